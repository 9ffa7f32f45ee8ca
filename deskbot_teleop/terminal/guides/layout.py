"""The layout that the guided screens share, and the keys that they share."""

from typing import NamedTuple

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from ...controller.power import Power
from ...controller.runner import Controller
from ..display.canvas import Canvas
from ..display.colours import FAINT, WARNING
from ..display.panes import Line
from ..display.parts import BORDER, Column, Header, Notice, framed, hints
from ..input.events import InputOptions
from .pictures import Picture

INPUT_OPTIONS = InputOptions(urgent=("space", "x"), repeating=("up", "down", "left", "right"))
POWER_KEYS = [("x", "release"), ("q", "quit")]
UNUSED_KEY = Notice("That key does nothing here. The keys that work are listed below.", WARNING)

_PICTURE_ROWS = 5, 20  # the fewest and the most


class Step(NamedTuple):
    """What a guide asks for now. In a small window the picture gives way, and then the detail."""

    heading: Text
    task: str
    keys: list[tuple[str, str]]
    warning: str = ""  # stands straight under the task
    detail: str = ""
    picture: Picture | None = None
    work: tuple[Text, ...] = ()


class GuideView(NamedTuple):
    title: str
    header: Header
    step: Step
    notice: Notice

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width, step = max(4, options.max_width - BORDER[0]), self.step

        def wrapped(*texts: Text, width: int = width) -> list[Text]:
            return [line for text in texts if text for line in text.wrap(console, width)]

        top = wrapped(step.heading, Text(step.task, "bold"))
        for line in wrapped(Text(step.warning), width=width - 3):
            top.append(Text(f" ! {line.plain}".ljust(width), f"reverse {WARNING}"))
        notice = wrapped(self.notice.__rich__()) or [Text()]
        foot = wrapped(*step.work) + notice + hints(step.keys, width)
        room = (options.height or 24) - BORDER[1] - len(top) - len(foot)
        middle: list[Text | Line] = [*wrapped(Text(step.detail, FAINT))[: max(0, room)]]
        rows = min(room - len(middle), _PICTURE_ROWS[1])
        if step.picture and rows >= _PICTURE_ROWS[0] and not options.ascii_only:
            step.picture.draw(canvas := Canvas(width, rows, not console.no_color))
            middle += canvas.lines()
        body = Column([*top, *middle, *[Text()] * (room - len(middle)), *foot])
        yield framed(body, self.title, self.header, options)


def handle_power(key: str, controller: Controller) -> bool:
    """Act on the keys for releasing and powering. False if the key is for the page."""
    status = controller.runner.status
    if key == "x":
        controller.release()
    elif key == "enter" and status.power in (Power.RELEASED, Power.LOST):
        controller.power()
    elif key == "q" and not status.power.pulsing:
        controller.runner.end()
    else:
        return status.ending or not status.power.pulsing
    return True
