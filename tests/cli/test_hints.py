"""Every command that a message offers can be pasted, and a wrong guess gets the right one."""

import ast
import os
import re
import shlex
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib import import_module
from pathlib import Path

import pytest

import deskbot_teleop
from deskbot_teleop import DeskbotError, Head, hints
from deskbot_teleop.cli.line.arguments import parse
from deskbot_teleop.cli.line.grammar import COMMANDS
from tests.support.terminal import DESKBOT

PACKAGE = Path(deskbot_teleop.__file__).parent


@pytest.mark.parametrize(
    ("typed", "meant", "status"),
    [
        ("nod", "play nod", 2),
        ("--dry-run curious", "play curious --dry-run", 2),
        ("stop", "send stop", 2),
        ("home", "send home", 2),
        ("status", "send status", 2),
        ("pose 20 10", "send pose rotate=20 tilt=10", 2),
        ("docter", "doctor", 2),
        ("measure r.csv", "calibrate measure r.csv", 2),
        ("calibrate servo", "calibrate servos", 2),
        ("--dryrun", "--dry-run", 2),
        ("play nod --dryrun", "play nod --dry-run", 2),
        ("send nod", "send play nod", 1),
        ("send stpo", "send stop", 1),
        ("send pose 20 -10", "send pose rotate=20 tilt=-10", 1),
        ("send pose --rotate 20", "send pose rotate=20", 2),
        ("send play nod --speed=2", "send play nod speed=2", 2),
        ("send pose tilt 10", "send pose tilt=10", 1),
        ("send pose rotate=5 20", "send pose rotate=5 tilt=20", 1),
        ("send pose 4 seconds 2", "send pose 4 seconds=2", 1),
        ("send rotate=20", "send pose rotate=20", 1),
        ("play --speed 2 --dry-run", "play nod --speed 2 --dry-run", 2),
        ("play --list --config b.toml", "play nod --config b.toml", 2),
        ("-dry-run", "--dry-run", 2),
        ("version", "--version", 2),
        ("halp", "--help", 2),
        ("help paly", "help play", 2),
        ("halp play", "help play", 2),
        ("help nod", "help play", 2),
        ("help calibrate servo", "help calibrate servos", 2),
        ("send home seconds 2", "send home seconds=2", 1),
        ("send look 1 2 3 seconds 2", "send look 1 2 3 seconds=2", 1),
        ("ik rotate=20", "ik --rotate 20", 2),
        ("ik --config 'a b=c' tilt=-5", "ik --config 'a b=c' --tilt -5", 2),
    ],
)
def test_a_wrong_guess_is_given_the_right_command(in_process, curious, typed, meant, status):
    assert f"`deskbot {meant}`" in in_process(*shlex.split(typed), status=status).err


@pytest.mark.parametrize(
    "typed",
    ["xyzzy", "ik --tilt nan", "fk 1 2", "nod --port x", "home --dry-run", "send pose --rotate"],
)
def test_nothing_is_offered_that_would_fail_too(in_process, typed):
    assert "Did you mean" not in in_process(*typed.split(), status=2).err


@pytest.mark.parametrize(
    ("typed", "status"),
    [
        ("play --check show.csv", 2),
        ("look", 2),
        ("send lok 1", 1),
        ("send rotate=up", 1),
        ("send play nod --seconds 2", 2),
        ("send play nod --speed 500", 2),
        ("send pose tilt=5 --speed 2", 2),
        ("send pose --seconds 2", 2),
        ("send home --seconds 99", 2),
        ("home --tilt 5", 2),
        ("status 3", 2),
    ],
)
def test_no_guess_is_one_that_would_be_refused(in_process, typed, status):
    said = in_process(*typed.split(), status=status).err
    assert "Did you mean" not in said and "--neck" not in said


@pytest.fixture
def curious(robot_file):
    folder = robot_file("").with_name("gestures")
    folder.mkdir()
    (folder / "curious.csv").write_text("time,cant\n0,0\n1,9")


@pytest.mark.parametrize("typed", ["play", "play --list", "--list"])
def test_play_with_no_name_lists_the_gestures(in_process, curious, typed):
    assert "nod, shake, circle, tour, curious" in in_process(*typed.split(), status=2).err


def test_a_refusal_is_said_once(teleop, in_process, terminal):
    assert '"ok": false' in in_process("send", "dance", status=1).out
    screen = terminal("send", "dance")
    assert (screen.finish(), screen.raw.count(b"is not a command")) == (1, 1)


def test_move_to_with_numbers_points_to_from_angles(robot):
    with Head(robot, "mock") as head, pytest.raises(DeskbotError, match=r"Pose\.from_angles"):
        head.move_to(20, 10)


def test_help_and_hints_are_as_the_program_was_started(in_process, monkeypatch):
    monkeypatch.setenv("DESKBOT_COMMAND", "my scripts/run")
    for words in ("--help", "calibrate fit --help"):
        said = in_process(*words.split()).out
        assert "\n  'my scripts/run' " in said
        assert not re.search(r"deskbot [a-z-]", said)
    assert "`'my scripts/run' serve`" in in_process("send", "home", status=1).err


def test_a_dry_runs_hints_move_no_servo(in_process):
    in_process("doctor", "--dry-run")
    for name in ("drive", "play nod", "edit", "serve", "calibrate servos", "calibrate measure a"):
        assert hints.command(name) == f"`deskbot {name} --dry-run`"
    assert hints.command("release") == "`deskbot release`"


@pytest.mark.parametrize("record", COMMANDS, ids=lambda record: record.name)
@pytest.mark.parametrize("given", [{"--output": "mock"}, {"--config": "a.toml", "--port": 1}])
def test_each_command_has_its_module_and_takes_the_flags_of_its_hints(record, given):
    hints.set_flags_for_hints(given, {record.name: record.flags_in_hints})
    _, *words = shlex.split(hints.command(record.examples[0]).strip("`"))
    assert parse(words).command is record
    assert callable(import_module(f"deskbot_teleop.cli.commands.{record.module}").run)


def test_a_hint_names_the_same_robot(in_process, daemon):
    Path("big.toml").write_text("")
    daemon.die()
    said = in_process("play", "nod", "--config", "big.toml", *daemon.flags, status=1).err
    assert f"`deskbot release --config big.toml {' '.join(daemon.flags)}`" in said


@pytest.mark.linux("a shell")
def test_a_hint_runs_as_printed_with_nothing_on_the_path(monkeypatch):
    monkeypatch.delenv("DESKBOT_COMMAND")
    monkeypatch.setattr(sys, "prefix", "another environment")
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    pasted = hints.command("--version").strip("`")
    version = subprocess.check_output([*DESKBOT, "--version"])
    assert subprocess.check_output(pasted, shell=True) == version


def test_a_wheel_is_told_that_setup_pi_needs_a_checkout(monkeypatch, tmp_path):
    monkeypatch.setattr(hints, "_CHECKOUT", tmp_path)
    assert "in a checkout" in hints.setup_pi("--i2c")
    Path("scripts").mkdir()
    Path("scripts/setup-pi").touch()
    assert hints.setup_pi("--i2c") == f"`scripts{os.sep}setup-pi --i2c`"


def test_no_message_spells_out_a_command_itself():
    spelt = []
    for path in set(PACKAGE.rglob("[!.]*.py")) - {PACKAGE / "hints.py"}:
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        spelt += [text for text in texts if re.search("`deskbot|scripts/", str(text))]
    assert spelt == []


@pytest.mark.linux("systemd")
@pytest.mark.parametrize("folder", ["/", PACKAGE.parent])
def test_a_services_hint_works_from_any_folder(monkeypatch, folder):
    monkeypatch.chdir(folder)
    if folder != "/":
        monkeypatch.setenv("INVOCATION_ID", "1")
    assert hints.setup_pi() == f"`{shlex.quote(str(PACKAGE.parent / 'scripts/setup-pi'))}`"


def test_a_web_server_on_pigpiods_port_is_not_taken_for_it(in_process):
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        answering = threading.Thread(target=server.handle_request)
        answering.start()
        flags = ("--host", "127.0.0.1", "--port", server.server_port)
        assert "is not pigpiod" in in_process("release", *flags, status=1).err
        answering.join()


@pytest.mark.linux("a shell")
def test_the_cure_for_a_stray_pulse_runs_as_printed(in_process, daemon):
    daemon.orphans[12] = 1500
    said = in_process("release", *daemon.flags).out
    subprocess.run(said.split("`")[1], shell=True, check=True)
    assert daemon.width(12) == 0
