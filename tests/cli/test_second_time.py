"""A command that finds another copy on the socket: taking over, refusing, and `doctor`."""

import os
import re
import shlex
import signal
import subprocess
import termios
import time
from pathlib import Path

import pytest

import deskbot_teleop
from deskbot_teleop import DeskbotError
from deskbot_teleop.cli.shared import running
from deskbot_teleop.log.file import read_log
from tests.support.conversation import Client
from tests.support.pigpiod import reserve_port
from tests.support.robots import DMA_HOME, OFF
from tests.support.ssh import remotely
from tests.support.terminal import DESKBOT, LEFT, assert_restored, eventually

pytestmark = pytest.mark.linux("process ids come from the socket")

HEAD = 25  # its pin
REVERSED = "[servos.head]\npulses = [[-90, 2450], [0, 1500], [90, 550]]"


def status():
    with Client() as program:
        return program.ask("status")


def drives(screen, daemon, width=1555):
    screen.see("● powered")
    screen.send(LEFT)
    screen.until(lambda: daemon.width(HEAD) == width)


def first_cure(text):
    return re.search(r"`((?:sudo |kill )[^`]*)`", text)[1]


def as_boot_unit(pid):
    path = Path(f"sysroot/proc/{pid}/cgroup")
    path.parent.mkdir(parents=True)
    path.write_text("0::/system.slice/deskbot.service\n")


def test_a_new_teleop_has_the_old_one_park_and_exit_and_drives_on_the_new_file(
    teleop, terminal, daemon, robot_file
):
    teleop.send("r" + LEFT)
    teleop.until(lambda: daemon.width(HEAD) == 1555)
    robot_file(REVERSED)
    new = terminal(*daemon.flags)
    teleop.finish()
    assert_restored(teleop)
    assert b"Recorded" in teleop.raw and b"another takes over" in teleop.raw
    new.see(rf"took over from `drive` \(process {teleop.child.pid}\)")
    drives(new, daemon, width=1445)
    assert status()["pid"] == new.child.pid


@pytest.mark.slow
def test_an_editor_on_a_stalled_terminal_saves_and_exits_and_the_new_one_reads_that(
    terminal, daemon
):
    old = terminal("edit", "show.csv", *daemon.flags)
    old.see("● powered")
    old.send("r" + LEFT)
    old.until(lambda: daemon.width(HEAD) == 1555)
    assert status()["command"] == "drive"
    with open(f"/proc/{old.child.pid}/fd/1", "wb", opener=without_taking_it) as its_terminal:
        termios.tcflow(its_terminal, termios.TCOOFF)
        new = terminal("edit", "show.csv", *daemon.flags)
        new.see(r"took over from `edit`")
        new.see(r"of [2-9], ")
        eventually(lambda: not old.child.isalive())


def without_taking_it(path, flags):
    return os.open(path, flags | os.O_NOCTTY)


@pytest.mark.parametrize(
    "words",
    [
        ["edit", "bad.csv"],
        *(
            pytest.param(words, marks=pytest.mark.slow)
            for words in (["serve"], ["--config", "other.toml"], ["calibrate", "servos"])
        ),
    ],
)
def test_a_command_that_is_refused_takes_nothing_over(teleop, terminal, daemon, words):
    Path("bad.csv").write_text("time,tilt\n0,up")
    Path("other.toml").write_text("limits.speed = 100")
    refused = terminal(*words, *daemon.flags)
    assert refused.finish() == 1
    if words[0] != "edit":
        assert f"`drive` (process {teleop.child.pid})".encode() in refused.raw
        assert first_cure(refused.raw.decode()) == f"kill {teleop.child.pid}"
    drives(teleop, daemon)


@pytest.mark.slow
def test_a_teleop_whose_new_output_is_absent_takes_nothing_over(robot_file, terminal, daemon):
    robot_file(f'[output]\nhost = "127.0.0.1"\nport = {daemon.port}')
    old = terminal()
    old.see("● powered")
    robot_file(f'[output]\nhost = "127.0.0.1"\nport = {reserve_port()}')
    assert (terminal().finish(), status()["pid"]) == (1, old.child.pid)


@pytest.mark.slow
def test_a_guide_waits_for_a_serve_that_has_just_been_stopped(
    robot_file, start_serve, terminal, daemon, in_process
):
    robot_file("limits.speed = 30")
    serve = start_serve(*daemon.flags)
    in_process("send", "pose", "rotate=60")
    serve.terminate()
    terminal("calibrate", "servos", *daemon.flags).see("─ calibrate servos")


@pytest.mark.slow
@pytest.mark.parametrize("is_old_one_dry", [False, True])
def test_a_dry_run_takes_nothing_over(terminal, daemon, is_old_one_dry):
    old = terminal("--dry-run") if is_old_one_dry else terminal(*daemon.flags)
    old.see("● powered")
    terminal("--dry-run").see(f"process {old.child.pid}")
    assert (status()["pid"], status()["power"]) == (old.child.pid, "powered")


@pytest.mark.slow
def test_a_frozen_teleop_is_named_with_a_cure_that_works(teleop, terminal, daemon):
    teleop.child.kill(signal.SIGSTOP)
    daemon.run_out()
    refused = terminal(*daemon.flags)
    assert refused.finish() == 1
    cure = first_cure(refused.raw.decode())
    assert cure == f"kill -9 {teleop.child.pid}"
    subprocess.run(cure, shell=True, check=True)
    drives(terminal(*daemon.flags), daemon)


@pytest.mark.slow
def test_logging_in_again_after_a_dead_link_gets_the_head_back(ssh, terminal, daemon):
    line = remotely(*DESKBOT, *daemon.flags)
    first = terminal(line, command=ssh)
    drives(first, daemon)
    first.child.kill(signal.SIGSTOP)
    second = terminal(line, command=ssh)
    second.see("took over")
    second.until(lambda: daemon.widths() == DMA_HOME)
    drives(second, daemon)
    second.send("q")
    assert second.finish() == 0


def test_serve_parks_when_its_file_changes_and_the_cure_in_the_refusal_works(
    start_serve, daemon, robot_file, in_process, monkeypatch
):
    launcher = Path("run")
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(DESKBOT)} "$@"\n')
    launcher.chmod(0o755)
    monkeypatch.setenv("DESKBOT_COMMAND", "./run")
    serve = start_serve(*daemon.flags)
    in_process("send", "pose", "rotate=5")
    robot_file(REVERSED)
    eventually(lambda: daemon.widths() == OFF)
    assert daemon.last_pulses() == DMA_HOME
    assert "needs restarting" in in_process("doctor", *daemon.flags, status=1).out
    stop, start = first_cure(in_process("send", "power", status=1).err).split("; ")
    assert stop == f"kill {serve.pid}"
    monkeypatch.delenv("XDG_CONFIG_HOME")  # The line has to work in another shell.
    start_serve(command=["sh", "-c", f"{stop}; exec {start}"])
    in_process("send", "pose", "rotate=5")
    eventually(lambda: daemon.width(HEAD) == 1445)


def test_the_next_teleop_to_attach_has_the_new_keys_and_steps(serve, robot_file, terminal, daemon):
    robot_file('[keys]\nrotate_left = "z"\n[steps]\nrotate = 10')
    screen = terminal(*daemon.flags)
    screen.see("powered +attached")
    screen.send("z")
    screen.until(lambda: daemon.width(HEAD) == 1605)


def test_a_command_that_saves_says_that_a_head_is_waiting(serve, in_process):
    assert "restart" not in in_process("init", "--config", "other.toml", "--horn", 25).out
    assert f"kill {serve.pid}; " in in_process("init", "--horn", 25).out


def test_doctor_says_who_has_the_head_and_fails_if_it_has_another_file(serve, in_process, daemon):
    said = in_process("doctor", *daemon.flags).out
    assert f"`serve` (process {serve.pid}) has the head. Its robot file: none" in said
    Path("mine.toml").write_text("limits.speed = 100")
    as_boot_unit(serve.pid)
    said = in_process("doctor", "--config", "mine.toml", *daemon.flags, status=1).out
    assert re.search(r"FAIL +running .* another robot file.*setup-pi --boot", said)
    assert "`sudo systemctl stop deskbot`" in said


@pytest.mark.parametrize(("state", "exit_status"), [("failed", 1), ("inactive", 0)])
def test_doctor_fails_if_the_boot_unit_has(in_process, monkeypatch, state, exit_status):
    Path("systemctl").write_text(f'#!/bin/sh\n[ "$*" = "is-failed deskbot" ] && echo {state}\n')
    Path("systemctl").chmod(0o755)
    monkeypatch.setenv("PATH", os.getcwd(), prepend=os.pathsep)
    said = in_process("doctor", "--dry-run", status=exit_status).out
    assert ("journalctl -u deskbot" in said) == (state == "failed")


def test_release_beside_a_running_head_is_a_programs_release(serve, in_process, daemon):
    in_process("release", *daemon.flags)
    assert daemon.widths() == OFF
    with Client() as idler, Client() as program:
        idler.ask("background")
        assert idler.ask("power")["busy"]
        assert not daemon.scripts
        time.sleep(0.3)  # This is long enough for the head to find that its script has gone.
        assert program.ask("status")["failure"] is None
        assert program.settled(f"status {program.ask('power')['id']}")["move"] == "arrived"
    eventually(lambda: daemon.widths() == DMA_HOME)
    log = "\n".join(read_log())
    assert ("released the servos" in log, "failed" in log) == (True, False)


def test_release_needs_no_answer_from_the_head(serve, in_process, daemon):
    serve.send_signal(signal.SIGSTOP)
    in_process("release", *daemon.flags)
    assert daemon.widths() == OFF


def test_a_head_beside_serve_is_told_of_connect(serve, head):
    with pytest.raises(DeskbotError, match=rf"process {serve.pid}.*Head\.connect\(\)") as caught:
        head.__enter__()
    assert "release" not in str(caught.value)


def test_a_change_to_any_of_the_programs_modules_counts():
    assert Path(deskbot_teleop.__file__).parent == running._PACKAGE
