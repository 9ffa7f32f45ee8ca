"""What a pad's sticks and buttons ask of the controller.

A stick sets a position, never a speed. A lost Bluetooth link freezes the last values for half a
minute with no sign, and the head must then simply hold.

Nothing tells such a pad, or one with a worn stick, from a steady hand. So a pad that nobody has
touched for a while counts as *put down*. Its stick keeps the head where it is, but no longer keeps
programs out or holds off `idle`.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple, Protocol

from ..controller.move import Move, Outcome, Rank, Source
from ..controller.pose import PoseController
from ..errors import Cancelled, Unpowered
from ..playback.library import GESTURES
from ..playback.offsets import PacedGesture
from ..robot.edges import level_heights
from ..robot.robot import Robot
from ..robot.workspace import aim_span
from .layout import PadState
from .mapping import PadMapping

GAMEPAD = Source("gamepad", Rank.PERSON)

_STEPS = {"left": ("rotate", 1), "right": ("rotate", -1), "up": ("tilt", 1), "down": ("tilt", -1)}
_GESTURES = {f"gesture{number}": name for number, name in enumerate(GESTURES, start=1)}
# A stick's full travel covers these shares of the robot's ranges.
_SHARE_OF_ANGLES = 0.95
_SHARE_OF_HEIGHTS = 0.85
_PUT_DOWN_AFTER = 10.0  # seconds
_CLEAR_PUSH = 0.1  # the deflection that wakes a parked head; about a quarter of a stick's travel


class PadInUse(NamedTuple):
    """What the screen's help says of a pad."""

    name: str
    places: Mapping[str, str | int]  # of its buttons, by their actions
    coordinates: tuple[str, ...]  # that its sticks move


class PadMessage(NamedTuple):
    """What the screen or the log should say about the pads."""

    pad: PadInUse | None
    message: str
    is_warning: bool = False


class FacingSetting(Protocol):
    """Where the pad learns whether `f` has swapped left and right."""

    @property
    def facing(self) -> bool: ...


class _Travel(NamedTuple):
    """The offsets that one stick gives at its ends, in degrees or millimetres."""

    left_or_up: float
    right_or_down: float


def _travel_of(robot: Robot) -> dict[str, _Travel]:
    """Each coordinate's travel, which is sized to what this robot can reach."""
    sideways, lean = (_SHARE_OF_ANGLES * most for most in aim_span(robot))
    from_home = [height - robot.home_height for height in level_heights(robot)]
    down, up = (_SHARE_OF_HEIGHTS * distance for distance in from_home)
    return {
        "rotate": _Travel(sideways, -sideways),
        "tilt": _Travel(lean, -lean),
        "cant": _Travel(-lean, lean),
        "height": _Travel(up, down),
    }


class PadCommands:
    """One pad's commands. It calls `on_touch` before it acts on a touch, and `tell` to speak."""

    def __init__(
        self,
        controller: PoseController,
        setting: FacingSetting,
        mapping: PadMapping,
        tell: Callable[[str], None],
        on_touch: Callable[[], None] = lambda: None,
    ) -> None:
        self._controller = controller
        self._robot = controller.robot
        self._setting = setting
        self._mapping = mapping
        self._tell = tell
        self._on_touch = on_touch
        self._touched_at: float | None = None  # None while the pad is put down
        self._token = controller.new_token(GAMEPAD)
        self._offset: dict[str, float] = {}
        self._facing: dict[str, bool] = {}  # for each stick, as it was when it left its centre
        self._gesture = Move(GAMEPAD, Outcome.ARRIVED)
        self._travel = _travel_of(self._robot)

    @property
    def is_held(self) -> bool:
        """Whether the pad has been touched lately, and so does not count as put down."""
        return self._touched_at is not None

    def feed(self, state: PadState, now: float) -> None:
        """Act on a new state of the pad. `now` is in seconds."""
        self._let_go_if_stopped()
        actions = self._mapping.feed(state)
        if self._mapping.was_touched:
            self._touched_at = now
            self._on_touch()
        for action in actions:
            with suppress(Unpowered, Cancelled):
                self._act(action)
            self._let_go_if_stopped()
        if self.is_held:
            self._follow_sticks()

    def tick(self, now: float) -> None:
        """Let the sticks settle, and count the pad as put down once it has lain untouched.

        Call this after feeding the states that have come, and now and then besides.
        """
        self._let_go_if_stopped()
        self._mapping.tick(now)
        if self._touched_at is not None and now - self._touched_at >= _PUT_DOWN_AFTER:
            self._touched_at = None
            self._controller.put_down(self._token)
            if not self._offset:
                self._mapping.let_go()

    def give_way(self) -> None:
        """Stop following this pad's sticks, and leave the head where they have put it."""
        self._let_go_if_stopped()
        if self._offset:
            self._controller.recentre(GAMEPAD)
        self._touched_at = None
        self._let_go()

    def unplug(self) -> None:
        """Brake and hold, if this pad was moving the head."""
        self._let_go_if_stopped()
        is_driving = self._controller.is_driving(GAMEPAD) or bool(self._offset)
        is_playing_gesture = not self._gesture.outcome
        if (self.is_held and is_driving) or is_playing_gesture:
            self._controller.stop(GAMEPAD)
        self.give_way()

    def _follow_sticks(self) -> None:
        """Give the controller the sticks' offset, unless only a tremble would wake the head."""
        offset = self._wanted_offset()
        if offset == self._offset:
            return
        push = max(map(abs, self._mapping.deflections.values()), default=0)
        if push < _CLEAR_PUSH and self._controller.snapshot.is_idle_parked:
            self._mapping.await_touch()
            return
        try:
            self._controller.displace(offset, self._token)
            self._offset = offset
        except (Unpowered, Cancelled):
            self._let_go()

    def _act(self, action: str) -> None:
        """Do what a button, or a direction of the D-pad, stands for."""
        controller = self._controller
        controller.stay_awake()
        if action in _STEPS:
            coordinate, direction = self._robot.top.map_input(*_STEPS[action], self._setting.facing)
            controller.step(coordinate, direction * getattr(self._robot.steps, coordinate), GAMEPAD)
        elif action in _GESTURES:
            self._play(_GESTURES[action])
        elif action == "centre":
            controller.recentre(GAMEPAD)
        elif action == "stop":
            controller.hold(GAMEPAD)
        elif action == "power":
            controller.power(GAMEPAD)
        elif action == "release":
            controller.release(GAMEPAD)

    def _play(self, name: str) -> None:
        """Play a built-in gesture, and announce it only if it has warnings."""
        pending = self._controller.pending_move(GAMEPAD)
        read = partial(PacedGesture, self._robot, name, 1)
        gesture = self._controller.begin_motion(pending, read)
        self._gesture = pending
        if gesture.warnings:
            self._tell(gesture.announcement)

    def _wanted_offset(self) -> dict[str, float]:
        """How far from the centre pose the sticks ask for the head to be, by coordinate."""
        deflections = self._mapping.deflections
        # The key `f` swaps left and right. A held stick keeps the sides that it set out with, or
        # that key would swing the head across.
        self._facing = {
            asked: self._facing.get(asked, self._setting.facing) for asked in deflections
        }
        offset: dict[str, float] = {}
        for asked, share in deflections.items():
            travel = self._travel[asked]
            amount = abs(share) * (travel.left_or_up if share < 0 else travel.right_or_down)
            # A robot with no head cannot rotate, and cants instead. Two sticks then add up.
            coordinate, amount = self._robot.top.map_input(asked, amount, self._facing[asked])
            offset[coordinate] = offset.get(coordinate, 0) + amount
        return offset

    def _let_go_if_stopped(self) -> None:
        """Let go if a stop has cancelled our token. The controller has then dropped our offset."""
        if self._token.is_cancelled:
            self._let_go()

    def _let_go(self) -> None:
        """Start afresh: with no offset, a new token, and sticks that wait for a touch."""
        self._mapping.let_go()
        self._offset = {}
        self._token = self._controller.new_token(GAMEPAD)
