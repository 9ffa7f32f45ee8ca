"""Calibrating simulated robots, and scoring the result."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from deskbot_teleop import DeskbotError, Robot
from deskbot_teleop.calibration.problem import rms
from deskbot_teleop.calibration.readings import COLUMNS, Reading
from deskbot_teleop.calibration.survey import choose_poses
from deskbot_teleop.planning.generator import TrajectoryGenerator
from tests.support.robots import allowed_poses


@cache
def calibration_poses():
    return choose_poses(Robot.default())


def measure(crooked, at=None, in_plane=False):
    """Readings, numbered as the lines of a file would be."""
    readings = []
    for line, calibration_pose in enumerate(at or calibration_poses(), start=2):
        crooked.visit(calibration_pose.widths, calibration_pose.approach)
        readings.append(
            Reading(
                line,
                calibration_pose.widths,
                crooked.read_gauge(in_plane),
                calibration_pose.approach,
            )
        )
    return readings


def without_approach(readings):
    return [reading._replace(approach="") for reading in readings]


def as_csv(readings):
    """As the first release wrote them."""
    rows = [COLUMNS, *((*reading.pulses, *reading.elevations) for reading in readings)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def true_error(robot, calibration, crooked, count=100):
    """The RMS miss in elevation at unseen poses, driven to by the pulses that the loop sends."""
    robot, misses = replace(robot, calibration=calibration), []
    generator = TrajectoryGenerator(robot)
    for pose in allowed_poses(robot, count, random.Random(5)):
        generator.go_to(pose)
        while not generator.at_rest:
            generator.advance()
            if crooked.backlash.any():
                crooked.follow(generator.widths)
        crooked.follow(generator.widths)
        with suppress(DeskbotError):  # at the workspace's very edge a crooked robot can jam
            if not generator.blocked:
                misses.append(
                    crooked.elevations() - np.degrees(np.arcsin([pose.eye[2], pose.ear[2]]))
                )
    assert len(misses) >= 0.9 * count
    return rms(np.array(misses))
