"""Step 2, platform inverse kinematics, by Deskbot's own method: scipy's `fsolve`.

It shares no reasoning with the closed form, which makes it an independent check on that, and
the benchmark's baseline.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import fsolve

from ..errors import UnreachablePose
from .geometry import RAILS, Corners
from .vector_math import Vector

Array = NDArray[np.float64]

_ALONG_RAILS = np.array(RAILS)
_ACROSS_RAILS = np.cross([0.0, 0.0, 1.0], _ALONG_RAILS)

_NUDGE = 0.3  # radians, by which the second start is turned from the first
_TOLERANCE = 1e-9  # the largest residual allowed, as a share of the platform's radius


def solve_platform(
    eye: Vector, normal: Vector, height: float, radius: float, neck: float
) -> tuple[Corners, float]:
    """Each corner's place in its rail, and the head servo's angle in degrees.

    The four unknowns are the head's angle in radians and the x, y and z of the platform's
    centroid. The four equations put each corner in its rail, and the top of the neck at `height`.
    Raises UnreachablePose if fsolve finds no solution.
    """
    spoke = radius * np.array(eye)
    axis = np.array(normal)

    def corners(unknowns: Array) -> Array:
        head = unknowns[0]
        centroid = unknowns[1:]
        turns = np.radians([0, 120, 240]) - head
        return np.array([centroid + _rodrigues(spoke, axis, turn) for turn in turns])

    def residuals(unknowns: Array) -> Array:
        off_rails = np.sum(corners(unknowns) * _ACROSS_RAILS, axis=1)
        top_of_neck = unknowns[1:] + neck * axis
        return np.append(off_rails, top_of_neck[2] - height)

    heading = np.arctan2(eye[1], eye[0])
    # The second start serves where fsolve stalls: a heading of 1e-17 gives it no usable slope.
    for start in ([heading, 0, 0, height - neck], [heading + _NUDGE, radius, radius, height]):
        # fsolve returns a vector even when it fails, so the residual decides.
        solution, *_ = fsolve(residuals, start, xtol=1e-12, full_output=True)
        converged = np.abs(residuals(solution)).max() < _TOLERANCE * radius
        points = corners(solution)
        out = np.sum(points * _ALONG_RAILS, axis=1)
        up = points[:, 2]
        # The rails also admit the platform turned half a turn, with every leg crossed.
        uncrossed = out.sum() > 0
        if converged and uncrossed:
            first, second, third = zip(out.tolist(), up.tolist(), strict=True)
            head_angle = (np.degrees(solution[0]) + 180) % 360 - 180
            return (first, second, third), float(head_angle)
    raise UnreachablePose("fsolve found no place for the platform; try the closed-form solver")


def _rodrigues(vector: Array, axis: Array, angle: float) -> Array:
    """`vector` turned about the unit `axis` by `angle` radians."""
    result: Array = (
        vector * np.cos(angle)
        + np.cross(axis, vector) * np.sin(angle)
        + axis * np.dot(axis, vector) * (1 - np.cos(angle))
    )
    return result
