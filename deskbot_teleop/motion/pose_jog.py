"""Moving the gaze by hand: in steps, at a rate, or to an aim. Each stops at the first limit."""

from contextlib import suppress
from functools import partial
from math import ceil
from typing import NamedTuple

from ..errors import UnreachablePose
from ..kinematics.pose import Coordinates, Pose
from ..robot.edges import cut_wrapping_angles, pull_into_reach, slide_along_limit, walk_to_edge
from ..timing import PERIOD
from .gaze import Gaze

# SSH can deliver a backlog in one burst, and most terminals report no key release. So a step is
# dropped while the head needs longer than this to reach its target.
BACKLOG = 0.25  # seconds

_REPEAT_FRAMES = 7  # Fewer make a held key uneven, and more make it coast further.
_JOG_TIMEOUT = 0.5  # seconds, after which a jog that has not been renewed brakes
_LEAP = 1 / 15  # seconds' worth of a jog, taken as one step to get past a sliver of a limit


class _Step(NamedTuple):
    motion: str
    is_positive: bool


class PoseJog:
    """A motion is one of the robot's `top.motions`, in degrees or millimetres.

    `limit` is what cut the last movement short, if anything did.
    """

    def __init__(self, gaze: Gaze) -> None:
        self._gaze = gaze
        self._robot = gaze.robot
        limits = gaze.robot.limits
        self._braking_seconds = ceil(limits.speed / limits.acceleration / PERIOD) * PERIOD
        self._step_frames = 0.0  # until the last step is complete
        self._frames_since_jog = 0
        self.reset()

    def reset(self) -> None:
        """Something else has taken over the gaze."""
        self.limit: UnreachablePose | None = None
        self._rates: Coordinates = {}
        self._last_step: _Step | None = None

    def forget_steps(self) -> None:
        """The head is busy with something other than steps, so the next step is no backlog."""
        self._last_step = None

    def step(self, motion: str, amount: float, frames: int = 0) -> None:
        """Add to one motion of the target, unless the head is too far behind earlier steps.

        The head takes at least so many `frames` to get there.
        """
        if self._is_backlog(motion, amount):
            return
        pose, self.limit = self._walk(self._gaze.target, {motion: amount})
        if pose is not self._gaze.target:
            self._gaze.generator.go_to(pose, frames=frames)
            self._last_step = _Step(motion, amount > 0)
            self._step_frames = min(self._gaze.generator.seconds_to_target, 1) / PERIOD

    def repeat_step(self, motion: str, amount: float) -> None:
        """A step of a key that is held. It is spread out, so that the next comes in mid-stride."""
        self.step(motion, amount, _REPEAT_FRAMES)

    def aim(self, coordinates: Coordinates) -> None:
        """Make for these values of the motions, sliding along any limit in the way."""
        robot = self._robot
        coordinates = cut_wrapping_angles(robot, coordinates)
        pose = robot.top.with_figures(self._gaze.target, coordinates)
        self.limit = robot.refusal(pose)
        if self.limit and robot.has_head:
            pose = slide_along_limit(robot, self._gaze.target, coordinates)
        self._gaze.generator.go_to(pull_into_reach(robot, pose))
        self.forget_steps()

    def jog(self, rates: Coordinates) -> None:
        """Move so far each second from now on, and brake the motions that were moving otherwise."""
        ended = [motion for motion, rate in self._rates.items() if rate * rates.get(motion, 0) <= 0]
        self._rates = rates
        self._frames_since_jog = 0
        if ended:
            self._brake(ended)

    def advance(self) -> None:
        """Move the target on by one frame of the jog."""
        self._step_frames -= 1
        self._frames_since_jog += 1
        if self._frames_since_jog * PERIOD > _JOG_TIMEOUT:
            self.jog({})
        if (
            self._rates
            and self._gaze.generator.seconds_to_target <= self._braking_seconds + 4 * PERIOD
        ):
            self._move_on(self._rates)

    def _is_backlog(self, motion: str, amount: float) -> bool:
        if self._last_step is None:
            return False
        turns_back = self._last_step == _Step(motion, amount < 0)
        # A jog always keeps the target a braking distance ahead of the head.
        allowed = BACKLOG + self._braking_seconds if self._rates else BACKLOG
        return self._gaze.generator.seconds_to_target > allowed and not turns_back

    def _move_on(self, rates: Coordinates) -> None:
        pose, self.limit = self._walk(self._gaze.target, rates, PERIOD)
        if self._steer(pose):
            return
        # Along a limit that curves inward, the way may be straight for only one of the motions.
        if len(rates) > 1:
            for motion, rate in rates.items():
                pose, _ = self._walk(self._gaze.target, {motion: rate}, PERIOD)
                if self._steer(pose):
                    return
        if self._gaze.generator.at_rest:
            for motion, rate in rates.items():
                self.step(motion, rate * _LEAP)

    def _steer(self, pose: Pose) -> bool:
        """Whether the pose is a new one, and the head is now making straight for it."""
        return pose is not self._gaze.target and self._gaze.generator.steer(pose)

    def _brake(self, motions: list[str]) -> None:
        """Stop these, and spare the other jogged motions and any step that is under way."""
        top = self._robot.top
        stepping = self._last_step.motion if self._last_step and self._step_frames > 0 else None
        if self._rates or stepping:
            place = top.figures(self._gaze.generator.stopping_place())
            stops = {motion: place[motion] for motion in motions if motion != stepping}
            with suppress(UnreachablePose):
                if not stops or self._gaze.generator.steer(
                    top.with_figures(self._gaze.target, stops)
                ):
                    return
        self._gaze.generator.stop()

    def _walk(
        self, pose: Pose, amounts: Coordinates, scale: float = 1
    ) -> tuple[Pose, UnreachablePose | None]:
        """`pose` after each motion has gone as far as it may, and what stopped any of them."""
        stopped_by = None
        for motion, amount in amounts.items():
            path = partial(self._robot.top.stepped, pose, motion)
            reached, limit = walk_to_edge(self._robot, path, amount * scale)
            if reached:
                pose = path(reached)
            stopped_by = limit or stopped_by
        return pose, stopped_by
