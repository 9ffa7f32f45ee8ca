import random

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import Pose
from deskbot_teleop.planning.generator import TrajectoryGenerator
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.robot.edges import pull_into_reach
from tests.support.robots import build

PLAY = "calibration.play = [1.4, 0.6, 3, 1]\n"


def sent(generator, frames=None):
    angles = []
    while len(angles) < frames if frames else not generator.at_rest:
        generator.advance()
        angles.append(generator.angles)
        assert len(angles) < 5000
    return angles


def test_half_of_the_play_is_added_in_the_direction_of_travel(robot):
    generator = TrajectoryGenerator(build(PLAY))
    for rotate, height, side in ((20, 60, 1), (10, 50, -1), (12, 52, 1)):
        pose = Pose.from_angles(rotate, height=height)
        generator.go_to(pose)
        lead = np.subtract(sent(generator)[-1], robot.inverse(pose))
        assert lead == approx(side * np.array([0.7, 0.3, 1.5, 0.5]))
        assert generator.robot.inverse(pose) == robot.inverse(pose)
        assert len(set(sent(generator, 50))) == 1


def test_a_noisy_target_makes_no_chatter():
    rng, generator = random.Random(1), TrajectoryGenerator(build(PLAY))
    generator.go_to(Pose.from_angles(20, height=55))
    sent(generator)
    leads = []
    for _ in range(300):
        generator.go_to(Pose.from_angles(*(rng.gauss(at, 0.15) for at in (20, 0, 0, 55))))
        generator.advance()
        leads.append(np.subtract(generator.angles, generator.setpoint.angles))
    assert np.abs(np.diff(leads, axis=0)).sum(axis=0).max() < 1


@pytest.mark.parametrize("limits", ["", "limits = {speed = 600, acceleration = 20000}"])
def test_it_keeps_inside_every_limit(limits):
    rng, robot = random.Random(2), build(PLAY + limits)
    generator = TrajectoryGenerator(robot)
    generator.play(prepare_motion(robot, "circle", speed=3))
    angles = sent(generator)
    for _ in range(150):
        figures = rng.uniform(-120, 120), *(rng.choice([0, rng.uniform(-40, 40)]) for _ in "tc")
        generator.go_to(pull_into_reach(robot, Pose.from_angles(*figures, rng.uniform(20, 85))))
        angles += sent(generator, rng.choice([None, None, 3, 12]))
    assert np.abs(angles).max(axis=0) == approx([75, 75, 75, 85])
    assert (np.abs(angles) <= [75, 75, 75, 85]).all()
    assert np.abs(np.diff(angles, axis=0)).max() * 50 <= robot.limits.speed + 1e-6
    assert np.abs(np.diff(angles, 2, axis=0)).max() * 2500 <= robot.limits.acceleration + 1e-6
