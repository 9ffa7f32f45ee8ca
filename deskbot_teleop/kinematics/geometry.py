"""The mechanism's dimensions, and the names of its parts."""

from math import sqrt
from typing import NamedTuple

from .vectors import Vector

SIN_120 = sqrt(3) / 2

# Each rail is the vertical plane through the z axis along one of these directions.
RAILS: tuple[Vector, ...] = ((1.0, 0.0, 0.0), (-0.5, SIN_120, 0.0), (-0.5, -SIN_120, 0.0))

# A place in a rail: millimetres out from the z axis, and up from the servo shafts.
RailPoint = tuple[float, float]
Corners = tuple[RailPoint, RailPoint, RailPoint]


class Geometry(NamedTuple):
    """Lengths in millimetres, and which way the knees point: "inward" or "outward"."""

    base_radius: float
    horn: float
    link: float
    platform_radius: float
    neck: float
    knees: str


class ServoAngles(NamedTuple):
    """Degrees. A horn is at 0 when level and pointing inward, and its angle grows as it rises."""

    leg0: float
    leg1: float
    leg2: float
    head: float


SERVO_NAMES = ServoAngles._fields


def in_space(rail: Vector, point: RailPoint) -> Vector:
    """The x, y and z of a place in a rail."""
    out, up = point
    return (rail[0] * out, rail[1] * out, up)
