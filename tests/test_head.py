import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from deskbot_teleop import DeskbotError, Head, Pose, UnreachablePose
from tests.support.robots import HOME_WIDTHS, OFF, assert_no_jump


def test_importing_loads_nothing_heavy():
    program = "import sys, deskbot_teleop; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "deskbot_teleop.head" in loaded
    assert not {"numpy", "scipy", "gpiozero", "rich", "prompt_toolkit", "pigpio"} & set(loaded)


def test_moves_then_parks_and_releases_after_an_exception(head, robot, daemon):
    pose = Pose.from_angles(20, 30, 15, 50)
    with pytest.raises(KeyError), head:
        head.move_to(pose)
        assert daemon.widths() == (1487, 1540, 1761, 1754)
        with pytest.raises(UnreachablePose):
            head.move_to(pose.raised(50))
        head.move_to(pose.rotated(-80), wait=False)
        assert head.pose.rotate > -50
        raise KeyError
    assert (daemon.last_pulses(), daemon.widths()) == (HOME_WIDTHS, OFF)
    assert_no_jump(daemon)


def test_the_servos_start_one_by_one(head, robot, daemon):
    with head:
        head.move_to(robot.home)
    first = daemon.log[:4]
    assert [pulse.pin for pulse in first] == [18, 23, 24, 25]
    assert first[3].time - first[0].time > 0.25


def test_starts_from_the_pulses_that_are_running(head, daemon):
    daemon.servo.update({18: 1500, 23: 1500, 24: 1500, 25: 1900})
    with head:
        pass
    assert daemon.history(25)[0] == pytest.approx(1900, abs=10)
    assert daemon.history(25).count(0) == 1
    assert daemon.last_pulses() == HOME_WIDTHS


def test_a_refused_pin_fails_and_switches_the_others_off(head, robot, daemon):
    daemon.forbidden.add(24)
    with head, pytest.raises(DeskbotError, match=r"pigpiod .* refused"):
        head.move_to(robot.home)
    assert daemon.history(18) == [1664, 0]


def test_nothing_moves_outside_a_with_block(robot):
    head = Head(robot, output="mock")
    with pytest.raises(DeskbotError, match="with"):
        head.move_to(robot.home)


def test_look_at_allows_for_the_eyes_shifting(robot):
    point = np.array([70, 60, 95])
    with Head(robot, output="mock") as head:
        head.look_at(*point)
        pose = head.pose
        with pytest.raises(UnreachablePose):
            head.look_at(-300, 0, 50)
        with pytest.raises(DeskbotError):
            head.look_at(0, 0, 50)
    # The centroid's sideways drift, in a form that the kinematics does not use.
    normal = np.array(pose.normal)
    turn = 2 * np.arctan2(normal[1], normal[0])
    drift = robot.geometry.platform_radius * (1 - normal[2]) / 2
    eyes = np.append(drift * np.array([-np.cos(turn), np.sin(turn)]) + 20.4 * normal[:2], 50)
    assert np.cross(point - eyes, pose.eye) == pytest.approx(0, abs=1e-5)
    assert (pose.ear[2], pose.height) == pytest.approx((0, 50))


def test_play_returns_at_the_end_and_warns_of_slowing(head, daemon):
    with head, pytest.warns(UserWarning, match="Slowed"):
        head.play("nod", speed=10)
        assert np.ptp(daemon.history(18)) > 100
        assert daemon.widths() == HOME_WIDTHS
    assert_no_jump(daemon)


def test_the_example_follows_its_point():
    example = Path(__file__).parent.parent / "scripts/follow_point.py"
    lines = subprocess.check_output([sys.executable, example], text=True).splitlines()
    turns = [float(line.split()[1]) for line in lines]
    assert min(turns) < -20 < 20 < max(turns)
