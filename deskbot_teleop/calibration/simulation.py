"""A simulated hand-built robot with a gauge on its head.

It shares no code with the kinematics or the fit, and has errors that the fit does not model:
the platform's radius, a base off level, and a head axis off the normal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import fsolve
from scipy.spatial.transform import Rotation

from ..errors import DeskbotError
from ..robot.robot import Robot

Array = NDArray[np.float64]

_DESKBOT_LINK = 37.7  # millimetres
_GAUGE_NOISE = 0.2  # degrees, as one standard deviation
_UP = np.array([0.0, 0.0, 1.0])
# Each leg moves in the upright plane through one of these directions.
_OUTWARD = Rotation.from_rotvec(np.outer([0, 120, 240], _UP), degrees=True).apply([1, 0, 0])


class _PulseColumns(NamedTuple):
    """A servo's pulse table, as two columns in order of rising pulse."""

    angles: Array  # degrees
    pulses: Array  # microseconds


def _by_rising_pulse(table: Sequence[tuple[float, float]]) -> _PulseColumns:
    angles, pulses = np.array(table).T
    order = np.argsort(pulses, kind="stable")
    return _PulseColumns(angles[order], pulses[order])


class CrookedRobot:
    """The robot as drawn, with random errors of the sizes below (one standard deviation).

    Each servo's `backlash` is between the two bounds, in degrees. With a `step`, each pulse is
    rounded to a multiple of that many microseconds, as it is on its way to pigpiod.
    """

    def __init__(
        self, drawn: Robot, seed: int, backlash: tuple[float, float] = (0, 0), step: int = 0
    ) -> None:
        self._step = step
        self._tables = [_by_rising_pulse(servo.table) for servo in drawn.servos]
        self._held: Array | None = None  # the degrees at which the horns are, by the tables

        # A seed stands for one robot only while these draws stay in this order.
        self._random = np.random.default_rng(seed)
        draw = self._random.normal
        size = drawn.geometry
        millimetre = size.link / _DESKBOT_LINK  # Errors in length grow with the build.
        # Each draw takes a mean, a standard deviation and a count. Angles are in degrees.
        self.zeros = draw(0, 3, 4)
        self.gains = draw(1, 0.04, 4)
        self._base_radii = draw(size.base_radius, millimetre, 3)
        self._horns = draw(size.horn, 0.5 * millimetre, 3)
        self._links = draw(size.link, millimetre, 3)
        self._radius = draw(size.platform_radius, 0.4 * millimetre)
        # The base is off level, the head's axis is off the normal, and the head sits askew on it.
        self._base = Rotation.from_rotvec([*draw(0, 1, 2), 0], degrees=True)
        self._axis = Rotation.from_rotvec([*draw(0, 1, 2), 0], degrees=True)
        self._mount = Rotation.from_rotvec(draw(0, 1.5, 3), degrees=True)
        # Backlash has its own generator, so that it leaves the gauge's noise as it is.
        self.backlash = np.random.default_rng([seed, 1]).uniform(*backlash, 4)

    def follow(self, pulses: Sequence[float]) -> None:
        """Take one frame. A horn moves only once the angle asked has crossed its backlash."""
        if self._step:
            pulses = [round(pulse / self._step) * self._step for pulse in pulses]
        asked = self._asked(pulses)
        slack = self.backlash[: len(pulses)] / 2
        held = asked if self._held is None else self._held
        self._held = np.clip(held, asked - slack, asked + slack)

    def read_gauge(self, in_plane: bool = False) -> tuple[float, float]:
        """What a gauge shows now: with 0.2° of noise, to one decimal place.

        It reads the elevations of the eye and the ear, or with `in_plane` their angles in its own
        upright plane. Raises DeskbotError if the linkage jams here.
        """
        eye, ear, normal = self._z_components()
        angles = np.arctan2([eye, ear], normal) if in_plane else np.arcsin([eye, ear])
        eye, ear = np.degrees(angles) + self._random.normal(0, _GAUGE_NOISE, size=2)
        return round(float(eye), 1), round(float(ear), 1)

    def elevations(self) -> Array:
        """The true degrees above the horizontal of the eye and the left ear."""
        elevations: Array = np.degrees(np.arcsin(self._z_components()[:2]))
        return elevations

    def visit(self, pulses: Sequence[float], approach: str) -> None:
        """Come to these pulses, each rising (r) or falling (f) if the approach is known."""
        if approach:
            # A pulse that is to come rising starts from below.
            run_up = [-50 if letter == "r" else 50 for letter in approach]  # microseconds
            self.follow(np.add(pulses, run_up).tolist())
        self.follow(pulses)

    def _asked(self, pulses: Sequence[float]) -> Array:
        """The degrees that the tables give for these pulses."""
        pairs = zip(pulses, self._tables, strict=True)
        return np.array([np.interp(pulse, table.pulses, table.angles) for pulse, table in pairs])

    def _true_angles(self) -> Array:
        """The radians at which the three horns and the head really are. A plate's fourth is 0."""
        count = len(self._tables)
        held = np.zeros(count) if self._held is None else self._held
        middles = np.array([(table.angles[0] + table.angles[-1]) / 2 for table in self._tables])
        angles = np.zeros(4)
        angles[:count] = middles + self.zeros[:count] + self.gains[:count] * (held - middles)
        return np.radians(angles)

    def _z_components(self) -> Array:
        """The z of the unit eye, left ear and normal."""
        angles = self._true_angles()
        a, b, c = self._corners(angles[:3])  # The first corner is at the front.
        forward = a - (a + b + c) / 3
        up = np.cross(b - a, c - a)
        axes = np.array([forward, np.cross(up, forward), up])
        unit_axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
        platform = Rotation.from_matrix(unit_axes.T)
        turn = Rotation.from_rotvec(angles[3] * _UP)
        head = self._base * platform * self._axis * turn * self._mount
        z: Array = head.as_matrix()[2]
        return z

    def _corners(self, horn_angles: Array) -> Array:
        """The platform's three corners in millimetres, with the horns at these radians.

        Each link can swing about its knee. This solves for the three links' angles at which their
        upper ends are as far apart as the platform's corners.
        """
        # A horn at 0 is level and points inward, hence the minus.
        knee_out = self._base_radii - self._horns * np.cos(horn_angles)
        knee_up = self._horns * np.sin(horn_angles)

        def corners(link_angles: Array) -> Array:
            out = knee_out + self._links * np.cos(link_angles)
            up = knee_up + self._links * np.sin(link_angles)
            points: Array = out[:, None] * _OUTWARD + up[:, None] * _UP
            return points

        def stretch(link_angles: Array) -> Array:
            """The millimetres by which each side of the platform would be too long."""
            points = corners(link_angles)
            sides: Array = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1)
            true_side = self._radius * 3**0.5  # The platform is an equilateral triangle.
            return sides - true_side

        # The search starts with each link's upper end at the platform's radius from the middle.
        start = np.arccos(np.clip((self._radius - knee_out) / self._links, -1, 1))
        # With `full_output`, fsolve does not warn of a failure. The next test catches one.
        link_angles, *_ = fsolve(stretch, start, full_output=True)
        if np.abs(stretch(link_angles)).max() > 1e-5 * self._radius:
            raise DeskbotError("the simulated robot jams at this pose.")
        return corners(link_angles)
