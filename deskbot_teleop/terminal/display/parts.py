"""The pieces that every screen shares: its border, its notice, sliders and key hints."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.panel import Panel
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from ...bounds import clamp
from ...controller.power import Power
from ...controller.runner import Controller
from ...robot.robot import Robot
from ..text import printable, robot_file_in_words
from .colours import ALARM, FAINT, GOOD, GREEN, ORANGE, WARNING
from .panes import Line, fit_lines, from_text


class Border(NamedTuple):
    """What the border takes from the screen, both sides together."""

    columns: int
    rows: int


BORDER = Border(columns=4, rows=2)
DEFAULT_HEIGHT = 24  # rows, for when rich is given no height
_CORNERS = 6  # columns of the top line that its heading cannot have
_FOOTER_WORDS = 20  # columns of the bottom line that its corners and fixed words take

_KEY_SIGNS = {
    "left": "←",
    "right": "→",
    "up": "↑",
    "down": "↓",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "delete": "Del",
    "backspace": "Bksp",
}


class Notice(NamedTuple):
    """A message to the user, in a rich style. It may quote a file, so it is made printable."""

    message: str = ""
    style: str = ""

    def __rich__(self) -> Text:
        return Text(printable(self.message), self.style)


STRAY_TEXT = Notice("That looked like pasted text, so it was ignored. Pause, and go on.", WARNING)


class Header(NamedTuple):
    """What the border of every screen says: the output, its state, and the robot file."""

    output: str  # its name, and then any address; empty on a screen that drives nothing
    dry: bool  # whether this is a dry run, which moves no servos
    state: str  # of the servos' power
    failure: str  # empty unless something has failed
    robot_file: str
    needs_restart: str = ""  # a message, if the robot file has changed

    @classmethod
    def of(cls, controller: Controller, robot: Robot) -> "Header":
        """The header for this moment."""
        status = controller.runner.status
        output = controller.runner.output
        state = Power.PARKING if status.ending and not status.failure else status.power
        failure = str(status.failure or "")
        robot_file = robot_file_in_words(robot.source)
        return cls(output.label, output.dry, state, failure, robot_file, status.needs_restart)

    def badge(self, room: int, activity: Text | None = None) -> Text:
        """The output and its state, and then the `activity`.

        To fit in `room` columns, the output gives up its address, and then its name.
        """
        if not self.output:
            return Text("nothing moves", FAINT)
        mode = " DRY RUN " if self.dry else " LIVE "
        mode_style = f"bold reverse {ORANGE if self.dry else GREEN}"
        if self.state == Power.ON:
            state = f"● {self.state}"
            state_style = GOOD
        else:
            state = f"○ {self.state}"
            state_style = ALARM if self.failure else WARNING
        activity = activity or Text()
        output = self._output_within(room - len(mode) - len(state) - activity.cell_len)
        return Text.assemble((mode, mode_style), (output, FAINT), (state, state_style), activity)

    def _output_within(self, room: int) -> str:
        """As much of the output's label as fits in `room` columns, with a space on each side."""
        label = printable(self.output)
        name, _, _ = label.partition(" ")
        for choice in (f" {label} ", f" {name} "):
            if cell_len(choice) <= room:
                return choice
        return " "

    def notice(self, power_key: str) -> Notice | None:
        """What to say in place of anything else while the servos are not following."""
        if self.needs_restart:
            return Notice(f"{self.failure} {self.needs_restart}".lstrip(), ALARM)
        if self.failure:
            return Notice(f"{self.failure} {power_key} powers the servos again.", ALARM)
        if self.state == Power.RELEASED:
            return Notice(f"The servos are released. {power_key} powers them again.", WARNING)
        if self.state == Power.PARKING:
            return Notice("Parking at home. Ctrl-C releases the servos at once.", WARNING)
        return None


def with_border(
    body: "Column",
    title: str,
    header: Header,
    options: ConsoleOptions,
    pad: str = "",
    activity: Text | None = None,
) -> "BorderedScreen":
    """A screen in its border, with the `activity` on top and the gamepad's name, `pad`, below."""
    badge = header.badge(options.max_width - _CORNERS - len(f"{title}  "), activity)
    heading = Text.assemble((title, "bold default"), "  ", badge)
    edges = Panel(
        Column([]),
        title=heading,
        title_align="left",
        subtitle=Text(_footer(pad, header.robot_file, options.max_width)),
        subtitle_align="right",
        border_style=FAINT,
    )
    return BorderedScreen(edges, body, options.height or DEFAULT_HEIGHT)


def _footer(pad: str, robot_file: str, width: int) -> str:
    """The words on the bottom line of a border that is `width` columns wide."""
    pad_words = f"pad: {printable(pad)[: width // 3]} ─ " if pad else ""
    room = max(1, width - _FOOTER_WORDS - cell_len(pad_words))
    ending = robot_file[-room:]
    while cell_len(ending) > room:  # Some characters are two columns wide.
        ending = ending[1:]
    shortened = robot_file if ending == robot_file else f"…{ending}"
    return f"{pad_words}robot file: {shortened}"


class Column(NamedTuple):
    """Lines one under another, unwrapped. rich is slow to find that they need no wrapping."""

    lines: Sequence[Text | Line]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for line in self.lines:
            yield from _segments(console, line)
            yield Segment.line()


class BorderedScreen(NamedTuple):
    """An empty panel's top and bottom lines, drawn round a body that fills the screen.

    The panel could hold the body itself, but it would measure each line three times over.
    """

    edges: Panel
    body: Column
    height: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        top, *_, bottom = console.render_lines(self.edges, options)
        width = options.max_width - BORDER.columns
        rows = self.height - BORDER.rows
        lines = [_segments(console, line) for line in self.body.lines]
        side = Segment("|" if options.ascii_only else "│", Style.parse(FAINT))
        margin = Segment(" ")
        inside = [[side, margin, *line, margin, side] for line in fit_lines(lines, width, rows)]
        yield Column([top, *inside, bottom])


def _segments(console: Console, line: Text | Line) -> Line:
    return from_text(console, line) if isinstance(line, Text) else line


def slider(share: float, width: int, style: str, start: float = 0) -> list[tuple[str, str]]:
    """A track `width` columns wide, as pairs of text and style.

    Its knob is `share` of the way along, from 0 to 1, and it is filled in from the share `start`.
    """
    knob = round(clamp(share, 0, 1) * (width - 1))
    origin = round(clamp(start, 0, 1) * (width - 1))
    first, last = sorted((knob, origin))
    filled = "━" * (knob - first) + "●" + "━" * (last - knob)
    return [("─" * first, FAINT), (filled, style), ("─" * (width - 1 - last), FAINT)]


def key_label(key: str) -> str:
    """A key's name as the screen shows it, such as "←", "Enter" or "q"."""
    if key in _KEY_SIGNS:
        return _KEY_SIGNS[key]
    return key.capitalize() if len(key) > 1 else key


def hints(pairs: Iterable[tuple[str, str]], width: int) -> list[Text]:
    """Lines of keys and what they do, broken between pairs."""
    gap = "  "
    lines = [Text()]
    for keys, meaning in pairs:
        hint = Text.assemble((keys, "bold"), (f" {meaning}", FAINT))
        if not lines[-1]:
            lines[-1] += hint
        elif lines[-1].cell_len + len(gap) + hint.cell_len <= width:
            lines[-1] += Text(gap) + hint
        else:
            lines.append(hint)
    return lines
