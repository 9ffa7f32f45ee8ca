"""Noticing that the owner has replaced the settings on which the head is running.

A thread of its own reads the robot file every second, and at once when it is asked to, so that no
other thread has to wait for a disk. It only reports. The runner parks the head, and holds back the
first pulse of each powering until the file has been looked at again.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf

from ..errors import DeskbotError
from ..log.journal import Journal
from ..robot.location import RobotFile
from ..robot.robot import Robot, parse_robot
from ..threads import start_thread

_INTERVAL = 1.0  # seconds between looks
_GONE = "has gone."
_EMPTY = "is empty."


class RobotFileWatch:
    """Compares the robot file with the `robot` that a run began with.

    Attributes:
        robot: That robot, with the file's latest `[keys]`, `[steps]` and `[screen]`.
        needs_restart: The `restart_message` while any other value differs, and otherwise "".
    """

    def __init__(self, file: RobotFile, robot: Robot, restart_message: str) -> None:
        self.robot = robot
        self.needs_restart = ""
        self._file = file
        self._restart_message = restart_message
        self._last_text: str | None = None  # if the last look could read the file
        self._last_trouble = _trouble_with(robot)
        self._is_watching = False
        self._is_look_wanted = threading.Event()
        self._next_look = threading.Event()
        self._look_began = inf  # on the monotonic clock, while a look is under way

    @contextmanager
    def watching(self, journal: Journal) -> Iterator[None]:
        """Within this, the file is watched, and the `journal` is told what becomes of it."""
        self._journal = journal
        self._is_watching = True
        start_thread("watch", self._run)
        try:
            yield
        finally:
            self._is_watching = False
            self._is_look_wanted.set()

    def look_soon(self) -> threading.Event:
        """Ask for a look that begins after now. The event is set once that has ended."""
        next_look = self._next_look
        self._is_look_wanted.set()
        return next_look

    def look(self, seconds: float) -> None:
        """Ask for a look, and wait so long for it, unless the disk is known to be slower."""
        is_stalled = time.monotonic() - self._look_began > seconds
        if not is_stalled:
            self.look_soon().wait(seconds)

    def _run(self) -> None:
        while self._is_watching:
            self._is_look_wanted.clear()
            this_look = self._next_look
            self._next_look = threading.Event()
            self._look_began = time.monotonic()
            self._look_once()
            self._look_began = inf
            this_look.set()
            self._is_look_wanted.wait(_INTERVAL)

    def _look_once(self) -> None:
        try:
            self._read()
        except DeskbotError as error:
            self._note_trouble(f"is refused: {error}")

    def _read(self) -> None:
        """Read the file, and compare it if its text is new. Raises DeskbotError if it is wrong."""
        last_text = self._last_text
        self._last_text = None
        text = self._file.read()
        self._last_text = text
        if text is None:
            self._note_trouble(_GONE)
        elif text != last_text:
            self._compare(parse_robot(text, str(self._file.path)))

    def _compare(self, found: Robot) -> None:
        if found.has_no_settings:
            self._note_trouble(_EMPTY)
            return
        self._last_trouble = ""
        self.robot = replace(
            self.robot,
            keys=found.keys,
            editor_keys=found.editor_keys,
            steps=found.steps,
            facing=found.facing,
        )
        is_replaced = not _have_same_values(self.robot, found)
        if is_replaced and not self.needs_restart:
            self._journal.warn(f"The head parks, and stays released. {self._restart_message}")
        elif self.needs_restart and not is_replaced:
            self._journal.note("The robot file has been changed back, so `power` works again.")
        self.needs_restart = self._restart_message if is_replaced else ""

    def _note_trouble(self, trouble: str) -> None:
        """Log, once, why the file cannot be used. Its owner may be in the middle of an edit."""
        if trouble != self._last_trouble:
            self._journal.warn(f"The robot file {trouble} The head keeps the settings that it has.")
        self._last_trouble = trouble


def _trouble_with(robot: Robot) -> str:
    """What was already so of the robot's file when the run began, and so is no news."""
    if not robot.source:
        return _GONE
    return _EMPTY if robot.has_no_settings else ""


def _have_same_values(one: Robot, other: Robot) -> bool:
    """Unlike `==`, this counts what a guide confirmed, and not the order of `[gamepad]`'s lines."""
    if one.confirmed != other.confirmed or not one.gamepad.means_same_as(other.gamepad):
        return False
    return replace(one, gamepad=other.gamepad) == other
