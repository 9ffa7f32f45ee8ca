"""Each real layout, from its raw values to the head, with no I/O."""

import random

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Pose
from deskbot_teleop.controller.move import KEYBOARD, Source
from deskbot_teleop.errors import Outranked
from deskbot_teleop.gamepad.layout import Description, PadState
from deskbot_teleop.gamepad.mapping import PadMapping
from deskbot_teleop.robot.bindings import PadSettings
from tests.support.pads import (
    EAST,
    HAT_X,
    HAT_Y,
    LEFT_SHOULDER,
    OTHERS,
    PADS,
    RIGHT_SHOULDER,
    RX,
    RY,
    SELECT,
    SOUTH,
    START,
    WEST,
    X,
    Y,
    Z,
    at_rest,
    described,
)
from tests.support.robots import BUILDS, assert_gentle, build
from tests.support.slow import mostly_slow
from tests.support.stepped import Player
from tests.support.terminal import LEFT, kitty

HOME, PROGRAM = approx((0, 0, 0, 50), abs=1e-6), Source("program")


@pytest.mark.parametrize("name", PADS)
def test_both_sticks_of_every_pad_work_unconfigured_and_letting_go_returns(name):
    player = Player(name=name)
    across, up = PADS[name]["right"]
    assert Description(**described(name)).is_pad
    for motion, (axis, most) in enumerate(((X, 80), (Y, 38), (across, -38), (up, 24))):
        assert player.push(axis, -1) - (0, 0, 0, 50) == approx(most * np.eye(4)[motion], abs=1)
        assert player.push(axis, 0.08) == HOME


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        *((name, (304, 305, 315, 314, 307, 308, 310, 311)) for name in ("Xbox by USB", "PiHut")),
        ("F310 in X mode", (304, 305, 315, 314, 307, 308, 310, 311)),
        ("8BitDo in D mode", (304, 305, 315, 314, 307, 308, 310, 311)),
        ("Xbox by Bluetooth", (304, 305, 315, 158, 307, 308, 310, 311)),
        *((name, (304, 305, 315, 314, 308, 307, 310, 311)) for name in ("DualSense", "Switch Pro")),
        ("F710 in D mode", (305, 306, 313, 312, 304, 307, 308, 309)),
        ("PowerA for Switch", (305, 306, 313, 312, 304, 307, 308, 309)),
        ("Third-party PS4", (305, 306, 313, 312, 304, 307, 308, 309)),
        ("ShanWan", (306, 305, 313, 312, 307, 304, 308, 309)),
        ("Early Xbox by Bluetooth", (304, 305, 311, 310, 306, 307, 308, 309)),
        ("F310 in D mode", (289, 290, 297, 296, 288, 291, 292, 293)),
    ],
)
def test_every_pads_buttons(name, codes):
    axes = at_rest(PADS[name])
    mapping = PadMapping(Description(**described(name)), PadSettings(), PadState(axes, frozenset()))
    actions = [each for code in codes for each in mapping.feed(PadState(axes, frozenset([code])))]
    assert actions == ["centre", "stop", "power", "release", *(f"gesture{n}" for n in "1234")]


@pytest.mark.parametrize("name", OTHERS)
def test_other_devices_are_not_taken_for_pads(name):
    assert not Description(**described(name)).is_pad


def test_the_response_is_rescaled_past_the_dead_zone_and_finer_near_the_middle():
    player = Player()
    turns = [player.push(X, -position)[0] for position in (0.09, 0.12, 0.55, 1)]
    assert approx(turns[0]) == 0 and 0 < turns[1] < 1.5 and turns[2] < 0.35 * turns[3]


def test_a_frozen_stick_holds_the_head_still_and_keeps_it_awake():
    player = Player(idle=1)
    held = player.push(X, -0.5)
    assert player.wait(5) == approx(np.tile(held, (250, 1)))
    assert all(player.widths)


def test_a_stick_slides_along_a_limit():
    player, setpoints = Player(), []
    player.push(Y, -1)
    for position in np.linspace(0, 1, 60):
        player.push(RX, position, 0.02)
        setpoints.append(player.controller.snapshot.setpoint)
    assert_gentle(player.controller.robot, setpoints)
    assert min(setpoint.pose.lean for setpoint in setpoints) > 37
    assert player.wait(1)[-1, 2] > 20


def test_an_unsigned_stick_does_nothing_until_it_is_seen_near_its_centre():
    player = Player(name="DualSense", start={X: 0, Y: 0})
    assert player.push(X, -0.9) == HOME
    player.push(X, 0)
    assert player.push(X, -1)[:2] == approx((80, 0), abs=1)


@pytest.mark.parametrize("stop", [lambda p: p.tap(EAST), lambda p: p.send(" ")])
def test_after_a_stop_a_stick_that_is_held_waits_and_one_at_rest_works(stop):
    player = Player()
    player.push(X, -1, 0.15)
    stop(player)
    stopped = player.push(X, -0.9)
    assert 5 < stopped[0] < 40
    assert player.push(X, 0) == approx(stopped)
    assert player.push(Y, -1)[1] == approx(38, abs=1)
    with pytest.raises(Outranked, match="stopped"):
        player.controller.move(Pose.from_angles(), by=PROGRAM)


def test_the_centre_is_set_by_south_the_dpad_the_keys_and_programs():
    player = Player()
    aimed = player.push(X, -0.5)
    player.tap(SOUTH)
    assert [*player.push(X, -0.6), *player.push(X, 0)] == approx([*aimed, *aimed])
    for hat in (HAT_X, HAT_Y):
        player.push(hat, -1), player.push(hat, 0)
    player.push(X, 0.5)
    player.send(LEFT)
    assert player.push(X, 0) == approx(aimed + np.array([10, 2, 0, 0]))
    player.wait(2)
    player.controller.move(Pose.from_angles(-30), by=PROGRAM)
    player.run()
    assert (player.push(X, -1)[0], player.push(X, 0)[0]) == approx((50, -30), abs=1)


def test_a_step_moves_the_centre_while_the_head_is_on_its_way_back_to_it():
    player = Player()
    player.push(X, -1)
    player.push(X, 0, 0.1)
    assert player.push(HAT_Y, -1) == approx((0, 2, 0, 50), abs=1e-6)


def test_east_stops_a_key_that_is_held():
    player = Player()
    player.send("\x1b[?31u" + kitty(LEFT))
    turn = player.wait(0.4, kitty(LEFT, 2))[-1, 0]
    player.tap(EAST)
    assert 10 < player.wait(1, kitty(LEFT, 2))[-1, 0] < turn + 10


def test_left_and_right_agree_with_the_keys_and_with_f():
    player = Player()
    player.send("f")
    player.push(X, -0.4)
    rotate, _, cant, _ = player.push(RX, -0.4)
    assert rotate < 0 < cant
    assert player.push(HAT_X, -1)[0] == approx(rotate - 5)


@pytest.mark.parametrize("axis", [X, RX])
def test_f_does_not_swing_the_head_across_under_a_held_stick(axis):
    player = Player()
    held = player.push(axis, -1)
    player.send("f")
    assert player.push(axis, -0.999) == approx(held, abs=0.5)
    player.push(axis, 0)
    assert player.push(axis, -1)[:3] == approx(-held[:3])


@pytest.mark.parametrize("axis", [X, RX, HAT_X])
@pytest.mark.parametrize(("keys", "leftward"), [("", 1), ("f", -1)])
def test_a_plate_leans_the_way_that_is_pushed(axis, keys, leftward):
    player = Player(BUILDS["plate"])
    player.send(keys)
    player.push(axis, -1, 0.5)
    assert leftward * player.pose.normal[1] > 0.03


def test_select_and_start_are_x_and_enter():
    player = Player()
    player.tap(SELECT)
    assert (player.push(X, -1) == HOME, any(player.widths)) == (True, False)
    player.tap(START)
    assert (player.push(X, -0.9) == HOME, all(player.widths)) == (True, True)


def test_a_gesture_rides_on_the_stick():
    player = Player()
    turn = player.push(X, -0.6)[0]
    player.tap(WEST)
    track = player.wait(2)
    assert (np.ptp(track[:, 1]), *track[-1]) == approx((22, turn, 0, 0, 50), abs=1.5)


def test_a_pad_at_rest_takes_nothing_from_a_program_and_does_not_hold_off_idle():
    player = Player(idle=2)
    move = player.controller.move(Pose.from_angles(60), by=PROGRAM)
    for jitter in (0.03, -0.05) * 20:
        player.push(X, jitter, 0.1)
    assert (move.arrived, any(player.widths)) == (True, False)
    move = player.controller.move(Pose.from_angles(60), by=PROGRAM)
    player.pad.unplug()
    player.run()
    assert move.arrived


def test_a_stick_takes_over_from_a_program_at_once_and_keeps_the_head_while_it_is_held():
    player = Player()
    move = player.controller.move(Pose.from_angles(80), by=PROGRAM)
    player.wait(0.1)
    assert (player.push(Y, -0.5, 4)[0] < 20, move.outcome) == (True, "superseded")
    with pytest.raises(Outranked):
        player.controller.move(Pose.from_angles(), by=PROGRAM)


def test_unplugging_brakes_and_holds():
    player = Player()
    player.push(X, -1, 0.2)
    player.pad.unplug()
    assert 10 < player.wait(3)[-1, 0] < 50


def test_unplugging_stops_the_pads_own_gesture():
    player = Player()
    player.tap(RIGHT_SHOULDER)
    player.wait(0.5)
    player.pad.unplug()
    player.wait(0.5)
    assert np.ptp(player.wait(2), axis=0) == approx(0)


@pytest.mark.parametrize("button", [EAST, SELECT])
def test_a_stop_or_a_release_wins_over_whatever_comes_in_the_same_report(button):
    axes = at_rest(PADS["PiHut"])
    pad = Description(**described("PiHut"))
    mapping = PadMapping(pad, PadSettings(), PadState(axes, frozenset()))
    actions = mapping.feed(PadState(axes | {HAT_Y: -1}, frozenset([button, START])))
    assert actions[-1] in ("stop", "release")


def test_the_robot_file_reassigns_and_reverses():
    player = Player("[gamepad]\ntilt = '-ry'\nrelease = 'south'\nstop = 310")
    assert player.push(Y, -1) == HOME
    assert player.push(RY, -1) == approx((0, -38, 0, 50), abs=1)
    player.tap(SELECT), player.tap(LEFT_SHOULDER)
    assert player.controller.snapshot.programs_kept_out and all(player.widths)
    player.tap(SOUTH)
    player.wait(0.1)
    assert not any(player.widths)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tilt = 'up'", "an axis in quotes"),
        ("tilt = [1]", "an axis in quotes"),
        ("stop = 'b'", "south, east"),
        ("stop = [1]", "south, east"),
        ("stop = true", "south, east"),
        ("tilt = 'x'\ncant = '-x'", "both use x"),
        ("centre = 'east'", "stop is left without a button"),
        ("dead_zone = 10", "from 0 to 0.5"),
        ("dead_zone = nan", "from 0 to 0.5"),
        ("rotat = 'x'", "Did you mean rotate"),
    ],
)
def test_a_wrong_setting_gets_its_cure(text, words):
    with pytest.raises(DeskbotError, match=words):
        build(f"[gamepad]\n{text}")


@pytest.mark.parametrize("text", ["stop = 305\ncentre = 'south'", "centre = 'south'\nstop = 305"])
def test_a_number_outranks_a_name_for_the_same_button(text):
    player = Player(f"[gamepad]\n{text}", name="F710 in D mode")
    player.tap(EAST)
    assert player.controller.snapshot.programs_kept_out


@pytest.mark.parametrize("name", PADS)
def test_no_trigger_moves_the_head(name):
    player = Player(name=name)
    for trigger in PADS[name]["axes"].keys() - {X, Y, HAT_X, HAT_Y, *PADS[name]["right"]}:
        player.push(trigger, 0)
        assert player.push(trigger, -1) == HOME


def test_a_trigger_that_is_taken_for_a_stick_does_not_count_by_passing_through():
    player = Player("[gamepad]\ntilt = 'z'")
    for position in (*np.linspace(-1, 1, 20), *np.linspace(1, -1, 20)):
        player.push(Z, position, 0.02)
    assert player.push(Z, -1) == HOME


def test_a_worn_stick_counts_without_reporting_but_moves_nothing_until_it_is_pushed():
    player = Player(name="DualSense", start={X: 147})  # 15% off centre
    assert (player.wait(1)[-1], player.controller.snapshot.driver) == (HOME, None)
    assert player.push(X, -1)[0] == approx(80, abs=1)


def test_a_stick_that_is_held_near_its_centre_does_not_move_the_head_again_after_a_stop():
    player = Player()
    held = player.push(X, -0.18)
    player.tap(EAST)
    assert player.push(X, -0.19) == approx(held)


@pytest.mark.parametrize(
    ("text", "flats"), [("gamepad.dead_zone = 0.3", {X: 100}), ("", {X: 9830})]
)
def test_the_dead_zone_is_the_larger_of_the_files_and_the_axis_own(text, flats):
    player = Player(text, flats=flats)
    assert player.push(X, -0.29) == HOME
    assert 0 < player.push(X, -0.32)[0] < 1.5
    assert player.push(X, -1)[0] == approx(80, abs=1)


def tremble(player, seconds, around=0.12):
    for position in (around + 0.02, around - 0.015) * round(seconds * 5):
        player.push(X, position, 0.1)


@pytest.mark.parametrize("rest", [0.12, 0.7])
def test_a_pad_that_is_put_down_lets_programs_in_for_good(rest):
    player = Player()
    player.push(X, 1)
    player.push(X, rest, 0)
    tremble(player, 9.8, rest)
    with pytest.raises(Outranked):
        player.controller.move(Pose.from_angles(40), by=PROGRAM)
    tremble(player, 0.4, rest)
    for turn in (40, -40):
        move = player.controller.move(Pose.from_angles(turn), by=PROGRAM)
        tremble(player, 2, rest)
        assert (move.arrived, player.pose.rotate) == (True, approx(turn))


def test_a_stick_that_was_held_still_for_long_can_still_be_let_go():
    player = Player()
    held = player.push(X, -0.7)
    assert player.wait(12)[-1] == approx(held)
    assert player.push(X, 0) == HOME


def test_once_a_program_has_moved_the_head_a_put_down_stick_has_to_centre():
    player = Player()
    player.push(X, -0.7, 11)
    player.controller.move(Pose.from_angles(-20), by=PROGRAM)
    player.run()
    assert player.push(X, -1)[0] == approx(-20)
    player.push(X, 0)
    assert player.push(X, -1)[0] == approx(60, abs=1)


def test_a_put_down_pad_lets_the_head_park_and_only_a_clear_push_wakes_it():
    player = Player(idle=1)
    player.push(X, 0.5)
    tremble(player, 13)
    assert not any(player.widths)
    player.push(X, 0.2)
    assert not any(player.widths)
    assert player.push(X, -1, 2)[0] == approx(80, abs=1)


def test_a_put_down_pad_that_goes_to_sleep_stops_nobody():
    player = Player()
    held = player.push(X, 0.5, 11)
    player.send("\x1b[?31u" + kitty(LEFT))
    player.wait(0.3, kitty(LEFT, 2))
    player.pad.unplug()
    assert player.wait(0.6, kitty(LEFT, 2))[-1, 0] > held[0] + 50


@pytest.mark.parametrize("seed", mostly_slow(range(4)))
def test_a_wide_tremble_is_no_touch(seed):
    player, rng = Player(idle=1), random.Random(seed)
    player.push(X, 0.8)
    for _ in range(750):
        player.push(X, 0.12 + rng.uniform(-0.04, 0.04), 0.02)
    assert not any(player.widths)


def test_a_push_too_small_to_wake_the_head_does_not_take_it_from_the_program_that_does():
    player = Player(idle=3)
    player.wait(4)
    player.push(X, 0.24)
    player.controller.move(Pose.from_angles(), by=PROGRAM)
    player.wait(1)
    assert player.push(X, 0.245) == HOME


def test_a_stop_before_the_first_pulse_arrives_with_no_frame():
    player = Player()
    player.tap(SELECT), player.tap(START)
    assert player.controller.hold(KEYBOARD).arrived
