"""Job control, under a real shell."""

import os
import select
import shlex
import signal
import termios
from contextlib import closing

import pytest

from deskbot_teleop.terminal.input.reader import TerminalReader
from tests.support.robots import DMA_HOME, OFF
from tests.support.terminal import DESKBOT, LEFT, kitty

ERASE_LINE = "\x15"  # Ctrl-U


@pytest.fixture
def shell(terminal, daemon):
    screen = terminal(command=["bash", "--norc", "-i"], env={"PS1": "ready> "}, kitty=True)
    screen.send(shlex.join([*DESKBOT, *daemon.flags]) + "\r")
    screen.until(lambda: daemon.widths() == DMA_HOME and screen.flags[True] == [0, 31])
    return screen


def stop_the_job(shell, number):
    os.killpg(os.tcgetpgrp(shell.child.fileno()), number)
    shell.see("Stopped")


def bring_it_back(shell):
    entries = shell.raw.count(b"\x1b[>31u")
    # The shell takes any answer of the terminal's that a frozen program had not read, as typing.
    shell.send(ERASE_LINE + "fg\r")
    shell.until(lambda: shell.raw.count(b"\x1b[>31u") > entries)
    assert not termios.tcgetattr(shell.child.fileno())[3] & termios.ICANON


def test_sigtstp_releases_and_restores_the_terminal_and_fg_sets_it_up_again(shell, daemon):
    stop_the_job(shell, signal.SIGTSTP)
    assert daemon.widths() == OFF
    assert (shell.modes & {1002, 1004, 1049}, shell.flags) == (set(), {False: [0], True: [0]})
    bring_it_back(shell)
    shell.see("Enter powers")
    shell.send("\x1b[13u" + LEFT + kitty(LEFT, 3))
    shell.until(lambda: daemon.width(25) == 1555)


@pytest.mark.slow
def test_the_keys_work_again_after_sigstop_and_fg(shell, daemon):
    stop_the_job(shell, signal.SIGSTOP)
    bring_it_back(shell)
    shell.send(kitty("x"))
    shell.until(lambda: daemon.widths() == OFF)


def test_text_that_the_shell_took_during_a_stop_is_not_waited_for(monkeypatch):
    def stopped_after_select(*arguments):
        ready = real_select(*arguments)
        assert stdin.readline() == "x\n"
        return ready

    real_select = select.select
    keyboard, terminal = os.openpty()
    with open(keyboard, "wb", 0) as keys, open(terminal) as stdin, monkeypatch.context() as patch:
        patch.setattr(select, "select", stopped_after_select)
        keys.write(b"x\n")
        with closing(TerminalReader(terminal, "utf-8")) as source:
            assert source.read(None) == ""
        assert os.get_blocking(terminal)
