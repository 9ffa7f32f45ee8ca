"""A platform with no head, from its file to its commands."""

import json
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Head, Pose, Robot
from deskbot_teleop.planning.generator import TrajectoryGenerator
from deskbot_teleop.playback.library import GESTURES
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.robot.warnings import warnings_about_home
from deskbot_teleop.robot.workspace import best_home, leans_at
from tests.support.robots import allowed_poses, assert_gentle, build, legs, run_to_rest
from tests.support.slow import mostly_slow
from tests.support.terminal import LEFT, UP, mouse

# base_radius, horn, link, platform_radius and knees of published machines
PUBLISHED = [
    (28.65, 80, 80, 84, "outward"),
    (60, 65, 90, 60, "outward"),
    (40, 45, 62, 71.25, "outward"),
    (75, 50, 75, 91.25, "outward"),
    (85, 70, 85, 103.9, "inward"),
    (50, 35, 35, 50, "outward"),
    (200, 100, 180, 120, "outward"),
    (98.7, 55, 55, 98.7, "outward"),
    (50.8, 44.45, 93.2, 79.4, "outward"),
]
LENGTHS = "[geometry]\nbase_radius = {}\nhorn = {}\nlink = {}\nplatform_radius = {}\nknees = '{}'\n"
OUTWARD = LENGTHS.format(*PUBLISHED[-1])
PLATE = OUTWARD + "[servos]\nhead = false\n"
FLAGS = ["--base-radius", 60, "--horn", 65, "--link", 90, "--platform-radius", 60]


@pytest.mark.parametrize("lengths", mostly_slow(PUBLISHED, quick=2))
def test_four_lengths_are_enough(lengths):
    robot = build(LENGTHS.format(*lengths) + "[servos]\nhead = false")
    level = 180 if lengths[4] == "outward" else 0
    assert (robot.geometry.neck, robot.pulses([level] * 3)) == (0, (1500, 1500, 1500))
    assert leans_at(robot, robot.home_height)[0].degrees > 0.95 * best_home(robot)[1]
    assert not list(warnings_about_home(robot))
    for name in GESTURES:
        generator = TrajectoryGenerator(robot)
        generator.play(prepare_motion(robot, name))
        frames = run_to_rest(generator)
        assert_gentle(robot, frames)
        assert max(frame.pose.lean for frame in frames) > 8


def test_the_tables_do_not_depend_on_home():
    assert build("home.height = 80\n" + PLATE).servos == build(PLATE).servos


@pytest.mark.parametrize("more", ["", "[calibration]\nzero = [1, 2, 3]\nmount = [2, -3]"])
def test_only_the_normal_and_the_height_count(more):
    robot = build(PLATE + more)
    for pose in allowed_poses(robot, 50, random.Random(1)):
        angles = robot.inverse(pose)
        assert angles.head == 0
        assert robot.inverse(Pose.from_normal(pose.normal, pose.height)) == approx(angles)
        back = robot.forward(angles[:3])
        assert (*back.normal, back.height) == approx((*pose.normal, pose.height), abs=1e-7)


def test_no_fourth_pin_is_touched_and_there_is_no_looking(daemon):
    robot = build(PLATE)
    with Head(robot, host="127.0.0.1", port=daemon.port) as head:
        head.move_to(Pose.from_angles(170, 10, 0, robot.home_height))
        with pytest.raises(DeskbotError, match="no head"):
            head.look_at(300, 0, 100)
    assert set(daemon.servo) == {18, 23, 24}


def test_the_arrows_and_the_mouse_lean_the_plate(terminal, robot_file):
    robot_file(PLATE)
    screen = terminal()
    screen.see("powered")
    assert not any(word in screen.text for word in ("head", "rotate", "eye"))
    for keys, shown in (
        ("r" + LEFT + UP, r"tilt +2\.0.*\n.*cant +-2\.0"),
        ("m1", "Saved pose 1"),
        (mouse(0, 9, 9) + mouse(32, 3, 5), r"tilt +6\.0.*\n.*cant +-5\.0"),
        ("1", r"tilt +2\.0.*\n.*cant +-2\.0"),
    ):
        screen.send(keys)
        screen.see(shown)
    screen.send("q")
    assert screen.finish() == 0
    (recording,) = Path().glob("motion-*.csv")
    end = list(prepare_motion(build(PLATE), recording).frames())[-1].pose
    assert end.normal == approx(Pose.from_angles(0, 2, -2).normal, abs=2e-3)


def test_init_and_the_commands(deskbot, in_process, calibrate, daemon):
    in_process("init", *FLAGS, "--knees", "outward", "--no-head")
    solved = json.loads(in_process("ik", "--tilt", 10, "--json").out)
    angles = list(solved["angles"].values())
    assert (len(solved["pulses"]), angles[3]) == (3, 0)
    assert "tilt     10.000°" in in_process("fk", *angles[:3]).out
    assert "three angles" in in_process("fk", *angles[:3], 5, status=2).err
    assert "rotate" not in in_process("workspace").out
    assert "GPIO 25" not in deskbot("doctor", *daemon.flags).stdout
    calibrate("measure", "r.csv", "--simulate")
    assert "head" not in Path("r.csv").read_text()
    report = calibrate("fit", "r.csv", "--write").out
    assert "Saved in" in report
    assert "head's" not in report


def test_init_with_a_head_and_with_lengths_that_cannot_work(in_process):
    in_process("init", *FLAGS, "--knees", "outward", "--config", "a.toml")
    robot = Robot.load("a.toml")
    assert (robot.pulses((180, 180, 180, 0)), robot.geometry.neck) == ((1500,) * 4, 20.4)
    refused = in_process("init", "--platform-radius", 300, "--config", "b", status=1)
    assert "cannot stand" in refused.err
    assert not Path("b").exists()


@pytest.mark.parametrize("home", mostly_slow(["", "home.height = 120\n"]))
def test_outward_knees_on_the_inward_tables_are_explained(in_process, robot_file, home):
    robot_file(home + OUTWARD)
    message = in_process("ik", status=1).err
    assert all(words in message for words in ("range", "180° when", "calibrate servos"))
    assert "best home height" in in_process("workspace").out


def test_calibrate_servos_opens_a_file_whose_ranges_refuse_home(terminal, robot_file, daemon):
    robot_file("home.height = 120\n" + OUTWARD)
    screen = terminal("calibrate", "servos", *daemon.flags)
    screen.see("Before any power")
    screen.send("l")
    screen.see("● powered")
    assert all(790 < width < 2130 for width in daemon.widths() if width)


@pytest.mark.slow
def test_a_pasted_table_is_warned_of(deskbot, robot_file, daemon):
    robot_file(PLATE + legs("pulses = [[0, 500], [180, 2500]]\nrange = [0, 180]"))
    robot_file("home.height = 96\n" + Path("config/deskbot/robot.toml").read_text())
    assert "warn  home" in deskbot("doctor", *daemon.flags).stdout
    assert "0° when level" in deskbot("play", "nod", "--speed", 5, *daemon.flags).stderr


@pytest.mark.parametrize("lengths", [row for row in PUBLISHED if row[4] == "outward"])
def test_a_pasted_table_shows_even_with_no_home_given(lengths):
    text = LENGTHS.format(*lengths) + "[servos]\nhead = false\n"
    pasted = "pulses = [[0, 500], [180, 2500]]"
    assert len(list(warnings_about_home(build(text + legs(pasted + "\nrange = [0, 180]"))))) == 3
    with pytest.raises(DeskbotError, match=r"default range .* convert"):
        build(text + legs(pasted))


@pytest.mark.slow
def test_the_example_settles_its_ball():
    example = Path(__file__).parent.parent / "scripts/examples/balance_ball.py"
    lines = subprocess.check_output([sys.executable, example], text=True).splitlines()
    distances = np.array([float(line.split()[0]) for line in lines])
    assert distances[0] > 70
    assert distances[-3:].max() < 2
