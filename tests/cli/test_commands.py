import json
import re
import shlex
import subprocess
import sys

import pytest
from pytest import approx

from deskbot_teleop import Robot
from deskbot_teleop.cli.line.arguments import parse
from tests.support.interface import flags

HELPS = [line.split()[1:-1] for line in flags() if line.endswith(" --help")]


def test_ik_and_fk_undo_each_other(in_process):
    solved = json.loads(
        in_process("ik", "--rotate", 20, "--tilt", -30, "--cant", -15, "--json").out
    )
    assert solved["angles"]["leg0"] == approx(-24.7691, abs=1e-4)
    assert solved["pulses"]["leg0"] == approx(1500 + 24.7691 * 750 / 90, abs=1e-2)
    pose = json.loads(in_process("fk", *solved["angles"].values(), "--json").out)
    assert [pose[key] for key in ("rotate", "tilt", "cant", "height")] == approx([20, -30, -15, 50])


def test_ik_takes_vectors_and_the_home_height(in_process, robot_file, tmp_path):
    (tmp_path / "tall.toml").write_text("home.height = 60")
    done = in_process("--config", "tall.toml", "ik", "--eye", "1,1,0", "--ear", "-1,1,0")
    assert "leg0     5.1960°" in done.out
    assert "head    45.0000°" in done.out


def test_a_refusal_gives_the_cause_and_the_cure(in_process):
    assert in_process("ik", "--height", 85, status=1).err == (
        "deskbot: height 85 mm is out of reach: leg0 is 6.0 mm too short. "
        "The highest level pose is 78.4 mm.\n"
    )
    assert "as far as rotate 0.0°, tilt 40.0°" in in_process("ik", "--tilt", 50, status=1).err


@pytest.mark.parametrize(
    "words",
    ["ik --tilt nan", "ik --eye 1,0,0", "ik --tilt 0 --eye 1,0,0 --ear 0,1,0", "fk 1 2", "dance"],
)
def test_wrong_usage(in_process, words):
    assert "--help" in in_process(*words.split(), status=2).err


@pytest.mark.parametrize(
    "words",
    [
        "--dry-run --config play --speed 2 --loop play nod",
        "--output=mock --loop play --config play nod --speed 2",
    ],
)
def test_flags_may_stand_before_the_command(words):
    args = parse(words.split())
    assert (args.command.name, args.motions, args.output) == ("play", ["nod"], "mock")
    assert (str(args.config), args.speed, args.loop) == ("play", 2, True)
    args = parse(["--simulate", "calibrate", "--config", "a", "--fresh", "measure", "b"])
    assert (args.simulate, args.fresh, str(args.config), str(args.file)) == (True, True, "a", "b")


def test_a_flag_that_does_not_belong_is_named_with_the_help_to_read(in_process):
    assert "--dry-run" in in_process("--help").out
    assert "deskbot " in in_process("--config", "x", "--version").out
    assert "--dryrun" in in_process("--dryrun", "play", "nod", status=2).err
    said = in_process("--dry-run", "calibrate", "fit", "x", status=2).err
    assert "takes no --dry-run. See `deskbot calibrate fit --help`" in said


@pytest.mark.parametrize("command", HELPS, ids=" ".join)
def test_each_help_has_examples_that_parse(in_process, command):
    said = in_process(*command, "--help").out
    assert in_process("help", *command).out == said
    examples = re.findall(r"^  deskbot\b(.*)", said.partition("\nexamples:")[2], re.MULTILINE)
    assert examples
    for example in examples:
        args = parse(shlex.split(example))
        assert args.refuse.__self__.prog.startswith(" ".join(["deskbot", *command]))


def test_help_is_a_command_only_where_a_command_may_stand(in_process):
    assert in_process("help", "--config", "my.toml").out == in_process("--help").out
    assert in_process("calibrate", "help", "fit").out.startswith("usage: deskbot calibrate fit")
    assert in_process("--dry-run", "help", "--help").out == in_process("--help").out
    assert "'dance'" in in_process("help", "dance", status=2).err
    assert parse(["play", "help"]).motions == ["help"]


def test_init_writes_the_defaults_and_never_overwrites(deskbot, tmp_path):
    deskbot("init")
    path = tmp_path / "config/deskbot/robot.toml"
    assert Robot.load(path) == Robot.default()
    path.write_text("mine")
    assert "already exists" in deskbot("init", status=1).stderr
    assert path.read_text() == "mine"


def test_without_a_terminal_nothing_is_sent(deskbot, daemon):
    assert "ssh -t" in deskbot(*daemon.flags, status=1).stderr
    assert not daemon.log


@pytest.mark.slow
def test_a_live_run_names_its_robot_file(deskbot, daemon, robot_file):
    assert "Robot file: none" in deskbot("release", *daemon.flags).stderr
    path = robot_file("")
    assert f"Robot file: {path}" in deskbot("play", "nod", "--speed", 9, *daemon.flags).stderr


def test_without_a_daemon_there_is_no_dry_run(terminal, daemon):
    daemon.die()
    screen = terminal(*daemon.flags)
    assert screen.finish() == 1
    assert b"systemctl start pigpiod`, or use --dry-run" in screen.raw


def test_a_file_cannot_write_to_the_terminal(deskbot, robot_file):
    robot_file('"\\u001b[2J[red]" = 1')
    assert "\\x1b[2J[red] is not a known key" in deskbot("ik", status=1).stderr


def test_messages_are_ascii_in_the_c_locale(deskbot, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    assert "-19.6743 deg  1664 us" in deskbot("ik").stdout


def test_prompt_toolkit_is_left_whole_for_a_program_that_calls_main():
    program = (
        "import deskbot_teleop.cli as cli; cli.main(['calibrate', 'servos']);"
        "from prompt_toolkit import PromptSession; print(isinstance(PromptSession, type))"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b"True"
