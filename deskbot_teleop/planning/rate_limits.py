"""How the servos' speed and acceleration are shared out, and one way of keeping within them.

A little of each limit is set aside for backlash, and the rest is for the head's path. Each kind of
movement may use a share of that rest, and each share is a little more than the one before. So the
planner can keep up with a gesture, a recording of planned moves replays without slowing down, and
a playback has enough left to wind down.
"""

from math import copysign, floor, sqrt
from typing import NamedTuple

from ..bounds import clamp
from ..robot.robot import Robot

GESTURING = 0.9
PLANNING = 0.94
PLAYING = 0.965
WINDING_DOWN = 0.985

# These shares of the limits are set aside for backlash.
_BACKLASH_SPEED = 0.05
_BACKLASH_ACCELERATION = 0.1


class RateLimits(NamedTuple):
    """The most that a movement may ask of any servo."""

    speed: float  # degrees per second
    acceleration: float  # degrees per second squared


def backlash_limits(robot: Robot) -> RateLimits:
    """What is set aside for taking up the servos' backlash, if they have any."""
    backlash = robot.calibration.backlash
    if not any(backlash):
        return RateLimits(0.0, 0.0)
    limits = robot.limits
    return RateLimits(_BACKLASH_SPEED * limits.speed, _BACKLASH_ACCELERATION * limits.acceleration)


def path_limits(robot: Robot, share: float = 1) -> RateLimits:
    """A share of what is left for the head's path, once backlash has had its part."""
    set_aside = backlash_limits(robot)
    speed = robot.limits.speed - set_aside.speed
    acceleration = robot.limits.acceleration - set_aside.acceleration
    return RateLimits(share * speed, share * acceleration)


def longest_safe_step(distance: float, acceleration: float) -> float:
    """The longest step in this frame that leaves room to stop within `distance`.

    Each later step is shorter by `acceleration`, which is per frame squared. So a step s and n
    later ones cover (n + 1)·s − acceleration·n·(n + 1)/2, and this solves that for s.
    """
    later_steps = floor(sqrt(0.25 + 2 * distance / acceleration) - 0.5)
    return distance / (later_steps + 1) + acceleration * later_steps / 2


def next_step(distance: float, last_step: float, speed: float, acceleration: float) -> float:
    """How far to move in this frame, so as to stop after `distance` as soon as possible.

    The distance and the steps have signs. `speed` is the longest step allowed, and `acceleration`
    is the most by which a step may differ from the last.
    """
    length = min(speed, longest_safe_step(abs(distance), acceleration))
    wanted = copysign(length, distance)
    return clamp(wanted, last_step - acceleration, last_step + acceleration)
