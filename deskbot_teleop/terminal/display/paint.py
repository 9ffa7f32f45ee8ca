"""A prompt_toolkit application that shows what rich has laid out.

rich turns a view into lines of styled text. `_RichWindow` copies those into prompt_toolkit's grid
of characters, and prompt_toolkit sends the terminal only what differs from the last grid.
"""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import TextIO

from prompt_toolkit import styles
from prompt_toolkit.application import Application
from prompt_toolkit.input import Input
from prompt_toolkit.key_binding import KeyBindings
from prompt_toolkit.layout import Layout, Window
from prompt_toolkit.layout.mouse_handlers import MouseHandlers
from prompt_toolkit.layout.screen import Char, Screen, WritePosition
from prompt_toolkit.output import create_output
from rich.console import Console, RenderableType
from rich.segment import Segment
from rich.style import Style

from ..text import ASCII_CELLS, speaks_unicode


class Painter(Application[None]):
    """A full-screen application that shows `view()`. Its owner chooses when it repaints."""

    def __init__(self, view: Callable[[], RenderableType], source: Input, stream: TextIO) -> None:
        self.was_resized = False
        with _without_default_keys():
            super().__init__(
                Layout(_RichWindow(view)),
                input=source,
                output=create_output(stream),
                full_screen=True,
                include_default_pygments_style=False,
            )
        # rich has chosen every colour, so prompt_toolkit's default styles would only cost time.
        self.renderer.style = styles.Style([])

    def repaint(self) -> None:
        """Send what has changed, or the whole screen if the window was resized."""
        if self.was_resized:
            self.was_resized = False
            super()._on_resize()
        else:
            self._redraw()

    def _on_resize(self) -> None:
        """Only take note, since dragging a window's corner resizes it many times a second."""
        self.was_resized = True


@contextmanager
def _without_default_keys() -> Iterator[None]:
    """Keep prompt_toolkit from building its vi and emacs keys, which take a tenth of our launch."""
    # Application has no option for this, so the function that it calls is swapped for a while.
    module_globals = vars(sys.modules[Application.__module__])
    original = module_globals.get("load_key_bindings")
    module_globals["load_key_bindings"] = KeyBindings
    try:
        yield
    finally:
        module_globals["load_key_bindings"] = original


class _RichWindow(Window):
    """Copies rich's lines straight to the screen.

    A plain Window would also map every character for the mouse and the cursor. That takes time in
    each repaint, and leaves garbage that only a full collection frees.
    """

    def __init__(self, view: Callable[[], RenderableType]) -> None:
        super().__init__()
        self._view = view
        self._unicode = speaks_unicode()
        self._coloured = not os.environ.get("NO_COLOR")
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
        for row, line in enumerate(self._console.render_lines(self._view(), options)):
            screen.data_buffer[row].update(enumerate(self._cells(line)))
        screen.height = height
        screen.show_cursor = False

    def _cells(self, line: list[Segment]) -> list[Char]:
        """What each column shows. A wide character has two, and an accent shares its letter's."""
        cells: list[Char] = []
        for text, style, _ in line:
            look = _translate(style, self._coloured)
            for character in text if self._unicode else _plain(text):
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


def _plain(text: str) -> str:
    """The text in ASCII, one character for one."""
    return text.translate(ASCII_CELLS).encode("ascii", "replace").decode()


@cache
def _translate(style: Style | None, coloured: bool) -> str:
    """A rich style in prompt_toolkit's words."""
    if style is None:
        return ""
    words = [word for word in ("bold", "reverse") if getattr(style, word)]
    if coloured and style.color and not style.color.is_default:
        words.append(style.color.get_truecolor().hex)
    if coloured and style.bgcolor:
        words.append(f"bg:{style.bgcolor.get_truecolor().hex}")
    return " ".join(words)
