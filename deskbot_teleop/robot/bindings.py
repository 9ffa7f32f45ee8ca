"""Which key or button does what: the robot file's `[keys]` and `[gamepad]` tables."""

from typing import NamedTuple

from ..files.settings import Section, is_number
from ..hints import command
from ..kinematics.pose import MOTIONS

Keymap = dict[str, tuple[str, ...]]

DEFAULT_KEYS: Keymap = {
    "rotate_left": ("left", "j"),
    "rotate_right": ("right", "l"),
    "tilt_up": ("up", "i"),
    "tilt_down": ("down", "k"),
    "cant_left": ("a",),
    "cant_right": ("d",),
    "raise": ("w",),
    "lower": ("s",),
    "larger_steps": ("+", "="),
    "smaller_steps": ("-", "_"),
    "stop": ("space",),
    "home": ("h", "home"),
    "release": ("x",),
    "power": ("enter",),
    "save_pose": ("m",),
    "record": ("r",),
    "gesture": ("g",),
    "view": ("v",),
    "facing": ("f",),
    "help": ("?",),
    "quit": ("q",),
}

NAMED_KEYS = (
    *("left", "right", "up", "down", "home", "end", "pageup", "pagedown", "insert", "delete"),
    *("space", "enter", "tab", "backspace"),
)

GESTURE = "gestures."  # and then its name, as an action that plays it

_ESSENTIAL = ("stop", "release", "power")


def read_keymap(top: Section) -> Keymap:
    """Each action's keys. A key that the file names is taken from its default action."""
    section = top.section("keys", [*DEFAULT_KEYS, "gestures"])
    if not isinstance(section.values.get("gestures", {}), dict):
        raise section.wrong("gestures", 'a [keys.gestures] table, with lines such as nod = "n"')
    gestures = section.values.pop("gestures", {})
    section.values |= {GESTURE + name: keys for name, keys in gestures.items()}
    chosen = {action: _keys_of(section, action) for action in section.values}
    owners: dict[str, str] = {}
    for action, keys in chosen.items():
        for key in keys:
            if owners.setdefault(key, action) != action:
                raise section.fault(action, f"and {owners[key]} both use {key!r}. Change one.")
    keymap = {
        action: chosen.get(action, tuple(key for key in keys if key not in owners))
        for action, keys in DEFAULT_KEYS.items()
    }
    for action in _ESSENTIAL:
        if not keymap[action]:
            raise section.fault(action, "is left without a key. Give it one.")
    return keymap | chosen


def _keys_of(section: Section, action: str) -> tuple[str, ...]:
    value = section.values[action]
    keys = []
    for key in value if isinstance(value, list) else [value]:
        name = key.lower() if isinstance(key, str) else ""
        if not (name in NAMED_KEYS or (len(name) == 1 and name.isprintable())):
            raise section.wrong(action, f"one character in quotes, or {', '.join(NAMED_KEYS)}")
        keys.append("space" if name == " " else name)
    return tuple(keys)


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
