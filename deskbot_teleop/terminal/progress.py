"""Showing progress on one line."""

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import TextIO

from .display.parts import slider
from .display.writer import TerminalWriter
from .text import printable

_QUIET_START = 1.0  # seconds of work before any progress is shown
_TERMINAL_INTERVAL = 0.2  # seconds between updates on a terminal
_LOG_INTERVAL = 5.0  # seconds between lines in a log
_BAR_WIDTH = 24  # columns
_LEAST_TOTAL = 0.1  # seconds; a length that rounds to zero could not be divided by
_ERASE_REST = "\x1b[K"  # of the line


@contextmanager
def reporting_progress(task: str) -> Iterator[Callable[[str], None]]:
    """Gives a function to call often with how far the task has got, for the standard error.

    A quick task prints nothing. On a terminal, the line is rewritten, and erased at the end.
    """
    can_redraw = _can_redraw(sys.stderr)
    interval = _TERMINAL_INTERVAL if can_redraw else _LOG_INTERVAL
    due = time.monotonic() + _QUIET_START
    has_printed = False

    def say(state: str) -> None:
        nonlocal due, has_printed
        now = time.monotonic()
        if now < due:
            return
        due = now + interval
        has_printed = True
        line = f"{printable(task)}: {state}"[-_usable_columns() :]
        text = f"\r{line}{_ERASE_REST}" if can_redraw else f"{line}\n"
        print(text, end="", file=sys.stderr, flush=True)

    try:
        yield say
    finally:
        if can_redraw and has_printed:
            print(f"\r{_ERASE_REST}", end="", file=sys.stderr, flush=True)


@contextmanager
def progress_line() -> Iterator[Callable[[str, float, float], None]]:
    """Gives a function that shows a bar for a motion's name, its length and the seconds played.

    It never waits for the terminal, and shows nothing where a line cannot be rewritten.
    """
    if not _can_redraw(sys.stdout):
        yield lambda name, total, seconds: None
        return
    with closing(TerminalWriter(sys.stdout.fileno(), sys.stdout.encoding)) as writer:
        stream = writer.stream
        shown = ""

        def show(name: str, total: float, seconds: float) -> None:
            nonlocal shown
            line = _playing_line(name, seconds, total)
            if line != shown and not writer.busy:
                shown = line
                stream.write(f"\r{line[: _usable_columns()]}{_ERASE_REST}")
                stream.flush()

        try:
            yield show
        finally:
            if shown:
                stream.write("\n")


def _playing_line(name: str, seconds: float, total: float) -> str:
    if seconds > total:  # A looping motion starts the bar again on each lap.
        seconds %= total
    seconds = round(seconds, 1)
    share = seconds / max(_LEAST_TOTAL, round(total, 1))
    bar = "".join(text for text, _ in slider(share, _BAR_WIDTH, style=""))
    return f"{bar} {seconds:.1f} of {total:.1f} s  {printable(name)}"


def _usable_columns() -> int:
    """All but the terminal's last column, where a character could wrap the line."""
    return shutil.get_terminal_size().columns - 1


def _can_redraw(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"
