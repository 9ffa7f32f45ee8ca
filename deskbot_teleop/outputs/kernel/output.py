"""Hardware-timed pulses from the kernel's PWM drivers: a Pi 5, or a PCA9685 on any Pi."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ...errors import OutputError
from ...hints import command
from .. import watchdog_process
from ..base import OFF, Finding, PinOutput, Widths, Wire, servo_width, switched_off
from ..board import read_system
from ..watchdog import Watchdog, take_charge, wait_until
from .checks import check_wires, pca9685_chips, require_ready, usable_channel
from .pca9685 import channels_holding_period
from .release import release
from .sysfs import (
    PERIOD_NS,
    UDEV_TIMEOUT,
    is_enabled,
    is_servo,
    no_permission,
    read_number,
    try_lock,
    unwritable_file,
)


class KernelOutput(PinOutput):
    label = "kernel PWM"

    def __init__(self, wires: Sequence[Wire]) -> None:
        super().__init__(wires)
        self._locks: dict[Path, int] = {}  # each channel's folder, and the descriptor locking it
        self._undo = ExitStack()

    def _open(self) -> Widths:
        self._channels = [usable_channel(wire) for wire in self.wires]
        if len(set(self._channels)) < len(self._channels):
            raise OutputError("two servos are on one PWM channel. Give each its own.")
        with self._explaining_errors():
            for chip in pca9685_chips(self._channels):
                require_ready(chip, self._channels)
                for channel in channels_holding_period(
                    chip
                ):  # only ours are left, exported by someone else
                    watchdog_process.put(channel / "enable", 0)
            # A PCA9685 needs each channel wholly set up before the next is exported.
            found = tuple(map(self._set_up, self._channels))
            self._start_watchdog()
        return found

    def _beat(self) -> None:
        self._send({})
        if not all(map(is_enabled, self._channels)):
            raise switched_off()

    def _send(self, changes: dict[int, int]) -> None:
        with self._explaining_errors():
            self._watchdog.send({index: width * 1000 for index, width in changes.items()})

    def close(self) -> None:
        self._undo.close()
        # The watchdog may have died, or have fired long ago and let another copy take the channels.
        watchdog_process.switch_off(
            [channel for channel, held in self._locks.items() if try_lock(held)]
        )
        while self._locks:
            os.close(self._locks.popitem()[1])

    def switch_off(self, sweep: bool) -> None:
        release(self.wires, sweep)

    def check(self) -> Iterator[Finding]:
        return check_wires(self.wires)

    def _set_up(self, channel: Path) -> int:
        """Lock the channel and enable it with no pulse. Returns the pulse that it had."""
        if not channel.exists():
            watchdog_process.put(channel.parent / "export", channel.name.removeprefix("pwm"))
        if not wait_until(lambda: channel.exists() and not unwritable_file(channel), UDEV_TIMEOUT):
            raise no_permission(unwritable_file(channel) or channel)
        self._locks[channel] = held = os.open(channel / "duty_cycle", os.O_RDONLY)
        try:
            take_charge(lambda: try_lock(held))
        except OutputError:
            os.close(self._locks.pop(channel))
            raise
        duty = read_number(channel / "duty_cycle")
        pulsing = is_servo(channel) and is_enabled(channel)
        if duty:  # the kernel refuses a period shorter than the duty
            watchdog_process.put(channel / "duty_cycle", 0)
        watchdog_process.put(channel / "period", PERIOD_NS)
        watchdog_process.put(channel / "duty_cycle", 0)
        if read_system(channel / "polarity") == "inversed":
            watchdog_process.put(channel / "enable", 0)
            watchdog_process.put(channel / "polarity", "normal")
        watchdog_process.put(channel / "enable", 1)
        return servo_width(duty / 1000) if pulsing else OFF

    def _start_watchdog(self) -> None:
        pairs = (part for pair in self._locks.items() for part in pair)
        started = Watchdog(["sysfs", *pairs], list(self._locks.values()))
        self._watchdog = self._undo.enter_context(closing(started))

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except PermissionError as error:
            raise no_permission(error.filename) from error
        except OSError as error:
            for chip in pca9685_chips(self._channels):
                require_ready(chip, self._channels)  # it says "busy" for a lost bus too
            raise OutputError(
                f"kernel PWM failed at {error.filename or 'a channel'}: {error.strerror}. "
                f"Check the wiring, and run {command('doctor')}."
            ) from error
