"""Which key or button does what: the robot file's `[keys]` and `[gamepad]` tables."""

import re
from typing import NamedTuple

from ..files.settings import Section, is_number
from ..hints import command
from ..kinematics.pose import COORDINATE_NAMES
from .actions import DRIVING, EDITING, actions_in

Keymap = dict[str, tuple[str, ...]]  # each action's keys

DEFAULT_KEYS: Keymap = {action.name: action.keys for action in actions_in(DRIVING)}
EDITOR_KEYS: Keymap = {action.name: action.keys for action in actions_in(EDITING)}

NAMED_KEYS = (
    *("left", "right", "up", "down", "home", "end", "pageup", "pagedown", "insert", "delete"),
    *("space", "enter", "tab", "backspace"),
)

# The action that plays a gesture is this prefix and the gesture's name, such as "gestures.nod".
GESTURE = "gestures."


def read_keymaps(root: Section) -> tuple[Keymap, Keymap]:
    """Read each action's keys in the teleop, and then in the editor.

    A key that the file names is taken away from its default action, wherever both actions exist.
    """
    section = root.section("keys", [*DEFAULT_KEYS, *EDITOR_KEYS, "gestures"])
    gestures = section.values.get("gestures", {})
    if not isinstance(gestures, dict):
        raise section.wrong("gestures", 'a [keys.gestures] table, with lines such as nod = "z"')
    # From here on, each gesture is an action like any other.
    section.values.pop("gestures", None)
    section.values |= {GESTURE + name: keys for name, keys in gestures.items()}

    chosen = {action: _read_keys(section, action) for action in section.values}
    action_of: dict[str, str] = {}
    for action, keys in chosen.items():
        for key in keys:
            first_action = action_of.setdefault(key, action)
            if first_action != action:
                raise section.fault(action, f"and {first_action} both use {key!r}. Change one.")

    for_driving = {action: keys for action, keys in chosen.items() if action not in EDITOR_KEYS}
    teleop = _with_defaults(for_driving, DEFAULT_KEYS)
    editor = _with_defaults(chosen, DEFAULT_KEYS | EDITOR_KEYS)
    # The editor loses every default key that the teleop loses, so checking it covers both.
    for each in actions_in(DRIVING):
        if each.is_essential and not editor[each.name]:
            raise section.fault(each.name, "is left without a key. Give it one.")
    return teleop, editor


def _with_defaults(chosen: Keymap, defaults: Keymap) -> Keymap:
    """The chosen keys, and for every other action those of its default keys that are still free."""
    taken = {key for keys in chosen.values() for key in keys}
    free = {
        action: tuple(key for key in keys if key not in taken) for action, keys in defaults.items()
    }
    return free | chosen


def _read_keys(section: Section, action: str) -> tuple[str, ...]:
    """Read the names of an action's keys, which the file gives singly or as a list."""
    value = section.values[action]
    written = value if isinstance(value, list) else [value]
    keys = []
    for key in written:
        name = key.lower() if isinstance(key, str) else ""
        is_character = len(name) == 1 and name.isprintable()
        if not is_character and name not in NAMED_KEYS:
            raise section.wrong(action, f"one character in quotes, or {', '.join(NAMED_KEYS)}")
        keys.append("space" if name == " " else name)
    return tuple(keys)


# These are Linux's names for a pad's axes, and their codes.
AXES = {
    "x": 0,
    "y": 1,
    "z": 2,
    "rx": 3,
    "ry": 4,
    "rz": 5,
    "throttle": 6,
    "rudder": 7,
    "wheel": 8,
    "gas": 9,
    "brake": 10,
}
# Each action has this button, unless the file gives it another.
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
_JOBS = (*COORDINATE_NAMES, *BUTTONS)
_DEAD_ZONE = 0.1  # Sticks rest up to 8% off centre.
WIDEST_DEAD_ZONE = 0.5
_LAST_BUTTON_CODE = 767  # Linux's KEY_MAX
_PAD_IDS = re.compile("[0-9a-f]{4}:[0-9a-f]{4}")  # a vendor's and a product's

Axes = tuple[tuple[str, int, int], ...]  # a coordinate, its axis's code, and -1 if reversed
Buttons = tuple[tuple[str, str | int], ...]  # an action, and its button's name or code


class TaughtPad(NamedTuple):
    """A table such as `[gamepad."2dc8:6100"]`. A job that it leaves out has no control."""

    ids: str
    axes: Axes
    buttons: Buttons


class PadSettings(NamedTuple):
    """The `[gamepad]` table. `axes` and `buttons` hold only those that the file changes.

    They apply to every pad but those that are `taught`.
    """

    axes: Axes = ()
    buttons: Buttons = ()
    dead_zone: float = _DEAD_ZONE  # the share of a stick's travel that does nothing
    taught: frozenset[TaughtPad] = frozenset()

    def taught_pad(self, ids: str) -> TaughtPad | None:
        return next((pad for pad in self.taught if pad.ids == ids), None)

    def means_same_as(self, other: "PadSettings") -> bool:
        """Whether the two differ at most in the order of their lines."""
        same_controls = {*self.axes, *self.buttons} == {*other.axes, *other.buttons}
        return same_controls and (self.dead_zone, self.taught) == (other.dead_zone, other.taught)


def read_pad_settings(root: Section) -> PadSettings:
    """Read `[gamepad]`, refusing a control with two uses, and a pad with no stop button."""
    written = root.values.get("gamepad")
    pads = [key for key in written if ":" in key] if isinstance(written, dict) else []
    section = root.section("gamepad", [*_JOBS, "dead_zone", *pads])
    dead_zone = section.values.get("dead_zone", _DEAD_ZONE)
    if not is_number(dead_zone, 0, WIDEST_DEAD_ZONE):
        raise section.wrong("dead_zone", f"a share of the travel from 0 to {WIDEST_DEAD_ZONE}")
    axes, buttons = _read_controls(section)
    if "stop" not in section and BUTTONS["stop"] in dict(buttons).values():
        raise section.fault("stop", "is left without a button. Give it one.")
    taught = frozenset(_read_taught_pad(section, ids) for ids in pads)
    return PadSettings(axes, buttons, float(dead_zone), taught)


def _read_taught_pad(gamepad: Section, ids: str) -> TaughtPad:
    if not _PAD_IDS.fullmatch(ids):
        raise gamepad.fault(ids, 'is no pair of ids. Write them as in "2dc8:6100".')
    section = gamepad.section(ids, _JOBS)
    if "stop" not in section:
        raise section.fault("stop", "is missing. Give it a button, or delete the pad's table.")
    axes, buttons = _read_controls(section)
    return TaughtPad(ids, tuple(sorted(axes)), tuple(sorted(buttons)))


def settings_for(pad: TaughtPad) -> dict[str, object]:
    """What the robot file should say of a pad, by dotted key. None removes a key."""
    names = {code: name for name, code in AXES.items()}
    controls: dict[str, object] = dict(pad.buttons)
    for coordinate, code, sign in pad.axes:
        controls[coordinate] = f"-{names[code]}" if sign < 0 else names[code]
    return {f"gamepad.{pad.ids}.{job}": controls.get(job) for job in _JOBS}


def _read_controls(section: Section) -> tuple[Axes, Buttons]:
    axes = []
    buttons = []
    job_of: dict[str | int, str] = {}
    control: str | int
    for job in section.values:
        if job in COORDINATE_NAMES:
            control, sign = _read_axis(section, job)
            axes.append((job, AXES[control], sign))
        elif job in BUTTONS:
            control = _read_button(section, job)
            buttons.append((job, control))
        else:
            continue
        first_job = job_of.setdefault(control, job)
        if first_job != job:
            raise section.fault(job, f"and {first_job} both use {control}. Change one.")
    return tuple(axes), tuple(buttons)


def _read_axis(section: Section, coordinate: str) -> tuple[str, int]:
    """Read the name of a coordinate's axis, and its sign: -1 if it is reversed, and otherwise 1."""
    value = section.values[coordinate]
    name = value.removeprefix("-") if isinstance(value, str) else ""
    if name not in AXES:
        raise section.wrong(coordinate, f'an axis in quotes: {", ".join(AXES)}. "-y" reverses y')
    sign = -1 if value.startswith("-") else 1
    return name, sign


def _read_button(section: Section, action: str) -> str | int:
    """Read an action's button, as a name or as Linux's code for it."""
    value = section.values[action]
    if isinstance(value, str) and value in BUTTONS.values():
        return value
    if is_number(value, 1, _LAST_BUTTON_CODE) and isinstance(value, int):
        return value
    names = ", ".join(BUTTONS.values())
    raise section.wrong(action, f"{names}, or a number from {command('doctor --gamepad DEVICE')}")
