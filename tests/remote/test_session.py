"""The protocol and who drives, a frame at a time."""

import random
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop.controller.move import Source
from deskbot_teleop.errors import OutputError
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.remote.conversation import Conversation
from deskbot_teleop.remote.protocol import WORDS
from deskbot_teleop.remote.session import Session
from deskbot_teleop.robot import edges
from tests.support.robots import BUILDS, assert_gentle, build, figures
from tests.support.slow import mostly_slow
from tests.support.stepped import Hands, Program
from tests.support.terminal import LEFT, UP, kitty


def test_figures_that_are_left_out_stay_and_status_gives_the_pose(hands, send, robot):
    send("pose rotate=20 tilt=10")
    reply = send("pose height=55")
    assert (reply["ok"], reply["clamped"], send.outcome(reply)) == (True, False, "moving")
    hands.wait(0.4)
    assert send.outcome(reply) == "arrived"
    status = send("status")
    assert status["pose"] == approx({"rotate": 20, "tilt": 10, "cant": 0, "height": 55})
    assert status["pulses"] == list(robot.widths(robot.inverse(hands.pose)))
    assert (status["power"], status["driver"]) == ("powered", "tracker")
    assert "driver: tracker" in hands.text()


@pytest.mark.parametrize(
    ("line", "reached"),
    [
        ("pose rotate=200", (85, 0, 0, 50)),
        ("pose tilt=-360", (0, -40, 0, 50)),
        ("pose height=1e300", (0, 0, 0, 78.45)),
        ("look 100 0 -1e9", (0, -40, 0, 50)),
    ],
)
def test_targets_are_clamped_and_the_reply_says_so(hands, send, line, reached):
    assert not send(line + " clamp=0")["ok"]
    assert send(line)["clamped"]
    assert hands.wait(1.5)[-1] == approx(reached, abs=0.06)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b"pose tilt=\xff", "not UTF-8"),
        (b"play a\0b", "not UTF-8"),
        ("pose tilt=nan", "finite"),
        ("look 1 inf 3", "finite"),
        ("pose yaw=3", "rotate="),
        ("pose", "pose rotate=20"),
        ("look 1 2", "look 300"),
        ("play nod speed=0", "factor"),
        ("play 'nod", "quotation"),
        ("play wave", "Try nod"),
        ("dance", "Give one of pose"),
        ("", "empty line"),
        ("pose tilt=" + "0" * 1024, "over 1024 bytes"),
    ],
)
def test_a_wrong_line_is_refused_and_moves_nothing(hands, send, line, words):
    reply = send(line)
    assert (reply["ok"], words in reply["error"]) == (False, True)
    assert (hands.wait(0.1)[-1].tolist(), send("status")["driver"]) == ([0, 0, 0, 50], None)


def test_a_pose_without_figures_is_refused_and_the_move_goes_on(hands, send):
    reply = send("pose rotate=60")
    assert "pose rotate=20" in send("pose clamp=0")["error"]
    assert send.outcome(reply) == "moving"


@pytest.mark.parametrize("number", [0, 1.5, 3])
def test_an_id_that_was_never_given_has_no_outcome(send, number):
    send("home"), send("home")
    reply = send(f"status {number}")
    assert (reply["ok"], "this connection" in reply["error"]) == (False, True)


def test_of_many_looks_out_of_reach_only_the_newest_is_clamped(hands, robot, monkeypatch):
    expected = figures(edges.aim_at_point(robot, (100, 49, 900), 50, clamp=True))
    searches, walk = [], edges.walk_to_edge
    monkeypatch.setattr(edges, "walk_to_edge", lambda *a, **k: searches.append(a) or walk(*a, **k))
    session = Session(hands.controller, Source("tracker"), "drive")
    assert all(session.answer(b"look 100 %d 900" % y)["clamped"] for y in range(50))
    session.flush()
    assert len(searches) < 5
    assert hands.wait(1.5)[-1] == approx(expected, abs=0.06)


@pytest.mark.parametrize(
    ("lines", "reached"),
    [
        (["look 100 0 -1e9", "pose rotate=10"], (10, -40, 0, 50)),
        (["pose height=52 cant=5", "look 100 0 -1e9"], (0, -40, 0, 52)),
        (["look 100 0 -1e9", "home"], (0, 0, 0, 50)),
        (["look 100 0 -1e9", "pose tilt=80 clamp=0"], (0, -40, 0, 50)),
    ],
)
def test_lines_that_come_together_add_up_in_their_order(hands, lines, reached):
    session = Session(hands.controller, Source("tracker"), "drive")
    for line in lines:
        session.answer(line.encode())
    session.flush()
    assert hands.wait(1.5)[-1] == approx(reached, abs=0.06)


def test_a_person_takes_over_at_once_and_programs_get_the_head_back_two_seconds_later(hands, send):
    moving, nodding = send("pose rotate=-80"), send("play nod")
    hands.wait(0.1)
    hands.send(UP)
    assert (send.outcome(moving), send.outcome(nodding)) == ("superseded",) * 2
    hands.run()
    assert (send("status")["driver"], hands.pose.rotate > -20) == ("keyboard", True)
    hands.wait(1.8)
    assert [send(line).get("busy") for line in ("home", "play nod")] == [True, True]
    hands.wait(0.3)
    assert send("home")["ok"]


def test_space_keeps_programs_out_until_enter_while_the_keys_still_move_it(hands, send):
    hands.send(" " + LEFT)
    assert hands.wait(5)[-1, 0] == approx(5)
    assert not any(send(line)["ok"] for line in ("home", "play nod", "power"))
    assert "programs wait for Enter" in hands.text()
    hands.send("\r")
    assert send("home")["ok"]


def test_escape_keeps_programs_out_unless_it_closed_the_help(robot):
    hands, escape = Hands(robot), "\x1b[27u"
    send = Program(hands)
    hands.send(kitty("?") + escape)
    assert send("home")["ok"]
    hands.send(escape)
    assert not send("home")["ok"]


def test_a_programs_gesture_waits_for_a_persons(hands, send):
    hands.send("g1")
    assert send("play shake")["busy"]
    hands.wait(4)
    assert send("play shake")["ok"]


def test_a_program_can_undo_only_a_programs_release(hands, send):
    assert [send(line)["ok"] for line in ("release", "home", "power")] == [True, False, True]
    hands.send("x")
    assert [send(line)["ok"] for line in ("release", "power", "home")] == [True, False, False]
    hands.wait(1)
    assert not any(hands.widths)


def test_a_program_keeps_the_gaze_until_it_is_silent_or_leaves(hands, send):
    other = Program(hands, "other")
    for _ in range(5):
        assert send("pose rotate=30")["ok"]
        hands.wait(0.4)
        assert "tracker is driving" in other("home")["error"]
    assert other("play nod")["ok"] and other("stop")["ok"]
    hands.wait(0.2)
    assert other("home")["ok"] and not send("home")["ok"]
    other.disconnect()
    assert send("home")["ok"] and other("release")["ok"]


def test_idle_counts_programs_and_a_target_wakes_the_head(robot):
    send = Program(hands := Hands(robot, kitty=False, idle=1))
    for _ in range(4):
        send("pose rotate=5")
        hands.wait(0.6)
        assert send("status")["power"] == "powered"
    for _ in range(4):
        send("status")
        hands.wait(0.5)
    assert not any(hands.widths)
    assert send("pose rotate=9")["ok"]
    assert hands.wait(0.8)[-1, 0] == approx(9)


def test_after_a_failure_only_power_powers_the_servos(hands, send):
    hands.fail(OutputError("the watchdog fired."))
    assert all("watchdog fired. `power`" in send(line)["error"] for line in ("home", "play nod"))
    reply = send("power")
    hands.wait(0.5)
    assert (send.outcome(reply), all(hands.widths)) == ("arrived", True)


def test_a_nod_rides_on_the_gaze_and_comes_back_to_it(hands, send):
    send("pose rotate=40")
    hands.run()
    reply = send("play nod")
    track = hands.wait(2)
    assert np.ptp(track[:, 1]) > 0.9 * 23
    assert track[:, 0] == approx(40, abs=1)
    assert (track[-1], send.outcome(reply)) == (approx((40, 0, 0, 50)), "arrived")


def test_a_persons_gesture_rides_on_a_programs_moving_gaze(hands, send):
    hands.send("g1")
    track = []
    for frame in range(100):
        assert send(f"pose rotate={0.7 * frame}")["ok"]
        track += [*hands.wait(0.02)]
    assert np.ptp(track, axis=0)[1] > 0.8 * 23
    assert np.array(track)[:, 0] == approx(0.7 * np.arange(100), abs=4)


def test_a_gesture_rides_on_a_held_key(robot):
    hands = Hands(robot)
    hands.send("--" + LEFT)
    hands.wait(0.3)
    hands.send(kitty("g") + kitty("g", 3) + kitty("1") + kitty("1", 3))
    rotate, tilt = np.ptp(hands.wait(1.5)[:, :2], axis=0)
    assert (rotate, tilt) == approx((28, 23), abs=3)


def test_a_stop_holds_a_gesture_where_it_is(hands, send):
    reply = send("play shake")
    hands.wait(0.34)
    send("stop")
    assert (hands.wait(2)[-1, 0], send.outcome(reply)) == (approx(20, abs=2), "stopped")


@pytest.mark.parametrize("name", mostly_slow(BUILDS))
def test_gestures_at_any_limit_do_what_they_can_and_keep_every_limit(name):
    rng, robot, setpoints = random.Random(1), build(BUILDS[name]), []
    send = Program(hands := Hands(robot, kitty=False))
    for gesture in ("nod", "shake", "circle") * 2:
        send("pose " + " ".join(f"{m}={rng.uniform(-99, 150)}" for m in robot.top.coordinate_names))
        gaze, reply = hands.controller.snapshot.target, send(f"play {gesture} speed=2")
        while send.outcome(reply) == "moving" or not hands.controller.runner.status.at_rest:
            hands.wait(0.02)
            setpoints.append(hands.controller.snapshot.setpoint)
        assert figures(hands.pose) == approx(figures(gaze))
    assert_gentle(robot, setpoints)


@pytest.fixture
def gestures(robot_file):
    folder = robot_file("").with_name("gestures")
    folder.mkdir()
    (folder / "curious.csv").write_text("time,cant,height\n5,10,200\n5.5,25,204\n6,10,200")
    (folder / "broken.csv").write_text("time,cant\n0,x")
    (folder / "nod.csv").write_text("time,rotate\n0,0\n1,50")
    return folder


def test_an_owners_gesture_is_offsets_from_its_first_row(gestures, hands, send):
    assert "broken.csv, line 2" in send("play broken")["error"]
    send("play curious")
    assert hands.wait(1.5).max(axis=0) == approx((0, 0, 15, 54), abs=0.5)
    send("play nod")
    assert np.ptp(hands.wait(2)[:, 0]) < 1
    Path("curious").write_text("time,tilt\n0,0\n0.5,9\n1,0")
    send("play curious")
    assert hands.wait(1.5).max(axis=0) == approx((0, 9, 0, 50), abs=0.5)


def test_play_takes_an_owners_gesture_from_home(gestures, robot):
    track = np.array(
        [figures(setpoint.pose) for setpoint in prepare_motion(robot, "curious").frames()]
    )
    assert [*track[0], *track.max(axis=0)] == approx((0, 0, 0, 50, 0, 0, 15, 54), abs=0.2)


def test_g_offers_them_and_the_last_recording_and_a_key_can_be_bound(gestures):
    hands = Hands(build("[keys.gestures]\ncurious = 'w'"), kitty=False)
    hands.send("r" + LEFT)
    hands.wait(0.5)
    hands.send("rg")
    assert "5 broken   6 curious   0 last" in hands.text()
    hands.send("0")
    assert hands.wait(1)[:, 0].max() == approx(10, abs=0.5)
    hands.send("w")
    assert hands.wait(1)[:, 2].max() == approx(15, abs=0.5)


def test_many_bound_gestures_leave_the_help_whole():
    hands = Hands(build("[keys.gestures]\nnod = 'n'\nshake = 'b'\ntour = 't'"), kitty=False)
    hands.send("?")
    for words in ("n nod, b shake, t tour", "brake at once and hold", "open or close help"):
        assert words in hands.text()


@pytest.mark.linux("an escape in a file's name")
def test_a_gestures_name_reaches_the_screen_only_as_text(gestures, hands):
    (gestures / "[red]\x1b[2J.csv").write_text("time,tilt\n0,0")
    hands.send("g")
    assert "[red]\\x1b[2J" in hands.text(140, 40)
    assert "\x1b" not in hands.text(140, 40)


@pytest.mark.parametrize("arrives_later", [False, True])
def test_a_release_overtakes_a_pile_of_gestures(hands, send, arrives_later):
    pile = ["play tour"] * 300
    if arrives_later:
        replies = send.send(*pile) + send.send("release")
    else:
        replies = send.send(*pile, "release")
    assert len(replies) == 301 and replies[-1]["ok"]
    assert sum(reply["ok"] for reply in replies[:-1]) <= 2
    assert not hands.controller.runner.status.power.pulsing


def test_a_pile_of_gestures_is_answered_in_order(send):
    replies = send.send("play nod", "play shake", "play nod", "home") + send.late_replies()
    assert [reply["id"] for reply in replies] == [1, 2, 3, 4]


@pytest.mark.parametrize("line", [b"play nod", b'"play" nod', b"\xef\xbb\xbfplay nod"])
def test_only_one_gesture_is_begun_at_a_time_however_its_line_is_spelt(hands, line):
    conversation = Conversation(hands.controller, Source("tracker"), "serve")
    assert [reply["ok"] for reply in conversation.feed([line] * 3)] == [True]


@pytest.mark.parametrize("word", WORDS)
def test_each_words_example_is_obeyed(send, word):
    assert send(WORDS[word].example)["ok"]
