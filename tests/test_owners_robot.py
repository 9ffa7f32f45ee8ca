"""Programs and commands drive the owner's robot, and say what is doubtful about it."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from deskbot_teleop import Head, Robot

SIMULATED = "[calibration]\nmount = [1, 1]\nsimulated = true"


def warnings_of(robot, **output):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Head(robot, **output)
    return " ".join(str(warning.message) for warning in caught)


def test_load_finds_the_robot_file_as_the_commands_do(robot_file, monkeypatch):
    assert Robot.load() == Robot.default()
    robot_file("home.height = 55")
    assert Robot.load().home_height == 55
    Path("other.toml").write_text("home.height = 60")
    monkeypatch.setenv("DESKBOT_CONFIG", "other.toml")
    assert Robot.load().home_height == 60


@pytest.mark.slow
def test_the_example_drives_the_owners_pins(robot_file, daemon):
    robot_file(f"servos.head.pin = 5\noutput = {{host = '127.0.0.1', port = {daemon.port}}}")
    example = Path(__file__).parent.parent / "scripts/examples/follow_point.py"
    lines = subprocess.check_output([sys.executable, example], text=True).splitlines()
    turns = [float(line.split()[1]) for line in lines]
    assert min(turns) < -20 < 20 < max(turns)
    assert set(daemon.servo) == {18, 23, 24, 5}


@pytest.mark.parametrize(("text", "warns"), [("", False), ("home.height = 55", True), ("?", True)])
def test_a_live_head_on_the_default_robot_warns_of_a_file_that_differs(robot_file, text, warns):
    robot_file(text)
    assert ("Robot.load()" in warnings_of(Robot.default(), output="pigpio")) == warns
    assert not warnings_of(Robot.default(), output="mock")


def test_a_simulated_calibration_is_marked_until_a_real_one_replaces_it(calibrate):
    calibrate("measure", "r.csv", "--simulate")
    calibrate("fit", "r.csv", "--write")
    assert Robot.load().simulated
    Path("r.csv").write_text(Path("r.csv").read_text().replace("simulated", ""))
    calibrate("fit", "r.csv", "--write")
    assert not Robot.load().simulated


@pytest.mark.slow
def test_every_live_run_and_doctor_say_so(robot_file, deskbot, in_process, terminal, daemon):
    robot_file(SIMULATED)
    assert "simulated readings" in warnings_of(Robot.load(), output="pigpio")
    assert "warn  calibration  " in in_process("doctor").out
    assert "simulated readings" in deskbot("play", "nod", "--speed", 9, *daemon.flags).stderr
    terminal(*daemon.flags).see(r"LIVE[\s\S]*simulated readings")


def test_doctor_warns_of_an_empty_file_and_on_tables_that_are_a_guess(robot_file, in_process):
    robot_file("# nothing yet\n")
    report = in_process("doctor").out
    assert ("is empty" in report, "leg0, leg1, leg2, head" in report) == (True, True)
    robot_file("servos.leg1.pulses = [[-90, 2300], [90, 700]]\nservos.head = false")
    report = in_process("doctor").out
    assert ("is empty" in report, "of leg0, leg2 are" in report) == (False, True)


@pytest.mark.parametrize("package", ["numpy", "scipy"])
def test_a_package_that_cannot_be_imported_gets_its_cure(deskbot, monkeypatch, package):
    Path(f"{package}.py").write_text("raise ImportError('libopenblas.so.0: no such file')")
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()), prepend=os.pathsep)
    assert f"FAIL  packages     {package} cannot be" in deskbot("doctor", status=1).stdout
    in_the_scripts_venv = Path(sys.prefix) == Path(__file__).parents[1] / ".venv"
    cure = "scripts/run" if in_the_scripts_venv else "pip install --force-reinstall"
    for command in ("calibrate fit r.csv", "ik --solver fsolve"):
        said = deskbot(*command.split(), status=1).stderr
        assert all(words in said for words in (package, "libopenblas", cure))
