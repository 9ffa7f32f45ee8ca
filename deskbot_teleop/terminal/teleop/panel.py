"""The teleop's screen, laid out for whatever room there is.

A wide window has three columns, above the notice and the footer:

    readouts, map of the aim, lists │ picture of the robot │ keys

As the window shrinks, the keys' column goes first, and then the pictures. The smallest windows get
only the angles and the pose, with no border.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.text import Text

from ...bounds import clamp
from ...errors import Limit, UnreachablePose
from ...planning.setpoint import Setpoint
from ...robot.robot import Robot
from ...robot.saved_poses import SavedPose
from ...robot.workspace import Reach
from ..display.canvas import Canvas
from ..display.colours import ALARM, FAINT, WARNING
from ..display.panes import (
    GUTTER,
    Line,
    fit_lines,
    from_text,
    line,
    paragraphs_that_fit,
    side_by_side,
    title,
)
from ..display.parts import BORDER, DEFAULT_HEIGHT, Column, Header, Notice, hints, with_border
from ..text import format_number, printable
from .form import FormView
from .help import Help
from .pictures import draw_aim, draw_robot, is_mirror
from .readouts import bare_lines, coordinate_lines, servo_lines, vector_lines


class _ViewNames(NamedTuple):
    """What a view of the robot is called, by default and when the robot faces its driver."""

    default: str
    facing: str


VIEWS = (
    _ViewNames("mirror", "front view"),
    _ViewNames("angled mirror", "angled view"),
    _ViewNames("from above", "from above"),
)

_FORM_KEYS = [("Tab", "next"), ("Enter", "apply"), ("Esc", "cancel"), ("Space", "stop")]

_READOUTS_PERCENT = 30  # of the window's width, within the limits below

# These sizes are in columns.
_LEAST_WIDTH_FOR_BORDER = 44
_LEAST_READOUTS_WIDTH = 40
_MOST_READOUTS_WIDTH = 60
_LEAST_PICTURE_WIDTH = 22
KEYS_WIDTH = 40
WIDE = 136  # From this width, the keys have a column of their own.

# These sizes are in rows.
_LEAST_HEIGHT_FOR_BORDER = 16
_LEAST_PICTURE_HEIGHT = 13
_LEAST_MAP_HEIGHT = 5  # with its title
_FAIR_MAP_HEIGHT = 9  # The lists under the map leave it this much.
_TALL = 28  # From this height, empty lines part the readouts.
_CLEAR_OF_NOTICE = 6  # However long a notice is, it stays out of this much of the panes.


class Room(NamedTuple):
    """What the panes have to fill, and with what."""

    width: int
    rows: int
    can_draw: bool
    is_coloured: bool

    def fits_picture_beside(self, columns: int) -> bool:
        is_wide_enough = self.width >= columns + GUTTER + _LEAST_PICTURE_WIDTH
        return self.can_draw and is_wide_enough and self.rows >= _LEAST_PICTURE_HEIGHT


# This gives the lines of all the panes, and the names of the groups of keys that they list.
LayOut = Callable[[Room], tuple[list[Line], list[str]]]


class TeleopView(NamedTuple):
    """Everything on the screen at one instant. rich draws it, and an equal one is not repainted."""

    robot: Robot
    setpoint: Setpoint
    header: Header
    scale: float  # of the robot file's steps
    limit: UnreachablePose | None  # what stopped the last movement
    notice: Notice
    help: Help
    help_is_open: bool
    view: int  # an index into VIEWS
    facing: bool  # whether the robot faces its driver
    reach: Reach | None  # None until it has been worked out
    poses: Sequence[SavedPose]
    gestures: Mapping[str, str]  # by digit
    driver: str  # who is driving, in words
    recorded: int | None  # seconds, while recording
    is_attached: bool  # whether the head is that of a running `serve`
    form: FormView | None = None  # while its fields are open

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield self.whole_screen(
            self._panes, bare_lines(self.robot, self.setpoint), console, options
        )

    def whole_screen(
        self, lay_out: LayOut, bare: list[Line], console: Console, options: ConsoleOptions
    ) -> RenderableType:
        """The whole screen, round the panes that `lay_out` gives. A tiny one has only `bare`."""
        height = options.height or DEFAULT_HEIGHT
        if options.max_width < _LEAST_WIDTH_FOR_BORDER or height < _LEAST_HEIGHT_FOR_BORDER:
            return self._bare_screen(console, options.max_width, bare)
        border_columns, border_rows = BORDER
        width = options.max_width - border_columns
        footer = self.help.footer(console, width)
        rows = height - border_rows - len(footer) - 1  # One row is kept for the notice.
        room = Room(width, rows, can_draw=not options.ascii_only, is_coloured=not console.no_color)
        panes, groups_shown = lay_out(room)
        wrapped = list(self.notice.__rich__().wrap(console, width))
        if self.form:
            # The fields and their keys take the footer's place, and push the notice up if need be.
            typing = [*self.form.__rich__().wrap(console, width), *hints(_FORM_KEYS, width)]
            wrapped += typing[: -len(footer)]
            shown = [from_text(console, text) for text in typing[-len(footer) :]]
            footer = fit_lines(shown, width, len(footer))
        lines = [*panes, line(), *footer]

        # A long notice grows upward over the panes, so that they do not jump.
        notice = [from_text(console, text) for text in wrapped][: rows - _CLEAR_OF_NOTICE]
        footer_row = rows + 1
        lines[footer_row - len(notice) : footer_row] = notice

        if self.help_is_open:
            lines = self.help.lay_sheet_over(lines, groups_shown, console, options)
        pad = self.help.pad.name if self.help.pad else ""
        return with_border(Column(lines), "deskbot", self.header, options, pad, self._activity())

    def _bare_screen(self, console: Console, width: int, bare: list[Line]) -> Column:
        notice = self.notice.__rich__().wrap(console, max(1, width))
        badge = self.header.badge(width, self._activity())
        fields = list(self.form.__rich__().wrap(console, max(1, width))) if self.form else []
        return Column([badge, *fields, *bare, *notice])

    def _activity(self) -> Text:
        """What the top line says after the output's state."""
        activity = Text()
        if self.is_attached:
            activity.append("  attached", "bold default")
        if self.recorded is not None:
            minutes, seconds = divmod(self.recorded, 60)
            activity.append(f"  ● REC {minutes}:{seconds:02}", ALARM)
        if self.driver:
            activity.append(f"  {self.driver}", "bold default")
        return activity

    def _panes(self, room: Room) -> tuple[list[Line], list[str]]:
        """The panes' lines, and the names of the groups of keys that are listed in them."""
        width, rows, _, colour = room
        if not room.fits_picture_beside(_LEAST_READOUTS_WIDTH):
            readouts = self._readouts(min(width, _MOST_READOUTS_WIDTH), rows)
            return fit_lines(readouts, width, rows), []

        left_share = width * _READOUTS_PERCENT // 100
        left_width = clamp(left_share, _LEAST_READOUTS_WIDTH, _MOST_READOUTS_WIDTH)
        picture_width = width - left_width - GUTTER
        readouts = self._readouts(left_width, rows)
        spare_rows = rows - len(readouts)
        left_lists = self._poses_and_gestures(left_width)

        right_panes = []
        groups_shown: list[str] = []
        if width >= WIDE:
            # The keys get a column. The lists move to its top if they would crowd the map.
            picture_width -= KEYS_WIDTH + GUTTER
            right_lists = []
            uncrowded_map_rows = left_width // 3
            if spare_rows < uncrowded_map_rows + len(left_lists):
                left_lists = []
                right_lists = self._poses_and_gestures(KEYS_WIDTH)
            keys, groups_shown = self.keys_column(right_lists, rows)
            right_panes.append(keys)

        under_readouts = self._map_and_lists(left_lists, left_width, spare_rows, colour)
        left = fit_lines(readouts + under_readouts, left_width, rows)
        picture = self.picture(picture_width, rows, colour)
        return side_by_side([left, picture, *right_panes]), groups_shown

    def _map_and_lists(self, lists: list[Line], width: int, rows: int, colour: bool) -> list[Line]:
        """The aim map, if it fits in these rows, and under it those `lists` that leave it room."""
        if rows < _LEAST_MAP_HEIGHT:
            return []
        lists = paragraphs_that_fit(lists, rows - _FAIR_MAP_HEIGHT)
        most_map_rows = width * 2 // 5  # The map's height keeps in proportion to its width.
        map_rows = min(rows - len(lists), most_map_rows)
        return self._aim_map(width, map_rows, colour) + lists

    def keys_column(self, lists: list[Line], rows: int) -> tuple[list[Line], list[str]]:
        """The right column, with any `lists` on top, and the names of the groups of keys in it."""
        room = rows + 1  # The empty line that starts the first group is dropped.
        lines = paragraphs_that_fit(lists, room)
        groups = self.help.groups_that_fit(KEYS_WIDTH, room - len(lines))
        for group in groups.values():
            lines += group
        return fit_lines(lines[1:], KEYS_WIDTH, rows), list(groups)

    def _readouts(self, width: int, rows: int) -> list[Line]:
        """The servos, the vectors and the pose's sliders. If rows are short, the vectors go."""
        robot = self.robot
        pose = self.setpoint.pose
        ranges = self.reach.ranges if self.reach else {}
        servos = servo_lines(robot, self.setpoint, self.limit, self.facing, width)
        vectors = vector_lines(robot, pose)
        sliders = coordinate_lines(robot, pose, ranges, self.scale, self.facing, width)
        steps = ("step", FAINT) if self.scale == 1 else (f"step ×{self.scale:g}", WARNING)
        gap = [line()] if rows >= _TALL else []
        lines = [*servos, *gap, *vectors, *gap, title(width, "pose", steps), *sliders, *gap]
        if len(lines) > rows:
            return servos + sliders
        return lines

    def _aim_map(self, width: int, rows: int, colour: bool) -> list[Line]:
        """The map of where the robot can aim, under a title that gives its lean."""
        pose = self.setpoint.pose
        degrees = f"{format_number(pose.lean):>6}°"
        if self.limit is not None and self.limit.limit is Limit.LEAN:
            lean = [("lean!", ALARM), (degrees, ALARM)]
        else:
            lean = [("lean", "none"), (degrees, "bold")]
        heading = title(width, "reach", *lean, (f" of {self.robot.limits.lean:g}°", FAINT))
        canvas = Canvas(width, rows - 1, colour)
        marked = {saved.slot: saved.pose for saved in self.poses}
        draw_aim(canvas, self.robot, pose, self.reach, marked, self.facing)
        return [heading, *canvas.lines()]

    def picture(self, width: int, rows: int, colour: bool) -> list[Line]:
        """The drawing of the robot, under a title that names the view."""
        names = VIEWS[self.view]
        name = names.facing if self.facing else names.default
        heading = title(width, name, *self.help.picture_keys(self.facing))
        caption = []
        if is_mirror(self.view, self.facing):
            caption = fit_lines([self.help.mirror_caption(width)], width, rows=1)
        canvas = Canvas(width, rows - 1 - len(caption), colour)
        stopped = self.limit.servo if self.limit else None
        draw_robot(canvas, self.robot, self.setpoint, stopped, self.view, self.facing)
        return [heading, *caption, *canvas.lines()]

    def _poses_and_gestures(self, width: int) -> list[Line]:
        """The saved poses, and then the gestures. Each list starts with an empty line."""
        names = " ".join(f"{coordinate:>6}" for coordinate in self.robot.top.coordinate_names)
        lines = [line(), title(width, "poses", (names, FAINT))]
        for saved in self.poses:
            lines += self._pose_lines(saved, width)
        if not self.poses:
            lines.append(line((f"{self.help.key('save_pose')} and a digit saves one.", FAINT)))
        lines += [line(), title(width, "gestures")]
        for digit, name in self.gestures.items():
            lines.append(line((f"{self.help.key('gesture')} {digit}  ", "bold"), printable(name)))
        return lines

    def _pose_lines(self, saved: SavedPose, width: int) -> list[Line]:
        """A saved pose's digit, name and coordinates. A long name has a line to itself."""
        coordinates = self.robot.top.coordinates(saved.pose).values()
        row = "".join(f"{value:z7.0f}" for value in coordinates).lstrip()
        name = printable(saved.name)
        opening = line((saved.slot, "bold"), f" {name}")
        room = width - cell_len(f"{saved.slot} {name}")
        if room > len(row):
            return [opening + line(row.rjust(room))]
        return [opening, line(row.rjust(width))]
