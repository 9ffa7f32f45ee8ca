"""Forward kinematics: find the three link angles that give the platform three equal sides.

The horns' angles fix the knees. Each link can still swing about its knee, within its rail, and
carries one corner of the platform. So there are three unknown angles, and three equations: each
side must have its true length. They have several solutions, called assemblies. Newton's method
finds the one next to a known assembly, which is the one that the real linkage would move to.

The arithmetic is written out for each leg because it runs many times for one pose. In its names,
a digit is a leg, p is a corner's distance from the z axis, and z is the corner's height.
"""

from collections.abc import Sequence
from math import atan2, cos, sin
from typing import NamedTuple

from .geometry import RAILS, Corners, RailPoint, in_space
from .vectors import Vector, add, cross, scaled, subtract

_LONGEST_STEP = 0.3  # radians; a longer step of Newton's method could land on another assembly
_MOST_STEPS = 20
_TOLERANCE = 1e-12  # the sides' total error, as a share of one side squared


class Assembly(NamedTuple):
    """One way in which the links and the platform fit together."""

    corners: Corners
    determinant: float  # Its sign tells which side of a singularity the assembly is on.


class PlatformFrame(NamedTuple):
    """Where the platform is, and its own axes as unit vectors."""

    centroid: Vector
    x_axis: Vector
    y_axis: Vector
    normal: Vector


def jacobian(corners: Corners, links: Sequence[RailPoint]) -> tuple[float, ...]:
    """The Jacobian of the squared sides with respect to the link angles.

    With corners at (ρ, z), side ij squared is ρᵢ² + ρᵢρⱼ + ρⱼ² + (zᵢ − zⱼ)². It depends on links
    i and j alone, so the matrix is [[a, b, 0], [0, c, d], [f, 0, e]]. This returns a to f.
    """
    (p0, z0), (p1, z1), (p2, z2) = corners
    (out0, up0), (out1, up1), (out2, up2) = links
    rise01 = 2.0 * (z0 - z1)
    rise12 = 2.0 * (z1 - z2)
    rise20 = 2.0 * (z2 - z0)
    return (
        rise01 * out0 - (p0 + p0 + p1) * up0,
        -rise01 * out1 - (p1 + p1 + p0) * up1,
        rise12 * out1 - (p1 + p1 + p2) * up1,
        -rise12 * out2 - (p2 + p2 + p1) * up2,
        rise20 * out2 - (p2 + p2 + p0) * up2,
        -rise20 * out0 - (p0 + p0 + p2) * up0,
    )


def determinant(slopes: Sequence[float]) -> float:
    """Zero at a parallel singularity, where the platform can move with the servos held still."""
    a, b, c, d, e, f = slopes
    return a * c * e + b * d * f


def settle(
    knees: Sequence[RailPoint], lengths: Sequence[float], radius: float, near: Corners
) -> Assembly | None:
    """Find the assembly close to the corners `near` by Newton's method, or None if none is.

    `lengths` are the links' and `radius` is the platform's, in millimetres.
    """
    side_squared = 3 * radius**2  # An equilateral triangle's side is √3 times its radius.
    (knee_p0, knee_z0), (knee_p1, knee_z1), (knee_p2, knee_z2) = knees
    length0, length1, length2 = lengths
    angle0, angle1, angle2 = (
        atan2(z - knee_z, p - knee_p) for (p, z), (knee_p, knee_z) in zip(near, knees, strict=True)
    )
    for _ in range(_MOST_STEPS):
        links = (
            (length0 * cos(angle0), length0 * sin(angle0)),
            (length1 * cos(angle1), length1 * sin(angle1)),
            (length2 * cos(angle2), length2 * sin(angle2)),
        )
        (out0, up0), (out1, up1), (out2, up2) = links
        corners = (
            (knee_p0 + out0, knee_z0 + up0),
            (knee_p1 + out1, knee_z1 + up1),
            (knee_p2 + out2, knee_z2 + up2),
        )
        (p0, z0), (p1, z1), (p2, z2) = corners
        error01 = p0 * p0 + p0 * p1 + p1 * p1 + (z0 - z1) ** 2 - side_squared
        error12 = p1 * p1 + p1 * p2 + p2 * p2 + (z1 - z2) ** 2 - side_squared
        error20 = p2 * p2 + p2 * p0 + p0 * p0 + (z2 - z0) ** 2 - side_squared
        slopes = jacobian(corners, links)
        det = determinant(slopes)
        if det == 0:
            return None
        if abs(error01) + abs(error12) + abs(error20) < _TOLERANCE * side_squared:
            return Assembly(corners, det)

        # Cramer's rule solves slopes × steps = errors.
        a, b, c, d, e, f = slopes
        step0 = (c * e * error01 - b * e * error12 + b * d * error20) / det
        step1 = (d * f * error01 + a * e * error12 - a * d * error20) / det
        step2 = (-c * f * error01 + b * f * error12 + a * c * error20) / det
        if max(abs(step0), abs(step1), abs(step2)) > _LONGEST_STEP:
            return None
        angle0 -= step0
        angle1 -= step1
        angle2 -= step2
    return None


def platform_frame(corners: Corners, radius: float) -> PlatformFrame:
    """The frame of a platform with these corners. Its x axis points at leg0's corner."""
    first, second, third = map(in_space, RAILS, corners)
    total = add(add(first, second), third)
    centroid = scaled(total, 1 / 3)
    side = radius * 3**0.5
    x_axis = scaled(subtract(first, centroid), 1 / radius)
    y_axis = scaled(subtract(second, third), 1 / side)
    return PlatformFrame(centroid, x_axis, y_axis, cross(x_axis, y_axis))
