"""One instant of a movement, and the space in which the head travels."""

from collections.abc import Sequence
from functools import partial
from math import atan2, degrees, sqrt
from operator import sub
from typing import NamedTuple

from ..errors import Limit, UnreachablePose
from ..kinematics.geometry import ServoAngles
from ..kinematics.platform_ik import platform_axes
from ..kinematics.pose import Pose
from ..kinematics.vector_math import dot, turned
from ..robot.edges import retry_inside_limit
from ..robot.robot import Robot

# A point is a pose as four numbers: the x and y of the platform's normal, the height in mm, and
# the head's turn on the platform in degrees. x is ahead, and y and the turn are to the robot's
# left. The lean limit is a disc in the first two, so no straight line or blend between allowed
# points can cross it. It is a plain sequence, for speed.
Point = Sequence[float]

_GRAZING_SHARE = 5e-3  # of the way to a level point, by which `setpoint_near` may move a point


class Setpoint(NamedTuple):
    """A pose that has passed every check, with its point and its servo angles."""

    pose: Pose
    point: Point
    angles: ServoAngles


def setpoint_of(robot: Robot, pose: Pose) -> Setpoint:
    """The setpoint for a pose. Raises UnreachablePose if the pose is not allowed."""
    return _setpoint(robot, pose, robot.inverse(pose))


def target_of(robot: Robot, pose: Pose) -> Setpoint:
    """Like `setpoint_of`, for the pose at which a move ends. Only these use `--solver`'s choice."""
    return _setpoint(robot, pose, robot.solve_target(pose))


def _setpoint(robot: Robot, pose: Pose, angles: ServoAngles) -> Setpoint:
    actual_pose = robot.top.actual_pose(pose)
    return Setpoint(actual_pose, point_of(actual_pose), angles)


def point_of(pose: Pose) -> Point:
    """The pose as a point, whether or not it is allowed."""
    normal = pose.normal
    normal_x, normal_y, _ = normal
    ahead, left = platform_axes(normal)
    turn = degrees(atan2(dot(pose.eye, left), dot(pose.eye, ahead)))
    return normal_x, normal_y, pose.height, turn


def setpoint_at(robot: Robot, point: Point) -> Setpoint:
    """The setpoint for a point. Raises UnreachablePose if the pose there is not allowed."""
    x, y, height, turn = point
    lean_sine_squared = x * x + y * y
    if not lean_sine_squared <= 1:  # Written this way round, the test refuses NaN too.
        raise UnreachablePose("the head would lean past the horizontal", Limit.LEAN)
    normal = (x, y, sqrt(1 - lean_sine_squared))
    ahead, left = platform_axes(normal)
    eye, ear = turned(ahead, left, turn)
    pose = Pose(eye, ear, height)
    return Setpoint(pose, point, robot.inverse(pose))


def setpoint_near(robot: Robot, point: Point) -> Setpoint:
    """Like `setpoint_at`, but a point that is only just outside a limit is moved inside it.

    This is for a point between two checked ones, where a path along a limit may graze it.
    """
    solve = partial(setpoint_at, robot)
    return retry_inside_limit(robot, solve, point, level=_level_point, most=_GRAZING_SHARE)


def _level_point(height: float) -> Point:
    """The point that is level and straight ahead, at this height in millimetres."""
    return (0, 0, height, 0)


def difference(start: Sequence[float], end: Sequence[float]) -> list[float]:
    """`end` minus `start`, part by part."""
    return [b - a for a, b in zip(start, end, strict=True)]


def largest_change(start: Sequence[float], end: Sequence[float]) -> float:
    """The size of the difference in whichever part differs most."""
    return float(max(map(abs, map(sub, start, end))))
