"""Least squares on one set of readings, and cross-validation of the answer."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from ..robot.calibration import Calibration
from ..robot.robot import Robot
from .model import GAUGE_ERROR, Array, Model
from .readings import Reading

JAMMED_ERROR = 90.0  # degrees, for a row at which a trial calibration cannot assemble the linkage

_FOLDS = 10
# A parameter is nudged by this much to find a slope. scipy's own step would be lost in the error
# of the forward kinematics.
_STEP = 1e-4
_SETTLED = 1e-3  # The search ends once a step lowers the cost by less than this share.
_MOST_TRIALS = 25


class Solution(NamedTuple):
    """The result of one fit."""

    parameters: Array  # as `Model` defines them
    gauge_in_plane: bool  # the kind of gauge, as in `Model.predict`
    errors: Array  # degrees along the eye and the ear, for each row that was fitted
    jacobian: Array  # of those errors, with respect to the parameters
    cost: float  # the negative log of its probability, but for a constant


def rms(errors: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(errors))))


class Problem:
    """One set of readings, of which any `rows`, given by their indices, can be fitted.

    `on_progress` is called again and again while it solves.
    """

    def __init__(
        self,
        robot: Robot,
        readings: Sequence[Reading],
        on_progress: Callable[[], None] = lambda: None,
    ) -> None:
        self._on_progress = on_progress
        self._pulses = [reading.pulses for reading in readings]
        self._measured = np.array([reading.elevations for reading in readings])
        self.model = Model(robot, self._pulses, [reading.approach for reading in readings])

    def errors(self, calibration: Calibration, rows: list[int], gauge_in_plane: bool) -> Array:
        """The degrees by which each row's two readings exceed what is predicted."""
        self._on_progress()
        errors: Array = self._measured[rows] - self.model.predict(calibration, rows, gauge_in_plane)
        return np.nan_to_num(errors, nan=JAMMED_ERROR)

    def solve(
        self,
        rows: list[int],
        start: Array,
        gauge_in_plane: bool,
        outlier_scale: float | None = None,
    ) -> Solution:
        """Find the likeliest parameters, searching from `start`.

        The residuals, whose squares are minimised, are each row's two errors in units of the
        gauge's noise, and then the parameters themselves, which pulls them toward the drawing.
        Errors beyond an `outlier_scale` in degrees count for little.
        """

        def errors_at(parameters: Array, rows: list[int]) -> Array:
            return self.errors(self.model.calibration(parameters), rows, gauge_in_plane)

        def residuals(parameters: Array, rows: list[int] = rows) -> Array:
            errors = errors_at(parameters, rows).ravel()
            if outlier_scale:
                errors = _softened(errors, outlier_scale)
            return np.concatenate([errors / GAUGE_ERROR, parameters])

        def jacobian(parameters: Array) -> Array:
            """The Jacobian of the residuals, by finite differences."""
            # Jammed rows are skipped: they have no slope, and finding a jam is the slow part.
            is_free = errors_at(parameters, rows)[:, 0] != JAMMED_ERROR
            free_rows = list(compress(rows, is_free))
            here = residuals(parameters, free_rows)
            steps = _STEP * np.eye(len(start))
            changes = [residuals(parameters + step, free_rows) - here for step in steps]
            # Each row has two residuals, the eye's and the ear's, and each parameter has one.
            has_slope = np.append(is_free.repeat(2), [True] * len(start))
            matrix = np.zeros((len(has_slope), len(start)))
            matrix[has_slope] = np.transpose(changes)
            return matrix / _STEP

        found = least_squares(residuals, start, jacobian, ftol=_SETTLED, max_nfev=_MOST_TRIALS)
        errors = errors_at(found.x, rows)
        # The Jacobian's first rows are the readings', in units of noise. We keep them in degrees.
        jacobian_by_row = found.jac[: errors.size].reshape(len(rows), 2, -1) * GAUGE_ERROR
        return Solution(found.x, gauge_in_plane, errors, jacobian_by_row, found.cost)

    def cross_validate(self, rows: list[int], solution: Solution) -> Array:
        """Find each row's errors, in degrees, by a fit that never saw its pose.

        The rows are dealt into folds, and each fold is predicted from all the others. Near the
        solution the model is linear, so each of those fits is one Gauss-Newton step from it.
        """
        folds = self._deal_into_folds(rows)
        parameter_count = len(solution.parameters)
        unseen_errors = solution.errors.copy()
        for fold in set(folds):
            held_out = folds == fold
            jacobian = solution.jacobian[~held_out].reshape(-1, parameter_count) / GAUGE_ERROR
            errors = solution.errors[~held_out].ravel()
            # In each of these two, the second term is the prior's pull toward the drawing.
            gradient = jacobian.T @ errors / GAUGE_ERROR + solution.parameters
            curvature = jacobian.T @ jacobian + np.eye(parameter_count)
            step = np.linalg.solve(curvature, -gradient)
            unseen_errors[held_out] += solution.jacobian[held_out] @ step
        return unseen_errors

    def _deal_into_folds(self, rows: list[int]) -> NDArray[np.int_]:
        """Give each row a fold. Repeats of a pose share one, or each would vouch for the other."""
        poses = sorted({self._pulses[row] for row in rows})
        fold_of = {pose: number % _FOLDS for number, pose in enumerate(poses)}
        return np.array([fold_of[self._pulses[row]] for row in rows])


def _softened(errors: Array, outlier_scale: float) -> Array:
    """The errors, shrunk so that their squares are Cauchy's loss. Small ones hardly change.

    scipy's own `loss` would weaken the pull on the parameters too.
    """
    sizes = np.log1p((errors / outlier_scale) ** 2) ** 0.5 * outlier_scale
    softened: Array = np.copysign(sizes, errors)
    return softened
