"""How each of a Head's calls ends, with other threads and the output function joining in."""

import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from deskbot_teleop import Head, Pose
from tests.support.robots import HOME_WIDTHS, OFF, build
from tests.support.slow import mostly_slow
from tests.support.terminal import eventually

FAR = Pose.from_angles(rotate=80)
SLOW = "limits.speed = 5"  # so that nothing far away is reached while a test looks


@pytest.fixture
def threads():
    with ThreadPoolExecutor() as pool:
        yield pool


def test_a_call_says_whether_it_arrived(robot):
    with Head(robot, "mock") as head:
        assert head.move_to(Pose.from_angles(rotate=5)) is True
        assert head.look_at(300, 0, 60) is True
        Path("m.csv").write_text("time,tilt\n0,0\n0.2,2")
        assert head.play("m.csv") is True
        assert head.move_to(FAR, wait=False) is False


@pytest.mark.parametrize(
    "call",
    mostly_slow(
        [lambda h: h.move_to(FAR), lambda h: h.look_at(50, 200, 50), lambda h: h.play("shake")],
        quick=2,
    ),
)
@pytest.mark.parametrize("cut", [Head.stop, lambda h: h.move_to(h.robot.home, wait=False)])
@pytest.mark.filterwarnings("ignore:shake. Slowed")
def test_a_call_that_is_cut_short_returns_false_and_the_next_works(threads, call, cut):
    with Head(build(SLOW), "mock") as head:
        waiting = threads.submit(call, head)
        eventually(lambda: head.pose.rotate > 0.1)
        cut(head)
        assert waiting.result(timeout=10) is False
        assert head.move_to(head.robot.home) is True


def test_calls_return_beside_a_thread_that_never_stops_sending(robot, threads):
    done = threading.Event()

    def track():
        side = 1
        while not done.wait(0.01):
            head.move_to(Pose.from_angles(rotate=30 * (side := -side)), wait=False)

    with Head(robot, "mock") as head:
        threads.submit(track)
        try:
            assert threads.submit(head.move_to, FAR).result(timeout=10) is False
            assert threads.submit(head.play, "tour").result(timeout=10) is False
            threads.submit(head.stop).result(timeout=10)
        finally:
            done.set()


def test_a_stop_while_a_motion_is_being_checked_keeps_it_from_starting(robot, monkeypatch):
    from deskbot_teleop import head as module

    check = module.prepare_motion
    monkeypatch.setattr(module, "prepare_motion", lambda *given, **_: head.stop() or check(*given))
    with Head(robot, "mock") as head:
        assert (head.play("nod"), head.pose) == (False, robot.home)


def test_a_stop_during_the_parking_lets_it_go_on(robot, threads):
    frames = []

    def stop_on_the_way_home():
        eventually(lambda: head.pose.rotate < 79)
        head.stop()

    with Head(robot, lambda angles, pulses: frames.append(pulses)) as head:
        head.move_to(FAR)
        stopping = threads.submit(stop_on_the_way_home)
    stopping.result()
    assert next(pulses for pulses in reversed(frames) if any(pulses)) == HOME_WIDTHS


def test_a_release_from_the_output_function_makes_the_next_frame_off(robot):
    frames = []

    def send(angles, pulses):
        frames.append(pulses)
        if len(frames) == 20:
            head.release()

    head = Head(robot, send)
    with head:
        eventually(lambda: len(frames) > 25)
    assert frames[19:21] == [HOME_WIDTHS, OFF]


def test_a_stop_from_a_signal_handler_does_not_wait_on_the_call_that_it_interrupted(robot):
    with Head(robot, "mock") as head:
        head.move_to(FAR, wait=False)
        with head._runner.command():
            head.stop()
        assert head.move_to(robot.home)
