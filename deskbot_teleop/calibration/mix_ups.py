"""Wiring and gauge mix-ups, tried in every combination, since one can pass for another."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from ..hints import command
from ..robot.calibration import Calibration
from ..robot.robot import Robot
from ..robot.servo import interpolate
from .diagnosis import too_large
from .model import BUILD_PARAMETERS, Model
from .problem import Problem, rms
from .readings import Reading

_SAMPLE = 20  # readings are plenty
_FINALISTS = 6  # that are fitted in full
_ALIKE = 1.4  # times the best fit's error


class MixUp(NamedTuple):
    plugs: tuple[int, ...]  # for each servo, whose pulses it really gets
    reversed: tuple[bool, ...]  # whether each turns the other way
    swapped: bool  # the two columns of readings
    signs: tuple[int, int]  # of the eye's and the ear's readings

    @property
    def faults(self) -> int:
        """How many separate mistakes it takes."""
        moved = sum(plug != servo for servo, plug in enumerate(self.plugs))
        legs = 1 if all(self.reversed[:3]) else sum(self.reversed[:3])
        return moved // 2 + legs + sum(self.reversed[3:]) + self.swapped + (-1 in self.signs)

    def undone(self, robot: Robot, reading: Reading) -> Reading:
        pulses = (
            2 * interpolate(servo.table, servo.middle) - pulse if backward else pulse
            for servo, backward, plug in zip(robot.servos, self.reversed, self.plugs, strict=True)
            for pulse in [reading.pulses[plug]]
        )
        elevations = np.multiply(reading.elevations[:: -1 if self.swapped else 1], self.signs)
        return Reading(reading.line, tuple(pulses), tuple(elevations))


def mix_up_in(robot: Robot, readings: Sequence[Reading], working: Callable[[], None]) -> str | None:
    """The cause and cure, if the readings suit the robot far better once a mix-up is undone."""
    sample = readings[:: 1 + (len(readings) - 1) // _SAMPLE]
    misfits = dict(_misfits(robot, sample[:: 1 + len(sample) // 16], working))
    bound = 1.5 * min(misfits.values()) + 2
    close = [mix_up for mix_up in misfits if misfits[mix_up] < bound]
    close.sort(key=lambda mix_up: (mix_up.faults, misfits[mix_up]))
    errors = {mix_up: _error(robot, sample, mix_up, working) for mix_up in close[:_FINALISTS]}
    alike = [mix_up for mix_up in errors if errors[mix_up] < min(2, _ALIKE * min(errors.values()))]
    if not alike or not alike[0].faults:
        return None
    first, *others = (mix_up for mix_up in alike if mix_up.faults <= alike[0].faults + 1)
    if not others:
        return _in_words(robot, first)
    return (
        f"these readings have more than one explanation. Either {_in_words(robot, first)} "
        + "".join(f"Or {_in_words(robot, other)} " for other in others[:2])
        + f"To tell, run {command('calibrate servos')} with the links off. If each servo is the "
        "one shown and turns the way drawn, the readings are at fault. If not, it is the wiring."
    )


def _misfits(
    robot: Robot, sample: Sequence[Reading], working: Callable[[], None]
) -> Iterator[tuple[MixUp, float]]:
    """The median degrees by which each mix-up leaves the readings from the design's."""
    count = len(robot.servos)
    measured = np.array([reading.elevations for reading in sample])
    reversals = product((False, True), repeat=count)
    for plugs, backward in product(permutations(range(count)), reversals):
        working()
        wiring = MixUp(plugs, backward, False, (1, 1))
        pulses = [wiring.undone(robot, reading).pulses for reading in sample]
        expected = Model(robot, pulses, hasty=True).predict(Calibration())
        for swapped, eye, ear in product((False, True), (1, -1), (1, -1)):
            errors = np.abs(measured[:, :: -1 if swapped else 1] * (eye, ear) - expected)
            misfit = float(np.median(np.nan_to_num(errors, nan=90).sum(axis=1)))
            yield wiring._replace(swapped=swapped, signs=(eye, ear)), misfit


def _error(
    robot: Robot, sample: Sequence[Reading], mix_up: MixUp, working: Callable[[], None]
) -> float:
    """What a fit leaves in all but the worst rows, or infinity if it cannot be believed."""
    problem = Problem(robot, [mix_up.undone(robot, reading) for reading in sample], working)
    rows = list(range(len(sample)))
    solution = problem.solve(rows, np.zeros(BUILD_PARAMETERS), False, tolerance=2.0)
    if too_large(robot, problem.model.calibration(solution.parameters)):
        return np.inf
    errors = np.sort(np.abs(solution.errors), axis=None)
    return max(0.2, rms(errors[: round(0.9 * len(errors))]))


def _in_words(robot: Robot, mix_up: MixUp) -> str:
    names, faults, cures = [servo.name for servo in robot.servos], [], []
    moved = {names[servo]: names[plug] for servo, plug in enumerate(mix_up.plugs) if plug != servo}
    if len(moved) == 2:
        faults.append(f"the plugs of {' and '.join(moved)} look swapped")
    elif moved:
        places = ", ".join(f"{servo} on {plug}'s pin" for servo, plug in moved.items())
        faults.append(f"the plugs look moved round ({places})")
    if backward := [name for name, turned in zip(names, mix_up.reversed, strict=True) if turned]:
        faults.append(f"{' and '.join(backward)} look{'s' * (len(backward) == 1)} reversed")
    if faults:
        cures.append(f"Run {command('calibrate servos')}, and measure again.")
    if mix_up.swapped:
        faults.append("eye_elevation and ear_elevation look swapped")
        cures.append("Exchange their names in the header.")
    if -1 in mix_up.signs:
        column = {(-1, 1): "eye_elevation", (1, -1): "ear_elevation"}.get(mix_up.signs)
        faults.append(f"the gauge's sign looks reversed in {column or 'both elevations'}")
        change = "Then change" if mix_up.swapped else "Change"
        cures.append(f"{change} those signs: the front up and the left up are positive.")
    return f"{', and '.join(faults)}. {' '.join(cures)}"
