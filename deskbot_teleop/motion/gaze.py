"""The gaze, which is where someone wants the head to look, and the offset that is added to it.

With no offset, the gaze is simply the trajectory generator's target. Under a stick or a gesture the
two part: the gaze is kept here, and the generator is given the gaze plus the offset. Only the goal
is displaced, so every limit on the way there still holds.

A person may take over while a displaced gaze is on its way to a target. To brake it there, we have
to know how far it has got. We judge that in each frame, from the head's pose less the offset.
"""

from contextlib import suppress
from dataclasses import dataclass, field

from ..errors import UnreachablePose
from ..kinematics.pose import Coordinates, Pose
from ..robot.edges import bounded, nearest_to
from ..robot.robot import Robot
from .generator import TrajectoryGenerator
from .trajectory import Playable


@dataclass
class _Displaced:
    """The gaze while the head is making for somewhere else."""

    target: Pose
    place: Coordinates  # how far the gaze has got on its way to the target
    offset: Coordinates = field(default_factory=dict)
    goal: Pose | None = None  # what the head was last sent to, for this target and this offset
    displacement: Coordinates = field(default_factory=dict)  # the offset, less what limits took


class Gaze:
    """`head` is the generator that carries the head to the gaze, or to the gaze plus an offset."""

    def __init__(self, robot: Robot, solver: str = "closed-form") -> None:
        self.robot = robot
        self.head = TrajectoryGenerator(robot, solver)
        self._displaced: _Displaced | None = None

    @property
    def target(self) -> Pose:
        return self._displaced.target if self._displaced else self.head.target

    # Moving the gaze

    def glide_to(self, *poses: Pose, plan_now: bool = True) -> None:
        """Visit each allowed pose in turn. Under an offset, only the last one counts."""
        if self._displaced:
            self._displaced.target = self.robot.top.taken(poses[-1])
            self._displaced.goal = None
            if plan_now:
                self._send_head(self._displaced)
        else:
            self.head.go_to(*poses, plan_now=plan_now)

    def play(self, motion: Playable) -> None:
        """Glide to its start, and play it exactly, with no offset."""
        self._displaced = None
        self.head.play(motion)

    def steer(self, pose: Pose) -> bool:
        """Make straight for the pose, and return False if the head cannot turn for it now.

        Raises UnreachablePose if the pose is not allowed.
        """
        if not self._displaced:
            return self.head.steer(pose)
        self.robot.inverse(pose)
        self.glide_to(pose, plan_now=False)
        return True

    def shift(self, offset: Coordinates) -> None:
        """Move the target by this much, or as far as it may go."""
        self.glide_to(self._plus(self.target, offset), plan_now=False)

    def stopping_place(self) -> Pose:
        """Where the gaze would come to rest, if a person who is moving it by hand let go now."""
        return self._displaced.target if self._displaced else self.head.stopping_place()

    def stop(self) -> None:
        """End a movement by hand. A displaced gaze moves by its target alone, so it has stopped."""
        if not self._displaced:
            self.head.stop()

    def cut_glide_short(self) -> None:
        """Brake the gaze where it has got to. Any offset plays on."""
        if self._displaced:
            self._judge_place(self._displaced, self.head.stopping_place())
            self.glide_to(nearest_to(self.robot, self.target, self._displaced.place))
        elif not self.head.stop():  # It cannot brake yet, and must not go on to the far end.
            self.head.go_to(self.head.setpoint.pose)

    # The offset

    def displace(self, offset: Coordinates, drift: Coordinates) -> None:
        """Have the head make for the gaze plus this offset, in the coming frame.

        `drift` is how far a gesture has moved the offset since the last frame.
        """
        if not self._displaced:
            place = self.robot.figures(self.head.setpoint.pose)
            self._displaced = _Displaced(self.head.target, place)
        displaced = self._displaced
        is_on_its_way = offset == displaced.offset and displaced.goal is self.head.target
        displaced.offset = offset
        if any(drift.values()) and self._pursue(displaced, drift):
            return
        if not is_on_its_way:
            self._send_head(displaced)

    def rejoin(self) -> None:
        """Drop any offset, and bring the head back to the gaze."""
        if self._displaced:
            target = self._displaced.target
            self._displaced = None
            self.head.go_to(target, plan_now=False)

    def follow_head(self) -> None:
        """Make the gaze wherever the head is going."""
        self._displaced = None

    def advance(self) -> None:
        """Move on by one frame."""
        self.head.advance()
        if self._displaced:
            self._judge_place(self._displaced, self.head.setpoint.pose)

    def _pursue(self, displaced: _Displaced, drift: Coordinates) -> bool:
        """Keep up with a goal that is moving. At a limit it cannot, and returns False."""
        top = self.robot.top
        coordinates = bounded(self.robot, added(top.figures(displaced.target), displaced.offset))
        goal = top.with_figures(displaced.target, coordinates)
        goal_before = top.with_figures(displaced.target, less(coordinates, drift))
        with suppress(UnreachablePose):
            if self.head.pursue(goal_before, goal):
                displaced.goal = None
                displaced.displacement = displaced.offset
                return True
        return False

    def _send_head(self, displaced: _Displaced) -> None:
        goal = self._plus(displaced.target, displaced.offset)
        self.head.go_to(goal)
        displaced.goal = self.head.target
        displaced.displacement = less(self.robot.figures(goal), self.robot.figures(self.target))

    def _plus(self, pose: Pose, offset: Coordinates) -> Pose:
        if not any(offset.values()):
            return pose
        return nearest_to(self.robot, pose, added(self.robot.figures(pose), offset))

    def _judge_place(self, displaced: _Displaced, head_pose: Pose) -> None:
        """Move the gaze's place along the straight way to its target, level with the head.

        The head lags behind a changing offset. Keeping to that line, and never going back, stops
        the lag from being taken for a movement of the gaze.
        """
        undisplaced = less(self.robot.figures(head_pose), displaced.displacement)
        ahead = less(undisplaced, displaced.place)
        way = less(self.robot.figures(displaced.target), displaced.place)
        along = sum(ahead[motion] * way[motion] for motion in way)
        whole = sum(part * part for part in way.values())
        if along > 0:
            share = min(1, along / whole)
            progress = {motion: share * part for motion, part in way.items()}
            displaced.place = added(displaced.place, progress)


def added(first: Coordinates, second: Coordinates) -> Coordinates:
    """The sum, in which a motion that either leaves out counts as 0."""
    return {motion: first.get(motion, 0) + second.get(motion, 0) for motion in {**first, **second}}


def less(first: Coordinates, second: Coordinates) -> Coordinates:
    return {motion: value - second.get(motion, 0) for motion, value in first.items()}
