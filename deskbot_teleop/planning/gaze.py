"""The gaze, which is where someone wants the head to look, and the offset that is added to it.

With no offset, the head's own trajectory generator carries the gaze. Under a stick or a gesture the
two part. The gaze then gets a generator of its own, which drives no servos, and moves just as the
head would have. In each frame the head pursues that gaze plus the offset. Only the goal is
displaced, so every limit on the way there still holds.

The gaze and a gesture may together ask too much of a servo. The gaze's clock then runs slow, so
that the gesture keeps its size, and the gaze is still near the head if someone takes over. One
frame of the gaze's own generator is a *stride*, and a slow clock covers less than one in a frame.
"""

from contextlib import suppress
from math import hypot

from ..bounds import clamp
from ..errors import UnreachablePose
from ..kinematics.pose import Coordinates, Pose
from ..robot.edges import change_within_reach, cut_wrapping_angles
from ..robot.robot import Robot
from ..timing import PERIOD
from .generator import TrajectoryGenerator

_SLOWEST_PACE = 0.1  # strides in a frame


class Gaze:
    """The gaze, and the head that follows it.

    Attributes:
        generator: Carries the gaze. Give it a target to move the gaze.
        head: Gives the servos' setpoints. With no offset, it is the same object as `generator`.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.head = TrajectoryGenerator(robot)
        self.generator = self.head
        # These matter only while the two generators are apart.
        self._offset: Coordinates = {}
        self._still_goal: Pose | None = None  # The head needs no new plan while this is its target.
        self._stride_start: Coordinates = {}
        self._stride_end: Coordinates = {}
        self._stride_share = 1.0  # how much of the stride the gaze has covered
        self._pace = 1.0  # strides in a frame

    @property
    def target(self) -> Pose:
        return self.generator.target

    @property
    def at_rest(self) -> bool:
        return self.head.at_rest and self.generator.at_rest

    def cut_glide_short(self) -> None:
        """Brake the gaze where it has got to. Any offset plays on."""
        is_braking = self.generator.stop()
        if not is_braking:  # The gaze cannot brake yet, and must not go on to the far end.
            self.generator.go_to(self.generator.setpoint.pose)

    def absorb(self, offset: Coordinates) -> None:
        """Add an offset to the gaze itself, so that the head stays put when the offset ends."""
        target = self._displace(self.target, offset)
        if self.generator is self.head:  # The head has not yet set out for the offset.
            self.head.go_to(target)
        else:
            self.generator.jump_to(target)
            self._restart_clock()

    def follow_head(self) -> None:
        """Make the gaze wherever the head is going."""
        self.generator = self.head

    def rejoin(self) -> None:
        """Drop any offset, and bring the head back to the gaze."""
        if self.generator is not self.head:
            self.head.go_to(self.target, plan_now=False, frames=self.generator.frames_until_due)
            self.generator = self.head

    def advance(self) -> None:
        """Move on by one frame in which no stick or gesture adds an offset."""
        # The two are still apart if a stop has frozen an offset. The gaze then has no need to
        # wait for the head, so it takes a whole stride.
        if self.generator is not self.head:
            self.generator.advance()
            self._restart_clock()
        self.head.advance()

    def advance_displaced(self, offset: Coordinates, drift: Coordinates) -> None:
        """Move on by one frame, with the head making for the gaze plus this offset.

        `drift` is how far a gesture has moved the offset since the last frame. If the goal is
        moving, the head pursues it. If it is still, or beyond a limit, the head gets an ordinary
        target at the nearest allowed pose.
        """
        # In the first frame of an offset, the gaze parts from the head.
        if self.generator is self.head:
            self.generator = self.head.fork()
            self._restart_clock()

        # The goals of the last frame and of this one give the velocity for the head to match. Only
        # the drift is taken off the offset, so that a stick's jump does not count as velocity.
        offset_before = subtract_offsets(offset, drift)
        goal_before = add_offsets(self._position(), offset_before)
        self._advance_clock()
        goal = add_offsets(self._position(), offset)

        gaze_is_moving = self._stride_start != self._stride_end
        goal_is_moving = gaze_is_moving or any(drift.values())
        # A still goal is remembered, so that the way to it is planned once and not in every frame.
        # It is out of date if the offset has changed, or the head has had another target since.
        has_same_target = self.head.target is self._still_goal
        already_has_goal = offset == self._offset and has_same_target
        self._offset = offset
        self._pace = 1.0  # The clock runs slow only during a pursuit.

        is_pursuing = self._pursue(goal_before, goal) if goal_is_moving else False
        if is_pursuing:
            self._still_goal = None
            self._pace = self._pace_for(goal_before)
        elif goal_is_moving or not already_has_goal:
            # Either the pursuit has met a limit, or the goal is still and new.
            nearest_allowed = self._displace(self.generator.setpoint.pose, offset)
            self.head.go_to(nearest_allowed)
            self._still_goal = None if goal_is_moving else self.head.target
        self.head.advance()

    def _restart_clock(self) -> None:
        """Put the gaze at its generator's setpoint, with its clock at full pace."""
        here = self.robot.top.coordinates(self.generator.setpoint.pose)
        self._stride_start = here
        self._stride_end = here
        self._stride_share = 1.0
        self._pace = 1.0
        self._still_goal = None

    def _advance_clock(self) -> None:
        """Move the gaze along its stride, and take the next stride once that one is covered."""
        self._stride_share += self._pace
        if self._stride_share > 1:
            self._stride_share -= 1
            self.generator.advance()
            self._stride_start = self._stride_end
            self._stride_end = self.robot.top.coordinates(self.generator.setpoint.pose)

    def _position(self) -> Coordinates:
        """Where the gaze is now, part of the way along its stride."""
        start = self._stride_start
        end = self._stride_end
        return {
            coordinate: at + self._stride_share * (end[coordinate] - at)
            for coordinate, at in start.items()
        }

    def _pace_for(self, goal: Coordinates) -> float:
        """The clock's pace: under 1 if the head trails this goal by over a frame at top speed."""
        if self.generator.frames_until_due:  # A timed move has to keep its time.
            return 1.0
        gap = subtract_offsets(goal, self.robot.top.coordinates(self.head.setpoint.pose))
        frames_behind = hypot(*gap.values()) / (self.robot.limits.speed * PERIOD)
        # The pace is full up to one frame behind, and falls to its slowest by two frames behind.
        return clamp(2 - frames_behind, _SLOWEST_PACE, 1.0)

    def _pursue(self, goal_before: Coordinates, goal: Coordinates) -> bool:
        """Have the head keep up with a moving goal. Returns False if a limit prevents that."""
        pose_before = Pose.from_angles(**cut_wrapping_angles(self.robot, goal_before))
        pose = Pose.from_angles(**cut_wrapping_angles(self.robot, goal))
        with suppress(UnreachablePose):
            return self.head.pursue(pose_before, pose)
        return False

    def _displace(self, pose: Pose, offset: Coordinates) -> Pose:
        """The allowed pose that is nearest to this one plus the offset."""
        if not any(offset.values()):
            return pose
        return change_within_reach(
            self.robot, pose, add_offsets(self.robot.top.coordinates(pose), offset)
        )


def add_offsets(first: Coordinates, second: Coordinates) -> Coordinates:
    """The sum, in which a coordinate that either leaves out counts as 0."""
    return {
        coordinate: first.get(coordinate, 0) + second.get(coordinate, 0)
        for coordinate in {**first, **second}
    }


def subtract_offsets(first: Coordinates, second: Coordinates) -> Coordinates:
    """The first minus the second, for the coordinates that the first has."""
    return {coordinate: value - second.get(coordinate, 0) for coordinate, value in first.items()}
