"""A picture in block characters. Each has two pixels across and four down, which are square."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import groupby, pairwise, permutations
from math import ceil, cos, hypot, pi, sin

from rich.segment import Segment
from rich.style import Style

from .panes import Line

Dot = tuple[float, float]  # pixels across and down from the top left

# A pixel is a colour of the 256-colour palette from 16 up, or one of these.
EMPTY, INK = 0, 1  # the terminal's own background, and its own text colour

# Which of a character's pixels each glyph covers, row by row. Swapping colours gives the rest.
_GLYPHS = {
    "▄": 0b00_00_11_11,
    "▂": 0b00_00_00_11,
    "▆": 0b00_11_11_11,
    "▌": 0b10_10_10_10,
    "▘": 0b10_10_00_00,
    "▝": 0b01_01_00_00,
    "▖": 0b00_00_10_10,
    "▗": 0b00_00_01_01,
}
_OPPOSITES = dict(zip("▄▌▘▝▖▗", "▀▐▟▙▜▛", strict=True))
_CIRCLE = [(cos(step * pi / 8), sin(step * pi / 8)) for step in range(16)]


class Canvas:
    """Whatever is drawn later hides what was there. Without `colour`, all colours are INK."""

    def __init__(self, columns: int, rows: int, colour: bool = True) -> None:
        self.width, self.height, self.colour = 2 * columns, 4 * rows, colour
        self._pixels = [bytearray(self.width) for _ in range(self.height)]
        self._labels: dict[int, dict[int, tuple[str, Style]]] = {}  # by row and column
        self._reserved: set[tuple[int, int]] = set()  # rows and columns that no note may cover

    def fill(self, outline: Sequence[Dot], colour: int) -> None:
        """Paint every pixel whose centre is inside the outline."""
        paint = bytes([colour if self.colour else min(colour, INK)])
        crossings: dict[int, list[float]] = {}
        for (x0, y0), (x1, y1) in pairwise([*outline, *outline[:1]]):
            first, last = ceil(min(y0, y1) - 0.5), ceil(max(y0, y1) - 0.5)
            slope = (x1 - x0) / (y1 - y0) if first < last else 0
            for y in range(max(0, first), min(self.height, last)):
                crossings.setdefault(y, []).append(x0 + slope * (y + 0.5 - y0))
        for y, xs in crossings.items():
            xs.sort()
            for start, end in zip(xs[::2], xs[1::2], strict=True):
                left, right = max(0, round(start)), min(self.width, round(end))
                if left < right:
                    self._pixels[y][left:right] = paint * (right - left)

    def disc(self, centre: Dot, radius: float, colour: int) -> None:
        x, y = centre
        self.fill([(x + radius * across, y + radius * down) for across, down in _CIRCLE], colour)

    def bar(self, start: Dot, end: Dot, width: float, colour: int) -> None:
        """A straight line of this width."""
        (x0, y0), (x1, y1) = start, end
        if length := hypot(x1 - x0, y1 - y0):
            x, y = (y0 - y1) * width / 2 / length, (x1 - x0) * width / 2 / length
            corners = (x0 + x, y0 + y), (x1 + x, y1 + y), (x1 - x, y1 - y), (x0 - x, y0 - y)
            self.fill(corners, colour)

    def label(self, at: Dot, text: str, style: str, align: float = 0.5) -> None:
        """Write over the picture, with `align` of the text to the left of `at`, or as near as fits.

        A style with no background takes the picture's.
        """
        (row, column), own = self._place(at, text, align), Style.parse(style)
        for place, char in enumerate(text[: self.width // 2], start=column):
            behind = self._pixels[4 * row + 2][2 * place] if self.colour else EMPTY
            self._labels.setdefault(row, {})[place] = char, _style(EMPTY, behind) + own

    def reserve(self, centre: Dot, radius: float) -> None:
        """Keep notes and axes off the characters that a disc lies in."""
        x, y = centre
        for row in range(int(y - radius + 0.5) // 4, int(y + radius - 0.5) // 4 + 1):
            for column in range(int(x - radius + 0.5) // 2, int(x + radius - 0.5) // 2 + 1):
                self._reserved.add((row, column))

    def note(self, at: Dot, text: str, looks: Mapping[int, str], align: float = 0.5) -> None:
        """Write a label unless it would touch another or cover what is reserved.

        `looks` gives a style for EMPTY, and for each colour that the label may lie on.
        """
        row, first = self._place(at, text, align)
        end = first + len(text)
        labels = self._labels.setdefault(row, {})
        if end > self.width // 2 or any(first - 1 <= taken <= end for taken in labels):
            return
        if any((row, column) in self._reserved for column in range(first, end)):
            return
        styles = _styles_on(looks)
        upper, lower = self._pixels[4 * row + 1 : 4 * row + 3]
        for column, char in enumerate(text, start=first):
            ground = min(upper[2 * column], lower[2 * column])
            labels[column] = char, styles.get(ground, styles[EMPTY])

    def axes(self, half_width: float, half_height: float, looks: Mapping[int, str]) -> None:
        """Rule a cross through the middle, on the characters that are of one colour and free."""
        x = self.width / 2
        y = self.height / 2
        # With an even number of rows, the middle is at the foot of a character.
        level = "─" if self.height % 8 else "_"
        middle_row, middle_column = self._place((x, y - 1), "│", 0.5)
        columns = range(ceil((x - half_width) / 2), int(x + half_width) // 2)
        rows = range(ceil((y - half_height) / 4), int(y + half_height) // 4)
        strokes = {(middle_row, column): level for column in columns}
        strokes |= {(row, middle_column): "│" for row in rows}
        if level == "─":
            strokes[middle_row, middle_column] = "┼"
        styles = _styles_on(looks)
        for (row, column), char in strokes.items():
            ground = self._pixels[4 * row][2 * column]
            is_plain = ground == self._pixels[4 * row + 3][2 * column + 1]
            if is_plain and ground in styles and (row, column) not in self._reserved:
                self._labels.setdefault(row, {}).setdefault(column, (char, styles[ground]))

    def _place(self, at: Dot, text: str, align: float) -> tuple[int, int]:
        """A label's row, and its first column."""
        column = min(self.width // 2 - len(text), round(at[0] / 2 - align * len(text) - 1e-6))
        return max(0, min(self.height - 1, int(at[1]))) // 4, max(0, column)

    def lines(self) -> list[Line]:
        lines = []
        for row in range(self.height // 4):
            pixels = b"".join(self._pixels[4 * row : 4 * row + 4])
            if row in self._labels:
                cells = list(_cells(pixels))
                for column, label in self._labels[row].items():
                    cells[column] = label
                lines.append(_joined(cells))
            else:
                lines.append(list(_unlabelled_line(pixels)))
        return lines


def _joined(cells: Iterable[tuple[str, Style]]) -> Line:
    """One segment for each run of characters in the same style."""
    runs = groupby(cells, key=lambda cell: id(cell[1]))
    segments = []
    for _, run in runs:
        alike = list(run)
        _, style = alike[0]
        segments.append(Segment("".join([char for char, _ in alike]), style))
    return segments


@lru_cache(maxsize=128)
def _unlabelled_line(pixels: bytes) -> Line:
    return _joined(_cells(pixels))


def _styles_on(looks: Mapping[int, str]) -> dict[int, Style]:
    return {ground: _style(EMPTY, ground) + Style.parse(look) for ground, look in looks.items()}


@lru_cache(maxsize=128)
def _cells(pixels: bytes) -> tuple[tuple[str, Style], ...]:
    """A row of characters from its four rows of pixels. Most are as in the last picture."""
    width = len(pixels) // 4
    strips = (pixels[row * width : (row + 1) * width] for row in range(4))
    columns = (strip[side::2] for strip in strips for side in (0, 1))
    return tuple(map(_cell, zip(*columns, strict=True)))


@lru_cache(maxsize=1000)
def _cell(pixels: tuple[int, ...]) -> tuple[str, Style]:
    """The glyph and the two colours that get most of a character's eight pixels right."""
    masks: dict[int, int] = {}  # where each colour is
    for bit, colour in enumerate(reversed(pixels)):
        masks[colour] = masks.get(colour, 0) | 1 << bit
    colours = sorted(masks, key=lambda colour: -masks[colour].bit_count())[:2]

    def score(colour: int, covered: int) -> float:
        """In a toss-up, paint wins over emptiness, so that a thin part does not vanish."""
        return (masks[colour] & covered).bit_count() - (colour == EMPTY) * covered.bit_count() / 16

    best = (score(colours[0], 255), " ", colours[0], colours[0])
    for first, second in permutations(colours, 2):
        for glyph, covered in _GLYPHS.items():
            if (right := score(first, covered) + score(second, 255 - covered)) > best[0]:
                best = right, glyph, first, second
    _, glyph, front, back = best
    if glyph == " ":
        return ("█", _style(INK, EMPTY)) if back == INK else (" ", _style(EMPTY, back))
    if front != EMPTY:
        return glyph, _style(front, back)
    if glyph in _OPPOSITES:
        return _OPPOSITES[glyph], _style(back, EMPTY)
    return glyph, _style(back, EMPTY, reverse=True)


@cache
def _style(front: int, back: int, reverse: bool | None = None) -> Style:
    colour, behind = (f"color({number})" if number > INK else None for number in (front, back))
    return Style(color=colour, bgcolor=behind, reverse=reverse)
