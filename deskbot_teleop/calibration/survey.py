"""Choosing the poses to measure: those that together say most about the parameters."""

import random
from collections.abc import Iterator
from functools import partial
from itertools import cycle, islice, product
from typing import NamedTuple

import numpy as np

from ..errors import DeskbotError, UnreachablePose
from ..hints import command
from ..kinematics.pose import Pose
from ..outputs.base import Widths
from ..robot.robot import Robot
from .model import BUILD_PARAMETERS, GAUGE_ERROR, Model, travel_of

STATIONS = 20

_CANDIDATES = 120
# A pose must still be allowed with any one horn this many degrees out: the first that leaves room.
_MARGINS = (12, 6, 3)
_PULSE_STEP = 5  # microseconds; pigpiod would round any other width
_RUN_UP = 4  # degrees, which is more than any sound servo's backlash


class Station(NamedTuple):
    pose: Pose
    widths: Widths
    run_up: Pose | None = None  # a few degrees away on every servo
    approach: str = ""  # from there, whether each pulse is rising or falling


def choose_stations(robot: Robot) -> list[Station]:
    """Always the same for one robot, which must be uncalibrated, so that a survey can resume.

    Each in turn is the candidate that most shrinks the uncertainty of predictions at them all.
    """
    for margin in _MARGINS:
        candidates = list(islice(_roomy_stations(robot, margin), _CANDIDATES))
        if len(candidates) >= 2 * STATIONS:
            break
    else:
        raise DeskbotError(f"the head has too little room to measure. See {command('workspace')}.")
    model = Model(robot, [station.widths for station in candidates])
    nominal = model.predict(robot.calibration)
    changes = [
        model.predict(model.calibration(step)) - nominal for step in 1e-3 * np.eye(BUILD_PARAMETERS)
    ]
    slopes = np.nan_to_num(np.stack(changes, axis=2)) / 1e-3 / GAUGE_ERROR
    gains = slopes.transpose(0, 2, 1) @ slopes  # the information in each candidate's two readings
    known, everywhere = np.eye(BUILD_PARAMETERS), gains.mean(axis=0)
    chosen: list[int] = []
    for _ in range(STATIONS):
        doubt = np.einsum("cij,ji->c", np.linalg.inv(known + gains), everywhere)
        doubt[chosen] = np.inf
        chosen.append(int(doubt.argmin()))
        known = known + gains[chosen[-1]]
    stations = sorted((candidates[n] for n in chosen), key=lambda station: station.pose.rotate)
    # Every mix of directions, so that no servo's backlash can pass for another's, or for a zero.
    approaches = list(map("".join, product("rf", repeat=len(robot.servos))))
    random.Random(0).shuffle(approaches)
    return list(map(partial(_with_run_up, robot), stations, cycle(approaches)))


def _with_run_up(robot: Robot, station: Station, approach: str) -> Station:
    """The station as it is, with no known approach, if there is no room for one."""
    angles = robot.angles_for(station.widths)
    for index, travel in enumerate(travel_of(robot, approach)):
        angles[index] -= _RUN_UP * travel
    try:
        robot.inverse(run_up := robot.forward(angles))
    except UnreachablePose:
        return station
    return station._replace(run_up=run_up, approach=approach)


def _roomy_stations(robot: Robot, margin: float) -> Iterator[Station]:
    rng, head = random.Random(0), robot.servos[-1]
    lean, reach = 0.8 * min(robot.limits.lean, 40), robot.geometry.horn
    shifts = margin * np.concatenate([np.eye(4), -np.eye(4)])
    if robot.has_head:
        turns = max(head.low, -120), min(head.high, 120)
    else:
        turns = 0, 0
        reach *= 0.3  # far from home, a wide plate's links lie nearly flat
        # A wide plate is nearer its singularities, which three errors together can reach.
        corners = [(*signs, 0) for signs in product((-margin, margin), repeat=3)]
        shifts = np.concatenate([shifts, corners])
    for _ in range(15 * _CANDIDATES):
        rotate = rng.uniform(*turns)
        tilt, cant, rise = (rng.uniform(-most, most) for most in (lean, lean, reach))
        pose = Pose.from_angles(rotate, tilt, cant, robot.home_height + rise)
        if pose.lean > lean:
            continue
        try:
            pulses = robot.pulses(robot.inverse(pose))
            widths = tuple(round(pulse / _PULSE_STEP) * _PULSE_STEP for pulse in pulses)
            angles = robot.angles_for(widths)
            for shifted in (angles + shifts).tolist():
                robot.inverse(robot.mechanism.forward(robot.true_angles(shifted), hasty=True))
            pose = robot.forward(angles)
            robot.inverse(pose)
        except UnreachablePose:
            continue
        yield Station(pose, widths)
