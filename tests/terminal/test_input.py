"""Keys through a real terminal, at the worst moments."""

import sys

import pytest

from tests.support.robots import OFF
from tests.support.slow import mostly_slow
from tests.support.terminal import LEFT, eventually

FROZEN_PAINTING = """
import time
from deskbot_teleop.cli import main
from deskbot_teleop.terminal.teleop.panel import TeleopView

lay_out = TeleopView.__rich_console__

def freeze(view, *arguments):
    if view.help_is_open:
        open("frozen", "w").close()
        time.sleep(60)
    return lay_out(view, *arguments)

TeleopView.__rich_console__ = freeze
main()
"""


@pytest.mark.parametrize("before", mostly_slow([b"\x1b[200~no end", b"\x1b]0;\xf0\x9f"]))
def test_ctrl_c_ends_whatever_came_before(teleop, daemon, before):
    teleop.child.send(before + b"\x03")
    assert teleop.finish() == 0
    assert daemon.widths() == OFF


def test_the_chosen_release_key_acts_after_escape_and_in_a_stalled_paste(terminal, robot_file):
    robot_file("[keys]\nrelease = 'z'")
    screen = terminal()
    screen.see("powered")
    screen.send("\x1bz")
    screen.see("released")
    screen.send("\x1bOM\x1b[200~no end")
    screen.see("powered")
    screen.until(lambda: screen.send("z") or "released" in screen.text)


def test_a_key_does_not_wait_for_a_painting(terminal, daemon, tmp_path):
    screen = terminal(*daemon.flags, command=[sys.executable, "-c", FROZEN_PAINTING])
    screen.see("powered")
    screen.send("?")
    screen.until((tmp_path / "frozen").exists)
    screen.send(LEFT)
    eventually(lambda: daemon.width(25) == 1555)
