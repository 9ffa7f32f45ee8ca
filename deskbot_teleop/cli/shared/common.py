"""What the commands that touch servos share: choosing the output, and checking for a terminal."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from ...errors import DeskbotError
from ...outputs.base import Output, OutputSettings, Wire
from ...outputs.choose import choose_output
from ...outputs.custom import custom_output
from ...robot.robot import Robot
from ...robot.warnings import warnings_before_a_run
from ...terminal.text import printable, robot_file_in_words
from .streams import marked_for_journal

if TYPE_CHECKING:
    from ...controller.runner import OutputMaker


def asked_output(args: Namespace) -> OutputSettings:
    """The output that the flags ask for. It takes precedence over the robot file's."""
    return OutputSettings(args.output or "auto", args.host, args.port)


def output_for(
    wires: Sequence[Wire], saved: OutputSettings, args: Namespace, angles: Callable[[], object]
) -> Output:
    """The output for these wires, going by the flags and then by the robot file's `saved` settings.

    It may be the user's own function, which is given whatever `angles` returns.
    """
    asked = asked_output(args)
    users_own = custom_output(wires, asked.kind, angles)
    if users_own:
        return users_own
    return choose_output(wires, asked, saved)


def announcing_output_maker(robot: Robot, args: Namespace) -> "OutputMaker":
    """A function with which a controller makes its output.

    It also prints any warnings about the robot, and names the robot file if real servos will move.
    """

    def make(angles: Callable[[], object]) -> Output:
        output = output_for(robot.wires, robot.output, args, angles)
        if not output.dry:
            name_robot_file(args)
        print_warnings(warnings_before_a_run(robot, output))
        return output

    return make


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(marked_for_journal(f"deskbot: warning: {printable(warning)}"), file=sys.stderr)


def name_robot_file(args: Namespace) -> None:
    """Print which robot file is in use, since the wrong one has the wrong safe ranges."""
    print(f"Robot file: {robot_file_in_words(args.robot_file.source)}", file=sys.stderr)


def has_terminal() -> bool:
    return bool(sys.stdin) and sys.stdin.isatty() and sys.stdout.isatty()


def require_terminal() -> None:
    """Raise DeskbotError unless there is a terminal that can draw a screen."""
    if not has_terminal():
        raise DeskbotError("this needs a terminal. Over SSH, connect with `ssh -t`.")
    if os.environ.get("TERM") in ("dumb", "unknown"):
        raise DeskbotError("this terminal cannot draw a screen. Use another, or set TERM=xterm.")
