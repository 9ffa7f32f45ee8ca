"""Held keys and the mouse, through a terminal."""

import shlex

import pytest

from tests.support.slow import mostly_slow
from tests.support.terminal import DESKBOT, LEFT, UP, kitty, mouse


@pytest.fixture
def held(terminal, robot_file):
    """Left is down, and the head is turning slowly."""
    robot_file("steps.rotate = 0.5")
    screen = terminal(kitty=True)
    screen.see("powered")
    screen.until(lambda: screen.flags[True] == [0, 31])
    screen.send(LEFT)
    screen.until(lambda: screen.send(kitty(LEFT, 2)) or screen.figure("rotate") > 3)
    return screen


@pytest.mark.real_time
def test_a_key_stays_held_while_another_comes_and_goes(held):
    held.send(UP + kitty(UP, 3))
    held.until(lambda: held.figure("rotate") > 10)
    held.send(kitty(LEFT, 3))
    held.settle()
    assert (held.figure("rotate") < 60, held.figure("tilt")) == (True, 2)
    held.send(kitty("?"))
    held.see("This terminal reports held keys")


@pytest.mark.parametrize(
    "cause", mostly_slow(["\x1b[O", kitty(" "), "\x1b[27u", "stall", kitty("x") + "\r"], quick=2)
)
@pytest.mark.real_time
def test_the_head_brakes_and_waits_for_a_fresh_press(held, cause):
    if cause == "stall":
        held.answering = False
        held.read(0.6)
        held.answering = True
    else:
        held.send(cause)
    held.send(kitty(LEFT, 2) * 3)
    held.read(0.4)
    stopped = held.figure("rotate")
    held.read(0.5)
    assert held.figure("rotate") == stopped < 60
    held.send(kitty(LEFT, 3) + LEFT)
    held.until(lambda: held.figure("rotate") > stopped + 2)


@pytest.mark.slow
@pytest.mark.real_time
def test_escape_withdraws_a_question(held):
    held.send(kitty("m") + "\x1b[27u" + kitty("1"))
    held.see("There is no pose 1")


@pytest.mark.slow
def test_lost_focus_brakes_a_drag(teleop):
    teleop.send(mouse(0, 60, 9) + mouse(32, 5, 9) + "\x1b[O")
    teleop.settle()
    assert teleop.figure("rotate") < 40


@pytest.mark.slow
def test_dragging_clicking_and_the_wheel(teleop, daemon):
    assert {1002, 1006} <= teleop.modes
    sent = len(daemon.log)
    teleop.send(mouse(32, 9, 9) + mouse(0, 30, 9) + mouse(0, 30, 9, "m") + mouse(35, 50, 3))
    teleop.settle()
    assert len(daemon.log) == sent
    for reports, shown in (
        (mouse(0, 40, 12) + mouse(32, 30, 10), r"rotate +15\.0.*\n.*tilt +6\.0"),
        (mouse(64, 1, 1), r"height +52\.0"),
        (mouse(32, 40, 12), r"rotate +0\.0.*\n.*tilt +0\.0.*\n.*\n.*height +52\.0"),
        (mouse(2, 40, 12) + mouse(34, 36, 2), r"tilt +0\.0.*\n.*cant +-6\.0"),
    ):
        teleop.send(reports)
        teleop.see(shown)
    teleop.send(" " + mouse(34, 60, 2) + mouse(65, 1, 1) * 200)
    teleop.settle()
    assert (teleop.figure("cant"), teleop.figure("height") > 35) == (-6, True)


def test_plain_input_asks_for_nothing(terminal):
    screen = terminal("--plain-input", kitty=True)
    screen.see("powered")
    screen.send("?")
    screen.see("With --plain-input")
    screen.send("q")
    assert screen.finish() == 0
    assert not any(request in screen.raw for request in (b"[?u", b"[?1002h", b"[?1004h", b"[c"))
    assert 0 < screen.raw.find(b"[?1007l") < screen.raw.find(b"[?1007h")  # the wheel is no arrow


def test_plain_input_has_kitty_report_the_wheel_and_ignores_it(terminal):
    screen = terminal("--plain-input", env={"TERM": "xterm-kitty"})
    screen.until(lambda: 1000 in screen.modes)
    screen.send(mouse(64, 1, 1) + LEFT)
    screen.see(r"rotate +5\.0")
    assert screen.figure("height") == 50


def test_a_late_report_does_not_reach_the_shell(terminal):
    script = f'{shlex.join(DESKBOT)}; echo next; read -r line; echo "read <$line>"'
    screen = terminal(command=["sh", "-c", script], kitty=True)
    screen.see("powered")
    screen.answering = False  # from now on, the link is slow
    screen.send(kitty("q"))
    screen.until(lambda: 1049 not in screen.modes)
    screen.send(kitty("q", 3) + mouse(32, 5, 5) + "\x1b[?62;c")
    screen.see("next")
    screen.send("\r")
    screen.see("read <>")


def test_the_guides_take_reported_keys(terminal):
    screen = terminal("calibrate", "measure", "r.csv", kitty=True)
    screen.until(lambda: screen.flags[True] == [0, 31] and "released" in screen.text)
    assert screen.modes & {1000, 1002} == {1000}  # so that the wheel is reported, and ignored
    screen.send(kitty("y"))
    screen.see("● powered")
    screen.send("\x1b[1095::120;;1095u")
    screen.see("released")
