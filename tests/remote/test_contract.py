"""What `Head` and the connected head both promise. The listener runs in this process."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Head, Pose, UnreachablePose
from deskbot_teleop.controller.arbiter import Arbiter
from deskbot_teleop.controller.pose import PoseController
from deskbot_teleop.remote.server import Service, listening
from tests.support.robots import figures
from tests.support.stepped import Pins
from tests.support.terminal import eventually

CONNECTED = pytest.param("connected", marks=pytest.mark.linux("a Unix socket"))


@pytest.fixture(params=["own", CONNECTED])
def head(request, robot):
    with ExitStack() as stack:
        if request.param == "own":
            yield stack.enter_context(Head(robot, "mock"))
            return
        controller = PoseController(robot, lambda angles: Pins(robot.wires))
        stack.enter_context(controller.runner)
        stack.enter_context(listening(Service(controller, "serve")))
        yield stack.enter_context(Head.connect())


@pytest.fixture
def threads():
    with ThreadPoolExecutor() as pool:
        yield pool


def playing(head, threads):
    """A call that is under way, and would take an hour."""
    Path("hour.csv").write_text("time,rotate\n0,0\n0.3,10\n3600,20")
    call = threads.submit(head.play, "hour.csv")
    eventually(lambda: head.pose.rotate > 1)
    return call


def test_a_call_that_returns_true_has_arrived(head):
    pose = Pose.from_angles(10, 5, 3, 52)
    assert head.move_to(pose) is True
    assert figures(head.pose) == approx(figures(pose), abs=1e-5)
    assert head.look_at(300, 0, 52) is True
    assert figures(head.pose) == approx((0, 0, 0, 52), abs=1e-5)
    Path("m.csv").write_text("time,tilt\n0,0\n0.2,3\n0.4,0")
    assert (head.play("m.csv"), head.pose.tilt) == (True, approx(0, abs=1e-3))
    assert head.move_to(pose, wait=False) is False


@pytest.mark.slow
def test_what_is_out_of_reach_is_refused_or_clamped(head):
    with pytest.raises(UnreachablePose):
        head.move_to(Pose.from_angles(tilt=60))
    with pytest.raises(UnreachablePose):
        head.look_at(10, 0, 900)
    with pytest.raises(DeskbotError, match="not a file or a gesture"):
        head.play("missing")
    assert head.move_to(Pose.from_angles(tilt=60), clamp=True)
    assert head.pose.tilt == approx(40, abs=0.1)


def test_a_stop_from_another_thread_ends_a_call_with_the_head_at_rest(head, threads):
    call = playing(head, threads)
    head.stop()
    stopped = head.pose
    assert (call.result(timeout=20), head.pose) == (False, stopped)


def test_nothing_moves_between_release_and_power(head):
    head.release()
    for call in (lambda: head.move_to(head.robot.home), lambda: head.play("nod")):
        with pytest.raises(DeskbotError, match="released"):
            call()
    head.power()
    assert head.move_to(Pose.from_angles(3))


def test_a_call_that_a_release_cuts_raises_on_ones_own_head_and_is_false_otherwise(head, threads):
    call = playing(head, threads)
    head.release()
    if isinstance(head, Head):
        assert "released" in str(call.exception(timeout=20))
    else:
        assert call.result(timeout=20) is False


@pytest.mark.parametrize("word", ["stop", "release"])
def test_a_stop_does_not_wait_for_another_threads_file(
    head, threads, finish_reading, monkeypatch, word
):
    ordered, add_pending = threading.Event(), Arbiter.add_pending
    monkeypatch.setattr(Arbiter, "add_pending", lambda *given: (add_pending(*given), ordered.set()))
    call = threads.submit(head.play, "long.csv")
    assert ordered.wait(20)
    try:
        threads.submit(getattr(head, word)).result(timeout=20)
    finally:
        finish_reading.set()
    assert (call.result(timeout=20), head.pose.rotate) == (False, 0)


def test_seconds_slow_a_move_and_must_be_from_0_to_60(head):
    for wrong in (-0.1, 60.1, float("nan"), "1", None):
        with pytest.raises(DeskbotError, match="from 0 to 60"):
            head.move_to(head.robot.home, seconds=wrong)
        with pytest.raises(DeskbotError, match="from 0 to 60"):
            head.look_at(300, 0, 50, seconds=wrong)
    head.move_to(Pose.from_angles(rotate=60), False, False, 60)
    assert eventually(lambda: head.pose.rotate) < 30
    head.look_at(300, 0, 250, False, False, 60)
    assert eventually(lambda: head.pose.tilt) < 17
