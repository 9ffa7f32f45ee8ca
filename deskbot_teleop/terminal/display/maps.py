"""The workspace as pictures: where the head can aim at one height, and its lean at each height."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import dist

from ...bounds import clamp
from ...robot.workspace import Aim
from .canvas import EMPTY, Canvas, Dot
from .colours import FAINT

# These colours are numbers in the 256-colour palette.
REACH = 24  # what can be reached
SOME_WAYS = 244  # a lean that can be reached in some directions only
_MARKER = 214  # the present aim

_ROOM_FOR_NAMES = 24  # pixels that half an axis needs to have its name on it
_LEAST_MARKER_RADIUS = 2.2  # pixels
_MARKER_SHARE = 1 / 16  # the marker's radius, as a share of the map's height
_MOST_STRETCH = 1.5  # A head's outline may be widened by this factor, to fill the map.
_OUTLINE_WIDTH = 1.2  # pixels

# The style of the axes and their words depends on the colour that they lie on.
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
    """Draw the `outline` of what can be reached, the present `aim` and the saved `poses`.

    The edges are `span` degrees from the middle. Mirrored, the robot's left is the screen's left.
    """
    marker_radius = max(_LEAST_MARKER_RADIUS, canvas.height * _MARKER_SHARE)
    half_width, half_height = _half_size(canvas, span, marker_radius)
    most_turn, most_tilt = span

    def locate(place: Aim) -> Dot:
        """Where an aim is on the map. One that lies beyond it is shown at its edge."""
        turn, tilt = place
        left = clamp(turn / most_turn, -1, 1)
        up = clamp(tilt / most_tilt, -1, 1)
        # A positive turn is to the robot's left, which is the right of someone who faces it.
        across = -left if mirrored else left
        return canvas.width / 2 + across * half_width, canvas.height / 2 - up * half_height

    _draw_area(canvas, list(map(locate, outline)), REACH)
    marker = locate(aim) if aim else None
    if marker:
        canvas.draw_disc(marker, marker_radius, _MARKER)
        canvas.reserve(marker, marker_radius)
    for slot, place in poses.items():
        at = locate(place)
        on_marker = marker is not None and dist(at, marker) < marker_radius
        canvas.add_label(at, slot, _slot_style(canvas, on_marker))
    _draw_axes(canvas, span, half_width, half_height, mirrored)


def _half_size(canvas: Canvas, span: Aim, marker_radius: float) -> tuple[float, float]:
    """The pixels from the middle of the map to its side, and to its top."""
    most_turn, most_tilt = span
    # The top is in the middle of a character, where a glyph can draw a corner.
    half_height = canvas.height / 2 - 2
    widest = half_height * _MOST_STRETCH * most_turn / most_tilt
    half_width = min(canvas.width / 2 - marker_radius, widest)
    if most_turn == most_tilt:  # A plate's outline is round, and must look it.
        radius = min(half_width, half_height + 1)
        return radius, radius
    return half_width, half_height


def _slot_style(canvas: Canvas, on_marker: bool) -> str:
    """The style of a saved pose's digit."""
    if not canvas.colour:
        return "bold"
    if on_marker:
        return f"bold color(16) on color({_MARKER})"
    return f"bold color(231) on color({REACH})"


def _draw_axes(
    canvas: Canvas, span: Aim, half_width: float, half_height: float, mirrored: bool
) -> None:
    """Draw the axes, with the direction and the degrees at each end."""
    looks = _IN_COLOUR if canvas.colour else _WITHOUT_COLOUR
    x = canvas.width / 2
    y = canvas.height / 2
    turn, tilt = (f"{degrees:.0f}°" for degrees in span)
    canvas.add_note((x, y - half_height), f"up {tilt}", looks)
    canvas.add_note((x, y + half_height - 1), f"down {tilt}", looks)

    def note_at_side(words: str, inset: int, down: float, on_right: bool) -> None:
        """Write `inset` columns in from one side of the canvas, and `down` pixels from its top."""
        if on_right:
            canvas.add_note((canvas.width - 2 * inset, down), words, looks, align=1)
        else:
            canvas.add_note((2 * inset, down), words, looks, align=0)

    # The degrees stand just outside the axis's end. The name is inside, or else under them.
    outside = int((x - half_width) / 2)  # columns
    margin = max(0, outside - len(turn))
    on_axis = y - 1
    row_below = on_axis + 4  # A character is four pixels high.
    for on_right in (False, True):
        name = "its right" if on_right == mirrored else "its left"
        note_at_side(turn, margin, on_axis, on_right)
        if half_width > _ROOM_FOR_NAMES:
            note_at_side(name, margin + len(turn) + 1, on_axis, on_right)
        else:
            note_at_side(name, max(0, outside - len(name)), row_below, on_right)
    canvas.draw_axes(half_width, half_height, looks)


def draw_leans(canvas: Canvas, leans: Sequence[tuple[float, float]], most: float) -> None:
    """Draw how far the top can lean at each height, with `most` degrees at the right edge.

    `leans` runs from the greatest height down. Each has the degrees that can be reached in every
    direction, and those in the best direction.
    """
    every_way = [lean for lean, _ in leans]
    best_way = [lean for _, lean in leans]
    # Without colour, the outer shape is only outlined, and the inner one is still filled.
    _draw_area(canvas, _lean_outline(canvas, best_way, most), SOME_WAYS)
    canvas.fill(_lean_outline(canvas, every_way, most), REACH)


def _lean_outline(canvas: Canvas, leans: Sequence[float], most: float) -> list[Dot]:
    """The shape between the left edge and these leans, which are spread from top to bottom."""
    steps = max(1, len(leans) - 1)
    edge = [
        (canvas.width * lean / most, canvas.height * row / steps) for row, lean in enumerate(leans)
    ]
    return [(0.0, 0.0), *edge, (0.0, canvas.height)]


def _draw_area(canvas: Canvas, outline: list[Dot], colour: int) -> None:
    """Fill a shape. Without colour, only outline it, or it would hide whatever lies on it."""
    if canvas.colour:
        canvas.fill(outline, colour)
        return
    for start, end in pairwise([*outline, *outline[:1]]):
        canvas.draw_bar(start, end, _OUTLINE_WIDTH, colour)
