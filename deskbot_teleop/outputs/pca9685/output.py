"""Hardware-timed pulses from a PCA9685 that no kernel driver has."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path

import smbus2

from ...errors import OutputError
from .. import watchdog_process
from ..base import Finding, PinOutput, Widths, Wire
from ..watchdog import WATCHDOG_TIMEOUT, Watchdog, take_charge, wait_until
from .chip import CHANNELS, Chip
from .place import Place, is_on_chip


class Pca9685Output(PinOutput):
    """Locks and wakes the chip at `place`, and has the watchdog process set its channels.

    The locks are on two bytes of the bus's device, as watchdog_process.py describes. Each step of
    opening adds its reverse to `_undo`, which closing runs backwards.
    """

    def __init__(self, wires: Sequence[Wire], place: Place) -> None:
        super().__init__(wires)
        self.label = str(place)
        self._place = place
        self._channels = [wire.channel for wire in wires if is_on_chip(wire)]
        self._driving_byte, self._firing_byte = watchdog_process.lock_offsets(place.address)
        self._undo = ExitStack()

    def _open(self) -> Widths:
        self._require_channels()
        chip = self._undo.enter_context(closing(Chip(self._place)))
        self._chip = chip
        lock = self._open_lock_file(self._undo)
        take_charge(lambda: watchdog_process.lock_byte(lock, self._driving_byte))
        chip.require_usable(self._channels)
        self._undo.callback(self._leave, lock)
        found = tuple(map(chip.width, self._channels))
        self._start_watchdog(lock)
        idle = [channel for channel, width in zip(self._channels, found, strict=True) if not width]
        chip.start(unwanted=idle)
        return found

    def _start_watchdog(self, lock: int) -> None:
        # The watchdog starts without site-packages, so it is told which folder holds smbus2.
        library = Path(smbus2.__file__).parent.parent
        arguments = ["i2c", library, self._place.node, lock, self._place.address, *self._channels]
        self._watchdog = self._undo.enter_context(closing(Watchdog(arguments, locks=[lock])))

    def _beat(self) -> None:
        self._send({})  # An empty request is a heartbeat.
        self._chip.require_running()

    def _send(self, changes: dict[int, int]) -> None:
        step = self._chip.step
        counts = {
            self._channels[index]: round(self.wires[index].nearest(width, step) / step)
            for index, width in changes.items()
        }
        with self._chip.explaining_errors():
            self._watchdog.send(counts)

    def close(self) -> None:
        self._undo.close()

    def switch_off(self, sweep: bool) -> None:
        # Only a sweep can go ahead if the robot has no channel on this chip.
        if not (sweep or self._channels):
            self._require_channels()
        with ExitStack() as undo:
            chip = undo.enter_context(closing(Chip(self._place)))
            lock = self._open_lock_file(undo)
            # Taking the firing lock has a running copy's watchdog switch off. It then lets go of
            # the driving lock.
            for byte in (self._firing_byte, self._driving_byte):
                wait_until(partial(watchdog_process.lock_byte, lock, byte), WATCHDOG_TIMEOUT)
            channels = list(filter(chip.width, CHANNELS)) if sweep else self._channels
            for channel in channels:
                chip.switch_off(channel)
            if any(map(chip.width, channels)):
                raise OutputError(
                    f"something else keeps driving the {self._place}. Stop it, or cut the supply."
                )

    def check(self) -> Iterator[Finding]:
        try:
            self._require_channels()
            with closing(Chip(self._place)) as chip:
                chip.require_usable(self._channels)
        except OutputError as fault:
            yield Finding("PCA9685", str(fault), fine=False)
        else:
            busy = watchdog_process.is_byte_locked(str(self._place.node), self._driving_byte)
            message = "answers, and is in use by another deskbot" if busy else "answers"
            yield Finding("PCA9685", message)

    def _require_channels(self) -> None:
        if len(set(self._channels)) < len(self.wires):
            raise OutputError(
                'each servo needs chip = "pca9685" and a channel of its own. '
                "Give them in the robot file, with head = false under [servos] if there is no head."
            )

    def _open_lock_file(self, undo: ExitStack) -> int:
        """Open the bus's device to take locks on. `undo` closes it."""
        lock = os.open(self._place.node, os.O_RDWR)
        undo.callback(os.close, lock)
        return lock

    def _leave(self, lock: int) -> None:
        """Switch our channels off and unlock the chip, unless another copy has it by now.

        The watchdog may have died without switching off, or have fired long ago and let go.
        """
        if watchdog_process.lock_byte(lock, self._driving_byte):
            for channel in self._channels:
                with suppress(OutputError):
                    self._chip.switch_off(channel)
            # Closing the file would not drop the lock, since a forked child shares it.
            watchdog_process.lock_byte(lock, self._driving_byte, held=False)
