"""A motion as the editor keeps it, and every edit that can be made to it. It has no I/O.

A file gives each keyframe's time. Here each has the length of the move into it instead, so that an
edit leaves every later move as long as it was. Lengths are whole microseconds, which add exactly.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from . import COLUMNS, Keyframe

_SECOND = 1_000_000  # microseconds
_TENTH = _SECOND // 10

Values = tuple[float, ...]  # rotate, tilt, cant and height


class Transition(NamedTuple):
    """A keyframe's pose, and the length of the move into it. The first has no length."""

    microseconds: int
    values: Values


@dataclass(frozen=True)
class Timeline:
    """Keyframes, of which the first is at time 0."""

    transitions: tuple[Transition, ...] = ()

    @classmethod
    def of(cls, keyframes: Iterable[Keyframe]) -> "Timeline":
        transitions = []
        last = None
        for keyframe in keyframes:
            time = round(keyframe.time * _SECOND)
            # Every move lasts at least a microsecond, since a file's times must rise.
            length = 0 if last is None else max(1, time - last)
            transitions.append(Transition(length, keyframe.values))
            last = time
        return cls(tuple(transitions))

    def __len__(self) -> int:
        return len(self.transitions)

    @cached_property
    def times(self) -> list[float]:
        """Each keyframe's time in seconds."""
        lengths = (transition.microseconds for transition in self.transitions)
        return [time / _SECOND for time in accumulate(lengths)]

    @property
    def seconds(self) -> float:
        """How long the whole motion is, as written."""
        return self.times[-1] if self.times else 0.0

    def length(self, index: int) -> float:
        """The seconds of the move into a keyframe."""
        return self.transitions[index].microseconds / _SECOND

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
        lines = [",".join(COLUMNS)]
        for _, time, values in self.keyframes():
            lines.append(",".join(map(_shortest_text, (time, *values))))
        return "\n".join(lines) + "\n"


class Editing:
    """A timeline, the index of its `selected` keyframe, and the way back through every edit.

    Only `take`, `insert` and `undo` may be called while the timeline is empty.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.selected = 0
        self._history: list[tuple[tuple[Transition, ...], int]] = []

    def take(self, values: Values) -> None:
        """Add a keyframe one second after the selected one, and select it."""
        self._add([Transition(_SECOND, values)])

    def insert(self, recording: Timeline) -> None:
        """Add keyframes after the selected one, and select the last of them.

        If they start from another pose than the selected one, the head gets a second to go there.
        """
        first, *rest = recording.transitions
        if self.timeline and first.values == self._selected.values:
            self._add(rest)
        else:
            self._add([Transition(_SECOND, first.values), *rest])

    def overwrite(self, values: Values) -> None:
        self._replace_selected(self._selected._replace(values=values))

    def stretch(self, tenths: int) -> None:
        """Add tenths of a second to the move into the selected keyframe, if any time is left."""
        stretched = self._selected.microseconds + tenths * _TENTH
        if stretched > 0:
            self._replace_selected(self._selected._replace(microseconds=stretched))

    def remove(self) -> None:
        """Remove the selected keyframe and the move into it, and select the one before."""
        index = self.selected
        self._splice(index, index + 1, [], select=max(0, index - 1))

    def undo(self) -> bool:
        """Take back the last edit, and return whether there was one."""
        if not self._history:
            return False
        transitions, self.selected = self._history.pop()
        self.timeline = Timeline(transitions)
        return True

    @property
    def _selected(self) -> Transition:
        return self.timeline.transitions[self.selected]

    def _add(self, new: Sequence[Transition]) -> None:
        index = self.selected + 1 if self.timeline else 0
        self._splice(index, index, new, select=index + len(new) - 1)

    def _replace_selected(self, new: Transition) -> None:
        index = self.selected
        self._splice(index, index + 1, [new], select=index)

    def _splice(self, start: int, end: int, new: Sequence[Transition], select: int) -> None:
        """Put `new` in place of the keyframes from `start` up to `end`. Every edit comes here."""
        old = self.timeline.transitions
        transitions = [*old[:start], *new, *old[end:]]
        if transitions:  # Whichever keyframe is now the first has no move into it.
            transitions[0] = transitions[0]._replace(microseconds=0)
        changed = tuple(transitions)
        if changed != old:
            self._history.append((old, self.selected))
            self.timeline = Timeline(changed)
            self.selected = select


def _shortest_text(number: float) -> str:
    """The fewest digits that read back as this number. Adding zero turns -0.0 into 0.0."""
    return repr(number + 0.0).removesuffix(".0")
