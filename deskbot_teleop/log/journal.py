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
from . import LOGGER
from .repeats import Entry, RepeatCounter
from .supply import SUPPLY_CURE, UNDER_VOLTAGE, Supply

_POLL_INTERVAL = 1.0  # seconds between looks at the supply and the counts
_MOST_QUEUED = 10_000  # entries that are kept while a handler is stalled
_FLUSH_TIMEOUT = 1.0  # seconds for the last lines to be written
_LAST = "last"  # the kind of a run's last entry, which ends the thread


class Journal:
    """A context manager that logs a run's start and end, and whatever it is told in between.

    A handler may wait on a disk, so only the journal's own thread calls the logger.
    """

    def __init__(self, output: Output, robot_file: str) -> None:
        self.supply = Supply()
        self._output = output
        self._robot_file = robot_file
        self._queue: SimpleQueue[Entry] = SimpleQueue()
        self._thread: threading.Thread | None = None

    def note(self, sentence: str, kind: str = "") -> None:
        """Log an ordinary event. Sentences that differ count as repeats if they share a `kind`."""
        self._add(logging.INFO, sentence, kind)

    def warn(self, sentence: str, kind: str = "") -> None:
        """Log something that has gone wrong."""
        self._add(logging.WARNING, sentence, kind)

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

    def _add(self, level: int, sentence: str, kind: str) -> None:
        if self._queue.qsize() < _MOST_QUEUED:
            self._queue.put(Entry(time.time(), level, sentence, kind or sentence))

    def _run(self) -> None:
        """The log thread's work: write each queued entry, and poll the supply in between."""
        repeats = RepeatCounter()
        next_poll = 0.0
        while True:
            now = time.monotonic()
            if now >= next_poll:
                next_poll = now + _POLL_INTERVAL
                self._poll_supply()
                _write(*repeats.due_counts(now))
            try:
                entry = self._queue.get(timeout=next_poll - now)
            except Empty:
                continue
            if entry.kind == _LAST:
                _write(*repeats.due_counts(now, early=True), entry)
                return
            if repeats.admits(entry, now):
                # The counted repeats may have led up to a warning, so they are written before it.
                is_warning = entry.level >= logging.WARNING
                _write(*repeats.due_counts(now, early=is_warning), entry)

    def _poll_supply(self) -> None:
        if self.supply.poll():
            self.warn(f"{UNDER_VOLTAGE}. {SUPPLY_CURE}")


def _write(*entries: Entry) -> None:
    """Hand each entry to the logger, with the time at which it happened."""
    for created, level, sentence, _ in entries:
        if LOGGER.isEnabledFor(level):
            record = LOGGER.makeRecord(
                LOGGER.name, level, fn=__file__, lno=0, msg=sentence, args=(), exc_info=None
            )
            record.created = created
            record.msecs = created % 1 * 1000
            LOGGER.handle(record)


def _describe_ending(error: BaseException | None) -> str:
    """The words before the run's description, in its last line."""
    if isinstance(error, KeyboardInterrupt):
        return "Ctrl-C ended"
    if isinstance(error, SystemExit) and (cause := signal_behind(error)):
        return f"{cause.name} ended"
    return "An error ended" if isinstance(error, Exception) else "Ended"
