"""Choosing the poses to measure: those that together say most about the parameters.

Candidates are drawn at random from well inside the workspace, since the robot is not calibrated
yet. They are then chosen one at a time. Each is the one that leaves the least uncertainty in the
model's predictions, averaged over all the candidates (a greedy I-optimal design).
"""

import random
from collections.abc import Iterator
from itertools import cycle, islice, product
from typing import NamedTuple

import numpy as np

from ..errors import DeskbotError, UnreachablePose
from ..hints import command
from ..kinematics.pose import Pose
from ..outputs.base import Widths
from ..robot.robot import Robot
from .model import BUILD_PARAMETERS, GAUGE_ERROR, Array, Model, travel_directions

POSE_COUNT = 20

_CANDIDATES = 120
_TRIES_PER_CANDIDATE = 15  # random poses, since many are out of reach
_WIDEST_TURN = 120  # degrees to either side
# A pose must still be allowed with any one horn this many degrees out. The first of these margins
# that leaves enough candidates is used.
_MARGINS = (12, 6, 3)
_PULSE_STEP = 5  # microseconds; pigpiod would round any other width
_RUN_UP = 4  # degrees, which is more than any sound servo's backlash
_NUDGE = 1e-3  # A parameter is changed by this much to find a slope.


class CalibrationPose(NamedTuple):
    """A pose to measure at. The head comes by way of `run_up`, so that its backlash is known."""

    pose: Pose
    widths: Widths
    run_up: Pose | None = None  # a few degrees away on every servo
    approach: str = ""  # from there, r for each pulse that rises and f for each that falls


def choose_poses(robot: Robot) -> list[CalibrationPose]:
    """Choose the poses for a robot, which must be uncalibrated, in order of their rotate.

    They are always the same for one robot, so that a survey can resume. Raises DeskbotError if
    the robot has too little room.
    """
    candidates = _find_candidates(robot)
    chosen = [candidates[index] for index in _most_informative(_information(robot, candidates))]
    chosen.sort(key=lambda calibration_pose: calibration_pose.pose.rotate)
    # Every mix of directions is used, so that no servo's backlash can pass for another's, or for
    # a zero.
    approaches = ["".join(letters) for letters in product("rf", repeat=len(robot.servos))]
    random.Random(0).shuffle(approaches)
    return [
        _with_run_up(robot, calibration_pose, approach)
        for calibration_pose, approach in zip(chosen, cycle(approaches))
    ]


def _find_candidates(robot: Robot) -> list[CalibrationPose]:
    """Find plenty of poses to choose from, with the widest margin that the robot allows."""
    for margin in _MARGINS:
        candidates = list(islice(_poses_with_margin(robot, margin), _CANDIDATES))
        if len(candidates) >= 2 * POSE_COUNT:
            return candidates
    raise DeskbotError(f"the head has too little room to measure. See {command('workspace')}.")


def _information(robot: Robot, candidates: list[CalibrationPose]) -> Array:
    """For each candidate, the Fisher information about the parameters in its two readings."""
    model = Model(robot, [calibration_pose.widths for calibration_pose in candidates])
    as_designed = model.predict(robot.calibration)
    nudges = _NUDGE * np.eye(BUILD_PARAMETERS)
    changes = [model.predict(model.calibration(nudge)) - as_designed for nudge in nudges]
    change_table = np.stack(changes, axis=2)  # by candidate, reading and parameter
    # The model gives NaN where the linkage would jam, and such a reading tells us nothing.
    jacobian = np.nan_to_num(change_table) / _NUDGE / GAUGE_ERROR
    information: Array = jacobian.transpose(0, 2, 1) @ jacobian
    return information


def _most_informative(information: Array) -> list[int]:
    """The indices of the candidates to measure, given each one's information matrix."""
    known = np.eye(BUILD_PARAMETERS)  # Before any reading, there is only the prior.
    average = information.mean(axis=0)
    chosen: list[int] = []
    for _ in range(POSE_COUNT):
        # If a candidate were added, the predictions' variance would be trace(covariance · average).
        covariances = np.linalg.inv(known + information)
        variances = np.einsum("cij,ji->c", covariances, average)
        variances[chosen] = np.inf
        best = int(variances.argmin())
        chosen.append(best)
        known = known + information[best]
    return chosen


def _with_run_up(robot: Robot, calibration_pose: CalibrationPose, approach: str) -> CalibrationPose:
    """The pose with a run-up for this approach, or as it is if there is no room for one."""
    angles = robot.angles_for(calibration_pose.widths)
    for index, direction in enumerate(travel_directions(robot, approach)):
        angles[index] -= _RUN_UP * direction
    try:
        run_up = robot.forward(angles)
        robot.inverse(run_up)  # This raises if the run-up is not allowed.
    except UnreachablePose:
        return calibration_pose
    return calibration_pose._replace(run_up=run_up, approach=approach)


def _poses_with_margin(robot: Robot, margin: float) -> Iterator[CalibrationPose]:
    """Random poses that stay allowed with the horns `margin` degrees out."""
    rng = random.Random(0)  # The seed is fixed, so that a survey can resume.
    most_lean = 0.8 * min(robot.limits.lean, 40)  # degrees
    most_rise = robot.geometry.horn  # millimetres
    # Each row puts one of the four servos out by the margin, one way or the other.
    horn_errors = margin * np.concatenate([np.eye(4), -np.eye(4)])
    if robot.has_head:
        head = robot.servos[-1]
        rotate_range = max(head.low, -_WIDEST_TURN), min(head.high, _WIDEST_TURN)
    else:
        rotate_range = 0, 0
        most_rise *= 0.3  # Far from home, a wide plate's links lie nearly flat.
        # A wide plate is nearer its singularities, which three errors together can reach.
        together = [(*errors, 0) for errors in product((-margin, margin), repeat=3)]
        horn_errors = np.concatenate([horn_errors, together])
    for _ in range(_TRIES_PER_CANDIDATE * _CANDIDATES):
        rotate = rng.uniform(*rotate_range)
        tilt = rng.uniform(-most_lean, most_lean)
        cant = rng.uniform(-most_lean, most_lean)
        rise = rng.uniform(-most_rise, most_rise)
        pose = Pose.from_angles(rotate, tilt, cant, robot.home_height + rise)
        if pose.lean > most_lean:
            continue
        try:
            calibration_pose = _calibration_pose_near(robot, pose, horn_errors)
        except UnreachablePose:
            continue
        yield calibration_pose


def _calibration_pose_near(robot: Robot, pose: Pose, horn_errors: Array) -> CalibrationPose:
    """`pose`, moved slightly so that its pulses are ones that can be sent.

    Raises UnreachablePose unless it is allowed, and stays so with each row of `horn_errors` added
    to its servos' degrees.
    """
    pulses = robot.pulses(robot.inverse(pose))
    widths = tuple(round(pulse / _PULSE_STEP) * _PULSE_STEP for pulse in pulses)
    angles = robot.angles_for(widths)
    # `inverse` is called here only to raise if a pose is not allowed.
    for shifted in (angles + horn_errors).tolist():
        robot.inverse(robot.mechanism.forward(robot.true_angles(shifted), give_up_early=True))
    rounded_pose = robot.forward(angles)
    robot.inverse(rounded_pose)
    return CalibrationPose(rounded_pose, widths)
