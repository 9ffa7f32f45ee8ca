"""Only movement repeats, and nothing slow runs where keys are read."""

import os
import threading
from pathlib import Path

import pytest

from deskbot_teleop.terminal.input.events import InputOptions, key_names
from deskbot_teleop.terminal.input.keyboard import Keyboard
from deskbot_teleop.terminal.input.modes import Modes
from tests.support.stepped import Hands
from tests.support.terminal import LEFT, kitty

KEYBOARDS = [(0.25, 30), (0.5, 12), (0.66, 25), (1, 30)]  # seconds before repeating, and the rate


def keys_from(*timed):
    """What a page is given for text at these times."""
    keys, options = [], InputOptions(urgent=["x"], repeating=["left"])
    keyboard = Keyboard(lambda events: keys.extend(key_names(events)), options, Modes(len, False))
    for time, text in (*timed, (99, "")):
        keyboard.take(text, time)
    return keys


def held(text, delay, rate):
    return [(0, text), *((delay + count / rate, text) for count in range(20))]


@pytest.mark.parametrize(("delay", "rate"), KEYBOARDS)
def test_on_a_plain_terminal_only_movement_and_the_urgent_keys_repeat(delay, rate):
    assert keys_from(*held("r", delay, rate)) == ["r"]
    assert keys_from((-9, "r"), *held("\r", delay, rate)) == ["r", "enter"]
    assert keys_from(*held(LEFT, delay, rate)) == ["left"] * 21
    assert keys_from(*held("x", delay, rate)) == ["x"] * 21


@pytest.mark.parametrize("gap", [0.15, 0.4, 0.7, 2])
@pytest.mark.parametrize("text", ["r", "\r"])
def test_presses_by_hand_all_count(text, gap):
    assert len(keys_from(*((count * gap, text) for count in range(6)))) == 6


def test_keys_keep_their_order_and_a_burst_is_no_repeat():
    assert keys_from((0, "1"), (0.1, "1"), (0.15, "\r\n"), (1, "++")) == [*"11", "enter", *"++"]


@pytest.mark.parametrize("repeat", [kitty("r", 2), kitty("r")])
def test_a_held_r_makes_one_recording(robot, repeat):
    hands = Hands(robot)
    hands.send(kitty("r"))
    hands.wait(0.2, repeat)
    hands.send(kitty("r", 3) + kitty("r"))
    assert (len(list(Path().glob("motion-*.csv"))), "Recorded one" in hands.text()) == (1, True)


@pytest.fixture
def slow_disk(monkeypatch):
    """Every fsync waits until this is set."""
    freed = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda file: freed.wait(15))
    yield freed
    freed.set()


@pytest.mark.parametrize("keys", ["m1", "rr"])
def test_release_does_not_wait_for_the_disk(robot, slow_disk, keys):
    hands = Hands(robot, kitty=False)
    hands.send(keys + "x", finish_jobs=False)
    hands.wait(0.02)
    assert (any(hands.widths), "Saved" in hands.text(), "Recorded" in hands.text()) == (False,) * 3
    slow_disk.set()
    hands.page.finish_jobs()
    assert "Saved pose 1" in hands.text() or "Recorded" in hands.text()


@pytest.mark.parametrize("keys", ["1", "g1"])
def test_a_stop_cancels_a_pose_or_gesture_that_is_still_loading(robot, slow_disk, keys):
    hands = Hands(robot, kitty=False)
    hands.send(f"{LEFT}m1h{keys} ", finish_jobs=False)
    slow_disk.set()
    hands.page.finish_jobs()
    assert (hands.wait(1) == (0, 0, 0, 50)).all()


def test_a_pose_that_arrives_late_leaves_a_question_waiting(robot, slow_disk):
    hands = Hands(robot, kitty=False)
    hands.send("m11m", finish_jobs=False)
    slow_disk.set()
    hands.page.finish_jobs()
    hands.send("2")
    assert "Saved pose 2" in hands.text()


def test_the_enter_that_launched_the_program_and_is_still_held_does_nothing():
    assert keys_from(*((count / 25, "\r") for count in range(20))) == []


def test_a_repeat_that_the_link_has_delayed_is_still_a_repeat():
    assert keys_from(*held("r", 0.5, 20), (1.65, "r")) == ["r"]


def test_a_lost_release_swallows_neither_ctrl_c_nor_a_press_after_lost_focus():
    start = (0, "\x1b[?31u" + kitty("c") + kitty("r"))
    assert keys_from(start, (9, "\x1b[99;5u"))[-1] == "ctrl-c"
    assert keys_from(start, (0.1, "\x1b[O"), (9, kitty("c"))) == [*"crc"]
