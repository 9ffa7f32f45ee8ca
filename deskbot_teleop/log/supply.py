"""Whether a Pi's 5 V has sagged, which is the commonest trouble with servos on one."""

import time
from math import inf
from pathlib import Path

from ..outputs.board import pi_model, read_system, system_path

UNDER_VOLTAGE = "The Pi reported under-voltage"
SUPPLY_CURE = "Give the servos a 5-6 V supply of their own, with its ground joined to the Pi's."

_LATELY = 30.0  # seconds


def is_zero() -> bool:
    """Whether this is a Pi Zero, which has the kernel's file, but not the circuit behind it."""
    return "Zero" in (pi_model() or "")


def _find_alarm() -> Path | None:
    """The kernel's file that reads 1 after an under-voltage, which only a Pi has."""
    if is_zero():
        return None
    for folder in system_path("/sys/class/hwmon").glob("*"):
        if read_system(folder / "name") == "rpi_volt":
            return folder / "in0_lcrit_alarm"
    return None


class Supply:
    """The kernel remembers a sag for only 2 s, so call `poll` more often than that.

    `last_sag` is the time of day at which the last spell of under-voltage began.
    """

    def __init__(self) -> None:
        self.last_sag = ""
        self._alarm = _find_alarm()
        self._is_low = False
        self._low_at = -inf  # on the monotonic clock

    @property
    def is_measured(self) -> bool:
        """Whether this computer reports on its supply, as most Pis do."""
        return self._alarm is not None

    @property
    def was_low_lately(self) -> bool:
        return time.monotonic() - self._low_at < _LATELY

    def poll(self) -> bool:
        """Look once, and return whether a spell of under-voltage has begun."""
        was_low = self._is_low
        self._is_low = self._alarm is not None and read_system(self._alarm) == "1"
        if self._is_low:
            self._low_at = time.monotonic()
        has_begun = self._is_low and not was_low
        if has_begun:
            self.last_sag = time.strftime("%H:%M")
        return has_begun
