import random

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import Pose, Robot, UnreachablePose
from deskbot_teleop.kinematics.vector_math import between
from deskbot_teleop.planning.gaze import Gaze
from deskbot_teleop.planning.generator import TrajectoryGenerator
from deskbot_teleop.planning.pose_jog import PoseJog
from deskbot_teleop.planning.setpoint import setpoint_at, setpoint_of
from tests.support.robots import (
    BUILDS,
    HOME_WIDTHS,
    allowed_poses,
    assert_gentle,
    build,
    figures,
    run_to_rest,
)
from tests.support.slow import mostly_slow


@pytest.fixture
def gaze(robot):
    return Gaze(robot)


@pytest.fixture
def generator(gaze):
    return gaze.head


@pytest.fixture
def pose_jog(gaze):
    return PoseJog(gaze)


@pytest.mark.parametrize("name", mostly_slow(BUILDS, quick=2))
def test_every_target_is_reached_even_when_set_in_mid_move(name):
    rng, robot = random.Random(9), build(BUILDS[name])
    generator, frames = TrajectoryGenerator(robot), []
    poses = allowed_poses(robot, 80, rng)
    for abandoned, target in zip(poses, poses, strict=True):
        generator.go_to(abandoned)
        for _ in range(rng.randrange(20)):
            generator.advance()
            frames.append(generator.setpoint)
        generator.go_to(target)
        frames += run_to_rest(generator)[1:]
        assert figures(generator.setpoint.pose) == approx(figures(target), abs=1e-9)
    assert_gentle(robot, frames)


def test_all_four_servos_arrive_together(generator):
    generator.go_to(Pose.from_angles(70, 5, 3, 52))
    angles = np.array([frame.angles for frame in run_to_rest(generator)])
    last_moves = [np.flatnonzero(steps)[-1] for steps in np.diff(angles, axis=0).T]
    assert len(set(last_moves)) == 1
    assert len(angles) * 0.02 < 70 / 180 + 180 / 1200 + 0.1


def test_a_blocked_straight_line_is_gone_around():
    robot = build("servos.leg0.range = [-30, 75]")
    rng = random.Random(10)
    for start, end in zip(*[allowed_poses(robot, 4000, rng)] * 2, strict=True):
        try:
            setpoint_at(
                robot, between(setpoint_of(robot, start).point, setpoint_of(robot, end).point, 0.5)
            )
        except UnreachablePose:
            break
    else:
        pytest.fail("no line was blocked")
    generator = TrajectoryGenerator(robot)
    for pose in (start, end):
        generator.go_to(pose)
        assert_gentle(robot, run_to_rest(generator))
        assert generator.setpoint.pose == pose


def test_a_step_goes_as_far_as_is_allowed_and_the_opposite_key_works_at_once(generator, pose_jog):
    generator.go_to(Pose.from_angles(rotate=82))
    run_to_rest(generator)
    for _ in range(50):
        pose_jog.step("rotate", 5)
    assert generator.target.rotate == approx(85, abs=1e-3)
    assert pose_jog.limit.servo == "head"
    pose_jog.step("rotate", -5)
    assert (generator.target.rotate, pose_jog.limit) == (approx(80, abs=1e-3), None)


@pytest.mark.parametrize("size", [5, 10, 20])
def test_a_burst_of_keys_leaves_no_backlog(generator, pose_jog, size):
    for _ in range(300):
        pose_jog.step("rotate", size)
    assert 10 <= generator.target.rotate <= 40


def test_stop_brakes_at_once(robot, generator):
    generator.go_to(Pose.from_angles(rotate=80))
    for _ in range(12):
        generator.advance()
    generator.stop()
    frames = run_to_rest(generator)
    assert frames[-1].pose.rotate - frames[0].pose.rotate <= 180**2 / (2 * 1200)
    assert generator.target == frames[-1].pose


def test_resuming_starts_from_the_pulses_found_or_the_nearest_allowed(robot, generator):
    generator.resume((1500, 1600, 0, 2000))
    assert generator.widths == (1500, 1600, HOME_WIDTHS[2], 2000)
    generator.resume((1500, 1500, 1500, 2500))
    assert 2370 < generator.widths[3] <= 2397
    generator.resume((500, 2500, 500, 1500))
    assert not robot.refusal(generator.setpoint.pose)


@pytest.mark.parametrize("limits", ["speed = 5", "speed = 1", "acceleration = 1"])
def test_a_slow_robot_plans_with_no_more_work_than_a_quick_one(monkeypatch, limits):
    robot, solved = build(f"limits.{limits}"), []
    generator, inverse = TrajectoryGenerator(robot), Robot.inverse
    monkeypatch.setattr(Robot, "inverse", lambda *given: solved.append(1) or inverse(*given))
    frames = [generator.setpoint]
    for pose in (Pose.from_angles(80, 20, 10, 60), Pose.from_angles(-40, -20, 0, 45)):
        solved.clear()
        generator.go_to(pose)
        assert len(solved) < 600 < generator.seconds_to_target * 50
        for _ in range(400):
            generator.advance()
            frames.append(generator.setpoint)
    frames += run_to_rest(generator)[1:]
    assert_gentle(robot, frames)
    assert frames[-1].pose == pose
