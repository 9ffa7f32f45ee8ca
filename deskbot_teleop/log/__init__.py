"""The record of what happened, for an owner who was not there.

    any thread:        Journal.note → a queue
    the log's thread:  the queue → count what repeats or floods → `write` → the handlers

- `journal.py` takes one run's sentences from any thread, and never makes it wait. Start there.
- `repeats.py` decides which sentences are written, and which are only counted.
- `allowance.py` limits the lines that programs cause, however much they differ.
- `supply.py` watches for under-voltage.
- `file.py` has the handler that the commands use, and reads its file back.
"""

import logging
import re
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

# The Python API's lines go wherever its caller's `logging` sends this logger's.
LOGGER = logging.getLogger("deskbot_teleop")
LOGGER.addHandler(logging.NullHandler())

_commands_handlers: list[logging.Handler] = []


class Entry(NamedTuple):
    """One line of the log."""

    created: float  # seconds since the epoch
    level: int
    sentence: str
    kind: str = ""  # Entries of one kind count as repeats, even if they differ in a figure.
    is_programs: bool = False  # A program caused it.
    events: int = 1  # A line that counts repeats stands for more than one.

    @classmethod
    def now(cls, level: int, sentence: str) -> "Entry":
        return cls(time.time(), level, sentence)

    @property
    def time_of_day(self) -> str:
        return time.strftime("%H:%M:%S", time.localtime(self.created))

    def as_record(self) -> logging.LogRecord:
        record = LOGGER.makeRecord(
            LOGGER.name, self.level, fn=__file__, lno=0, msg=self.sentence, args=(), exc_info=None
        )
        record.created = self.created
        record.msecs = self.created % 1 * 1000
        return record


@contextmanager
def sending_to(handlers: Sequence[logging.Handler]) -> Iterator[None]:
    """Within this, lines go straight to these handlers, and not to the logger.

    A user's output module may set up `logging` as it likes. That must neither silence a command's
    log, nor print it over the screen.
    """
    _commands_handlers[:] = handlers
    try:
        yield
    finally:
        _commands_handlers.clear()


def write(*entries: Entry) -> None:
    """Log these now, which may wait for a disk."""
    for entry in entries:
        handlers = list(_commands_handlers)
        for handler in handlers:
            handler.handle(entry.as_record())
        if not handlers and LOGGER.isEnabledFor(entry.level):
            LOGGER.handle(entry.as_record())


def traceback_lines(bug: BaseException) -> list[str]:
    return "".join(traceback.format_exception(bug)).splitlines()


def without_numbers(sentence: str) -> str:
    """A kind under which sentences count as repeats, if only their numbers differ."""
    return re.sub(r"-?\d[\w.]*", "", sentence)
