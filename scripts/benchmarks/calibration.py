"""Accuracy on simulated robots."""

import random
import time
import timeit
from dataclasses import replace

import numpy as np

from deskbot_teleop import Robot
from deskbot_teleop.calibration.fit import fit
from deskbot_teleop.calibration.problem import rms
from deskbot_teleop.calibration.simulation import CrookedRobot
from deskbot_teleop.calibration.survey import CalibrationPose
from tests.support.calibration import measure, true_error
from tests.support.robots import allowed_poses

from .harness import Figure


def calibration():
    robot, seconds = Robot.default(), []
    for name, backlash, in_plane, step, median, worst in (
        ("no backlash", (0, 0), False, 1, 0.29, 0.51),
        ("0.6-1.4 deg of backlash", (0.6, 1.4), False, 1, 0.35, 0.6),
        ("that backlash, and a 5 us pulse step", (0.6, 1.4), False, 5, 0.38, None),
        ("that backlash, and an in-plane gauge", (0.6, 1.4), True, 1, 0.35, 0.6),
    ):
        before, after = [], []
        for seed in range(40):
            crooked = CrookedRobot(robot, seed, backlash, step)
            readings, start = measure(crooked, in_plane=in_plane), time.perf_counter()
            result = fit(robot, readings)
            seconds.append(time.perf_counter() - start)
            before.append(rms(result.uncalibrated))
            after.append(true_error(robot, result.calibration, crooked, 200))
        yield Figure(f"40 simulated robots, {name}", np.median(before), "deg")
        yield Figure("  calibrated, median", np.median(after), "deg", median)
        yield Figure("  calibrated, worst", max(after), "deg", worst)
    yield Figure("fitting 20 readings, slowest", max(seconds), "s", 5)
    poses = allowed_poses(
        replace(robot, limits=robot.limits._replace(lean=25)), 200, random.Random(6)
    )
    readings = measure(
        CrookedRobot(robot, 0), [CalibrationPose(p, robot.widths(robot.inverse(p))) for p in poses]
    )
    longer = timeit.timeit(lambda: fit(robot, readings), number=1)
    yield Figure(
        "  200 readings, times as long as the median", longer / np.median(seconds), "x", 10
    )
