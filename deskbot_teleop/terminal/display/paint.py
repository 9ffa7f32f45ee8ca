"""Painting what rich has laid out, with prompt_toolkit.

rich turns a view into lines of styled text. `_RichWindow` copies those into prompt_toolkit's grid
of characters, and prompt_toolkit's renderer sends the terminal only what has changed.
"""

import io
import os
from functools import lru_cache
from itertools import groupby
from typing import TextIO, cast

from prompt_toolkit import styles
from prompt_toolkit.application import Application
from prompt_toolkit.input import DummyInput
from prompt_toolkit.layout import Layout, Window
from prompt_toolkit.layout.mouse_handlers import MouseHandlers
from prompt_toolkit.layout.screen import Char, Screen, WritePosition
from prompt_toolkit.output import ColorDepth, Output, create_output
from prompt_toolkit.output.vt100 import Vt100_Output
from rich.console import Console, RenderableType
from rich.segment import Segment
from rich.style import Style

from ..text import ASCII_CELLS
from ..tty import Traits
from .panes import Line, target_at

# Another program may have limited the scrolling to some rows, as a progress bar does.
_SCROLL_WHOLE_SCREEN = "\x1b[r"


class Painter:
    """Shows views on a terminal's alternate screen, from the first `paint` until `close`."""

    def __init__(self, stream: TextIO, traits: Traits) -> None:
        self._window = _RichWindow(traits)
        self._output = _output_for(stream, traits)
        self._size = self._output.get_size()  # at the last painting
        # The application is never run, since we read the keys and choose when to paint. It holds
        # the settings that its renderer asks for.
        self._app: Application[None] = Application(
            Layout(self._window), input=DummyInput(), output=self._output, full_screen=True
        )
        # rich has chosen every colour, so prompt_toolkit's default styles would only cost time.
        self._app.renderer.style = styles.Style([])

    def is_behind(self, view: RenderableType) -> bool:
        """Whether the terminal shows another view than this, or has been resized."""
        return view != self._window.view or self._output.get_size() != self._size

    def paint(self, view: RenderableType) -> None:
        """Send what has changed, or the whole screen if the window was resized."""
        size = self._output.get_size()
        if size != self._size:
            self._size = size
            self._forget_screen()
        self._window.view = view
        self._app.renderer.render(self._app, self._app.layout)

    def target_at(self, column: int, row: int) -> object:
        """What the last painting has marked at this cell, if anything. Any thread may ask."""
        return target_at(self._window.lines, column, row)

    def start_afresh(self) -> None:
        """Set the screen's modes again and paint all of it, as if on a terminal that is new."""
        output = self._output
        # The renderer sets these only once. It hides the cursor and ends wrapping by itself.
        output.enter_alternate_screen()
        output.enable_bracketed_paste()
        output.reset_cursor_key_mode()
        self._free_scrolling()
        self._forget_screen()
        self.paint(self._window.view)

    def paint_over(self) -> None:
        """Send every cell of the last painting again, in case something else wrote over it.

        Nothing is erased first, so that a screen which was already right does not flicker.
        """
        output = self._output
        self._free_scrolling()
        output.hide_cursor()
        output.disable_autowrap()
        for row, cells in enumerate(self._window.rows, start=1):
            output.cursor_goto(row, 1)
            for look, run in groupby(cells, key=lambda cell: cell.style):
                attributes = self._app.renderer.style.get_attrs_for_style_str(look)
                output.set_attributes(attributes, self._app.color_depth)
                output.write("".join(cell.char for cell in run))
        # The renderer expects to find the terminal as it left it.
        output.reset_attributes()
        output.cursor_goto(1, 1)
        output.flush()

    def close(self) -> None:
        """Give the terminal its main screen and its cursor back."""
        self._app.renderer.erase()
        self._output.show_cursor()  # Older versions of prompt_toolkit leave it hidden.
        self._output.flush()

    def _free_scrolling(self) -> None:
        if isinstance(self._output, Vt100_Output):
            self._output.write_raw(_SCROLL_WHOLE_SCREEN)

    def _forget_screen(self) -> None:
        """Have the next painting start afresh from the top left, wherever the cursor has got to."""
        self._app.renderer.reset(leave_alternate_screen=False)
        self._output.cursor_goto(0, 0)


def _output_for(stream: TextIO, traits: Traits) -> Output:
    if os.name == "nt":
        return create_output(stream)
    depth = next((each for each in ColorDepth if each.value == traits.colour_depth), None)
    output = Vt100_Output.from_pty(stream, term=traits.term, default_color_depth=depth)
    output.stdout = cast(TextIO, _StreamWithoutDescriptor(stream))
    return output


class _StreamWithoutDescriptor:
    """Passes text on to a stream, and hides that stream's file descriptor.

    prompt_toolkit makes any descriptor that it finds blocking around each flush. A write that
    another thread began just then would wait for ever on a terminal that has stopped reading.
    """

    def __init__(self, stream: TextIO) -> None:
        self.encoding = stream.encoding
        self.write = stream.write
        self.flush = stream.flush
        self.isatty = stream.isatty


class _RichWindow(Window):
    """Copies rich's lines straight to the screen.

    A plain Window would also map every character for the mouse and the cursor. That takes time in
    each repaint, and leaves garbage that only a full collection frees.
    """

    def __init__(self, traits: Traits) -> None:
        super().__init__()
        self.view: RenderableType = ""
        self.lines: list[Line] = []  # of the last painting
        self.rows: list[list[Char]] = []  # its cells
        self._unicode = traits.is_unicode
        self._coloured = traits.is_coloured
        self._console = Console(
            file=io.StringIO(),
            markup=False,
            emoji=False,
            highlight=False,
            no_color=not self._coloured,
        )

    def write_to_screen(
        self,
        screen: Screen,
        mouse_handlers: MouseHandlers,
        write_position: WritePosition,
        parent_style: str,
        erase_bg: bool,
        z_index: int | None,
    ) -> None:
        """Fill the grid with the present view. prompt_toolkit calls this in each repaint."""
        width = write_position.width
        height = write_position.height
        options = self._console.options.update(width=width, height=height)
        options.encoding = "utf-8" if self._unicode else "ascii"
        self.lines = self._console.render_lines(self.view, options)
        self.rows = [self._cells(line) for line in self.lines]
        for row, cells in enumerate(self.rows):
            screen.data_buffer[row].update(enumerate(cells))
        screen.height = height
        screen.show_cursor = False

    def _cells(self, line: list[Segment]) -> list[Char]:
        """What each column shows. A wide character has two, and an accent shares its letter's."""
        cells: list[Char] = []
        for text, style, _ in line:
            look = _toolkit_style(style, self._coloured)
            for character in text if self._unicode else _in_ascii(text):
                cell = _cell(character, look)
                if cell.width == 1:
                    cells.append(cell)
                elif cell.width > 1:
                    cells += [cell, _cell("", "")]
                elif cells:
                    # The accent's letter is two cells back if it is a wide one.
                    letter = -1 if cells[-1].char else -2
                    cells[letter] = _cell(cells[letter].char + character, look)
        return cells


# Making a Char is slow, and a screen uses the same few again and again.
_cell = lru_cache(maxsize=2000)(Char)


def _in_ascii(text: str) -> str:
    """The text in ASCII, one character for one."""
    return text.translate(ASCII_CELLS).encode("ascii", "replace").decode()


@lru_cache(maxsize=2000)  # Each of the mouse's targets makes a style of its own.
def _toolkit_style(style: Style | None, coloured: bool) -> str:
    """A rich style in prompt_toolkit's words."""
    if style is None:
        return ""
    words = [word for word in ("bold", "reverse") if getattr(style, word)]
    if coloured and style.color and not style.color.is_default:
        words.append(style.color.get_truecolor().hex)
    if coloured and style.bgcolor:
        words.append(f"bg:{style.bgcolor.get_truecolor().hex}")
    return " ".join(words)
