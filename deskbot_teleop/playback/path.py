"""From keyframes, few or many, to a chain of checked nodes a few hundredths of a second apart.

`trace_path` does it in three steps, a row at a time, so that a long file is never held in memory:

1. Each keyframe is checked and becomes a node, which is delayed if the servos could not get there
   in time (`_checked`).
2. Nodes that are closer together than the servos' frames are dropped (`_thinned`).
3. Wide gaps are filled with more nodes, which are checked too. These lie on the spline.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import ceil, sqrt
from typing import NamedTuple, Protocol

from ..errors import DeskbotError, UnreachablePose
from ..planning.setpoint import largest_change
from ..timing import PERIOD
from . import LONGEST_MOTION, Keyframe
from .spline import Piece

# These three are seconds between nodes.
_CLOSEST = 0.75 * PERIOD
_CLOSE_ENOUGH = 0.051  # Rows that are this close need no nodes between them.
_FARTHEST = 0.1

_NODES_AT_EACH_END = 10  # A long, slow stretch has this many close nodes at each end.
_LARGEST_TURN = 4  # degrees that a servo turns between the nodes that we add, at most


class Space(Protocol):
    """What a curve runs through: servo angles for a playback, or offsets for a gesture."""

    top_speed: float  # degrees per second, for each servo

    def position_of(self, values: Sequence[float]) -> Sequence[float]:
        """The position for a keyframe's values. Raises UnreachablePose if there is none."""

    def cure_for(self, values: Sequence[float]) -> str:
        """What to do about a row whose values have no position."""

    def largest_turn(self, start: Sequence[float], end: Sequence[float]) -> float:
        """The degrees that the busiest servo turns, between two positions."""


class Node(NamedTuple):
    """One checked point along a motion."""

    line: int  # of the row that it is, or that it leads to
    asked: float  # seconds from the start, as written and at the speed asked
    time: float  # the same, but late enough for the servos' top speed
    values: tuple[float, ...]  # rotate, tilt, cant and height
    position: Sequence[float]  # four numbers in the curve's Space


class OutOfReach(DeskbotError):
    """The head cannot take the pose in the row at `line`, or one on the way there."""

    def __init__(self, message: str, line: int, refusal: UnreachablePose) -> None:
        super().__init__(message)
        self.line = line
        self.refusal = refusal


class RowOutOfReach(OutOfReach):
    """It is the row's own pose that the head cannot take."""


def trace_path(
    space: Space, keyframes: Iterable[Keyframe], source: str, speed: float
) -> Iterator[Node]:
    """Yield the nodes for the keyframes, played at `speed` times their own speed.

    Raises DeskbotError, naming `source` and the line, where the head could not follow.
    """
    rows = _thinned(_checked(space, keyframes, source, speed))
    # The piece from `start` to `end` takes its slopes from the rows `before` and `after` it.
    before = None
    start = next(rows)
    end = next(rows, None)
    yield start
    while end:
        after = next(rows, None)
        try:
            yield from _in_between(space, before, start, end, after)
        except UnreachablePose as refusal:
            message = (
                f"{source}, line {end.line}: on the way here from line {start.line}, "
                f"{refusal}. Add a row between them to steer around that."
            )
            raise OutOfReach(message, end.line, refusal) from refusal
        yield end
        before = start
        start = end
        end = after


def require_within_a_day(seconds: float, source: str, line: int) -> None:
    """Raise DeskbotError if a row is too many seconds from the start of its motion."""
    if not seconds <= LONGEST_MOTION:  # It is written this way round so that NaN fails too.
        raise DeskbotError(
            f"{source}, line {line}: this is over 24 hours from the start. "
            "Give times in seconds, and check the speed."
        )


def is_way_blocked(
    space: Space, before: Keyframe | None, start: Keyframe, end: Keyframe, after: Keyframe | None
) -> bool:
    """Whether the curve from `start` to `end` goes out of reach between them."""
    rows = [row for row in (before, start, end, after) if row]
    try:
        nodes = {node.line: node for node in _checked(space, rows, source="", speed=1)}
    except DeskbotError:  # A row is itself out of reach, which is no fault of the way.
        return False
    node_before = nodes[before.line] if before else None
    node_after = nodes[after.line] if after else None
    try:
        list(_in_between(space, node_before, nodes[start.line], nodes[end.line], node_after))
    except UnreachablePose:
        return True
    return False


def _checked(
    space: Space, keyframes: Iterable[Keyframe], source: str, speed: float
) -> Iterator[Node]:
    """A node for each keyframe, delayed as much as the servos' top speed needs."""
    last = None
    origin = 0.0  # the first keyframe's time
    for line, written, values in keyframes:
        try:
            position = space.position_of(values)
        except UnreachablePose as refusal:
            fault = f"that pose is out of reach: {refusal}."
            message = f"{source}, line {line}: {fault} {space.cure_for(values)}"
            raise RowOutOfReach(message, line, refusal) from refusal
        if last:
            asked = (written - origin) / speed
            least_gap = space.largest_turn(last.position, position) / space.top_speed
            time = last.time + max(asked - last.asked, least_gap)
        else:
            origin = written
            asked = 0.0
            time = 0.0
        require_within_a_day(time, source, line)
        last = Node(line, asked, time, values, position)
        yield last


def _thinned(rows: Iterator[Node]) -> Iterator[Node]:
    """Drop rows that are closer than servo frames, since their rounding would look like shaking.

    The first and the last row always stay.
    """
    first = next(rows)
    kept = first  # A kept row is yielded late, since the last row may have to take its place.
    row = first
    for row in rows:
        if row.time - kept.time >= _CLOSEST:
            yield kept
            kept = row
    if kept is first and row is not first:  # The whole motion is shorter than a frame.
        yield first
        row = row._replace(time=_CLOSEST)
    yield row


def _spacing(start: Node, end: Node, largest_turn: float) -> list[float]:
    """Where nodes go between two rows, as shares of the way. `largest_turn` is in degrees."""
    seconds = end.time - start.time
    # With √(15·turn) pieces, rounding off the nodes cuts a keyframe by about 0.05°.
    for_accuracy = min(sqrt(15 * largest_turn), seconds / PERIOD)
    pieces = max(largest_turn / _LARGEST_TURN, for_accuracy)
    is_long_and_slow = seconds / _FARTHEST > max(pieces, 4 * _NODES_AT_EACH_END)
    if not is_long_and_slow:
        count = ceil(max(pieces, seconds / _FARTHEST))
        return [piece / count for piece in range(1, count)]
    # A long, slow stretch needs close nodes only at its ends, where the pace may have to change.
    count = ceil(max(pieces, 2 * _NODES_AT_EACH_END, largest_change(start.values, end.values)))
    opening = [node * _FARTHEST / seconds for node in range(1, _NODES_AT_EACH_END + 1)]
    end_share = opening[-1]
    middle = [end_share + (1 - 2 * end_share) * piece / count for piece in range(1, count)]
    closing = [1 - share for share in reversed(opening)]
    return opening + middle + closing


def _in_between(
    space: Space, before: Node | None, start: Node, end: Node, after: Node | None
) -> Iterator[Node]:
    """Any nodes that are needed from `start` to `end`. Raises UnreachablePose at a bad one."""
    largest_turn = space.largest_turn(start.position, end.position)
    # Close rows, as in a recording, are nodes enough unless a servo turns much too far between.
    if end.time - start.time <= _CLOSE_ENOUGH and largest_turn <= 2 * _LARGEST_TURN:
        return
    piece = Piece(before, start, end, after)
    node = start
    for share in _spacing(start, end, largest_turn):
        values = piece.values_at(share)
        # A pause repeats its values, and so needs no solving.
        position = node.position if values == node.values else space.position_of(values)
        asked = start.asked + share * (end.asked - start.asked)
        time = start.time + share * (end.time - start.time)
        node = Node(end.line, asked, time, values, position)
        yield node
