"""A picture in block characters. Each has two pixels across and four down, which are square.

Shapes are painted into pixels, each of which holds a colour. Text is kept apart, by character, and
is laid on top. A character can show only two colours, divided in the few ways that Unicode's block
glyphs offer. So `lines` chooses, for each character, the glyph and colours that get most of its
eight pixels right. That choice is slow, but pictures repeat themselves, so it is cached for each
character and for each whole row.

These loops run in every repaint, so they use plain tuples, and avoid calls such as `clamp`.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import groupby, pairwise, permutations
from math import ceil, cos, hypot, pi, sin

from rich.segment import Segment
from rich.style import Style

from ...bounds import clamp
from .panes import Line

Dot = tuple[float, float]  # pixels across and down from the top left
_Character = tuple[str, Style]  # what one character shows

# A pixel is a colour of the 256-colour palette from 16 up, or one of these.
EMPTY = 0  # the terminal's own background
INK = 1  # the terminal's own text colour

# A mask has a bit for each of a character's pixels, row by row from the top left.
_TIE_BREAK = 1 / 16  # Even over a character's 8 pixels, this is worth less than one of them.
_ALL_PIXELS = 0b11_11_11_11
# Each glyph covers the pixels of its mask. Swapping its colours gives the opposite shape.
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
    """Pixels for so many `columns` and `rows` of characters. Its width and height are in pixels.

    Whatever is drawn later hides what was there. Without `colour`, all colours are INK.
    """

    def __init__(self, columns: int, rows: int, colour: bool = True) -> None:
        self.width = 2 * columns
        self.height = 4 * rows
        self.colour = colour
        self._columns = columns
        self._pixels = [bytearray(self.width) for _ in range(self.height)]
        self._labels: dict[int, dict[int, _Character]] = {}  # by row and column
        self._reserved: set[tuple[int, int]] = set()  # rows and columns that no note may cover

    def fill(self, outline: Sequence[Dot], colour: int) -> None:
        """Paint every pixel whose centre is inside the outline.

        Along each row of pixels, the outline's edges take turns to lead in and out of the shape.
        """
        # Without colour, EMPTY stays as it is and everything else becomes INK.
        paint = bytes([colour if self.colour else min(colour, INK)])
        crossings: dict[int, list[float]] = {}  # for each row, where the edges cross its middle
        for (x0, y0), (x1, y1) in pairwise([*outline, *outline[:1]]):
            first_row = ceil(min(y0, y1) - 0.5)
            end_row = ceil(max(y0, y1) - 0.5)
            if first_row == end_row:
                continue
            slope = (x1 - x0) / (y1 - y0)
            for y in range(max(0, first_row), min(self.height, end_row)):
                crossings.setdefault(y, []).append(x0 + slope * (y + 0.5 - y0))
        for y, xs in crossings.items():
            xs.sort()
            for start, end in zip(xs[::2], xs[1::2], strict=True):
                left = max(0, round(start))
                right = min(self.width, round(end))
                if left < right:
                    self._pixels[y][left:right] = paint * (right - left)

    def draw_disc(self, centre: Dot, radius: float, colour: int) -> None:
        """Paint a filled circle."""
        x, y = centre
        self.fill([(x + radius * across, y + radius * down) for across, down in _CIRCLE], colour)

    def draw_bar(self, start: Dot, end: Dot, width: float, colour: int) -> None:
        """Paint a straight line, `width` pixels wide."""
        x0, y0 = start
        x1, y1 = end
        length = hypot(x1 - x0, y1 - y0)
        if not length:
            return
        # The offset (dx, dy) leads from the middle of the line to its edge.
        dx = (y0 - y1) * width / 2 / length
        dy = (x1 - x0) * width / 2 / length
        corners = (x0 + dx, y0 + dy), (x1 + dx, y1 + dy), (x1 - dx, y1 - dy), (x0 - dx, y0 - dy)
        self.fill(corners, colour)

    def add_label(self, at: Dot, text: str, style: str, align: float = 0.5) -> None:
        """Write over the picture at `at`, or as near as fits.

        `align` is the share of the text that lies to the left of `at`, so 0.5 centres it.
        A style with no background takes the picture's.
        """
        row, first = self._place(at, text, align)
        own_style = Style.parse(style)
        for column, char in enumerate(text[: self._columns], start=first):
            ground = self._pixels[4 * row + 2][2 * column] if self.colour else EMPTY
            self._labels.setdefault(row, {})[column] = char, _style(EMPTY, ground) + own_style

    def reserve(self, centre: Dot, radius: float) -> None:
        """Keep notes and axes off the characters that a disc lies in."""
        x, y = centre
        for row in range(int(y - radius + 0.5) // 4, int(y + radius - 0.5) // 4 + 1):
            for column in range(int(x - radius + 0.5) // 2, int(x + radius - 0.5) // 2 + 1):
                self._reserved.add((row, column))

    def add_note(self, at: Dot, text: str, looks: Mapping[int, str], align: float = 0.5) -> None:
        """Write a label unless it would touch another or cover what is reserved.

        `looks` gives a style for EMPTY, and for each colour that the label may lie on.
        """
        row, first = self._place(at, text, align)
        end = first + len(text)
        labels = self._labels.setdefault(row, {})
        touches_a_label = any(first - 1 <= taken <= end for taken in labels)
        if end > self._columns or touches_a_label:
            return
        if any((row, column) in self._reserved for column in range(first, end)):
            return
        styles = _styles_on(looks)
        upper, lower = self._pixels[4 * row + 1 : 4 * row + 3]
        for column, char in enumerate(text, start=first):
            ground = min(upper[2 * column], lower[2 * column])
            labels[column] = char, styles.get(ground, styles[EMPTY])

    def draw_axes(self, half_width: float, half_height: float, looks: Mapping[int, str]) -> None:
        """Rule a cross through the middle, with arms of these lengths in pixels.

        It skips characters that are labelled, reserved, or not all of one colour in `looks`.
        """
        x = self.width / 2
        y = self.height / 2
        # With an even number of rows, the middle is at the foot of a character.
        has_odd_rows = self.height // 4 % 2 == 1
        horizontal = "─" if has_odd_rows else "_"
        middle_row, middle_column = self._place((x, y - 1), "│", align=0.5)
        columns = range(ceil((x - half_width) / 2), int(x + half_width) // 2)
        rows = range(ceil((y - half_height) / 4), int(y + half_height) // 4)
        strokes = {(middle_row, column): horizontal for column in columns}
        strokes |= {(row, middle_column): "│" for row in rows}
        if has_odd_rows:
            strokes[middle_row, middle_column] = "┼"
        styles = _styles_on(looks)
        for (row, column), char in strokes.items():
            ground = self._pixels[4 * row][2 * column]
            is_plain = ground == self._pixels[4 * row + 3][2 * column + 1]
            if is_plain and ground in styles and (row, column) not in self._reserved:
                self._labels.setdefault(row, {}).setdefault(column, (char, styles[ground]))

    def _place(self, at: Dot, text: str, align: float) -> tuple[int, int]:
        """The row and the first column of a label, moved if need be to lie on the canvas."""
        x, y = at
        # The tiny offset sends every exact half to the left, where `round` would alternate.
        column = round(x / 2 - align * len(text) - 1e-6)
        row = clamp(int(y), 0, self.height - 1) // 4
        return row, clamp(column, 0, self._columns - len(text))

    def lines(self) -> list[Line]:
        """The finished picture, as a line of styled text for each row of characters."""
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


def _joined(cells: Iterable[_Character]) -> Line:
    """One segment for each run of characters in the same style."""
    # Styles are cached, so comparing their identities is enough, and is quicker.
    runs = groupby(cells, key=lambda cell: id(cell[1]))
    segments = []
    for _, run in runs:
        alike = list(run)
        _, style = alike[0]
        segments.append(Segment("".join([char for char, _ in alike]), style))
    return segments


@lru_cache(maxsize=128)
def _unlabelled_line(pixels: bytes) -> Line:
    """The line for four rows of pixels. It is shared through the cache, so copy it for use."""
    return _joined(_cells(pixels))


def _styles_on(looks: Mapping[int, str]) -> dict[int, Style]:
    """For each colour that text may lie on, its look with that colour as the background."""
    return {ground: _style(EMPTY, ground) + Style.parse(look) for ground, look in looks.items()}


@lru_cache(maxsize=128)
def _cells(pixels: bytes) -> tuple[_Character, ...]:
    """A row of characters from its four rows of pixels. Most are as in the last picture."""
    width = len(pixels) // 4
    strips = (pixels[row * width : (row + 1) * width] for row in range(4))
    # Each of these eight slices has the same one pixel of every character.
    slices = (strip[side::2] for strip in strips for side in (0, 1))
    return tuple(map(_cell, zip(*slices, strict=True)))


@lru_cache(maxsize=1000)
def _cell(pixels: tuple[int, ...]) -> _Character:
    """The glyph and the two colours that get most of a character's eight pixels right."""
    masks: dict[int, int] = {}  # where each colour is
    for bit, colour in enumerate(reversed(pixels)):
        masks[colour] = masks.get(colour, 0) | 1 << bit
    commonest = sorted(masks, key=lambda colour: -masks[colour].bit_count())[:2]

    def score(colour: int, covered: int) -> float:
        """How many of the `covered` pixels this colour gets right."""
        correct = (masks[colour] & covered).bit_count()
        if colour == EMPTY:  # Paint wins a tie with emptiness, so that a thin part does not vanish.
            return correct - _TIE_BREAK * covered.bit_count()
        return correct

    best_score = score(commonest[0], _ALL_PIXELS)
    best = (" ", commonest[0], commonest[0])
    for front, back in permutations(commonest, 2):
        for glyph, covered in _GLYPHS.items():
            total = score(front, covered) + score(back, _ALL_PIXELS - covered)
            if total > best_score:
                best_score = total
                best = (glyph, front, back)
    return _styled_glyph(*best)


def _styled_glyph(glyph: str, front: int, back: int) -> _Character:
    """How to show a glyph in one colour on another.

    A terminal has no code for a background of INK or for text of EMPTY, so those are swapped.
    """
    if glyph == " " and back == INK:
        return "█", _style(INK, EMPTY)
    if glyph == " ":
        return " ", _style(EMPTY, back)
    if front != EMPTY:
        return glyph, _style(front, back)
    if glyph in _OPPOSITES:
        return _OPPOSITES[glyph], _style(back, EMPTY)
    return glyph, _style(back, EMPTY, reverse=True)


@cache
def _style(front: int, back: int, reverse: bool | None = None) -> Style:
    """The style for two pixel colours. EMPTY and INK leave the terminal's own colour in place."""
    colour = f"color({front})" if front > INK else None
    behind = f"color({back})" if back > INK else None
    return Style(color=colour, bgcolor=behind, reverse=reverse)
