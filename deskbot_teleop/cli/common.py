"""What the commands that touch servos share."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence

from ..controller.runner import OutputMaker
from ..errors import DeskbotError
from ..outputs.base import Output, OutputSettings, Wire
from ..outputs.choose import choose_output
from ..outputs.custom import custom_output
from ..robot.doubts import doubts_before_a_run
from ..robot.file import existing_file
from ..robot.robot import Robot
from ..terminal.text import robot_file_in_words


def asked_output(args: Namespace) -> OutputSettings:
    return OutputSettings(args.output or "auto", args.host, args.port)


def output_for(
    wires: Sequence[Wire], saved: OutputSettings, args: Namespace, angles: Callable[[], object]
) -> Output:
    """The user's own function, which is given the `angles`, or one of our outputs."""
    asked = asked_output(args)
    return custom_output(wires, asked.kind, angles) or choose_output(wires, asked, saved)


def announced_output(robot: Robot, args: Namespace) -> OutputMaker:
    """For a controller: the output that was asked for, after saying what a run should say."""

    def make(angles: Callable[[], object]) -> Output:
        output = output_for(robot.wires, robot.output, args, angles)
        if not output.dry:
            name_robot_file(args)
        for doubt in doubts_before_a_run(robot, live=not output.dry):
            print(f"deskbot: warning: {doubt}", file=sys.stderr)
        return output

    return make


def name_robot_file(args: Namespace) -> None:
    print(f"Robot file: {robot_file_in_words(existing_file(args.config))}", file=sys.stderr)


def has_terminal() -> bool:
    return bool(sys.stdin) and sys.stdin.isatty() and sys.stdout.isatty()


def require_terminal() -> None:
    if not has_terminal():
        raise DeskbotError("this needs a terminal. Over SSH, connect with `ssh -t`.")
    if os.environ.get("TERM") in ("dumb", "unknown"):
        raise DeskbotError("this terminal cannot draw a screen. Use another, or set TERM=xterm.")
