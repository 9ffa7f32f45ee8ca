"""What the screen says at the ends of travel, in a crowded window, and on a poor terminal."""

import re
from pathlib import Path

import pytest

from deskbot_teleop.terminal.display.parts import Header
from tests.support.pictures import rendered
from tests.support.robots import BUILDS, build
from tests.support.slow import mostly_slow
from tests.support.stepped import Hands
from tests.support.terminal import LEFT, RIGHT


def text_of(view, **options):
    return "\n".join("".join(part.text for part in line) for line in rendered(view, **options))


def surveyed(hands):
    """The view, once the reach at this height has been worked out."""
    for _ in range(2):
        hands.view()
    hands.page.finish_jobs()
    return hands.view()


def dot(hands, name):
    """How many columns right of its track's middle the dot on this row is."""
    track = re.search(rf"│ {name}[ !].*? ([─━]*●[─━]*) ", text_of(surveyed(hands)))[1]
    return track.index("●") - len(track) // 2


def at_the_end(name, key):
    hands = Hands(build(BUILDS[name]), kitty=False)
    hands.send("++")
    for _ in range(12):
        hands.send(key)
        hands.wait(0.3)
    hands.run()
    return hands


@pytest.mark.parametrize("key", "ws")
@pytest.mark.parametrize("name", ["deskbot", "plate"])
def test_at_either_end_of_travel_zero_is_in_the_middle_and_the_reach_has_its_axes(name, key):
    hands = at_the_end(name, key)
    assert (dot(hands, "tilt"), dot(hands, "cant")) == (0, 0)
    sideways = 85 if name == "deskbot" else 40
    for colour in (True, False):
        text = text_of(surveyed(hands), width=90, height=28, colour=colour)
        pane = "\n".join(row[2:42] for row in text.partition("│ reach")[2].splitlines()[1:-4])
        assert re.search(r"up 40°[\s\S]*│[\s\S]*its left.*its right[\s\S]*down 40°", pane)
        assert re.search(rf"{sideways}°.*[_─▂]{{3}}.*{sideways}°", pane)


def test_zero_is_in_the_middle_of_a_lopsided_range_whose_ends_are_the_gauges():
    hands = Hands(build("servos.head.range = [-20, 80]"), kitty=False)
    assert dot(hands, "rotate") == 0
    hands.send("++" + RIGHT * 2)
    hands.run()
    assert dot(hands, "rotate") == 7


@pytest.mark.parametrize("facing", ["", "f"])
@pytest.mark.parametrize("table", ["[[-90, 500], [90, 2500]]", "[[-90, 2500], [90, 500]]"])
def test_left_moves_the_head_servos_dot_and_the_rotate_gauges_to_the_left(table, facing):
    hands = Hands(build(f"servos.head.pulses = {table}"), kitty=False)
    hands.send(facing + "++" + LEFT * 2)
    hands.run()
    assert dot(hands, "rotate") < -1
    assert dot(hands, "head") < -1


@pytest.mark.parametrize("size", [(80, 24), (140, 24), (140, 36), (160, 48), (200, 60)])
def test_help_shows_each_key_once(robot, size):
    hands = Hands(robot, kitty=False)
    hands.send("?")
    text = hands.text(*size)
    for words in ("glide home", "save this pose", "park and quit", "right drag", "close help"):
        assert text.count(words) == 1
    assert "held keys" in text
    assert ("─ help ─" in text) == (size[1] < 48)


@pytest.mark.parametrize(
    ("output", "recorded", "kept"),
    [
        ("kernel PWM", None, "kernel PWM"),
        ("pigpiod on localhost:8888", None, "pigpiod"),
        ("pigpiod on raspberrypi.local:8888", 754, "REC 12:34"),
    ],
)
def test_the_outputs_address_gives_way_to_who_may_drive(robot, output, recorded, kept):
    header = Header(output, False, "powered", "", "robot.toml")
    view = Hands(robot).view()
    view = view._replace(header=header, driver="programs wait for Enter", recorded=recorded)
    top = text_of(view).splitlines()[0]
    assert all(words in top for words in ("LIVE", "powered", "programs wait for Enter", kept))
    assert output in text_of(view, width=120)


@pytest.mark.linux("a pseudo-terminal")
@pytest.mark.parametrize(
    ("arguments", "words"),
    mostly_slow(
        [
            ("--dry-run", "leg2"),
            ("calibrate servos --dry-run", "quit"),
            ("calibrate measure readings.csv --dry-run", "quit"),
            ("play nod --dry-run", r"of \d"),
            ("workspace", "best home"),
        ],
        spread=True,
    ),
)
def test_the_linux_console_gets_only_what_all_its_fonts_have(terminal, arguments, words):
    screen = terminal(*arguments.split(), env={"TERM": "linux"})
    screen.see(words)
    screen.settle()
    assert screen.raw.isascii()


def test_a_path_of_wide_characters_keeps_its_end_and_its_accents(terminal):
    path = Path("机器人" * 12, "か\u3099き", "robot.toml")
    path.parent.mkdir(parents=True)
    path.write_text("format = 1")
    screen = terminal("--dry-run", "--config", path)
    screen.see(r"…机?器?人.*robot\.toml")
    assert "か\u3099".encode() in screen.raw
