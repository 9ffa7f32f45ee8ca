"""Telling a pad from other input devices, and finding its sticks and buttons. There is no I/O."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..bounds import clamp
from ..hints import command
from ..kinematics.pose import COORDINATE_NAMES
from ..robot.bindings import AXES, BUTTONS, PadSettings

# The numbers in this file are the codes of Linux's input-event-codes.h.
HAT_X = 16
HAT_Y = 17
# Some pads report the D-pad as four buttons. Each stands for one direction of a hat.
DPAD_BUTTONS = {544: (HAT_Y, -1), 545: (HAT_Y, 1), 546: (HAT_X, -1), 547: (HAT_X, 1)}

_ACCELEROMETER = 6  # a property
_KEY_A = 30
_KEY_BACK = 158
_BTN_LEFT = 272
_BTN_TRIGGER = 288
_BTN_SOUTH = 304
_BTN_C = 306
_BTN_Z = 309
_BTN_TOUCH = 330
_PAD_BUTTONS = range(304, 320)

# These two are counts of the `_PAD_BUTTONS` that a pad has.
_FEWEST_IN_A_FULL_SET = 12
_MOST_CONSECUTIVE = 14

_SONY = 0x054C
_NINTENDO = 0x057E
_SHANWAN = 0x2563

_RX_AND_RY = (AXES["rx"], AXES["ry"])
_Z_AND_RZ = (AXES["z"], AXES["rz"])


class _Layout(NamedTuple):
    """Each button's code, under the name of its place."""

    west: int
    south: int
    east: int
    north: int
    left_shoulder: int
    right_shoulder: int
    select: int
    start: int


_XBOX = _Layout(307, 304, 305, 308, 310, 311, 314, 315)
_BY_COMPASS = _Layout(308, 304, 305, 307, 310, 311, 314, 315)  # as the kernel intends
_JOYSTICK = _Layout(288, 289, 290, 291, 292, 293, 296, 297)  # a Logitech F310 in D mode
_CONSECUTIVE = _Layout(304, 305, 306, 307, 308, 309, 312, 313)  # a Logitech F710 in D mode
_SHANWAN_CONSECUTIVE = _Layout(307, 306, 305, 304, 308, 309, 312, 313)
_EARLY_XBOX = _Layout(306, 304, 305, 307, 308, 309, 310, 311)  # an early Bluetooth Xbox pad


class Description(NamedTuple):
    """What an input device says of itself."""

    name: str
    vendor: int
    properties: Collection[int]
    keys: Collection[int]
    axes: Mapping[int, tuple[int, int]]  # each one's lowest and highest value
    flats: Mapping[int, int] = {}  # how far from its middle each one may rest, by its driver
    product: int = 0

    @property
    def ids(self) -> str:
        """Its vendor and product, as `lsusb` and the robot file write them."""
        return f"{self.vendor:04x}:{self.product:04x}"

    @property
    def is_pad(self) -> bool:
        """Whether it has a stick and pad buttons, and is no keyboard, mouse, touchpad or sensor."""
        keys = set(self.keys)
        return (
            self._has_axes((AXES["x"], AXES["y"]))
            and bool(keys & {_BTN_SOUTH, _BTN_TRIGGER})
            and not keys & {_KEY_A, _BTN_LEFT, _BTN_TOUCH}
            and _ACCELEROMETER not in self.properties
        )

    def button_names(self) -> dict[int, str]:
        """The name of each button's place, by its code. A Back key counts as select."""
        names = {code: name for name, code in self._layout()._asdict().items()}
        return names | {_KEY_BACK: "select"}

    def right_stick(self) -> tuple[int, int]:
        """The codes of the right stick's axes. If the pad has both pairs, one is its triggers."""
        if self._layout() in (_CONSECUTIVE, _SHANWAN_CONSECUTIVE):
            return _Z_AND_RZ if self._has_axes(_Z_AND_RZ) else _RX_AND_RY
        return _RX_AND_RY if self._has_axes(_RX_AND_RY) else _Z_AND_RZ

    def _has_axes(self, codes: tuple[int, int]) -> bool:
        return all(code in self.axes for code in codes)

    def _layout(self) -> _Layout:
        """Guess where the buttons are, from the codes that the pad has.

        A pad with no driver of its own has its buttons numbered consecutively from 304, whatever
        their places. The sign of that is BTN_C and BTN_Z, which a driver would leave out.
        """
        if _BTN_SOUTH not in self.keys:  # It calls itself a joystick, and counts from BTN_TRIGGER.
            return _JOYSTICK
        count = sum(code in self.keys for code in _PAD_BUTTONS)
        has_c_and_z = _BTN_C in self.keys and _BTN_Z in self.keys
        # A pad that lists nearly every code has no real buttons on some, so there it is no sign.
        is_consecutive = has_c_and_z and count <= _MOST_CONSECUTIVE
        if is_consecutive and count < _FEWEST_IN_A_FULL_SET:  # Its triggers are not buttons.
            return _EARLY_XBOX
        if is_consecutive:
            return _SHANWAN_CONSECUTIVE if self.vendor == _SHANWAN else _CONSECUTIVE
        # Sony's and Nintendo's drivers follow the compass. Others swap north and west, like Xbox's.
        return _BY_COMPASS if self.vendor in (_SONY, _NINTENDO) else _XBOX

    def flat(self, axis: int) -> float:
        """The axis's own dead zone, as a share of its travel from the middle."""
        low, high = self.axes[axis]
        return 2 * self.flats.get(axis, 0) / (high - low) if high > low else 0

    def position(self, axis: int, value: int) -> float:
        """An axis's raw value, rescaled to run from -1, which is left or up, to 1."""
        low, high = self.axes[axis]
        if high <= low:
            return 0
        return clamp((2 * value - low - high) / (high - low), -1, 1)


class PadState(NamedTuple):
    """Every control at one instant."""

    axes: Mapping[int, int]
    pressed: frozenset[int]


class StickAxis(NamedTuple):
    code: int
    sign: int  # This is -1 if the robot file reverses the axis.


def sticks_of(pad: Description, settings: PadSettings) -> dict[str, StickAxis]:
    """Each coordinate's axis, if the pad has it. One that the file names loses its usual job."""
    taught = settings.taught_pad(pad.ids)
    table = taught or settings
    sticks = {coordinate: StickAxis(code, sign) for coordinate, code, sign in table.axes}
    if not taught:
        taken = {axis.code for axis in sticks.values()}
        guesses = zip(COORDINATE_NAMES, (AXES["x"], AXES["y"], *pad.right_stick()), strict=True)
        free = {coordinate: StickAxis(code, 1) for coordinate, code in guesses if code not in taken}
        sticks = free | sticks
    return {coordinate: axis for coordinate, axis in sticks.items() if axis.code in pad.axes}


def actions_of(pad: Description, settings: PadSettings) -> dict[int, str]:
    """Each button's action, by the button's number.

    The robot file gives a button by its number or its name, and that button loses its usual action.
    A number outranks a name, since it means the same button whatever layout we guess.
    """
    action_of = {button: action for action, button in _buttons_of(pad, settings).items()}
    names = pad.button_names()
    actions = {}
    for number in pad.keys:
        by_number = action_of.get(number)
        by_name = action_of.get(names.get(number, ""))
        action = by_number or by_name
        if action:
            actions[number] = action
    return actions


def _buttons_of(pad: Description, settings: PadSettings) -> dict[str, str | int]:
    """Each action's button as the robot file has it, with those that it names last."""
    if taught := settings.taught_pad(pad.ids):
        return dict(taught.buttons)
    chosen = dict(settings.buttons)
    usual = {action: button for action, button in BUTTONS.items() if action not in chosen}
    return usual | chosen


def places_of(pad: Description, settings: PadSettings) -> dict[str, str | int]:
    """Where each action's button is, for those that have one: a place, or else only a number."""
    buttons = _buttons_of(pad, settings)
    is_taught = settings.taught_pad(pad.ids) is not None
    places = {}
    for action in actions_of(pad, settings).values():
        # The guide asked for each button by its usual place, and saved its number.
        was_asked_for = is_taught and isinstance(buttons[action], int)
        places[action] = BUTTONS[action] if was_asked_for else buttons[action]
    return places


def missing_buttons(pad: Description, settings: PadSettings) -> str | None:
    """A warning, if stop or release is on no button that the pad has."""
    actions = actions_of(pad, settings).values()
    missing = " or ".join(action for action in ("stop", "release") if action not in actions)
    if not missing:
        return None
    cure = f"Quit, and run {command('calibrate gamepad')}."
    if settings.taught_pad(pad.ids) and missing == "release":  # Its owner skipped that button.
        cure = "Use the keyboard for that."
    return f"{pad.name} has no button for {missing}. {cure}"
