"""Where two sources meet: stopping, taking over, and gestures. Each runs a frame at a time."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import Pose, Robot, UnreachablePose
from deskbot_teleop.controller.move import KEYBOARD
from deskbot_teleop.errors import OutputError
from deskbot_teleop.planning.planner import Planner
from tests.support.pads import (
    EAST,
    HAT_X,
    SELECT,
    SOUTH,
    START,
    X,
    Y,
)
from tests.support.robots import figures
from tests.support.stepped import Player, Program
from tests.support.terminal import LEFT, UP, kitty, mouse

HOME = approx((0, 0, 0, 50), abs=1e-6)


@pytest.fixture
def person():
    return Player("[keys.gestures]\n'long.csv' = 'n'")


@pytest.fixture
def send(person):
    return Program(person)


def lose_the_output(person, send):
    person.fail(OutputError("unplugged"))


STOPS = {
    "the pad's stop": lambda person, send: person.tap(EAST),
    "the pad's release": lambda person, send: person.tap(SELECT),
    "a program's stop": lambda person, send: send("stop"),
    "a program's hold": lambda person, send: send("hold"),
    "a program's release": lambda person, send: send("release"),
    "a failure": lose_the_output,
}


@pytest.mark.parametrize("stop", STOPS)
def test_any_stop_cancels_a_gesture_that_the_teleop_is_reading(person, send, finish_reading, stop):
    person.send("n", finish_jobs=False)
    STOPS[stop](person, send)
    person.tap(START)
    finish_reading.set()
    person.page.finish_jobs()
    assert person.wait(2)[-1] == HOME


@pytest.mark.parametrize("stop", STOPS)
def test_a_key_a_drag_and_a_stick_are_let_go_after_any_stop(person, send, stop):
    person.send("\x1b[?31u" + kitty(LEFT) + mouse(0, 40, 12) + mouse(32, 40, 11))
    person.push(Y, -0.5, 0.3)
    STOPS[stop](person, send)
    person.tap(START)
    held = person.wait(0.6, kitty(LEFT, 2))[-1]
    person.send(mouse(32, 20, 5))
    person.push(Y, -1, 0.02)
    assert person.wait(1, kitty(LEFT, 2))[-1] == approx(held)


def test_reading_a_gesture_holds_off_idle(finish_reading):
    person = Player("[keys.gestures]\n'long.csv' = 'n'", idle=1)
    person.send("n", finish_jobs=False)
    person.wait(3)
    assert all(person.widths)


def test_the_idle_time_counts_from_the_end_of_a_long_gesture():
    Path("long.csv").write_text("time,tilt\n0,0\n2,8\n4,0\n")
    person = Player("[keys.gestures]\n'long.csv' = 'n'", idle=2)
    person.send("n")
    person.wait(5.5)
    assert (person.controller.snapshot.gesturer, all(person.widths)) == (None, True)
    person.wait(2)
    assert not any(person.widths)


def test_a_gesture_that_cannot_be_read_does_not_hold_off_idle():
    person = Player("[keys.gestures]\nmissing = 'n'", idle=1)
    person.send("n")
    assert not Program(person)("play missing")["ok"]
    person.wait(3)
    assert not any(person.widths)


TOUCHES = {
    "stick": lambda person: person.push(Y, -0.28, 0.02),
    "drag": lambda person: person.send(mouse(0, 40, 12) + mouse(32, 40, 11)),
    "key": lambda person: person.send(UP),
}


@pytest.mark.parametrize("touch", TOUCHES)
@pytest.mark.parametrize("case", ["plain", "nodding", "gone", "gone and nodding"])
def test_a_programs_turn_brakes_where_a_person_takes_over(person, send, touch, case):
    send("pose rotate=-80")
    person.run()
    send("pose rotate=80")
    if "nodding" in case:
        send("play nod")
    if "gone" in case:
        send.disconnect()
    touched_at = person.wait(0.4)[-1, 0]
    TOUCHES[touch](person)
    track = person.wait(2)
    braking = 180**2 / (2 * 1200)
    assert touched_at < track[-1, 0] < touched_at + braking + 2
    assert track[:, 0].max() - track[-1, 0] < 1.5
    assert 0 < track[-1, 1] < 4.5


@pytest.mark.parametrize("seconds", [0.1, 0.3, 0.8, 1.5])
@pytest.mark.parametrize("whose", ["the person's", "a program's"])
def test_a_step_ends_a_nod_and_is_taken_from_the_gaze(person, send, whose, seconds):
    send("pose rotate=30 tilt=10")
    person.wait(1)
    send("play nod") if whose == "a program's" else person.send("g1")
    person.wait(seconds)
    person.send(LEFT)
    assert person.wait(2)[-1] == approx((35, 10, 0, 50))


def test_a_step_is_taken_from_a_gaze_that_arrived_during_the_nod(person, send):
    send("pose tilt=15")
    send("play nod")
    person.wait(1.1)
    person.push(HAT_X, -1, 0.02)
    assert person.wait(2)[-1] == approx((5, 15, 0, 50))


@pytest.mark.parametrize("stop", ["stop", "hold", "release"])
def test_a_program_that_stops_a_gesture_starts_its_next_from_the_gaze(person, send, stop):
    for _ in range(3):
        send("play circle")
        person.wait(1)
        send(stop)
        send("power")
        stopped = person.wait(1)[-20:]
        assert (stopped[0, 3], *np.ptp(stopped, axis=0)) == approx((60, 0, 0, 0, 0), abs=0.5)
    send("pose tilt=30")
    assert person.wait(2)[-1] == approx((0, 30, 0, 50))


def test_after_a_stop_a_person_goes_on_from_where_the_head_is(person, send):
    send("play circle")
    person.wait(1)
    send("stop")
    person.wait(1)
    expected = figures(person.pose.rotated(5))
    person.send(LEFT)
    assert person.wait(2)[-1] == approx(expected)


def test_a_stop_beside_a_tracker_is_superseded_by_its_next_target(person, send):
    other = Program(person, "other")
    send("pose rotate=1")
    person.wait(0.2)
    stop = other("stop")
    person.wait(0.2)
    assert other.outcome(stop) == "moving"
    send("pose rotate=2")
    progress = other(f"status {stop['id']}")
    assert (progress["move"], "hold" in progress["error"]) == ("superseded", True)


def test_a_stop_beside_a_program_that_has_fallen_silent_arrives(person, send):
    other = Program(person, "other")
    send("pose rotate=1")
    stop = other("stop")
    person.wait(0.6)
    send("pose rotate=2")
    assert other.outcome(stop) == "arrived"


@pytest.mark.parametrize("then", [lambda p, send: send("home"), lambda p, send: p.send(LEFT)])
def test_any_other_stop_arrives_whatever_follows_it(person, send, then):
    send("pose rotate=80")
    person.wait(0.3)
    stop = send("stop")
    then(person, send)
    assert send.outcome(stop) == "arrived"


@pytest.mark.parametrize(
    "let_in",
    [lambda p, send: send("power"), lambda p, send: p.send("\r"), lambda p, send: p.tap(START)],
)
def test_hold_keeps_programs_out_until_power_but_not_a_person(person, send, let_in):
    other = Program(person, "other")
    send("pose rotate=80")
    person.wait(0.2)
    hold = other("hold")
    held = person.wait(0.3)[-1]
    assert (other.outcome(hold), held[0] < 50) == ("arrived", True)
    other.disconnect()
    person.send(UP)
    assert person.wait(3)[-1] == approx(held + np.array([0, 2, 0, 0]))
    assert [send(line).get("busy") for line in ("home", "play nod")] == [True, True]
    assert "programs wait for Enter" in person.text()
    let_in(person, send)
    assert send("home")["ok"]


@pytest.mark.parametrize("key", [" ", "x"])
def test_hold_and_power_do_not_undo_a_persons_stop_or_release(person, send, key):
    person.send(key)
    assert [send(line)["ok"] for line in ("hold", "power", "home")] == [True, False, False]


@pytest.mark.parametrize("word", ["stop", "hold", "release"])
def test_a_stop_overtakes_the_reading_of_a_file_and_the_lines_behind_it(
    person, send, finish_reading, word
):
    send("pose rotate=80")
    person.wait(0.2)
    assert send.send("play long.csv", "pose tilt=20", "status", "power", "play nod") == []
    replies = send.send(word)
    assert [reply.get("busy") for reply in replies] == [True, True, None, True, True, None]
    assert ("pose" in replies[2], replies[-1]["id"]) == (True, 2)
    finish_reading.set()
    rotate, tilt, *_ = person.wait(3)[-1]
    assert (rotate < 40, tilt, send.outcome(replies[-1])) == (True, 0, "arrived")
    assert send("home")["ok"] == (word == "stop")


def test_anothers_stop_overtakes_only_the_lines_that_were_waiting(person, send, finish_reading):
    send.send("play long.csv", "pose tilt=20")
    Program(person, "other")("stop")
    assert [reply["ok"] for reply in send.send("pose cant=5")] == [False, False, True]
    assert person.wait(2)[-1] == approx((0, 0, 5, 50))


def test_lines_wait_their_turn_behind_a_file_that_is_being_read(person, send, finish_reading):
    assert send.send("play long.csv", "pose tilt=20", "nonsense") == []
    assert person.wait(0.5)[-1] == HOME
    finish_reading.set()
    assert [reply.get("id") for reply in send.late_replies()] == [1, 2, None]
    assert person.wait(2)[-1] == approx((40, 20, 0, 50), abs=0.1)


@pytest.mark.parametrize("touch", TOUCHES)
def test_a_persons_movement_cancels_a_programs_reading(person, send, finish_reading, touch):
    send.send("play long.csv")
    TOUCHES[touch](person)
    assert send.late_replies()[0]["busy"]


def test_a_programs_gesture_leaves_a_persons_reading_alone(person, send, finish_reading):
    person.send("n", finish_jobs=False)
    nod = send("play nod")
    finish_reading.set()
    person.page.finish_jobs()
    assert (person.wait(2)[-1, 0], send.outcome(nod)) == (approx(40), "superseded")


def test_a_stop_in_mid_gesture_folds_in_the_stick_and_not_the_gesture(person, send):
    turn = person.push(X, -0.6)[0]
    person.send("g3")
    person.wait(1)
    send("stop")
    person.wait(2.5)
    send("pose cant=0")
    assert person.wait(2)[-1] == approx((turn, 0, 0, 50))


def test_a_move_whose_way_is_blocked_is_stopped_with_the_reason(person, send, monkeypatch):
    monkeypatch.setattr(Planner, "move", lambda *_: None)
    move = person.controller.move(Pose.from_angles(30), by=KEYBOARD)
    assert person.wait(1)[-1] == HOME
    assert (move.outcome, "leaves the workspace" in str(move.cause)) == ("stopped", True)


def test_a_refused_sliver_in_a_long_move_halts_the_head_at_an_allowed_pose(monkeypatch):
    person = Player("limits.speed = 10")
    move = person.controller.move(Pose.from_angles(60), by=KEYBOARD)
    before = person.wait(1)[-1]

    def refuse(*_):
        raise UnreachablePose("a sliver")

    monkeypatch.setattr(Robot, "inverse", refuse)
    assert person.wait(0.2)[-1] == approx(before, abs=1)
    assert (move.outcome, str(move.cause)) == ("stopped", "a sliver")


@pytest.mark.parametrize("touch", [TOUCHES["stick"], lambda person: person.send("h")])
def test_a_persons_stick_or_glide_ends_a_programs_gesture_and_not_their_own(person, send, touch):
    shake = send("play shake")
    person.wait(0.1)
    touch(person)
    assert send.outcome(shake) == "superseded"
    person.send("g2")
    person.push(Y, -0.3, 0.02)
    person.send("h")
    assert np.ptp(person.wait(2)[:, 0]) > 38


@pytest.mark.parametrize(
    "movement",
    [TOUCHES["stick"], lambda person: person.tap(SOUTH), lambda person: person.send("g1")],
)
def test_a_person_makes_a_stopped_gestures_pose_the_gaze(person, send, movement):
    send("play circle")
    person.wait(1)
    send("stop")
    person.wait(0.5)
    movement(person)
    person.push(Y, 0, 4)
    send("pose rotate=0")
    assert person.wait(1)[-1, 3] == approx(60, abs=0.5)


@pytest.mark.parametrize(
    "later",
    [
        lambda person, send: person.send("h"),
        lambda person, send: person.send("g1", finish_jobs=False),
        lambda person, send: Program(person, "other")("play nod"),
        lambda person, send: person.controller.runner.end() and person.wait(0.02),
    ],
)
def test_a_later_move_or_the_ending_cancels_a_reading(person, send, finish_reading, later):
    send.send("play long.csv")
    later(person, send)
    assert send.late_replies()[0]["busy"]


def test_a_programs_gesture_supersedes_a_programs(person, send):
    shake = send("play shake")
    Program(person, "other")("play nod")
    assert send.outcome(shake) == "superseded"


def test_a_stick_that_is_held_through_a_release_stays_where_it_was(person):
    held = person.push(X, -0.6)
    person.tap(SELECT)
    person.tap(START)
    assert person.push(X, 0) == approx(held)


def test_parking_drops_a_stick_and_a_gesture(person):
    person.push(X, -0.6)
    person.send("g4")
    person.wait(1.5)
    person.controller.runner.end()
    assert (person.wait(1.5)[-1], any(person.widths)) == (HOME, False)


SLOW = "limits = {speed = 60, acceleration = 300}"


@pytest.mark.parametrize("touch", TOUCHES)
def test_a_person_takes_over_from_the_idle_timers_parking(touch):
    person = Player(idle=1)
    Program(person)("pose rotate=80")
    while person.controller.runner.status.power != "parking":
        person.wait(0.02)
    person.wait(0.1)
    TOUCHES[touch](person)
    assert person.wait(0.8)[-1, 0] > 60


def test_a_drag_leaves_a_persons_own_gesture_playing(person):
    person.send("g2")
    TOUCHES["drag"](person)
    assert np.ptp(person.wait(2)[:, 0]) > 38


def test_a_play_that_is_refused_leaves_anothers_reading_alone(person, send, finish_reading):
    send.send("play long.csv")
    assert not Program(person, "other")("play typo")["ok"]
    finish_reading.set()
    assert send.late_replies()[0]["ok"]


@pytest.mark.parametrize("gesture", ["shake", "circle"])
@pytest.mark.parametrize("seconds", [0.9, 1.5, 2.1])
def test_the_gaze_does_not_outrun_slow_servos_that_are_busy_with_a_gesture(gesture, seconds):
    person = Player(SLOW)
    send = Program(person)
    send("pose rotate=-60")
    person.run()
    send(f"play {gesture}")
    send("pose rotate=80")
    person.wait(seconds)
    gaze_at = person.controller._arbiter.gaze.generator.setpoint.pose.rotate
    assert gaze_at < person.pose.rotate + 20 + 3  # the gesture's own size, and a frame or two
    person.send("w")
    assert person.wait(3)[-1, 0] < gaze_at + 7


def test_a_nod_keeps_its_size_during_a_long_glide_on_slow_servos():
    person = Player(SLOW)
    send = Program(person)
    send("pose rotate=-80")
    person.run()
    send("play nod")
    alone = np.ptp(person.wait(4), axis=0)
    send("pose rotate=80")
    send("play nod")
    gliding = np.ptp(person.wait(4), axis=0)
    assert gliding[1:] == approx(alone[1:], abs=1)


@pytest.mark.parametrize(("robot_file", "steps", "most"), [("", "++", 20), (SLOW, "", 10)])
def test_a_key_that_is_let_go_during_a_gesture_brakes_the_head(robot_file, steps, most):
    person = Player(robot_file)
    Program(person)("pose rotate=-80")
    person.run()
    person.send("\x1b[?31u" + steps + kitty(LEFT))
    person.wait(0.2)
    person.send(kitty("g") + kitty("g", 3) + kitty("1") + kitty("1", 3))
    let_go_at = person.wait(0.5)[-1, 0]
    person.send(kitty(LEFT, 3))
    assert person.wait(4)[-1, 0] < let_go_at + most
