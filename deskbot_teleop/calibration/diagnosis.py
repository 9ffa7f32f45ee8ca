"""Faults in a whole set of readings, which a fit would hide rather than show."""

from collections.abc import Sequence

import numpy as np

from ..errors import DeskbotError
from ..hints import command
from ..robot.calibration import Calibration
from ..robot.robot import Robot
from .model import Array, Model
from .readings import ELEVATION_COLUMNS, Reading

FEWEST_READINGS = 8  # readings, at different poses

_SAME_POSE = 2.0  # Readings within this many degrees on every servo are at one pose.
_LEAST_TRAVEL = 10.0  # degrees, for each servo
_SAMPLE = 200  # This many readings are enough to judge the signs by.
_CLEAR_LEAN = 5.0  # Most errors in a build would not change the sign of this many degrees.
_FEWEST_EACH_WAY = 3  # readings

# A correction beyond any of these is too large to be a builder's slip.
_LARGEST_ZERO = 22  # degrees, which is more than a tooth of the coarsest spline
_LARGEST_TRAVEL_ERROR = 25  # per cent
_LARGEST_LENGTH_ERROR = 0.15  # as a share of the horn's or the link's length
_LARGEST_BACKLASH = 6  # degrees
_LARGEST_MOUNT_ERROR = 12  # degrees


def check_enough(robot: Robot, readings: Sequence[Reading]) -> None:
    """Raise DeskbotError unless the readings are at enough poses, and move every servo."""
    cure = f"Take the readings with {command('calibrate measure readings.csv')}."
    if len(readings) < FEWEST_READINGS:
        raise DeskbotError(
            f"too few readings: {len(readings)} usable, and a fit needs {FEWEST_READINGS}. {cure}"
        )
    angles = np.array([robot.angles_for(reading.pulses) for reading in readings])
    poses = _count_poses(angles)
    if poses < FEWEST_READINGS:
        where = "all at one pose" if poses == 1 else f"at only {poses} different poses"
        raise DeskbotError(f"the readings are {where}, and a fit needs {FEWEST_READINGS}. {cure}")
    # There are always four columns of angles, and a plate has only three servos.
    for servo, travel in zip(robot.servos, np.ptp(angles, axis=0), strict=False):
        if travel < _LEAST_TRAVEL:
            raise DeskbotError(f"{servo.name} hardly moves in these readings. {cure}")


def _count_poses(angles: Array) -> int:
    """Count the different poses among rows of servo angles, as far as `FEWEST_READINGS`."""
    count = 0
    uncounted = angles
    while len(uncounted) and count < FEWEST_READINGS:
        count += 1
        from_first = np.abs(uncounted - uncounted[0]).max(axis=1)
        uncounted = uncounted[from_first > _SAME_POSE]
    return count


def check_signs(robot: Robot, readings: Sequence[Reading]) -> None:
    """Refuse a column whose values all have one sign, at poses that lean both ways.

    Many gauges show no sign, and their owner may have copied the numbers as they stood.
    """
    stride = 1 + len(readings) // _SAMPLE
    sample = readings[::stride]
    expected = Model(robot, [reading.pulses for reading in sample]).predict(Calibration())
    measured = np.array([reading.elevations for reading in sample])

    # Each of these has one entry for the eye's column, and one for the ear's.
    leaning_up = (expected > _CLEAR_LEAN).sum(axis=0)
    leaning_down = (expected < -_CLEAR_LEAN).sum(axis=0)
    leans_both_ways = np.minimum(leaning_up, leaning_down) >= _FEWEST_EACH_WAY
    has_one_sign = (measured >= 0).all(axis=0) | (measured <= 0).all(axis=0)
    is_unsigned = leans_both_ways & has_one_sign
    if is_unsigned.any():
        columns = " and ".join(np.array(ELEVATION_COLUMNS)[is_unsigned])
        raise DeskbotError(
            f"the readings in {columns} have no signs. Many gauges show none: put a minus where "
            "the front, or the robot's left, was the lower end."
        )


def oversized_correction(robot: Robot, calibration: Calibration) -> str | None:
    """The first correction, in words, that no careful builder could need, or None."""
    geometry = robot.geometry
    most_horn_error = _LARGEST_LENGTH_ERROR * geometry.horn
    most_link_error = _LARGEST_LENGTH_ERROR * geometry.link
    # A plate has no fourth servo, and its fourth zero is how crookedly the gauge was laid.
    subjects = [servo.name for servo in robot.servos] + ["the gauge"]
    travel_errors = [100 * (gain - 1) for gain in calibration.gain]
    for wording, amounts, most, unit in (
        ("{} is turned by", calibration.zero, _LARGEST_ZERO, "°"),
        ("{}'s travel is out by", travel_errors, _LARGEST_TRAVEL_ERROR, "%"),
        ("{}'s horn is out by", calibration.horn, most_horn_error, " mm"),
        ("{}'s link is out by", calibration.link, most_link_error, " mm"),
        ("{}'s base radius is out by", calibration.base_radius, most_link_error, " mm"),
        ("{} has backlash of", calibration.backlash, _LARGEST_BACKLASH, "°"),
        ("the mounting is out by", calibration.mount, _LARGEST_MOUNT_ERROR, "°"),
    ):
        # There may be more subjects than amounts: lengths are only for the three legs.
        for subject, amount in zip(subjects, amounts, strict=False):
            if abs(amount) > most:
                return f"{wording.format(subject)} {abs(amount):.0f}{unit}"
    return None
