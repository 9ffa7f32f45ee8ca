"""Surveying what the head can reach, and which limit bounds it.

Every survey starts at a level pose, and walks outward until the robot refuses.
"""

from collections.abc import Callable
from functools import partial
from math import cos, radians, sin
from typing import NamedTuple

from ..errors import Limit
from ..kinematics.pose import Pose
from .edges import level_heights, walk_to_edge, widest_turn
from .robot import Robot

_DIRECTIONS = range(0, 360, 15)  # degrees, in which a lean is tried
_TURNS = 20  # at which a head's tilt is tried, for an outline
_HEIGHTS = 40  # tried in looking for the best home
_EQUAL_LEAN = 0.05  # degrees, within which two heights count as allowing the same lean


Aim = tuple[float, float]  # degrees toward the robot's left, and degrees of tilt


class Reach(NamedTuple):
    """What can be reached at one height."""

    ranges: dict[str, tuple[float, float]]  # of each coordinate alone, from level
    outline: list[Aim]


class Edge(NamedTuple):
    """How far a path goes, and which limit ends it."""

    degrees: float
    limit: Limit | None  # None if the search ended first


class _Ray(NamedTuple):
    """A straight line of aims, along which to look for the edge."""

    start: Aim
    direction: Aim  # of unit length


def edge_along(robot: Robot, path: Callable[[float], Pose], most: float) -> Edge:
    """The first edge on a path of poses, looking from 0 to `most` degrees."""
    degrees, refusal = walk_to_edge(robot, path, most, stride=4)
    return Edge(degrees, refusal.limit if refusal else None)


def ranges_at(robot: Robot, height: float) -> dict[str, tuple[Edge, Edge]]:
    """How far each coordinate goes, alone, from the level pose at this height."""
    level = Pose.from_angles(height=height)
    paths = {"rotate": level.rotated, "tilt": level.tilted, "cant": level.canted}
    return {
        coordinate: (edge_along(robot, path, most=-180), edge_along(robot, path, most=180))
        for coordinate, path in paths.items()
        if coordinate in robot.top.coordinates(level)
    }


def aim_of(robot: Robot, pose: Pose) -> Aim:
    """Where a pose lies on a map of the reach. Sideways is a head's rotate, or a plate's cant."""
    coordinates = robot.top.coordinates(pose)
    coordinate, sign = robot.top.sideways
    return sign * coordinates[coordinate], coordinates["tilt"]


def aim_span(robot: Robot) -> Aim:
    """About the most degrees that the top can aim sideways, and up or down, at any height."""
    # A crooked mount lets the top lean that much further than the platform.
    lean = robot.limits.lean + max(map(abs, robot.calibration.mount))
    sideways = widest_turn(robot) if robot.has_head else lean
    return min(180, sideways), lean


def reach_at(robot: Robot, height: float) -> Reach:
    """Survey one height. If the platform cannot stand level there, the outline is empty."""
    ranges = {"height": level_heights(robot)}
    if robot.refusal(Pose.from_angles(height=height)):
        return Reach(ranges, [])
    for coordinate, (low, high) in ranges_at(robot, height).items():
        ranges[coordinate] = (low.degrees, high.degrees)
    rays = _rays_at_each_turn(*ranges["rotate"]) if "rotate" in ranges else _rays_from_level()
    return Reach(ranges, [_end_of_ray(robot, height, ray) for ray in rays])


def _rays_at_each_turn(low: float, high: float) -> list[_Ray]:
    """A head's rays: tilting up at each turn from `low` to `high`, and down on the way back."""
    turns = [low + (high - low) * step / _TURNS for step in range(_TURNS + 1)]
    upward = [_Ray((turn, 0.0), (0.0, 1.0)) for turn in turns]
    downward = [_Ray((turn, 0.0), (0.0, -1.0)) for turn in reversed(turns)]
    return upward + downward


def _rays_from_level() -> list[_Ray]:
    """A plate's rays: leaning from level, in every direction."""
    headings = map(radians, range(0, 360, 10))
    return [_Ray((0.0, 0.0), (cos(heading), sin(heading))) for heading in headings]


def _end_of_ray(robot: Robot, height: float, ray: _Ray) -> Aim:
    """The last aim on the ray that is allowed at this height."""
    coordinate, sign = robot.top.sideways
    start_left, start_tilt = ray.start
    leftward, upward = ray.direction

    def aim(degrees: float) -> Aim:
        return start_left + degrees * leftward, start_tilt + degrees * upward

    def pose(degrees: float) -> Pose:
        left, tilt = aim(degrees)
        return Pose.from_angles(**{coordinate: sign * left}, tilt=tilt, height=height)

    reached, _ = walk_to_edge(robot, pose, amount=90, stride=8, precision=0.3)
    return aim(reached)


def leans_at(robot: Robot, height: float) -> tuple[Edge, Edge]:
    """How far the platform leans at this height: in its worst direction, and in its best."""

    def leaning(direction: float, lean: float) -> Pose:
        """The leaning pose, with the head servo at 0 so that its range plays no part."""
        away = sin(radians(lean))
        turn = radians(direction)
        return Pose.from_normal((away * cos(turn), away * sin(turn), cos(radians(lean))), height)

    edges = [edge_along(robot, partial(leaning, direction), most=90) for direction in _DIRECTIONS]
    return min(edges, key=lambda edge: edge.degrees), max(edges, key=lambda edge: edge.degrees)


def sample_level_heights(robot: Robot, count: int) -> list[float]:
    """Up to `count` heights of allowed level poses, highest first, or failing those, home's."""
    lowest, highest = level_heights(robot)
    spread = (highest + (lowest - highest) * step / (count - 1) for step in range(count))
    allowed = [height for height in spread if not robot.refusal(Pose.from_angles(height=height))]
    if not allowed:
        return [robot.home_height]
    return allowed


def best_home(robot: Robot) -> tuple[float, float]:
    """The middle height of those with the most lean in every direction, and that lean."""
    leans = {}
    for height in sample_level_heights(robot, _HEIGHTS):
        worst, _ = leans_at(robot, height)
        leans[height] = worst.degrees
    most = max(leans.values())
    best = [height for height, lean in leans.items() if lean > most - _EQUAL_LEAN]
    middle = best[len(best) // 2]
    return middle, leans[middle]
