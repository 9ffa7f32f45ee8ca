"""What a gauge would read on a robot with a given calibration."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ..errors import UnreachablePose
from ..kinematics.geometry import Corners
from ..kinematics.vector_math import cross, turned
from ..robot.calibration import Calibration
from ..robot.robot import Robot

Array = NDArray[np.float64]

GAUGE_ERROR = 0.25  # degrees: a gauge's noise, with what the model leaves out

# The parameters are one flat vector. It has the numbers of a `Calibration` in order, without the
# last field, `play`, which is the backlash. If that is fitted too, one parameter follows for the
# whole set of servos, and then one for each.
_BUILD_FIELDS = Calibration()[:-1]
_AS_DRAWN = np.concatenate(_BUILD_FIELDS)
BUILD_PARAMETERS = len(_AS_DRAWN)
PARAMETERS = BUILD_PARAMETERS + 1 + len(Calibration().backlash)

_USUAL_BACKLASH = 0.8  # degrees
_SET_SPREAD = 0.7  # degrees by which a set of servos typically differs from the usual
_OWN_SPREAD = 0.3  # degrees by which one servo typically differs from its set


def travel_directions(robot: Robot, approach: str) -> list[int]:
    """For each servo, 1 if its angle rises on this approach, and -1 if it falls.

    An approach has a letter for each servo: r if its pulse came rising, and f if falling.
    """
    letters = zip(robot.servos, approach, strict=True)
    return [servo.sense if letter == "r" else -servo.sense for servo, letter in letters]


def _typical_errors(robot: Robot) -> Array:
    """One standard deviation of each error in a hand-built robot, in the parameters' order."""
    # There are four servos, three legs and two axes of mounting. Angles are in degrees.
    typical = Calibration(
        zero=(4,) * 4,
        gain=(0.04,) * 4,
        horn=(0.02 * robot.geometry.horn,) * 3,
        link=(0.03 * robot.geometry.link,) * 3,
        base_radius=(0.03 * robot.geometry.link,) * 3,
        mount=(1.5,) * 2,
    )
    return np.concatenate(typical[: len(_BUILD_FIELDS)])


class Model:
    """Predicts the gauge's readings at some rows of `pulses`, for any calibration.

    A parameter is one correction's distance from the drawing, in units of its typical error. So
    all zeros is the robot as drawn, whatever calibration it has now, and the prior on every
    parameter is a standard normal.

    `approaches` has one for each row, as in `travel_directions`, or "" where it is unknown. With
    `give_up_early`, the forward kinematics gives up sooner on a linkage that will not assemble.
    """

    def __init__(
        self,
        robot: Robot,
        pulses: Sequence[Sequence[float]],
        approaches: Sequence[str] = (),
        give_up_early: bool = False,
    ) -> None:
        self._robot = robot
        self._give_up_early = give_up_early
        self._angles = np.array([robot.angles_for(row) for row in pulses])
        # Each servo came to its angle rising (1), falling (-1), or from an unknown side (0).
        self._directions = np.zeros_like(self._angles)
        for row, approach in enumerate(approaches):
            if approach:
                self._directions[row, : len(approach)] = travel_directions(robot, approach)
        # Each row's forward kinematics starts from where that row last settled, which is quicker.
        self._corners: list[Corners | None] = [None] * len(pulses)
        self._typical = _typical_errors(robot)

    def calibration(self, parameters: Array) -> Calibration:
        """The calibration for these parameters. With only `BUILD_PARAMETERS`, it lacks backlash."""
        build = _AS_DRAWN + self._typical * parameters[:BUILD_PARAMETERS]
        values = iter(build.tolist())
        fields = [tuple(islice(values, len(field))) for field in _BUILD_FIELDS]
        calibration = Calibration(*fields)
        if len(parameters) == BUILD_PARAMETERS:
            return calibration
        of_set = parameters[BUILD_PARAMETERS]
        of_each = parameters[BUILD_PARAMETERS + 1 :]
        backlash = _USUAL_BACKLASH + _SET_SPREAD * of_set + _OWN_SPREAD * of_each
        return calibration._replace(play=tuple(backlash.tolist()))

    def predict(
        self,
        calibration: Calibration,
        rows: Sequence[int] | None = None,
        gauge_in_plane: bool = False,
    ) -> Array:
        """Each row's degrees along the eye and the ear, or NaN where the linkage cannot assemble.

        A gauge reads an axis's elevation, asin(z), or with `gauge_in_plane` the angle in its own
        upright plane, atan2(z, normal.z).
        """
        rows = range(len(self._angles)) if rows is None else rows
        robot = replace(self._robot, calibration=calibration)
        # A horn stops short of the angle asked, by half of its backlash.
        backlash = calibration.backlash
        lag = self._directions * backlash / 2
        angles = (self._angles - lag).tolist()
        z = np.array([self._z_components(robot, row, angles[row]) for row in rows]).reshape(-1, 3)
        axes_z = z[:, :2]  # the eye's and the ear's
        normal_z = z[:, 2:]
        readings: Array = (
            np.arctan2(axes_z, normal_z) if gauge_in_plane else np.arcsin(np.clip(axes_z, -1, 1))
        )
        return np.degrees(readings)

    def _z_components(
        self, robot: Robot, row: int, angles: list[float]
    ) -> tuple[float, float, float]:
        """The z of the unit eye, ear and normal, at one row's servo angles."""
        *horns, head = robot.true_angles(angles)
        try:
            corners = robot.mechanism.assemble(horns, self._corners[row], self._give_up_early)
        except UnreachablePose:
            return np.nan, np.nan, np.nan
        self._corners[row] = corners
        eye, ear, _height = robot.mechanism.head_vectors_and_height(corners, head)
        if not robot.has_head:
            # With no fourth servo, the fourth zero stands for a gauge that is laid crookedly.
            eye, ear = turned(eye, ear, robot.calibration.zero[3])
        return eye[2], ear[2], cross(eye, ear)[2]
