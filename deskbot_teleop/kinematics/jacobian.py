"""How the platform's sides would stretch if each link swung about its knee.

Newton's method needs this matrix, and its determinant says how near a singularity is. In the
names, a digit is a leg, p is a corner's distance from the z axis, and z is the corner's height.
"""

from collections.abc import Sequence

from .geometry import Corners, RailPoint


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


def determinant(matrix: Sequence[float]) -> float:
    """Zero at a parallel singularity, where the platform can move with the servos held still."""
    a, b, c, d, e, f = matrix
    return a * c * e + b * d * f
