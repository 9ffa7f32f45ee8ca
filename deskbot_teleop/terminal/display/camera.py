"""Where the viewer stands, and solid shapes as they are seen from there.

Points are in the robot's millimetres, and there is no perspective. There is no depth buffer either:
whatever is drawn later hides what was there, so callers draw from far to near, by `nearness`.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import cos, radians, sin
from typing import NamedTuple

from ...kinematics.vector_math import Vector, cross, dot, moved, subtract
from .canvas import Canvas, Dot

_THINNEST_ROD = 1.6  # pixels; a thinner rod would break up
# A side is lit if the squared cosine of its angle to the viewer is above this, or else it is dark.
_SQUARE_ON = 0.55


class Viewpoint(NamedTuple):
    """The direction from which the robot is seen."""

    around: float  # degrees from the robot's front toward its left
    above: float  # degrees
    mirrored: bool = False


class Shades(NamedTuple):
    """A part's colours, for the faces that look up, at the viewer, and aside."""

    light: int
    plain: int
    dark: int


class Camera:
    """Draws solids on a canvas, framed so that `bounds`, which are spheres, just fit on it.

    Each sphere is a centre and a radius.
    """

    def __init__(
        self, canvas: Canvas, viewpoint: Viewpoint, bounds: Iterable[tuple[Vector, float]]
    ) -> None:
        self.canvas = canvas
        around = radians(viewpoint.around)
        above = radians(viewpoint.above)
        # These unit vectors point toward the viewer, and up and to the right in the picture.
        self.toward = (cos(above) * cos(around), cos(above) * sin(around), sin(above))
        self._right = (-sin(around), cos(around), 0.0)
        self._up = cross(self.toward, self._right)
        if viewpoint.mirrored:
            self._right = (sin(around), -cos(around), 0.0)

        spheres = list(bounds)
        left, right = _extent(spheres, self._right)
        bottom, top = _extent(spheres, self._up)
        # The scale is in pixels to a millimetre, and the origin is the robot's, in pixels.
        self.scale = min(canvas.width / (right - left), canvas.height / (top - bottom))
        self._origin_x = (canvas.width - self.scale * (right + left)) / 2
        self._origin_y = (canvas.height + self.scale * (top + bottom)) / 2

    def project(self, point: Vector) -> Dot:
        """Where a point falls on the canvas."""
        across = dot(point, self._right)
        up = dot(point, self._up)
        return self._origin_x + self.scale * across, self._origin_y - self.scale * up

    def nearness(self, vector: Vector) -> float:
        """How far toward the viewer a point is. A direction that faces the viewer gives over 0."""
        return dot(vector, self.toward)

    def draw_polygon(self, points: Iterable[Vector], colour: int) -> None:
        """Draw a flat shape with these corners."""
        self.canvas.fill(list(map(self.project, points)), colour)

    def draw_ball(self, centre: Vector, radius: float, colour: int) -> None:
        """Draw a sphere, with no shading."""
        self.canvas.draw_disc(self.project(centre), radius * self.scale, colour)

    def draw_rod(self, start: Vector, end: Vector, width: float, colour: int) -> None:
        """Draw a straight rod, with no shading."""
        pixels = max(_THINNEST_ROD, width * self.scale)
        self.canvas.draw_bar(self.project(start), self.project(end), pixels, colour)

    def draw_prism(
        self, rim: Sequence[Vector], axis: Vector, length: float, shades: Shades
    ) -> None:
        """Draw a convex solid: the `rim`, which runs anticlockwise about `axis`, swept along it.

        Only the faces that look toward the viewer are drawn, and those never overlap.
        """
        bottom = [self.project(point) for point in rim]
        top = [self.project(moved(point, axis, length)) for point in rim]
        for start, end in pairwise([*range(len(rim)), 0]):
            outward = cross(subtract(rim[end], rim[start]), axis)
            facing = self.nearness(outward)
            if facing > 0:
                is_square_on = facing * facing > _SQUARE_ON * dot(outward, outward)
                side = (bottom[start], bottom[end], top[end], top[start])
                self.canvas.fill(side, shades.plain if is_square_on else shades.dark)
        if self.nearness(axis) > 0:
            self.canvas.fill(top, shades.light)
        else:
            self.canvas.fill(bottom, shades.dark)


def _extent(spheres: Sequence[tuple[Vector, float]], axis: Vector) -> tuple[float, float]:
    """The least and the greatest distance along `axis` that the spheres reach."""
    edges = []
    for centre, radius in spheres:
        middle = dot(centre, axis)
        edges += [middle - radius, middle + radius]
    return min(edges), max(edges)
