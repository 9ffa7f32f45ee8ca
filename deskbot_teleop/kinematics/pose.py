"""Where the head looks, and the four motions that change it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import acos, atan2, cos, degrees, hypot, inf, isfinite, radians, sin

from ..errors import BadValue
from .platform import platform_axes
from .vectors import Vector, cross, dot, moved, scaled, turned

MOTIONS = ("rotate", "tilt", "cant", "height")

# A value for each motion, or for some of them: degrees, or millimetres for the height.
Coordinates = Mapping[str, float]

# Vectors typed to two decimals are squared up; anything over a degree out is a mistake.
_SQUARE_ENOUGH = sin(radians(1))


@dataclass(frozen=True, slots=True, init=False)
class Pose:
    """A unit eye vector, a unit left-ear vector, and the height in mm of the top of the neck.

    The constructor normalises the vectors and squares the ear to the eye, so that rounding
    errors cannot build up over any number of motions.
    """

    eye: Vector
    ear: Vector
    height: float

    def __init__(self, eye: Iterable[float], ear: Iterable[float], height: float) -> None:
        eye, ear = _unit("eye", eye), _unit("ear", ear)
        overlap = dot(eye, ear)
        if abs(overlap) > _SQUARE_ENOUGH:
            apart = degrees(acos(max(-1, min(1, overlap))))
            raise BadValue(f"eye and ear are {apart:.1f}° apart. Give them at right angles.")
        self._set(eye, _unit("ear", moved(ear, eye, -overlap)), height)

    @classmethod
    def from_angles(
        cls, rotate: float = 0, tilt: float = 0, cant: float = 0, height: float = 50
    ) -> "Pose":
        """The home vectors after rotating, then tilting, then canting by these degrees."""
        r = radians(finite("rotate", rotate))
        t = radians(finite("tilt", tilt))
        c = radians(finite("cant", cant))
        cr, sr, ct, st, cc, sc = cos(r), sin(r), cos(t), sin(t), cos(c), sin(c)
        eye = (ct * cr, ct * sr, st)
        ear = (-sr * cc - st * cr * sc, cr * cc - st * sr * sc, ct * sc)
        pose = object.__new__(cls)  # these are square already, and a long motion has many
        pose._set(eye, ear, height)
        return pose

    @classmethod
    def from_normal(cls, normal: Iterable[float], height: float) -> "Pose":
        """The platform facing this way, of any length, with the head not turned on it."""
        unit = _unit("normal", normal)
        pose = object.__new__(cls)
        if unit[2] > -0.99:
            pose._set(*platform_axes(unit), height)
        else:  # upside down, where the shortest way there is lost in rounding
            x, y, z = unit
            ear = _unit("ear", cross(unit, (z, 0, -x)))
            pose._set(cross(ear, (x, y, z)), ear, height)
        return pose

    def _set(self, eye: Vector, ear: Vector, height: float) -> None:
        object.__setattr__(self, "eye", eye)
        object.__setattr__(self, "ear", ear)
        object.__setattr__(self, "height", finite("height", height))

    @property
    def normal(self) -> Vector:
        """The direction of the top of the head."""
        return cross(self.eye, self.ear)

    @property
    def rotate(self) -> float:
        return degrees(atan2(self.eye[1], self.eye[0]))

    @property
    def tilt(self) -> float:
        return degrees(atan2(self.eye[2], hypot(self.eye[0], self.eye[1])))

    @property
    def cant(self) -> float:
        return degrees(atan2(self.ear[2], self.normal[2]))

    @property
    def lean(self) -> float:
        """Degrees between the normal and straight up."""
        x, y, z = self.normal
        return degrees(atan2(hypot(x, y), z))

    def rotated(self, angle: float) -> "Pose":
        """Turned about the vertical by `angle` degrees, to the robot's left."""
        turn = radians(finite("rotate", angle))
        c, s = cos(turn), sin(turn)
        eye, ear = ((c * x - s * y, s * x + c * y, z) for x, y, z in (self.eye, self.ear))
        return Pose(eye, ear, self.height)

    def tilted(self, angle: float) -> "Pose":
        """With the eye turned up about the ear by `angle` degrees."""
        eye, _ = turned(self.eye, self.normal, finite("tilt", angle))
        return Pose(eye, self.ear, self.height)

    def canted(self, angle: float) -> "Pose":
        """With the left ear turned up about the eye by `angle` degrees."""
        ear, _ = turned(self.ear, self.normal, finite("cant", angle))
        return Pose(self.eye, ear, self.height)

    def raised(self, distance: float) -> "Pose":
        """Moved up by `distance` millimetres."""
        return Pose(self.eye, self.ear, self.height + distance)


def require_pose(pose: object) -> None:
    if not isinstance(pose, Pose):
        raise BadValue(
            f"{pose!r} is not a Pose. Write move_to(Pose.from_angles(rotate=20, tilt=10))."
        )


def swung(pose: Pose, heading: float, angle: float) -> Pose:
    """The pose leant by `angle` degrees toward a heading in radians."""
    ahead_x = cos(heading)
    ahead_y = sin(heading)
    c = cos(radians(angle))
    s = sin(radians(angle))

    def swing(vector: Vector) -> Vector:
        """Turn the parts that point along the heading and upward, and keep the third."""
        x, y, up = vector
        ahead = x * ahead_x + y * ahead_y
        gain = ahead * c + up * s - ahead
        return x + gain * ahead_x, y + gain * ahead_y, up * c - ahead * s

    leant = object.__new__(Pose)  # A rotation keeps the vectors square.
    leant._set(swing(pose.eye), swing(pose.ear), pose.height)
    return leant


def finite(name: str, value: float) -> float:
    """`value` as a float, unless it is NaN or infinite."""
    if not isfinite(value):
        raise BadValue(f"{name} is {value}. Give a finite number.")
    return float(value)


def _unit(name: str, vector: Iterable[float]) -> Vector:
    parts = tuple(map(float, vector))
    length = hypot(*parts)
    if len(parts) != 3 or not 1e-150 < length < inf:
        raise BadValue(f"{name} is {parts}. Give three finite numbers, not all zero.")
    return scaled(parts, 1 / length)
