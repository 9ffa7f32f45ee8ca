"""Counting the lines that keep repeating, so that they cannot push rarer ones out of the log.

A *streak* is a series of lines of one kind, each within four minutes of the last. Its first few are
written. The rest are counted, and the count is written at intervals that double up to an hour.

After any rarer line, a streak's next line is written too. The log then shows what went on
afterwards, such as that glance.py got the head back.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

_WRITTEN_IN_FULL = 10  # lines at the start of a streak
_STREAK_GAP = 240.0  # seconds
_FIRST_INTERVAL = 60.0
_LONGEST_INTERVAL = 3600.0


class Entry(NamedTuple):
    """One line of the log."""

    created: float  # seconds since the epoch
    level: int
    sentence: str
    kind: str  # Entries of one kind count as repeats, even if their sentences differ in a figure.


@dataclass
class _Streak:
    last: Entry
    last_seen: float  # on the caller's clock, as is `count_due`
    length: int = 0
    unwritten: int = 0
    follows_rare_line: bool = False
    interval: float = _FIRST_INTERVAL
    count_due: float = 0.0

    @property
    def is_rare(self) -> bool:
        """Whether the streak is still so short that each of its lines is written."""
        return self.length <= _WRITTEN_IN_FULL

    def take_count(self) -> Entry:
        """Make the line that counts the unwritten repeats, and begin a longer interval."""
        count = "once more" if self.unwritten == 1 else f"{self.unwritten} more times"
        last_time = time.strftime("%H:%M:%S", time.localtime(self.last.created))
        sentence = f"Repeated {count}, last at {last_time}: {self.last.sentence}"
        self.unwritten = 0
        self.interval = min(2 * self.interval, _LONGEST_INTERVAL)
        return self.last._replace(created=time.time(), sentence=sentence)


class RepeatCounter:
    """Each `now` is in seconds, on a clock that never jumps."""

    def __init__(self) -> None:
        self._streaks: dict[str, _Streak] = {}

    def admits(self, entry: Entry, now: float) -> bool:
        """Whether to write this entry. If not, it has been counted."""
        streak = self._streaks.setdefault(entry.kind, _Streak(entry, now))
        streak.last = entry
        streak.last_seen = now
        streak.length += 1
        if streak.is_rare:
            # After a rare line, each streak that is being counted gets its next line written.
            for other in self._streaks.values():
                other.follows_rare_line = not other.is_rare
            return True
        if streak.follows_rare_line:
            streak.follows_rare_line = False
            return True
        if not streak.unwritten:
            streak.count_due = now + streak.interval
        streak.unwritten += 1
        return False

    def due_counts(self, now: float, early: bool = False) -> Iterator[Entry]:
        """The counts that are due, or all if `early`, in the order of their last repeats."""
        for streak in sorted(self._streaks.values(), key=lambda streak: streak.last_seen):
            is_over = now - streak.last_seen > _STREAK_GAP
            if streak.unwritten and (early or is_over or now >= streak.count_due):
                yield streak.take_count()
            if is_over:
                del self._streaks[streak.last.kind]
