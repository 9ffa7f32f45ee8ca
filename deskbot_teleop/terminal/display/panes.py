"""Putting lines side by side, under titles, and over one another."""

from collections.abc import Iterable, Sequence
from itertools import groupby, zip_longest

from rich.console import Console
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from .colours import FAINT

Line = list[Segment]

GUTTER = 3  # columns between panes

_DIVIDER = Segment(" │ ", Style.parse(FAINT))


def line(*parts: str | tuple[str, str]) -> Line:
    """From plain text and pairs of text and style. A rich Text would cost ten times as much."""
    return [Segment(p) if isinstance(p, str) else Segment(p[0], Style.parse(p[1])) for p in parts]


def from_text(console: Console, text: Text) -> Line:
    style = console.get_style(text.style or "none")
    return list(Segment.apply_style(text.render(console), style))


def title(width: int, name: str, *detail: str | tuple[str, str]) -> Line:
    """A pane's first line: its name, a rule, and at the right any detail that fits."""
    right = line(" ", *detail) if detail else []
    rule = width - len(name) - 1 - Segment.get_line_length(right)
    if rule < 1:
        right, rule = [], width - len(name) - 1
    return line((name, "bold"), (" " + "─" * rule, FAINT)) + right


def fit_lines(lines: Iterable[Line], width: int, rows: int) -> list[Line]:
    """Cut or padded to this size."""
    return Segment.set_shape(list(lines)[:rows], width, rows)


def whole_groups(lines: Iterable[Line], rows: int) -> list[Line]:
    """The groups that fit whole in so many rows. Each starts with an empty line."""
    kept: list[Line] = []
    for group in (list(run) for is_text, run in groupby(lines, key=bool) if is_text):
        if len(kept) + 1 + len(group) <= rows:
            kept += [[], *group]
    return kept


def side_by_side(panes: Sequence[list[Line]]) -> list[Line]:
    """Of panes that have been `fitted` to one height."""
    rows = zip_longest(*panes, fillvalue=[])
    return [[segment for part in row for segment in (_DIVIDER, *part)][1:] for row in rows]


def lay_over(lines: list[Line], sheet: list[Line], column: int, bottom: int) -> list[Line]:
    """The lines with a sheet laid on them, from this column and ending above the row `bottom`."""
    covered = lines[:]
    for row, patch in zip(range(bottom - 1, -1, -1), reversed(sheet), strict=False):
        end = column + Segment.get_line_length(patch)
        length = max(end + 1, Segment.get_line_length(lines[row]))
        under = Segment.adjust_line_length(lines[row], length)
        left = Segment.adjust_line_length(under, column) if column else []
        covered[row] = [*left, *patch, *list(Segment.divide(under, [end, length]))[1]]
    return covered
