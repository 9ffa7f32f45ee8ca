"""The teleop on a head that `serve` is running."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import termios
import time
from pathlib import Path

import pytest

from deskbot_teleop.log.file import read_log
from deskbot_teleop.remote import server
from deskbot_teleop.remote.attachment import ATTACH, AttachQueue
from tests.support.conversation import Client
from tests.support.robots import DMA_HOME, OFF
from tests.support.slow import mostly_slow
from tests.support.ssh import remotely
from tests.support.stepped import Stepped
from tests.support.terminal import DESKBOT, LEFT, assert_restored, eventually, kitty, mouse

ROOT = Path(__file__).parents[2]
HEAD = 25  # its pin


@pytest.fixture
def attach(terminal, daemon):
    def start(**options):
        screen = terminal(*daemon.flags, **options)
        screen.see("powered +attached")
        screen.until(lambda: 1004 in screen.modes)
        return screen

    return start


@pytest.fixture
def program(serve):
    with Client() as client:
        yield client


def patched(statements):
    """The command that runs deskbot after these statements."""
    return [
        sys.executable,
        "-c",
        f"from deskbot_teleop.cli import main\n{statements}\nexit(main())",
    ]


def said(screen):
    """What was printed after the screen had gone."""
    return screen.raw.rpartition(b"\x1b[?1049l")[2].decode()


def comes_to_rest(program):
    """Whether the person has let go, which is when programs get the head back."""
    return eventually(lambda: program.ask("status")["driver"] is None)


def test_keys_the_mouse_and_resizing_work_and_no_pulse_or_program_is_cut(program, attach, daemon):
    seen = len(daemon.log)
    screen = attach()
    screen.send(LEFT)
    screen.until(lambda: daemon.width(HEAD) == 1555)
    assert program.ask("home")["busy"]
    screen.resize(40, 120)
    screen.until(lambda: screen.text.splitlines()[0].endswith("─╮"))
    screen.send(mouse(0, 80, 20) + mouse(32, 80, 16) + mouse(0, 80, 16, "m"))
    screen.until(lambda: screen.figure("tilt") > 1)
    screen.send("q")
    assert screen.finish() == 0
    assert "carries on" in said(screen)
    assert_restored(screen)
    eventually(lambda: program.ask("home")["ok"])
    assert all(pulse.width for pulse in daemon.log[seen:])


@pytest.mark.parametrize(
    ("keys", "words"), mostly_slow([(" q", "on hold"), ("x\x03", "stay released")], spread=True)
)
def test_a_hold_or_release_outlasts_the_teleop_which_says_how_to_undo_it(
    program, attach, keys, words
):
    screen = attach()
    screen.send(keys)
    assert screen.finish() == 0
    last_line = said(screen).splitlines()[-1]
    assert (words in last_line, "press Enter" in last_line) == (True, True)
    assert program.ask("power")["busy"]


def test_a_teleop_that_a_signal_ends_still_says_how_the_head_stands(serve, attach):
    screen = attach()
    screen.send(" ")
    screen.see("programs wait")
    screen.child.kill(signal.SIGTERM)
    assert (screen.finish(), "on hold" in said(screen)) == (143, True)


@pytest.mark.parametrize("number", mostly_slow([signal.SIGSTOP, signal.SIGKILL, signal.SIGHUP]))
def test_a_held_key_is_let_go_when_the_teleop_is_killed_or_stopped(
    robot_file, start_serve, attach, daemon, number
):
    robot_file("limits.speed = 20")
    start_serve(*daemon.flags)
    screen = attach(kitty=True)
    screen.until(lambda: screen.flags[True] == [0, 31])
    screen.send(kitty(LEFT))
    screen.until(lambda: daemon.width(HEAD) > 1560)
    screen.child.kill(number)
    with Client() as program:
        comes_to_rest(program)
        assert 5 < program.ask("status")["pose"]["rotate"] < 60


@pytest.mark.parametrize("number", mostly_slow([signal.SIGSTOP, signal.SIGTSTP]))
def test_what_is_typed_at_the_shell_never_reaches_the_head(program, terminal, daemon, number):
    shell = terminal(command=["bash", "--norc", "-i"], env={"PS1": "ready> "})
    shell.send(shlex.join([*DESKBOT, *daemon.flags]) + "\r")
    shell.until(lambda: "attached" in shell.text and 1004 in shell.modes)
    os.killpg(os.tcgetpgrp(shell.child.fileno()), number)
    shell.see("Stopped")
    shell.send("\x15echo jail$((40 + 2))\r")
    shell.until(lambda: b"jail42" in shell.raw)
    assert (daemon.widths(), program.ask("status")["driver"]) == (DMA_HOME, None)
    entries = shell.raw.count(b"\x1b[?1004h")
    shell.send("fg\r")
    shell.until(lambda: shell.raw.count(b"\x1b[?1004h") > entries)
    shell.send(LEFT)
    shell.until(lambda: daemon.width(HEAD) == 1555)
    assert b"^[[?62" not in shell.raw.partition(b"jail42")[2]  # No answer was echoed.


@pytest.mark.slow
def test_a_second_teleop_takes_over_and_the_first_says_so(serve, attach, daemon):
    first = attach()
    second = attach()
    assert (first.finish(), "taken over" in said(first)) == (0, True)
    assert_restored(first)
    second.send(LEFT)
    second.until(lambda: daemon.width(HEAD) == 1555)


@pytest.mark.slow
def test_a_second_teleop_takes_over_from_a_ghost(serve, attach, daemon):
    attach().child.kill(signal.SIGSTOP)
    second = attach()
    second.send(LEFT)
    second.until(lambda: daemon.width(HEAD) == 1555)


@pytest.mark.parametrize("number", mostly_slow([signal.SIGKILL, signal.SIGTERM]))
def test_when_serve_goes_the_terminal_is_restored_and_told_why(serve, attach, number):
    screen = attach(kitty=True)
    screen.until(lambda: screen.flags[True] == [0, 31])
    serve.send_signal(number)
    assert (screen.finish(), "`serve` has ended" in said(screen)) == (1, True)
    assert_restored(screen)


def test_serve_outlives_a_bug_in_the_screen(start_serve, attach, daemon):
    bug = "from deskbot_teleop.terminal.teleop import page; page.Teleop.do_facing = lambda _: 1/0"
    start_serve(*daemon.flags, command=patched(bug))
    screen = attach()
    screen.send("f")
    assert (screen.finish(), "ZeroDivisionError" in said(screen)) == (1, True)
    eventually(lambda: any("in _press" in line for line in read_log()))
    assert_restored(screen)
    attach().send(LEFT)
    eventually(lambda: daemon.width(HEAD) == 1555)


def test_the_terminal_hints_and_folder_are_those_of_whoever_attached(serve, terminal, daemon):
    Path("theirs").mkdir()
    settings = {"LC_ALL": "C", "NO_COLOR": "1", "DESKBOT_COMMAND": "./run"}
    settings["DESKBOT_SOCKET"] = "../socket"
    in_folder = ["sh", "-c", 'cd theirs && exec "$@"', "-", *DESKBOT]
    plain = terminal(*daemon.flags, command=in_folder, env=settings)
    plain.see("attached")
    plain.send("r")
    plain.see("REC")
    plain.send(LEFT)
    plain.until(lambda: daemon.width(HEAD) == 1555)
    plain.send(" q")
    assert plain.finish() == 0
    assert (plain.raw.isascii(), b"38;5;" in plain.raw) == (True, False)
    assert "`./run drive --host" in said(plain)
    (recording,) = Path("theirs").glob("motion-*.csv")
    assert recording.read_text().splitlines()[-1].split(",")[1] == "5.0000"
    rich = terminal(*daemon.flags)
    rich.see("● powered")
    rich.until(lambda: b"38;5;" in rich.raw)


def test_a_dry_run_never_moves_a_live_head(serve, terminal, daemon):
    dry = terminal("--dry-run")
    dry.see("`serve` is live, and this is a dry run")
    dry.send(LEFT)
    dry.until(lambda: dry.figure("rotate") == 5)
    assert ("attached" in dry.text, daemon.widths()) == (False, DMA_HOME)


def test_another_robot_file_is_refused_and_named(serve, terminal, daemon):
    Path("other.toml").write_text("limits.speed = 100")
    screen = terminal(*daemon.flags, "--config", "other.toml")
    assert screen.finish() == 1
    assert "another robot file" in said(screen)
    assert f"kill {serve.pid}" in said(screen)
    assert "--dry-run" not in said(screen).splitlines()[-1]


def test_a_robot_file_that_has_changed_needs_a_restart(serve, robot_file, terminal, daemon):
    robot_file("limits.speed = 100")
    screen = terminal(*daemon.flags)
    assert (screen.finish(), "needs restarting: the robot file" in said(screen)) == (1, True)


@pytest.mark.slow
def test_a_program_that_has_changed_needs_a_restart(start_serve, terminal):
    shutil.copytree(ROOT / "deskbot_teleop", "deskbot_teleop")  # `python -m` finds this one first.
    start_serve("--dry-run")
    with open("deskbot_teleop/bounds.py", "a") as module:
        module.write("# an update\n")
    screen = terminal("--dry-run")
    assert (screen.finish(), "needs restarting: the program" in said(screen)) == (1, True)


def test_an_older_serve_needs_a_restart(start_serve, terminal):
    older = "from deskbot_teleop.remote import server; server.IDENTIFY = 'not yet invented'"
    start_serve("--dry-run", command=patched(older))
    screen = terminal("--dry-run")
    assert (screen.finish(), "needs restarting: the program" in said(screen)) == (1, True)


def test_only_the_sockets_owner_can_attach(robot, monkeypatch):
    stranger = os.geteuid() + 1
    monkeypatch.setattr(server, "peer_of", lambda _: server.Peer(1, stranger, stranger))
    service = server.Service(Stepped(robot).controller, "serve", {}, AttachQueue())
    with server.listening(service), Client() as client:
        assert "only the user who started" in client.ask(ATTACH)["error"]


def test_calibrate_says_how_to_stop_serve(serve, terminal, daemon):
    screen = terminal("calibrate", "measure", "readings.csv", *daemon.flags)
    assert (screen.finish(), f"kill {serve.pid}" in said(screen)) == (1, True)


def test_the_socket_reaches_a_teleop_whose_terminal_is_stalled_at_launch(daemon):
    ours, theirs = os.openpty()
    termios.tcflow(theirs, termios.TCOOFF)
    streams = {"stdin": theirs, "stdout": theirs, "stderr": subprocess.DEVNULL}
    with open(ours), open(theirs), subprocess.Popen([*DESKBOT, *daemon.flags], **streams) as teleop:
        try:
            eventually(lambda: daemon.widths() == DMA_HOME and os.path.exists("socket"))
            with Client() as program:
                assert program.ask("release")["ok"]
            eventually(lambda: daemon.widths() == OFF)
        finally:
            teleop.kill()


@pytest.mark.slow
def test_attaching_leaves_no_thread_or_descriptor(serve, attach):
    def counts():
        return [len(os.listdir(f"/proc/{serve.pid}/{kind}")) for kind in ("task", "fd")]

    before = counts()
    for ending in ("q", "rq", "\x03"):
        screen = attach()
        screen.send(ending)
        screen.finish()
    attach().kill()
    eventually(lambda: counts() == before)


@pytest.mark.slow
def test_through_a_real_sshd_beside_glance(serve, ssh, terminal, daemon):
    command = [sys.executable, ROOT / "scripts/examples/glance.py"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as glance, Client() as watcher:
        try:
            eventually(lambda: daemon.widths() != DMA_HOME)
            screen = terminal(remotely(*DESKBOT, *daemon.flags), command=ssh)
            screen.see("attached")
            screen.send(" h")
            screen.see("programs wait")
            screen.until(lambda: daemon.widths() == DMA_HOME)
            time.sleep(2.5)  # This is longer than a person keeps the head, or glance.py waits.
            assert daemon.widths() == DMA_HOME
            screen.send("\r")
            screen.until(lambda: "programs wait" not in screen.text)
            screen.child.kill(signal.SIGKILL)
            eventually(lambda: daemon.widths() != DMA_HOME)
            assert (watcher.ask("status")["power"], glance.poll()) == ("powered", None)
        finally:
            glance.kill()
