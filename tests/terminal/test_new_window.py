"""Setting the terminal's modes again, for a window that has none of them or has them already."""

import signal

import pytest

from tests.support.slow import mostly_slow
from tests.support.terminal import LEFT, assert_restored

pytestmark = pytest.mark.linux("a pseudo-terminal")


@pytest.mark.parametrize(
    ("program", "sign", "is_new"),
    mostly_slow(
        [
            ("drive", "\x0c", True),
            ("attached", "SIGWINCH", True),
            ("drive", "SIGWINCH", True),
            ("drive", "SIGWINCH", False),
            ("drive", LEFT, True),
            ("attached", "\x0c", True),
            ("attached", "SIGWINCH", False),
            ("calibrate servos", "\x0c", True),
            ("calibrate measure r.csv", "SIGWINCH", True),
        ],
        quick=2,
        spread=True,
    ),
)
def test_the_modes_are_set_again_and_later_undone(terminal, daemon, request, program, sign, is_new):
    if program == "attached":
        request.getfixturevalue("serve")
        program = "drive"
    screen = terminal(*program.split(), *daemon.flags, kitty=True)
    screen.until(lambda: screen.flags[True] == [0, 31])
    screen.settle()
    modes = set(screen.modes)
    if is_new:
        screen.change_window(kitty=True)
    screen.raw = b""
    screen.flags[False] = [0, 1]  # These are the shell's.
    if sign == "SIGWINCH":
        screen.child.kill(signal.SIGWINCH)
    else:
        screen.send(sign)
    screen.until(lambda: b"[>31u" in screen.raw and b"LIVE" in screen.raw)
    screen.settle()
    assert (screen.modes, screen.flags) == (modes, {False: [0, 1], True: [0, 31]})
    assert b"[?7l" in screen.raw
    assert screen.screen.cursor.hidden
    screen.send("\x03")
    screen.finish()
    assert screen.flags[False].pop() == 1
    assert_restored(screen)


@pytest.mark.slow
def test_the_help_tells_of_a_plain_window_that_has_replaced_kitty(terminal):
    screen = terminal("--dry-run", kitty=True)
    screen.see("powered")
    screen.send("?")
    screen.see("This terminal reports held keys")
    screen.change_window(kitty=False)
    screen.send("\x0c")
    screen.until(lambda: "close help" in screen.text and "terminal reports held" not in screen.text)
    assert b"[>31u" not in screen.raw
