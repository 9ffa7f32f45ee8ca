"""Carries the head to its target, one frame a call. It has no clock and no thread."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from math import inf
from typing import Protocol

from ..errors import UnreachablePose
from ..kinematics.pose import Pose
from ..outputs.base import FRAME, Widths, filled
from ..robot.robot import Robot
from .frame import Frame, between, frame_at, frame_of
from .planner import Planner

# A plan with no more frames left than this is allowed to finish if the next cannot start.
_NEARLY_OVER = 15


class Playable(Protocol):
    """A checked movement from rest at `start` to rest, which can be told to stop early."""

    start: Pose

    def frames(self) -> Iterator[Frame]: ...
    def wind_down(self) -> None: ...


class Follower:
    """At every moment it holds a checked plan that ends at rest.

    A new target replaces that plan only once a safe one has been found. Until then the old plan
    runs on, so no frame is ever outside the workspace or too abrupt.
    """

    def __init__(self, robot: Robot, solver: str = "closed-form") -> None:
        self.robot = robot
        self._solver = solver
        self._planner = Planner(robot)
        self.frame = self._before = frame_of(robot, robot.home, solver)
        self.target = robot.home
        self.blocked: UnreachablePose | None = None  # why the last target was given up
        self._plan: deque[Frame] = deque()
        self._waiting: Frame | None = None  # a goal that has no plan yet
        self._stopping = False
        self._cued: Playable | None = None  # plays once the head has glided to its start
        self._playing: tuple[Playable, Iterator[Frame]] | None = None  # in place of a plan
        self.on_frame: Callable[[Pose], None] | None = None

    @property
    def widths(self) -> Widths:
        return self.robot.widths(self.frame.angles)

    @property
    def at_rest(self) -> bool:
        return self._still and not (self._waiting or self._cued)

    @property
    def performing(self) -> bool:
        return bool(self._cued or self._playing)

    @property
    def _still(self) -> bool:
        return not (self._plan or self._playing) and self.frame is self._before

    @property
    def seconds_to_target(self) -> float:
        return inf if self._waiting or self.performing else len(self._plan) * FRAME

    def go_to(self, pose: Pose) -> None:
        """Make `pose` the target. Raises UnreachablePose, changing nothing, if it is refused."""
        goal = frame_of(self.robot, pose, self._solver)
        self.target, self.blocked, self._stopping = pose, None, False
        self._waiting, self._cued = goal, None
        self._set_out(goal)

    def play(self, performance: Playable) -> None:
        """Glide to its start, and play it. A new target or a stop ends it."""
        self.go_to(performance.start)
        self._cued = None if self.blocked else performance

    def go_home(self) -> None:
        self.go_to(self.robot.home)

    def stop(self) -> None:
        """Brake as soon as that is safe, and make the place where that ends the target."""
        self._waiting = self._cued = None
        self._stopping = not self._brake()
        self.target = (self._plan[-1] if self._plan else self.frame).pose

    def halt(self) -> None:
        """Forget all movement: the pulses have stopped, and the head with them."""
        self._plan.clear()
        self._waiting = self._cued = self._playing = None
        self._before, self.target, self._stopping = self.frame, self.frame.pose, False

    def resume(self, widths: Widths) -> None:
        """Start from these pulses, or from the allowed pose nearest to them on the way home."""
        ours = self.widths
        widths = filled(widths, ours)
        if widths != ours:
            robot = self.robot
            angles = robot.angles_for(widths)
            home = robot.inverse(robot.home)
            for share in (0, 0.002, 0.005, *(step / 50 for step in range(1, 51))):
                with suppress(UnreachablePose, ValueError):
                    self.frame = frame_of(robot, robot.forward(between(angles, home, share)))
                    break
        self.halt()

    def advance(self) -> None:
        """Move on by one frame."""
        if self._stopping:
            self.stop()
        elif self._waiting:
            self._set_out(self._waiting)
        elif self._cued and self._still:
            self._playing, self._cued = (self._cued, self._cued.frames()), None
        self._before = self.frame
        if self._plan:
            self.frame = self._plan.popleft()
        elif self._playing:
            self._perform(self._playing[1])
        if self.on_frame:
            self.on_frame(self.frame.pose)

    def _perform(self, frames: Iterator[Frame]) -> None:
        try:
            self.frame = next(frames)
        except StopIteration:
            self._playing = None
        except UnreachablePose as refusal:  # a refused sliver between two checked nodes
            self.halt()
            self.blocked = refusal
        if not self._waiting:
            self.target = self.frame.pose

    def _set_out(self, goal: Frame) -> None:
        """Try for a plan to the goal that is waiting."""
        if (plan := self._planner.move(self._before, self.frame, goal)) is not None:
            self._plan = deque(plan)
            self._waiting = self._playing = None
        elif self._playing or len(self._plan) > _NEARLY_OVER:
            self._brake()
        elif self._still:
            self._plan = deque(self._detour(goal))
            self._waiting = None
            if not self._plan:
                self.halt()
                self.blocked = UnreachablePose("the way to that pose leaves the workspace")

    def _brake(self) -> bool:
        plan = self._planner.brake(self._before, self.frame)
        if plan is not None:
            self._plan, self._playing = deque(plan), None
        elif self._playing:
            self._playing[0].wind_down()
        return plan is not None

    def _detour(self, goal: Frame) -> list[Frame]:
        """A plan from rest for when the straight line is blocked, by way of roomier poses."""
        home = self.robot.home_height
        for ease in (
            lambda x, y, height, turn: (0, 0, home, turn),
            lambda x, y, height, turn: (0, 0, height, turn),
            lambda x, y, height, turn: (x, y, home, turn),
        ):
            with suppress(UnreachablePose):
                eased = [frame_at(self.robot, ease(*end.point)) for end in (self.frame, goal)]
                plan: list[Frame] = []
                start = self.frame
                for end in (*eased, goal):
                    if (leg := self._planner.move(start, start, end)) is None:
                        break
                    plan += [*leg, end]  # a frame at rest between legs
                    start = end
                else:
                    return plan
        return []
