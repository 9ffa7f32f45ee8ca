"""From a pad's states to where its sticks are, and what has just been pressed. There is no I/O.

An axis passes two tests before it moves the head:

1. It has to *settle* near its centre. Until its first report an axis reads 0, which on an unsigned
   stick is hard over. And a trigger that is taken for a stick rests at one end.
2. Someone has to *touch* it. A worn stick rests outside its dead zone, and trembles there.
"""

from math import copysign

from ..robot.bindings import WIDEST_DEAD_ZONE, PadSettings
from .layout import DPAD_BUTTONS, HAT_X, HAT_Y, Description, PadState, actions_of, sticks_of

SETTLING_TIME = 0.2  # seconds

# These two are shares of a stick's travel from its centre.
_NEAR_CENTRE = 0.2
_TREMBLE = 0.05

_EXPO = 0.5  # So much of the response is cubic, for finer control near the middle.

_DPAD = {(HAT_X, -1): "left", (HAT_X, 1): "right", (HAT_Y, -1): "up", (HAT_Y, 1): "down"}


class _Axis:
    """One direction of a stick. Positions run from -1, which is left or up, to 1."""

    def __init__(self, dead_zone: float, position: float) -> None:
        self.has_settled = False
        self.is_in_use = False  # Someone has touched it since it settled.
        self._dead_zone = dead_zone
        self._position = position
        self._resting_place = position  # the mean of the reports since it last moved
        self._reports = 1
        self._near_centre_since: float | None = None

    @property
    def is_near_centre(self) -> bool:
        return abs(self._position) <= max(_NEAR_CENTRE, self._dead_zone)

    @property
    def deflection(self) -> float:
        """The position, rescaled to start at the edge of the dead zone, and curved by `_EXPO`."""
        share = max(0, abs(self._position) - self._dead_zone) / (1 - self._dead_zone)
        return copysign((1 - _EXPO) * share + _EXPO * share**3, self._position)

    def move(self, position: float) -> bool:
        """Take a new position, and say whether that was a touch."""
        self._position = position
        if not self.is_near_centre:
            self._near_centre_since = None
        from_rest = position - self._resting_place
        stays_in_dead_zone = max(abs(position), abs(self._resting_place)) <= self._dead_zone
        if abs(from_rest) <= _TREMBLE or stays_in_dead_zone:
            self._reports += 1
            self._resting_place += from_rest / self._reports
            return False
        # This report may be the far end of a tremble, so the new mean starts a little short of it.
        self._resting_place = position - copysign(_TREMBLE / 2, from_rest)
        self._reports = 1
        if self.has_settled:
            self.is_in_use = True
        return self.has_settled

    def tick(self, now: float) -> None:
        """Count the axis as settled once it has stayed near its centre for long enough."""
        if not self.is_near_centre:
            return
        if self._near_centre_since is None:
            self._near_centre_since = now
        if now - self._near_centre_since >= SETTLING_TIME:
            self.has_settled = True

    def let_go(self) -> None:
        """Wait for a new touch. If the stick is held over, it has to settle again first."""
        self.is_in_use = False
        self.has_settled = self.has_settled and self.is_near_centre


class PadMapping:
    """Give it each state with `feed`, and call `tick` once there are no more to give."""

    def __init__(self, pad: Description, settings: PadSettings, state: PadState) -> None:
        self.was_touched = False  # in the last state that was fed
        self._pad = pad
        self._sticks = sticks_of(pad, settings)
        self._actions = actions_of(pad, settings)
        self._down = self._down_in(state)
        self._axes: dict[str, _Axis] = {}
        for coordinate, (code, _) in self._sticks.items():
            flat = min(pad.flat(code), WIDEST_DEAD_ZONE)
            dead_zone = max(flat, settings.dead_zone)
            self._axes[coordinate] = _Axis(dead_zone, self._position(coordinate, state))

    @property
    def is_settling(self) -> bool:
        """Whether an axis will soon count, even if the pad reports nothing more."""
        return any(axis.is_near_centre and not axis.has_settled for axis in self._axes.values())

    @property
    def deflections(self) -> dict[str, float]:
        """For each coordinate whose stick is off centre: from -1, which is left or up, to 1."""
        in_use = {
            coordinate: axis.deflection for coordinate, axis in self._axes.items() if axis.is_in_use
        }
        return {coordinate: deflection for coordinate, deflection in in_use.items() if deflection}

    def feed(self, state: PadState) -> list[str]:
        """The actions of the buttons that have gone down, and "left" and so on for the D-pad.

        A stop or a release comes last, so that nothing in the same report undoes it.
        """
        down = self._down_in(state)
        pressed = down - self._down
        self._down = down
        touches = [
            axis.move(self._position(coordinate, state)) for coordinate, axis in self._axes.items()
        ]
        self.was_touched = bool(pressed) or any(touches)
        return sorted(pressed, key=lambda action: (action in ("stop", "release"), action))

    def tick(self, now: float) -> None:
        for axis in self._axes.values():
            axis.tick(now)

    def await_touch(self) -> None:
        """Ignore every stick until it is touched again, from wherever it is."""
        for axis in self._axes.values():
            axis.is_in_use = False

    def let_go(self) -> None:
        """Ignore every stick until it is touched again, from near its centre."""
        for axis in self._axes.values():
            axis.let_go()

    def _position(self, coordinate: str, state: PadState) -> float:
        code, sign = self._sticks[coordinate]
        return sign * self._pad.position(code, state.axes[code])

    def _down_in(self, state: PadState) -> set[str]:
        """The actions of the buttons that are down, and the D-pad's directions."""
        ways = [(hat, state.axes.get(hat, 0)) for hat in (HAT_X, HAT_Y)]
        ways += [DPAD_BUTTONS[code] for code in state.pressed if code in DPAD_BUTTONS]
        actions = {self._actions[code] for code in state.pressed if code in self._actions}
        return actions | {_DPAD[way] for way in ways if way in _DPAD}
