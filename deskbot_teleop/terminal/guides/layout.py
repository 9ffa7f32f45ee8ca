"""The layout that the guided screens share, and the keys that they share."""

from collections.abc import Iterable
from typing import NamedTuple

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from ...controller.move import KEYBOARD
from ...controller.power import Power
from ...controller.runner import Controller
from ..display.canvas import Canvas
from ..display.colours import FAINT, WARNING
from ..display.panes import Line
from ..display.parts import BORDER, DEFAULT_HEIGHT, Column, Header, Notice, hints, with_border
from ..input.events import InputOptions, SimpleEvent
from .pictures import Picture

ESCAPES = (SimpleEvent.ESCAPE, SimpleEvent.PLAIN_ESCAPE)
POWER_KEYS = [("x", "release"), ("q", "quit")]
UNUSED_KEY = Notice("That key does nothing here. The keys that work are listed below.", WARNING)

_LEAST_WIDTH = 4  # columns: a warning's mark, and one character
_LEAST_PICTURE_ROWS = 5
_MOST_PICTURE_ROWS = 20


class Step(NamedTuple):
    """What a guide asks for now. In a small window the picture gives way, and then the detail."""

    heading: Text
    task: str
    keys: list[tuple[str, str]]  # each key's label, and what it does
    warning: str = ""  # This stands straight under the task.
    detail: str = ""
    picture: Picture | None = None
    work: tuple[Text, ...] = ()  # These lines show what has been typed or found so far.


class GuideView(NamedTuple):
    """A guide's whole screen at one instant, for rich to draw.

    The task is at the top, and the work, the notice and the keys are at the foot. The detail and
    the picture get whatever rows are left between them.
    """

    title: str
    header: Header
    step: Step
    notice: Notice

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        border_columns, border_rows = BORDER
        width = max(_LEAST_WIDTH, options.max_width - border_columns)
        height = options.height or DEFAULT_HEIGHT
        top = self._top(console, width)
        foot = self._foot(console, width)
        room = max(0, height - border_rows - len(top) - len(foot))
        middle = self._middle(console, width, room, can_draw=not options.ascii_only)
        yield with_border(Column([*top, *middle, *foot]), self.title, self.header, options)

    def _top(self, console: Console, width: int) -> list[Text]:
        lines = _wrap(console, width, self.step.heading, Text(self.step.task, "bold"))
        mark = " ! "
        for line in _wrap(console, width - len(mark), Text(self.step.warning)):
            lines.append(Text(f"{mark}{line.plain}".ljust(width), f"reverse {WARNING}"))
        return lines

    def _foot(self, console: Console, width: int) -> list[Text]:
        notice = _wrap(console, width, self.notice.__rich__())
        if not notice:
            notice = [Text()]  # The notice keeps its row, so that the screen does not jump.
        return _wrap(console, width, *self.step.work) + notice + hints(self.step.keys, width)

    def _middle(self, console: Console, width: int, rows: int, can_draw: bool) -> list[Text | Line]:
        """Exactly so many rows: the detail, the picture if it fits, and then empty lines."""
        detail = _wrap(console, width, Text(self.step.detail, FAINT))
        lines: list[Text | Line] = [*detail[:rows]]
        picture_rows = min(rows - len(lines), _MOST_PICTURE_ROWS)
        if self.step.picture and can_draw and picture_rows >= _LEAST_PICTURE_ROWS:
            canvas = Canvas(width, picture_rows, colour=not console.no_color)
            self.step.picture.draw(canvas)
            lines += canvas.lines()
        lines += [Text()] * (rows - len(lines))
        return lines


def _wrap(console: Console, width: int, *texts: Text) -> list[Text]:
    """The lines of these texts at this width. An empty text takes none."""
    return [line for text in texts if text for line in text.wrap(console, width)]


def guide_input_options(
    controller: Controller, expected: Iterable[str], repeating: Iterable[str]
) -> InputOptions:
    """What a guide wants of the terminal. It uses the `expected` characters, besides x and q."""
    return InputOptions(
        urgent=("space", "x"),
        repeating=tuple(repeating),
        expected={*expected, "x", "q"},
        count_stops=lambda: controller.runner.stop_count,
    )


def handle_power(key: str, controller: Controller) -> bool:
    """Act on the keys that release, power and quit, and return whether the key is used up.

    While the servos are off or parking, every key is used up, so that no step goes on without them.
    """
    status = controller.runner.status
    if key == "x":
        controller.release(KEYBOARD)
    elif key == "enter" and status.power in (Power.RELEASED, Power.LOST):
        controller.power(KEYBOARD)
    elif key == "q" and not status.power.pulsing:
        controller.runner.end()
    else:
        return status.ending or not status.power.pulsing
    return True
