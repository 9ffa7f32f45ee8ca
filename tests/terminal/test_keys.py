import pytest

from deskbot_teleop.terminal.keys import KeyDecoder

UNBOUND = [
    *("\x1bOq", "\x1bO5A", "\x1bNq", "\x1b[I", "\x1b[119;5u", "\x1b[1;5A", "\x1b[15~"),
    *("\x1b[?1;2$y", "\x1b[2$", "\x1b[[A", "\x1b[<0;12;4M", "\x1b[Mqwx", "\x1b[12;1R", "\x9b1;2q"),
    *("\x1b]11;rgb:1a/2d/3e\x07", "\x1b]52;c;" + "wasd" * 99 + "\x1b\\", "\x1bP>|xterm\x1b\\"),
    *("\x1b_Gi=1;OK\x1b\\", "\x1b(B", "\x1b[200~quit \x1b[A now\n\x1b[201~"),
]


@pytest.mark.parametrize("sequence", UNBOUND, ids=lambda sequence: repr(sequence[:14]))
def test_an_unbound_sequence_does_nothing_wherever_it_is_split(sequence):
    for cut in range(2, len(sequence) + 1):
        decoder = KeyDecoder()
        keys = decoder.feed("j" + sequence[:cut], 0) + decoder.feed(sequence[cut:] + "l", 0.7)
        assert keys == ["j", "l"]


@pytest.mark.parametrize("sequence", ["\x1bq", "\x1b ", "\x1b\r", "\x1b\x1b[A", "\x1b\x7f"])
def test_alt_and_a_key_does_nothing(sequence):
    assert KeyDecoder().feed(sequence + "l", 0) == ["l"]


@pytest.mark.parametrize("arrow", ["\x1b[A", "\x1bOA"])
@pytest.mark.parametrize("cut", [0, 1, 2])
def test_an_arrow_may_arrive_in_parts(arrow, cut):
    decoder = KeyDecoder()
    assert decoder.feed(arrow[:cut], 0) + decoder.feed(arrow[cut:], 1.5) == ["up"]


@pytest.mark.parametrize(("stray", "wait"), [("\x1b", 0.1), ("\x1b[", 3), ("\x1b]", 3)])
def test_keys_work_again_after_a_stray_escape(stray, wait):
    decoder = KeyDecoder()
    assert decoder.feed(stray, 0) + decoder.feed("X\x1b[A", wait) == ["x", "up"]


def test_nothing_swallows_ctrl_c():
    assert KeyDecoder().feed("\x1b]unfinished\x03", 0) == ["ctrl-c"]
