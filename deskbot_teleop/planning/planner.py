r"""Planning trajectories, which take the head from its present velocity to rest.

The present place and velocity are given as the last two setpoints, `before` and `now`. Time is in
frames.

Every plan is a trapezoid. The velocity of the point (see `setpoint.py`) ramps from the present one
to a cruise, holds, and ramps to zero. From rest, that is a straight line on which all the servos
arrive together.

    velocity       ______________
                  /    cruise    \
        present  /                \
                                   \
                |ramp|         |ramp|
                |------ count ------|

The limits are on the servos, which do not move in proportion to the point. So we plan by trial:

1. Guess the quickest shape, as if they did move in proportion.
2. Solve its frames, and measure the *utilisation*: the most that any servo uses of its limits.
3. If it is too fast, lengthen the cruise. If it is too abrupt, lengthen the ramps. Go back to 2.

There is no plan if a frame leaves the workspace, or if the attempts run out. The generator then
keeps the trajectory that it has, or brakes, and from rest it may ask for a `detour`.

A slow robot's trajectory can have thousands of frames. Only a sample of those is checked
beforehand, so that planning takes a bounded time, and the others are checked as they come up.

A gesture's goal moves in every frame. Planning to stop at each new goal would trail behind it, and
take a tenth off the gesture's size. So `pursue` matches the goal's velocity for one frame, and
only then plans to brake.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from math import ceil, floor, sqrt
from operator import add
from typing import NamedTuple

from ..bounds import clamp
from ..errors import UnreachablePose
from ..kinematics.vector_math import between
from ..robot.robot import Robot
from ..timing import PERIOD
from .rate_limits import PLANNING, longest_safe_step, path_limits
from .setpoint import Point, Setpoint, difference, largest_change, setpoint_at, setpoint_near
from .trajectory import Trajectory


class Detour(NamedTuple):
    """A way round a blocked line: retreat from the limits, cross over, and come back."""

    toward_level: float  # share of the lean that is given up
    toward_home_height: float  # share of the way to home's height


# The smallest detours come first.
DETOURS = [
    detour
    for share in (0.02, 0.15, 1)
    for detour in (Detour(share, share), Detour(share, 0), Detour(0, share))
]

# A point's first three parts decide the three legs' angles, and its last decides the head servo's.
_LEGS = slice(0, 3)
_HEAD = slice(3, 4)

_ATTEMPTS = 12
_STRETCH_MARGIN = 1.01  # Each attempt stretches a little too far, so that the next one fits.
_SHRINK_MARGIN = 0.99  # A step is cut a little too short, for the same reason.

# With longer ramps, a head that was moving the other way would drift on far before it turned back.
_TIMED_RAMP = 8  # frames

# This share of the acceleration closes on a moving goal. The rest follows the goal's own turns.
_CLOSING_SHARE = 0.7

_MOST_FRAMES_CHECKED = 100  # A longer trajectory is sampled.
_SAMPLES = (8, 20, 8)  # frames checked in the first ramp, the cruise and the last ramp


class _Utilisation(NamedTuple):
    """The highest speed and acceleration of any servo, as shares of those allowed."""

    speed: float
    acceleration: float

    @property
    def fits(self) -> bool:
        return self.speed <= 1 and self.acceleration <= 1


class Planner:
    """Plans for one robot. It remembers nothing from one plan to the next."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        limits = path_limits(robot, PLANNING)
        self._speed = limits.speed * PERIOD  # degrees per frame
        self._acceleration = limits.acceleration * PERIOD**2  # degrees per frame squared

    def move(
        self, before: Setpoint, now: Setpoint, goal: Setpoint, frames: int = 0
    ) -> Trajectory | None:
        """Plan the way to rest at `goal`, or return None if the head cannot make straight for it.

        It takes so many `frames`, or more if the limits need it.
        """
        velocities = difference(before.angles, now.angles)
        distances = difference(now.angles, goal.angles)

        # The first guess is the ramp and the cruise of whichever servos need the longest.
        ramp = 0.0
        cruise = 0.0
        for velocity, distance in zip(velocities, distances, strict=True):
            servo_ramp = _shortest_ramp(velocity, distance, self._speed, self._acceleration)
            # The present velocity covers this many degrees as it fades out over the ramp.
            coasted = velocity * (servo_ramp - 1) / 2
            ramp = max(ramp, servo_ramp)
            cruise = max(cruise, abs(distance - coasted) / self._speed)

        if frames >= _frames_for(ramp, cruise):
            braking_frames = max(map(abs, velocities)) / self._acceleration
            timed_ramp = max(braking_frames, _TIMED_RAMP)
            timed = self._plan_timed(before, now, goal, count=frames, ramp=timed_ramp)
            if timed:
                return timed
        return self._plan_quickest(before, now, goal, ramp, cruise)

    def _plan_timed(
        self, before: Setpoint, now: Setpoint, goal: Setpoint, count: int, ramp: float
    ) -> Trajectory | None:
        """Plan a move of exactly `count` frames, lengthening its ramps if they are too abrupt."""
        longest_ramp = (count + 1) / 2
        with suppress(UnreachablePose):
            for _ in range(_ATTEMPTS):
                ramp = min(ramp, longest_ramp)
                trapezoid = _Trapezoid(self._robot, before, now, count, ramp, goal)
                used = self._measure_utilisation(trapezoid)
                if used.fits:
                    return trapezoid.trajectory()
                if used.speed > 1 or ramp == longest_ramp:
                    break  # Only more time would help.
                ramp *= used.acceleration * _STRETCH_MARGIN
        return None

    def _plan_quickest(
        self, before: Setpoint, now: Setpoint, goal: Setpoint, ramp: float, cruise: float
    ) -> Trajectory | None:
        """Stretch a first guess at the ramp and the cruise, in frames, until the move fits."""
        with suppress(UnreachablePose):
            for _ in range(_ATTEMPTS):
                count = _frames_for(ramp, cruise)
                # The count was rounded up, which leaves time for gentler ramps.
                longest_ramp = (count + 1) / 2
                ramp = clamp(count + 1 - cruise, 1, longest_ramp)
                trapezoid = _Trapezoid(self._robot, before, now, count, ramp, goal)
                used = self._measure_utilisation(trapezoid)
                if used.fits:
                    return trapezoid.trajectory()
                if used.speed > 1:
                    cruise = (count + 1 - ramp) * used.speed * _STRETCH_MARGIN
                if used.acceleration > 1:
                    # Over a given distance, acceleration falls with the square of the time.
                    ramp *= sqrt(used.acceleration) * _STRETCH_MARGIN
        return None

    def pursue(
        self, before: Setpoint, now: Setpoint, goal_before: Setpoint, goal: Setpoint
    ) -> Trajectory | None:
        """Plan one frame after a moving goal, and then braking. Return None if that is unsafe.

        In that frame the head moves as the goal did, and also closes part of the gap to it.
        """
        gap = largest_change(now.angles, goal_before.angles)
        closing_step = longest_safe_step(gap, _CLOSING_SHARE * self._acceleration)
        share_closed = closing_step / gap if gap else 0
        closer = between(now.point, goal_before.point, share_closed)
        goal_drift = difference(goal_before.point, goal.point)
        wanted = list(map(add, closer, goal_drift))
        with suppress(UnreachablePose):
            step = self._step_toward(before, now, wanted)
            if step is None:
                return None
            braking = self.brake(now, step)
            if braking:
                return braking.after(step)
        return None

    def _step_toward(self, before: Setpoint, now: Setpoint, point: Point) -> Setpoint | None:
        """The next setpoint, as near to `point` as the servos' speed and acceleration allow.

        The legs and the head servo are held back separately, so that a nod cannot spoil a turn.
        """
        velocities = difference(before.angles, now.angles)
        coasting = between(before.point, now.point, share=2)  # The same velocity would lead here.
        point = list(point)
        for _ in range(_ATTEMPTS):
            step = setpoint_at(self._robot, tuple(point))
            next_velocities = difference(now.angles, step.angles)
            for part in (_LEGS, _HEAD):
                speed_used = max(map(abs, next_velocities[part])) / self._speed
                acceleration = largest_change(velocities[part], next_velocities[part])
                acceleration_used = acceleration / self._acceleration
                if speed_used > 1:
                    share = _SHRINK_MARGIN / speed_used
                    point[part] = between(now.point[part], point[part], share)
                elif acceleration_used > 1:
                    share = _SHRINK_MARGIN / acceleration_used
                    point[part] = between(coasting[part], point[part], share)
            if tuple(point) == step.point:  # Nothing had to be held back.
                return step
        return None

    def brake(self, before: Setpoint, now: Setpoint) -> Trajectory | None:
        """Plan a stop straight ahead, or return None if that would leave the workspace."""
        speed = largest_change(before.angles, now.angles)
        ramp = max(1, ceil(speed / self._acceleration))
        with suppress(UnreachablePose):
            for _ in range(_ATTEMPTS):
                trapezoid = _Trapezoid(self._robot, before, now, count=ramp - 1, ramp=ramp)
                if self._measure_utilisation(trapezoid).fits:
                    return trapezoid.trajectory()
                ramp += 1 + ramp // 8  # A long ramp grows by an eighth, to save attempts.
        return None

    def waypoints_for(self, start: Setpoint, goal: Setpoint, detour: Detour) -> list[Setpoint]:
        """The two waypoints of this detour, or none if that way is blocked too."""
        with suppress(UnreachablePose):
            waypoints = [self._retreat(start, detour), self._retreat(goal, detour)]
            stages = pairwise((start, *waypoints, goal))
            # Each stage starts from rest, so its last two setpoints are the same.
            if all(self.move(here, here, there) for here, there in stages):
                return waypoints
        return []

    def _retreat(self, setpoint: Setpoint, detour: Detour) -> Setpoint:
        """Move a setpoint toward level and home's height, as far as the detour says."""
        x, y, height, head_angle = setpoint.point
        lean_kept = 1 - detour.toward_level
        height += (self._robot.home_height - height) * detour.toward_home_height
        return setpoint_at(self._robot, (x * lean_kept, y * lean_kept, height, head_angle))

    def _measure_utilisation(self, trapezoid: "_Trapezoid") -> _Utilisation:
        """What the move asks of the servos. Raises UnreachablePose if it leaves the workspace."""
        top_speed = 0.0
        top_acceleration = 0.0
        for frame in trapezoid.frames_to_check():
            last = trapezoid.setpoint(frame - 1).angles
            this = trapezoid.setpoint(frame).angles
            following = trapezoid.setpoint(frame + 1).angles
            acceleration = largest_change(difference(last, this), difference(this, following))
            top_speed = max(top_speed, largest_change(this, following))
            top_acceleration = max(top_acceleration, acceleration)

        # Playback may have handed over the head a little faster than a plan would take it.
        before = trapezoid.setpoint(frame=-1)
        now = trapezoid.setpoint(frame=0)
        present_speed = largest_change(before.angles, now.angles)
        allowed_speed = clamp(present_speed, self._speed, self._speed / PLANNING)
        return _Utilisation(top_speed / allowed_speed, top_acceleration / self._acceleration)


class _Trapezoid:
    """A move of `count` frames with ramps of `ramp` frames. With no goal, it only slows down.

    It is the sum of two movements: the present velocity, which fades out over the first ramp, and
    the cruise velocity, which fades in and then out. Frame 0 is `now`, and frame −1 is `before`.
    """

    def __init__(
        self,
        robot: Robot,
        before: Setpoint,
        now: Setpoint,
        count: int,
        ramp: float,
        goal: Setpoint | None = None,
    ) -> None:
        self._robot = robot
        self._count = count
        self._ramp = ramp
        self._start = now.point
        self._present_velocity = difference(before.point, now.point)
        self._cruise_velocity = [0.0] * len(now.point)
        self._checked = {-1: before, 0: now}  # by frame
        if goal:
            self._cruise_velocity = self._velocity_to_reach(goal)
            self._checked[count] = goal

    def _velocity_to_reach(self, goal: Setpoint) -> list[float]:
        """The cruise velocity that covers whatever distance the present velocity leaves."""
        fading = self._fade_distance(self._count)
        cruising = self._cruise_distance(self._count)
        parts = zip(difference(self._start, goal.point), self._present_velocity, strict=True)
        return [(distance - present * fading) / cruising for distance, present in parts]

    def frames_to_check(self) -> Iterable[int]:
        """Every frame of a short move, or an even sample from each phase of a long one."""
        if self._count <= _MOST_FRAMES_CHECKED:
            return range(self._count + 1)
        ramp = min(floor(self._ramp), self._count // 2)
        phases = pairwise((0, ramp, self._count - ramp, self._count))
        return {
            first + (last - first) * sample // samples
            for (first, last), samples in zip(phases, _SAMPLES, strict=True)
            for sample in range(samples + 1)
        }

    def setpoint(self, frame: int) -> Setpoint:
        """A frame's setpoint. Raises UnreachablePose if it is not allowed."""
        frame = min(frame, self._count)
        if frame not in self._checked:
            self._checked[frame] = setpoint_at(self._robot, self._point(frame))
        return self._checked[frame]

    def trajectory(self) -> Trajectory:
        """The move as a trajectory, which checks any unsampled frame when it comes up."""
        setpoints = (
            self._checked.get(frame) or setpoint_near(self._robot, self._point(frame))
            for frame in range(1, self._count + 1)
        )
        return Trajectory(setpoints, self._count, self.setpoint(self._count))

    def _point(self, frame: int) -> Point:
        fading = self._fade_distance(frame)
        cruising = self._cruise_distance(frame)
        parts = zip(self._start, self._present_velocity, self._cruise_velocity, strict=True)
        return [start + present * fading + cruise * cruising for start, present, cruise in parts]

    def _fade_distance(self, frames: int) -> float:
        """How many frames' worth of the present velocity the first so many frames cover.

        That is Σ max(0, 1 − k/ramp), for k from 1 to `frames`.
        """
        frames = min(frames, floor(self._ramp))
        return frames - frames * (frames + 1) / (2 * self._ramp)

    def _cruise_distance(self, frames: int) -> float:
        """How many frames' worth of the cruise velocity the first so many frames cover.

        That is all of them, less what the two ramps take.
        """
        # A ramp costs the cruise just what a fading velocity would cover. The last ramp is the
        # first one backwards, so its frames are counted from the end.
        lost_speeding_up = self._fade_distance(frames)
        frames_left = self._count - frames
        lost_slowing_down = self._fade_distance(self._count) - self._fade_distance(frames_left)
        return frames - lost_speeding_up - lost_slowing_down


def _frames_for(ramp: float, cruise: float) -> int:
    """How many frames a move lasts, which is always enough for both ramps.

    `cruise` is the number of frames that its distance would take at the cruise velocity alone.
    """
    return max(1, ceil(max(2 * ramp - 1, ramp + cruise - 1)))


def _shortest_ramp(velocity: float, distance: float, speed: float, acceleration: float) -> float:
    """The ramp, in frames, that one servo at `velocity` needs to stop after `distance` degrees.

    `speed` and `acceleration` are its limits, per frame. With no time at the cruise, its velocity
    peaks at (distance + velocity/2)/ramp − velocity/2. Both changes of velocity, to the peak and
    from it, have to fit in a ramp, and the larger of them gives a quadratic in the ramp.
    """
    ahead = distance + velocity / 2
    if ahead < 0:  # The mirror image needs the same ramp.
        velocity = -velocity
        ahead = -ahead
    linear_term = velocity / 2 if velocity > 0 else 3 * velocity / 2
    root = sqrt(linear_term**2 + 4 * acceleration * ahead)
    to_peak = (root - linear_term) / (2 * acceleration)
    to_top_speed = (speed - min(0, velocity)) / acceleration
    ramp = min(to_peak, to_top_speed)
    to_stop_over_both_ramps = abs(velocity) / (2 * acceleration)
    return max(ramp, to_stop_over_both_ramps)
