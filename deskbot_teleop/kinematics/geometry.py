"""The mechanism's dimensions, and the names of its parts."""

from math import sqrt
from typing import NamedTuple

from .vector_math import Vector

SIN_120 = sqrt(3) / 2

# Each rail is the vertical plane through the z axis along one of these directions.
RAILS: tuple[Vector, ...] = ((1.0, 0.0, 0.0), (-0.5, SIN_120, 0.0), (-0.5, -SIN_120, 0.0))

# A place in a rail: millimetres out from the z axis, and up from the servo shafts.
RailPoint = tuple[float, float]
Corners = tuple[RailPoint, RailPoint, RailPoint]


class Geometry(NamedTuple):
    """Lengths in millimetres, and which way the knees point: "inward" or "outward"."""

    base_radius: float  # from the centre of the base to a servo's shaft
    horn: float  # from the shaft to the knee
    link: float  # from the knee to the ball joint
    platform_radius: float  # from the centre of the platform to a ball joint
    neck: float  # from the platform to the eyes
    knees: str


class ServoAngles(NamedTuple):
    """An angle for each servo, in degrees, as `Robot.inverse` returns them.

    A leg's horn is at 0 when level and pointing inward, and its angle grows as it rises. The head
    is at 0 when it looks straight ahead, and its angle grows to the robot's left. On a robot with
    no head, `head` is 0.

    >>> from deskbot_teleop import Robot, ServoAngles
    >>> angles = ServoAngles(leg0=0, leg1=0, leg2=0, head=45)
    >>> angles.head
    45
    >>> Robot.default().pulses(angles)
    (1500.0, 1500.0, 1500.0, 1975.0)
    """

    leg0: float
    leg1: float
    leg2: float
    head: float


SERVO_NAMES = ServoAngles._fields


def in_space(rail: Vector, point: RailPoint) -> Vector:
    """The x, y and z of a place in a rail."""
    out, up = point
    return (rail[0] * out, rail[1] * out, up)
