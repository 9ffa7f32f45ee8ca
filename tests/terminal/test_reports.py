"""The kitty keyboard protocol and the mouse, from bytes to events."""

import random

import pytest

from deskbot_teleop.terminal.input.decoder import Decoder
from deskbot_teleop.terminal.input.events import (
    Button,
    ButtonPress,
    Drag,
    InputOptions,
    KeyPress,
    KeyRelease,
    SimpleEvent,
    Wheel,
    key_names,
)


def csi(*bodies):
    return "".join(f"\x1b[{body}" for body in bodies)


def decoder(flags=31, bound=()):
    made = Decoder(InputOptions(("space", "x"), bound))
    made.feed(csi(f"?{flags}u"), 0)
    return made


@pytest.mark.parametrize(
    ("down", "up", "name"),
    [
        ("C", "1;2:3C", "right"),
        ("1;193A", "1;193:3A", "up"),  # both locks
        ("5~", "5;1:3~", "pageup"),
        ("119;65;87u", "119;65:3u", "w"),
        ("45:95;2;95u", "45;1:3u", "_"),  # Shift comes up first
        ("57419u", "57407;129:3u", "up"),  # the keypad's 8, with Num Lock set meanwhile
        ("57402;129;51u", "57402;129:3u", "3"),
        ("57413;;43u", "57413;1:3u", "+"),
        ("57414u", "57414;1:3u", "enter"),
        ("127u", "127;1:3u", "backspace"),
        ("1094::119;;1094u", "119;1:3u", "w"),  # Russian, and English by the release
        ("1102::46;1;1102u", "1102::46;1:3u", "."),  # Russian
        ("1102:1070:46;2;1070u", "1102:1070:46;2:3u", ">"),
        ("1102::46;65;1070u", "1102::46;65:3u", "."),  # with Caps Lock
        ("1073:1041:44;2;1041u", "1073::44;1:3u", "<"),
        ("46::47;1;46u", "46::47;1:3u", "."),  # That layout's own full stop is on another key.
        ("46;3;62u", "46;3:3u", ">"),  # A Czech Mac types this with Option.
        ("1081::113;3;1112u", "1081::113;3:3u", "ј"),
        ("32;3;160u", "32;3:3u", "space"),  # Option makes it a no-break space.
        ("32;1;12288u", "32;1:3u", "space"),  # An input method is on.
        ("122::119;;122u", "122::119;1:3u", "z"),  # AZERTY
        ("233::50;;233u", "233::50;1:3u", "é"),
        ("233::119;;233u", "233::119;1:3u", "é"),  # BÉPO
        ("233:50:50;2;50u", "233:50:50;2:3u", "2"),
        ("99;69u", "99;65:3u", "ctrl-c"),
        ("1089::99;5u", "1089::99;1:3u", "ctrl-c"),
        ("32;3u", "32;3:3u", "space"),  # with Alt, since it is urgent
    ],
)
def test_a_key_is_named_and_its_release_is_its_own(down, up, name):
    press, release = decoder().feed(csi(down, up), 1)
    assert (press, release) == (KeyPress(name, press.key_id), KeyRelease(press.key_id))


def test_a_letter_that_is_bound_keeps_its_alphabet():
    assert key_names(decoder(bound=["ц"]).feed(csi("1094::119;;1094u"), 1)) == ["ц"]


@pytest.mark.parametrize(
    "body",
    [
        *("57441u", "57358u", "113;5u", "113;3u", "1;5A", "1;2D", "15~"),
        *("113;3;113u", "113;67;81u", "46:62;4;62u", "1081::113;3;1081u", "46;7;62u"),
    ],
)
def test_modifiers_and_chords_press_nothing(body):
    assert key_names(decoder().feed(csi(body), 1)) == []


def test_only_a_terminal_that_reports_releases_starts_a_hold():
    assert decoder(flags=1).feed(csi("D", "99;5u"), 1) == ["left", "ctrl-c"]
    # Flag 2 reports releases, but without flag 8 there are none for Enter, Tab or Backspace.
    assert decoder(flags=3).feed(csi("D"), 1) == decoder(flags=9).feed(csi("D"), 1) == ["left"]
    assert decoder(flags=0).feed(csi("D"), 1) == ["left"]


def test_the_mouse_and_the_focus():
    text = csi("<2;5;6M", "<38;7;300M", "<2;7;8m", "<35;1;1M", "<64;1;1M", "<65;1;1M", "<66;1;1M")
    assert decoder().feed(text + csi("O", "I", "27u"), 1) == [
        *(ButtonPress(Button.RIGHT, 5, 6), Drag(Button.RIGHT, 7, 300), SimpleEvent.BUTTON_RELEASE),
        *(Wheel(1, 1, 1), Wheel(-1, 1, 1), SimpleEvent.FOCUS_LOST, SimpleEvent.ESCAPE),
    ]


def test_the_ways_out_work_amid_a_paste_with_no_end():
    made = decoder()
    assert key_names(made.feed(csi("200~text", "99;5u"), 1)) == ["ctrl-c"]
    assert key_names(made.feed(csi("32;;32u", "32;1:3u"), 1.1)) == []
    assert key_names(made.feed(csi("113;;113u", "32;;32u"), 1.6)) == ["space"]
    assert key_names(made.feed(csi("106;;106u") * 4, 4)) == ["j", "j"]


def test_an_answer_about_the_flags_is_not_taken_for_more_of_a_paste():
    made = decoder()
    made.feed(csi("200~text"), 0)
    made.feed(csi("?31u", "0n"), 1)
    assert key_names(made.feed(csi("32u"), 1.1)) == ["space"]


def test_no_sequence_raises():
    rng, made = random.Random(1), decoder()
    parts = [*"0123456789;:<?", "", "99", "57399", "55296", "9" * 9]
    bodies = ("".join(rng.choices(parts, k=6)) + rng.choice("u~ADMmc") for _ in range(20_000))
    kinds = {type(event) for body in bodies for event in made.feed(csi(body), 1)}
    assert KeyPress in kinds
