"""The editor's screen, in the teleop's border.

    list of keyframes │ picture of the robot │ keys
    the curves

As the window shrinks, the keys' column and the curves go first, and then the picture.
"""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat
from typing import NamedTuple

from rich.console import Console, ConsoleOptions, RenderResult

from ...bounds import clamp
from ...playback.editing import coordinates_of
from ...playback.preview import KeyframeWarning, Trouble
from ...playback.timeline import Timeline
from ..display.colours import ALARM, FAINT, GOOD, SECTION, WARNING
from ..display.panes import GUTTER, Line, fit_lines, line, side_by_side, title, with_target
from ..teleop.panel import KEYS_WIDTH, WIDE, Room, TeleopView
from ..text import printable
from .curves import LEAST_ROWS, Curves

# The mouse's `target` is a keyframe's index on its row, and this elsewhere in the list.
ON_LIST = "list"

# These sizes are in columns.
_LIST_WIDTH = 50
_MOST_LIST_WIDTH = 70  # In a wide window the list grows, to show its notes.
_LIST_PERCENT = 60  # of the panes' width, within those limits
_LEAST_NUMBER_WIDTH = 4
_LEAST_TIME_WIDTH = 6
_LENGTH_WIDTH = 7
_COLUMN_WIDTHS = {"rotate": 7, "tilt": 5, "cant": 5, "height": 7}
_LONGEST_NAME = 26  # characters
_ROWS_ABOVE_KEYFRAMES = 2  # the list's title and its headings
_FIXED_ROWS = _ROWS_ABOVE_KEYFRAMES + 2  # The head's pose and its steps go below.
_NOTICE_ROWS = 1  # A notice of two lines covers this much of the panes.
_BARE_ROWS = 8  # of the list, in a window that is too small for a border
_LEAST_ROWS_ABOVE_CURVES = 14
_MOST_CURVE_ROWS = 18


def warning_style(warning: KeyframeWarning) -> str:
    """A slowed move still plays, so only the other troubles are alarming."""
    return WARNING if warning.trouble is Trouble.SLOWED else ALARM


class EditorView(NamedTuple):
    """Everything on the screen at one instant."""

    teleop: TeleopView
    name: str  # of the file
    timeline: Timeline
    selected: int
    section: range | None  # the indexes that are marked, if any are
    warnings: Mapping[int, KeyframeWarning]
    true_times: Sequence[float]  # as the servos will play them, for as many keyframes as are known
    playhead: float | None  # seconds as written, while playing

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = min(_LIST_WIDTH, options.max_width)
        bare = self._list(width, _BARE_ROWS)
        yield self.teleop.whole_screen(self._panes, bare, console, options)

    def _panes(self, room: Room) -> tuple[list[Line], list[str]]:
        """The panes' lines, and the names of the groups of keys that are listed in them."""
        if not room.fits_picture_beside(_LIST_WIDTH):
            keyframes = self._list(room.width, room.rows - _NOTICE_ROWS)
            return fit_lines(keyframes, room.width, room.rows), []
        if room.width < WIDE:
            return self._list_robot_and_curves(room), []
        keys, groups_shown = self.teleop.keys_column(lists=[], rows=room.rows)
        rest = room._replace(width=room.width - KEYS_WIDTH - GUTTER)
        return side_by_side([self._list_robot_and_curves(rest), keys]), groups_shown

    def _list_robot_and_curves(self, room: Room) -> list[Line]:
        curves = self._curves(room)
        rows = room.rows - len(curves)
        width = clamp(room.width * _LIST_PERCENT // 100, _LIST_WIDTH, _MOST_LIST_WIDTH)
        picture = self.teleop.picture(room.width - width - GUTTER, rows, room.is_coloured)
        keyframes = self._list(width, rows if curves else rows - _NOTICE_ROWS)
        above = side_by_side([fit_lines(keyframes, width, rows), picture])
        return fit_lines(above + curves, room.width, room.rows)

    def _curves(self, room: Room) -> list[Line]:
        """The curves' lines, or none if there is no keyframe or too few rows are spare."""
        spare_rows = room.rows - _LEAST_ROWS_ABOVE_CURVES
        if spare_rows < LEAST_ROWS or not self.timeline:
            return []
        rows = clamp(min(spare_rows, room.rows // 2), LEAST_ROWS, _MOST_CURVE_ROWS)
        now = self._times[self.selected] if self.playhead is None else self._shown(self.playhead)
        curves = Curves(self.teleop.robot.top, self.timeline, self._times, now, self.section)
        return curves.lines(room._replace(rows=rows))

    @property
    def _are_times_true(self) -> bool:
        return len(self.true_times) == len(self.timeline)

    @property
    def _times(self) -> Sequence[float]:
        """Each keyframe's true time if all are known, and otherwise each one's as written."""
        return self.true_times if self._are_times_true else self.timeline.times

    def _shown(self, written: float) -> float:
        """A time as written, on the clock of `_times`."""
        times = self.timeline.times
        later = bisect_right(times, written)
        if later == len(times):
            return self._times[-1]
        share = (written - times[later - 1]) / (times[later] - times[later - 1])
        return self._times[later - 1] + share * (self._times[later] - self._times[later - 1])

    def _list(self, width: int, rows: int) -> list[Line]:
        """The keyframes round the selected one, and under them the head's own pose and steps."""
        robot = self.teleop.robot
        names = robot.top.coordinate_names
        shown = rows - _FIXED_ROWS
        count = len(self.timeline)
        first = clamp(self.selected - shown // 2, 0, max(0, count - shown))
        indexes = range(first, min(count, first + shown))
        keyframes = fit_lines(map(self._row, indexes), width, shown)
        columns = self._columns_before_pose
        headings = "time".rjust(columns - _LENGTH_WIDTH) + "length".rjust(_LENGTH_WIDTH)
        pose = robot.top.coordinates(self.teleop.setpoint.pose).values()
        steps = [f"{getattr(robot.steps, name) * self.teleop.scale:.3g}" for name in names]
        lines = [
            self._title(width),
            line((headings + self._in_columns(names), FAINT)),
            *keyframes,
            line(("the head now".rjust(columns), FAINT), (self._pose_columns(pose), "bold")),
            line(("one step".rjust(columns) + self._in_columns(steps), FAINT)),
        ]
        targets = chain([ON_LIST] * _ROWS_ABOVE_KEYFRAMES, indexes, repeat(ON_LIST))
        return list(map(with_target, fit_lines(lines, width, rows), targets))

    def _title(self, width: int) -> Line:
        name = printable(self.name)
        if len(name) > _LONGEST_NAME:
            name = f"…{name[1 - _LONGEST_NAME :]}"
        if not self.timeline:
            return title(width, name)
        total = f"{self._times[-1]:.1f} s"
        if self.playhead is not None:
            clock = f"▸ {self._shown(self.playhead):.1f} of {total}"
            return title(width, name, (clock, f"bold {GOOD}" if self._are_times_true else FAINT))
        place = (f"{self.selected + 1} of {len(self.timeline)}, ", FAINT)
        if self.section:
            span = f"{self.section.start + 1}-{self.section.stop}"
            place = (f"{span} of {len(self.timeline)}, ", SECTION)
        return title(width, name, place, (total, "none" if self._are_times_true else FAINT))

    @property
    def _number_width(self) -> int:
        return max(_LEAST_NUMBER_WIDTH, len(f"{len(self.timeline)} "))

    @property
    def _time_width(self) -> int:
        return max(_LEAST_TIME_WIDTH, len(f"{self.timeline.seconds:.2f}"))

    @property
    def _columns_before_pose(self) -> int:
        return len("▸") + self._number_width + self._time_width + _LENGTH_WIDTH

    def _row(self, index: int) -> Line:
        """A keyframe's number, time, the length of the move into it, its pose, warning and note."""
        _, values, note = self.timeline.transitions[index]
        pointer, style = self._mark_of(index)
        is_time_true = index < len(self.true_times)
        time = self.true_times[index] if is_time_true else self.timeline.times[index]
        length = f"{self.timeline.length(index):.2f}" if index else ""
        pose = self._pose_columns(coordinates_of(self.teleop.robot.top, values).values())
        row = line(
            (f"{pointer}{index + 1:<{self._number_width}}", style),
            (f"{time:{self._time_width}.2f}", style if is_time_true else FAINT),
            (f" {length:>{_LENGTH_WIDTH - 1}}{pose}", style),
        )
        warning = self.warnings.get(index)
        if warning:
            row += line((f" {warning.trouble}", warning_style(warning)))
        return row + line(f" {printable(note)}")

    def _mark_of(self, index: int) -> tuple[str, str]:
        """The sign before a keyframe's number, and its row's style."""
        is_marked = index in (self.section or ())
        if index == self.selected:
            return "▸", f"reverse {SECTION}" if is_marked else "bold reverse"
        return ("│", SECTION) if is_marked else (" ", "none")

    def _pose_columns(self, coordinates: Iterable[float]) -> str:
        return self._in_columns([f"{value:z.0f}" for value in coordinates])

    def _in_columns(self, cells: Sequence[str]) -> str:
        """A cell under each of the robot's coordinates."""
        columns = zip(self.teleop.robot.top.coordinate_names, cells, strict=True)
        return "".join(f" {cell:>{_COLUMN_WIDTHS[name] - 1}}" for name, cell in columns)
