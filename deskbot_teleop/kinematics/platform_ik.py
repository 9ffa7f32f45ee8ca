"""Step 2, platform inverse kinematics: from the eye and the normal to the three corners.

This is the closed form, which docs/kinematics.md derives.
"""

from math import atan2, degrees

from .geometry import SIN_120, Corners
from .vector_math import Vector


def platform_axes(normal: Vector) -> tuple[Vector, Vector]:
    """The platform's own x and y axes, u and v.

    The rails admit one upright orientation for a normal: the shortest rotation from +z to it.
    """
    nx, ny, nz = normal
    k = 1.0 / (1.0 + nz)
    shear = -k * nx * ny
    return (1.0 - k * nx * nx, shear, -nx), (shear, 1.0 - k * ny * ny, -ny)


def solve_platform(
    eye: Vector, normal: Vector, height: float, radius: float, neck: float
) -> tuple[Corners, float]:
    """Each corner's place in its rail, and the head servo's angle in degrees.

    Corner i is C + r·(u·cos φᵢ + v·sin φᵢ), with the centroid at
    C = (r·(u_x − v_y)/2, −r·u_y, height − neck·n_z). Below, that is projected onto rail i.
    `eye` and `normal` are unit vectors. The rest are millimetres, and `radius` is the platform's r.
    The head servo's angle is 0 along u, and grows toward v, which is to the robot's left.
    """
    (ux, uy, uz), (vx, vy, vz) = platform_axes(normal)
    ex, ey, ez = eye
    middle = height - neck * normal[2]  # the centroid's height
    sideways_shift = 2.0 * SIN_120 * uy
    back = middle - 0.5 * radius * uz  # the mean height of the two back corners
    side = SIN_120 * radius * vz  # how far leg1's corner is above that mean
    corners = (
        (radius * (1.5 * ux - 0.5 * vy), middle + radius * uz),
        (radius * (vy - sideways_shift), back + side),
        (radius * (vy + sideways_shift), back - side),
    )
    eye_along_u = ex * ux + ey * uy + ez * uz
    eye_along_v = ex * vx + ey * vy + ez * vz
    return corners, degrees(atan2(eye_along_v, eye_along_u))
