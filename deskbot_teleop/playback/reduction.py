"""From a recording's fifty rows a second to the few keyframes that are worth editing.

It begins with the first row, the last, and both ends of each pause. Then, wherever the spline
through the kept rows strays too far from the recording, it keeps the row that is farthest from it.
That is the Ramer-Douglas-Peucker method, with the playback's own spline in place of straight lines.
"""

from collections.abc import Container, Iterator, Sequence
from itertools import groupby, pairwise
from math import dist

from ..robot.robot import Robot
from . import CheckWanted, Keyframe
from .path import Space, is_way_blocked
from .spline import Piece
from .timed_motion import ServoSpace

# We promise 2° and 2 mm. The rest is left for playback, which rounds off corners a little.
_TOLERANCE = 1.9
_SHORTEST_PAUSE = 0.2  # seconds
_LONGEST_PIECE = 1000  # rows; this keeps the work in step with the length of a recording

_LONGEST_FRAME = 0.08  # seconds: a tracker's 20 rows a second, not quite evenly
_FEWEST_ROWS = 6  # of a recording
_SHARE_OF_FRAMES = 0.9  # A recording that was cut and spliced by hand has a few other gaps.

# The indexes of the rows before a piece, at its start, at its end, and after it.
_Knots = tuple[int | None, int, int, int | None]


def is_recording(rows: Sequence[Keyframe]) -> bool:
    """Whether nearly all of the rows are as close together as a recorder's or a tracker's."""
    gaps = [later.time - earlier.time for earlier, later in pairwise(rows)]
    frames = sum(gap <= _LONGEST_FRAME for gap in gaps)
    return len(rows) >= _FEWEST_ROWS and frames >= _SHARE_OF_FRAMES * len(gaps)


def reduce_recording(
    robot: Robot,
    rows: Sequence[Keyframe],
    check_wanted: CheckWanted = lambda: None,
    noted: Container[int] = (),
) -> list[Keyframe]:
    """A few rows, whose spline stays close to the whole recording. A final pause is dropped.

    The rows whose lines are `noted` are all kept.
    That may take seconds, so it often calls `check_wanted`, which raises to end the work.
    """
    space = ServoSpace(robot)
    with_notes = (index for index, row in enumerate(rows) if row.line in noted)
    kept = sorted({*_rows_to_start_from(rows), *with_notes})
    good: set[_Knots] = set()  # A new keyframe changes only the pieces near it, so most stay good.
    while True:
        added = []
        for knots in _pieces(kept):
            check_wanted()
            if knots in good:
                continue
            index = _row_to_add(space, rows, knots)
            if index is None:
                good.add(knots)
            else:
                added.append(index)
        if not added:
            return [rows[index] for index in kept]
        kept = sorted(kept + added)


def _rows_to_start_from(rows: Sequence[Keyframe]) -> Iterator[int]:
    """The indexes of the rows that are kept whatever the spline does.

    They are the first row, both ends of each pause, a row in any long stretch, and the row at
    which the last movement ends.
    """
    last_kept = 0
    yield last_kept
    for _, alike in groupby(range(len(rows)), key=lambda index: rows[index].values):
        indexes = list(alike)
        first = indexes[0]
        last = indexes[-1]
        is_pause = round(rows[last].time - rows[first].time, 6) >= _SHORTEST_PAUSE
        if last == len(rows) - 1:
            yield first
        elif is_pause or first - last_kept >= _LONGEST_PIECE:
            yield first
            yield last
            last_kept = last


def _pieces(kept: list[int]) -> Iterator[_Knots]:
    """For each pair of kept rows, their indexes and those of the kept rows on either side."""
    befores = [None, *kept]
    afters = [*kept[2:], None]
    return zip(befores, kept, kept[1:], afters, strict=False)


def _row_to_add(space: Space, rows: Sequence[Keyframe], knots: _Knots) -> int | None:
    """The index of the row that this piece needs most, or None if it is good as it is."""
    index_before, first, last, index_after = knots
    inside = range(first + 1, last)
    if not inside:
        return None
    before = None if index_before is None else rows[index_before]
    after = None if index_after is None else rows[index_after]
    start = rows[first]
    end = rows[last]
    piece = Piece(before, start, end, after)

    def error_at(index: int) -> float:
        _, time, recorded = rows[index]
        played = piece.values_at((time - start.time) / (end.time - start.time))
        angle_error = dist(played[:3], recorded[:3])
        height_error = abs(played[3] - recorded[3])
        return max(angle_error, height_error)

    farthest = max(inside, key=error_at)
    if error_at(farthest) > _TOLERANCE:
        return farthest
    # Where the head slid along a limit, a curve that is near enough may still be outside it.
    if is_way_blocked(space, before, start, end, after):
        return inside[len(inside) // 2]
    return None
