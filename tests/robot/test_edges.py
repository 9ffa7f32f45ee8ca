import random

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import Head, Pose
from deskbot_teleop.robot.edges import pull_into_reach
from tests.support.robots import BUILDS, build, figures


@pytest.mark.parametrize("name", BUILDS)
def test_a_clamped_pose_is_the_farthest_allowed_in_its_direction(name):
    rng, robot = random.Random(1), build(BUILDS[name])
    for _ in range(60):
        heading, lean = rng.uniform(-np.pi, np.pi), np.radians(rng.uniform(41, 180))

        def leaning(lean, heading=heading):
            away = np.sin(lean) * np.array([np.cos(heading), np.sin(heading)])
            return Pose.from_normal((*away, np.cos(lean)), robot.home_height)

        pose = pull_into_reach(robot, leaning(min(lean, np.radians(170))))
        assert not robot.refusal(pose)
        assert pose.normal == approx(leaning(np.radians(pose.lean)).normal)
        assert robot.refusal(leaning(np.radians(pose.lean + 0.05)))


@pytest.mark.parametrize(
    ("asked", "reached"),
    [
        ((10, 5, 3, 55), (10, 5, 3, 55)),
        ((170, 10, 0, 50), (85, 10, 0, 50)),
        ((-120, 60, 0, 50), (-85, 40, 0, 50)),
        ((0, 0, 0, 1e300), (0, 0, 0, 78.45)),
        ((0, 0, 0, -5), (0, 0, 0, 32.85)),
        ((0, 0, 180, 50), (0, 0, 40, 50)),
    ],
)
def test_each_kind_of_limit_clamps(robot, asked, reached):
    assert figures(pull_into_reach(robot, Pose.from_angles(*asked))) == approx(reached, abs=0.06)


def test_clamping_does_not_jump_at_the_highest_level_pose(robot):
    leans = [
        pull_into_reach(robot, Pose.from_angles(0, 12, 0, h)).lean for h in np.arange(77, 80, 0.1)
    ]
    assert np.abs(np.diff(leans)).max() < 1.5


def test_the_head_clamps_when_asked(robot):
    with Head(robot, output="mock") as head:
        head.look_at(0, -300, 900, clamp=True)
        assert figures(head.pose) == approx((-85, 40, 0, 50), abs=0.05)


def test_a_pose_has_the_normal_that_it_was_made_from():
    rng = np.random.default_rng(1)
    for normal in (*rng.normal(size=(200, 3)), (0, 0, -2), (0, 1e-9, -1)):
        pose = Pose.from_normal(normal, 7)
        assert pose.normal == approx(normal / np.linalg.norm(normal))
        assert np.dot(pose.eye, pose.ear) == approx(0, abs=1e-12)
