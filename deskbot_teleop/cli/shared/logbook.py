"""Sending a command's log lines to the file, and for `serve` to the standard error too."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import DeskbotError
from ...log import Entry, sending_to, traceback_lines
from ...log.file import TIME_FORMAT, LogFile
from ...terminal.text import printable
from .streams import marked_for_journal

_LONGEST_LINE = 1000  # characters


class _OneLine(logging.Formatter):
    """Makes each record one printable line, whatever is in the names and paths that it quotes."""

    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))[:_LONGEST_LINE]


class _Printer(logging.Handler):
    """Prints each line on the standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        line = self.format(record)
        if record.levelno >= logging.WARNING:
            line = marked_for_journal(line)
        sys.stderr.write(f"{line}\n")  # One write keeps the line whole.


@contextmanager
def keeping_log(command: str) -> Iterator[None]:
    """Within this, log lines go to the log's file, marked with the command's name.

    So does any error that ends the command.
    """
    formatter = _OneLine(f"%(asctime)s [{command} %(process)d] %(message)s", TIME_FORMAT)
    file = LogFile()
    handlers = [_Printer(), file] if command == "serve" else [file]
    for handler in handlers:
        handler.setFormatter(formatter)
    try:
        with sending_to(handlers):
            yield
    except Exception as error:
        # The command prints its own error, so these lines go to the file alone.
        if isinstance(error, DeskbotError):
            lines = [f"The command failed: {error}"]
        else:
            lines = [f"The command failed: {error!r}", *traceback_lines(error)]
        for line in lines:
            file.handle(Entry.now(logging.ERROR, line).as_record())
        raise
