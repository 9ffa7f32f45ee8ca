import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Pose, UnreachablePose
from deskbot_teleop.calibration.fit import fit
from deskbot_teleop.calibration.model import BUILD_PARAMETERS
from deskbot_teleop.calibration.problem import Problem, rms
from deskbot_teleop.calibration.report import corrections
from deskbot_teleop.calibration.simulation import CrookedRobot
from deskbot_teleop.calibration.survey import choose_poses
from deskbot_teleop.robot.calibration import Calibration
from tests.support.calibration import calibration_poses, measure, true_error, without_approach
from tests.support.robots import BUILDS, allowed_poses, build, figures
from tests.support.slow import mostly_slow

CALIBRATED = """
[calibration]
zero = [3, -4, 2, 6]
gain = [1.04, 0.95, 1, 0.9]
horn = [0.5, 0, -0.5]
link = [-1, 1, 0]
base_radius = [0, 1, -1]
mount = [2, -1.5]
"""


@pytest.fixture
def crooked(robot):
    return CrookedRobot(robot, seed=2)


@pytest.mark.parametrize("name", mostly_slow(BUILDS))
@pytest.mark.slow
def test_a_crooked_robot_comes_to_look_where_it_is_told(name):
    robot = build(BUILDS[name])
    crooked = CrookedRobot(robot, seed=7)
    result = fit(robot, measure(crooked, choose_poses(robot)))
    before = true_error(robot, Calibration(), crooked)
    assert true_error(robot, result.calibration, crooked) < before / 3
    assert rms(result.after) < rms(result.uncalibrated) / 3
    assert not result.left_out


@pytest.mark.slow
def test_the_error_after_is_not_that_of_the_fitted_points(robot, crooked):
    readings = measure(crooked)
    first = fit(robot, readings)
    again = fit(replace(robot, calibration=first.calibration), readings)
    assert again.calibration == first.calibration
    assert rms(again.after) > 1.2 * rms(again.present)


def test_repeats_of_a_pose_cannot_vouch_for_each_other(robot, crooked):
    readings = measure(
        crooked, [calibration_pose for calibration_pose in calibration_poses() for _ in range(2)]
    )
    problem, rows = Problem(robot, readings), list(range(len(readings)))
    solution = problem.solve(rows, np.zeros(BUILD_PARAMETERS), gauge_in_plane=False)
    before = problem.cross_validate(rows, solution)
    for first in rows[::2]:
        # A fit that saw either reading of this pose would take up some of their shared slip.
        pair, errors = slice(first, first + 2), solution.errors.copy()
        errors[pair] += 1
        after = problem.cross_validate(rows, solution._replace(errors=errors))
        assert after[pair] == approx(before[pair] + 1)


@pytest.mark.slow
def test_a_horn_a_whole_tooth_out_is_found_and_named(robot, crooked):
    crooked.zeros[:] = 0, 14, 0, 0
    calibration = fit(robot, measure(crooked)).calibration
    assert calibration.zero[1] - calibration.zero[0] == approx(14, abs=3)
    assert f"leg1's horn sits {calibration.zero[1]:.1f}° high" in corrections(calibration, robot)


@pytest.mark.parametrize("in_plane", mostly_slow([False, True]))
def test_backlash_is_found_and_taken_up_with_either_gauge(robot, in_plane):
    crooked = CrookedRobot(robot, 2, backlash=(0.6, 1.4))
    result = fit(robot, measure(crooked, in_plane=in_plane))
    assert result.gauge_in_plane == in_plane
    assert result.calibration.play == approx(crooked.backlash, abs=0.45)
    error = true_error(robot, result.calibration, crooked, 40)
    assert error < 0.4 < true_error(robot, result.calibration._replace(play=(0,) * 4), crooked, 40)


def test_backlash_that_does_not_help_is_reported_but_not_kept(robot, crooked):
    result = fit(robot, measure(crooked))
    assert (max(result.backlash) < 0.4, any(result.calibration.play)) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 4])
def test_backlash_in_old_readings_is_not_called_mistyping(robot, seed):
    result = fit(robot, without_approach(measure(CrookedRobot(robot, seed, backlash=(1.6, 2.4)))))
    assert (result.left_out, result.backlash) == ([], None)


@pytest.mark.parametrize("degrees", mostly_slow([30, -40, 55]))
def test_a_head_horn_far_out_is_named_before_the_mix_ups_that_read_alike(robot, crooked, degrees):
    crooked.zeros[3] = degrees
    with pytest.raises(DeskbotError, match=r"^the fit says that head is turned by \d\d°.{,250}$"):
        fit(robot, measure(crooked))


@pytest.mark.slow
def test_a_correction_too_large_for_a_build_error_is_refused(robot, crooked):
    crooked.gains[3] = 1.4
    with pytest.raises(DeskbotError, match=r"head's travel is out by \d\d%, which is too much"):
        fit(robot, measure(crooked))


def test_forward_undoes_inverse_with_either_solver():
    robot = build(CALIBRATED)
    for pose in allowed_poses(robot, 30, random.Random(1)):
        angles = robot.inverse(pose)
        assert figures(robot.forward(angles)) == approx(figures(pose), abs=1e-6)
        assert robot.inverse(pose, "fsolve") == approx(angles, abs=1e-6)


def test_limits_apply_after_the_correction():
    robot = build("calibration = {zero = [0, 0, 0, -10], gain = [1, 1, 1, 0.8]}")
    assert robot.inverse(Pose.from_angles(rotate=50)).head == approx(75)
    with pytest.raises(UnreachablePose, match=r"head would be at 87\.5°"):
        robot.inverse(Pose.from_angles(rotate=60))


@pytest.mark.parametrize(
    "slip",
    mostly_slow(
        [
            lambda row: row._replace(elevations=(-row.elevations[0], row.elevations[1])),
            lambda row: row._replace(elevations=(row.elevations[0], row.elevations[1] + 3)),
            lambda row: row._replace(pulses=(2450, 600, *row.pulses[2:])),
        ]
    ),
)
def test_one_mistyped_row_is_named_and_does_no_harm(robot, crooked, slip):
    readings = measure(crooked)
    readings[1] = slip(readings[1])
    result = fit(robot, readings)
    assert [reading.line for reading, _ in result.left_out] == [3]
    assert true_error(robot, result.calibration, crooked) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pulses", "elevations", "words"),
    [
        (None, lambda eye, ear: (ear, eye), "eye_elevation and ear_elevation look swapped. Ex"),
        (None, lambda eye, ear: (-eye, ear), "sign looks reversed in eye_elevation"),
        (None, lambda eye, ear: (-eye, -ear), "sign looks reversed in both"),
        (lambda a, b, c, d: (b, a, c, d), None, "leg0 and leg1 look swapped"),
        (lambda a, b, c, d: (a, b, c, 3000 - d), None, "head looks reversed"),
        (lambda a, b, c, d: (b, c, a, d), None, r"^the plugs look moved round \(leg0 on leg2's"),
        (lambda a, b, c, d: (b, c, a, d), lambda eye, ear: (ear, -eye), "moved round"),
        (lambda a, b, c, d: (c, a, b, d), lambda eye, ear: (ear, -eye), "moved round"),
        (
            None,
            lambda eye, ear: (eye, -ear),
            "ear_elevation.* Or the plugs of leg1 and leg2.* To",
        ),
        (None, lambda eye, ear: (abs(eye), abs(ear)), "eye_elevation and ear_elevation have no si"),
        (lambda *_: (1500, 1500, 1500, 1500), None, "all at one pose"),
        (lambda a, b, c, d: (a, b, c, 1500), None, "head hardly moves"),
    ],
)
def test_a_fault_in_the_whole_set_is_explained(robot, crooked, pulses, elevations, words):
    readings = [
        row._replace(
            pulses=pulses(*row.pulses) if pulses else row.pulses,
            elevations=elevations(*row.elevations) if elevations else row.elevations,
        )
        for row in measure(crooked)
    ]
    with pytest.raises(DeskbotError, match=words):
        fit(robot, readings)


def test_the_poses_are_spread_out_and_well_inside_the_limits(robot):
    angles = np.array(
        [robot.inverse(calibration_pose.pose) for calibration_pose in calibration_poses()]
    )
    assert len({calibration_pose.widths for calibration_pose in calibration_poses()}) == 20
    assert (np.abs(angles).max(axis=0) <= [63, 63, 63, 73]).all()
    assert np.ptp(angles, axis=0).min() > 60
    assert max(calibration_pose.pose.lean for calibration_pose in calibration_poses()) < 33
