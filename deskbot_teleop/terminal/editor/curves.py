"""Each coordinate of a motion, drawn against time along the spline that playing follows."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from ...bounds import clamp
from ...kinematics.pose import Pose
from ...playback.spline import Piece
from ...playback.timeline import Timeline
from ...robot.robot import Robot
from ...robot.top import Top
from ..display.canvas import Canvas
from ..display.colours import FAINT, WARNING
from ..display.panes import Line, lay_over, line, title
from ..teleop.panel import Room

LEAST_ROWS = 9  # a title, and two for each coordinate

_LABEL_WIDTH = 12  # columns
_PAGE_SECONDS = 40.0  # seconds; a longer motion is shown a page at a time
_LEAST_SPAN = 4.0  # degrees or millimetres from the bottom of a curve's strip to its top
_COLOURS = {"rotate": 130, "tilt": 32, "cant": 164, "height": 28}  # of the 256-colour palette


def shown_coordinates(robot: Robot, values: Sequence[float]) -> Sequence[float]:
    """A keyframe's coordinates as the screen gives them. A plate's file has a head's four."""
    if robot.has_head:
        return values
    return list(robot.top.coordinates(Pose.from_angles(*values)).values())


def curve_lines(robot: Robot, timeline: Timeline, playhead: float, room: Room) -> list[Line]:
    """A title, and a strip for each coordinate, with an upright line at the `playhead`."""
    start = 0.0
    span = max(timeline.seconds, 1.0)
    if span > _PAGE_SECONDS:
        span = _PAGE_SECONDS
        start = min(playhead // _PAGE_SECONDS * _PAGE_SECONDS, timeline.seconds - _PAGE_SECONDS)
    columns = room.width - _LABEL_WIDTH
    pixels = 2 * columns  # A character is two pixels wide.
    times = [start + span * pixel / (pixels - 1) for pixel in range(pixels)]
    points = tuple(tuple(shown_coordinates(robot, _values_at(timeline, time))) for time in times)
    strips = _draw_strips(robot.top, points, room.rows - 1, room.is_coloured)

    column = clamp(round((playhead - start) / span * (columns - 1)), 0, columns - 1)
    upright = [line(("│", WARNING))] * len(strips)
    heading = title(room.width, "curves", (f"{start:.1f} to {start + span:.1f} s", FAINT))
    return [heading, *lay_over(strips, upright, _LABEL_WIDTH + column, len(strips))]


def _values_at(timeline: Timeline, time: float) -> tuple[float, ...]:
    """The coordinates on the spline at this time, or the last keyframe's once the motion ends."""
    index = bisect_right(timeline.times, time)  # of the keyframe that the head is making for
    if index == len(timeline):
        return timeline.keyframe(index - 1).values
    start = timeline.keyframe(index - 1)
    end = timeline.keyframe(index)
    before = timeline.keyframe(index - 2) if index >= 2 else None
    after = timeline.keyframe(index + 1) if index + 1 < len(timeline) else None
    share = (time - start.time) / (end.time - start.time)
    return Piece(before, start, end, after).values_at(share)


@lru_cache(maxsize=1)  # While a motion plays, only the playhead moves.
def _draw_strips(
    top: Top, points: tuple[tuple[float, ...], ...], rows: int, colour: bool
) -> list[Line]:
    """Each coordinate's strip, from its values at each column of pixels."""
    lines = []
    rows_each = rows // len(top.coordinate_names)
    for name, values in zip(top.coordinate_names, zip(*points, strict=True), strict=True):
        lines += _draw_strip(name, values, rows_each, colour)
    return lines


def _draw_strip(name: str, values: Sequence[float], rows: int, colour: bool) -> list[Line]:
    """One curve, after its name and the highest and lowest values that its strip can show."""
    middle = (max(values) + min(values)) / 2
    span = max(max(values) - min(values), _LEAST_SPAN)
    high = middle + span / 2
    canvas = Canvas(len(values) // 2, rows, colour)  # A character is two pixels wide.
    # The lowest row of pixels stays empty, to part this strip from the next.
    pixel_rows = [round((high - value) / span * (canvas.height - 2)) for value in values]
    for x, (last, pixel_row) in enumerate(pairwise([pixel_rows[0], *pixel_rows])):
        upper = min(last, pixel_row)
        lower = max(last, pixel_row) + 1
        canvas.fill([(x, upper), (x + 1, upper), (x + 1, lower), (x, lower)], _COLOURS[name])

    labels = [line(" " * _LABEL_WIDTH) for _ in range(rows)]
    labels[0] = line((f"{name:<6}", f"bold color({_COLOURS[name]})"), (_scale_label(high), FAINT))
    labels[-1] = line(" " * 6, (_scale_label(high - span), FAINT))
    return [label + curve for label, curve in zip(labels, canvas.lines(), strict=True)]


def _scale_label(value: float) -> str:
    """A value at the top or the foot of a strip, clamped so that it always takes six columns."""
    return f"{clamp(value, -9999, 9999):z5.0f} "
