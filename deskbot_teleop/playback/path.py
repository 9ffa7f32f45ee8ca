"""From keyframes, few or many, to a chain of checked nodes a few hundredths of a second apart.

`trace` does it in three steps, a row at a time, so that a long file is never held in memory:

1. Each keyframe is checked and becomes a node, which is put off if the servos could not get there
   in time (`_checked`).
2. Nodes that are closer together than the servos' frames are dropped (`_thinned`).
3. Wide gaps are filled with more nodes, which are checked too. These lie on a cubic Hermite spline
   whose slopes are limited, so that it never overshoots a keyframe.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from math import ceil, sqrt
from typing import NamedTuple, Protocol

from ..bounds import clamp
from ..errors import DeskbotError, UnreachablePose
from ..motion.setpoint import largest_change
from ..timing import PERIOD
from . import LONGEST_MOTION
from .motion_file import Keyframe

# These three are seconds between nodes.
_CLOSEST = 0.75 * PERIOD
_CLOSE_ENOUGH = 0.051  # Rows that are this close need no nodes between them.
_FARTHEST = 0.1

_NEAR_A_ROW = 10  # A long, slow stretch has this many close nodes at each end.
_STRIDE = 4  # degrees that a servo turns between nodes, at most


class Space(Protocol):
    """What a curve runs through: servo angles for a playback, or offsets for a gesture."""

    top_speed: float  # degrees per second, for each servo

    def position_of(self, values: Sequence[float]) -> Sequence[float]:
        """The position for a keyframe's values. Raises UnreachablePose if there is none."""

    def turn(self, start: Sequence[float], end: Sequence[float]) -> float:
        """The degrees that the busiest servo turns, between two positions."""


class Node(NamedTuple):
    """One checked point along a motion."""

    line: int  # of the row that it is, or that it leads to
    asked: float  # seconds from the start, as written and at the speed asked
    time: float  # the same, but late enough for the servos' top speed
    values: tuple[float, ...]  # rotate, tilt, cant and height
    position: Sequence[float]  # four numbers in the curve's Space


class _Slopes(NamedTuple):
    """How much each value changes in a second, at the two ends of a piece of the spline."""

    start: Sequence[float]
    end: Sequence[float]


class RowOutOfReach(DeskbotError):
    """The head cannot take the pose in the row at `line`."""

    def __init__(self, source: str, line: int, refusal: UnreachablePose) -> None:
        super().__init__(
            f"{source}, line {line}: that pose is out of reach: {refusal}. Change the row."
        )
        self.line = line


def trace(space: Space, keyframes: Iterable[Keyframe], source: str, speed: float) -> Iterator[Node]:
    """Yield the nodes for the keyframes, played at `speed` times their own speed.

    Raises DeskbotError, naming `source` and the line, where the head could not follow.
    """
    rows = _thinned(_checked(space, keyframes, source, speed))
    # The piece from `start` to `end` takes its slopes from the rows `before` and `after` it.
    before = None
    start = next(rows)
    end = next(rows, None)
    yield start
    for after in chain(rows, [None]):
        if not end:
            return
        turn = space.turn(start.position, end.position)
        if end.time - start.time > _CLOSE_ENOUGH or turn > 2 * _STRIDE:
            shares = _spacing(start, end, turn)
            slopes = _Slopes(_slopes_at(before, start, end), _slopes_at(start, end, after))
            try:
                yield from _in_between(space, start, end, slopes, shares)
            except UnreachablePose as refusal:
                raise DeskbotError(
                    f"{source}, line {end.line}: on the way here from line {start.line}, "
                    f"{refusal}. Add a row between them to steer around that."
                ) from refusal
        yield end
        before = start
        start = end
        end = after


def _checked(
    space: Space, keyframes: Iterable[Keyframe], source: str, speed: float
) -> Iterator[Node]:
    """A node for each keyframe, put off as far as the servos' top speed needs."""
    last = None
    origin = 0.0  # the first keyframe's time
    for line, written, values in keyframes:
        try:
            position = space.position_of(values)
        except UnreachablePose as refusal:
            raise RowOutOfReach(source, line, refusal) from refusal
        if last:
            asked = (written - origin) / speed
            least_gap = space.turn(last.position, position) / space.top_speed
            time = last.time + max(asked - last.asked, least_gap)
        else:
            origin = written
            asked = 0.0
            time = 0.0
        if not time <= LONGEST_MOTION:  # It is written this way round so that NaN fails too.
            raise DeskbotError(
                f"{source}, line {line}: this is over 24 hours from the start. "
                "Give times in seconds, and check the speed."
            )
        last = Node(line, asked, time, values, position)
        yield last


def _thinned(rows: Iterator[Node]) -> Iterator[Node]:
    """Drop rows that are closer than servo frames, since their rounding would look like shaking.

    The first and the last row always stay.
    """
    first = next(rows)
    kept = first  # It is held back, since the last row may have to take its place.
    row = first
    for row in rows:
        if row.time - kept.time >= _CLOSEST:
            yield kept
            kept = row
    if kept is first and row is not first:  # The whole motion is shorter than a frame.
        yield first
        row = row._replace(time=_CLOSEST)
    yield row


def _spacing(start: Node, end: Node, turn: float) -> list[float]:
    """Where nodes go between two rows, as shares of the way, when a servo turns by `turn`."""
    seconds = end.time - start.time
    # With √(15·turn) pieces, rounding off the nodes cuts a keyframe by about 0.05°.
    for_accuracy = min(sqrt(15 * turn), seconds / PERIOD)
    pieces = max(turn / _STRIDE, for_accuracy)
    if seconds / _FARTHEST <= max(pieces, 4 * _NEAR_A_ROW):
        count = ceil(max(pieces, seconds / _FARTHEST))
        return [piece / count for piece in range(1, count)]
    # A long, slow stretch needs close nodes only at its ends, where the pace may have to change.
    count = ceil(max(pieces, 2 * _NEAR_A_ROW, largest_change(start.values, end.values)))
    opening = [node * _FARTHEST / seconds for node in range(1, _NEAR_A_ROW + 1)]
    edge = opening[-1]
    middle = [edge + (1 - 2 * edge) * piece / count for piece in range(1, count)]
    closing = [1 - share for share in reversed(opening)]
    return opening + middle + closing


def _in_between(
    space: Space, start: Node, end: Node, slopes: _Slopes, shares: list[float]
) -> Iterator[Node]:
    """Nodes at these shares of the way along the spline. Raises UnreachablePose at a bad one."""
    node = start
    for share in shares:
        values = _values_at(start, end, slopes, share)
        position = node.position if values == node.values else space.position_of(values)
        asked = start.asked + share * (end.asked - start.asked)
        time = start.time + share * (end.time - start.time)
        node = Node(end.line, asked, time, values, position)
        yield node


def _slopes_at(before: Node | None, row: Node, after: Node | None) -> list[float]:
    """How much each value changes in a second, at a row. At the first and the last, none does."""
    if before is None or after is None:
        return [0.0] * 4
    early = row.time - before.time
    late = after.time - row.time
    slopes = []
    for previous, value, following in zip(before.values, row.values, after.values, strict=True):
        coming = (value - previous) / early
        going = (following - value) / late
        of_parabola = (coming * late + going * early) / (early + late)
        # Fritsch and Carlson's limit prevents overshoot. A value that turns back here is at rest.
        steepest = 3 * min(abs(coming), abs(going)) if coming * going > 0 else 0
        slopes.append(clamp(of_parabola, -steepest, steepest))
    return slopes


def _values_at(start: Node, end: Node, slopes: _Slopes, share: float) -> tuple[float, ...]:
    """The spline's values, a share of the way from one row to the next."""
    seconds = end.time - start.time
    # These are the Hermite weights of the change in value, and of the slope at each end.
    rise = share * share * (3 - 2 * share)
    leave = share * (1 - share) ** 2
    arrive = share * share * (share - 1)
    return tuple(
        first + (last - first) * rise + (first_slope * leave + last_slope * arrive) * seconds
        for first, last, first_slope, last_slope in zip(
            start.values, end.values, slopes.start, slopes.end, strict=True
        )
    )
