"""Records dry runs on a pseudo-terminal, and draws them as the manual's looping animations."""

import os
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import chdir
from html import escape
from itertools import groupby
from pathlib import Path

from pyte.screens import Char

from deskbot_teleop.files.write import write_atomically
from tests.support.pictures import BLOCKS
from tests.support.terminal import DOWN, LEFT, RIGHT, UP, Terminal

Frame = list[list[Char]]
Scenes = list[tuple[float, list[str]]]
Mark = tuple[str, str, str]  # its layer, its colour, and its path data or text

DOCS = Path(__file__).resolve().parent.parent / "docs"
RATE = 20  # frames a second
MAX_BYTES = 500_000

# Seconds, and the keys to press in them, one to a frame. It starts and ends at home.
DRIVING = [
    (1.1, [RIGHT + UP] * 8),  # look one way
    (1.3, [LEFT + DOWN] * 12 + [LEFT] * 3),  # and the other
    (1.0, [RIGHT + UP + "a"] * 7),  # cant
    (1.5, ["d"] * 5 + ["dw"] * 5 + [UP + LEFT + "d"] * 4),  # cant back, and rise
    (0.4, ["m"]),
    (0.9, ["1"]),  # save the pose
    (0.4, ["g"]),
    (2.2, ["1"]),  # nod
    (0.3, ["h"]),
]
EDITING = [(0.8, ["."]), (0.8, ["."]), (0.8, ["<"] + [""] * 5 + ["<"]), (4.6, ["p"])]
SHOW = """time,rotate,tilt,cant,height
0,0,0,0,50
1,35,10,0,50
1.6,35,10,15,56
2.1,35,10,15,56
2.4,-30,-5,0,52
3,-30,-20,0,50
3.5,-30,8,0,50
4.4,0,12,-12,58
5.4,0,0,0,50
"""

WIDE, TALL, MARGIN = 9, 18, 10  # pixels
PAPER, INK = "#0d1117", "#e6edf3"

# No font can be relied on to join blocks or lines, so both are drawn.
LINES = {  # from the character's top left; a level line stretches to the width of its run
    "─": "m0 9h{width}",
    "━": "m0 8h{width}v1h-{width}v1h{width}",
    "│": "m4.5 0v18",
    "┼": "m4.5 0v18m-4.5-9h9",
    "╭": "m4.5 18v-5q0-4 4.5-4",
    "╮": "m4.5 18v-5q0-4-4.5-4",
    "╰": "m4.5 0v5q0 4 4.5 4",
    "╯": "m4.5 0v5q0 4-4.5 4",
}
LAYERS = {  # from back to front. Blocks need crisp edges, or seams show when they are scaled.
    "blocks": f'transform="scale({WIDE / 2}) translate(0 .5)" shape-rendering="crispEdges"',
    "lines": 'transform="translate(0 .5)" fill="none"',
    "text": 'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="15"',
}


def record(terminal: Terminal, scenes: Scenes) -> Iterator[Frame]:
    terminal.see("powered")
    terminal.settle()
    due = time.monotonic()
    for seconds, keys in scenes:
        for key in keys + [""] * (round(seconds * RATE) - len(keys)):
            terminal.send(key)
            due += 1 / RATE
            terminal.read(due - time.monotonic())
            seen = 0
            while seen < (seen := len(terminal.raw)):  # the screen may be half drawn
                terminal.read(0.004)
            rows = [terminal.screen.buffer[y] for y in range(terminal.screen.lines)]
            yield [[row[x] for x in range(terminal.screen.columns)] for row in rows]


def colours(cell: Char) -> tuple[str, str]:
    """The glyph's colour and the background's."""
    front = INK if cell.fg == "default" else f"#{cell.fg}"
    back = PAPER if cell.bg == "default" else f"#{cell.bg}"
    return (back, front) if cell.reverse else (front, back)


def blocks(cells: list[Char], row: int) -> Iterator[Mark]:
    """Blocks and backgrounds, as level strokes that are one square thick."""
    paths: dict[str, str] = defaultdict(str)
    pens: dict[str, tuple[int, int]] = {}  # where each colour's last stroke ended
    for strip in range(4):
        squares = [
            colours(cell)[bit == "0"]
            for cell in cells
            for bit in BLOCKS.get(cell.data, "0" * 8)[2 * strip : 2 * strip + 2]
        ]
        x, y = 0, 4 * row + strip
        for colour, run in groupby(squares):
            length, pen = len(list(run)), pens.get(colour)
            move = f"m{x - pen[0]} {y - pen[1]}" if pen else f"M{x} {y}"
            paths[colour] += f"{move}h{length}"
            x += length
            pens[colour] = x, y
    return (("blocks", colour, path) for colour, path in paths.items() if colour != PAPER)


def writing(cells: list[Char], row: int) -> Iterator[Mark]:
    """Lines and words. Each word is placed and stretched, since fonts differ in width."""

    def kind(cell: Char) -> tuple[str, str, bool]:
        is_word = cell.data not in {*BLOCKS, *LINES, " "}
        return "word" if is_word else cell.data, colours(cell)[0], cell.bold

    x, y = 0, TALL * row
    for (glyph, colour, bold), run in groupby(cells, key=kind):
        text = "".join(cell.data for cell in run)
        width = WIDE * len(text)
        if glyph in LINES:
            starts = [x] if glyph in "─━" else range(x, x + width, WIDE)
            for start in starts:
                yield "lines", colour, f"M{start} {y}" + LINES[glyph].format(width=width)
        elif glyph == "word":
            place = f'x="{x}" y="{y + 14}" textLength="{width}"' + ' font-weight="bold"' * bold
            yield "text", colour, f"<text {place}>{escape(text)}</text>"
        x += width


def timed(shapes: str, shown: tuple[bool, ...]) -> str:
    """Show shapes in some frames. A viewer that does not animate keeps to the first frame."""
    if all(shown):
        return shapes
    changes = [n for n in range(len(shown)) if n == 0 or shown[n] != shown[n - 1]]
    values = ";".join("inline" if shown[n] else "none" for n in changes)
    times = ";".join(f"{n / len(shown):.3f}" for n in changes)
    hidden = "" if shown[0] else ' display="none"'
    return (
        f'<g{hidden}><animate attributeName="display" values="{values}" keyTimes="{times}" '
        f'dur="{len(shown) / RATE:.2f}s" calcMode="discrete" repeatCount="indefinite"/>{shapes}</g>'
    )


def animation(frames: list[Frame]) -> Iterator[str]:
    """Each mark is written once, together with the others that show in the same frames."""
    shown: dict[Mark, list[bool]] = defaultdict(lambda: [False] * len(frames))
    for number, frame in enumerate(frames):
        for row, cells in enumerate(frame):
            for mark in (*blocks(cells, row), *writing(cells, row)):
                shown[mark][number] = True
    layers = {layer: defaultdict(lambda: defaultdict(str)) for layer in LAYERS}
    for (layer, colour, data), when in shown.items():
        layers[layer][tuple(when)][colour] += data

    width = WIDE * len(frames[0][0]) + 2 * MARGIN
    height = TALL * len(frames[0]) + 2 * MARGIN
    size = f'width="{width}" height="{height}"'
    yield f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}">'
    yield f'<rect {size} rx="8" fill="{PAPER}"/><g transform="translate({MARGIN} {MARGIN})">'
    for layer, groups in layers.items():
        shape = '<g fill="{}">{}</g>' if layer == "text" else '<path stroke="{}" d="{}"/>'
        yield f"<g {LAYERS[layer]}>"
        for when, marks in groups.items():
            yield timed("".join(shape.format(*mark) for mark in marks.items()), when)
        yield "</g>"
    yield "</g></svg>\n"


def capture(name: str, words: str, size: tuple[int, int], scenes: Scenes, opening: float) -> None:
    """The loop starts `opening` seconds into the scenes, and a still viewer shows that moment."""
    with Terminal(*words.split(), "--dry-run", "--gamepad", "off", size=size) as terminal:
        frames = list(record(terminal, scenes))
    first = round(opening * RATE)
    svg = "\n".join(animation(frames[first:] + frames[:first])).encode()
    if len(svg) >= MAX_BYTES:
        sys.exit(
            f"capture: {name} is {len(svg):,} bytes, and must be under {MAX_BYTES:,}. "
            "Lower RATE or shorten its scenes in scripts/capture.py."
        )
    write_atomically(DOCS / name, svg)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ.update(XDG_CONFIG_HOME=folder, XDG_STATE_HOME=folder)
        os.environ.update(DESKBOT_CONFIG="", NO_COLOR="")
        os.environ["DESKBOT_SOCKET"] = f"{folder}/socket"  # where no program of the owner's sends
        capture("screen.svg", "drive", (28, 90), DRIVING, opening=5.6)
        Path("show.csv").write_text(SHOW)
        capture("editor.svg", "edit show.csv", (34, 100), EDITING, opening=2.9)


if __name__ == "__main__":
    main()
