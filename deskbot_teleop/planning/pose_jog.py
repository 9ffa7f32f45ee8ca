"""Moving the gaze by hand, in three ways. Each stops at the first limit.

- A *step* adds a fixed amount to the target, as for one press of a key.
- A *jog* moves the target at a rate while a key is down. The target stays only a braking distance
  ahead of the head, so that the head stops promptly.
- An *aim* sets the target's coordinates outright, as for a drag of the mouse.
"""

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
_FALLBACK_STEP = 1 / 15  # seconds' worth of a jog, taken as a step if no straight way is open


class _StepDirection(NamedTuple):
    """Which way a step went."""

    coordinate: str
    is_positive: bool


class PoseJog:
    """Turns a person's steps, jogs and aims into targets for the gaze.

    A coordinate is one of the robot's `top.coordinate_names`, in degrees or millimetres.
    `limit` is what cut the last movement short, if anything did.
    """

    def __init__(self, gaze: Gaze) -> None:
        self._gaze = gaze
        self._robot = gaze.robot
        limits = gaze.robot.limits
        self._braking_seconds = ceil(limits.speed / limits.acceleration / PERIOD) * PERIOD
        self._step_frames_left = 0.0  # until the last step is complete
        self._frames_since_jog = 0
        self.reset()

    def reset(self) -> None:
        """Forget the jog and the steps, because something else has taken over the gaze."""
        self.limit: UnreachablePose | None = None
        self._rates: Coordinates = {}
        self._last_step: _StepDirection | None = None

    def forget_steps(self) -> None:
        """Let the next step through, since the head is busy with something other than steps.

        A step is dropped as backlog only if it follows another, so forgetting the last is enough.
        """
        self._last_step = None

    def step(self, coordinate: str, amount: float, frames: int = 0) -> None:
        """Add to one coordinate of the target, unless the head is too far behind earlier steps.

        The head takes at least so many `frames` to get there.
        """
        if self._is_backlog(coordinate, amount):
            return
        pose, self.limit = self._walk(self._gaze.target, {coordinate: amount})
        if pose is not self._gaze.target:
            self._gaze.generator.go_to(pose, frames=frames)
            self._last_step = _StepDirection(coordinate, is_positive=amount > 0)
            # The time is infinite until the way is planned, so at most one second is counted.
            seconds = min(self._gaze.generator.seconds_to_target, 1)
            self._step_frames_left = seconds / PERIOD

    def repeat_step(self, coordinate: str, amount: float) -> None:
        """Step for a held key. The step is spread out, so that the next comes before it ends."""
        self.step(coordinate, amount, frames=_REPEAT_FRAMES)

    def aim(self, coordinates: Coordinates) -> None:
        """Make for these values of the coordinates, sliding along any limit in the way."""
        robot = self._robot
        coordinates = cut_wrapping_angles(robot, coordinates)
        pose = robot.top.with_coordinates(self._gaze.target, coordinates)
        self.limit = robot.refusal(pose)
        if self.limit and robot.has_head:
            pose = slide_along_limit(robot, self._gaze.target, coordinates)
        self._gaze.generator.go_to(pull_into_reach(robot, pose))
        self.forget_steps()

    def jog(self, rates: Coordinates) -> None:
        """Move at these rates, per second. A coordinate that has stopped or reversed brakes."""
        # The product is 0 for a coordinate that has stopped, and negative for one that has turned
        # back.
        ended = [
            coordinate
            for coordinate, rate in self._rates.items()
            if rate * rates.get(coordinate, 0) <= 0
        ]
        self._rates = rates
        self._frames_since_jog = 0
        if ended:
            self._brake(ended)

    def advance(self) -> None:
        """Move the target on by one frame of the jog."""
        self._step_frames_left -= 1
        self._frames_since_jog += 1
        if self._frames_since_jog * PERIOD > _JOG_TIMEOUT:
            self.jog({})
        if not self._rates:
            return
        # The few frames to spare keep the head from starting to brake between two targets.
        longest_lead = self._braking_seconds + 4 * PERIOD
        if self._gaze.generator.seconds_to_target <= longest_lead:
            self._advance_target(self._rates)

    def _is_backlog(self, coordinate: str, amount: float) -> bool:
        """Whether to drop this step, as the head is far behind. A step that turns back is kept."""
        if self._last_step is None:
            return False
        turns_back = self._last_step == _StepDirection(coordinate, is_positive=amount < 0)
        # A jog always keeps the target a braking distance ahead of the head.
        allowed = BACKLOG + self._braking_seconds if self._rates else BACKLOG
        return self._gaze.generator.seconds_to_target > allowed and not turns_back

    def _advance_target(self, rates: Coordinates) -> None:
        """Move the target by a frame's worth of these rates, or of as many as the limits allow."""
        pose, self.limit = self._walk(self._gaze.target, rates, scale=PERIOD)
        if self._steer(pose):
            return
        # Along a limit that curves inward, the way may be straight for only one of the coordinates.
        if len(rates) > 1:
            for coordinate, rate in rates.items():
                pose, _ = self._walk(self._gaze.target, {coordinate: rate}, scale=PERIOD)
                if self._steer(pose):
                    return
        # No straight way is open. A step, unlike steering, may take a detour.
        if self._gaze.generator.at_rest:
            for coordinate, rate in rates.items():
                self.step(coordinate, rate * _FALLBACK_STEP)

    def _steer(self, pose: Pose) -> bool:
        """Make straight for the pose. Returns False if it is the target already, or is blocked."""
        if pose is self._gaze.target:
            return False
        return self._gaze.generator.steer(pose)

    def _brake(self, names: list[str]) -> None:
        """Brake the named coordinates. The other jogged ones carry on, as does any step."""
        step_under_way = self._last_step if self._step_frames_left > 0 else None
        stepping = step_under_way.coordinate if step_under_way else None
        if self._rates or stepping:
            to_stop = [coordinate for coordinate in names if coordinate != stepping]
            if self._brake_only(to_stop):
                return
        self._gaze.generator.stop()

    def _brake_only(self, names: list[str]) -> bool:
        """Aim these coordinates at where braking would end. Returns whether that was safe."""
        if not names:
            return True
        top = self._robot.top
        generator = self._gaze.generator
        stopping_place = top.coordinates(generator.stopping_place())
        stops = {coordinate: stopping_place[coordinate] for coordinate in names}
        with suppress(UnreachablePose):
            return generator.steer(top.with_coordinates(self._gaze.target, stops))
        return False

    def _walk(
        self, pose: Pose, amounts: Coordinates, scale: float = 1
    ) -> tuple[Pose, UnreachablePose | None]:
        """Move `pose` by each amount times `scale`, as far as the limits allow.

        Returns the new pose, which is the same object if nothing moved, and any limit that it met.
        """
        stopped_by = None
        for coordinate, amount in amounts.items():
            path = partial(self._robot.top.stepped, pose, coordinate)
            reached, limit = walk_to_edge(self._robot, path, amount * scale)
            if reached:
                pose = path(reached)
            if limit:
                stopped_by = limit
        return pose, stopped_by
