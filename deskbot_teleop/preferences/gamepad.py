"""Which of a gamepad's controls does what: the robot file's `[gamepad]` table."""

from typing import NamedTuple

from ..files.settings import Section, is_number
from ..hints import command
from ..kinematics.pose import MOTIONS

# Linux's names for a pad's axes, and their codes.
AXES = {"x": 0, "y": 1, "z": 2, "rx": 3, "ry": 4, "rz": 5, "throttle": 6, "rudder": 7}
AXES |= {"gas": 9, "brake": 10}
BUTTONS = {
    "centre": "south",
    "stop": "east",
    "power": "start",
    "release": "select",
    "gesture1": "west",
    "gesture2": "north",
    "gesture3": "left_shoulder",
    "gesture4": "right_shoulder",
}
_DEAD_ZONE = 0.1  # Sticks rest up to 8% off centre.
WIDEST_DEAD_ZONE = 0.5


class PadSettings(NamedTuple):
    """Only what the file changes."""

    axes: tuple[tuple[str, int, int], ...] = ()  # a motion, its axis's code, and -1 if reversed
    buttons: tuple[tuple[str, str | int], ...] = ()  # an action, and its button's name or code
    dead_zone: float = _DEAD_ZONE  # the share of a stick's travel that does nothing


def read_pad_settings(top: Section) -> PadSettings:
    section = top.section("gamepad", [*MOTIONS, *BUTTONS, "dead_zone"])
    controls = dict(section.values)
    dead_zone = controls.pop("dead_zone", _DEAD_ZONE)
    if not is_number(dead_zone, 0, WIDEST_DEAD_ZONE):
        raise section.wrong("dead_zone", f"a share of the travel from 0 to {WIDEST_DEAD_ZONE}")
    axes = []
    buttons = []
    owners: dict[object, str] = {}
    for key, value in controls.items():
        control = value.removeprefix("-") if key in MOTIONS and isinstance(value, str) else value
        if key in MOTIONS and control in list(AXES):
            axes.append((key, AXES[control], -1 if control != value else 1))
        elif key in MOTIONS:
            raise section.wrong(key, f'an axis in quotes: {", ".join(AXES)}. "-y" reverses y')
        elif value in BUTTONS.values() or (is_number(value, 1, 767) and isinstance(value, int)):
            buttons.append((key, value))
        else:
            names = ", ".join(BUTTONS.values())
            raise section.wrong(
                key, f"{names}, or a number from {command('doctor --gamepad DEVICE')}"
            )
        if owners.setdefault(control, key) != key:
            raise section.fault(key, f"and {owners[control]} both use {control}. Change one.")
    if "stop" not in section.values and BUTTONS["stop"] in owners:
        raise section.fault("stop", "is left without a button. Give it one.")
    return PadSettings(tuple(axes), tuple(buttons), float(dead_zone))
