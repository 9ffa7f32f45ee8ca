"""Faults in a whole set of readings, which a fit would hide rather than show."""

from collections.abc import Sequence

import numpy as np

from ..errors import DeskbotError
from ..hints import command
from ..robot.calibration import Calibration
from ..robot.robot import Robot
from .model import Model
from .readings import COLUMNS, Reading

FEWEST = 8  # readings, at different poses

_SAME_POSE = 2.0  # degrees, on every servo
_LEAST_TRAVEL = 10.0  # degrees, for each servo
_SAMPLE = 200  # readings
_CLEAR = 5.0  # degrees of lean, whose sign most build errors would not change


def check_enough(robot: Robot, readings: Sequence[Reading]) -> None:
    cure = f"Take the readings with {command('calibrate measure readings.csv')}."
    if len(readings) < FEWEST:
        raise DeskbotError(
            f"too few readings: {len(readings)} usable, and a fit needs {FEWEST}. {cure}"
        )
    angles = np.array([robot.angles_for(r.pulses) for r in readings])
    poses, rest = 0, angles
    while len(rest) and poses < FEWEST:
        poses, rest = poses + 1, rest[np.abs(rest - rest[0]).max(axis=1) > _SAME_POSE]
    if poses < FEWEST:
        where = "all at one pose" if poses == 1 else f"at only {poses} different poses"
        raise DeskbotError(f"the readings are {where}, and a fit needs {FEWEST}. {cure}")
    for servo, travel in zip(robot.servos, np.ptp(angles, axis=0), strict=False):
        if travel < _LEAST_TRAVEL:
            raise DeskbotError(f"{servo.name} hardly moves in these readings. {cure}")


def check_signs(robot: Robot, readings: Sequence[Reading]) -> None:
    """Refuse a column whose values are all one way, at poses that lean both ways."""
    sample = readings[:: 1 + len(readings) // _SAMPLE]
    expected = Model(robot, [reading.pulses for reading in sample]).predict(Calibration())
    measured = np.array([reading.elevations for reading in sample])
    both_ways = np.minimum((expected > _CLEAR).sum(axis=0), (expected < -_CLEAR).sum(axis=0)) >= 3
    one_way = (measured >= 0).all(axis=0) | (measured <= 0).all(axis=0)
    if (unsigned := both_ways & one_way).any():
        columns = " and ".join(np.array(COLUMNS[-2:])[unsigned])
        raise DeskbotError(
            f"the readings in {columns} have no signs. Many gauges show none: put a minus where "
            "the front, or the robot's left, was the lower end."
        )


def too_large(robot: Robot, calibration: Calibration) -> str | None:
    """The first correction, in words, that no careful builder could need."""
    size, subjects = robot.geometry, [servo.name for servo in robot.servos] + ["the gauge"]
    for what, amounts, most, unit in (
        ("{} is turned by", calibration.zero, 22, "°"),  # a tooth of the coarsest spline, and more
        ("{}'s travel is out by", [100 * (gain - 1) for gain in calibration.gain], 25, "%"),
        ("{}'s horn is out by", calibration.horn, 0.15 * size.horn, " mm"),
        ("{}'s link is out by", calibration.link, 0.15 * size.link, " mm"),
        ("{}'s base radius is out by", calibration.base_radius, 0.15 * size.link, " mm"),
        ("{} has backlash of", calibration.play, 6, "°"),
        ("the mounting is out by", calibration.mount, 12, "°"),
    ):
        for subject, amount in zip(subjects, amounts, strict=False):
            if abs(amount) > most:
                return f"{what.format(subject)} {abs(amount):.0f}{unit}"
    return None
