"""Finding the edge of the workspace along a path of poses."""

from collections.abc import Callable
from math import ceil, floor

from ..errors import UnreachablePose
from ..kinematics.pose import Pose
from ..robot.robot import Robot

_PRECISION = 1e-4  # degrees or millimetres


def farthest(
    robot: Robot, path: Callable[[float], Pose], amount: float, stride: float = 2
) -> tuple[float, UnreachablePose | None]:
    """How far the head may go along `path`, from 0 toward `amount`, and what stops it, if anything.

    `path(0)` must be allowed. The path is tried every `stride`, so as not to leap a refused region.
    """
    count = ceil(abs(amount) / stride)
    good = 0.0
    for bad in (amount * (index / count) for index in range(1, count + 1)):
        if refusal := robot.refusal(path(bad)):
            break
        good = bad
    else:
        return amount, None
    while abs(bad - good) > _PRECISION:
        middle = (good + bad) / 2
        good, bad = (good, middle) if robot.refusal(path(middle)) else (middle, bad)
    return good, refusal


def level_heights(robot: Robot) -> tuple[float, float]:
    """The lowest and the highest level pose, rounded inward to a tenth of a millimetre."""
    span = robot.geometry.horn + robot.geometry.link
    down, up = (farthest(robot, robot.home.raised, way, span / 100)[0] for way in (-span, span))
    return ceil((robot.home_height + down) * 10) / 10, floor((robot.home_height + up) * 10) / 10
