"""Step 3, leg inverse kinematics: from a corner of the platform to the angle of its leg's horn.

A leg is a two-link arm in its rail, so the law of cosines solves it.
"""

from collections.abc import Sequence
from math import acos, atan2, cos, degrees, hypot, radians, sin, sqrt

from ..errors import Limit, UnreachablePose
from .geometry import Corners, Geometry, RailPoint

HornAngles = tuple[float, float, float]  # each horn's angle, in degrees
LinkVectors = tuple[RailPoint, RailPoint, RailPoint]  # each from a knee to its corner


class Leg:
    """A horn and a link, whose knee keeps `knee_margin` degrees from straight and from folded.

    `shaft` is the distance from the z axis to the servo's shaft. It, `horn` and `link` are in mm.
    """

    def __init__(self, name: str, geometry: Geometry, knee_margin: float) -> None:
        self.name = name
        self.shaft = geometry.base_radius
        self.horn = geometry.horn
        self.link = geometry.link
        # A horn is at 0° pointing inward and 90° upright, so an inward knee has the smaller angle.
        self._knee_sign = -1.0 if geometry.knees == "inward" else 1.0
        self._knee_margin = knee_margin
        self._difference_of_squares = self.horn**2 - self.link**2
        # By the law of cosines, the margin bounds the squared distance from shaft to corner.
        # The last factor keeps acos inside its domain when the margin is zero.
        cosine_term = 2 * self.horn * self.link * cos(radians(knee_margin)) * (1 - 1e-9)
        self._nearest_squared = self.horn**2 + self.link**2 - cosine_term
        self._farthest_squared = self.horn**2 + self.link**2 + cosine_term

    def solve(self, corner: RailPoint) -> tuple[float, RailPoint]:
        """Find the horn's angle in degrees, and the link as a vector from knee to corner.

        α = atan2(z, x) ∓ acos((horn² + d² − link²) / (2·horn·d)), where the corner is at a distance
        d from the shaft: x inward and z up. x keeps its sign, since a platform may be wider than
        its base. Raises UnreachablePose if the leg cannot or may not reach the corner.
        """
        out, z = corner
        x = self.shaft - out
        distance_squared = x * x + z * z
        # The test is written this way round so that NaN fails it.
        if not (z > 0.0 and self._nearest_squared <= distance_squared <= self._farthest_squared):
            raise self._refusal(x, z)
        distance = sqrt(distance_squared)
        cosine = (distance_squared + self._difference_of_squares) / (2.0 * self.horn * distance)
        toward_corner = atan2(z, x)
        angle = toward_corner + self._knee_sign * acos(cosine)
        knee_to_corner = (self.horn * cos(angle) - x, z - self.horn * sin(angle))
        return degrees(angle), knee_to_corner

    def knee(self, angle: float) -> RailPoint:
        """Where the knee is with the horn at `angle` degrees."""
        return self.shaft - self.horn * cos(radians(angle)), self.horn * sin(radians(angle))

    def _refusal(self, x: float, z: float) -> UnreachablePose:
        """Why the leg may not reach a corner that is `x` mm inward of its shaft and `z` mm up."""
        name = self.name
        if z <= 0:
            message = f"{name}'s corner would be {abs(z):.1f} mm below the servo shafts"
            return UnreachablePose(message, Limit.BASE, name)

        horn = self.horn
        link = self.link
        distance = hypot(x, z)
        if distance > horn + link:
            message = f"{name} is {distance - horn - link:.1f} mm too short"
            return UnreachablePose(message, Limit.REACH, name)
        if distance < abs(horn - link):
            message = f"{name} is {abs(horn - link) - distance:.1f} mm too long to fold"
            return UnreachablePose(message, Limit.REACH, name)

        knee_cosine = (horn**2 + link**2 - distance**2) / (2 * horn * link)
        margin = degrees(acos(min(1, abs(knee_cosine))))
        extreme = "folded" if knee_cosine > 0 else "straight"
        message = (
            f"{name}'s knee would be {margin:.1f}° from {extreme}, "
            f"inside the knee_margin of {self._knee_margin:g}°"
        )
        return UnreachablePose(message, Limit.KNEE, name)


def solve_legs(legs: Sequence[Leg], corners: Corners) -> tuple[HornAngles, LinkVectors]:
    """Solve each of the three legs for its corner. Raises UnreachablePose if one cannot reach."""
    angle0, vector0 = legs[0].solve(corners[0])
    angle1, vector1 = legs[1].solve(corners[1])
    angle2, vector2 = legs[2].solve(corners[2])
    return (angle0, angle1, angle2), (vector0, vector1, vector2)
