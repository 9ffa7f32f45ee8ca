"""The platform and its three legs together: from a pose to horn angles, and back.

From a pose (`inverse`) there is a formula. The pose gives the platform's three corners, and each
`Leg` finds the horn angle that reaches its corner. The joints' limits are checked on the way.

From horn angles (`forward`) there is none, and the same angles fit several assemblies of the
linkage. So `assemble` does as the real robot does. It starts at home, turns the horns in small
steps, and lets the platform settle after each. It never crosses a singularity, which is a place
where the platform could move with the servos held still.
"""

from collections.abc import Callable, Sequence
from math import acos, atan2, cos, degrees, hypot, radians, sin, sqrt

from ..bounds import clamp
from ..errors import BadValue, Limit, UnreachablePose
from .forward import determinant, jacobian, platform_frame, settle
from .geometry import Corners, Geometry, RailPoint
from .platform_ik import platform_axes, solve_platform
from .pose import Pose
from .vectors import Vector, add, between, combined, cross, moved, scaled, subtract, turned

SOLVERS = ("closed-form", "fsolve")

# Below this share of home's determinant, the servos have too little hold on the platform.
_LEAST_CONTROL = 0.1
_LONGEST_TURN = 8  # degrees that a horn may turn in one step of forward kinematics
_FLAT_SLOPE = 1e-3  # A link that rises by less than this share of its run is lying flat.

# Forward kinematics is stuck once its step has shrunk to less than the longest divided by this.
_MOST_SHRINKING = 1000
_MOST_SHRINKING_IF_EARLY = 3

# A solver takes the eye, the normal, the height, the platform's radius and the neck's length.
PlatformSolver = Callable[[Vector, Vector, float, float, float], tuple[Corners, float]]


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
        self._side = -1.0 if geometry.knees == "inward" else 1.0
        self._knee_margin = knee_margin
        self._difference_of_squares = self.horn**2 - self.link**2
        # By the law of cosines, the margin bounds the squared distance from shaft to corner.
        # The last factor keeps acos inside its domain when the margin is zero.
        spread = 2 * self.horn * self.link * cos(radians(knee_margin)) * (1 - 1e-9)
        self._nearest_squared = self.horn**2 + self.link**2 - spread
        self._farthest_squared = self.horn**2 + self.link**2 + spread

    def solve(self, corner: RailPoint) -> tuple[float, RailPoint]:
        """Find the horn's angle in degrees, and the link as a vector from knee to corner.

        α = atan2(z, x) ∓ acos((horn² + d² − link²) / (2·horn·d)), where the corner is at a distance
        d from the shaft: x inward and z up. x keeps its sign, since a platform may be wider than
        its base. Raises UnreachablePose if the leg cannot or may not reach the corner.
        """
        out, z = corner
        x = self.shaft - out
        horn = self.horn
        squared = x * x + z * z
        # The test is written this way round so that NaN fails it.
        if not (z > 0.0 and self._nearest_squared <= squared <= self._farthest_squared):
            raise self._refusal(x, z)
        spread = acos((squared + self._difference_of_squares) / (2.0 * horn * sqrt(squared)))
        angle = atan2(z, x) + self._side * spread
        link = (horn * cos(angle) - x, z - horn * sin(angle))
        return degrees(angle), link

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


class Mechanism:
    """The linkage and the limits of its joints. It knows nothing of servos or pulses.

    `lean` is the most degrees that the platform may lean, and `home_height` is in millimetres.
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
        self.legs = legs
        self._turns = turns
        self._radius = geometry.platform_radius
        self._neck = geometry.neck
        self._lean = lean
        self._lowest_normal = cos(radians(lean)) - 1e-12  # A lean of exactly the limit is allowed.

        # `_mount` has the head's axes in terms of the servo's. Its transpose, `_unmount`, has the
        # servo's axes in terms of the head's, and is None if the head sits straight.
        crooked = Pose.from_angles(0, *mount)  # A mount has a tilt and a cant, and no rotate.
        self._mount = crooked
        head_axes = (crooked.eye, crooked.ear, crooked.normal)
        self._unmount = tuple(zip(*head_axes, strict=True)) if any(mount) else None
        self._mount_normal = crooked.normal

        # Forward kinematics starts from home, and the servos' control is measured against it.
        corner = (self._radius, home_height - self._neck)
        self._home_corners = (corner, corner, corner)
        self._home_angles, links = zip(*(leg.solve(corner) for leg in legs), strict=True)
        self._home_determinant = determinant(jacobian(self._home_corners, links))
        if any(abs(up) < _FLAT_SLOPE * abs(out) for out, up in links):
            raise UnreachablePose("the links would lie flat, a singularity", Limit.SINGULARITY)

    def inverse(self, pose: Pose, solver: str = "closed-form") -> tuple[float, float, float, float]:
        """The three horn angles and the head's, in degrees, by one of the `SOLVERS`.

        Raises UnreachablePose at the limit of the lean or of a leg, and near a singularity.
        """
        eye, normal = self._on_servo(pose)
        if normal[2] < self._lowest_normal:
            raise self._lean_refusal(normal)
        solve = solve_platform if solver == "closed-form" else _other_solver(solver)
        corners, head = solve(eye, normal, pose.height, self._radius, self._neck)
        leg0, leg1, leg2 = self.legs
        angle0, link0 = leg0.solve(corners[0])
        angle1, link1 = leg1.solve(corners[1])
        angle2, link2 = leg2.solve(corners[2])
        slopes = jacobian(corners, (link0, link1, link2))
        control = determinant(slopes) / self._home_determinant
        if control < _LEAST_CONTROL:
            raise _singularity_refusal(control)
        return angle0, angle1, angle2, head

    def place(self, pose: Pose) -> tuple[Corners, Vector]:
        """The platform's corners and the top of the neck for a pose, whatever the limits."""
        eye, normal = self._on_servo(pose)
        corners, _ = solve_platform(eye, normal, pose.height, self._radius, self._neck)
        centroid = platform_frame(corners, self._radius).centroid
        return corners, moved(centroid, normal, self._neck)

    def turn(self, pose: Pose) -> float:
        """The head's angle on the platform for a pose, in degrees, whatever the limits."""
        eye, normal = self._on_servo(pose)
        _, head = solve_platform(eye, normal, pose.height, self._radius, self._neck)
        return head

    def forward(self, angles: Sequence[float], give_up_early: bool = False) -> Pose:
        """The pose for three horn angles and the head's, in degrees, whatever the limits.

        `give_up_early` and the errors are as for `assemble`.
        """
        corners = self.assemble(angles[:3], give_up_early=give_up_early)
        eye, ear, height = self.head_on(corners, head=angles[3])
        return Pose(eye, ear, height)

    def head_on(self, corners: Corners, head: float) -> tuple[Vector, Vector, float]:
        """The eye, ear and height, with the platform on `corners` and `head` degrees of turn."""
        centroid, u, v, normal = platform_frame(corners, self._radius)
        ahead, left = turned(u, v, head)
        eye = combined(self._mount.eye, ahead, left, normal)
        ear = combined(self._mount.ear, ahead, left, normal)
        return eye, ear, centroid[2] + self._neck * normal[2]

    def assemble(
        self, horns: Sequence[float], near: Corners | None = None, give_up_early: bool = False
    ) -> Corners:
        """Find the corners for these horn angles in degrees, coming from home past no singularity.

        It is much quicker when they are known to be `near` some others. With `give_up_early`, it
        gives up quickly, even on a few that could be reached. Raises UnreachablePose if it finds no
        way.
        """
        if near:
            settled = self._settle(horns, near)
            if settled:
                return settled

        routes = [[horns]]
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

    def _lean_refusal(self, normal: Vector) -> UnreachablePose:
        """The refusal of a platform with this normal, which leans too far."""
        lean = degrees(acos(clamp(normal[2], -1, 1)))
        lean = max(lean, self._lean + 0.1)  # The message must never say "0.0° past".
        return UnreachablePose(
            f"lean would be {lean:.1f}°, {lean - self._lean:.1f}° past its limit of "
            f"{self._lean:g}°",
            Limit.LEAN,
        )

    def _settle(self, horns: Sequence[float], near: Corners) -> Corners | None:
        """The corners close to `near` for these horn angles, on home's side of the singularity."""
        knees = [leg.knee(angle) for leg, angle in zip(self.legs, horns, strict=True)]
        lengths = [leg.link for leg in self.legs]
        assembly = settle(knees, lengths, self._radius, near)
        if assembly is None:
            return None
        on_home_side = assembly.determinant * self._home_determinant > 0
        return assembly.corners if on_home_side else None

    def _on_servo(self, pose: Pose) -> tuple[Vector, Vector]:
        """Where the head servo's horn points, and the platform's normal.

        These are the pose's own eye and normal, unless the mount is crooked.
        """
        eye = pose.eye
        ear = pose.ear
        normal = cross(eye, ear)
        if not self._unmount:
            return eye, normal
        if not self._turns:
            return eye, self._normal_under_plate(normal)
        ahead, _, up = self._unmount
        return combined(ahead, eye, ear, normal), combined(up, eye, ear, normal)

    def _normal_under_plate(self, wanted: Vector) -> Vector:
        """The platform's normal that gives a crooked plate the `wanted` normal.

        Each round leans the platform by what the plate still lacks, and gains two digits.
        """
        platform = wanted
        if wanted[2] > 0:  # `platform_axes` breaks down for a platform that is upside down.
            for _ in range(6):
                plate = combined(self._mount_normal, *platform_axes(platform), platform)
                lacking = subtract(wanted, plate)
                platform = add(platform, lacking)
                platform = scaled(platform, 1 / hypot(*platform))
        return platform

    def _follow_route(
        self, route: Sequence[Sequence[float]], give_up_early: bool
    ) -> Corners | None:
        """Turn the horns from home to each set of angles in order. None means that it got stuck."""
        corners = self._home_corners
        start: Sequence[float] = self._home_angles
        for end in route:
            reached = self._follow(corners, start, end, give_up_early)
            if reached is None:
                return None
            corners = reached
            start = end
        return corners

    def _follow(
        self, corners: Corners, start: Sequence[float], end: Sequence[float], give_up_early: bool
    ) -> Corners | None:
        """Turn the horns from `start` to `end` in steps small enough to stay on one assembly.

        A step is a share of the whole way. It halves when the platform fails to settle, and doubles
        when it succeeds. If it has to become too short, the linkage is stuck, and this gives None.
        """
        turns = [abs(last - first) for first, last in zip(start, end, strict=True)]
        longest = _LONGEST_TURN / max(_LONGEST_TURN, *turns)
        shortest = longest / (_MOST_SHRINKING_IF_EARLY if give_up_early else _MOST_SHRINKING)
        step = longest
        done = 0.0
        while done < 1:
            share = min(1, done + step)
            settled = self._settle(between(start, end, share), corners)
            if settled:
                corners = settled
                done = share
                step = min(longest, step * 2)
            else:
                step /= 2
                if step < shortest:
                    return None
        return corners


def _singularity_refusal(control: float) -> UnreachablePose:
    """The refusal of a pose whose determinant is only this share of home's."""
    where = "near" if control > 0 else "beyond"
    return UnreachablePose(
        f"the platform would be {where} a singularity, with "
        f"{control:.0%} of the control that the servos have at home "
        f"(the least allowed is {_LEAST_CONTROL:.0%})",
        Limit.SINGULARITY,
    )


def _other_solver(name: str) -> PlatformSolver:
    """The solver of this name, other than the closed form. Raises BadValue if there is none."""
    if name != "fsolve":
        raise BadValue(f"there is no solver {name!r}. Choose {' or '.join(SOLVERS)}.")
    from . import platform_fsolve  # scipy takes longer to load than all the rest.

    return platform_fsolve.solve_platform
