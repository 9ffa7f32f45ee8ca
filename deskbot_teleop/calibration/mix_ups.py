"""Finding a mix-up in the wiring or in the use of the gauge, to explain a bad fit.

Plugs can be swapped, servos can turn backward, and the readings can have their columns swapped or
their signs reversed. One such mistake can pass for another, so every combination is tried:

1. Each is undone, and the readings are compared with the robot as drawn. That is quick, and rough.
2. Of those that come close, the few with the fewest mistakes are fitted in full.
3. The simplest that fits about as well as the best is reported, with any close rivals.

"No mistake" is one of the combinations. If it wins, there is nothing to report.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from ..hints import command
from ..robot.calibration import Calibration
from ..robot.robot import Robot
from ..robot.servo import interpolate
from .diagnosis import oversized_correction
from .model import BUILD_PARAMETERS, Array, Model
from .problem import JAMMED_ERROR, Problem, rms
from .readings import Reading

_SAMPLE = 20  # readings, at most, for a full fit
_ROUGH_SAMPLE = 16  # readings, at most, for the rough comparison
_FINALISTS = 6  # mix-ups that are fitted in full
_ALIKE = 1.4  # A fit is as good as the best if it leaves less than this many times its error.
_LARGEST_ERROR = 2  # degrees that a fit may leave, and still explain the readings
_LEAST_ERROR = 0.2  # degrees; smaller errors are the gauge's noise, so they all count alike
_OUTLIER_SCALE = 2.0  # degrees; a miss beyond this counts for little, since it may be mistyped
_SCORED_SHARE = 0.9  # of a fit's errors, smallest first
_MOST_RIVALS = 2  # explanations that are reported besides the simplest


class MixUp(NamedTuple):
    """One combination of mistakes."""

    plugs: tuple[int, ...]  # for each servo, whose pulses it really gets
    reversed: tuple[bool, ...]  # for each servo, whether it turns the other way
    swapped: bool = False  # whether the two columns of elevations are swapped
    signs: tuple[int, int] = (1, 1)  # of the eye's and the ear's readings

    @property
    def faults(self) -> int:
        """How many separate mistakes it takes."""
        moved = [servo for servo, plug in enumerate(self.plugs) if plug != servo]
        count = len(moved) // 2  # One swap moves two plugs.
        legs_reversed = self.reversed[:3]
        if all(legs_reversed):
            count += 1  # Three legs that are built alike share one mistake.
        else:
            count += legs_reversed.count(True)
        is_head_reversed = any(self.reversed[3:])
        if is_head_reversed:
            count += 1
        if self.swapped:
            count += 1
        if -1 in self.signs:
            count += 1
        return count

    def true_pulses(self, robot: Robot, reading: Reading) -> tuple[float, ...]:
        """The pulses that would put a rightly wired robot where this one was."""
        pulses = []
        for servo, backward, plug in zip(robot.servos, self.reversed, self.plugs, strict=True):
            pulse = reading.pulses[plug]
            if backward:
                # A reversed servo turns as far from its middle, but to the other side.
                middle_pulse = interpolate(servo.table, servo.middle)
                pulse = 2 * middle_pulse - pulse
            pulses.append(pulse)
        return tuple(pulses)

    def true_elevations(self, written: Array) -> Array:
        """What should have been written, for one pair of elevations or for rows of them."""
        in_order = written[..., ::-1] if self.swapped else written
        return in_order * self.signs

    def undo(self, robot: Robot, reading: Reading) -> Reading:
        """The reading as it would have been without these mistakes."""
        elevations = self.true_elevations(np.array(reading.elevations))
        return Reading(reading.line, self.true_pulses(robot, reading), tuple(elevations))


def find_mix_up(
    robot: Robot, readings: Sequence[Reading], on_progress: Callable[[], None]
) -> str | None:
    """The cause and cure, if the readings suit the robot far better once a mix-up is undone."""
    explanations = _find_explanations(robot, readings, on_progress)
    if not explanations:
        return None
    simplest, *rest = explanations
    if simplest.faults == 0:
        return None
    rivals = [mix_up for mix_up in rest if mix_up.faults <= simplest.faults + 1]
    if not rivals:
        return _in_words(robot, simplest)
    return (
        f"these readings have more than one explanation. Either {_in_words(robot, simplest)} "
        + "".join(f"Or {_in_words(robot, rival)} " for rival in rivals[:_MOST_RIVALS])
        + f"To tell, run {command('calibrate servos')} with the links off. If each servo is the "
        "one shown and turns the way drawn, the readings are at fault. If not, it is the wiring."
    )


def _find_explanations(
    robot: Robot, readings: Sequence[Reading], on_progress: Callable[[], None]
) -> list[MixUp]:
    """Find the mix-ups that fit about as well as the best one does, with the simplest first."""
    stride = 1 + (len(readings) - 1) // _SAMPLE
    sample = readings[::stride]
    rough_stride = 1 + len(sample) // _ROUGH_SAMPLE
    misfits = dict(_rough_misfits(robot, sample[::rough_stride], on_progress))
    # The bound is loose, since a rough misfit still includes the errors in the build.
    close_enough = 1.5 * min(misfits.values()) + 2
    close = [mix_up for mix_up, misfit in misfits.items() if misfit < close_enough]
    close.sort(key=lambda mix_up: (mix_up.faults, misfits[mix_up]))

    finalists = close[:_FINALISTS]
    errors = {mix_up: _error_after_fit(robot, sample, mix_up, on_progress) for mix_up in finalists}
    good_enough = min(_LARGEST_ERROR, _ALIKE * min(errors.values()))
    return [mix_up for mix_up in finalists if errors[mix_up] < good_enough]


def _rough_misfits(
    robot: Robot, sample: Sequence[Reading], on_progress: Callable[[], None]
) -> Iterator[tuple[MixUp, float]]:
    """Every mix-up, with its median miss as drawn: the eye's degrees plus the ear's."""
    count = len(robot.servos)
    measured = np.array([reading.elevations for reading in sample])
    reversals = product((False, True), repeat=count)
    for plugs, backward in product(permutations(range(count)), reversals):
        on_progress()
        # Predicting is the slow part, and depends only on the wiring.
        wiring = MixUp(plugs, backward)
        pulses = [wiring.true_pulses(robot, reading) for reading in sample]
        expected = Model(robot, pulses, give_up_early=True).predict(Calibration())
        for swapped, eye_sign, ear_sign in product((False, True), (1, -1), (1, -1)):
            mix_up = MixUp(plugs, backward, swapped, (eye_sign, ear_sign))
            errors = np.abs(mix_up.true_elevations(measured) - expected)
            by_reading = np.nan_to_num(errors, nan=JAMMED_ERROR).sum(axis=1)
            yield mix_up, float(np.median(by_reading))


def _error_after_fit(
    robot: Robot, sample: Sequence[Reading], mix_up: MixUp, on_progress: Callable[[], None]
) -> float:
    """The RMS degrees that a fit leaves with the mix-up undone, or infinity if it is not credible.

    The worst tenth of the errors is ignored, since some rows may be mistyped as well.
    """
    problem = Problem(robot, [mix_up.undo(robot, reading) for reading in sample], on_progress)
    rows = list(range(len(sample)))
    solution = problem.solve(
        rows, np.zeros(BUILD_PARAMETERS), gauge_in_plane=False, outlier_scale=_OUTLIER_SCALE
    )
    if oversized_correction(robot, problem.model.calibration(solution.parameters)):
        return np.inf
    errors = np.sort(np.abs(solution.errors), axis=None)
    kept = round(_SCORED_SHARE * len(errors))
    return max(_LEAST_ERROR, rms(errors[:kept]))


def _in_words(robot: Robot, mix_up: MixUp) -> str:
    """Every mistake in a mix-up, and then the cure for each."""
    faults = _wiring_faults(robot, mix_up)
    cures = []
    if faults:
        cures.append(f"Run {command('calibrate servos')}, and measure again.")
    if mix_up.swapped:
        faults.append("eye_elevation and ear_elevation look swapped")
        cures.append("Exchange their names in the header.")
    if -1 in mix_up.signs:
        columns = {(-1, 1): "eye_elevation", (1, -1): "ear_elevation", (-1, -1): "both elevations"}
        faults.append(f"the gauge's sign looks reversed in {columns[mix_up.signs]}")
        change = "Then change" if mix_up.swapped else "Change"
        cures.append(f"{change} those signs: the front up and the left up are positive.")
    return f"{', and '.join(faults)}. {' '.join(cures)}"


def _wiring_faults(robot: Robot, mix_up: MixUp) -> list[str]:
    """A phrase for the plugs that are misplaced, and one for the servos that are reversed."""
    names = [servo.name for servo in robot.servos]
    faults = []
    moved = {names[servo]: names[plug] for servo, plug in enumerate(mix_up.plugs) if plug != servo}
    if len(moved) == 2:
        faults.append(f"the plugs of {' and '.join(moved)} look swapped")
    elif moved:
        places = ", ".join(f"{servo} on {plug}'s pin" for servo, plug in moved.items())
        faults.append(f"the plugs look moved round ({places})")
    backward = [name for name, turned in zip(names, mix_up.reversed, strict=True) if turned]
    if backward:
        verb = "looks" if len(backward) == 1 else "look"
        faults.append(f"{' and '.join(backward)} {verb} reversed")
    return faults
