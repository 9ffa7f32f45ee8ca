"""Every edit that can be made to a timeline, and the way back and forward again. It has no I/O.

An edit acts on the *section*: a run of keyframes, with the moves into them. While none is marked,
that is the selected keyframe alone. Each edit returns a `Deed`, or raises DeskbotError to refuse.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import remainder
from typing import NamedTuple

from ..errors import DeskbotError
from ..kinematics.pose import COORDINATE_NAMES, Coordinates, Pose
from ..robot.top import HEAD, Top
from . import LONGEST_MOTION
from .recorder import PLACES, rounded_coordinates
from .timeline import SECOND, Timeline, Transition, Values

_TENTH = SECOND // 10
_FACTOR = 1.1  # by which one press lengthens the moves of a section

Transitions = tuple[Transition, ...]


class Deed(NamedTuple):
    """What an edit did, in words."""

    verb: str  # such as "remove"
    past: str  # "Removed"
    what: str  # "keyframes 13 to 16"


class _Selection(NamedTuple):
    selected: int
    anchor: int | None


class _Change(NamedTuple):
    """One edit. It has only the keyframes that differ, so a small edit takes little memory."""

    start: int
    old: Transitions
    new: Transitions
    before: _Selection
    after: _Selection
    deed: Deed

    def reversed(self) -> "_Change":
        return self._replace(old=self.new, new=self.old, before=self.after, after=self.before)


class Editing:
    """A timeline of a robot with this `top`, and the index of its `selected` keyframe.

    Only `take`, `insert`, `paste`, `undo` and `redo` may be called while the timeline is empty.
    """

    def __init__(self, timeline: Timeline, top: Top = HEAD) -> None:
        self.timeline = timeline
        self.selected = 0
        self._top = top
        self._anchor: int | None = None  # where the marked section began
        self._copied: Transitions = ()
        self._done: list[_Change] = []
        self._undone: list[_Change] = []

    @property
    def is_marked(self) -> bool:
        return self._anchor is not None

    @property
    def section(self) -> range:
        """The indexes of the keyframes that an edit acts on."""
        anchor = self.selected if self._anchor is None else self._anchor
        return range(min(anchor, self.selected), max(anchor, self.selected) + 1)

    def section_with_start(self) -> range:
        """The section, after the keyframe from which its first move sets out."""
        self._require_move()
        return range(max(0, self.section.start - 1), self.section.stop)

    def begin_section(self) -> None:
        self._anchor = self.selected

    def end_section(self) -> None:
        self._anchor = None

    def take(self, values: Values) -> Deed:
        """Add a keyframe one second after the selected one, and select it."""
        return self._add([Transition(SECOND, values)], "take", "Took")

    def insert(self, recording: Timeline) -> Deed:
        """Add keyframes after the selected one, and select the last of them.

        If they start from another pose than the selected one, the head gets a second to go there.
        """
        first, *rest = recording.transitions
        starts_here = self.timeline and first.values == self._selected.values
        new = rest if starts_here else [first._replace(microseconds=SECOND), *rest]
        return self._add(new, "record", "Recorded")

    def copy(self) -> Deed:
        section = self.section
        first, *rest = self.timeline.transitions[section.start : section.stop]
        if section.start == 0:
            first = first._replace(microseconds=SECOND)
        self._copied = (first, *rest)
        self.end_section()
        return Deed("copy", "Copied", name_keyframes(section))

    def paste(self) -> Deed:
        """Add the copy after the selected keyframe, and select its last keyframe."""
        if not self._copied:
            raise DeskbotError("Nothing has been copied yet.")
        return self._add(self._copied, "insert", "Inserted")

    def overwrite(self, values: Values) -> Deed:
        """Give the selected keyframe these values, and the rest of the section the same change."""
        shifted = shift_poses(self._top, self.timeline, self.section, self.selected, values)
        what = name_keyframes(self.section)
        changes = _changes(self._top, self._selected.values, values)
        added = [f"{name} {round(change, 1):+g}" for name, change in changes.items() if change]
        if added and len(self.section) > 1:  # The head does not show what became of the others.
            what += f", adding {', '.join(added)}"
        return self.revise(shifted, Deed("overwrite", "Overwrote", what))

    def stretch(self, sign: int) -> Deed:
        """Lengthen the section's moves for a sign of +1, or shorten them for -1."""
        self._require_move()
        section = self.section
        length = length_of(self.timeline, section)
        wanted = length + sign * _TENTH if len(section) == 1 else round(length * _FACTOR**sign)
        if wanted < len(section):
            raise DeskbotError("This can be no shorter.")
        verb, past = ("lengthen", "Lengthened") if sign > 0 else ("shorten", "Shortened")
        deed = Deed(verb, past, f"{name_keyframes(section)} to {wanted / SECOND:.2f} s")
        return self.revise(rescale(self.timeline, section, wanted), deed)

    def remove(self, select_after: bool) -> Deed:
        """Remove the section, and select the keyframe after it or the one before."""
        section = self.section
        old = self.timeline.transitions
        kept = old[: section.start] + old[section.stop :]
        wanted = section.start if select_after else section.start - 1
        selected = max(0, min(wanted, len(kept) - 1))
        deed = Deed("remove", "Removed", name_keyframes(section))
        return self._commit(kept, _Selection(selected, anchor=None), deed)

    def revise(self, timeline: Timeline, deed: Deed) -> Deed:
        """Take a timeline with as many keyframes, and keep the selection and the section."""
        return self._commit(timeline.transitions, self._selection, deed)

    def undo(self) -> Deed:
        if not self._done:
            raise DeskbotError("There is nothing more to undo.")
        self._undone.append(self._done.pop())
        return self._replay(self._undone[-1].reversed())

    def redo(self) -> Deed:
        if not self._undone:
            raise DeskbotError("There is nothing to redo.")
        self._done.append(self._undone.pop())
        return self._replay(self._done[-1])

    def forget(self) -> None:
        """Free the memory that undoing and pasting need."""
        self._done.clear()
        self._undone.clear()
        self._copied = ()

    @property
    def _selected(self) -> Transition:
        return self.timeline.transitions[self.selected]

    @property
    def _selection(self) -> _Selection:
        return _Selection(self.selected, self._anchor)

    def _require_move(self) -> None:
        if self.section.stop == 1:
            raise DeskbotError("No move leads into the first keyframe. Select a later one.")

    def _add(self, new: Sequence[Transition], verb: str, past: str) -> Deed:
        old = self.timeline.transitions
        start = self.selected + 1 if old else 0
        added = range(start, start + len(new))
        selection = _Selection(added.stop - 1, anchor=None)
        deed = Deed(verb, past, name_keyframes(added))
        return self._commit((*old[:start], *new, *old[start:]), selection, deed)

    def _commit(self, new: Transitions, selection: _Selection, deed: Deed) -> Deed:
        """Make these the keyframes, and remember what differs. Every edit comes here."""
        if new:  # Whichever keyframe is now the first has no move into it.
            new = (new[0]._replace(microseconds=0), *new[1:])
        timeline = Timeline(new)
        require_playable_length(timeline)
        old = self.timeline.transitions
        if new == old:
            return deed
        start = _count_alike(old, new)
        at_end = _count_alike(old[start:][::-1], new[start:][::-1])
        removed = old[start : len(old) - at_end]
        added = new[start : len(new) - at_end]
        self._done.append(_Change(start, removed, added, self._selection, selection, deed))
        self._undone.clear()
        self.timeline = timeline
        self.selected, self._anchor = selection
        return deed

    def _replay(self, change: _Change) -> Deed:
        """Apply a remembered change. A section stays marked only if it is that change's own."""
        old = self.timeline.transitions
        end = change.start + len(change.old)
        self.timeline = Timeline((*old[: change.start], *change.new, *old[end:]))
        is_own_section = self._selection == change.before == change.after
        if not is_own_section:
            self.end_section()
        self.selected = change.after.selected
        return change.deed


def name_keyframes(indexes: range) -> str:
    """Such as "keyframes 13 to 16", counting from 1 as the list does."""
    if len(indexes) == 1:
        return f"keyframe {indexes.stop}"
    return f"keyframes {indexes.start + 1} to {indexes.stop}"


def require_playable_length(timeline: Timeline) -> None:
    if timeline.seconds > LONGEST_MOTION:
        raise DeskbotError("That would make the motion last over 24 hours, which is the most.")


def length_of(timeline: Timeline, section: range) -> int:
    """The microseconds of a section's moves, as written."""
    return sum(timeline.transitions[index].microseconds for index in section)


def rescale(timeline: Timeline, section: range, microseconds: int) -> Timeline:
    """The timeline with the section's moves changed in proportion, so as to last this long."""
    transitions = list(timeline.transitions)
    factor = microseconds / length_of(timeline, section)
    moves = range(max(1, section.start), section.stop)
    # Rounding the times, and not the lengths, makes the total exact.
    times = accumulate((transitions[index].microseconds for index in moves), initial=0)
    new_times = [round(time * factor) for time in times]
    for index, (start, end) in zip(moves, pairwise(new_times), strict=True):
        transitions[index] = transitions[index]._replace(microseconds=max(1, end - start))
    return Timeline(tuple(transitions))


def shift_poses(
    top: Top, timeline: Timeline, section: range, selected: int, values: Values
) -> Timeline:
    """The timeline with these values at `selected`, and the same change in all of `section`."""
    transitions = list(timeline.transitions)
    changes = _changes(top, transitions[selected].values, values)
    if not any(changes.values()):
        return timeline
    for index in section:
        old = coordinates_of(top, transitions[index].values)
        shifted = values_of(top, {name: old[name] + changes[name] for name in old})
        transitions[index] = transitions[index]._replace(values=shifted)
    transitions[selected] = transitions[selected]._replace(values=values)
    return Timeline(tuple(transitions))


def _changes(top: Top, old: Values, new: Values) -> dict[str, float]:
    before = coordinates_of(top, old)
    return {name: value - before[name] for name, value in coordinates_of(top, new).items()}


def coordinates_of(top: Top, values: Values) -> dict[str, float]:
    """A keyframe's coordinates as its owner knows them. A plate's file has a head's four."""
    if top is HEAD:
        return dict(zip(COORDINATE_NAMES, values, strict=True))
    return top.coordinates(Pose.from_angles(*values))


def values_of(top: Top, coordinates: Coordinates) -> Values:
    """The values that a motion file has for all of this top's coordinates."""
    if top is not HEAD:
        return rounded_coordinates(top.actual_pose(Pose.from_angles(**coordinates)))
    rotate, *others = (coordinates[name] for name in COORDINATE_NAMES)
    return tuple(round(value, PLACES) for value in (remainder(rotate, 360), *others))


def _count_alike(one: Transitions, other: Transitions) -> int:
    """How many keyframes are the same, from the start of each."""
    pairs = enumerate(zip(one, other, strict=False))
    differing = (index for index, (ours, theirs) in pairs if ours != theirs)
    return next(differing, min(len(one), len(other)))
