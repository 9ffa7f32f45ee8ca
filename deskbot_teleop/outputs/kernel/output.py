"""Hardware-timed pulses from the kernel's PWM drivers: a Pi 5, or a PCA9685 on any Pi."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ...errors import OutputError
from ...hints import command
from .. import watchdog_process
from ..base import OFF, Finding, PinOutput, Widths, Wire, servo_width, switched_off_error
from ..board import read_system
from ..conflicts import pin_conflicts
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
    """Locks and enables a channel for each wire, and has the watchdog process set their widths."""

    label = "kernel PWM"

    def __init__(self, wires: Sequence[Wire]) -> None:
        super().__init__(wires)
        self.conflicts += pin_conflicts(wires)
        # Each channel that we have taken maps to the descriptor that holds its driving lock.
        self._locks: dict[Path, int] = {}
        self._undo = ExitStack()

    def _open(self) -> Widths:
        self._channels = [usable_channel(wire) for wire in self.wires]
        if len(set(self._channels)) < len(self._channels):
            raise OutputError("two servos are on one PWM channel. Give each its own.")
        with self._explaining_errors():
            for chip in pca9685_chips(self._channels):
                require_ready(chip, self._channels)
                # Any channel that still holds the period is ours, left so by another program.
                for channel in channels_holding_period(chip):
                    watchdog_process.put(channel / "enable", 0)
            # A PCA9685 needs each channel wholly set up before the next is exported.
            found = tuple(map(self._set_up, self._channels))
            self._start_watchdog()
        return found

    def _beat(self) -> None:
        self._send({})  # An empty request is a heartbeat.
        if not all(map(is_enabled, self._channels)):
            raise switched_off_error()

    def _send(self, changes: dict[int, int]) -> None:
        # Our widths are in microseconds, and the kernel's are in nanoseconds.
        with self._explaining_errors():
            self._watchdog.send({index: width * 1000 for index, width in changes.items()})

    def close(self) -> None:
        self._undo.close()
        # The watchdog may have died, so we switch off too. But it may also have fired long ago and
        # let another copy take the channels, so we touch only those that we can still lock.
        still_ours = [channel for channel, lock_file in self._locks.items() if try_lock(lock_file)]
        watchdog_process.switch_off(still_ours)
        while self._locks:
            _, lock_file = self._locks.popitem()
            os.close(lock_file)

    def switch_off(self, sweep: bool) -> None:
        release(self.wires, sweep)

    def check(self) -> Iterator[Finding]:
        return check_wires(self.wires)

    def _set_up(self, channel: Path) -> int:
        """Take the channel and enable it with no pulse. Returns the microseconds that it had."""
        _export(channel)
        self._lock(channel)
        duty = read_number(channel / "duty_cycle")  # nanoseconds
        pulsing = is_servo(channel) and is_enabled(channel)
        if duty:  # The kernel refuses a period that is shorter than the duty.
            watchdog_process.put(channel / "duty_cycle", 0)
        watchdog_process.put(channel / "period", PERIOD_NS)
        watchdog_process.put(channel / "duty_cycle", 0)
        if read_system(channel / "polarity") == "inversed":
            watchdog_process.put(channel / "enable", 0)
            watchdog_process.put(channel / "polarity", "normal")
        watchdog_process.put(channel / "enable", 1)
        return servo_width(duty / 1000) if pulsing else OFF

    def _lock(self, channel: Path) -> None:
        """Take the lock that says that we drive this channel, or raise SecondCopy."""
        lock_file = os.open(channel / "duty_cycle", os.O_RDONLY)
        self._locks[channel] = lock_file
        try:
            take_charge(lambda: try_lock(lock_file))
        except OutputError:
            os.close(self._locks.pop(channel))
            raise

    def _start_watchdog(self) -> None:
        arguments: list[object] = ["sysfs"]
        for channel, lock_file in self._locks.items():
            arguments += [channel, lock_file]
        started = Watchdog(arguments, locks=list(self._locks.values()))
        self._watchdog = self._undo.enter_context(closing(started))

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        """Turn an OSError into an OutputError that gives the cause and the cure."""
        try:
            yield
        except PermissionError as error:
            raise no_permission(error.filename) from error
        except OSError as error:
            for chip in pca9685_chips(self._channels):
                # The driver says only "busy" for a lost bus, so this looks for the real cause.
                require_ready(chip, self._channels)
            raise OutputError(
                f"kernel PWM failed at {error.filename or 'a channel'}: {error.strerror}. "
                f"Check the wiring, and run {command('doctor')}."
            ) from error


def _export(channel: Path) -> None:
    """Have the kernel make the channel's folder, and wait for udev to make its files writable."""
    if not channel.exists():
        watchdog_process.put(channel.parent / "export", channel.name.removeprefix("pwm"))
    if not wait_until(lambda: channel.exists() and not unwritable_file(channel), UDEV_TIMEOUT):
        raise no_permission(unwritable_file(channel) or channel)
