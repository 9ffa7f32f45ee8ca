"""Planning trajectories, which take the head from its present motion to rest.

A trajectory moves in point coordinates. Its velocity ramps from the present one to a cruise, holds,
and ramps to zero, so from rest it is a straight line on which all four servos arrive together.
The servos do not move in proportion to the point, so each attempt is checked, and stretched until
it fits. A slow robot's trajectory can have thousands of frames. Only a sample of those is checked
beforehand, so that planning takes a bounded time, and the others as they come up.

Planning such a stop afresh in each frame would trail a goal that keeps moving, and take a tenth off
a gesture's size. So `pursue` matches the goal's velocity for one frame, and then plans to brake.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from math import ceil, floor, sqrt
from operator import add

from ..errors import UnreachablePose
from ..kinematics.vectors import between
from ..robot.robot import Robot
from ..timing import PERIOD
from .pace import PLANNING, path_pace, longest_safe_step
from .setpoint import Point, Setpoint, difference, largest_change, setpoint_at, setpoint_near
from .trajectory import Trajectory

# Ways round a blocked line, least first: how far to ease toward level, and toward home's height.
DETOURS = [pair for share in (0.02, 0.15, 1) for pair in ((share, share), (share, 0), (0, share))]

# Of the four angles, and of the four parts of a point that decide them.
_LEGS = slice(0, 3)
_HEAD = slice(3, 4)

_ATTEMPTS = 12
# With longer ramps, a head that was moving the other way would drift on far before it turned back.
_TIMED_RAMP = 8  # frames
_CLOSING = 0.7  # of the acceleration, for closing on a moving goal; the rest is for its own turns
_CHECK_ALL = 100  # frames; a longer trajectory is sampled
_SAMPLES = 8, 20, 8  # in the first ramp, the cruise and the last ramp


class Planner:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        # In degrees per frame, and per frame squared.
        pace = path_pace(robot, PLANNING)
        self._speed, self._acceleration = pace.speed * PERIOD, pace.acceleration * PERIOD**2

    def move(
        self, before: Setpoint, now: Setpoint, goal: Setpoint, frames: int = 0
    ) -> Trajectory | None:
        """The way to `goal` after the last two setpoints; None if the head cannot turn for it.

        It takes so many `frames`, or more if the limits need it.
        """
        velocity = difference(before.angles, now.angles)
        way = difference(now.angles, goal.angles)
        # First guess at the quickest shape, as if the servos did move in proportion to the point.
        ramp = 0.0
        cruise = 0.0
        for rate, distance in zip(velocity, way, strict=True):
            least = _shortest_ramp(rate, distance, self._speed, self._acceleration)
            ramp = max(ramp, least)
            cruise = max(cruise, abs(distance - rate * (least - 1) / 2) / self._speed)
        if frames >= _frames_for(ramp, cruise):
            braking = max(map(abs, velocity)) / self._acceleration
            if timed := self._plan_timed(before, now, goal, frames, max(braking, _TIMED_RAMP)):
                return timed
        return self._plan_quickest(before, now, goal, ramp, cruise)

    def _plan_timed(
        self, before: Setpoint, now: Setpoint, goal: Setpoint, count: int, ramp: float
    ) -> Trajectory | None:
        """A move of just `count` frames. Its ramps are lengthened only if they are too abrupt."""
        longest_ramp = (count + 1) / 2
        with suppress(UnreachablePose):
            for _ in range(_ATTEMPTS):
                ramp = min(ramp, longest_ramp)
                trapezoid = _Trapezoid(self._robot, before, now, count, ramp, goal)
                fast, hard = self._measure_strain(trapezoid)
                if fast <= 1 and hard <= 1:
                    return trapezoid.trajectory()
                if fast > 1 or ramp == longest_ramp:
                    break
                ramp *= hard * 1.01
        return None

    def _plan_quickest(
        self, before: Setpoint, now: Setpoint, goal: Setpoint, ramp: float, cruise: float
    ) -> Trajectory | None:
        """Stretch a first guess at the ramp and the cruise, in frames, until the move fits."""
        with suppress(UnreachablePose):
            for _ in range(_ATTEMPTS):
                count = _frames_for(ramp, cruise)
                # The count was rounded up, which leaves time for gentler ramps.
                ramp = max(1, min((count + 1) / 2, count + 1 - cruise))
                trapezoid = _Trapezoid(self._robot, before, now, count, ramp, goal)
                fast, hard = self._measure_strain(trapezoid)
                if fast <= 1 and hard <= 1:
                    return trapezoid.trajectory()
                if fast > 1:
                    cruise = (count + 1 - ramp) * fast * 1.01
                if hard > 1:
                    ramp *= sqrt(hard) * 1.01
        return None

    def pursue(
        self, before: Setpoint, now: Setpoint, goal_before: Setpoint, goal: Setpoint
    ) -> Trajectory | None:
        """One frame after a goal that is moving, and then the way to rest; None if it is unsafe."""
        gap = largest_change(now.angles, goal_before.angles)
        closing_step = longest_safe_step(gap, _CLOSING * self._acceleration)
        drift = difference(goal_before.point, goal.point)
        closer = between(now.point, goal_before.point, closing_step / gap if gap else 0)
        with suppress(UnreachablePose):
            step = self._step_toward(before, now, list(map(add, closer, drift)))
            if step and (braking := self.brake(now, step)):
                return braking.after(step)
        return None

    def _step_toward(self, before: Setpoint, now: Setpoint, point: Point) -> Setpoint | None:
        """The next setpoint, as near to `point` as the servos' speed and acceleration allow.

        The legs and the head servo are held back separately, so that a nod cannot spoil a turn.
        """
        velocity = difference(before.angles, now.angles)
        coasting = between(before.point, now.point, 2)
        point = list(point)
        for _ in range(_ATTEMPTS):
            step = setpoint_at(self._robot, tuple(point))
            onward = difference(now.angles, step.angles)
            for part in (_LEGS, _HEAD):
                fast = max(map(abs, onward[part])) / self._speed
                hard = largest_change(velocity[part], onward[part]) / self._acceleration
                if fast > 1:
                    point[part] = between(now.point[part], point[part], 0.99 / fast)
                elif hard > 1:
                    point[part] = between(coasting[part], point[part], 0.99 / hard)
            if tuple(point) == step.point:
                return step
        return None

    def brake(self, before: Setpoint, now: Setpoint) -> Trajectory | None:
        """The way to stop straight ahead; None if that would leave the workspace."""
        ramp = max(1, ceil(largest_change(before.angles, now.angles) / self._acceleration))
        with suppress(UnreachablePose):
            for _ in range(_ATTEMPTS):
                trapezoid = _Trapezoid(self._robot, before, now, ramp - 1, ramp)
                if max(self._measure_strain(trapezoid)) <= 1:
                    return trapezoid.trajectory()
                ramp += 1 + ramp // 8
        return None

    def detour(self, start: Setpoint, goal: Setpoint, level: float, rise: float) -> list[Setpoint]:
        """The places to stop at on one of the DETOURS, or none if that way is blocked too."""
        home, lean = self._robot.home_height, 1 - level
        with suppress(UnreachablePose):
            eased = [
                setpoint_at(self._robot, (x * lean, y * lean, z + (home - z) * rise, turn))
                for x, y, z, turn in (start.point, goal.point)
            ]
            if all(self.move(a, a, b) for a, b in pairwise((start, *eased, goal))):
                return eased
        return []

    def _measure_strain(self, trapezoid: "_Trapezoid") -> tuple[float, float]:
        """The highest speed and acceleration on the way to rest, as shares of those allowed."""
        fastest = hardest = 0.0
        for frame in trapezoid.frames_to_check():
            a, b, c = (trapezoid.check(frame + offset).angles for offset in (-1, 0, 1))
            fastest = max(fastest, largest_change(b, c))
            hardest = max(hardest, largest_change(difference(a, b), difference(b, c)))
        # Playback may have handed over the head a little faster than a plan would take it.
        present = largest_change(trapezoid.check(-1).angles, trapezoid.check(0).angles)
        speed = max(self._speed, min(self._speed / PLANNING, present))
        return fastest / speed, hardest / self._acceleration


class _Trapezoid:
    """A move of `count` frames with ramps of `ramp` frames. With no goal, it only slows down."""

    def __init__(
        self,
        robot: Robot,
        before: Setpoint,
        now: Setpoint,
        count: int,
        ramp: float,
        goal: Setpoint | None = None,
    ) -> None:
        self._robot, self._count, self._ramp = robot, count, ramp
        self._start, self._present = now.point, difference(before.point, now.point)
        self._cruise = [0.0] * len(now.point)
        self._checked = {-1: before, 0: now}  # by frame
        if goal:
            drift, time_at_cruise = self._fading(count), self._cruising(count)
            ways = zip(difference(now.point, goal.point), self._present, strict=True)
            self._cruise = [(way - step * drift) / time_at_cruise for way, step in ways]
            self._checked[count] = goal

    def frames_to_check(self) -> Iterable[int]:
        if self._count <= _CHECK_ALL:
            return range(self._count + 1)
        ramp = min(floor(self._ramp), self._count // 2)
        phases = pairwise((0, ramp, self._count - ramp, self._count))
        return {
            first + (last - first) * sample // samples
            for (first, last), samples in zip(phases, _SAMPLES, strict=True)
            for sample in range(samples + 1)
        }

    def check(self, frame: int) -> Setpoint:
        """A frame's setpoint. Raises UnreachablePose if it is not allowed."""
        frame = min(frame, self._count)
        if frame not in self._checked:
            self._checked[frame] = setpoint_at(self._robot, self._point(frame))
        return self._checked[frame]

    def trajectory(self) -> Trajectory:
        setpoints = (
            self._checked.get(frame) or setpoint_near(self._robot, self._point(frame))
            for frame in range(1, self._count + 1)
        )
        return Trajectory(setpoints, self._count, self.check(self._count))

    def _point(self, frame: int) -> Point:
        old, new = self._fading(frame), self._cruising(frame)
        parts = zip(self._start, self._present, self._cruise, strict=True)
        return [start + present * old + cruise * new for start, present, cruise in parts]

    def _fading(self, frames: int) -> float:
        """Σ max(0, 1 − k/ramp) for k from 1: how far the present velocity carries, in frames."""
        frames = min(frames, floor(self._ramp))
        return frames - frames * (frames + 1) / (2 * self._ramp)

    def _cruising(self, frames: int) -> float:
        """The same for the cruise: all the frames, less what each ramp has taken from them."""
        last_ramp = self._fading(self._count) - self._fading(self._count - frames)
        return frames - self._fading(frames) - last_ramp


def _frames_for(ramp: float, cruise: float) -> int:
    return max(1, ceil(max(2 * ramp - 1, ramp + cruise - 1)))


def _shortest_ramp(rate: float, distance: float, speed: float, acceleration: float) -> float:
    """The ramp, in frames, that one servo moving at `rate` needs to stop after `distance`."""
    # With no time at the cruise, its peak is (distance + rate/2)/ramp − rate/2. Both changes of
    # speed, to the peak and from it, have to fit in a ramp.
    ahead = distance + rate / 2
    if ahead < 0:
        rate, ahead = -rate, -ahead
    lead = rate / 2 if rate > 0 else 3 * rate / 2
    peaked = (sqrt(lead**2 + 4 * acceleration * ahead) - lead) / (2 * acceleration)
    cruising = (speed - min(0, rate)) / acceleration
    return max(min(peaked, cruising), abs(rate) / (2 * acceleration))
