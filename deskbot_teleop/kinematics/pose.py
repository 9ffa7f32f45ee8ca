"""Step 1: the eye and ear vectors, and the coordinates rotate, tilt, cant and height.

Rotate, tilt and cant are Deskbot's words for yaw, pitch and roll. They are positive to the robot's
left, with the eyes up, and with the left ear up.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import acos, atan2, cos, degrees, hypot, inf, isfinite, radians, sin

from ..bounds import clamp
from ..errors import BadValue
from .platform_ik import platform_axes
from .vector_math import Vector, cross, dot, moved, scaled, turned

COORDINATE_NAMES = ("rotate", "tilt", "cant", "height")

# A value for each coordinate, or for some of them: degrees, or millimetres for the height.
Coordinates = Mapping[str, float]

# Vectors typed to two decimals are made orthogonal; anything over a degree out is a mistake.
_MOST_OVERLAP = sin(radians(1))

# A vector no longer than this counts as zero. The bound is far below any real direction's length,
# and far above the lengths at which 1 / length overflows.
_ZERO_LENGTH = 1e-150

_UPSIDE_DOWN = -0.99  # the z of a unit normal that is about 8° from straight down


@dataclass(frozen=True, slots=True, init=False)
class Pose:
    """Where the head looks, and how high it is. A pose never changes: its methods return new ones.

    `eye` is the unit vector out of the eyes, and `ear` the unit vector out of the left ear, with x
    ahead, y to the robot's left and z up. `height` is in millimetres, from the legs' servo shafts
    to the top of the neck. A pose knows no limits: `Robot.inverse` says whether it can be reached.

    >>> from deskbot_teleop import Pose
    >>> pose = Pose.from_angles(rotate=20, tilt=10, height=55)
    >>> round(pose.rotate), round(pose.tilt)
    (20, 10)
    >>> pose.raised(5).height
    60.0
    >>> Pose(eye=(0, 1, 0), ear=(-1, 0, 0), height=50).rotate
    90.0
    """

    eye: Vector
    ear: Vector
    height: float

    def __init__(self, eye: Iterable[float], ear: Iterable[float], height: float) -> None:
        """Make a pose from two directions, of any length, and a height in millimetres.

        It normalises the vectors and makes them orthogonal, so that rounding errors cannot
        build up over any number of steps.

        Raises DeskbotError if a vector is not three numbers or is zero, if a number is not finite,
        or if the vectors are more than a degree from a right angle.
        """
        eye = _unit("eye", eye)
        ear = _unit("ear", ear)
        overlap = dot(eye, ear)
        if abs(overlap) > _MOST_OVERLAP:
            apart = degrees(acos(clamp(overlap, -1, 1)))
            raise BadValue(f"eye and ear are {apart:.1f}° apart. Give them at right angles.")
        orthogonal_ear = _unit("ear", moved(ear, eye, -overlap))
        self._set(eye, orthogonal_ear, height)

    @classmethod
    def from_angles(
        cls, rotate: float = 0, tilt: float = 0, cant: float = 0, height: float = 50
    ) -> "Pose":
        """The pose that starts level and straight ahead, then rotates, then tilts, then cants.

        Args:
            rotate: Degrees about the vertical, to the robot's left.
            tilt: Degrees by which the eyes look up.
            cant: Degrees by which the left ear rises.
            height: Millimetres from the legs' servo shafts to the top of the neck.

        Raises DeskbotError if a number is not finite.
        """
        r = radians(finite("rotate", rotate))
        t = radians(finite("tilt", tilt))
        c = radians(finite("cant", cant))
        cos_r = cos(r)
        sin_r = sin(r)
        cos_t = cos(t)
        sin_t = sin(t)
        cos_c = cos(c)
        sin_c = sin(c)
        eye = (cos_t * cos_r, cos_t * sin_r, sin_t)
        ear = (
            -sin_r * cos_c - sin_t * cos_r * sin_c,
            cos_r * cos_c - sin_t * sin_r * sin_c,
            cos_t * sin_c,
        )
        # These vectors are square already, and skipping the constructor speeds up a long motion.
        pose = object.__new__(cls)
        pose._set(eye, ear, height)
        return pose

    @classmethod
    def from_normal(cls, normal: Iterable[float], height: float) -> "Pose":
        """The pose in which the platform faces along `normal`, with the head not turned on it.

        `normal` is an x, y and z of any length, and `height` is in millimetres.
        Raises DeskbotError if `normal` is not three numbers or is zero, or a number is not finite.
        """
        unit = _unit("normal", normal)
        pose = object.__new__(cls)
        if unit[2] > _UPSIDE_DOWN:
            pose._set(*platform_axes(unit), height)
        else:
            # The platform is upside down, where rounding spoils the formula of `platform_axes`.
            x, y, z = unit
            ear = _unit("ear", cross(unit, (z, 0, -x)))
            pose._set(cross(ear, (x, y, z)), ear, height)
        return pose

    def _set(self, eye: Vector, ear: Vector, height: float) -> None:
        """Fill in a new, frozen pose. The vectors must be of unit length and square already."""
        object.__setattr__(self, "eye", eye)
        object.__setattr__(self, "ear", ear)
        object.__setattr__(self, "height", finite("height", height))

    @property
    def normal(self) -> Vector:
        """The unit vector out of the top of the head."""
        return cross(self.eye, self.ear)

    @property
    def rotate(self) -> float:
        """Degrees that the eyes look to the robot's left, from -180 to 180."""
        x, y, _ = self.eye
        return degrees(atan2(y, x))

    @property
    def tilt(self) -> float:
        """Degrees that the eyes look above the horizontal, from -90 to 90."""
        x, y, z = self.eye
        return degrees(atan2(z, hypot(x, y)))

    @property
    def cant(self) -> float:
        """Degrees that the left ear is turned up about the eye vector, from -180 to 180."""
        return degrees(atan2(self.ear[2], self.normal[2]))

    @property
    def lean(self) -> float:
        """Degrees between the normal and straight up."""
        x, y, z = self.normal
        return degrees(atan2(hypot(x, y), z))

    def rotated(self, angle: float) -> "Pose":
        """This pose turned about the vertical by `angle` degrees, to the robot's left.

        Raises DeskbotError if `angle` is not finite.
        """
        turn = radians(finite("rotate", angle))
        c = cos(turn)
        s = sin(turn)
        eye, ear = ((c * x - s * y, s * x + c * y, z) for x, y, z in (self.eye, self.ear))
        return Pose(eye, ear, self.height)

    def tilted(self, angle: float) -> "Pose":
        """This pose with the eye turned up about the ear by `angle` degrees.

        Raises DeskbotError if `angle` is not finite.
        """
        eye, _ = turned(self.eye, self.normal, finite("tilt", angle))
        return Pose(eye, self.ear, self.height)

    def canted(self, angle: float) -> "Pose":
        """This pose with the left ear turned up about the eye by `angle` degrees.

        Raises DeskbotError if `angle` is not finite.
        """
        ear, _ = turned(self.ear, self.normal, finite("cant", angle))
        return Pose(self.eye, ear, self.height)

    def raised(self, distance: float) -> "Pose":
        """This pose moved up by `distance` millimetres.

        Raises DeskbotError if the new height is not finite.
        """
        return Pose(self.eye, self.ear, self.height + distance)


def require_pose(pose: object) -> None:
    """Raise BadValue, which shows how to make one, unless a caller's argument is a Pose."""
    if not isinstance(pose, Pose):
        raise BadValue(
            f"{pose!r} is not a Pose. Write move_to(Pose.from_angles(rotate=20, tilt=10))."
        )


def leaned(pose: Pose, heading: float, angle: float) -> Pose:
    """The pose leant by `angle` degrees toward `heading`, which is in radians left of ahead."""
    ahead_x = cos(heading)
    ahead_y = sin(heading)
    c = cos(radians(angle))
    s = sin(radians(angle))

    def swing(vector: Vector) -> Vector:
        """Turn the parts that point along the heading and upward, and keep the third."""
        x, y, up = vector
        ahead = x * ahead_x + y * ahead_y
        further = ahead * c + up * s - ahead  # along the heading
        return x + further * ahead_x, y + further * ahead_y, up * c - ahead * s

    leant = object.__new__(Pose)  # A rotation keeps the vectors square.
    leant._set(swing(pose.eye), swing(pose.ear), pose.height)
    return leant


def finite(name: str, value: float) -> float:
    """`value` as a float. Raises BadValue, calling it `name`, if it is NaN or infinite."""
    if not isfinite(value):
        raise BadValue(f"{name} is {value}. Give a finite number.")
    return float(value)


def _unit(name: str, vector: Iterable[float]) -> Vector:
    """`vector` scaled to a length of 1. Raises BadValue, calling it `name`, if it cannot be."""
    parts = tuple(map(float, vector))
    length = hypot(*parts)
    if len(parts) != 3 or not _ZERO_LENGTH < length < inf:
        raise BadValue(f"{name} is {parts}. Give three finite numbers, not all zero.")
    return scaled(parts, 1 / length)
