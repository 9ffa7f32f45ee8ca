"""Each coordinate of a motion, drawn against time along the spline that playing follows."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from math import ceil, floor
from typing import NamedTuple

from ...bounds import clamp
from ...playback import Keyframe
from ...playback.editing import coordinates_of
from ...playback.spline import Piece
from ...playback.timeline import Timeline
from ...robot.top import Top
from ..display.canvas import Canvas
from ..display.colours import FAINT, SECTION, WARNING
from ..display.panes import Line, lay_over, line, title
from ..teleop.panel import Room

LEAST_ROWS = 10  # a title, two for each coordinate, and the scale

_LABEL_WIDTH = 12  # columns
_PAGE_SECONDS = 40.0  # seconds; a longer motion is shown a page at a time
_LEAST_SPAN = 4.0  # degrees or millimetres from the bottom of a curve's strip to its top
_FLAT = 0.05  # A curve that varies by fewer degrees or millimetres than this gets only one row.
_TICKS = (0.5, 1, 2, 5, 10, 20)  # seconds between the scale's numbers
_TICK_COLUMNS = 8  # between them, at least
_COLOURS = {"rotate": 130, "tilt": 32, "cant": 164, "height": 28}  # of the 256-colour palette


class Curves(NamedTuple):
    """A timeline's curves. Every time here is on the same clock as `times`."""

    top: Top
    timeline: Timeline
    times: Sequence[float]  # each keyframe's
    playhead: float
    section: range | None

    def lines(self, room: Room) -> list[Line]:
        """A title, a strip for each coordinate and a scale, with an upright at the playhead."""
        axis = self._axis(columns=room.width - _LABEL_WIDTH)
        pixels = 2 * axis.columns  # A character is two pixels wide.
        times = [axis.start + axis.span * pixel / (pixels - 1) for pixel in range(pixels)]
        points = tuple(self._coordinates_at(time) for time in times)
        strips = _draw_strips(self.top, points, room.rows - 2, room.is_coloured)
        strips = self._with_uprights(strips, axis)
        return [title(room.width, "curves"), *strips, self._scale(axis)]

    def _axis(self, columns: int) -> "_TimeAxis":
        seconds = max(self.times[-1], 1.0)
        if seconds <= _PAGE_SECONDS:
            return _TimeAxis(0, seconds, columns)
        start = min(self.playhead // _PAGE_SECONDS * _PAGE_SECONDS, seconds - _PAGE_SECONDS)
        return _TimeAxis(start, _PAGE_SECONDS, columns)

    def _section_times(self) -> list[float]:
        """When the section's first move begins and its last ends, if one is marked."""
        if not self.section:
            return []
        return [self.times[max(0, self.section.start - 1)], self.times[self.section.stop - 1]]

    def _with_uprights(self, strips: list[Line], axis: "_TimeAxis") -> list[Line]:
        uprights = [(time, SECTION) for time in self._section_times() if axis.shows(time)]
        for time, style in (*uprights, (self.playhead, WARNING)):
            upright = [line(("│", style))] * len(strips)
            strips = lay_over(strips, upright, _LABEL_WIDTH + axis.column_of(time), len(strips))
        return strips

    def _scale(self, axis: "_TimeAxis") -> Line:
        """The seconds, each starting at its own column, on a rule that is heavy in the section."""
        marked = range(0)
        if self.section:
            start, end = map(axis.column_of, self._section_times())
            marked = range(start, end + 1)
        cells = ["━" if column in marked else "─" for column in range(axis.columns)]
        for time in axis.ticks():
            label = f"{time:g}"
            column = min(axis.column_of(time), axis.columns - len(label))
            cells[column : column + len(label)] = label
        styled = [(cell, SECTION if at in marked else FAINT) for at, cell in enumerate(cells)]
        return line(("seconds".ljust(_LABEL_WIDTH), FAINT), *styled)

    def _coordinates_at(self, time: float) -> tuple[float, ...]:
        """The coordinates on the spline, or the last keyframe's once the motion ends."""
        index = bisect_right(self.times, time)  # of the keyframe that the head is making for
        start = self._keyframe(index - 1)
        values = start.values
        if index < len(self.timeline):
            end = self._keyframe(index)
            before = self._keyframe(index - 2) if index >= 2 else None
            after = self._keyframe(index + 1) if index + 1 < len(self.timeline) else None
            share = (time - start.time) / (end.time - start.time)
            values = Piece(before, start, end, after).values_at(share)
        return tuple(coordinates_of(self.top, values).values())

    def _keyframe(self, index: int) -> Keyframe:
        return Keyframe(index, self.times[index], self.timeline.transitions[index].values)


class _TimeAxis(NamedTuple):
    """The seconds that so many columns show."""

    start: float
    span: float
    columns: int

    def shows(self, time: float) -> bool:
        return self.start <= time <= self.start + self.span

    def column_of(self, time: float) -> int:
        share = (time - self.start) / self.span
        return clamp(round(share * (self.columns - 1)), 0, self.columns - 1)

    def ticks(self) -> list[float]:
        """The round times that are worth a number."""
        least = self.span * _TICK_COLUMNS / self.columns
        step = next((each for each in _TICKS if each >= least), _TICKS[-1])
        first = ceil(self.start / step)
        last = floor((self.start + self.span) / step)
        return [count * step for count in range(first, last + 1)]


@lru_cache(maxsize=1)  # While a motion plays, only the playhead moves.
def _draw_strips(
    top: Top, points: tuple[tuple[float, ...], ...], rows: int, colour: bool
) -> list[Line]:
    """Each coordinate's strip, from its values at each column of pixels."""
    curves = dict(zip(top.coordinate_names, zip(*points, strict=True), strict=True))
    flat = [name for name, values in curves.items() if max(values) - min(values) < _FLAT]
    rows_each = (rows - len(flat)) // max(1, len(curves) - len(flat))
    lines = []
    for name, values in curves.items():
        if name in flat:
            rule = ("─" * (len(values) // 2), f"color({_COLOURS[name]})")
            lines.append(_first_label(name, values[0]) + line(rule))
        else:
            lines += _draw_strip(name, values, rows_each, colour)
    return lines


def _first_label(name: str, value: float) -> Line:
    return line((f"{name:<6}", f"bold color({_COLOURS[name]})"), (_scale_label(value), FAINT))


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
    labels[0] = _first_label(name, high)
    labels[-1] = line(" " * 6, (_scale_label(high - span), FAINT))
    return [label + curve for label, curve in zip(labels, canvas.lines(), strict=True)]


def _scale_label(value: float) -> str:
    """A value at the top or the foot of a strip, clamped so that it always takes six columns."""
    return f"{clamp(value, -9999, 9999):z5.0f} "
