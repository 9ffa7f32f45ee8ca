"""What `cli.main` does to a program that calls it, and what a library's private names cost us."""

import subprocess
import sys

import pytest

from tests.support.robots import OFF

CALLER = """
import argparse, signal, sys
translate = argparse._
def ring(*_): pass
signal.signal(signal.SIGALRM, ring)
signal.setitimer(signal.ITIMER_REAL, 1000)

from deskbot_teleop.cli import main
main(sys.argv[1:])

from prompt_toolkit import PromptSession
left, _ = signal.getitimer(signal.ITIMER_REAL)
has_alarm = signal.getsignal(signal.SIGALRM) is ring and 800 < left < 1000
print("intact", has_alarm, argparse._ is translate)
"""

# Each of these loads a library whose private names have changed, and then runs a command.
RENAMED = """
import importlib.util, re, sys, types
source = open(importlib.util.find_spec("{library}").origin).read()
library = sys.modules["{library}"] = types.ModuleType("{library}")
exec(re.sub(r"{names}", r"\\g<0>_renamed", source), vars(library))

from deskbot_teleop.cli import main
sys.exit(main(sys.argv[1:]))
"""
ARGPARSE = RENAMED.format(
    library="argparse", names=r"\b_(actions|check_value|negative_number_matcher)\b"
)
PIGPIO = RENAMED.format(library="pigpio", names=r"(?<=self\.)(sl|_notify)\b")


def run(program, *words):
    command = [sys.executable, "-c", program, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_a_program_that_opens_the_teleop_gets_its_alarm_and_libraries_back(terminal):
    screen = terminal("--dry-run", command=[sys.executable, "-c", CALLER])
    screen.see("powered")
    screen.send("w")
    screen.see("52.0")
    screen.send("q")
    screen.see("intact True True")


@pytest.mark.parametrize("program", [ARGPARSE, PIGPIO], ids=["argparse", "pigpio"])
def test_release_works_whatever_a_library_renames(daemon, program):
    daemon.servo[18] = 1500
    result = run(program, *daemon.flags, "release")
    assert (result.returncode, daemon.widths()) == (0, OFF), result.stderr


def test_a_pigpio_that_cannot_drive_is_named_with_its_version(daemon):
    result = run(PIGPIO, "play", "nod", *daemon.flags)
    assert (result.returncode, daemon.widths()) == (1, OFF)
    assert "version 1.78 of the pigpio package" in result.stderr
