"""A terminal that has been swapped for another, or that does not report releases as it claims."""

import pytest
from pytest import approx

from deskbot_teleop.terminal.input.events import InputOptions, KeyboardFlags, key_names
from deskbot_teleop.terminal.input.keyboard import Keyboard
from deskbot_teleop.terminal.input.modes import Modes
from tests.support.stepped import Hands
from tests.support.terminal import LEFT, RIGHT, UP, kitty

either_fault = pytest.mark.parametrize("presses", [1, 2], ids=["no release", "a second press"])


@pytest.fixture
def hands(robot):
    hands = Hands(robot)
    hands.wait(0.1)
    return hands


def tap(hands, key, presses=1, then=1.5):
    """Tap a key whose release is not reported, and return how far the head turns."""
    before = hands.pose.rotate
    for _ in range(presses):
        hands.send(kitty(key))
        hands.wait(0.08)
    hands.wait(then)
    return hands.pose.rotate - before


@pytest.mark.parametrize("flags", ["", "\x1b[?0u"], ids=["plain", "kitty"])
def test_each_tap_in_a_new_window_is_one_step(hands, flags):
    hands.flags = flags
    assert [tap(hands, LEFT, then=0.5) for _ in range(3)] == approx([5, 5, 5], abs=0.01)


def test_a_key_is_not_held_until_the_terminal_has_confirmed_its_flags(hands):
    hands.flags = ""
    hands.send(LEFT)
    assert hands.wait(0.6, kitty(LEFT, 2))[-1, 0] == approx(5)
    hands.flags = "\x1b[?31u"
    assert hands.wait(0.4, kitty(LEFT, 2))[-1, 0] > 20


@either_fault
def test_only_the_first_tap_goes_far_until_a_real_release_comes(hands, presses):
    tap(hands, LEFT, presses)
    assert [tap(hands, RIGHT, presses) for _ in range(2)] == approx([-5 * presses] * 2, abs=0.01)
    hands.send(kitty("v") + kitty("v", 3) + RIGHT)
    turns = hands.wait(0.6)[:, 0]
    assert turns[0] - turns[-1] > 25


@either_fault
@pytest.mark.parametrize("keys", [[LEFT] * 4, [LEFT, UP] * 2], ids=["one key", "two keys"])
def test_tapping_on_does_not_keep_the_first_tap_going(hands, presses, keys):
    hands.send("--")
    for key in keys:
        tap(hands, key, presses, then=0.4)
    assert tap(hands, LEFT, presses, then=0.4) == approx(1.25 * presses, abs=0.01)


def test_a_missed_release_lets_go_of_earlier_keys_too(hands):
    hands.send("--" + LEFT + UP)
    turns = hands.wait(3)[:, 0]
    assert turns[60] == turns[-1] < 20


def test_a_key_can_still_be_held_by_its_repeats(hands):
    tap(hands, LEFT)
    before = hands.pose.rotate
    hands.send(RIGHT)
    assert hands.wait(0.8, kitty(RIGHT, 2))[-1, 0] < before - 30


@either_fault
def test_other_keys_act_once_for_each_tap(presses):
    events = []
    keyboard = Keyboard(events.extend, InputOptions(urgent=()), Modes(len, False))
    taps = "rrrvrv"
    for frame in range(30 * len(taps)):
        is_sent = frame % 30 in (0, 4)[:presses]
        keyboard.take("\x1b[?31u\x1b[0n" + kitty(taps[frame // 30]) * is_sent, frame / 50)
    # Until the fault has shown itself, a second tap looks like the first repeat.
    assert "".join(key_names(events)) == {1: "rrvrv", 2: taps}[presses]
    changes = [event.releases for event in events if isinstance(event, KeyboardFlags)]
    assert changes == [True, False]


@pytest.mark.parametrize("cause", ["\x1b[57444u", "\x1b[O", ""], ids=["Cmd", "focus", "stall"])
def test_a_hidden_release_does_not_end_our_trust(hands, cause):
    hands.send(LEFT)
    hands.wait(0.2)
    hands.wait(0.5, cause)
    hands.wait(1.5)
    assert tap(hands, RIGHT, then=0.6) < -25
