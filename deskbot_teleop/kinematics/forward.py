"""Forward kinematics: from the horns' angles to the platform's corners.

The horns' angles fix the knees. Each link can still swing about its knee, within its rail, and
carries one corner of the platform. So there are three unknown angles, and three equations: each
side must have its true length. They have several solutions, called assemblies.

To find the right one, we do as the real robot does. We start at home and turn the horns in small
steps. After each, Newton's method finds the assembly next to the last. The path never crosses a
singularity, which is a place where the platform could move with the servos held still.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import atan2, cos, sin
from typing import NamedTuple

from ..errors import Limit, UnreachablePose
from .geometry import RAILS, Corners, RailPoint, in_space
from .jacobian import determinant, jacobian
from .leg_ik import Leg, solve_legs
from .vector_math import Vector, add, between, cross, scaled, subtract

_LONGEST_TURN = 8  # degrees that a horn may turn in one step along the path
# The path is blocked once its step has shrunk to less than the longest divided by this.
_MOST_SHRINKING = 1000
_MOST_SHRINKING_IF_EARLY = 3

_LONGEST_NEWTON_STEP = 0.3  # radians; a longer one could land on another assembly
_MOST_NEWTON_STEPS = 20
_TOLERANCE = 1e-12  # the sides' total error, as a share of one side squared


class PlatformFrame(NamedTuple):
    """Where the platform is, and its own axes as unit vectors."""

    centroid: Vector
    x_axis: Vector
    y_axis: Vector
    normal: Vector


class _Assembly(NamedTuple):
    """One way in which the links and the platform fit together."""

    corners: Corners
    determinant: float  # Its sign tells which side of a singularity the assembly is on.


class ForwardKinematics:
    """Follows the linkage from the corners at `home`. `radius` is the platform's, in mm."""

    def __init__(self, legs: Sequence[Leg], radius: float, home: Corners) -> None:
        self._legs = legs
        self._radius = radius
        self._home = home
        self._home_horns, links = solve_legs(legs, home)
        self.home_determinant = determinant(jacobian(home, links))

    def solve(
        self, horns: Sequence[float], near: Corners | None = None, give_up_early: bool = False
    ) -> Corners:
        """Find the corners for these horn angles in degrees. Raises UnreachablePose if it cannot.

        It is much quicker if given corners that are `near` the answer. With `give_up_early`, a
        failure is quick too, but a few angles that could be reached are refused.
        """
        if near:
            corners = self._solve_near(horns, near)
            if corners:
                return corners

        routes = [[horns]]  # A route lists the angles to pass through. The first goes straight.
        if not give_up_early:
            # Where the straight way meets a singularity, rising or sinking level first may not.
            for level in (sum(horns) / 3, max(horns), min(horns)):
                routes.append([[level] * 3, horns])
        for route in routes:
            corners = self._follow_route(route, give_up_early)
            if corners:
                return corners
        raise UnreachablePose(
            "the linkage cannot get from home to these angles: it would jam or collapse",
            Limit.SINGULARITY,
        )

    def _follow_route(
        self, route: Sequence[Sequence[float]], give_up_early: bool
    ) -> Corners | None:
        """Turn the horns from home to each set of angles in order. None means that it got stuck."""
        corners = self._home
        for start, end in pairwise([self._home_horns, *route]):
            reached = self._follow(corners, start, end, give_up_early)
            if reached is None:
                return None
            corners = reached
        return corners

    def _follow(
        self, corners: Corners, start: Sequence[float], end: Sequence[float], give_up_early: bool
    ) -> Corners | None:
        """Turn the horns from `start` to `end` in steps small enough to stay on one assembly.

        A step is a share of the whole way. It halves when Newton's method fails, and doubles when
        that succeeds. If it has to become too short, the linkage is stuck, and this gives None.
        """
        turns = [abs(last - first) for first, last in zip(start, end, strict=True)]
        longest = _LONGEST_TURN / max(_LONGEST_TURN, *turns)
        shortest = longest / (_MOST_SHRINKING_IF_EARLY if give_up_early else _MOST_SHRINKING)
        step = longest
        done = 0.0
        while done < 1:
            share = min(1, done + step)
            found = self._solve_near(between(start, end, share), corners)
            if found:
                corners = found
                done = share
                step = min(longest, step * 2)
            else:
                step /= 2
                if step < shortest:
                    return None
        return corners

    def _solve_near(self, horns: Sequence[float], near: Corners) -> Corners | None:
        """The corners close to `near` for these horn angles, on home's side of the singularity."""
        knees = [leg.knee(angle) for leg, angle in zip(self._legs, horns, strict=True)]
        lengths = [leg.link for leg in self._legs]
        assembly = _newton(knees, lengths, self._radius, near)
        if assembly is None:
            return None
        on_home_side = assembly.determinant * self.home_determinant > 0
        return assembly.corners if on_home_side else None


def _newton(
    knees: Sequence[RailPoint], lengths: Sequence[float], radius: float, near: Corners
) -> _Assembly | None:
    """Find the assembly close to the corners `near` by Newton's method, or None if none is.

    `lengths` are the links' and `radius` is the platform's, in millimetres. The arithmetic is
    written out for each leg, since it runs many times for one pose. Its names are as in `jacobian`.
    """
    side_squared = 3 * radius**2  # An equilateral triangle's side is √3 times its radius.
    (knee_p0, knee_z0), (knee_p1, knee_z1), (knee_p2, knee_z2) = knees
    length0, length1, length2 = lengths
    angle0, angle1, angle2 = (
        atan2(z - knee_z, p - knee_p) for (p, z), (knee_p, knee_z) in zip(near, knees, strict=True)
    )
    for _ in range(_MOST_NEWTON_STEPS):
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
        matrix = jacobian(corners, links)
        det = determinant(matrix)
        if det == 0:
            return None
        if abs(error01) + abs(error12) + abs(error20) < _TOLERANCE * side_squared:
            return _Assembly(corners, det)

        # Cramer's rule solves Jacobian × steps = errors.
        a, b, c, d, e, f = matrix
        step0 = (c * e * error01 - b * e * error12 + b * d * error20) / det
        step1 = (d * f * error01 + a * e * error12 - a * d * error20) / det
        step2 = (-c * f * error01 + b * f * error12 + a * c * error20) / det
        if max(abs(step0), abs(step1), abs(step2)) > _LONGEST_NEWTON_STEP:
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
