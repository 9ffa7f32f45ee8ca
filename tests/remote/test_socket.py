"""`serve`, `send` and `Head.connect`, through the real socket."""

import json
import os
import signal
import socket
import stat
import subprocess
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Head, Pose, UnreachablePose
from deskbot_teleop.remote.client import socket_path
from deskbot_teleop.remote.server import Service, listening
from tests.support.conversation import Client
from tests.support.robots import DMA_HOME, OFF, figures
from tests.support.slow import mostly_slow
from tests.support.stepped import Stepped
from tests.support.terminal import DESKBOT, LEFT, eventually


@pytest.fixture
def send(in_process):
    return lambda line, status=0: json.loads(in_process("send", *line.split(), status=status).out)


@pytest.fixture
def connect():
    with ExitStack() as stack:

        def connection():
            made = stack.enter_context(socket.socket(socket.AF_UNIX))
            made.settimeout(15)
            made.connect("socket")
            return made

        yield connection


def test_the_path_does_not_depend_on_how_the_user_came_in(monkeypatch):
    monkeypatch.delenv("DESKBOT_SOCKET")
    monkeypatch.setenv("XDG_RUNTIME_DIR", "/run/user/7")
    login = socket_path()
    for name in ("XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"):
        monkeypatch.delenv(name)
    assert socket_path() == login == str(Path.home() / ".local/state/deskbot/socket")


def test_send_waits_for_the_end_and_fails_if_it_is_refused(serve, send, daemon):
    assert stat.S_IMODE(os.stat("socket").st_mode) == 0o600
    assert send("pose rotate=20")["move"] == "arrived"
    assert send("status")["pose"]["rotate"] == 20
    send("release")
    assert daemon.widths() == OFF
    assert "released" in send("look 300 -100 80", status=1)["error"]
    send("power")
    eventually(lambda: daemon.width(25) == 1710)


def test_send_fails_if_it_is_cut_short(serve, send):
    with subprocess.Popen([*DESKBOT, "send", "play", "tour"], stdout=subprocess.PIPE) as playing:
        eventually(lambda: send("status")["pose"]["height"] > 50.1)
        send("stop")
        assert (json.load(playing.stdout)["move"], playing.wait()) == ("stopped", 1)


def test_with_nothing_listening_send_names_serve(in_process):
    assert "`deskbot serve`" in in_process("send", "home", status=1).err


def test_a_pipe_gets_a_reply_to_each_line_and_the_newest_target_wins(serve, daemon):
    lines = "".join(f"pose rotate={count % 50}\r\n" for count in range(3000)) + "x\npose rotate=-5"
    replies = subprocess.check_output([*DESKBOT, "send", "-"], input=lines.encode()).splitlines()
    assert [json.loads(reply)["ok"] for reply in replies] == [True] * 3000 + [False, True]
    eventually(lambda: daemon.width(25) == 1445)


def test_a_pipe_loses_no_replies_though_they_are_longer_than_its_lines(serve):
    with open("replies", "wb") as replies:
        subprocess.run([*DESKBOT, "send", "-"], input=b"status\n" * 6000, stdout=replies)
    assert Path("replies").read_bytes().count(b"\n") == 6000


def test_a_program_that_never_reads_keeps_working_and_holds_nobody_up(serve, connect, send, daemon):
    deaf = connect()
    deaf.sendall(b"status\n" * 5000 + b"pose rotate=5\n")
    eventually(lambda: daemon.width(25) == 1555)
    assert send("status")["ok"]
    with subprocess.Popen([*DESKBOT, "send", "-"], stdin=-1, stdout=-1) as unread:
        deaf.close()
        unread.stdin.write(b"status\n" * 5000 + b"pose rotate=10\n")
        unread.stdin.flush()
        eventually(lambda: daemon.width(25) == 1605)
        unread.kill()


def test_an_endless_line_and_too_many_connections_are_refused(serve, connect):
    first, *_, last = (connect() for _ in range(17))
    assert "16 programs" in json.loads(last.recv(999))["error"]
    first.sendall(b"x" * 300_000 + b"\nstatus\n")
    with first.makefile("rb") as replies:
        assert [json.loads(replies.readline())["ok"] for _ in range(2)] == [False, True]


@pytest.mark.parametrize("number", mostly_slow([signal.SIGINT, signal.SIGTERM, signal.SIGHUP]))
def test_serve_parks_on_a_signal(serve, send, daemon, number):
    send("pose rotate=20")
    serve.send_signal(number)
    assert serve.wait(15) == 128 + number
    assert (daemon.last_pulses(), daemon.widths(), Path("socket").exists()) == (
        DMA_HOME,
        OFF,
        False,
    )


def test_serve_powers_nothing_by_itself_after_a_watchdog_trip(serve, send, daemon):
    serve.send_signal(signal.SIGSTOP)
    eventually(lambda: daemon.run_out() or daemon.widths() == OFF)
    serve.send_signal(signal.SIGCONT)
    assert b"deskbot send power" in next(line for line in serve.stderr if b"failed" in line)
    assert "watchdog" in send("home", status=1)["error"]
    assert daemon.widths() == OFF
    send("power")
    eventually(lambda: daemon.widths() == DMA_HOME)


def test_the_teleop_replaces_a_dead_socket_and_names_the_driver(serve, terminal, send):
    serve.kill()
    serve.wait()
    screen = terminal("--dry-run")
    screen.see("powered")
    with Head.connect() as head:
        screen.until(lambda: head.move_to(Pose.from_angles(9), False) or "driver: " in screen.text)
        screen.send(" " + LEFT)
        screen.see("programs wait")
        assert head.move_to(head.robot.home) is False


def test_a_file_in_the_sockets_place_is_left_alone(deskbot):
    Path("socket").write_text("mine")
    assert "not a socket" in deskbot("serve", status=1).stderr
    assert Path("socket").read_text() == "mine"


def test_a_connected_head_has_a_heads_methods_and_leaves_it_running(serve, daemon):
    pose = Pose.from_angles(20, 10, 5, 52)
    Path("a b.csv").write_text("time,tilt\n0,0\n0.1,2\n0.2,0")
    with Head.connect() as head:
        assert head.look_at(300, 0, 50) and head.move_to(pose) and head.play(Path("a b.csv"))
        assert figures(head.pose) == approx(figures(pose), abs=1e-5)
        for refused in (partial(head.move_to, pose.raised(50)), partial(head.look_at, -300, 0, 50)):
            with pytest.raises(UnreachablePose):
                refused()
        head.stop()
        head.release()
        with pytest.raises(DeskbotError, match="released"):
            head.play("nod")
        head.power()
    eventually(lambda: daemon.width(25) > 1650)


def test_a_connected_head_still_works_after_ctrl_c_and_says_when_it_is_closed(serve, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    with Head.connect() as head:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(json, "loads", interrupt)
            head.play("tour")
        head.stop()
        assert head.move_to(head.robot.home)
    with pytest.raises(DeskbotError, match="closed"):
        head.stop()


def test_a_stop_beside_a_tracker_fails_and_names_hold(serve, send):
    with Client() as tracker, Client() as other:
        # The half second is counted in frames, so a busy machine may let it run out first.
        def why_superseded():
            tracker.ask("pose rotate=5")
            stop = other.ask("stop")
            tracker.ask("pose rotate=6")
            return other.settled(f"status {stop['id']}").get("error")

        assert "`hold`" in eventually(why_superseded)
        assert send("hold")["move"] == "arrived"
        assert tracker.ask("pose rotate=7")["busy"]
        send("power")
        assert tracker.ask("pose rotate=7")["ok"]


def test_a_file_is_played_for_a_program_that_has_left_by_the_time_it_is_read(serve, daemon):
    Path("turn.csv").write_text("time,rotate\n0,0\n0.5,20\n60,20")
    with Client() as client:
        client.send("status", "play turn.csv")
    eventually(lambda: daemon.width(25) == 1710)


@pytest.mark.parametrize("word", ["stop", "hold", "release"])
def test_the_ways_to_stop_get_past_sixteen_programs(serve, connect, send, daemon, word):
    for _ in range(16):
        connect()
    assert "16 programs" in send("home", status=1)["error"]
    assert send(word)["move"] == "arrived"
    assert (daemon.widths() == OFF) == (word == "release")


def test_a_seventeenth_head_can_release_however_long_it_has_been_silent(serve, connect, daemon):
    for _ in range(16):
        connect()
    with Head.connect() as head:
        assert "16 programs" in json.loads(connect().recv(999))["error"]
        head.release()
    assert daemon.widths() == OFF


def test_a_thread_that_cannot_start_refuses_only_its_program(robot, monkeypatch):
    def fail(thread):
        raise RuntimeError("can't start new thread")

    Path("m.csv").write_text("time,tilt\n0,0")
    rig = Stepped(robot)
    with listening(Service(rig.controller, "serve")), Client() as earlier:
        assert earlier.ask("status")["ok"]
        with monkeypatch.context() as patch:
            patch.setattr(threading.Thread, "start", fail)
            with Client() as refused, Client() as urgent:
                assert "another thread" in refused.ask("status")["error"]
                assert "another thread" in earlier.ask("play m.csv")["error"]
                assert urgent.ask("stop")["ok"]
        with Client() as later:
            assert later.ask("home")["ok"]
