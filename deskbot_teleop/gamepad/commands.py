"""What a pad's sticks and buttons ask of the controller.

A stick sets a position, never a speed. A lost Bluetooth link freezes the last values for half a
minute with no sign, and the head must then simply hold.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from ..controller.move import Move, Outcome, Source
from ..controller.pose import PoseController
from ..errors import Cancelled, Unpowered
from ..playback.gestures import GESTURES
from ..playback.offsets import PacedGesture
from ..robot.edges import level_heights
from ..robot.workspace import aim_span
from .layout import Description, State
from .mapping import PadMapping

GAMEPAD = Source("gamepad", is_person=True)

_STEPS = {"left": ("rotate", 1), "right": ("rotate", -1), "up": ("tilt", 1), "down": ("tilt", -1)}
_GESTURES = {f"gesture{number}": name for number, name in enumerate(GESTURES, start=1)}
_OF_ANGLES, _OF_HEIGHTS = 0.95, 0.85  # the share of each range that full travel covers


class Sides(Protocol):
    """Where the pad learns whether `f` has swapped left and right."""

    @property
    def facing(self) -> bool: ...


class PadCommands:
    def __init__(
        self,
        controller: PoseController,
        sides: Sides,
        pad: Description,
        state: State,
        tell: Callable[[str], None],
    ) -> None:
        self._tell = tell
        self._controller, self._robot, self._sides = controller, controller.robot, sides
        self._mapping = PadMapping(pad, self._robot.gamepad, state)
        self._grip = controller.grip(GAMEPAD)
        self._offset: dict[str, float] = {}
        self._facing: dict[str, bool] = {}  # for each stick, as it was when it left its centre
        self._gesture = Move(GAMEPAD, Outcome.ARRIVED)
        sideways, lean = (_OF_ANGLES * most for most in aim_span(self._robot))
        down, up = (_OF_HEIGHTS * (h - self._robot.home_height) for h in level_heights(self._robot))
        # What each motion's stick gives when it is hard left or up, and hard right or down.
        self._ends = {
            "rotate": (sideways, -sideways),
            "tilt": (lean, -lean),
            "cant": (-lean, lean),
            "height": (up, down),
        }

    def feed(self, state: State) -> None:
        self._notice_stops()
        for action in self._mapping.feed(state):
            with suppress(Unpowered, Cancelled):
                self._act(action)
            self._notice_stops()
        if (offset := self._wanted_offset()) != self._offset:
            try:
                self._controller.displace(offset, self._grip)
                self._offset = offset
            except (Unpowered, Cancelled):
                self._let_go()

    def unplug(self) -> None:
        """Brake and hold, unless the pad was at rest and someone else is driving."""
        self._notice_stops()
        driving = self._controller.snapshot.driver == GAMEPAD.name
        if driving or self._offset or not self._gesture.outcome:
            self._controller.stop(GAMEPAD)

    def _act(self, action: str) -> None:
        controller = self._controller
        controller.stay_awake()
        if action in _STEPS:
            motion, direction = self._robot.top.own_motion(*_STEPS[action], self._sides.facing)
            controller.step(motion, direction * getattr(self._robot.steps, motion), GAMEPAD)
        elif action in _GESTURES:
            self._play(_GESTURES[action])
        elif action == "centre":
            controller.recentre()
        elif action == "stop":
            controller.hold(GAMEPAD)
        elif action == "power":
            controller.power(GAMEPAD)
        elif action == "release":
            controller.release(GAMEPAD)

    def _play(self, name: str) -> None:
        order = self._controller.order(GAMEPAD)
        with self._controller.preparing(order):
            gesture = PacedGesture(self._robot, name)
            self._gesture = self._controller.gesture(order, gesture)
        if gesture.remarks:
            self._tell(gesture.announcement)

    def _wanted_offset(self) -> dict[str, float]:
        """A held stick keeps its left and right, or `f` would swing the head across."""
        deflections = self._mapping.deflections
        self._facing = {stick: self._facing.get(stick, self._sides.facing) for stick in deflections}
        offset: dict[str, float] = {}
        for stick, share in deflections.items():
            left_or_up, right_or_down = self._ends[stick]
            amount = abs(share) * (left_or_up if share < 0 else right_or_down)
            motion, amount = self._robot.top.own_motion(stick, amount, self._facing[stick])
            offset[motion] = offset.get(motion, 0) + amount
        return offset

    def _notice_stops(self) -> None:
        """Once the grip is broken, the controller has no offset from us, and takes none."""
        if self._grip.is_broken:
            self._let_go()

    def _let_go(self) -> None:
        self._mapping.await_centre()
        self._offset = {}
        self._grip = self._controller.grip(GAMEPAD)
