"""A motion as the editor keeps it. It has no I/O.

A file gives each keyframe's time. Here each has the length of the move into it instead, so that an
edit leaves every later move as long as it was. Lengths are whole microseconds, which add exactly.
"""

import csv
import io
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from ..files.table import to_text_cell
from . import COLUMNS, NOTE, Keyframe

SECOND = 1_000_000  # microseconds

Values = tuple[float, ...]  # rotate, tilt, cant and height


class Transition(NamedTuple):
    """A keyframe's pose, and the length of the move into it. The first has no length."""

    microseconds: int
    values: Values
    note: str = ""


@dataclass(frozen=True)
class Timeline:
    """Keyframes, of which the first is at time 0."""

    transitions: tuple[Transition, ...] = ()

    @classmethod
    def of(cls, keyframes: Iterable[Keyframe], notes: Mapping[int, str] = {}) -> "Timeline":
        """The timeline of these keyframes. `notes` has any of theirs, by line."""
        transitions = []
        last = None
        origin = 0.0
        for keyframe in keyframes:
            if last is None:
                origin = keyframe.time
            time = round((keyframe.time - origin) * SECOND)
            # Every move lasts at least a microsecond, since a file's times must rise.
            length = 0 if last is None else max(1, time - last)
            transitions.append(Transition(length, keyframe.values, notes.get(keyframe.line, "")))
            last = time
        return cls(tuple(transitions))

    def __len__(self) -> int:
        return len(self.transitions)

    @cached_property
    def times(self) -> list[float]:
        """Each keyframe's time in seconds."""
        lengths = (transition.microseconds for transition in self.transitions)
        return [time / SECOND for time in accumulate(lengths)]

    @property
    def seconds(self) -> float:
        """How long the whole motion is, as written."""
        return self.times[-1] if self.times else 0.0

    def length(self, index: int) -> float:
        """The seconds of the move into a keyframe."""
        return self.transitions[index].microseconds / SECOND

    def keyframe(self, index: int) -> Keyframe:
        """One keyframe, with its index in place of a line."""
        return Keyframe(index, self.times[index], self.transitions[index].values)

    def keyframes(self, start: int = 0, end: int | None = None) -> Iterator[Keyframe]:
        return map(self.keyframe, range(len(self))[start:end])

    def nearest(self, time: float) -> int:
        """The index of the keyframe that is nearest to this time."""
        later = min(bisect_left(self.times, time), len(self) - 1)
        earlier = max(0, later - 1)
        return min(earlier, later, key=lambda index: abs(self.times[index] - time))

    def as_csv(self) -> str:
        """The text of a motion file that reads back as this timeline."""
        has_notes = any(transition.note for transition in self.transitions)
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow((*COLUMNS, NOTE) if has_notes else COLUMNS)
        for time, (_, values, note) in zip(self.times, self.transitions, strict=True):
            numbers = map(_shortest_text, (time, *values))
            writer.writerow((*numbers, to_text_cell(note)) if has_notes else numbers)
        return text.getvalue()


def _shortest_text(number: float) -> str:
    """The fewest digits that read back as this number. Adding zero turns -0.0 into 0.0."""
    return repr(number + 0.0).removesuffix(".0")
