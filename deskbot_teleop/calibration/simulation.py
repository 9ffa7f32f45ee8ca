"""A simulated hand-built robot with a gauge on its head.

It shares no code with the kinematics or the fit, and has errors that the fit does not model:
the platform's radius, a base off level, and a head axis off the normal.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import fsolve
from scipy.spatial.transform import Rotation

from ..errors import DeskbotError
from ..robot.robot import Robot

Array = NDArray[np.float64]

_UP = np.array([0.0, 0.0, 1.0])
_OUTWARD = Rotation.from_rotvec(np.outer([0, 120, 240], _UP), degrees=True).apply([1, 0, 0])


class CrookedRobot:
    """The robot as drawn, with random errors of the sizes below (one standard deviation).

    Each servo's `backlash` is between the two bounds, in degrees. With a `step`, each pulse is
    rounded to a multiple of that many microseconds, as it is on its way to pigpiod.
    """

    def __init__(
        self, drawn: Robot, seed: int, backlash: tuple[float, float] = (0, 0), step: int = 0
    ) -> None:
        self._step = step
        self._random = np.random.default_rng(seed)
        error, size = self._random.normal, drawn.geometry
        millimetre = size.link / 37.7  # errors in length grow with the build
        self._tables = [np.array(sorted(s.table, key=lambda row: row[1])) for s in drawn.servos]
        self.zeros, self.gains = error(0, 3, 4), error(1, 0.04, 4)
        self._base_radii = error(size.base_radius, millimetre, 3)
        self._horns = error(size.horn, 0.5 * millimetre, 3)
        self._links = error(size.link, millimetre, 3)
        self._radius = error(size.platform_radius, 0.4 * millimetre)
        self._base, self._axis, self._mount = (
            Rotation.from_rotvec(turn, degrees=True)
            for turn in ([*error(0, 1, 2), 0], [*error(0, 1, 2), 0], error(0, 1.5, 3))
        )
        self.backlash = np.random.default_rng([seed, 1]).uniform(*backlash, 4)
        self._held: Array | None = None  # the angles at which the horns are, by the tables

    def follow(self, pulses: Sequence[float]) -> None:
        """Take one frame. A horn moves only once the angle asked has crossed its backlash."""
        if self._step:
            pulses = [round(pulse / self._step) * self._step for pulse in pulses]
        asked, slack = self._asked(pulses), self.backlash[: len(pulses)] / 2
        held = asked if self._held is None else self._held
        self._held = np.clip(held, asked - slack, asked + slack)

    def read_gauge(self, in_plane: bool = False) -> tuple[float, float]:
        """What a gauge shows now: with 0.2° of noise, to one decimal place."""
        eye, ear, normal = self._heights()
        angles = np.arctan2([eye, ear], normal) if in_plane else np.arcsin([eye, ear])
        eye, ear = np.degrees(angles) + self._random.normal(0, 0.2, 2)
        return round(float(eye), 1), round(float(ear), 1)

    def elevations(self) -> Array:
        """The true degrees above the horizontal of the eye and the left ear."""
        elevations: Array = np.degrees(np.arcsin(self._heights()[:2]))
        return elevations

    def visit(self, pulses: Sequence[float], approach: str) -> None:
        """Come to these pulses, each rising (r) or falling (f) if the approach is known."""
        if approach:
            self.follow(
                np.add(pulses, [-50 if letter == "r" else 50 for letter in approach]).tolist()
            )
        self.follow(pulses)

    def _asked(self, pulses: Sequence[float]) -> Array:
        pairs = zip(pulses, self._tables, strict=True)
        return np.array([np.interp(pulse, table[:, 1], table[:, 0]) for pulse, table in pairs])

    def _heights(self) -> Array:
        """The z of the eye, the left ear and the normal."""
        asked = self._held if self._held is not None else np.zeros(len(self._tables))
        middles = np.array([(table[0, 0] + table[-1, 0]) / 2 for table in self._tables])
        zeros, gains = self.zeros[: len(asked)], self.gains[: len(asked)]
        angles = np.radians([*(middles + zeros + gains * (asked - middles)), 0])
        a, b, c = self._corners(angles[:3])
        x, z = a - (a + b + c) / 3, np.cross(b - a, c - a)
        axes = np.array([x, np.cross(z, x), z])
        platform = Rotation.from_matrix((axes / np.linalg.norm(axes, axis=1, keepdims=True)).T)
        turn = Rotation.from_rotvec(angles[3] * _UP)
        head = self._base * platform * self._axis * turn * self._mount
        heights: Array = head.as_matrix()[2]
        return heights

    def _corners(self, horns: Array) -> Array:
        knee_out = self._base_radii - self._horns * np.cos(horns)
        knee_up = self._horns * np.sin(horns)

        def corners(links: Array) -> Array:
            out, up = knee_out + self._links * np.cos(links), knee_up + self._links * np.sin(links)
            points: Array = out[:, None] * _OUTWARD + up[:, None] * _UP
            return points

        def stretch(links: Array) -> Array:
            points = corners(links)
            sides: Array = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1)
            return sides - self._radius * 3**0.5

        upright = np.arccos(np.clip((self._radius - knee_out) / self._links, -1, 1))
        links = fsolve(stretch, upright, full_output=True)[0]
        if np.abs(stretch(links)).max() > 1e-5 * self._radius:
            raise DeskbotError("the simulated robot jams at this pose.")
        return corners(links)
