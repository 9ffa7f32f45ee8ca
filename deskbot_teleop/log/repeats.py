"""Counting the lines that keep repeating, so that they cannot push rarer ones out of the log.

A *streak* is a series of lines of one kind, each within four minutes of the last. Its first few are
written. The rest are counted, and the count is written at intervals that double up to an hour.

After any rarer line, a streak's next line is written too. The log then shows what went on
afterwards, such as that glance.py got the head back.

Whatever is to be written for a program, a count too, also needs room in the `Allowance`.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from . import Entry
from .allowance import Allowance

_WRITTEN_IN_FULL = 10  # lines at the start of a streak
_STREAK_GAP = 240.0  # seconds
_FIRST_INTERVAL = 60.0
_LONGEST_INTERVAL = 3600.0
_MOST_STREAKS = 500  # Beyond this, a program's new kind of line is left to the allowance alone.


@dataclass
class _Streak:
    last: Entry
    last_seen: float  # on the caller's clock, as is `count_due`
    length: int = 0
    unwritten: int = 0
    rare_lines_seen: int = 0  # how many had been written, by this streak's last line
    interval: float = _FIRST_INTERVAL
    count_due: float = 0.0

    @property
    def is_rare(self) -> bool:
        """Whether the streak is still so short that each of its lines is written."""
        return self.length <= _WRITTEN_IN_FULL

    def take_count(self) -> Entry:
        """Make the line that counts the unwritten repeats, and begin a longer interval."""
        count = "once more" if self.unwritten == 1 else f"{self.unwritten} more times"
        sentence = f"Repeated {count}, last at {self.last.time_of_day}: {self.last.sentence}"
        entry = self.last._replace(created=time.time(), sentence=sentence, events=self.unwritten)
        self.unwritten = 0
        self.interval = min(2 * self.interval, _LONGEST_INTERVAL)
        return entry


class RepeatCounter:
    """Each `now` is in seconds, on a clock that never jumps."""

    def __init__(self) -> None:
        self.allowance = Allowance()
        self._streaks: dict[str, _Streak] = {}
        self._rare_lines = 0  # that have been written

    def admits(self, entry: Entry, now: float) -> bool:
        """Whether to write this entry. If not, it has been counted."""
        streak = self._streak_of(entry, now)
        streak.last = entry
        streak.last_seen = now
        follows_rare_line = not streak.is_rare and streak.rare_lines_seen < self._rare_lines
        streak.rare_lines_seen = self._rare_lines
        streak.length += 1
        if streak.is_rare or follows_rare_line:
            is_admitted = self.allowance.admits(entry, now)
            if is_admitted and streak.is_rare:
                self._rare_lines += 1
            return is_admitted
        if not streak.unwritten:
            streak.count_due = now + streak.interval
        streak.unwritten += 1
        return False

    def due_counts(self, now: float, early: bool = False) -> Iterator[Entry]:
        """The counts that are due, or all if `early`, in the order of their last repeats."""
        for streak in sorted(self._streaks.values(), key=lambda streak: streak.last_seen):
            is_over = now - streak.last_seen > _STREAK_GAP
            if streak.unwritten and (early or is_over or now >= streak.count_due):
                count = streak.take_count()
                if self.allowance.admits(count, now):
                    yield count
            if is_over:
                del self._streaks[streak.last.kind]
        yield from self.allowance.due_count(now, early)

    def _streak_of(self, entry: Entry, now: float) -> _Streak:
        new = _Streak(entry, now)
        if entry.is_programs and len(self._streaks) >= _MOST_STREAKS:
            return self._streaks.get(entry.kind, new)
        return self._streaks.setdefault(entry.kind, new)
