"""What the releases wrote. Never regenerate it.

`first` is 8c19136, `second` is 2ee608a, `third` is 4ab84ab, `fourth` is eb1f9ad, and `fifth` is
52290d4.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from deskbot_teleop import Robot
from deskbot_teleop.calibration.fit import fit
from deskbot_teleop.calibration.readings import Readings
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.robot.saved_poses import load_pose
from tests.support import interface
from tests.support.calibration import calibration_poses
from tests.support.conversation import Client
from tests.support.robots import figures
from tests.support.terminal import DESKBOT

RELEASED = Path(__file__).with_name("released")
FIRST, SECOND, THIRD, FOURTH, FIFTH = (
    RELEASED / name for name in ("first", "second", "third", "fourth", "fifth")
)
# These are words for a person, or differ from one run to the next.
FREE_TO_DIFFER = ("error", "driver", "robot_file", "pid")


@pytest.mark.slow
def test_a_program_with_its_robot_file_and_recording_does_what_it_did():
    files = [FIRST / name for name in ("program.py", "robot.toml", "recording.csv")]
    output = subprocess.check_output([sys.executable, *files], text=True)
    assert output == (FIRST / "output.txt").read_text()


def test_its_poses_open(robot_file):
    shutil.copy(FIRST / "poses.toml", robot_file("").parent)
    assert load_pose("1").coordinates == (10, 2, 0, 50)


def test_its_readings_open_whole_resume_and_give_the_same_calibration():
    robot = Robot.load(FIRST / "robot.toml")
    path = Path(shutil.copy(FIRST / "readings.csv", "."))
    readings = Readings.resume(path, robot, "simulated")
    assert [row.pulses for row in readings.rows] == [
        calibration_pose.widths for calibration_pose in calibration_poses()
    ]
    calibration = fit(robot, readings.rows).calibration
    assert sum(calibration, ()) == approx(sum(robot.calibration, ()), abs=0.1)


@pytest.mark.parametrize(
    "words",
    [
        "ik --rotate 1 --tilt 1 --cant 1 --height 51 --solver fsolve --json",
        "fk 1 2 3 4 --json",
        "workspace --height 55 --base-radius 34 --horn 24 --link 38 --platform-radius 14 --neck 20",
        "doctor --output mock --host localhost --port 1",
        "release --dry-run",
    ],
)
def test_its_commands_and_flags_work(deskbot, words):
    assert deskbot("--config", FIRST / "robot.toml", *words.split()).stdout


@pytest.mark.parametrize("release", [SECOND, THIRD, FOURTH, FIFTH], ids=lambda folder: folder.name)
def test_every_released_name_parameter_and_flag_is_still_there(release):
    released = set((release / "interface.txt").read_text().splitlines())
    assert not released - {*interface.python_names(), *interface.flags()}


@pytest.mark.slow
def test_a_program_for_the_second_release_does_what_it_did():
    output = subprocess.check_output([sys.executable, SECOND / "program.py"], text=True)
    assert output == (SECOND / "output.txt").read_text()


@pytest.mark.parametrize(("name", "prefix"), [("robot.toml", ""), ("plate.toml", "plate-")])
def test_readings_with_an_approach_open_whole_and_give_the_same_calibration(name, prefix):
    robot = Robot.load(SECOND / name)
    path = Path(shutil.copy(SECOND / f"{prefix}readings.csv", "."))
    rows = Readings.resume(path, robot, "simulated").rows
    assert (len(rows), all(row.approach and row.tables for row in rows)) == (20, True)
    assert sum(fit(robot, rows).calibration, ()) == approx(sum(robot.calibration, ()), abs=0.1)


def test_the_fourth_releases_pose_and_recording_open(monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(FOURTH))
    assert load_pose("4").coordinates == (5, 2, 0, 50)
    *_, last = prepare_motion(Robot.load(), FOURTH / "recording.csv").frames()
    assert figures(last.pose) == approx((5, 2, 0, 50), abs=0.01)


def test_the_fifth_releases_named_pose_and_edited_motion_open(monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(FIFTH))
    assert load_pose("4").label == "4 (Front door)"
    *_, last = prepare_motion(Robot.load(), FIFTH / "edited.csv").frames()
    assert figures(last.pose) == approx((5, 2, 0, 50), abs=0.01)


@pytest.fixture(params=[THIRD, FOURTH, FIFTH], ids=lambda folder: folder.name)
def served(request, monkeypatch):
    """A release's folder, while `serve` runs with its robot file and gestures."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(request.param))
    command = [*DESKBOT, "serve", "--dry-run", "--gamepad", "off"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as serve:
        try:
            assert any(b"Listening" in line for line in serve.stderr)
            yield request.param
        finally:
            serve.kill()


@pytest.mark.slow
@pytest.mark.linux("a Unix socket")
def test_a_connected_program_does_what_it_did(served):
    output = subprocess.check_output([sys.executable, served / "program.py"], text=True)
    assert output == (served / "output.txt").read_text()


@pytest.mark.linux("a Unix socket")
def test_each_line_on_the_socket_gets_the_reply_that_it_got(served):
    with Client() as client:
        for text in (served / "socket.jsonl").read_text().splitlines():
            line, released = json.loads(text).values()
            reply = client.settled(line) if line.startswith("status") else client.ask(line)
            assert released.keys() <= reply.keys(), line
            for key in released.keys() - FREE_TO_DIFFER:
                assert reply[key] == released[key], line
