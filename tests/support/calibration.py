"""Calibrating simulated robots, and scoring the result."""

import random
from dataclasses import replace
from functools import cache

import numpy as np

from deskbot_teleop import DeskbotError, Robot
from deskbot_teleop.calibration.fit import rms
from deskbot_teleop.calibration.readings import COLUMNS, Reading
from deskbot_teleop.calibration.survey import choose_stations
from tests.support.robots import allowed_poses


@cache
def stations():
    return choose_stations(Robot.default())


def measure(crooked, at=None):
    """Readings, numbered as the lines of a file would be."""
    return [
        Reading(line, station.widths, crooked.read_gauge(station.widths))
        for line, station in enumerate(at or stations(), start=2)
    ]


def as_csv(readings):
    rows = [COLUMNS, *((*reading.pulses, *reading.elevations) for reading in readings)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def true_error(robot, calibration, crooked, count=100):
    """The RMS miss in elevation, at unseen poses from the whole workspace, with no gauge noise."""
    robot, misses = replace(robot, calibration=calibration), []
    for pose in allowed_poses(robot, count, random.Random(5)):
        try:
            reached = crooked.elevations(robot.pulses(robot.inverse(pose)))
        except DeskbotError:  # at the workspace's very edge a crooked robot can jam
            continue
        misses.append(reached - np.degrees(np.arcsin([pose.eye[2], pose.ear[2]])))
    assert len(misses) >= 0.9 * count
    return rms(np.array(misses))
