"""From keyframes, few or many, to a chain of checked nodes a few hundredths of a second apart."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from math import ceil, sqrt
from typing import NamedTuple, Protocol

from ..errors import DeskbotError, UnreachablePose
from ..motion.setpoint import largest_change
from ..timing import PERIOD
from . import LONGEST_MOTION
from .motion_file import Keyframe

Slopes = tuple[Sequence[float], Sequence[float]]  # at the start of a piece, and at its end


class Knot(Protocol):
    @property
    def time(self) -> float: ...
    @property
    def values(self) -> tuple[float, ...]: ...


def _slopes_at(before: Knot | None, knot: Knot, after: Knot | None) -> list[float]:
    """How fast each figure changes at a keyframe. At the first and the last, none does."""
    if not (before and after):
        return [0.0] * 4
    early, late = knot.time - before.time, after.time - knot.time
    slopes = []
    for a, b, c in zip(before.values, knot.values, after.values, strict=True):
        coming, going = (b - a) / early, (c - b) / late
        most = 3 * min(abs(coming), abs(going)) if coming * going > 0 else 0
        slopes.append(max(-most, min(most, (coming * late + going * early) / (early + late))))
    return slopes


def _values_at(start: Knot, end: Knot, slopes: Slopes, s: float) -> tuple[float, ...]:
    """The values a share `s` of the way from one keyframe to the next."""
    seconds = end.time - start.time
    rise, leave, arrive = s * s * (3 - 2 * s), s * (1 - s) ** 2, s * s * (s - 1)
    return tuple(
        a + (b - a) * rise + (out * leave + into * arrive) * seconds
        for a, b, out, into in zip(start.values, end.values, *slopes, strict=True)
    )


# Seconds between nodes.
_CLOSEST = 0.75 * PERIOD
_CLOSE_ENOUGH = 0.051  # Rows that are this close need no nodes between them.
_FARTHEST = 0.1

_NEAR_A_ROW = 10  # nodes
_STRIDE = 4  # degrees that a servo turns between nodes, at most


class Space(Protocol):
    """What a curve runs through: servo angles for a playback, or offsets for a gesture."""

    top_speed: float  # degrees per second, for each servo

    def position_of(self, values: Sequence[float]) -> Sequence[float]:
        """The curve's position for a keyframe's. Raises UnreachablePose if there are none."""

    def turn(self, start: Sequence[float], end: Sequence[float]) -> float:
        """The degrees that the busiest servo turns, between two positions."""


class Node(NamedTuple):
    line: int
    asked: float  # seconds from the start, as written and at the speed asked
    time: float  # the same, but late enough for the servos' top speed
    values: tuple[float, ...]
    position: Sequence[float]  # in the curve's Space


class RowOutOfReach(DeskbotError):
    def __init__(self, source: str, line: int, refusal: UnreachablePose) -> None:
        super().__init__(
            f"{source}, line {line}: that pose is out of reach: {refusal}. Change the row."
        )
        self.line = line


def trace(space: Space, keyframes: Iterable[Keyframe], source: str, speed: float) -> Iterator[Node]:
    """Raises DeskbotError, naming the line, where the head could not follow."""
    rows = _thinned(_checked(space, keyframes, source, speed))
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
            slopes = _slopes_at(before, start, end), _slopes_at(start, end, after)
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
            least = space.turn(last.position, position) / space.top_speed
            time = last.time + max(asked - last.asked, least)
        else:
            origin = written
            asked = time = 0.0
        if not time <= LONGEST_MOTION:
            raise DeskbotError(
                f"{source}, line {line}: this is over 24 hours from the start. "
                "Give times in seconds, and check the speed."
            )
        last = Node(line, asked, time, values, position)
        yield last


def _thinned(rows: Iterator[Node]) -> Iterator[Node]:
    """Without rows that are closer than servo frames, whose rounding would look like shaking."""
    first = next(rows)
    kept = row = first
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
    pieces = max(turn / _STRIDE, min(sqrt(15 * turn), seconds / PERIOD))
    if seconds / _FARTHEST <= max(pieces, 4 * _NEAR_A_ROW):
        count = ceil(max(pieces, seconds / _FARTHEST))
        return [piece / count for piece in range(1, count)]
    # A long, slow stretch needs close nodes only at its ends, where the pace may have to change.
    count = ceil(max(pieces, 2 * _NEAR_A_ROW, largest_change(start.values, end.values)))
    opening = [node * _FARTHEST / seconds for node in range(1, _NEAR_A_ROW + 1)]
    middle = [opening[-1] + (1 - 2 * opening[-1]) * piece / count for piece in range(1, count)]
    closing = [1 - share for share in reversed(opening)]
    return opening + middle + closing


def _in_between(
    space: Space, start: Node, end: Node, slopes: Slopes, shares: list[float]
) -> Iterator[Node]:
    """Nodes along the spline."""
    node = start
    for share in shares:
        values = _values_at(start, end, slopes, share)
        position = node.position if values == node.values else space.position_of(values)
        asked = start.asked + share * (end.asked - start.asked)
        time = start.time + share * (end.time - start.time)
        node = Node(end.line, asked, time, values, position)
        yield node
