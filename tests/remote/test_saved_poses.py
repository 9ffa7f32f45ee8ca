"""`pose 4` and `pose NAME`."""

import json

import pytest
from pytest import approx

from tests.support.robots import figures

POSES = """
poses.4 = {rotate = 20, tilt = -10, height = 52, name = "Shy look"}
poses.5 = {tilt = 80, height = 50}
poses.6 = {tilt = "up", height = 50, name = "broken"}
"""


@pytest.fixture(autouse=True)
def poses(robot_file):
    path = robot_file("").with_name("poses.toml")
    path.write_text(POSES)
    return path


@pytest.mark.parametrize("name", ["4", "'shy LOOK'"])
def test_a_saved_pose_is_reached_in_the_time_asked(hands, send, name):
    reply = send(f"pose {name} seconds=2")
    hands.wait(1.9)
    assert send.outcome(reply) == "moving"
    hands.wait(0.2)
    assert send.outcome(reply) == "arrived"
    assert figures(hands.pose) == approx((20, -10, 0, 52))


def test_one_that_is_out_of_reach_is_clamped_or_refused_like_any_target(send):
    assert send("pose 5")["clamped"]
    assert "limit" in send("pose 5 clamp=0")


@pytest.mark.parametrize("name", ["sly", "7", "''"])
def test_an_unknown_one_is_refused_with_the_known_ones(send, name):
    assert "Give one of 4 (Shy look), 5." in send(f"pose {name}")["error"]


@pytest.mark.parametrize("option", ["speed=2", "tilt=0"])
def test_an_option_that_a_saved_pose_does_not_take_gets_the_blame(send, option):
    assert send(f"pose 4 {option}")["error"].startswith(f"'{option}' is not understood")


def test_a_faulty_one_is_refused_with_its_fault(send):
    assert "poses.6.tilt is 'up'" in send("pose broken")["error"]


@pytest.mark.parametrize("name", ["3", '"a=b"', '"5"', '"\\u001b[2J"', f'"{"x" * 41}"'])
def test_a_name_that_could_be_misread_is_refused(send, poses, name):
    poses.write_text(f"poses.1 = {{height = 50, name = {name}}}")
    assert "poses.1.name" in send("pose 1")["error"]


def test_a_name_may_be_an_emoji_of_several_parts(send, poses):
    poses.write_text('poses.1 = {height = 50, name = "\\U0001F636\\u200D\\U0001F32B"}')
    assert send("pose 1")["ok"]


def test_faulty_poses_are_not_called_unsaved(send, poses):
    poses.write_text("poses.6 = {tilt = 'up', height = 50}")
    assert "Give one of 6." in send("pose sly")["error"]


def test_a_name_that_two_poses_share_is_refused(send, poses):
    poses.write_text(POSES + "poses.7 = {height = 50, name = 'shy look'}")
    assert "poses 4 and 7 have the same name" in send("pose 'shy look'")["error"]


def test_the_teleop_shows_a_name_as_text_and_keeps_it_on_saving(hands, poses):
    poses.write_text(POSES.replace("Shy look", "[red]shy"))
    hands.press("m", "4", "4")
    screen = hands.text(160, 50)
    assert "Pose 4 ([red]shy)" in screen and "4 [red]shy" in screen


def test_send_takes_a_name_with_a_space(start_serve, in_process):
    start_serve("--dry-run")
    assert json.loads(in_process("send", "pose", "Shy look").out)["move"] == "arrived"
