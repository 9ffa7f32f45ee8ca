"""The platform and its three legs together. `Mechanism.inverse` has the three steps in order."""

from collections.abc import Callable, Sequence
from math import acos, cos, degrees, radians

from ..bounds import clamp
from ..errors import BadValue, Limit, UnreachablePose
from . import platform_ik
from .forward import ForwardKinematics, platform_frame
from .geometry import Corners, Geometry
from .jacobian import determinant, jacobian
from .leg_ik import Leg, LinkVectors, solve_legs
from .mount import Mount
from .pose import Pose
from .vector_math import Vector, moved, turned

SOLVERS = ("closed-form", "fsolve")

# Below this share of home's determinant, the servos have too little hold on the platform.
_LEAST_CONTROL = 0.1
_FLAT_SLOPE = 1e-3  # A link that rises by less than this share of its run is lying flat.

# A solver takes the eye, the normal, the height, the platform's radius and the neck's length.
PlatformSolver = Callable[[Vector, Vector, float, float, float], tuple[Corners, float]]


class Mechanism:
    """The linkage and the limits of its joints. It knows nothing of servos or pulses.

    `lean` is the most degrees that the platform may lean, and `home_height` is in millimetres.
    Raises UnreachablePose if the platform cannot stand level at `home_height`.
    """

    def __init__(
        self, geometry: Geometry, legs: Sequence[Leg], lean: float, home_height: float, mount: Mount
    ) -> None:
        self.legs = legs
        self._mount = mount
        self._radius = geometry.platform_radius
        self._neck = geometry.neck
        self._lean_limit = lean
        self._least_normal_z = cos(radians(lean)) - 1e-12  # A lean right at the limit is allowed.

        # Forward kinematics starts from home, and the servos' control is measured against it.
        corner = (self._radius, home_height - self._neck)
        home = (corner, corner, corner)
        _, links = solve_legs(legs, home)
        if any(abs(up) < _FLAT_SLOPE * abs(out) for out, up in links):
            raise UnreachablePose("the links would lie flat, a singularity", Limit.SINGULARITY)
        self._forward = ForwardKinematics(legs, self._radius, home)

    def inverse(
        self, pose: Pose, solve_platform: PlatformSolver = platform_ik.solve_platform
    ) -> tuple[float, float, float, float]:
        """The three horns' angles and the head's, in degrees. Raises UnreachablePose at a limit."""
        # 1. `Pose.from_angles` has made the eye and ear vectors, and from them the normal.
        #    Calibration may have a correction for them.
        eye, normal = self._mount.straighten(pose.eye, pose.ear, pose.normal)
        self._check_lean(normal)

        # 2. Platform inverse kinematics gives its three corners, and the head servo's angle.
        corners, head = solve_platform(eye, normal, pose.height, self._radius, self._neck)

        # 3. Leg inverse kinematics gives the angle at which each horn reaches its corner.
        horn_angles, links = solve_legs(self.legs, corners)
        self._check_singularity(corners, links)
        return (*horn_angles, head)

    def forward(self, angles: Sequence[float], give_up_early: bool = False) -> Pose:
        """The pose for three horn angles and the head's, in degrees, whatever the limits."""
        corners = self.assemble(angles[:3], give_up_early=give_up_early)
        eye, ear, height = self.head_vectors_and_height(corners, head=angles[3])
        return Pose(eye, ear, height)

    def assemble(
        self, horn_angles: Sequence[float], near: Corners | None = None, give_up_early: bool = False
    ) -> Corners:
        """The platform's corners for three horn angles. See `ForwardKinematics.solve`."""
        return self._forward.solve(horn_angles, near, give_up_early)

    def head_vectors_and_height(
        self, corners: Corners, head: float
    ) -> tuple[Vector, Vector, float]:
        """The eye, ear and height, with the platform on `corners` and the head servo at `head`°."""
        centroid, x_axis, y_axis, normal = platform_frame(corners, self._radius)
        ahead, left = turned(x_axis, y_axis, head)
        eye, ear = self._mount.head_vectors(ahead, left, normal)
        height = centroid[2] + self._neck * normal[2]
        return eye, ear, height

    def place(self, pose: Pose) -> tuple[Corners, Vector]:
        """The platform's corners and the top of the neck for a pose, whatever the limits."""
        eye, normal = self._mount.straighten(pose.eye, pose.ear, pose.normal)
        corners, _ = platform_ik.solve_platform(eye, normal, pose.height, self._radius, self._neck)
        centroid = platform_frame(corners, self._radius).centroid
        return corners, moved(centroid, normal, self._neck)

    def head_angle(self, pose: Pose) -> float:
        """The head's angle on the platform for a pose, in degrees, whatever the limits."""
        eye, normal = self._mount.straighten(pose.eye, pose.ear, pose.normal)
        _, head = platform_ik.solve_platform(eye, normal, pose.height, self._radius, self._neck)
        return head

    def _check_lean(self, normal: Vector) -> None:
        """Raise UnreachablePose if a platform with this normal leans too far."""
        if normal[2] < self._least_normal_z:
            lean = degrees(acos(clamp(normal[2], -1, 1)))
            lean = max(lean, self._lean_limit + 0.1)  # The message must never say "0.0° past".
            raise UnreachablePose(
                f"lean would be {lean:.1f}°, {lean - self._lean_limit:.1f}° past its limit of "
                f"{self._lean_limit:g}°",
                Limit.LEAN,
            )

    def _check_singularity(self, corners: Corners, links: LinkVectors) -> None:
        """Raise UnreachablePose if the servos would have too little hold on the platform."""
        control = determinant(jacobian(corners, links)) / self._forward.home_determinant
        if control < _LEAST_CONTROL:
            where = "near" if control > 0 else "beyond"
            raise UnreachablePose(
                f"the platform would be {where} a singularity, with "
                f"{control:.0%} of the control that the servos have at home "
                f"(the least allowed is {_LEAST_CONTROL:.0%})",
                Limit.SINGULARITY,
            )


def platform_solver(name: str) -> PlatformSolver:
    """One of the `SOLVERS`. Raises BadValue if there is none of this name."""
    if name == "closed-form":
        return platform_ik.solve_platform
    if name == "fsolve":
        from . import platform_fsolve  # scipy takes longer to load than all the rest.

        return platform_fsolve.solve_platform
    raise BadValue(f"there is no solver {name!r}. Choose {' or '.join(SOLVERS)}.")
