"""When each watchdog fires, by a clock that the test moves."""

import sys
from contextlib import closing
from itertools import pairwise
from types import SimpleNamespace

import pytest

from deskbot_teleop.outputs import watchdog_process
from deskbot_teleop.outputs.base import LONGEST_PULSE, Wire
from deskbot_teleop.outputs.pigpiod import script, slots, stream
from deskbot_teleop.outputs.pigpiod.address import Address
from deskbot_teleop.outputs.pigpiod.connection import Daemon
from tests.support.board import Board
from tests.support.i2c import smbus2
from tests.support.pigpiod import Script

NONCE = 7


def script_for(wire):
    stored = Script(script.text([wire], NONCE).decode())
    stored.cells.update(p1=1500, p5=NONCE, p8=NONCE)
    return stored


@pytest.mark.parametrize("oversleep", [1, 3])
@pytest.mark.parametrize(
    "start", [0, *(wrap - n for wrap in (2**31, 2**32) for n in (1, 1_200_000))]
)
def test_the_script_fires_half_a_second_after_the_last_frame(daemon, start, oversleep):
    """Its clock changes sign, or wraps, either between the frames or in the silence after them."""
    stored = script_for(Wire(23))
    daemon.microseconds, frames = start, [0, 0.45, 0.9]
    for milliseconds in daemon.interpret(stored):
        daemon.microseconds += 1000 * milliseconds * oversleep
        seconds = (daemon.microseconds - start) / 1e6
        assert seconds < 2
        if frames and seconds >= frames[0]:
            stored.cells["p0"] += 1
            del frames[0]
    assert 1.4 <= seconds <= 1.43
    assert (daemon.history(23), stored.cells["p6"]) == ([1500, 0], script.SILENCED)


def test_the_script_never_changes_a_pin_twice_within_one_pulse(daemon):
    stored, changed_at = script_for(Wire(23)), {}
    for milliseconds in daemon.interpret(stored):
        changed_at.setdefault(daemon.width(23), daemon.microseconds)
        daemon.microseconds += 1000 * milliseconds
        stored.cells["p0"] += 1
        stored.cells["p1"] += 5
        if len(changed_at) == 5:
            break
    del changed_at[0]  # from before the first frame
    assert min(b - a for a, b in pairwise(changed_at.values())) > LONGEST_PULSE


def test_the_script_lets_the_peripheral_finish_its_last_pulse(daemon):
    stored, idle = script_for(Wire(18, peripheral=True)), 0
    stored.cells["p0"] = 1
    for milliseconds in daemon.interpret(stored):
        daemon.microseconds += 1000 * milliseconds
        idle += milliseconds * (daemon.duty == {18: 0})
    assert (idle, daemon.history(18), daemon.duty) == (20, [1500, 0], {})


def test_a_head_at_rest_feeds_the_script_ten_times_a_second(daemon, monkeypatch):
    now, daemon.scripts[0] = 0, script_for(Wire(23))
    monkeypatch.setattr(stream, "time", SimpleNamespace(monotonic=lambda: now))
    with closing(Daemon(Address("127.0.0.1", daemon.port))) as connection:
        frames = stream.Stream(connection, 0, NONCE)
        for _ in range(50):
            frames.send((1500,), (1500,))
            now += 0.02
        assert slots.stored(connection)[0].frame == 10


def serve(arrivals, asked_at=99):
    """Feed the process, by the hundredth of a second. Returns what it obeyed, and the end."""
    now = 0

    def read():
        nonlocal now
        now += 1
        assert now < 1000, "it never fired"
        return arrivals.get(now)

    obeyed = list(watchdog_process.requests(read, lambda: now / 100 >= asked_at, lambda: now / 100))
    return obeyed, now / 100


def test_the_process_fires_within_six_tenths_of_a_second_of_the_last_request():
    obeyed, fired = serve({50: b"\n", 100: b"0 1500\n", 170: b"0 1800\n"})
    assert obeyed == [b"\n", b"0 1500\n"]
    assert 1.5 <= fired <= 1.6


def test_the_process_fires_at_once_when_its_pipe_closes():
    assert serve({10: b"\n", 20: b""}) == ([b"\n"], 0.2)


def test_the_process_fires_when_asked_however_fast_the_requests_come():
    assert 0.3 <= serve(dict.fromkeys(range(500), b"\n"), asked_at=0.3)[1] <= 0.37


def test_the_process_does_not_obey_a_request_that_waited_while_it_was_frozen():
    clock = iter([0, 0.7]).__next__
    assert not list(watchdog_process.requests(lambda: b"0 1500\n", lambda: False, clock))


def test_a_pca9685_that_misses_the_first_off_is_told_again(tmp_path, monkeypatch):
    board, widths = Board(tmp_path / "dev/i2c-1"), []
    board.run_channel(3, 121, 300)
    board.put(256, 0x41)  # so that it does not answer

    def sleep(seconds):
        if seconds >= 0.02:
            widths.append(board.widths([3]))
            board.put(256, 0x40)

    monkeypatch.setitem(sys.modules, "smbus2", smbus2)
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(watchdog_process, "_serve", lambda *_: None)
    monkeypatch.setattr(watchdog_process.time, "sleep", sleep)
    with board.path.open("r+b") as lock:
        watchdog_process._watch_i2c("", str(board.path), str(lock.fileno()), "64", "3")
    assert (widths, board.widths([3])) == ([(1464,)], (0,))
