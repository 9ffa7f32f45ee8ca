"""What the teleop's pictures mean."""

import random
import re

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import Pose
from deskbot_teleop.controller.move import KEYBOARD
from deskbot_teleop.planning.setpoint import setpoint_of
from deskbot_teleop.robot.workspace import reach_at
from deskbot_teleop.terminal.display.canvas import Canvas
from deskbot_teleop.terminal.display.drawing import SERVO_SHADES
from deskbot_teleop.terminal.display.maps import draw_aim_map
from deskbot_teleop.terminal.teleop.panel import VIEWS
from deskbot_teleop.terminal.teleop.pictures import draw_robot
from tests.support.pictures import (
    AIM,
    EMPTY,
    EYEBALL,
    INK,
    MAP,
    PIN,
    PUPIL,
    RED,
    centre,
    pixels,
    rendered,
)
from tests.support.robots import BUILDS, allowed_poses, build
from tests.support.slow import mostly_slow
from tests.support.stepped import Hands
from tests.support.terminal import LEFT, UP, mouse

HEAD = SERVO_SHADES["head"]


def drawn(robot, pose, view=0, stopped=None, colour=True):
    """At the size that it has in an 80x24 window."""
    canvas = Canvas(33, 18, colour)
    draw_robot(canvas, robot, setpoint_of(robot, pose), stopped, view, facing=False)
    return canvas.lines()


def screen_of(hands, **size):
    """The pixels of the map's column and of the robot's, once all has been worked out."""
    for _ in range(2):
        hands.view()
    hands.page.finish_jobs()
    return np.hsplit(pixels(rendered(hands.view(), **size)), [2 * 43])


@pytest.mark.parametrize("name", BUILDS)
@pytest.mark.parametrize("view", range(len(VIEWS)))
def test_every_build_is_whole_in_its_box_in_every_view(name, view):
    robot = build(BUILDS[name])
    for pose in allowed_poses(robot, 6, random.Random(1)):
        lines = drawn(robot, pose, view)
        picture = pixels(lines)
        assert np.isin(picture, HEAD).sum() > 60
        assert np.isin(picture[0], HEAD).sum() < 20  # its top is not cut off
        assert set("012") <= set("".join(s.text for line in lines for s in line))
        assert view or all(np.isin(picture, shades).any() for shades in SERVO_SHADES.values())


def test_the_face_shows_where_it_looks_anywhere_in_the_workspace(robot):
    corners = [Pose.from_angles(r, t) for r in (-84, -40, 0, 40, 84) for t in (-39, 0, 39)]
    for pose in (*corners, *allowed_poses(robot, 60, random.Random(2))):
        picture = pixels(drawn(robot, pose))
        assert (picture == PUPIL).sum() >= 8
        # In a mirror the robot's left is to the left, and the viewer is 12° above it.
        gaze = centre(picture, PUPIL) - centre(picture, *HEAD, PUPIL, EYEBALL)
        ahead, left, up = pose.eye
        seen = np.array([-left, up * np.cos(np.radians(12)) - ahead * np.sin(np.radians(12))])
        assert gaze == approx(12 * seen, abs=4.5)


def test_the_linkage_is_the_true_one(robot):
    def knee_above_shaft(height):
        picture = pixels(drawn(robot, Pose.from_angles(height=height)))
        return (centre(picture, SERVO_SHADES["leg1"].light) - centre(picture, 127))[1]

    assert knee_above_shaft(40) < 0 < 4 < knee_above_shaft(75)


def test_the_servo_at_a_limit_stands_out(robot):
    lines = drawn(robot, robot.home, stopped="leg1")
    assert "1!" in "".join(segment.text for line in lines for segment in line)
    assert (RED in pixels(lines), SERVO_SHADES["leg1"].plain in pixels(lines)) == (True, False)


@pytest.mark.parametrize("rotate", [-40, 0, 40])
def test_without_colour_it_is_a_silhouette_with_eyes(robot, rotate):
    picture = pixels(drawn(robot, Pose.from_angles(rotate), colour=False))
    assert set(picture.flat) == {EMPTY, INK}
    head = picture[: len(picture) // 2 + 4] == INK
    inside = np.maximum.accumulate(head) & np.maximum.accumulate(head[::-1])[::-1]
    eyes = centre(inside & ~head, True)[0] - centre(head, True)[0]
    assert eyes == approx(-rotate / 6, abs=3)


@pytest.mark.parametrize("view", mostly_slow(range(len(VIEWS))))
@pytest.mark.parametrize("facing", [False, True])
@pytest.mark.parametrize("name", ["deskbot", "plate"])
def test_left_is_left(name, facing, view):
    robot = build(f"screen.facing = {str(facing).lower()}\n{BUILDS[name]}")
    pointer, cap = (PUPIL, HEAD.light) if robot.has_head else (PIN, PIN)
    for keys, colour in (
        ("++" + LEFT * 2, pointer),
        ("++aa", cap),
        (mouse(0, 60, 9) + mouse(32, 30, 9), pointer),
        (mouse(2, 60, 9) + mouse(34, 45, 9), cap),
    ):
        hands = Hands(robot, kitty=False)
        hands.send("v" * view)
        map_before, picture = screen_of(hands)
        hands.send(keys)
        hands.run()
        map_after, picture_after = screen_of(hands)
        assert centre(picture_after, colour)[0] < centre(picture, colour)[0] - 0.5
        assert colour != pointer or centre(map_after, AIM)[0] < centre(map_before, AIM)[0] - 3
        assert (hands.pose.eye[1] + hands.pose.normal[1] > 0) != facing


def test_f_swaps_the_sides_and_the_mirror_is_labelled(robot):
    hands = Hands(robot, kitty=False)
    assert "│ mirror ─" in hands.text()
    hands.send("f" + LEFT)
    assert (hands.wait(0.5)[-1, 0], "│ front view ─" in hands.text()) == (approx(-5), True)


def test_the_pad_shows_the_aim_the_saved_poses_and_the_reach_at_this_height(robot):
    hands = Hands(robot, kitty=False)
    home = screen_of(hands)[0]
    hands.send("++" + UP * 3 + "m7h")
    hands.run()
    rows = [line[:42] for line in hands.text().partition("reach")[2].splitlines()]
    assert [n for n, row in enumerate(rows[1:7]) if "7" in row] == [1]
    hands.controller.move(Pose.from_angles(tilt=8, height=75), by=KEYBOARD)
    hands.run()
    high = screen_of(hands)[0]
    assert (high == MAP).sum() < 0.6 * (home == MAP).sum()
    assert centre(high, AIM)[1] > centre(home, AIM)[1]


@pytest.mark.parametrize(("name", "rise"), [("deskbot", 0), ("deskbot", 22), ("plate", 0)])
def test_the_outline_is_the_edge_of_what_can_be_reached(name, rise):
    robot = build(BUILDS[name])
    height = robot.home_height + rise
    for left, up in reach_at(robot, height).outline:

        def pose(more, left=left, up=up):
            if robot.has_head:
                return Pose.from_angles(left, up + np.copysign(more, up), 0, height)
            longer = 1 + more / np.hypot(left, up)
            return Pose.from_angles(0, up * longer, -left * longer, height)

        assert not robot.refusal(pose(0))
        assert robot.refusal(pose(0.5))


@pytest.mark.parametrize(("width", "height"), [(80, 24), (100, 40), (140, 24), (200, 60)])
def test_the_panes_fill_the_window_and_list_what_there_is_room_for(robot, width, height):
    hands = Hands(robot, kitty=False)
    hands.send("m3")
    text = hands.text(width, height)
    assert [len(line) for line in text.splitlines()] == [width] * height
    assert all(words in text for words in ("leg2", "ear ", "height", "reach", "1-9 pose", "drag"))
    assert ("g 3  circle" in text and "│ 3   " in text) == (width > 80)
    rows = np.nonzero(np.hstack(screen_of(hands, width=width, height=height)) == 32)[0]
    assert rows.max() > 4 * (height - 9)


def test_m_says_when_it_has_replaced_a_pose(robot):
    hands = Hands(robot, kitty=False)
    hands.send("m1")
    assert "replaced" not in hands.text()
    hands.send("m1")
    assert "replaced" in hands.text()


def test_help_lies_over_a_picture_that_keeps_moving(robot):
    hands = Hands(robot, kitty=False)
    hands.send("?")
    before = centre(screen_of(hands)[1], PUPIL)
    hands.send(LEFT * 3)
    hands.run()
    assert centre(screen_of(hands)[1], PUPIL)[0] < before[0] - 1
    assert all(words in hands.text() for words in ("stop and go", "mouse", "Ctrl-C", "wheel"))


@pytest.mark.parametrize("colour", [True, False])
def test_the_words_on_the_pad_are_whole_or_absent(colour):
    def words(aim, poses, tilt=40, right=-85):
        canvas = Canvas(40, 6, colour)
        outline = (right, tilt), (85, tilt), (85, -tilt), (right, -tilt)
        draw_aim_map(canvas, (85, 40), outline, aim, poses, mirrored=True)
        text = "\n".join("".join(segment.text for segment in line) for line in canvas.lines())
        return set(re.findall(r"its [a-z]+|[a-z]+|\d(?![\d°])", text))

    every = {"up", "down", "its left", "its right"}
    assert words((0, 0), {}) == every
    assert words((0, 0), {"1": (-60, 3)}) == every - {"its right"} | {"1"}
    assert words((60, -3), {}) == every - {"its left"}
    assert words((0, 40), {}) == every - {"up"}
    assert words((0, 0), {}, tilt=4) == every
    assert words((0, 0), {}, right=0) == every


def test_a_step_of_any_size_keeps_its_unit():
    hands = Hands(build("[steps]\nrotate = 1.23456\nheight = 0.25"), kitty=False)
    hands.send("--")
    assert re.search(r"0\.309° │[\s\S]*0\.062 mm │", hands.text())


def test_the_key_to_the_workspace_has_the_colours_of_its_picture(in_process, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")  # which claims 16 colours, and has 256
    monkeypatch.delenv("COLORTERM", raising=False)
    monkeypatch.delenv("NO_COLOR", raising=False)
    output = in_process("workspace").out
    key = re.findall(r"38;5;(\d+)m *█\x1b\[0m (?:every|some) way", output)
    assert len(key) == 2
    assert set(key) == set(re.findall(r"48;5;(\d+)m ", output))
    monkeypatch.setenv("TERM", "dumb")
    assert "lean every way" in in_process("workspace").out


@pytest.mark.parametrize("size", [(44, 14), (44, 16), (100, 36), (120, 40), (160, 48)])
def test_a_list_is_whole_or_absent(robot, size):
    hands = Hands(robot, kitty=False)
    hands.send("".join(f"m{slot}" for slot in range(1, 10)))
    text = hands.text(*size)
    assert re.search(r"height +50\.0", text)
    assert ("poses ─" in text) == ("│ 9   " in text)
    assert ("screen ─" in text) == ("close help" in text)


@pytest.mark.parametrize(("facing", "words"), [(False, "↑ front"), (True, "↓ front")])
def test_the_view_from_above_says_where_the_front_is(robot, facing, words):
    canvas = Canvas(33, 18, True)
    draw_robot(canvas, robot, setpoint_of(robot, robot.home), None, 2, facing)
    assert words in "".join(part.text for line in canvas.lines() for part in line)


def test_a_mirror_says_so_and_names_the_key_that_swaps_it(robot):
    hands = Hands(robot)
    assert "A mirror image. f swaps sides." in hands.text()
    hands.send("f")
    assert "A mirror image" not in hands.text()
