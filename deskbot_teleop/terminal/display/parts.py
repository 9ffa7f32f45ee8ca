"""The pieces that every screen shares: its frame, its colours, sliders and key hints."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.panel import Panel
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from ...controller.power import Power
from ...controller.runner import Controller
from ...robot.robot import Robot
from ..text import printable, robot_file_in_words
from .colours import ALARM, FAINT, GOOD, GREEN, ORANGE, WARNING
from .panes import Line, fit_lines, from_text

BORDER = 4, 2  # columns and rows that the frame takes
_CORNERS = 6  # columns of the top line that its heading cannot have

_KEY_SIGNS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}


class Notice(NamedTuple):
    words: str = ""
    style: str = ""

    def __rich__(self) -> Text:
        return Text(printable(self.words), self.style)


class Header(NamedTuple):
    """What the frame of every screen says: the output, its state, and the robot file."""

    output: str
    dry: bool
    state: str
    failure: str
    robot_file: str

    @classmethod
    def of(cls, controller: Controller, robot: Robot) -> "Header":
        status, output = controller.runner.status, controller.runner.output
        state = Power.PARKING if status.ending and not status.failure else status.power
        failure = str(status.failure or "")
        return cls(output.label, output.dry, state, failure, robot_file_in_words(robot.source))

    def badge(self, room: int, news: Text | None = None) -> Text:
        """The output and its state, and then the `news`.

        To fit in `room` columns, the output gives up its address, and then its name.
        """
        look = GOOD if self.state == Power.ON else ALARM if self.failure else WARNING
        word, colour = ("DRY RUN", ORANGE) if self.dry else ("LIVE", GREEN)
        mode = f" {word} "
        state = f"{'●' if self.state == Power.ON else '○'} {self.state}"
        news = news or Text()
        spare = room - len(mode) - len(state) - news.cell_len
        output = printable(self.output)
        name = output.partition(" ")[0]
        choices = (f" {output} ", f" {name} ")
        shown = next((choice for choice in choices if cell_len(choice) <= spare), " ")
        return Text.assemble((mode, f"bold reverse {colour}"), (shown, FAINT), (state, look), news)

    def notice(self, power_key: str) -> Notice | None:
        """What to say in place of anything else while the servos are not following."""
        if self.failure:
            return Notice(f"{self.failure} {power_key} powers the servos again.", ALARM)
        if self.state == Power.RELEASED:
            return Notice(f"The servos are released. {power_key} powers them again.", WARNING)
        if self.state == Power.PARKING:
            return Notice("Parking at home. Ctrl-C releases the servos at once.", WARNING)
        return None


def framed(
    body: "Column",
    title: str,
    header: Header,
    options: ConsoleOptions,
    pad: str = "",
    news: Text | None = None,
) -> "Frame":
    """The frame of a screen. The `news` goes on its top line, and the gamepad on its bottom one."""
    badge = header.badge(options.max_width - _CORNERS - len(f"{title}  "), news)
    robot_file = header.robot_file
    heading = Text.assemble((title, "bold default"), "  ", badge)
    pad = f"pad: {printable(pad)[: options.max_width // 3]} ─ " if pad else ""
    room = max(1, options.max_width - 20 - cell_len(pad))
    ending = robot_file[-room:]
    while cell_len(ending) > room:  # Some characters are two columns wide.
        ending = ending[1:]
    shortened = robot_file if ending == robot_file else f"…{ending}"
    edges = Panel(
        Column([]),
        title=heading,
        title_align="left",
        subtitle=Text(f"{pad}robot file: {shortened}"),
        subtitle_align="right",
        border_style=FAINT,
    )
    return Frame(edges, body, options.height or 24)


class Column(NamedTuple):
    """Lines as they are. rich would take longer to find that they need no wrapping."""

    lines: Sequence[Text | Line]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for line in self.lines:
            yield from _segments(console, line)
            yield Segment.line()


class Frame(NamedTuple):
    """An empty panel's top and bottom lines, drawn round a body that fills the screen.

    The panel could hold the body itself, but it would measure each line three times over.
    """

    edges: Panel
    body: Column
    height: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        top, *_, bottom = console.render_lines(self.edges, options)
        width = options.max_width - BORDER[0]
        rows = self.height - BORDER[1]
        lines = [_segments(console, line) for line in self.body.lines]
        side = Segment("|" if options.ascii_only else "│", Style.parse(FAINT))
        margin = Segment(" ")
        inside = [[side, margin, *line, margin, side] for line in fit_lines(lines, width, rows)]
        yield Column([top, *inside, bottom])


def _segments(console: Console, line: Text | Line) -> Line:
    return from_text(console, line) if isinstance(line, Text) else line


def slider(share: float, width: int, style: str, start: float = 0) -> list[tuple[str, str]]:
    """A track with a knob `share` of the way along it, filled in from `start`."""
    knob, origin = (round(max(0, min(1, at)) * (width - 1)) for at in (share, start))
    first, last = sorted((knob, origin))
    filled = "━" * (knob - first) + "●" + "━" * (last - knob)
    return [("─" * first, FAINT), (filled, style), ("─" * (width - 1 - last), FAINT)]


def key_label(key: str) -> str:
    return _KEY_SIGNS.get(key) or (key.capitalize() if len(key) > 1 else key)


def hints(pairs: Iterable[tuple[str, str]], width: int) -> list[Text]:
    """Lines of keys and what they do, broken between pairs."""
    lines = [Text()]
    for keys, meaning in pairs:
        hint = Text.assemble((keys, "bold"), (f" {meaning}", FAINT))
        if lines[-1] and lines[-1].cell_len + 2 + hint.cell_len > width:
            lines.append(Text())
        lines[-1] += Text("  ") + hint if lines[-1] else hint
    return lines
