"""The teleop's screen, laid out for whatever room there is."""

from collections.abc import Mapping
from typing import NamedTuple

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from ...errors import Limit, UnreachablePose
from ...kinematics.pose import Pose
from ...motion.setpoint import Setpoint
from ...robot.robot import Robot
from ...robot.workspace import Reach
from ..display.colours import ALARM, FAINT, WARNING
from ..display.panes import (
    GUTTER,
    Line,
    fit_lines,
    from_text,
    line,
    side_by_side,
    title,
    whole_groups,
)
from ..display.parts import BORDER, Column, Header, Notice, framed
from ..text import fixed, printable
from .help import Help
from .readouts import bare_lines, gauge_lines, servo_lines, vector_lines

# Each view's name: by default, and for a robot that faces its driver.
VIEWS = (("mirror", "front view"), ("angled mirror", "angled view"), ("from above", "from above"))

_FIGURES = 40  # columns, at least
_LISTS = 40  # columns
_LEAST_DRAWING = 22, 13  # columns and rows
_LEAST_MAP = 5  # rows, with its title
_WIDE = 136  # columns, from which the lists have a column of their own


class TeleopView(NamedTuple):
    """Everything on the screen at one instant."""

    robot: Robot
    setpoint: Setpoint
    header: Header
    scale: float
    limit: UnreachablePose | None
    notice: Notice
    help: Help
    helping: bool
    view: int
    facing: bool
    reach: Reach | None  # once it has been worked out
    poses: Mapping[str, Pose]
    gestures: Mapping[str, str]  # by digit
    drawn: bool  # with pictures, which the first panel does not wait for
    driver: str
    recorded: int | None  # seconds, while recording

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width, height = options.max_width, options.height or 24
        if width < 44 or height < 16:
            words = self.notice.__rich__().wrap(console, max(1, width))
            badge = self.header.badge(width, self._news())
            yield Column([badge, *bare_lines(self.robot, self.setpoint), *words])
            return
        width, rows = width - BORDER[0], height - BORDER[1]
        footer = self.help.footer(console, width)
        rows -= len(footer) + 1
        panes, listed = self._panes(console, width, rows, not options.ascii_only)
        lines = [*panes, [], *footer]
        # A long notice lies over the panes, so that they do not jump.
        notice = [from_text(console, text) for text in self.notice.__rich__().wrap(console, width)]
        notice = notice[: rows - 6]
        lines[rows + 1 - len(notice) : rows + 1] = notice
        if self.helping:
            lines = self.help.laid_over(lines, listed, console, options)
        yield framed(Column(lines), "deskbot", self.header, options, self.help.pad, self._news())

    def _news(self) -> Text:
        """What the top line says after the output's state."""
        news = Text()
        if self.recorded is not None:
            news.append(f"  ● REC {self.recorded // 60}:{self.recorded % 60:02}", ALARM)
        if self.driver:
            news.append(f"  {self.driver}", "bold default")
        return news

    def _panes(
        self, console: Console, width: int, rows: int, blocks: bool
    ) -> tuple[list[Line], list[Line]]:
        """The lines of all the panes, and those of the column that lists the keys, if any."""
        colour = not console.no_color
        if not blocks or width < _FIGURES + GUTTER + _LEAST_DRAWING[0] or rows < _LEAST_DRAWING[1]:
            return fit_lines(self._figures(min(width, 60), rows), width, rows), []
        left = max(_FIGURES, min(60, width * 3 // 10))
        right = _LISTS if width >= _WIDE else 0
        middle = width - left - GUTTER - (right and right + GUTTER)
        figures = self._figures(left, rows)
        room, lists, beside = (
            rows - len(figures),
            self._lists(left),
            self.help.groups(right) if right else [],
        )
        if right and room < left // 3 + len(lists):
            lists, beside = [], self._lists(right) + beside
        lists = whole_groups(lists, room - _LEAST_MAP - 4)
        beside = whole_groups(beside, rows + 1)
        if room >= _LEAST_MAP:
            figures += self._aim_map(left, min(room - len(lists), left * 2 // 5), colour)
        panes = [fit_lines(figures + lists, left, rows), self._picture(middle, rows, colour)]
        if right:
            panes.append(fit_lines(beside[1:], right, rows))
        return side_by_side(panes), beside

    def _figures(self, width: int, rows: int) -> list[Line]:
        robot, pose, gap = self.robot, self.setpoint.pose, [line()] * (rows >= 28)
        ranges = self.reach.ranges if self.reach else {}
        steps = ("step", FAINT) if self.scale == 1 else (f"step ×{self.scale:g}", WARNING)
        lines = [*servo_lines(robot, self.setpoint, self.limit, self.facing, width), *gap]
        lines += [*vector_lines(robot, pose), *gap, title(width, "pose", steps)]
        lines += [*gauge_lines(robot, pose, ranges, self.scale, self.facing, width), *gap]
        if len(lines) > rows:  # the pose matters more than the vectors
            del lines[1 + len(robot.servos) : -len(robot.top.motions)]
        return lines

    def _aim_map(self, width: int, rows: int, colour: bool) -> list[Line]:
        robot, pose = self.robot, self.setpoint.pose
        stopped = self.limit is not None and self.limit.limit is Limit.LEAN
        heading = title(
            width,
            "reach",
            ("lean!" if stopped else "lean", ALARM if stopped else "none"),
            (f"{fixed(pose.lean):>6}°", ALARM if stopped else "bold"),
            (f" of {robot.limits.lean:g}°", FAINT),
        )
        if not self.drawn:
            return [heading]
        from ..display.canvas import Canvas
        from .pictures import draw_aim

        canvas = Canvas(width, rows - 1, colour)
        draw_aim(canvas, robot, pose, self.reach, self.poses, self.facing)
        return [heading, *canvas.lines()]

    def _picture(self, width: int, rows: int, colour: bool) -> list[Line]:
        heading = title(width, VIEWS[self.view][self.facing], *self.help.picture_keys(self.facing))
        if not self.drawn:
            return fit_lines([heading], width, rows)
        from ..display.canvas import Canvas
        from .pictures import draw_robot, is_mirror

        caption = []
        if is_mirror(self.view, self.facing):
            caption = fit_lines([self.help.mirror_caption(width)], width, 1)
        canvas = Canvas(width, rows - 1 - len(caption), colour)
        stopped = self.limit.servo if self.limit else None
        draw_robot(canvas, self.robot, self.setpoint, stopped, self.view, self.facing)
        return [heading, *caption, *canvas.lines()]

    def _lists(self, width: int) -> list[Line]:
        names = "".join(f"{motion:>7}" for motion in self.robot.top.motions)
        lines = [line(), title(width, "poses", (names[1:], FAINT))]
        for slot, pose in self.poses.items():
            figures = "".join(f"{value:z7.0f}" for value in self.robot.figures(pose).values())
            lines.append(line((slot, "bold"), figures.rjust(width - 1)))
        if not self.poses:
            lines.append(line((f"{self.help.key('save_pose')} and a digit saves one.", FAINT)))
        lines += [line(), title(width, "gestures")]
        for digit, name in self.gestures.items():
            lines.append(line((f"{self.help.key('gesture')} {digit}  ", "bold"), printable(name)))
        return lines
