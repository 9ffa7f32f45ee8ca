"""`play` while `serve` or a teleop has the head."""

import signal
from pathlib import Path

import pytest
from pytest import approx

from tests.support.conversation import Client
from tests.support.pigpiod import Pigpiod
from tests.support.robots import DMA_HOME
from tests.support.slow import mostly_slow
from tests.support.terminal import LEFT, eventually


@pytest.fixture(autouse=True)
def motions():
    Path("turn.csv").write_text("time,rotate\n0,10\n0.3,20")
    Path("slow.csv").write_text("time,rotate\n0,0\n1,10\n60,60")


def rotate():
    with Client() as program:
        return program.ask("status")["pose"]["rotate"]


def test_a_file_plays_as_written_and_the_head_stays_where_it_ends(serve, in_process, daemon):
    in_process("send", "pose", "rotate=-30")
    in_process("play", "turn.csv", *daemon.flags)
    assert rotate() == approx(20, abs=0.01)
    in_process("play", "nod", "--speed", 2, *daemon.flags)
    assert rotate() == approx(20, abs=0.01)
    in_process("send", "play", "turn.csv")  # Without absolute=1, it is still added to the gaze.
    assert max(pulse.width for pulse in daemon.log if pulse.pin == 25) > 1790


@pytest.mark.slow
def test_it_shows_its_progress_and_fails_when_a_person_takes_over(teleop, terminal, daemon):
    playing = terminal("play", "slow.csv", *daemon.flags)
    playing.see(r" [1-9]\.\d of 60\.0 s")
    teleop.send(LEFT)
    assert (playing.finish(), b"went to keyboard" in playing.raw) == (1, True)


@pytest.mark.parametrize("number", mostly_slow([signal.SIGINT, signal.SIGTERM]))
def test_ctrl_c_stops_the_head(serve, terminal, daemon, number):
    playing = terminal("play", "slow.csv", *daemon.flags)
    playing.until(lambda: rotate() > 1)
    playing.child.kill(number)
    assert playing.finish() == 128 + number
    with Client() as program:
        eventually(lambda: program.ask("status")["driver"] is None)
    assert rotate() < 30


@pytest.mark.slow
def test_a_loop_goes_round_again(serve, terminal, daemon):
    playing = terminal("play", "turn.csv", "--loop", *daemon.flags)
    for _ in range(2):
        playing.until(lambda: rotate() > 19)
        playing.until(lambda: rotate() < 12)
    assert playing.child.isalive()


def test_a_dry_run_and_a_bad_file_leave_the_running_head_alone(serve, in_process, daemon):
    Path("bad.csv").write_text("time,tilt\n0,0\n1,80")
    assert "DRY RUN" in in_process("play", "turn.csv", "--dry-run").out
    assert "line 3" in in_process("play", "bad.csv", *daemon.flags, status=1).err
    assert daemon.last_pulses() == DMA_HOME


def test_a_daemon_that_the_environment_names_is_not_taken_for_serves(
    serve, in_process, daemon, monkeypatch
):
    with Pigpiod(real_time=False) as other:
        monkeypatch.setenv("PIGPIO_ADDR", "127.0.0.1")
        monkeypatch.setenv("PIGPIO_PORT", str(other.port))
        in_process("play", "turn.csv")
        assert max(other.history(25)) > 1700
    assert set(daemon.history(25)) <= {0, 1500}


@pytest.mark.linux("process ids come from the socket")
def test_play_does_not_blame_itself_for_being_cut_short(serve, terminal, daemon):
    playing = terminal("play", "slow.csv", *daemon.flags)
    playing.until(lambda: rotate() > 1)
    with Client() as program:
        program.ask("play shake")
    assert (playing.finish(), b"went to the play" in playing.raw) == (1, False)


def test_a_playback_ranks_as_a_program(hands, send):
    reply = send("play slow.csv absolute=1")
    hands.wait(1)
    hands.send(LEFT)
    assert send.outcome(reply) == "superseded"
    assert send("play slow.csv absolute=1")["busy"]


@pytest.mark.slow
@pytest.mark.parametrize("is_running", [False, True])
def test_several_play_in_turn_with_no_parking_and_all_are_checked_first(
    start_serve, in_process, daemon, is_running
):
    if is_running:
        start_serve(*daemon.flags)
    Path("on.csv").write_text("time,rotate\n0,20\n0.3,30")
    Path("bad.csv").write_text("time,tilt\n0,80")
    assert "bad.csv" in in_process("play", "turn.csv", "bad.csv", *daemon.flags, status=1).err
    assert {pulse.width for pulse in daemon.log if pulse.pin == 25} <= {1500}
    in_process("play", "turn.csv", "nod", "on.csv", "--speed", 2, *daemon.flags)
    turns = [pulse.width for pulse in daemon.log if pulse.pin == 25]
    from_first_to_last = turns[turns.index(1710) : turns.index(1815)]
    assert min(from_first_to_last) > 1680
    assert len({pulse.width for pulse in daemon.log if pulse.pin == 18}) > 10  # the nod


def test_a_gesture_is_checked_from_where_the_file_before_it_ends(terminal):
    Path("down.csv").write_text("time,tilt\n0,-38")
    terminal("play", "down.csv", "nod").see("nod is out of reach from where it starts")
