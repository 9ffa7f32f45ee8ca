"""Three-vectors as tuples: at this size, far quicker than numpy to run and to import."""

from collections.abc import Sequence
from math import cos, radians, sin

Vector = tuple[float, float, float]


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def add(a: Vector, b: Vector) -> Vector:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def subtract(a: Vector, b: Vector) -> Vector:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scaled(a: Vector, factor: float) -> Vector:
    return (a[0] * factor, a[1] * factor, a[2] * factor)


def moved(start: Vector, direction: Vector, distance: float) -> Vector:
    """The point start + direction·distance."""
    return (
        start[0] + direction[0] * distance,
        start[1] + direction[1] * distance,
        start[2] + direction[2] * distance,
    )


def between(start: Sequence[float], end: Sequence[float], share: float) -> list[float]:
    """The point that is `share` of the way from `start` to `end`, in any number of dimensions."""
    return [a + (b - a) * share for a, b in zip(start, end, strict=True)]


def combined(weights: Vector, a: Vector, b: Vector, c: Vector) -> Vector:
    """The weighted sum of three vectors."""
    i, j, k = weights
    return (
        i * a[0] + j * b[0] + k * c[0],
        i * a[1] + j * b[1] + k * c[1],
        i * a[2] + j * b[2] + k * c[2],
    )


def turned(a: Vector, b: Vector, angle: float) -> tuple[Vector, Vector]:
    """Two perpendicular vectors, turned in their own plane by `angle` degrees from `a` to `b`."""
    cosine = cos(radians(angle))
    sine = sin(radians(angle))
    return moved(scaled(a, cosine), b, sine), moved(scaled(b, cosine), a, -sine)
