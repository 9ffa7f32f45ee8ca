"""A kernel PWM channel's files: reading them, locking them, and whether we may write them."""

import fcntl
import os
from pathlib import Path

from ...errors import OutputError
from ...hints import setup_pi
from ..base import LONGEST_PULSE
from ..board import read_system

PERIOD_NS = 20_000_000  # nanoseconds
# A PCA9685 rounds every one of these periods to the same prescaler as ours.
_SERVO_PERIODS_NS = range(PERIOD_NS - 93_440, PERIOD_NS + 70_400)
UDEV_TIMEOUT = 3.0  # seconds for a new channel's files to appear and become writable


def read_number(path: Path) -> int:
    """What the file holds, or 0 if it cannot be read."""
    text = read_system(path)
    return int(text) if text.isdecimal() else 0


def exported_channels(chip: Path) -> list[Path]:
    return sorted(chip.glob("pwm[0-9]*"))


def is_enabled(channel: Path) -> bool:
    return read_number(channel / "enable") == 1


def at_servo_rate(channel: Path) -> bool:
    """Whether the channel's period is 20 ms, or as good as that."""
    return read_number(channel / "period") in _SERVO_PERIODS_NS


def is_servo(channel: Path) -> bool:
    """Whether it is set up as for a servo, and not as for a lamp or a fan."""
    longest_ns = LONGEST_PULSE * 1000
    return at_servo_rate(channel) and read_number(channel / "duty_cycle") <= longest_ns


def unwritable_file(channel: Path) -> Path | None:
    """A file that driving this channel needs and that we may not write, if there is one."""
    if channel.exists():
        needed = [channel / name for name in ("period", "duty_cycle", "enable")]
    else:
        needed = [channel.parent / "export"]
    return next((path for path in needed if not os.access(path, os.W_OK)), None)


def no_permission(path: Path) -> OutputError:
    return OutputError(
        f"no permission to write {path}. Run `sudo usermod -aG gpio $USER` and log in again. "
        f"If the udev rule is missing too, run {setup_pi()}."
    )


def try_lock(descriptor: int) -> bool:
    """Lock an open file without waiting. Returns whether we now hold the lock, or already did."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
