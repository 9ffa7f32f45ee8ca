"""One run's lines, on their way from any thread to the logger."""

import logging
import sys
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from types import TracebackType
from typing import Self

from .. import __version__
from ..errors import NoThread
from ..outputs.base import Output
from ..outputs.board import pi_model
from ..signals import signal_behind
from ..threads import start_thread
from . import Entry, traceback_lines, write
from .repeats import RepeatCounter
from .supply import SUPPLY_CURE, UNDER_VOLTAGE, Supply

_POLL_INTERVAL = 1.0  # seconds between looks at the supply and the counts
_MOST_QUEUED = 10_000  # entries that are kept while a handler is stalled
_MOST_QUEUED_FOR_PROGRAMS = 1_000  # Theirs are only counted beyond this, so others find room.
_FLUSH_TIMEOUT = 1.0  # seconds for the last lines to be written
_LAST = "last"  # the kind of a run's last entry, which ends the thread


class Journal:
    """A context manager that logs a run's start and end, and whatever it is told in between.

    A handler may wait on a disk, so only the journal's own thread writes.
    """

    def __init__(self, output: Output, robot_file: str) -> None:
        self.supply = Supply()
        self._output = output
        self._robot_file = robot_file
        self._queue: SimpleQueue[Entry] = SimpleQueue()
        self._thread: threading.Thread | None = None
        self._unqueued: Entry | None = None  # the last of a program's, with a count of them all
        self._unqueued_lock = threading.Lock()

    def note(self, sentence: str, kind: str = "", is_programs: bool = False) -> None:
        """Log an ordinary event. Sentences that differ count as repeats if they share a `kind`.

        Say so if a program caused it, since all such lines share one allowance.
        """
        self._add(Entry(time.time(), logging.INFO, sentence, kind or sentence, is_programs))

    def warn(self, sentence: str, kind: str = "") -> None:
        """Log something that has gone wrong."""
        self._add(Entry(time.time(), logging.WARNING, sentence, kind or sentence))

    def report_bug(self, opening: str, bug: BaseException) -> None:
        """Log an unexpected exception with its whole traceback, since systemd's journal forgets."""
        self.warn(f"{opening}: {bug!r}")
        for number, line in enumerate(traceback_lines(bug)):
            self.warn(line, kind=f"{number} {line}")

    def __enter__(self) -> Self:
        self.note(f"Started {self._describe_run()}.")
        with suppress(NoThread):  # The head can run without a log.
            self._thread = start_thread("log", self._run)
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._thread:
            sentence = f"{_describe_ending(error)} {self._describe_run()}."
            self._queue.put(Entry(time.time(), logging.INFO, sentence, _LAST))
            self._thread.join(_FLUSH_TIMEOUT)
            self._thread = None

    def _describe_run(self) -> str:
        board = pi_model() or f"{sys.platform} (no Pi)"
        output = f"{self._output.label} (a dry run)" if self._output.dry else self._output.label
        robot_file = f"the robot file {self._robot_file}" if self._robot_file else "no robot file"
        return f"deskbot {__version__} on {board}, with the output {output} and {robot_file}"

    def _add(self, entry: Entry) -> None:
        most = _MOST_QUEUED_FOR_PROGRAMS if entry.is_programs else _MOST_QUEUED
        if self._queue.qsize() < most:
            self._queue.put(entry)
        elif entry.is_programs:
            with self._unqueued_lock:
                earlier = self._unqueued.events if self._unqueued else 0
                self._unqueued = entry._replace(events=earlier + 1)

    def _due_counts(self, repeats: RepeatCounter, now: float, early: bool = False) -> list[Entry]:
        with self._unqueued_lock:
            if self._unqueued:
                repeats.allowance.leave_out(self._unqueued)
            self._unqueued = None
        return list(repeats.due_counts(now, early))

    def _run(self) -> None:
        """The log thread's work: write each queued entry, and poll the supply in between."""
        repeats = RepeatCounter()
        next_poll = 0.0
        while True:
            now = time.monotonic()
            if now >= next_poll:
                next_poll = now + _POLL_INTERVAL
                self._poll_supply()
                write(*self._due_counts(repeats, now))
            try:
                entry = self._queue.get(timeout=next_poll - now)
            except Empty:
                continue
            if entry.kind == _LAST:
                write(*self._due_counts(repeats, now, early=True), entry)
                return
            if not repeats.admits(entry, now):
                continue
            if entry.level >= logging.WARNING:  # What was counted may have led up to it.
                write(*self._due_counts(repeats, now, early=True))
            write(entry)

    def _poll_supply(self) -> None:
        if self.supply.poll():
            self.warn(f"{UNDER_VOLTAGE}. {SUPPLY_CURE}")


def _describe_ending(error: BaseException | None) -> str:
    """The words before the run's description, in its last line."""
    if isinstance(error, KeyboardInterrupt):
        return "Ctrl-C ended"
    if isinstance(error, SystemExit) and (cause := signal_behind(error)):
        return f"{cause.name} ended"
    return "An error ended" if isinstance(error, Exception) else "Ended"
