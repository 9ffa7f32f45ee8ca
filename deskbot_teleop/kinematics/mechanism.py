"""The platform and its three legs together: from a pose to horn angles, and back."""

from collections.abc import Callable, Sequence
from math import acos, atan2, cos, degrees, hypot, radians, sin, sqrt

from ..errors import BadValue, Limit, UnreachablePose
from .forward import determinant, platform_frame, settle, side_slopes
from .geometry import Corners, Geometry, RailPoint
from .platform import platform_axes, solve_platform
from .pose import Pose
from .vectors import Vector, between, combined, cross, moved, scaled, turned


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


SOLVERS = ("closed-form", "fsolve")

# The share of home's determinant below which the servos have too little hold on the platform.
_LEAST_CONTROL = 0.1

PlatformSolver = Callable[[Vector, Vector, float, float, float], tuple[Corners, float]]


class Mechanism:
    """The linkage and the limits of its joints. It knows nothing of servos or pulses.

    `mount` is the tilt and cant, in degrees, with which the head sits on its servo. Without a
    head that `turns`, it is how the plate sits on the platform, and only a pose's normal counts.
    Raises UnreachablePose if the platform cannot stand level at `home_height`.
    """

    def __init__(
        self,
        geometry: Geometry,
        legs: Sequence[Leg],
        lean: float,
        home_height: float,
        mount: Sequence[float],
        turns: bool = True,
    ) -> None:
        self.legs, self._turns = legs, turns
        self._radius, self._neck = geometry.platform_radius, geometry.neck
        self._lean = lean
        # The head's axes in terms of the servo's, and transposed, the servo's in the head's.
        crooked = Pose.from_angles(0, *mount)
        self._mount = crooked.eye, crooked.ear, crooked.normal
        self._unmount = tuple(zip(*self._mount, strict=True)) if any(mount) else None
        self._lowest_normal = cos(radians(lean)) - 1e-12  # a lean of exactly the limit is allowed
        corner = (self._radius, home_height - self._neck)
        self._home_corners = (corner, corner, corner)
        self._home_angles, links = zip(*(leg.solve(corner) for leg in legs), strict=True)
        self._home_determinant = determinant(side_slopes(self._home_corners, links))
        if any(abs(up) < 1e-3 * abs(out) for out, up in links):
            raise UnreachablePose("the links would lie flat, a singularity", Limit.SINGULARITY)

    def inverse(self, pose: Pose, solver: str = "closed-form") -> tuple[float, float, float, float]:
        """The three horn angles and the head's. Raises UnreachablePose at any joint's limit."""
        eye, normal = self._on_servo(pose)
        if normal[2] < self._lowest_normal:
            lean = max(degrees(acos(max(-1, normal[2]))), self._lean + 0.1)  # never "0.0° past"
            raise UnreachablePose(
                f"lean would be {lean:.1f}°, {lean - self._lean:.1f}° past its limit of "
                f"{self._lean:g}°",
                Limit.LEAN,
            )
        solve = solve_platform if solver == "closed-form" else _other_solver(solver)
        corners, head = solve(eye, normal, pose.height, self._radius, self._neck)
        leg0, leg1, leg2 = self.legs
        angle0, link0 = leg0.solve(corners[0])
        angle1, link1 = leg1.solve(corners[1])
        angle2, link2 = leg2.solve(corners[2])
        control = determinant(side_slopes(corners, (link0, link1, link2))) / self._home_determinant
        if control < _LEAST_CONTROL:
            raise UnreachablePose(
                f"the platform would be {'near' if control > 0 else 'beyond'} a singularity, with "
                f"{control:.0%} of the control that the servos have at home "
                f"(the least allowed is {_LEAST_CONTROL:.0%})",
                Limit.SINGULARITY,
            )
        return angle0, angle1, angle2, head

    def place(self, pose: Pose) -> tuple[Corners, Vector]:
        """The platform's corners and the top of the neck for a pose, whatever the limits."""
        eye, normal = self._on_servo(pose)
        corners, _ = solve_platform(eye, normal, pose.height, self._radius, self._neck)
        return corners, moved(platform_frame(corners, self._radius)[0], normal, self._neck)

    def turn(self, pose: Pose) -> float:
        """The head's angle on the platform for a pose, whatever the limits."""
        return solve_platform(*self._on_servo(pose), pose.height, self._radius, self._neck)[1]

    def forward(self, angles: Sequence[float], hasty: bool = False) -> Pose:
        """The pose for three horn angles and the head's, whatever the limits."""
        return Pose(*self.head_on(self.assemble(angles[:3], hasty=hasty), angles[3]))

    def head_on(self, corners: Corners, head: float) -> tuple[Vector, Vector, float]:
        """The eye, ear and height, with the platform on `corners` and `head` degrees of turn."""
        centroid, u, v, normal = platform_frame(corners, self._radius)
        axes = *turned(u, v, head), normal
        eye, ear = combined(self._mount[0], *axes), combined(self._mount[1], *axes)
        return eye, ear, centroid[2] + self._neck * normal[2]

    def assemble(
        self, horns: Sequence[float], near: Corners | None = None, hasty: bool = False
    ) -> Corners:
        """The corners that these horn angles give, coming from home and past no singularity.

        It is much quicker when they are known to be `near` some others. With `hasty`, it gives
        up quickly, even on a few that could be reached.
        """
        if near and (settled := self._settle(horns, near)):
            return settled
        # Where the straight way meets a singularity, rising or sinking level first may not.
        levels = [sum(horns) / 3, max(horns), min(horns)]
        for route in [[horns]] + [[[level] * 3, horns] for level in levels if not hasty]:
            corners: Corners | None = self._home_corners
            start: Sequence[float] = self._home_angles
            for end in route:
                corners, start = corners and self._follow(corners, start, end, hasty), end
            if corners:
                return corners
        raise UnreachablePose(
            "the linkage cannot get from home to these angles: it would jam or collapse",
            Limit.SINGULARITY,
        )

    def _settle(self, horns: Sequence[float], near: Corners) -> Corners | None:
        """The corners close to `near` for these horn angles, on home's side of the singularity."""
        knees = [leg.knee(angle) for leg, angle in zip(self.legs, horns, strict=True)]
        found = settle(knees, [leg.link for leg in self.legs], self._radius, near)
        return found[0] if found and found[1] * self._home_determinant > 0 else None

    def _on_servo(self, pose: Pose) -> tuple[Vector, Vector]:
        """Where the head servo's horn points, and the platform's normal."""
        eye, ear = pose.eye, pose.ear
        normal = cross(eye, ear)
        if not self._unmount:
            return eye, normal
        if not self._turns:
            # Lean the platform by what the plate still lacks. Each round gains two digits.
            under = normal
            for _ in range(6 if normal[2] > 0 else 0):
                plate = combined(self._mount[2], *platform_axes(under), under)
                under = moved(under, moved(normal, plate, -1), 1)
                under = scaled(under, 1 / hypot(*under))
            return eye, under
        forward, _, up = self._unmount
        return combined(forward, eye, ear, normal), combined(up, eye, ear, normal)

    def _follow(
        self, corners: Corners, start: Sequence[float], end: Sequence[float], hasty: bool
    ) -> Corners | None:
        """Turn the horns from `start` to `end` in steps small enough to stay on one assembly."""
        longest = 8 / max(8, *(abs(b - a) for a, b in zip(start, end, strict=True)))
        done, step = 0.0, longest
        while done < 1:
            share = min(1, done + step)
            if settled := self._settle(between(start, end, share), corners):
                corners, done, step = settled, share, min(longest, step * 2)
            elif (step := step / 2) < longest / (3 if hasty else 1000):
                return None
        return corners


def _other_solver(name: str) -> PlatformSolver:
    if name != "fsolve":
        raise BadValue(f"there is no solver {name!r}. Choose {' or '.join(SOLVERS)}.")
    from . import iterative  # scipy takes longer to load than all the rest

    return iterative.solve_platform
