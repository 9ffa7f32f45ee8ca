"""What a command does about a head that is already running.

It means that head if both have the same robot file, both are live or both dry, and it names no
other output. It can use that head only while the head runs on today's robot file and program.
"""

import os
import zlib
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ...errors import DeskbotError, SecondCopy
from ...hints import line_to_start, quote, setup_pi
from ...outputs.choose import describe_output, names_daemon
from ...outputs.custom import names_function
from ...remote.client import Reply
from ...remote.copy import (
    RunningCopy,
    ask_to_reread,
    find_copy_quietly,
    find_staying_copy,
)
from ...robot.file import Wiring, salvage_wiring
from ...robot.location import RobotFile
from ...robot.robot import Robot
from ...terminal.text import printable, robot_file_in_words
from .common import asked_output

_PACKAGE = Path(__file__).parents[2]


class RunningHead(NamedTuple):
    """The copy on the socket, if any, compared with this command."""

    copy: RunningCopy | None = None
    difference: str = ""  # If a head is running and is not the one meant, this says why not.

    @property
    def meant(self) -> RunningCopy | None:
        """The copy, if it has the head that this command means."""
        return None if self.difference else self.copy

    @property
    def serve(self) -> RunningCopy | None:
        """The `serve` that a teleop would attach to."""
        return self.meant if self.meant and self.meant.command == "serve" else None

    @property
    def old_teleop(self) -> RunningCopy | None:
        """The teleop or editor that a new one would take over from. Dry runs take nothing over."""
        return self.meant if self.meant and self.meant.is_live and not self.serve else None


def this_copy(robot: Robot, args: Namespace, words: str) -> RunningCopy:
    """This run, as other copies are to know it. `words` are its command and any file.

    A command that listens calls this as it starts, since the program may change while it runs.
    """
    command, *_ = words.split()
    gamepad = f" --gamepad {quote(args.gamepad)}" if args.gamepad else ""
    identity: Reply = {
        "command": command,
        "line_to_start": line_to_start(words) + gamepad,
        "robot_path": os.path.realpath(args.robot_file.path),
        "program": _checksum_of_program(),
        "output": output_in_words(robot, args),
    }
    return RunningCopy(command, os.getpid(), status={}, identity=identity)


def find_for_teleop(robot: Robot, args: Namespace) -> RunningHead:
    """Like `find_running`, but it raises DeskbotError if a teleop could do nothing useful.

    That is so beside a `serve` that needs restarting. Beside a frozen copy, a live teleop would
    have no socket, and would fight that copy when it thawed.
    """
    running = find_running(robot, args)
    if running.serve:
        require_up_to_date(running.serve)
    if running.copy and running.copy.is_frozen and output_in_words(robot, args) != "mock":
        raise DeskbotError(running.difference)
    return running


def find_running(robot: Robot, args: Namespace) -> RunningHead:
    """Compare this command with the one on the socket."""
    try:
        copy = find_staying_copy()
    except DeskbotError as error:
        return RunningHead(difference=str(error))
    if not copy:
        return RunningHead()
    if copy.is_frozen:
        return RunningHead(copy, copy.explain_frozen())
    difference = _difference(robot, args, copy)
    return RunningHead(copy, f"`{copy.command}` {difference}" if difference else "")


def wait_for_ending_copy() -> None:
    """Give a copy that its owner has just stopped the time to park, and let go of the servos."""
    with suppress(DeskbotError):
        find_staying_copy()


def why_restart(copy: RunningCopy) -> str:
    """The message for a copy that needs restarting, or "" if it does not."""
    if copy.identity.get("program") != _checksum_of_program():
        return copy.explain_restart("the program")
    return ask_to_reread()


def require_up_to_date(copy: RunningCopy) -> None:
    if message := why_restart(copy):
        raise DeskbotError(message)


def mention_waiting_head(file: RobotFile) -> None:
    """After a save, say so if that has left a running head waiting to be restarted."""
    copy = find_copy_quietly()
    if copy and not copy.is_frozen and has_robot_file(copy, file):
        with suppress(DeskbotError):  # It has just ended.
            if message := why_restart(copy):
                print(printable(message))


def explain_second_copy(error: SecondCopy, args: Namespace) -> SecondCopy:
    """The error again, naming the other copy and its cure if that is the one on the socket."""
    copy = find_copy_quietly()
    if copy and copy.is_frozen:
        explained = SecondCopy(copy.explain_frozen())
    elif copy and copy.drives(output_in_words(salvage_wiring(args.robot_file), args)):
        explained = SecondCopy(
            f"another deskbot is driving these servos: {copy.name}. {copy.how_to_stop()}"
        )
    else:
        return error
    for note in getattr(error, "__notes__", ()):
        explained.add_note(note)
    return explained


@contextmanager
def noting_difference(running: RunningHead) -> Iterator[None]:
    """If the running copy turns out to have our servos, say why we did not use it."""
    try:
        yield
    except SecondCopy as error:
        if running.difference and not (running.copy and running.copy.is_frozen):
            error.add_note(running.difference)
        raise


def has_robot_file(copy: RunningCopy, file: RobotFile) -> bool:
    """Whether the copy goes by this robot file. One that found no file has still looked for one."""
    has_read_same_file = _real_path(copy.status["robot_file"]) == _real_path(file.source)
    has_looked_in_same_place = copy.identity.get("robot_path") == os.path.realpath(file.path)
    return has_read_same_file or has_looked_in_same_place


def explain_other_robot_file(copy: RunningCopy) -> str:
    """The rest of a sentence about a copy that goes by another robot file, and then the cure."""
    their_file = copy.status["robot_file"]
    cures = []
    if copy.is_boot_unit:
        cures.append(f"To give it this shell's, run {setup_pi('--boot')}.")
    if their_file:
        cures.append(f"To use that one, add --config {quote(their_file)}.")
    return " ".join([f"has another robot file: {robot_file_in_words(their_file)}.", *cures])


def output_in_words(robot: Robot | Wiring, args: Namespace) -> str:
    """Where this command's pulses would go. The user's own function is named, and not loaded."""
    asked = asked_output(args)
    if names_function(asked.kind):
        return asked.kind
    return describe_output(robot.wires, asked, robot.output)


def _difference(robot: Robot, args: Namespace, copy: RunningCopy) -> str:
    """Why the running head is not the one meant, as the rest of a sentence about it, or ""."""
    ours = output_in_words(robot, args)
    is_dry = ours == "mock"
    if is_dry and copy.is_live:
        cure = " To use the running head, leave out --dry-run." if args.output == "mock" else ""
        return f"is live, and this is a dry run.{cure}"
    if not is_dry and not copy.is_live:
        return "is a dry run, and this run is live."
    if not has_robot_file(copy, args.robot_file):
        return explain_other_robot_file(copy)
    asked = asked_output(args)
    names_an_output = asked.kind != "auto" or names_daemon(asked)
    theirs = copy.identity.get("output", ours)
    if names_an_output and theirs != ours:
        return f"drives {theirs}, and this run asks for {ours}."
    return ""


def _real_path(path: str) -> str:
    return os.path.realpath(path) if path else ""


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
