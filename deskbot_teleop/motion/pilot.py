"""What the movement keys do to the target."""

from collections.abc import Callable
from functools import partial

from ..errors import UnreachablePose
from ..kinematics.pose import Pose
from .edges import farthest
from .follower import Follower, Playable

# Terminals report no key release, and SSH can deliver a backlog in one burst. So a movement key
# is dropped while the head needs longer than this to reach its target.
BACKLOG = 0.25  # seconds

SCALES = (0.25, 0.5, 1.0, 2.0, 4.0)

_MOTIONS: dict[str, Callable[[Pose, float], Pose]] = {
    "rotate": Pose.rotated,
    "tilt": Pose.tilted,
    "cant": Pose.canted,
    "height": Pose.raised,
}


class Pilot:
    def __init__(self, follower: Follower) -> None:
        self.follower = follower
        self.scale = 1.0
        self.limit: UnreachablePose | None = None  # what cut the last step short
        self._last_step: tuple[str, int] | None = None  # None during a glide

    def step(self, motion: str, direction: int) -> None:
        """One key press: `motion` is rotate, tilt, cant or height, and `direction` is ±1."""
        follower = self.follower
        if self._last_step is None:
            start = follower.frame.pose
        elif follower.seconds_to_target <= BACKLOG or self._last_step == (motion, -direction):
            start = follower.target
        else:
            return
        path = partial(_MOTIONS[motion], start)
        amount = direction * self.scale * getattr(follower.robot.steps, motion)
        amount, self.limit = farthest(follower.robot, path, amount)
        if amount or start is not follower.target:
            follower.go_to(path(amount) if amount else start)
            self._last_step = motion, direction

    def glide(self, pose: Pose) -> None:
        self.follower.go_to(pose)
        self.limit = self._last_step = None

    def play(self, performance: Playable) -> None:
        self.follower.play(performance)
        self.limit = self._last_step = None

    def stop(self) -> None:
        self.follower.stop()
        self.limit = self._last_step = None

    def resize_steps(self, direction: int) -> None:
        index = SCALES.index(self.scale) + direction
        self.scale = SCALES[max(0, min(len(SCALES) - 1, index))]
