"""Whether the head that is already running is the one that this command means.

It is if both have the same robot file, and both are live or both dry. The copy that is running
must also have the same text of that file, and of the program, or it would do something else.
"""

import os
import zlib
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError, SecondCopy
from ..hints import quote
from ..outputs.choose import describe_output, names_daemon
from ..outputs.custom import names_function
from ..remote.client import IDENTIFY, Connection, Reply, listener_status
from ..robot.file import text_or_defaults
from ..robot.robot import Robot
from ..terminal.text import robot_file_in_words
from .common import asked_output

_PACKAGE = Path(__file__).parent.parent


class RunningHead(NamedTuple):
    """What is on the socket, compared with this command."""

    is_usable: bool = False
    difference: str = ""  # If a head is running and is not the one meant, this says why not.


def identity_of_run(robot: Robot, args: Namespace) -> Reply:
    """This command's robot file, program and output, for comparing it with another copy.

    A command that listens calls this as it starts, since the files may change while it runs.
    """
    text = text_or_defaults(args.robot_file)
    return {
        "robot_path": os.path.realpath(args.robot_file.path),
        "robot_text": zlib.crc32(text.encode(errors="replace")),
        "program": _checksum_of_program(),
        "output": _output_of(robot, args),
    }


def find_running(robot: Robot, args: Namespace, commands: tuple[str, ...]) -> RunningHead:
    """Compare this command with the one on the socket, if that is one of these `commands`.

    Raises DeskbotError if it is the head that is meant, but has to be restarted first.
    """
    status = listener_status()
    if not status:
        return RunningHead()
    if not status["ok"]:
        return RunningHead(difference=f"The running head cannot be used: {status['error']}")
    if status.get("command") not in commands:
        return RunningHead()
    with closing(Connection()) as connection:
        theirs = connection.ask(IDENTIFY).get("identity") or {}  # An older release refuses this.
    ours = identity_of_run(robot, args)
    difference = _difference(robot, args, status, ours, theirs)
    if difference:
        return RunningHead(difference=f"{_name_of(status).capitalize()} {difference}.")
    if theirs.get("program") != ours["program"]:
        raise _needs_restarting(status, "the program")
    if theirs["robot_text"] != ours["robot_text"]:
        raise _needs_restarting(status, "the robot file")
    return RunningHead(is_usable=True)


@contextmanager
def explaining_second_copy(running: RunningHead) -> Iterator[None]:
    """If the running copy turns out to have our servos, say why we did not use it."""
    try:
        yield
    except SecondCopy as error:
        if running.difference:
            error.add_note(running.difference)
        raise


def _difference(robot: Robot, args: Namespace, status: Reply, ours: Reply, theirs: Reply) -> str:
    """Why the running head is not the one meant, as the end of a sentence about it, or "".

    `ours` and `theirs` are from `identity_of_run`. An older release leaves `theirs` empty.
    """
    is_dry = ours["output"] == "mock"
    if is_dry and not status["dry_run"]:
        cure = ". To use the running head, leave out --dry-run" if args.output == "mock" else ""
        return f"is live, and this is a dry run{cure}"
    if status["dry_run"] and not is_dry:
        return "is a dry run, and this run is live"
    their_file = status["robot_file"]
    # A copy that found no robot file has read none, but has still looked in some place.
    has_read_same_file = _real_path(their_file) == _real_path(robot.source)
    has_looked_in_same_place = theirs.get("robot_path") == ours["robot_path"]
    if not (has_read_same_file or has_looked_in_same_place):
        cure = f"add --config {quote(their_file)}" if their_file else "give no robot file"
        return (
            f"has another robot file: {robot_file_in_words(their_file)}. "
            f"To use the running head, {cure}"
        )
    asked = asked_output(args)
    names_an_output = asked.kind != "auto" or names_daemon(asked)
    if names_an_output and theirs and theirs["output"] != ours["output"]:
        return f"drives {theirs['output']}, and this run asks for {ours['output']}"
    return ""


def _real_path(path: str) -> str:
    return os.path.realpath(path) if path else ""


def _name_of(status: Reply) -> str:
    return "`serve`" if status["command"] == "serve" else "the running teleop"


def _needs_restarting(status: Reply, changed: str) -> DeskbotError:
    cure = "Quit it, and start it again."
    if status["command"] == "serve":
        cure = (
            "If it was started at boot, run `sudo systemctl restart deskbot`. "
            f"Otherwise run `kill {status['pid']}`, and start it again."
        )
    name = _name_of(status)
    return DeskbotError(f"{name} needs restarting: {changed} has changed since it started. {cure}")


def _output_of(robot: Robot, args: Namespace) -> str:
    """Where this command's pulses would go. The user's own function is named, and not loaded."""
    asked = asked_output(args)
    if names_function(asked.kind):
        return asked.kind
    return describe_output(robot.wires, asked, robot.output)


def _checksum_of_program() -> int:
    """A number that differs if any of our modules does, wherever the package is installed."""
    checksum = 0
    for folder, subfolders, names in os.walk(_PACKAGE):
        subfolders[:] = sorted(set(subfolders) - {"__pycache__"})
        for name in sorted(names):
            if name.endswith(".py") and not name.startswith("."):
                with open(os.path.join(folder, name), "rb", buffering=0) as file:
                    checksum = zlib.crc32(file.read(), checksum)
    return checksum
