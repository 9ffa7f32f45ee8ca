"""What the kernel's PCA9685 driver does not say: that the chip is gone, or why it is busy."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...errors import OutputError
from ...hints import command
from .. import watchdog_process
from ..board import read_system
from ..watchdog import wait_until
from .sysfs import UDEV_TIMEOUT, at_servo_rate, exported_channels, is_enabled, read_number

WIRING = "Check its SDA, SCL, VCC and ground wires"

_CHANNEL_COUNT = 16
_SHORTEST_PERIOD = 655_360  # nanoseconds, at the lowest prescaler that the chip can hold


def export_briefly(channel: Path) -> int:
    """Export a channel for a moment, which leaves it off. Returns the period that the chip gave."""
    name = channel.name.removeprefix("pwm")
    watchdog_process.put(channel.parent / "export", name)
    try:
        wait_until(channel.exists, UDEV_TIMEOUT)
        return read_number(channel / "period")
    finally:
        watchdog_process.put(channel.parent / "unexport", name)
        wait_until(lambda: not channel.exists(), UDEV_TIMEOUT)


def require_answer(chip: Path) -> None:
    """Raise OutputError if the chip is off the bus. It takes one free channel to tell."""
    # The driver reads the chip at each export. If that fails, the period is impossibly short.
    for spare in (chip / f"pwm{n}" for n in reversed(range(_CHANNEL_COUNT))):
        with suppress(OSError):  # Another driver may have this channel.
            if spare.exists():
                continue
            if export_briefly(spare) >= _SHORTEST_PERIOD:
                return
            raise OutputError(
                f"the PCA9685 at {watchdog_process.device_of(chip)} does not answer, so the servos "
                f"may still be powered: cut their supply. {WIRING}, then run {command('release')}."
            )


def channels_holding_period(chip: Path) -> list[Path]:
    """The channels that hold the chip's one period at something other than 20 ms."""
    enabled = filter(is_enabled, exported_channels(chip))
    return [channel for channel in enabled if not at_servo_rate(channel)]


def require_free_period(chip: Path, ours: Sequence[Path]) -> None:
    """Raise OutputError if a channel other than `ours` keeps the chip from a servo's period."""
    others = [channel for channel in channels_holding_period(chip) if channel not in ours]
    if others:
        cure = "; ".join(f"echo 0 > {channel}/enable" for channel in others)
        raise OutputError(
            f"a PCA9685 has one period for all its channels, and {others[0].name} holds it at "
            f"{read_system(others[0] / 'period')} ns, where servos need 20 ms. Stop whatever "
            f"uses that channel, or run `{cure}`."
        )
