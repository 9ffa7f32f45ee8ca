"""From readings to a calibration that can be believed, or to the reason why there is none.

A reading has each servo's pulse, and the two angles that a gauge then showed on the head: along
the eye and along the ear. `Model` predicts those angles from the errors in the build, such as a
horn that sits 3° high. The fit looks for the errors that make the predictions match.

Twenty readings cannot pin down some twenty errors, since several have nearly the same effect. So
the fit also prefers small errors to large ones. It minimises

    Σ (a reading's miss / the gauge's noise)² + Σ (an error in the build / its typical size)²

The steps are:

1. Refuse readings that are too few or too alike, or that lack their signs (`diagnosis`).
2. Leave out the rows that were mistyped (`_fit_without_outliers`), and fit the rest. One kind of
   gauge reads an elevation, and another an angle in its own plane (`gauge_in_plane`), so both are
   tried, and the likelier is kept.
3. Score the fit by cross-validation: each row is predicted by a fit that never saw its pose.
4. Keep the backlash only if the score is clearly better with it than without.
5. Refuse a fit that leaves much error, or that needs corrections too large for a builder's slips.

Swapped plugs, columns or signs can pass for errors in the build. So whenever a fit fails or looks
suspect, `mix_ups` looks for such a mistake, which is a more useful thing to tell the owner.

A `Calibration`, like the robot file, calls the backlash `play`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import DeskbotError
from ..hints import command
from ..robot.calibration import Calibration
from ..robot.robot import Robot
from .diagnosis import check_enough, check_signs, oversized_correction
from .mix_ups import find_mix_up
from .model import BUILD_PARAMETERS, PARAMETERS, Array
from .problem import Problem, Solution, rms
from .readings import ELEVATION_COLUMNS, Reading

_HOPELESS_ERROR = 2.5  # degrees left over, at which the readings are not of a robot like this
_MOST_LEFT_OUT = 0.25  # as a share of the readings
_BACKLASH_HELPS = 0.92  # Backlash is kept only if it leaves at most this share of the error.

# Past either of these, a mix-up might explain the readings better than the fit does.
_SUSPECT_ERROR = 0.8  # degrees left over
_SUSPECT_ZERO = 12  # degrees by which a horn is turned
_UNMISSABLE_ZERO = 70  # No horn could be out by this many degrees unnoticed.

# While mistyped rows are still among the others, misses beyond these count for little.
_ROUGH_OUTLIER_SCALE = 2.0  # degrees
_FINE_OUTLIER_SCALE = 0.7  # degrees
_TRUSTED_SHARE = 0.7  # This share of the rows, those that fit best, is never suspected.

# A value counts as mistyped if it misses by more than both of these.
_LEAST_SLIP = 1.5  # degrees
_SLIP_IN_MEDIANS = 8  # times the median miss


class Fit(NamedTuple):
    """A calibration, and how well it does.

    The three arrays are errors in degrees along the eye and the ear, with a row for each reading
    that was used.
    """

    calibration: Calibration
    uncalibrated: Array  # with no calibration
    present: Array  # with the calibration that the robot already has
    after: Array  # with the new calibration, cross-validated
    left_out: list[tuple[Reading, str]]  # each with the reason
    backlash: tuple[float, ...] | None  # degrees as estimated, even if the calibration drops it
    gauge_in_plane: bool  # the kind of gauge, as in `Model.predict`


def fit(
    robot: Robot, readings: Sequence[Reading], on_progress: Callable[[], None] = lambda: None
) -> Fit:
    """Find the calibration that best explains the readings.

    A fit takes seconds, so `on_progress` is called again and again meanwhile. Raises DeskbotError
    if the readings cannot tell how the robot is built.
    """
    check_enough(robot, readings)
    check_signs(robot, readings)
    look_for_mix_up = partial(find_mix_up, robot, readings, on_progress)
    try:
        result = _fit_sound_rows(robot, readings, on_progress)
    except DeskbotError as fault:
        raise DeskbotError(look_for_mix_up() or fault) from fault
    _refuse_oversized_correction(robot, result.calibration, look_for_mix_up)
    if rms(result.after) > _SUSPECT_ERROR or _largest_zero(result.calibration) > _SUSPECT_ZERO:
        mix_up = look_for_mix_up()
        if mix_up:
            raise DeskbotError(mix_up)
    return result


def _fit_sound_rows(
    robot: Robot, readings: Sequence[Reading], on_progress: Callable[[], None]
) -> Fit:
    """Drop outliers, fit and score the rest. Raises DeskbotError if they do not suit the model."""
    problem = Problem(robot, readings, on_progress)
    # Backlash shows only in readings that say from which side each servo came.
    has_approach = any(reading.approach for reading in readings)
    best, left_out = _fit_without_outliers(
        problem, PARAMETERS if has_approach else BUILD_PARAMETERS
    )
    if len(left_out) > _MOST_LEFT_OUT * len(readings):
        raise _bad_fit(f"{len(left_out)} of the {len(readings)} readings disagree with the rest")
    rows = [row for row in range(len(readings)) if row not in left_out]
    check_enough(robot, [readings[row] for row in rows])

    after = problem.cross_validate(rows, best)
    backlash = None
    if has_approach:
        backlash = _rounded(robot, problem.model.calibration(best.parameters)).backlash
        without_backlash = problem.solve(
            rows, best.parameters[:BUILD_PARAMETERS], best.gauge_in_plane
        )
        errors_without = problem.cross_validate(rows, without_backlash)
        if rms(after) > _BACKLASH_HELPS * rms(errors_without):
            best = without_backlash
            after = errors_without
    if rms(after) > _HOPELESS_ERROR:
        raise _bad_fit(f"the fit leaves {rms(after):.1f}° of error")
    return Fit(
        calibration=_rounded(robot, problem.model.calibration(best.parameters)),
        uncalibrated=problem.errors(Calibration(), rows, best.gauge_in_plane),
        present=problem.errors(robot.calibration, rows, best.gauge_in_plane),
        after=after,
        left_out=[(readings[row], why) for row, why in sorted(left_out.items())],
        backlash=backlash,
        gauge_in_plane=best.gauge_in_plane,
    )


def _fit_without_outliers(
    problem: Problem, parameter_count: int
) -> tuple[Solution, dict[int, str]]:
    """Fit the sound rows. Returns that fit, and the reason why each other row was left out.

    A mistyped row would pull an ordinary fit toward itself, and so hide. The first fits therefore
    give large misses little weight. The rows that still miss most are suspect, and the others are
    fitted alone. A suspect row is taken back unless it is far from what that fit predicts.
    """
    # The model predicts NaN for a row at whose pulses the linkage cannot assemble.
    can_stand = np.isfinite(problem.model.predict(Calibration())).all(axis=1)
    rows: list[int] = np.flatnonzero(can_stand).tolist()
    impossible: list[int] = np.flatnonzero(~can_stand).tolist()
    if len(rows) < len(impossible):
        raise _bad_fit("the linkage cannot stand at most of these pulses")
    left_out = dict.fromkeys(impossible, "the linkage cannot stand at these pulses")

    robust = _fit_robustly(problem, rows, parameter_count)
    misses = np.abs(robust.errors).max(axis=1)
    is_suspect = misses > max(_LEAST_SLIP, float(np.quantile(misses, _TRUSTED_SHARE)))
    trusted: list[int] = np.array(rows)[~is_suspect].tolist()
    best = _fit_either_gauge(problem, trusted, robust.parameters)

    # Backlash widens every row's error. So a suspect row is judged against the others'
    # cross-validated errors, which a fit cannot make look smaller than they are.
    errors = problem.errors(problem.model.calibration(best.parameters), rows, best.gauge_in_plane)
    errors[~is_suspect] = problem.cross_validate(trusted, best)
    errors = np.abs(errors)
    slip_threshold = max(_LEAST_SLIP, _SLIP_IN_MEDIANS * np.median(errors))
    is_mistyped = is_suspect & (errors.max(axis=1) > slip_threshold)
    for at in np.flatnonzero(is_mistyped):
        column = ELEVATION_COLUMNS[errors[at].argmax()]
        left_out[rows[at]] = f"{column} is {errors[at].max():.1f}° from what the others predict"

    is_taken_back = is_suspect & ~is_mistyped
    if is_taken_back.any():
        sound = [row for row in rows if row not in left_out]
        best = _fit_either_gauge(problem, sound, best.parameters)
    return best, left_out


def _fit_robustly(problem: Problem, rows: list[int], parameter_count: int) -> Solution:
    """Fit rows of which a few may be wrong. Raises DeskbotError if most of them miss.

    A rough fit, for the usual kind of gauge, gives the start for a stricter one of each kind.
    """
    as_drawn = np.zeros(parameter_count)
    rough = problem.solve(rows, as_drawn, gauge_in_plane=False, outlier_scale=_ROUGH_OUTLIER_SCALE)
    typical = np.median(np.abs(rough.errors))
    if typical > _HOPELESS_ERROR:
        raise _bad_fit(f"the fit leaves {typical:.1f}° of error in a typical reading")
    return _fit_either_gauge(problem, rows, rough.parameters, _FINE_OUTLIER_SCALE)


def _fit_either_gauge(
    problem: Problem, rows: list[int], start: Array, outlier_scale: float | None = None
) -> Solution:
    """Fit the rows once for each kind of gauge, and return the likelier solution."""
    solutions = [
        problem.solve(rows, start, gauge_in_plane=in_plane, outlier_scale=outlier_scale)
        for in_plane in (False, True)
    ]
    return min(solutions, key=lambda solution: solution.cost)


def _refuse_oversized_correction(
    robot: Robot, calibration: Calibration, look_for_mix_up: Callable[[], str | None]
) -> None:
    """Refuse a correction that no builder could need, with the likeliest explanation first."""
    oversized = oversized_correction(robot, calibration)
    if not oversized:
        return
    fault = f"the fit says that {oversized}, which is too much for an error in building."
    cure = f"Check [geometry] and the horns, with {command('calibrate servos')}, and measure again."
    if _largest_zero(calibration) > _UNMISSABLE_ZERO:
        # The owner would have seen such a horn, so a mix-up is reported without the fit's claim.
        raise DeskbotError(look_for_mix_up() or f"{fault} {cure}")

    # If only the head's horn is out, that one mistake is likelier than a mix-up of several.
    leg_zeros = calibration.zero[:3]
    with_head_straight = calibration._replace(zero=(*leg_zeros, 0))
    if robot.has_head and not oversized_correction(robot, with_head_straight):
        raise DeskbotError(
            f"{fault} Leg plugs moved round, with the readings' columns or signs changed too, "
            f"would read the same. To tell, run {command('calibrate servos')}, which checks the "
            "horns and the plugs. Then measure again."
        )
    mix_up = look_for_mix_up()
    if mix_up:
        raise DeskbotError(f"{mix_up} If that is not so, {fault} {cure}")
    raise DeskbotError(f"{fault} {cure}")


def _largest_zero(calibration: Calibration) -> float:
    """The most degrees by which any horn is turned from where it should be."""
    return max(map(abs, calibration.zero))


def _bad_fit(fault: str) -> DeskbotError:
    """The error for readings that do not suit this robot, with the cure added to `fault`."""
    return DeskbotError(
        f"{fault}. Check the gauge and [geometry], run {command('calibrate servos')}, "
        "and measure again."
    )


def _rounded(robot: Robot, calibration: Calibration) -> Calibration:
    """The calibration for the robot file: short to read, yet far finer than a gauge can see.

    Backlash is never negative, and a servo that the robot lacks has none.
    """
    backlash = [0.0] * len(calibration.backlash)
    for index in range(len(robot.servos)):
        backlash[index] = max(0, calibration.backlash[index])
    rounded = {}
    for key, values in calibration._replace(play=tuple(backlash))._asdict().items():
        # A gain is a ratio near 1. The others are in degrees or millimetres.
        places = 4 if key == "gain" else 2
        # Adding 0.0 turns -0.0 into 0.0.
        rounded[key] = tuple(round(value, places) + 0.0 for value in values)
    return Calibration(**rounded)
