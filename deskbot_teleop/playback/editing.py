"""Every edit that can be made to a timeline, and the way back. It has no I/O."""

from collections.abc import Sequence

from .timeline import SECOND, Timeline, Transition, Values

_TENTH = SECOND // 10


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
        self._add([Transition(SECOND, values)])

    def insert(self, recording: Timeline) -> None:
        """Add keyframes after the selected one, and select the last of them.

        If they start from another pose than the selected one, the head gets a second to go there.
        """
        first, *rest = recording.transitions
        if self.timeline and first.values == self._selected.values:
            self._add(rest)
        else:
            self._add([Transition(SECOND, first.values), *rest])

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
