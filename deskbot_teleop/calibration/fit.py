"""Fitting a calibration to readings, and finding out how good it is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ..errors import DeskbotError
from ..robot.calibration import Calibration
from ..robot.robot import Robot
from .diagnosis import check_enough, check_orientation
from .model import GAUGE_ERROR, PARAMETERS, Array, Model
from .readings import Reading

_FOLDS = 10
_HOPELESS = 90.0  # degrees of error, for a row that a trial calibration cannot assemble


class Fit(NamedTuple):
    """The errors are degrees of eye and ear elevation, one row for each reading that was used."""

    calibration: Calibration
    uncalibrated: Array
    present: Array  # with the calibration that the robot already has
    after: Array  # cross-validated: each row is predicted by a fit that never saw its pose
    left_out: list[tuple[Reading, str]]  # and why


def rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def fit(robot: Robot, readings: Sequence[Reading]) -> Fit:
    """Raises DeskbotError if the readings cannot tell how the robot is built."""
    check_enough(robot, readings)
    check_orientation(robot, readings)
    problem = _Problem(robot, readings)
    parameters, left_out = problem.sift()
    rows = [row for row in range(len(readings)) if row not in left_out]
    if len(left_out) > len(readings) / 4:
        raise DeskbotError(
            f"{len(left_out)} of the {len(readings)} readings disagree with the rest. Check "
            "[geometry], run `deskbot calibrate servos`, and measure again."
        )
    check_enough(robot, [readings[row] for row in rows])
    parameters = problem.solve(rows, parameters)
    return Fit(
        calibration=_rounded(problem.model.calibration(parameters)),
        uncalibrated=problem.errors(Calibration(), rows),
        present=problem.errors(robot.calibration, rows),
        after=problem.cross_validate(rows, parameters),
        left_out=[(readings[row], why) for row, why in left_out.items()],
    )


class _Problem:
    def __init__(self, robot: Robot, readings: Sequence[Reading]) -> None:
        self._pulses = [reading.pulses for reading in readings]
        self._measured = np.array([reading.elevations for reading in readings])
        self.model = Model(robot, self._pulses)

    def errors(self, calibration: Calibration, rows: list[int]) -> Array:
        errors: Array = self._measured[rows] - self.model.predict(calibration, rows)
        return np.nan_to_num(errors, nan=_HOPELESS)

    def solve(self, rows: list[int], start: Array, tolerance: float | None = None) -> Array:
        """The likeliest parameters. Errors beyond a `tolerance` in degrees count for little."""

        def residuals(parameters: Array) -> Array:
            errors = self.errors(self.model.calibration(parameters), rows).ravel()
            if tolerance:  # Cauchy's loss; scipy's own would weaken the priors too
                errors = np.copysign(np.log1p((errors / tolerance) ** 2) ** 0.5 * tolerance, errors)
            return np.concatenate([errors / GAUGE_ERROR, parameters])

        def slopes(parameters: Array) -> Array:
            # scipy's own step would be smaller than the error of the forward kinematics.
            here, steps = residuals(parameters), 1e-4 * np.eye(PARAMETERS)
            return np.array([residuals(parameters + step) - here for step in steps]).T / 1e-4

        solution: Array = least_squares(residuals, start, slopes, ftol=1e-4, max_nfev=25).x
        return solution

    def sift(self) -> tuple[Array, dict[int, str]]:
        """Parameters that suit most rows, and what is wrong with the others."""
        parameters = np.zeros(PARAMETERS)
        possible = np.isfinite(self.model.predict(Calibration())).all(axis=1)
        rows: list[int] = np.flatnonzero(possible).tolist()
        left_out = dict.fromkeys(
            np.flatnonzero(~possible).tolist(), "the linkage cannot stand at these pulses"
        )
        if rows:
            for tolerance in (2.0, 0.5):
                parameters = self.solve(rows, parameters, tolerance)
            errors = np.abs(self.errors(self.model.calibration(parameters), rows))
            too_far = max(1.2, 10 * float(np.median(errors)))
            for row, error in zip(rows, errors, strict=True):
                if error.max() > too_far:
                    column = ("eye_elevation", "ear_elevation")[error.argmax()]
                    left_out[row] = f"{column} is {error.max():.1f}° from what the others predict"
        return parameters, dict(sorted(left_out.items()))

    def cross_validate(self, rows: list[int], start: Array) -> Array:
        # Repeats of a pose share a fold, or each would vouch for the other.
        poses = {pose: n for n, pose in enumerate(sorted({self._pulses[row] for row in rows}))}
        folds = {row: poses[self._pulses[row]] % _FOLDS for row in rows}
        errors = np.zeros_like(self._measured)
        for fold in set(folds.values()):
            unseen = [row for row in rows if folds[row] == fold]
            parameters = self.solve([row for row in rows if folds[row] != fold], start)
            errors[unseen] = self.errors(self.model.calibration(parameters), unseen)
        return errors[rows]


def _rounded(calibration: Calibration) -> Calibration:
    """To far finer than a gauge can see, but short enough to read in the robot file."""
    return Calibration._make(
        tuple(round(value, 4 if key == "gain" else 2) + 0.0 for value in values)
        for key, values in calibration._asdict().items()
    )
