"""Forward kinematics: find the three link angles that give the platform three equal sides."""

from collections.abc import Sequence
from math import atan2, cos, sin

from .geometry import RAILS, Corners, RailPoint, in_space
from .vectors import Vector, cross, moved, scaled


def side_slopes(corners: Corners, links: Sequence[RailPoint]) -> tuple[float, ...]:
    """The Jacobian of the squared sides with respect to the link angles.

    With corners at (ρ, z), side ij squared is ρᵢ² + ρᵢρⱼ + ρⱼ² + (zᵢ − zⱼ)². It depends on links
    i and j alone, so the matrix is [[a, b, 0], [0, c, d], [f, 0, e]]. This returns a to f.
    """
    (p0, z0), (p1, z1), (p2, z2) = corners
    (out0, up0), (out1, up1), (out2, up2) = links
    rise01, rise12, rise20 = 2.0 * (z0 - z1), 2.0 * (z1 - z2), 2.0 * (z2 - z0)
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
) -> tuple[Corners, float] | None:
    """The assembly close to `near` and its determinant, by Newton's method; None if none is."""
    side = 3 * radius**2
    (x0, y0), (x1, y1), (x2, y2) = knees
    l0, l1, l2 = lengths
    t0, t1, t2 = (atan2(z - y, p - x) for (p, z), (x, y) in zip(near, knees, strict=True))
    stride = 0.3  # radians; a longer one could land on another assembly
    for _ in range(20):
        links = (
            (l0 * cos(t0), l0 * sin(t0)),
            (l1 * cos(t1), l1 * sin(t1)),
            (l2 * cos(t2), l2 * sin(t2)),
        )
        (u0, v0), (u1, v1), (u2, v2) = links
        p0, z0, p1, z1, p2, z2 = x0 + u0, y0 + v0, x1 + u1, y1 + v1, x2 + u2, y2 + v2
        corners = (p0, z0), (p1, z1), (p2, z2)
        r01 = p0 * p0 + p0 * p1 + p1 * p1 + (z0 - z1) ** 2 - side
        r12 = p1 * p1 + p1 * p2 + p2 * p2 + (z1 - z2) ** 2 - side
        r20 = p2 * p2 + p2 * p0 + p0 * p0 + (z2 - z0) ** 2 - side
        a, b, c, d, e, f = slopes = side_slopes(corners, links)
        volume = determinant(slopes)
        if volume == 0:
            return None
        if abs(r01) + abs(r12) + abs(r20) < 1e-12 * side:
            return corners, volume
        # Cramer's rule
        d0 = (c * e * r01 - b * e * r12 + b * d * r20) / volume
        d1 = (d * f * r01 + a * e * r12 - a * d * r20) / volume
        d2 = (-c * f * r01 + b * f * r12 + a * c * r20) / volume
        if max(abs(d0), abs(d1), abs(d2)) > stride:
            return None
        t0, t1, t2 = t0 - d0, t1 - d1, t2 - d2
    return None


def platform_frame(corners: Corners, radius: float) -> tuple[Vector, Vector, Vector, Vector]:
    """The platform's centroid, its own x and y axes, and its normal."""
    first, second, third = map(in_space, RAILS, corners)
    centroid = scaled(moved(moved(first, second, 1), third, 1), 1 / 3)
    u = scaled(moved(first, centroid, -1), 1 / radius)
    v = scaled(moved(second, third, -1), 1 / (radius * 3**0.5))
    return centroid, u, v, cross(u, v)
