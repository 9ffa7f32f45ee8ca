"""The editor's screen, in the teleop's border.

    list of keyframes │ picture of the robot │ keys
    the curves

As the window shrinks, the keys' column and the curves go first, and then the picture.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rich.console import Console, ConsoleOptions, RenderResult

from ...bounds import clamp
from ...playback.preview import KeyframeWarning, Trouble
from ...playback.timeline import Timeline
from ..display.colours import ALARM, FAINT, GOOD, WARNING
from ..display.panes import GUTTER, Line, fit_lines, line, side_by_side, title
from ..teleop.panel import KEYS_WIDTH, WIDE, Room, TeleopView
from ..text import printable
from .curves import LEAST_ROWS, curve_lines, shown_coordinates

# The mouse's `target` is a keyframe's index on its row, and this elsewhere in the list.
ON_LIST = "list"

_LIST_WIDTH = 50  # columns
_COLUMN_WIDTHS = {"rotate": 7, "tilt": 5, "cant": 5, "height": 7}
_LONGEST_NAME = 26  # characters
_FIXED_ROWS = 3  # the list's title, its headings, and the head's own row
_NOTICE_ROWS = 1  # A notice of two lines covers this much of the panes.
_BARE_ROWS = 7  # of the list, in a window that is too small for a border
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
        picture = self.teleop.picture(room.width - _LIST_WIDTH - GUTTER, rows, room.is_coloured)
        keyframes = self._list(_LIST_WIDTH, rows if curves else rows - _NOTICE_ROWS)
        above = side_by_side([fit_lines(keyframes, _LIST_WIDTH, rows), picture])
        return fit_lines(above + curves, room.width, room.rows)

    def _curves(self, room: Room) -> list[Line]:
        """The curves' lines, or none if there is no keyframe or too few rows are spare."""
        spare_rows = room.rows - _LEAST_ROWS_ABOVE_CURVES
        if spare_rows < LEAST_ROWS or not self.timeline:
            return []
        rows = clamp(min(spare_rows, room.rows // 2), LEAST_ROWS, _MOST_CURVE_ROWS)
        time = self.timeline.times[self.selected] if self.playhead is None else self.playhead
        return curve_lines(self.teleop.robot, self.timeline, time, room._replace(rows=rows))

    def _list(self, width: int, rows: int) -> list[Line]:
        """The keyframes round the selected one, and under them the head's own pose."""
        robot = self.teleop.robot
        shown = rows - _FIXED_ROWS
        count = len(self.timeline)
        first = clamp(self.selected - shown // 2, 0, max(0, count - shown))
        keyframes = [self._row(index) for index in range(first, min(count, first + shown))]
        names = "".join(f"{name:>{_COLUMN_WIDTHS[name]}}" for name in robot.top.coordinate_names)
        headings = line((f"{'time':>11}{'length':>7}{names}", FAINT))
        pose = self._coordinate_columns(robot.top.coordinates(self.teleop.setpoint.pose).values())
        now = line(("the head now".rjust(18), FAINT), (pose, "bold"))
        lines = [self._title(width), headings, *fit_lines(keyframes, width, shown), now]
        return fit_lines(lines, width, rows)

    def _title(self, width: int) -> Line:
        name = printable(self.name)
        if len(name) > _LONGEST_NAME:
            name = f"…{name[1 - _LONGEST_NAME :]}"
        seconds = self.timeline.seconds
        if self.playhead is not None:
            return title(width, name, (f"▸ {self.playhead:.1f} of {seconds:.1f} s", f"bold {GOOD}"))
        place = f"{self.selected + 1} of {len(self.timeline)}, " if self.timeline else ""
        return title(width, name, (f"{place}{seconds:.1f} s", FAINT))

    def _row(self, index: int) -> Line:
        """A keyframe's number, time, the length of the move into it, its pose and any warning."""
        _, time, values = self.timeline.keyframe(index)
        is_selected = index == self.selected
        pointer = "▸" if is_selected else " "
        length = f"{self.timeline.length(index):.2f}" if index else ""
        pose = self._coordinate_columns(shown_coordinates(self.teleop.robot, values))
        words = f"{pointer}{index + 1:<4}{time:6.2f}{length:>7}{pose}"
        row = line((words, "bold reverse" if is_selected else "none"))
        warning = self.warnings.get(index)
        if warning:
            row += line((f" {warning.trouble}", warning_style(warning)))
        return row

    def _coordinate_columns(self, coordinates: Iterable[float]) -> str:
        columns = zip(self.teleop.robot.top.coordinate_names, coordinates, strict=True)
        return "".join(f" {value:z{_COLUMN_WIDTHS[name] - 1}.0f}" for name, value in columns)
