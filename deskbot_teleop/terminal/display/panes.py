"""Putting lines side by side, under titles, and over one another."""

from collections.abc import Iterable, Sequence
from itertools import groupby, zip_longest

from rich.console import Console
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from .colours import FAINT

Line = list[Segment]  # one row of the screen, as pieces of text that each have a style

GUTTER = 3  # columns between panes

_DIVIDER = Segment(" │ ", Style.parse(FAINT))


def line(*parts: str | tuple[str, str]) -> Line:
    """A line from plain text and pairs of text and style. A rich Text costs ten times as much."""
    segments = []
    for part in parts:
        if isinstance(part, str):
            segments.append(Segment(part))
        else:
            text, style = part
            segments.append(Segment(text, Style.parse(style)))
    return segments


def with_target(segments: Line, target: object) -> Line:
    """The line, marked so that the mouse's events on it come with this target."""
    return list(Segment.apply_style(segments, post_style=Style(meta={"target": target})))


def target_at(lines: Sequence[Line], column: int, row: int) -> object:
    """What `with_target` marked at a cell, counted from 1 as the mouse's reports count."""
    if not (1 <= row <= len(lines) and column >= 1):
        return None
    for segment in lines[row - 1]:
        column -= segment.cell_length
        if column <= 0:
            return segment.style.meta.get("target") if segment.style else None
    return None


def from_text(console: Console, text: Text) -> Line:
    """A rich Text as one line, with no wrapping."""
    style = console.get_style(text.style or "none")
    return list(Segment.apply_style(text.render(console), style))


def title(width: int, name: str, *detail: str | tuple[str, str]) -> Line:
    """A pane's first line: its name, a rule, and at the right any detail that fits."""
    right = line(" ", *detail) if detail else []
    rule = width - len(name) - 1 - Segment.get_line_length(right)
    if rule < 1:
        right = []
        rule = width - len(name) - 1
    return line((name, "bold"), (" " + "─" * rule, FAINT)) + right


def fit_lines(lines: Iterable[Line], width: int, rows: int) -> list[Line]:
    """The lines, cut or padded to this size."""
    return Segment.set_shape(list(lines)[:rows], width, rows)


def paragraphs_that_fit(lines: Iterable[Line], rows: int) -> list[Line]:
    """Of the paragraphs that empty lines divide, those that fit whole in so many rows.

    Each paragraph that is kept has an empty line above it.
    """
    kept: list[Line] = []
    for has_text, run in groupby(lines, key=bool):
        paragraph = [[], *run]
        if has_text and len(kept) + len(paragraph) <= rows:
            kept += paragraph
    return kept


def side_by_side(panes: Sequence[list[Line]]) -> list[Line]:
    """Panes joined left to right, with dividers. `fit_lines` must have made them one height."""
    lines = []
    for first, *others in zip_longest(*panes, fillvalue=[]):
        joined = list(first)
        for part in others:
            joined += [_DIVIDER, *part]
        lines.append(joined)
    return lines


def lay_over(lines: list[Line], sheet: list[Line], column: int, bottom: int) -> list[Line]:
    """The lines with a sheet laid on them, from this column and ending above the row `bottom`.

    A sheet that is too tall loses its top.
    """
    covered = list(lines)
    # Rows are paired from the bottom up, until the screen or the sheet runs out.
    for row, patch in zip(reversed(range(bottom)), reversed(sheet), strict=False):
        end = column + Segment.get_line_length(patch)
        # The line is padded past the patch, so that there is always a part to the right of it.
        length = max(end + 1, Segment.get_line_length(lines[row]))
        under = Segment.adjust_line_length(lines[row], length)
        left = Segment.adjust_line_length(under, column) if column else []
        _, right = Segment.divide(under, [end, length])
        covered[row] = [*left, *patch, *right]
    return covered
