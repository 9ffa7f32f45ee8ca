"""Whether sound has a pin or a timer that the servos need, going by this Pi's device tree."""

import re
from collections.abc import Iterator, Sequence

from .base import Wire
from .board import read_system, system_path

_I2S_NODES = ("soc*/i2s@*", "axi/*/rp1/i2s@*")  # The second is a Pi 5's.
_I2S_PINS = (18, 19, 20, 21)


def pin_conflicts(wires: Sequence[Wire]) -> Iterator[str]:
    """A warning for each servo that is on one of I2S's pins, if I2S is switched on."""
    for wire in wires:
        if not wire.chip and wire.pin in _I2S_PINS and _has_i2s():
            yield (
                f"GPIO {wire.pin} also belongs to I2S sound, which is switched on. Move that "
                "servo to a pin outside 18-21, and change its `pin` in the robot file."
            )


def timer_conflicts() -> Iterator[str]:
    """A warning if this Pi's pigpiod times its pulses by the PCM block, which I2S needs too."""
    if _has_i2s() and not _pigpiod_uses_pwm_timer():
        yield (
            "pigpiod takes the timer of I2S sound, so servos twitch and sound plays at the wrong "
            "speed. Add `-t 0` to its ExecStart with `sudo systemctl edit --full pigpiod`, and "
            'reboot. The headphone jack and pwm = "peripheral" then cannot be used.'
        )


def _has_i2s() -> bool:
    tree = system_path("/proc/device-tree")
    nodes = (node for pattern in _I2S_NODES for node in tree.glob(pattern))
    return any(read_system(node / "status") == "okay" for node in nodes)


def _pigpiod_uses_pwm_timer() -> bool:
    """Whether pigpiod is running with `-t 0`, which leaves the PCM block to sound."""
    for process in system_path("/proc").glob("[0-9]*"):
        if read_system(process / "comm") == "pigpiod":
            return bool(re.search(r" -[a-z]*t ?0\b", read_system(process / "cmdline")))
    return False
