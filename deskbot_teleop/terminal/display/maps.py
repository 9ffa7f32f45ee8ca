"""The workspace as pictures: where the head can aim at one height, and its lean at each height."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import dist

from ...robot.workspace import Aim
from .canvas import EMPTY, Canvas, Dot
from .colours import FAINT

REACH, SOME_WAYS, _MARKER = 24, 244, 214

# The styles of the axes and their words, by the colour that they lie on.
_IN_COLOUR = {EMPTY: FAINT, REACH: "color(152)"}
_WITHOUT_COLOUR = {EMPTY: "none"}


def draw_aim_map(
    canvas: Canvas,
    span: Aim,
    outline: Sequence[Aim],
    aim: Aim | None,
    poses: Mapping[str, Aim],
    mirrored: bool,
) -> None:
    """The `outline` of what can be reached, the present `aim` and the saved `poses`.

    The edges are `span` degrees from the middle. Mirrored, the robot's left is the screen's left.
    """
    radius = max(2.2, canvas.height / 16)
    # A plate's outline is round, and must look it. A head's may be stretched to fill the map.
    half_height = canvas.height / 2 - 2  # to mid-character, where a glyph can draw a corner
    half_width = min(canvas.width / 2 - radius, half_height * 1.5 * span[0] / span[1])
    if span[0] == span[1]:
        half_width = half_height = min(half_width, half_height + 1)

    def dot(place: Aim) -> Dot:
        left, up = (max(-1, min(1, part / most)) for part, most in zip(place, span, strict=True))
        across = -left if mirrored else left
        return canvas.width / 2 + across * half_width, canvas.height / 2 - up * half_height

    _area(canvas, list(map(dot, outline)), REACH)
    if aim:
        canvas.disc(dot(aim), radius, _MARKER)
        canvas.reserve(dot(aim), radius)
    for slot, place in poses.items():
        is_there = aim and dist(dot(place), dot(aim)) < radius
        look = f"color(16) on color({_MARKER})" if is_there else f"color(231) on color({REACH})"
        canvas.label(dot(place), slot, f"bold {look}" if canvas.colour else "bold")
    _draw_axes(canvas, span, half_width, half_height, mirrored)


def _draw_axes(
    canvas: Canvas, span: Aim, half_width: float, half_height: float, mirrored: bool
) -> None:
    """The axes, with the way and the degrees at each end. They are the same at every height."""
    looks = _IN_COLOUR if canvas.colour else _WITHOUT_COLOUR
    x = canvas.width / 2
    y = canvas.height / 2
    turn, tilt = (f"{degrees:.0f}°" for degrees in span)
    canvas.note((x, y - half_height), f"up {tilt}", looks)
    canvas.note((x, y + half_height - 1), f"down {tilt}", looks)
    names = ("its left", "its right") if mirrored else ("its right", "its left")
    # The degrees stand just outside the axis's end. The name is inside, or else under them.
    outside = int((x - half_width) / 2)
    margin = max(0, outside - len(turn))
    for side, name in enumerate(names):
        notes = [(turn, margin, y - 1)]
        if half_width > 24:
            notes.append((name, margin + len(turn) + 1, y - 1))
        else:
            notes.append((name, max(0, outside - len(name)), y + 3))
        for words, columns, down in notes:
            edge = canvas.width - 2 * columns if side else 2 * columns
            canvas.note((edge, down), words, looks, align=side)
    canvas.axes(half_width, half_height, looks)


def draw_leans(canvas: Canvas, leans: Sequence[tuple[float, float]], most: float) -> None:
    """For heights from the top down, the lean in every direction and that in the best one."""
    downs = [canvas.height * row / max(1, len(leans) - 1) for row in range(len(leans))]
    for which, colour in ((1, SOME_WAYS), (0, REACH)):
        edge = [(canvas.width * at[which] / most, y) for at, y in zip(leans, downs, strict=True)]
        shape = [(0.0, 0.0), *edge, (0.0, canvas.height)]
        if which:
            _area(canvas, shape, colour)
        else:
            canvas.fill(shape, colour)


def _area(canvas: Canvas, outline: list[Dot], colour: int) -> None:
    """Filled, or with no colour to tell it from what lies on it, outlined."""
    if canvas.colour:
        canvas.fill(outline, colour)
        return
    for start, end in pairwise([*outline, *outline[:1]]):
        canvas.bar(start, end, 1.2, colour)
