"""Sending a command's log lines to the file, and for `serve` to the standard error too."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import DeskbotError
from ..log import LOGGER
from ..log.file import TIME_FORMAT, LogFile
from ..terminal.text import printable

_LONGEST_LINE = 1000  # characters


class _OneLine(logging.Formatter):
    """Makes each record one printable line, whatever is in the names and paths that it quotes."""

    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))[:_LONGEST_LINE]


@contextmanager
def keeping_log(command: str) -> Iterator[None]:
    """Within this, log lines go to the log's file, marked with the command's name.

    So does any error that ends the command.
    """
    formatter = _OneLine(f"%(asctime)s [{command} %(process)d] %(message)s", TIME_FORMAT)
    file = LogFile()
    handlers: list[logging.Handler] = [file]
    if command == "serve":
        handlers.insert(0, logging.StreamHandler(sys.stderr))
    old_level = LOGGER.level
    LOGGER.setLevel(logging.INFO)
    # A user's output function may have set up logging of its own, which would print on our screen.
    did_propagate = LOGGER.propagate
    LOGGER.propagate = False
    for handler in handlers:
        handler.setFormatter(formatter)
        LOGGER.addHandler(handler)
    try:
        yield
    except Exception as error:
        # The command prints its own error, so this record goes to the file alone.
        words = str(error) if isinstance(error, DeskbotError) else repr(error)
        facts = {"levelno": logging.ERROR, "msg": f"The command failed: {words}"}
        file.handle(logging.makeLogRecord(facts))
        raise
    finally:
        for handler in handlers:
            LOGGER.removeHandler(handler)
        LOGGER.setLevel(old_level)
        LOGGER.propagate = did_propagate
