import pickle
import random

import pytest

from deskbot_teleop.terminal.input.decoder import Decoder
from deskbot_teleop.terminal.input.events import InputOptions, key_names

PASTE, END = "\x1b[200~", "\x1b[201~"
UNFINISHED = [
    *("\x1b", "\x1b\x1b", "\x1b[", "\x1b[1;", "\x1bO", "\x1b[M", "\x1b[[", "\x1b(", "\x1b]11;"),
    *("\x1bP", PASTE, PASTE + "some text", PASTE + "text\x1b[20"),
]
UNBOUND = [
    *("\x1bOq", "\x1bO5A", "\x1bNq", "\x1b[I", "\x1b[119;5u", "\x1b[1;5A", "\x1b[15~"),
    *("\x1b[?1;2$y", "\x1b[2$", "\x1b[[A", "\x1b[<0;12;4M", "\x1b[Mqwx", "\x1b[12;1R", "\x9b1;2q"),
    *("\x1b]11;rgb:1a/2d/3e\x07", "\x1b]52;c;" + "wasd" * 99 + "\x1b\\", "\x1bP>|xterm\x1b\\"),
    *("\x1b_Gi=1;OK\x1b\\", "\x1b(B", "\x1b[200~quit \x1b[A now\n\x1b[201~"),
]


def decode(*reads, urgent=("space", "x")):
    """The keys from reads, each of them text or the seconds that pass before the next."""
    decoder, now, keys = Decoder(InputOptions(urgent)), 100.0, []
    for read in reads:
        if isinstance(read, str):
            keys += key_names(decoder.feed(read, now))
        else:
            now += read
    return keys


def in_pieces(text, rng, longest, pauses):
    while text:
        size = rng.randint(1, longest)
        yield from (text[:size], rng.choice(pauses))
        text = text[size:]


@pytest.mark.parametrize("sequence", UNBOUND, ids=lambda sequence: repr(sequence[:14]))
@pytest.mark.parametrize("pause", [0, 0.7, 60])
def test_an_unbound_sequence_does_nothing_wherever_it_is_split(sequence, pause):
    for cut in range(1, len(sequence) + 1):
        if pause and sequence[cut - 1 :] == "\x1b\\":
            continue  # the same as Esc and, later, a backslash
        assert decode("j" + sequence[:cut], pause, sequence[cut:] + "l") == ["j", "l"]


@pytest.mark.parametrize("sequence", ["\x1bq", "\x1b+", "\x1b\r", "\x1b\x1b[A", "\x1b\x7f"])
def test_alt_and_a_key_does_nothing(sequence):
    assert decode(sequence + "l") == ["l"]


@pytest.mark.parametrize("arrow", ["\x1b[D", "\x1bOD"])
@pytest.mark.parametrize("pause", [0, 0.3, 3, 600])
def test_an_arrow_may_arrive_in_parts(arrow, pause):
    assert decode(arrow[0], pause, arrow[1:]) == ["left"]
    assert decode(arrow[:2], pause, arrow[2], urgent=["d"]) == ["left"]
    assert decode(arrow[0], pause, arrow[1], pause, arrow[2]) == ["left"]


@pytest.mark.parametrize("escapes", ["\x1b", "\x1b\x1b\x1b"])
@pytest.mark.parametrize(
    ("text", "key"), [(" ", "space"), ("X", "x"), ("]", "]"), ("\x1b[F", "end"), ("\r", "enter")]
)
def test_urgent_keys_act_straight_after_escape(escapes, text, key):
    assert decode(escapes + text, urgent=[key]) == [key]
    for pause in (0.005, 3):
        assert decode(escapes, pause, text, urgent=[key]) == [key]


@pytest.mark.parametrize("start", UNFINISHED)
def test_what_is_left_unfinished_does_not_hold_the_keys(start):
    assert decode(start + "\x03") == ["ctrl-c"]
    assert decode(start, 0.5, " ", 0.01, "x", 0.01, "\x1b ") == ["space", "x", "space"]
    assert decode(start, *[0.11, " "] * 10).count("space") >= 6
    assert decode(start, *[0.11, "\x1b", 0.01, " "] * 10).count("space") >= 6
    for text, key in (("j", "j"), ("3", "3"), ("\x1b[A", "up")):
        assert decode(start, 2, *[text, 0.2] * 5)[-3:] == [key] * 3
        assert key in decode(start, *[0.04, text] * 75)


def test_trying_another_key_first_does_not_put_off_a_stop():
    assert decode(PASTE + "abc", 1, "w", 0.3, " ", 0.15, "x") == ["space", "x"]


def test_a_stop_does_not_let_the_tail_loose():
    assert decode(PASTE, 1, " ", 5, "jj x q", 5, "q", 0.001, END + "l") == ["space", "l"]
    assert decode("\x1b[", 1, " ", 2, "D") == ["space", "left"]


def test_the_keypad_in_application_mode():
    assert decode("\x1bOM\x1bOk\x1bOm\x1bOq\x1bOx") == ["enter", "+", "-"]


@pytest.mark.parametrize("seed", range(20))
def test_a_whole_paste_does_nothing_however_slowly_it_comes(seed):
    rng = random.Random(seed)
    words = rng.choices([*"jq xw3\né", "\x1b[A", "\x1b", "\x9b", PASTE], k=2000)
    reads = in_pieces(PASTE + "".join(words) + END, rng, 40, [0, 0.01, 0.1])
    assert decode(*reads, "l") == ["l"]


@pytest.mark.parametrize("seed", range(20))
def test_how_prompt_text_is_split_changes_nothing(seed):
    rng = random.Random(seed)
    known = {"j": ["j"], "Q": ["q"], " ": ["space"], "\x1b[A": ["up"], "\x1b[6~": ["pagedown"]}
    parts = rng.choices([*known, *UNBOUND], k=100)
    expected = [key for part in parts for key in known.get(part, [])]
    assert decode(*in_pieces("".join(parts), rng, 5, [0, 0.001])) == expected


@pytest.mark.parametrize("seed", range(5))
def test_the_ways_out_work_after_any_noise(seed):
    rng = random.Random(seed)
    for _ in range(200):
        noise = "".join(rng.choices([*UNFINISHED, *"\x9b\x07\\1; xD~\ufffd", END], k=8))
        reads = list(in_pieces(noise, rng, 6, [0, 0.1, 0.6, 3]))
        before = decode(*reads)
        assert decode(*reads, "\x03") == [*before, "ctrl-c"]
        assert decode(*reads, 0.51, " ") == [*before, "space"]
        assert decode(*reads, 0.51, "x") == [*before, "x"]


@pytest.mark.parametrize("start", ["\x1b[", "\x1bO", "\x1b]", PASTE])
def test_an_endless_sequence_takes_no_memory(start):
    decoder = Decoder(InputOptions([], is_typing=bool))  # A lambda could not be pickled.
    decoder.feed(start, 0)
    assert not any(decoder.feed("1;" * 50, 0) for _ in range(400))
    assert len(pickle.dumps(decoder)) < 2000  # all that it holds, of 40,000 characters


@pytest.mark.parametrize("pause", [0.2, 0.35, 0.49, 3])
@pytest.mark.parametrize(
    ("text", "key"), [("w", "w"), ("\x1b[D", "left"), ("\r", "enter"), ("P", "p"), ("]", "]")]
)
def test_a_key_that_soon_follows_the_esc_key_acts(pause, text, key):
    assert decode("\x1b", pause, text) == [key]


def test_an_input_methods_characters_act_as_their_plain_twins():
    assert decode("\u3000ｘＷ＋１？。《》") == ["space", "x", "w", "+", "1", "?", ".", "<", ">"]
    assert decode(PASTE + "text", 1, "\u3000") == decode("\x1b\u3000") == ["space"]
    assert decode("ªⅹ²") == ["ª", "ⅹ", "²"]


def test_a_twin_that_the_robot_file_binds_is_itself():
    decoder = Decoder(InputOptions(["space"], bound=["ｗ", "。"]))
    assert key_names(decoder.feed("Ｗ。ｓ", 0)) == ["ｗ", "。", "s"]
