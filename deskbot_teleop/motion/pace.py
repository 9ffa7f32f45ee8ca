"""How the servos' speed and acceleration are shared out, and one way of keeping within them.

Each share is a little more than the one before. So the planner can keep up with a gesture, a
recording of plans replays without slowing down, and a playback has enough left to wind down.
"""

from math import copysign, floor, sqrt
from typing import NamedTuple

from ..robot.robot import Robot

GESTURING = 0.9
PLANNING = 0.94
PLAYING = 0.965
WINDING_DOWN = 0.985


class Pace(NamedTuple):
    speed: float  # degrees per second
    acceleration: float  # degrees per second squared


def backlash_pace(robot: Robot) -> Pace:
    """What is set aside for taking up the servos' backlash, if they have any."""
    limits, share = robot.limits, 0.05 * any(robot.calibration.play)
    return Pace(share * limits.speed, 2 * share * limits.acceleration)


def path_pace(robot: Robot, share: float = 1) -> Pace:
    """A share of what that leaves for the head's path."""
    limits, aside = robot.limits, backlash_pace(robot)
    return Pace(
        share * (limits.speed - aside.speed), share * (limits.acceleration - aside.acceleration)
    )


def longest_safe_step(way: float, acceleration: float) -> float:
    """The longest step from which there is still room to stop within `way`, all per frame."""
    more = floor(sqrt(0.25 + 2 * way / acceleration) - 0.5)  # steps to come, each one shorter
    return way / (more + 1) + acceleration * more / 2


def next_step(way: float, step: float, speed: float, acceleration: float) -> float:
    """The step after `step`, for something that is to stop after `way`, all per frame."""
    wanted = copysign(min(speed, longest_safe_step(abs(way), acceleration)), way)
    return max(step - acceleration, min(step + acceleration, wanted))
