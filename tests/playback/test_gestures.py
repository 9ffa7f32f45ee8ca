"""Gestures that are added to the gaze: their size, their ending, and what is said of them."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import Pose
from deskbot_teleop.controller.move import KEYBOARD
from tests.support.robots import BUILDS, build
from tests.support.stepped import Hands, Program

SLOW = "limits = {speed = 60, acceleration = 300}"
FLIPPED = "time,tilt,cant\n0,0,0\n0.5,5,2\n0.54,5,-176\n1,5,179\n1.04,5,1\n1.5,0,0"


def played(line, robot_file=""):
    """The reply to a line, and the head's coordinates in each frame until it has arrived."""
    robot = build(robot_file)
    hands = Hands(robot, kitty=False)
    send, track = Program(hands), []
    reply = send(line)
    assert reply["ok"], reply
    while send.outcome(reply) == "moving":
        hands.wait(0.02)
        track.append(list(robot.figures(hands.pose).values()))
    assert send.outcome(reply) == "arrived"
    return reply, np.array(track)


@pytest.mark.parametrize("robot_file", ["", SLOW])
def test_a_gesture_arrives_only_once_the_head_is_back_on_the_gaze(robot_file):
    Path("away.csv").write_text("time,rotate\n0,0\n2.5,80")
    _, track = played("play away.csv", robot_file)
    assert (track[:, 0].max() > 79, track[-1]) == (True, approx((0, 0, 0, 50)))


def test_on_a_moving_gaze_a_gesture_arrives_once_its_offset_has_run_out(robot):
    Path("away.csv").write_text("time,tilt\n0,0\n1,30")
    hands = Hands(robot, kitty=False)
    send = Program(hands)
    reply = send("play away.csv")
    for frame in range(120):
        send(f"pose rotate={frame / 2}")
        hands.wait(0.02)
        if send.outcome(reply) != "moving":
            break
    assert (send.outcome(reply), hands.pose.tilt) == ("arrived", approx(0, abs=0.2))


@pytest.mark.parametrize("robot_file", ["", SLOW, "limits.speed = 20", "limits.acceleration = 99"])
@pytest.mark.parametrize(("name", "column", "span"), [("shake", 0, 40), ("nod", 1, 23)])
def test_a_gesture_keeps_its_size_and_says_if_it_is_slowed(robot_file, name, column, span):
    reply, track = played(f"play {name}", robot_file)
    assert np.ptp(track[:, column]) == approx(span, rel=0.03)
    assert ("Slowed" in str(reply.get("warnings"))) == bool(robot_file)


def test_a_recording_keeps_its_size_on_slow_servos():
    rows = (f"{n / 50},{20 * np.sin(n / 6):.4f}" for n in range(151))
    Path("wave.csv").write_text("\n".join(["time,rotate", *rows]))
    _, track = played("play wave.csv", SLOW)
    assert np.ptp(track[:, 0]) == approx(40, rel=0.03)


@pytest.mark.parametrize("name", ["circle", "tour"])
def test_nothing_is_said_of_a_built_in_gesture_on_deskbot(name):
    assert "warnings" not in played(f"play {name}")[0]


def test_a_plates_recording_comes_back_in_its_own_shape():
    plate = build(BUILDS["plate"])
    hands = Hands(plate, kitty=False)
    hands.send("r")
    hands.wait(0.1)
    hands.controller.move(Pose.from_angles(0, 15, 15, plate.home_height), by=KEYBOARD)
    hands.wait(1)
    hands.handle(["r"])
    hands.page.finish_jobs()
    (recording,) = Path().glob("motion-*.csv")
    _, track = played(f"play {recording}", BUILDS["plate"])
    assert track.max(axis=0)[:2] == approx((15, 15), abs=0.05)


@pytest.mark.parametrize(
    ("columns", "leans"), [("tilt,cant", (10, 12)), ("tilt,rotate", (10, -12))]
)
def test_a_plate_takes_written_angles_as_they_are_and_sways_for_a_turn(columns, leans):
    Path("lean.csv").write_text(f"time,{columns}\n0,0,0\n1,10,12\n2,10,12")
    _, track = played("play lean.csv", BUILDS["plate"])
    assert track[90, :2] == approx(leans, abs=0.01)


def test_a_heading_that_passes_180_goes_the_short_way():
    Path("behind.csv").write_text("time,rotate\n0,-175\n1,160\n2,-175")
    reply, track = played("play behind.csv")
    assert (track[:, 0].min(), track[:, 0].max()) == approx((-25, 0), abs=0.3)
    assert "warnings" not in reply


def test_a_row_that_is_out_of_reach_from_home_is_named(robot):
    Path("high.csv").write_text("time,tilt\n0,0\n1,10\n3,60\n5,0")
    reply, track = played("play high.csv")
    (warning,) = reply["warnings"]
    assert ("Line 4" in warning, "out of reach" in warning) == (True, True)
    assert track[:, 1].max() == approx(40, abs=0.1)


def test_a_flipped_angle_is_called_a_jump_in_the_reply_the_teleop_and_plays_refusal(in_process):
    Path("flipped.csv").write_text(FLIPPED)
    assert "Line 4: cant jumps" in played("play flipped.csv")[0]["warnings"][0]
    assert "line 4: cant jumps" in in_process("play", "flipped.csv", status=1).err
    hands = Hands(build("[keys.gestures]\n'flipped.csv' = 'n'"), kitty=False)
    hands.send("n")
    assert "Line 4: cant jumps" in hands.text()


def test_the_teleop_says_that_a_gesture_is_slowed():
    hands = Hands(build(SLOW), kitty=False)
    hands.send("g2")
    assert "Slowed" in hands.text()
