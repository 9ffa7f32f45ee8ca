"""Which one control of an unknown pad a person has worked and let go. There is no I/O.

A stick comes back to its centre and stays there. That tells it from a trigger, which rests at an
end, and from an axis that reads 0 until its first report. Positions run from -1 to 1.
"""

from enum import Enum, auto
from typing import NamedTuple

from ..robot.bindings import AXES, WIDEST_DEAD_ZONE
from .layout import DPAD_BUTTONS, HAT_X, HAT_Y, Description, PadState
from .mapping import SETTLING_TIME

_TREMBLE = 0.1  # An axis is still while it stays this near to one place.
_LOWEST = -0.9  # A trigger rests below this.
_LEAST_TRAVEL = 0.5  # of a push, from where the axis rested
_LEAST_REACH = 0.6  # of a push, from the centre
_MOST_SIDEWAYS = 0.65  # the share of a push's travel that another axis may have


class Push(NamedTuple):
    axis: int
    sign: int  # -1 toward the axis's lowest value, and 1 toward its highest


class Press(NamedTuple):
    button: int


class Muddle(Enum):
    """A touch that can be no answer."""

    DIAGONAL = auto()
    SEVERAL_BUTTONS = auto()
    DPAD = auto()


Touch = Push | Press | Muddle


class _WatchedAxis:
    def __init__(self, position: float, now: float) -> None:
        self._position = position
        self._has_reported = False
        self._may_be_trigger = False  # It first reported its lowest, and has not been let go since.
        self._still_at = position
        self._still_since = now
        self._left_rest_at = now
        self._rest: float | None = None  # None until it has been seen to rest near its centre
        self._peak = position  # the farthest from `_rest` that it has been since
        self.start_again()

    @property
    def travel(self) -> float:
        return 0 if self._rest is None or self._may_be_trigger else self._peak - self._rest

    @property
    def was_pushed(self) -> bool:
        return abs(self.travel) >= _LEAST_TRAVEL and abs(self._peak) >= _LEAST_REACH

    def is_let_go(self, now: float) -> bool:
        return self._is_near_centre and now - self._still_since >= SETTLING_TIME

    def has_moved_with(self, pushed: "_WatchedAxis") -> bool:
        """Whether it has moved since that push began, as a trigger that rests at an end has not."""
        return self._still_since >= pushed._left_rest_at

    def move(self, position: float, now: float) -> None:
        if position == self._position:
            return
        was_let_go = self.is_let_go(now)
        self._position = position
        if abs(position - self._still_at) > _TREMBLE:
            if was_let_go:
                self._left_rest_at = now
            self._still_at = position
            self._still_since = now
        # Until its first report, its reading may have been only the kernel's 0.
        is_first_report = not self._has_reported
        self._has_reported = True
        if is_first_report and self._is_near_centre:
            self.start_again()
        if is_first_report and position <= _LOWEST:
            self._may_be_trigger = True
        if self._rest is not None and abs(position - self._rest) > abs(self._peak - self._rest):
            self._peak = position

    def notice_letting_go(self) -> None:
        self._may_be_trigger = False

    def start_again(self) -> None:
        """Forget any push. The next counts from here, if this is near the centre."""
        self._rest = self._position if self._is_near_centre else None
        self._peak = self._position

    @property
    def _is_near_centre(self) -> bool:
        return abs(self._position) <= WIDEST_DEAD_ZONE


class TouchFinder:
    """Give it each state of a pad, and the last again now and then. Times are in seconds."""

    def __init__(self, pad: Description, state: PadState, now: float) -> None:
        self._pad = pad
        codes = [code for code in pad.axes if code in AXES.values()]
        self._axes = {code: _WatchedAxis(self._position(code, state), now) for code in codes}
        self._stuck = set(state.pressed)  # These were down from the start, and still are.
        self._pressed: set[int] = set()  # since all the buttons were last up
        self._has_used_dpad = False

    def feed(self, state: PadState, now: float) -> Touch | None:
        """The touch that has just ended, if one has."""
        return self._follow_buttons(state) or self._follow_axes(state, now)

    def _follow_buttons(self, state: PadState) -> Touch | None:
        self._stuck &= state.pressed
        down = state.pressed - self._stuck
        is_hat_over = any(state.axes.get(hat) for hat in (HAT_X, HAT_Y))
        self._pressed |= down
        self._has_used_dpad |= is_hat_over or not down.isdisjoint(DPAD_BUTTONS)
        if down or is_hat_over:
            return None
        pressed = self._pressed
        has_used_dpad = self._has_used_dpad
        self._pressed = set()
        self._has_used_dpad = False
        if has_used_dpad:
            return Muddle.DPAD
        if len(pressed) > 1:
            return Muddle.SEVERAL_BUTTONS
        return Press(*pressed) if pressed else None

    def _follow_axes(self, state: PadState, now: float) -> Touch | None:
        for code, axis in self._axes.items():
            axis.move(self._position(code, state), now)
        let_go = {code: axis for code, axis in self._axes.items() if axis.is_let_go(now)}
        for axis in let_go.values():
            axis.notice_letting_go()
        pushed = [code for code, axis in let_go.items() if axis.was_pushed]
        if pushed:
            return self._end_push(max(pushed, key=lambda code: abs(self._axes[code].travel)))
        # While one axis is held over, another's travel may yet show the push to be diagonal.
        if not any(axis.was_pushed for axis in self._axes.values()):
            for axis in let_go.values():
                axis.start_again()
        return None

    def _end_push(self, code: int) -> Touch:
        pushed = self._axes[code]
        travel = pushed.travel
        others = [axis for axis in self._axes.values() if axis is not pushed]
        sideways = [abs(axis.travel) for axis in others if axis.has_moved_with(pushed)]
        for axis in self._axes.values():
            axis.start_again()
        if max(sideways, default=0) > _MOST_SIDEWAYS * abs(travel):
            return Muddle.DIAGONAL
        return Push(code, sign=1 if travel > 0 else -1)

    def _position(self, code: int, state: PadState) -> float:
        return self._pad.position(code, state.axes[code])
