"""From readings to a calibration that can be believed, or to the reason why there is none."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import DeskbotError
from ..hints import command
from ..robot.calibration import Calibration
from ..robot.robot import Robot
from .diagnosis import check_enough, check_signs, too_large
from .mix_ups import mix_up_in
from .model import BUILD_PARAMETERS, PARAMETERS, Array
from .problem import Problem, Solution, rms
from .readings import Reading

_USELESS = 2.5  # degrees left over, at which the readings are not of a robot like this
_SUSPECT_ERROR, _SUSPECT_ZERO = 0.8, 12  # degrees, past which a mix-up might explain more
_PLAIN_TO_SEE = 70  # degrees by which no horn could be out unnoticed
_LEAST_SLIP, _SLIP_IN_MEDIANS = 1.5, 8  # a mistyped value is further out than both
_BACKLASH_HELPS = 0.92  # backlash is kept only if it leaves at most this share of the error


class Fit(NamedTuple):
    """The errors are degrees along the eye and the ear, one row for each reading that was used."""

    calibration: Calibration
    uncalibrated: Array
    present: Array  # with the calibration that the robot already has
    after: Array  # cross-validated: each row is predicted by a fit that never saw its pose
    left_out: list[tuple[Reading, str]]  # and why
    backlash: tuple[float, ...] | None  # as estimated, whether or not the calibration keeps it
    in_plane: bool  # the kind of gauge


def fit(
    robot: Robot, readings: Sequence[Reading], working: Callable[[], None] = lambda: None
) -> Fit:
    """Raises DeskbotError if the readings cannot tell how the robot is built."""
    check_enough(robot, readings)
    check_signs(robot, readings)
    try:
        result = _fit(robot, readings, working)
    except DeskbotError as fault:
        raise DeskbotError(mix_up_in(robot, readings, working) or fault) from fault
    _check_size(robot, result.calibration, partial(mix_up_in, robot, readings, working))
    turned = max(map(abs, result.calibration.zero))
    suspect = rms(result.after) > _SUSPECT_ERROR or turned > _SUSPECT_ZERO
    if suspect and (words := mix_up_in(robot, readings, working)):
        raise DeskbotError(words)
    return result


def _fit(robot: Robot, readings: Sequence[Reading], working: Callable[[], None]) -> Fit:
    problem = Problem(robot, readings, working)
    has_approach = any(reading.approach for reading in readings)
    best, left_out = _sift(problem, PARAMETERS if has_approach else BUILD_PARAMETERS)
    rows = [row for row in range(len(readings)) if row not in left_out]
    if len(left_out) > len(readings) / 4:
        raise _unlike(f"{len(left_out)} of the {len(readings)} readings disagree with the rest")
    check_enough(robot, [readings[row] for row in rows])
    after, backlash = problem.cross_validate(rows, best), None
    if has_approach:
        backlash = _rounded(robot, problem.model.calibration(best.parameters)).play
        rigid = problem.solve(rows, best.parameters[:BUILD_PARAMETERS], best.in_plane)
        without = problem.cross_validate(rows, rigid)
        if rms(after) > _BACKLASH_HELPS * rms(without):
            best, after = rigid, without
    if rms(after) > _USELESS:
        raise _unlike(f"the fit leaves {rms(after):.1f}° of error")
    return Fit(
        calibration=_rounded(robot, problem.model.calibration(best.parameters)),
        uncalibrated=problem.errors(Calibration(), rows, best.in_plane),
        present=problem.errors(robot.calibration, rows, best.in_plane),
        after=after,
        left_out=[(readings[row], why) for row, why in sorted(left_out.items())],
        backlash=backlash,
        in_plane=best.in_plane,
    )


def _check_size(robot: Robot, calibration: Calibration, mix_up: Callable[[], str | None]) -> None:
    """Refuse a correction that no builder could need, with the likeliest explanation first."""
    if not (words := too_large(robot, calibration)):
        return
    fault = f"the fit says that {words}, which is too much for an error in building."
    cure = f"Check [geometry] and the horns, with {command('calibrate servos')}, and measure again."
    if max(map(abs, calibration.zero)) > _PLAIN_TO_SEE:
        raise DeskbotError(mix_up() or f"{fault} {cure}")
    head_true = calibration._replace(zero=(*calibration.zero[:3], 0))
    if robot.has_head and not too_large(robot, head_true):  # one mistake, against several
        raise DeskbotError(
            f"{fault} Leg plugs moved round, with the readings' columns or signs changed too, "
            f"would read the same. To tell, run {command('calibrate servos')}, which checks the "
            "horns and the plugs. Then measure again."
        )
    others = mix_up()
    raise DeskbotError(
        f"{others} If that is not so, {fault} {cure}" if others else f"{fault} {cure}"
    )


def _sift(problem: Problem, count: int) -> tuple[Solution, dict[int, str]]:
    """The fit of the sound rows, with the gauge that suits them, and what ails the others."""
    possible = np.isfinite(problem.model.predict(Calibration())).all(axis=1)
    rows: list[int] = np.flatnonzero(possible).tolist()
    impossible = np.flatnonzero(~possible).tolist()
    left_out = dict.fromkeys(impossible, "the linkage cannot stand at these pulses")
    if len(rows) < len(impossible):
        raise _unlike("the linkage cannot stand at most of these pulses")

    def likeliest(rows: list[int], start: Array, tolerance: float | None = None) -> Solution:
        fits = (problem.solve(rows, start, in_plane, tolerance) for in_plane in (False, True))
        return min(fits, key=lambda solution: solution.cost)

    rough = problem.solve(rows, np.zeros(count), False, tolerance=2.0)
    if (typical := np.median(np.abs(rough.errors))) > _USELESS:
        raise _unlike(f"the fit leaves {typical:.1f}° of error in a typical reading")
    robust = likeliest(rows, rough.parameters, tolerance=0.7)
    worst = np.abs(robust.errors).max(axis=1)
    doubted = worst > max(_LEAST_SLIP, float(np.quantile(worst, 0.7)))
    trusted: list[int] = np.array(rows)[~doubted].tolist()
    best = likeliest(trusted, robust.parameters)
    # Backlash widens every row's error. So a doubted row is judged against the others' errors
    # out of sample, which a fit cannot flatter.
    errors = problem.errors(problem.model.calibration(best.parameters), rows, best.in_plane)
    errors[~doubted] = problem.cross_validate(trusted, best)
    errors = np.abs(errors)
    too_far = max(_LEAST_SLIP, _SLIP_IN_MEDIANS * np.median(errors))
    slipped = doubted & (errors.max(axis=1) > too_far)
    for at in np.flatnonzero(slipped):
        column = ("eye_elevation", "ear_elevation")[errors[at].argmax()]
        left_out[rows[at]] = f"{column} is {errors[at].max():.1f}° from what the others predict"
    if (doubted & ~slipped).any():
        best = likeliest([row for row in rows if row not in left_out], best.parameters)
    return best, left_out


def _unlike(fault: str) -> DeskbotError:
    return DeskbotError(
        f"{fault}. Check the gauge and [geometry], run {command('calibrate servos')}, "
        "and measure again."
    )


def _rounded(robot: Robot, calibration: Calibration) -> Calibration:
    """To far finer than a gauge can see, but short enough to read in the robot file."""
    backlash = (
        max(0, backlash) * (n < len(robot.servos)) for n, backlash in enumerate(calibration.play)
    )
    return Calibration._make(
        tuple(round(value, 4 if key == "gain" else 2) + 0.0 for value in values)
        for key, values in calibration._replace(play=tuple(backlash))._asdict().items()
    )
