"""One leg in its rail: a horn on the servo's shaft, a knee, and a link to the corner."""

from math import acos, atan2, cos, degrees, hypot, radians, sin, sqrt

from ..errors import Limit, UnreachablePose
from .geometry import Geometry, RailPoint


class Leg:
    """A leg that keeps its knee `knee_margin` degrees from straight and from folded."""

    def __init__(self, name: str, geometry: Geometry, knee_margin: float) -> None:
        self.name = name
        self.shaft, self.horn, self.link = geometry.base_radius, geometry.horn, geometry.link
        self._side = -1.0 if geometry.knees == "inward" else 1.0
        self._knee_margin = knee_margin
        self._difference = self.horn**2 - self.link**2
        # By the law of cosines, the margin bounds the squared distance from shaft to corner.
        # The last factor keeps acos inside its domain when the margin is zero.
        spread = 2 * self.horn * self.link * cos(radians(knee_margin)) * (1 - 1e-9)
        self._nearest = self.horn**2 + self.link**2 - spread
        self._farthest = self.horn**2 + self.link**2 + spread

    def solve(self, corner: RailPoint) -> tuple[float, RailPoint]:
        """The horn's angle in degrees, and the link as a vector from knee to corner.

        α = atan2(z, x) ∓ acos((horn² + d² − link²) / (2·horn·d)), with x measured inward from
        the shaft. It keeps its sign, since a platform may be wider than its base.
        """
        out, z = corner
        x, horn = self.shaft - out, self.horn
        squared = x * x + z * z
        if not (z > 0.0 and self._nearest <= squared <= self._farthest):  # NaN fails too
            raise self._refusal(x, z)
        spread = acos((squared + self._difference) / (2.0 * horn * sqrt(squared)))
        angle = atan2(z, x) + self._side * spread
        return degrees(angle), (horn * cos(angle) - x, z - horn * sin(angle))

    def knee(self, angle: float) -> RailPoint:
        """Where the knee is with the horn at `angle` degrees."""
        return self.shaft - self.horn * cos(radians(angle)), self.horn * sin(radians(angle))

    def _refusal(self, x: float, z: float) -> UnreachablePose:
        distance, horn, link = hypot(x, z), self.horn, self.link
        if z <= 0:
            limit, fault = Limit.BASE, f"'s corner would be {abs(z):.1f} mm below the servo shafts"
        elif distance > horn + link:
            limit, fault = Limit.REACH, f" is {distance - horn - link:.1f} mm too short"
        elif distance < abs(horn - link):
            limit, fault = Limit.REACH, f" is {abs(horn - link) - distance:.1f} mm too long to fold"
        else:
            cosine = (horn**2 + link**2 - distance**2) / (2 * horn * link)
            limit, fault = (
                Limit.KNEE,
                (
                    f"'s knee would be {degrees(acos(min(1, abs(cosine)))):.1f}° from "
                    f"{'folded' if cosine > 0 else 'straight'}, "
                    f"inside the knee_margin of {self._knee_margin:g}°"
                ),
            )
        return UnreachablePose(self.name + fault, limit, self.name)
