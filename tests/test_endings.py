"""The endings that must park the head, release it, and give the terminal back."""

import os
import signal
import sys
import termios

import pytest

from tests.support.robots import DMA_HOME, OFF, assert_no_jump
from tests.support.slow import mostly_slow
from tests.support.ssh import remotely
from tests.support.terminal import DESKBOT, LEFT, RIGHT, assert_restored, eventually, kitty

SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]

PROGRAM = """
import sys, time
from deskbot_teleop import Head, Pose, Robot
with Head(Robot.default(), host="127.0.0.1", port=int(sys.argv[1])) as head:
    head.move_to(Pose.from_angles(rotate=30))
    time.sleep(60)
"""


def turn_away(screen, daemon):
    screen.see("powered")
    screen.send("++" + LEFT + kitty(LEFT, 3) * screen.kitty)
    screen.until(lambda: daemon.width(25) > 1600)


def assert_parked(daemon):
    eventually(lambda: daemon.widths() == OFF and not daemon.scripts)
    assert daemon.last_pulses() == DMA_HOME
    assert not daemon.silenced
    assert_no_jump(daemon)


@pytest.mark.parametrize("ending", mostly_slow(["q", "\x03", *SIGNALS], quick=2))
def test_keys_and_signals(terminal, daemon, ending):
    teleop = terminal(*daemon.flags, kitty=True)
    turn_away(teleop, daemon)
    teleop.send(ending) if isinstance(ending, str) else teleop.child.kill(ending)
    assert teleop.finish() == (0 if isinstance(ending, str) else 128 + ending)
    assert_parked(daemon)
    assert_restored(teleop)


def test_a_second_ctrl_c_releases_at_once(terminal, daemon, robot_file):
    robot_file("limits.speed = 10")
    screen = terminal(*daemon.flags)
    turn_away(screen, daemon)
    screen.send("\x03\x03")
    assert screen.finish() == 0
    assert daemon.widths() == OFF
    assert daemon.last_pulses()[3] > 1550


@pytest.mark.parametrize("prefix", mostly_slow([[], ["sh", "-c", "trap '' HUP; exec \"$@\"", "-"]]))
def test_the_terminal_closing(terminal, daemon, prefix):
    screen = terminal(*daemon.flags, command=[*prefix, *DESKBOT])
    turn_away(screen, daemon)
    screen.hang_up()
    assert_parked(daemon)
    eventually(lambda: not screen.child.isalive())


def test_an_exception(terminal, daemon):
    faulty = (
        "from deskbot_teleop.cli import main; from deskbot_teleop.controller import pose;"
        "pose.PoseController.hold = lambda *_: 1 / 0; main()"
    )
    screen = terminal(*daemon.flags, command=[sys.executable, "-c", faulty], kitty=True)
    turn_away(screen, daemon)
    screen.send(" ")
    screen.until(lambda: b"ZeroDivisionError" in screen.raw)
    assert_parked(daemon)
    assert_restored(screen)


@pytest.mark.parametrize("number", mostly_slow(SIGNALS))
def test_a_program_that_uses_head(terminal, daemon, number):
    program = terminal(daemon.port, command=[sys.executable, "-c", PROGRAM])
    eventually(lambda: daemon.width(25) > 1600)
    program.child.kill(number)
    assert_parked(daemon)
    program.until(lambda: not program.child.isalive())


@pytest.mark.slow
@pytest.mark.real_time
def test_a_stalled_link_finishes_the_move_holds_and_can_still_end(teleop, daemon):
    with open(os.readlink(f"/proc/{teleop.child.pid}/fd/1")) as tty:
        termios.tcflow(tty, termios.TCOOFF)  # every write to the screen now blocks
        for key, width in ((LEFT, 1555), (LEFT, 1605), (RIGHT, 1555)):
            teleop.send(key)
            eventually(lambda width=width: daemon.width(25) == width)
        teleop.read(1)
        assert daemon.widths() == (1665, 1665, 1665, 1555)
        teleop.child.kill(signal.SIGTERM)
        assert_parked(daemon)
        eventually(lambda: not teleop.child.isalive())


@pytest.mark.slow
def test_a_real_ssh_hang_up(ssh, terminal, daemon):
    screen = terminal(remotely(*DESKBOT, *daemon.flags), command=ssh)
    turn_away(screen, daemon)
    screen.child.kill(signal.SIGKILL)
    assert_parked(daemon)
