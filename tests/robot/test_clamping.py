"""With clamp, no finite target raises, on any build."""

import random
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Pose, UnreachablePose
from deskbot_teleop.robot.edges import aim_at_point, pull_into_reach, slide_along_limit
from tests.support.robots import BUILDS, build, figures

HUGE = 1.7e308


def random_build(rng):
    def numbers(count, most, middle=0):
        return [middle + rng.uniform(-most, most) for _ in range(count)]

    name = rng.choice(list(BUILDS))
    text = f"limits.lean = {rng.choice([12, 40, 90])}\n{BUILDS[name]}\n"
    if name != "plate":
        text += "[servos.head]\npulses = [[-180, 600], [180, 2400]]\n"
        text += f"range = [{rng.uniform(-180, -10)}, {rng.uniform(10, 180)}]\n"
    if name == "deskbot":
        for leg in range(3):
            text += f"[servos.leg{leg}]\nrange = [{rng.uniform(-60, 0)}, {rng.uniform(20, 60)}]\n"
    return build(
        f"""{text}[calibration]
        zero = {numbers(4, 8)}
        gain = {numbers(4, 0.1, 1)}
        horn = {numbers(3, 1)}
        link = {numbers(3, 1)}
        base_radius = {numbers(3, 1)}
        mount = {numbers(2, rng.choice([0, 3, 20]))}
        """
    )


@cache
def random_builds(count=60):
    rng, robots = random.Random(1), []
    for _ in range(3 * count):
        with suppress(DeskbotError):  # too crooked to stand at home
            robots.append(random_build(rng))
        if len(robots) == count:
            return robots
    raise AssertionError("too few of the builds can stand")


def random_pose(robot, rng):
    angles = (rng.choice([0, 90, 180, rng.uniform(-30, 30), rng.uniform(-180, 180)]) for _ in "rtc")
    rise = rng.choice([0, HUGE, -HUGE, rng.uniform(-30, 30), rng.uniform(-100, 100)])
    return Pose.from_angles(*angles, robot.home_height + rise)


def test_a_clamped_pose_is_always_allowed():
    rng = random.Random(2)
    for robot in random_builds():
        upside_down = Pose((1, 0, 5e-324), (0, -1, 5e-324), robot.home_height)
        for pose in (upside_down, *(random_pose(robot, rng) for _ in range(25))):
            assert not robot.refusal(pull_into_reach(robot, pose)), (robot, pose)


def test_a_crooked_mount_costs_height_and_not_turn():
    robot = build("calibration.mount = [2, -1.5]")
    pose = pull_into_reach(robot, Pose.from_angles(-26, -10, 0, 100))
    assert pose.rotate == approx(-26, abs=0.1)
    assert not robot.refusal(pose)
    assert robot.refusal(Pose.from_angles(-26, 0, 0, pose.height + 0.05))


def test_a_mount_too_crooked_to_turn_level_turns_as_far_as_it_can():
    robot = build("calibration.mount = [12, 0]\n[servos.leg1]\nrange = [-20, 60]")
    assert robot.refusal(Pose.from_angles(60, 0, 0, 50))
    pose = pull_into_reach(robot, Pose.from_angles(60, 0, 0, 50))
    assert 0 < pose.rotate < 60
    assert not robot.refusal(pose)
    assert robot.refusal(pose.rotated(0.05))


def test_a_slide_always_ends_at_an_allowed_pose():
    rng = random.Random(3)
    for robot in random_builds():
        pose = random_pose(robot, rng)
        for _ in range(5):
            motions = rng.sample(robot.top.coordinate_names, rng.randint(1, 3))
            wanted = {
                motion: rng.choice([HUGE, *[rng.uniform(-180, 180)] * 3]) for motion in motions
            }
            pose = slide_along_limit(robot, pose, wanted)
            assert not robot.refusal(pose), (robot, wanted)


@pytest.mark.slow
def test_a_clamped_aim_is_always_allowed():
    rng = random.Random(4)
    for robot in (robot for robot in random_builds() if robot.has_head):
        height = robot.home_height
        points = [(0, 0, height), (0, 0, -1000), (0, 0, 1e300), (-300, 0, height), (HUGE,) * 3]
        points += [[rng.uniform(-most, most) for _ in "xyz"] for most in (30, 100, 1000)]
        for point in points:
            assert not robot.refusal(aim_at_point(robot, point, height, clamp=True)), (robot, point)


@pytest.mark.parametrize(
    ("point", "reached"),
    [
        ((0, 0, -1000), (0, -40, 0, 50)),
        ((-0.0, 0, -1000), (0, -40, 0, 50)),
        ((0, 5, -1000), (85, -40, 0, 50)),
        ((0, 0, 1e300), (0, 40, 0, 50)),
        ((0, 0, 50), (0, 0, 0, 50)),
        ((HUGE, HUGE, HUGE), (45, np.degrees(np.arctan(0.5**0.5)), 0, 50)),
    ],
)
def test_a_clamped_aim_goes_toward_the_point(robot, point, reached):
    assert figures(aim_at_point(robot, point, 50, clamp=True)) == approx(reached, abs=0.06)


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ((0, 0, -1000), "lean would be 90.0°"),
        ((10, 5, -300), "lean would be 8"),
        ((0, 0, 1000), "lean would be 8"),
        ((-300, 0, 50), "head would be at"),
        ((0, 0, 50), "too close"),
        ((0, 0, 49), "too close"),
        ((10, 0, 46), "too close"),
    ],
)
def test_an_aim_is_refused_with_its_true_cause(robot, point, cause):
    with pytest.raises(UnreachablePose, match=cause):
        aim_at_point(robot, point, 50, clamp=False)


@pytest.mark.parametrize("clamp", [False, True])
def test_aiming_needs_a_head_and_a_finite_point(robot, clamp):
    with pytest.raises(DeskbotError, match="no head to look with"):
        aim_at_point(build(BUILDS["plate"]), (300, 0, 100), 50, clamp)
    with pytest.raises(DeskbotError, match="y is nan"):
        aim_at_point(robot, (300, np.nan, 100), 50, clamp)
