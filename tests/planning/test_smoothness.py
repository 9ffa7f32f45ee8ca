"""Held keys on a plain terminal, and timed moves."""

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop.robot.robot import Robot
from tests.support.pads import X
from tests.support.robots import BUILDS, assert_gentle, build
from tests.support.slow import mostly_slow
from tests.support.smoothness import coast, follow_ramp, held_speed, run_events
from tests.support.stepped import Hands, Player, Program
from tests.support.terminal import LEFT, kitty, mouse

RATES = [12, 17, 25, 40]


def typed(hands, text, times):
    """The coordinates in each frame, as the text comes at each of these times."""
    return run_events(hands, [(time, lambda: hands.send(text)) for time in times], max(times) + 1)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("delay", [0.25, 0.66])
def test_a_held_arrow_coasts_little(rate, delay):
    assert 0 < coast(rate, delay) <= 8


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(("coordinate", "step"), list(enumerate(Robot.default().steps)))
def test_a_held_key_moves_evenly_at_15_steps_a_second_or_its_own_rate(rate, coordinate, step):
    ripple, speed = held_speed(coordinate, rate)
    assert ripple <= 0.15
    assert speed == approx(step * min(15, rate), rel=0.04)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        (LEFT, np.arange(8) * 0.13),
        (LEFT, np.arange(8) * 0.08),
        (LEFT, [0, 0.03, 0.06]),
        (LEFT, [0] * 4),
        ("\x1b[?31u" + kitty(LEFT) + kitty(LEFT, 3), np.arange(8) * 0.04),
    ],
)
def test_taps_and_bursts_stay_whole_steps(hands, text, times):
    assert typed(hands, text, times)[-1, 0] == approx(5 * len(times))


def test_wheel_notches_stay_whole_steps(hands):
    assert typed(hands, mouse(64, 1, 1), np.arange(8) * 0.04)[-1, 3] == approx(66)


def test_repeats_that_the_link_bunches_up_keep_the_speed(hands):
    pairs = np.repeat(np.arange(1, 13) * 0.08, 2)
    turns = typed(hands, LEFT, pairs)[:, 0]
    assert (turns[48] - turns[36]) / 0.24 == approx(75, rel=0.1)


def test_a_held_key_is_let_go_after_anyones_stop_until_it_is_pressed_afresh(hands, send):
    events = [(time, lambda: hands.send(LEFT)) for time in np.arange(0, 1.5, 0.04)]
    turns = run_events(hands, [*events, (0.3, lambda: send("stop"))], 2)[:, 0]
    assert turns[25] == turns[-1] < 40
    hands.send(LEFT)
    assert hands.wait(0.5)[-1, 0] == approx(turns[-1] + 5)


@pytest.mark.parametrize("rate", [10, 15, 30, 45])
@pytest.mark.parametrize("gesture", [None, "nod"])
def test_a_stream_of_timed_targets_is_even(rate, gesture):
    ripple, lag = follow_ramp(rate, gesture)
    assert (ripple <= 0.1, lag <= 0.18) == (True, True)


def frames_to_arrive(hands, send, line):
    reply, setpoints = send(line), []
    while send.outcome(reply) == "moving":
        hands.wait(0.02)
        setpoints.append(hands.controller.snapshot.setpoint)
    assert send.outcome(reply) == "arrived"
    return setpoints


@pytest.mark.parametrize("name", mostly_slow(BUILDS))
@pytest.mark.parametrize("seconds", [0.7, 6])
def test_a_timed_move_takes_that_long_within_every_limit(name, seconds):
    robot = build(BUILDS[name])
    send = Program(hands := Hands(robot, kitty=False))
    for line in ("pose tilt=10 cant=-8", "home"):
        setpoints = frames_to_arrive(hands, send, f"{line} seconds={seconds}")
        assert len(setpoints) == round(seconds * 50) + 1  # It is seen to be still a frame later.
        assert_gentle(robot, setpoints)


def test_seconds_apply_to_their_own_line_and_the_limits_come_first(hands, send):
    quickest = len(frames_to_arrive(hands, send, "pose rotate=80"))
    assert len(frames_to_arrive(hands, send, "home seconds=0.1")) == quickest
    assert len(frames_to_arrive(hands, send, "pose rotate=80 seconds=0")) == quickest
    send.send("look 300 0 50 seconds=9", "home")
    assert hands.wait(quickest / 50)[-1, 0] == approx(0)
    assert len(frames_to_arrive(hands, send, "look 300 100 50 seconds=1")) == 51


@pytest.mark.parametrize("line", ["home seconds=-1", "pose tilt=1 seconds=61", "pose seconds=1"])
def test_seconds_out_of_range_or_alone_are_refused(send, line):
    assert (send(line)["ok"], send("status")["driver"]) == (False, None)


def test_a_gesture_keeps_its_size_in_a_timed_move_which_arrives_on_time(hands, send):
    reply = send("pose rotate=60 seconds=6")
    hands.wait(1)
    send("play nod")
    assert np.ptp(hands.wait(4.5)[:, 1]) == approx(23, abs=0.3)
    send("play nod")
    turns = hands.wait(0.54)[:, 0]
    assert (turns[-6] < 59.9, turns[-3], send.outcome(reply)) == (
        True,
        approx(60, abs=0.02),
        "arrived",
    )


def test_a_timed_move_against_the_heads_motion_brakes_promptly(hands, send):
    send("pose rotate=80")
    turn = hands.wait(0.3)[-1, 0]
    send("pose rotate=-40 seconds=10")
    assert hands.wait(1)[:, 0].max() < turn + 180**2 / (2 * 1200)


def test_a_stick_brakes_a_timed_move():
    person = Player()
    Program(person)("pose rotate=80 seconds=4")
    turn = person.wait(1)[-1, 0]
    person.push(X, -0.3, 0.1)
    assert person.push(X, 0, 4)[0] == approx(turn, abs=0.5)
