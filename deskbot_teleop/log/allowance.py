"""The one allowance that all lines caused by programs share. It is a token bucket.

What it does not allow is counted, and the count is written in place of a line once one is allowed.
"""

import logging
from collections.abc import Iterator

from . import Entry

_MOST_AT_ONCE = 200  # lines
_SECONDS_PER_LINE = 60


class Allowance:
    """Each `now` is in seconds, on a clock that never jumps."""

    def __init__(self) -> None:
        self._lines = float(_MOST_AT_ONCE)
        self._refilled_at: float | None = None
        self._left_out = 0
        self._last_left_out: Entry | None = None

    def admits(self, entry: Entry, now: float) -> bool:
        """Whether to write this entry. If not, it has been counted."""
        if not entry.is_programs:
            return True
        is_count_waiting = self._left_out > 0  # The count gets the next line that is allowed.
        if not is_count_waiting and self._take_line(now):
            return True
        self.leave_out(entry)
        return False

    def leave_out(self, entry: Entry) -> None:
        self._left_out += entry.events
        self._last_left_out = entry

    def due_count(self, now: float, early: bool) -> Iterator[Entry]:
        """The line that counts what was left out, if any was, and it is allowed or `early`."""
        last = self._last_left_out
        if not (last and self._left_out):
            return
        is_allowed = self._take_line(now)
        if is_allowed or early:
            opening = f"Left out {self._left_out:,} of the lines that programs caused"
            self._left_out = 0
            yield Entry.now(logging.INFO, f"{opening}, last at {last.time_of_day}: {last.sentence}")

    def _take_line(self, now: float) -> bool:
        if self._refilled_at is not None:
            earned = (now - self._refilled_at) / _SECONDS_PER_LINE
            self._lines = min(_MOST_AT_ONCE, self._lines + earned)
        self._refilled_at = now
        if self._lines < 1:
            return False
        self._lines -= 1
        return True
