"""Held keys and drags, frame by frame on a clock of our own."""

import random

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import Pose
from deskbot_teleop.controller.move import KEYBOARD
from tests.support.robots import BUILDS, build
from tests.support.slow import mostly_slow
from tests.support.stepped import Hands
from tests.support.terminal import LEFT, RIGHT, UP, kitty

RAISE = "w"


def press(hands, *keys):
    hands.send("".join(map(kitty, keys)))


def lift(hands, *keys):
    hands.send("".join(kitty(key, 3) for key in keys))


def drag_to(hands, coordinates):
    hands.controller.aim(coordinates, hands.controller.new_token(KEYBOARD))


def set_scale(hands, scale):
    hands.send({0.25: "--", 1: "", 2: "+", 4: "++"}[scale])


@pytest.fixture
def hands(robot):
    return Hands(robot)


@pytest.mark.parametrize("seconds", [0, 0.06, 0.16])
@pytest.mark.parametrize("scale", [0.25, 1, 4])
def test_a_tap_is_exactly_one_step(hands, seconds, scale):
    set_scale(hands, scale)
    press(hands, LEFT)
    hands.wait(seconds)
    lift(hands, LEFT)
    assert hands.wait(1)[-1] == approx((5 * scale, 0, 0, 50))


@pytest.mark.parametrize("scale", [0.25, 1])
def test_a_hold_moves_steadily_at_15_steps_a_second_and_brakes(hands, scale):
    set_scale(hands, scale)
    press(hands, LEFT)
    turns = hands.wait(1, kitty(LEFT, 2))[:, 0]
    assert np.diff(turns[25:]) * 50 == approx(75 * scale, rel=0.15)
    assert (turns[-1] - turns[-21]) / 0.4 == approx(75 * scale, rel=0.02)
    lift(hands, LEFT)
    assert hands.wait(1)[-1, 0] - turns[-1] < 4 * scale


def test_keys_combine_and_opposite_ones_cancel(hands):
    press(hands, LEFT, UP)
    assert min(np.ptp(hands.wait(0.5)[-10:, :2], axis=0)) > 4
    press(hands, RIGHT)
    rotate, tilt = np.ptp(hands.wait(0.4)[-10:, :2], axis=0)
    assert (rotate, tilt) == approx((0, 5.4), abs=0.5)
    lift(hands, LEFT, UP)
    track = hands.wait(0.6)
    assert track[-1, 0] < track[0, 0] - 30
    assert np.ptp(track[-10:, 1]) < 0.05


def test_a_tap_during_a_hold_is_one_step_even_as_the_hold_ends(hands):
    press(hands, LEFT)
    hands.wait(0.5)
    press(hands, RAISE)
    lift(hands, RAISE, LEFT)
    assert hands.wait(1)[-1, 3] == approx(52)


def test_at_a_limit_the_other_motion_goes_on(hands):
    set_scale(hands, 2)
    press(hands, UP)
    assert hands.wait(1.5, kitty(UP, 2))[-1, 1] == approx(40, abs=0.01)
    press(hands, LEFT)
    assert hands.wait(1.5, kitty(LEFT, 2))[-1, :2] == approx((85, 40), abs=0.01)


def test_a_stalled_link_brakes_the_head_until_a_fresh_press(hands):
    press(hands, LEFT)
    hands.wait(0.3)
    stopped = hands.wait(0.5, each_frame="")[-2:, 0]
    assert stopped[0] == stopped[1] == hands.wait(1)[-1, 0] < 60
    lift(hands, LEFT)
    press(hands, LEFT)
    assert hands.wait(0.4)[-1, 0] > stopped[0] + 10


def test_presses_and_releases_in_one_burst_are_no_long_move(hands):
    for _ in range(100):
        press(hands, LEFT)
        lift(hands, LEFT)
    assert hands.wait(2)[-1, 0] <= 40


def test_a_drag_slides_along_a_limit_and_comes_back(hands):
    for wanted, reached in (((0, 60), (0, 40)), ((30, 60), (30, 40)), ((0, 0), (0, 0))):
        drag_to(hands, dict(zip(("rotate", "tilt"), wanted, strict=True)))
        assert hands.wait(1)[-1] == approx((*reached, 0, 50), abs=1e-3)
        assert bool(hands.controller.snapshot.limit) == (wanted != reached)


@pytest.mark.parametrize("name", mostly_slow([name for name in BUILDS if name != "plate"]))
def test_a_drag_along_any_limit_never_swings_back_toward_home(name):
    rng, robot = random.Random(3), build(BUILDS[name])
    for _ in range(4):
        hands = Hands(robot)
        height = robot.home_height + rng.uniform(-0.5, 0.9) * robot.geometry.horn
        if robot.refusal(level := Pose.from_angles(height=height)):
            continue
        hands.controller.move(level, by=KEYBOARD)
        hands.run()
        for rotate in np.arange(0, 80, 1.5):
            drag_to(hands, {"rotate": rotate, "tilt": 80})
            track = hands.wait(0.04 if rotate else 1)
            assert track[:, 3] == approx(height, abs=0.2 * robot.geometry.horn)
        assert hands.wait(1)[-1, 0] > 70


@pytest.mark.parametrize("cant", [-2, 2])
def test_a_drag_past_the_heads_range_keeps_its_tilt(hands, cant):
    drag_to(hands, {"cant": cant})
    for rotate in range(78, 95):
        drag_to(hands, {"rotate": rotate, "tilt": 30})
        assert hands.controller.snapshot.target.tilt == approx(30)
    assert hands.controller.snapshot.limit.servo == "head"


def test_a_notch_counts_during_a_fast_drag(hands):
    drag_to(hands, {"rotate": 80, "tilt": 0})
    hands.controller.step("height", 2, KEYBOARD)
    assert hands.wait(1)[-1] == approx((80, 0, 0, 52))


def test_letting_go_of_one_key_brakes_that_motion_alone(hands):
    press(hands, LEFT, UP)
    hands.wait(0.6)
    lift(hands, UP)
    assert np.diff(hands.wait(0.3)[:, 0]).min() * 50 > 65
    press(hands, RAISE)
    turn = hands.wait(0.04)[-1, 0]
    lift(hands, LEFT, RAISE)
    assert hands.wait(1)[-1, [0, 3]] == approx((turn + 2.5, 52), abs=2.4)


def test_a_lost_release_is_made_good_after_a_second_without_repeats(hands):
    set_scale(hands, 0.25)
    press(hands, LEFT)
    turns = hands.wait(3)[:, 0]
    assert 15 < turns[55] == turns[-1] < 20
    press(hands, LEFT)
    lift(hands, LEFT)
    press(hands, LEFT)
    assert hands.wait(0.5)[-1, 0] > turns[-1] + 5


def test_a_lost_release_is_made_good_after_an_earlier_key_has_come_up(hands):
    set_scale(hands, 0.25)
    press(hands, UP, LEFT)
    lift(hands, UP)
    turns = hands.wait(2)[:, 0]
    assert 15 < turns[60] == turns[-1] < 20


def test_an_earlier_key_never_repeats_and_keeps_working(hands):
    set_scale(hands, 0.25)
    press(hands, LEFT, UP)
    rotate, tilt = np.ptp(hands.wait(3, kitty(UP, 2))[-50:, :2], axis=0)
    assert (rotate, tilt) == approx((18.4, 7.35), abs=0.1)


@pytest.mark.parametrize("other", ["\x1b[15~\x1b[15;1:3~", "\x1b[57441u" + "\x1b[1;2:2D"])
def test_a_key_with_no_name_or_shift_does_not_end_a_hold(hands, other):
    set_scale(hands, 0.25)
    press(hands, LEFT)
    assert np.diff(hands.wait(2, other + "\x1b[0n")[-10:, 0]).min() > 0.3


@pytest.mark.parametrize("modifier", ["57444u", "57450u", "57442u", "57443u", "1;9:2D"])
def test_cmd_ctrl_or_alt_brakes_a_hold(hands, modifier):
    press(hands, LEFT)
    turn = hands.wait(0.4)[-1, 0]
    hands.send(f"\x1b[{modifier}")
    assert hands.wait(0.5, kitty(LEFT, 2))[-1, 0] < turn + 4


def test_repeats_that_come_as_presses_neither_speed_the_head_nor_undo_a_brake(robot):
    tracks = []
    for repeat in (kitty(LEFT, 2), LEFT):
        press(hands := Hands(robot), LEFT)
        track = hands.wait(0.5, repeat)
        hands.send(kitty(" ") + kitty(" ", 3))
        tracks.append(np.vstack([track, hands.wait(2, repeat)]))
    assert tracks[1] == approx(tracks[0])
    assert tracks[0][-1, 0] < 40


def test_stop_and_release_act_even_if_their_last_release_was_lost(hands):
    press(hands, "x")
    hands.send("\x1b[13u\x1b[13;1:3u")
    hands.wait(0.5)
    press(hands, "x")
    hands.wait(0.02)
    assert not any(hands.widths)


def test_a_jog_brakes_if_the_keys_thread_stops_renewing_it(hands):
    press(hands, LEFT)
    hands.wait(0.3)
    hands.run()
    assert 30 < hands.pose.rotate < 60


@pytest.mark.parametrize(("silence", "is_let_go"), [(0.04, False), (0.2, False), (0.3, True)])
def test_a_key_that_stopped_repeating_before_the_next_press_was_let_go(hands, silence, is_let_go):
    set_scale(hands, 0.25)
    press(hands, LEFT)
    hands.wait(0.6, kitty(LEFT, 2))
    hands.wait(silence)
    press(hands, RAISE)
    lift(hands, RAISE)
    assert (np.ptp(hands.wait(2)[-50:, 0]) < 0.01) == is_let_go
