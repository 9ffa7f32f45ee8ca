"""Surveying what the head can reach, and which limit bounds it."""

from collections.abc import Callable
from functools import partial
from math import cos, radians, sin
from typing import NamedTuple

from ..errors import Limit
from ..kinematics.pose import Pose
from .edges import level_heights, walk_to_edge, widest_turn
from .robot import Robot

_DIRECTIONS = range(0, 360, 15)
_TURNS = 20  # at which a head's tilt is tried, for an outline
_HEIGHTS = 40  # tried in looking for the best home


Aim = tuple[float, float]  # degrees toward the robot's left, and degrees of tilt


class Reach(NamedTuple):
    """What can be reached at one height."""

    ranges: dict[str, tuple[float, float]]  # of each motion alone, from level
    outline: list[Aim]


class Edge(NamedTuple):
    degrees: float
    limit: Limit | None  # None if the search ended first


def edge_along(robot: Robot, path: Callable[[float], Pose], most: float) -> Edge:
    degrees, refusal = walk_to_edge(robot, path, most, stride=4)
    return Edge(degrees, refusal.limit if refusal else None)


def ranges_at(robot: Robot, height: float) -> dict[str, tuple[Edge, Edge]]:
    """How far each motion goes, alone, from the level pose at this height."""
    level = Pose.from_angles(height=height)
    paths = {"rotate": level.rotated, "tilt": level.tilted, "cant": level.canted}
    return {
        motion: (edge_along(robot, path, -180), edge_along(robot, path, 180))
        for motion, path in paths.items()
        if motion in robot.figures(level)
    }


def aim_of(robot: Robot, pose: Pose) -> Aim:
    figures, (motion, sign) = robot.figures(pose), robot.top.sideways
    return sign * figures[motion], figures["tilt"]


def aim_span(robot: Robot) -> Aim:
    """About the most that an aim can be, each way, at any height."""
    lean = robot.limits.lean + max(map(abs, robot.calibration.mount))
    return min(180, widest_turn(robot) or lean), lean


def reach_at(robot: Robot, height: float) -> Reach:
    """The outline is empty at a height where the platform cannot stand level."""
    ranges, outline = {"height": level_heights(robot)}, []
    if not robot.refusal(Pose.from_angles(height=height)):
        ranges |= {m: (a.degrees, b.degrees) for m, (a, b) in ranges_at(robot, height).items()}
        if "rotate" in ranges:  # the tilt at each turn, out along the top and back underneath
            low, high = ranges["rotate"]
            turns = [low + (high - low) * step / _TURNS for step in range(_TURNS + 1)]
            rays = [((turn, 0.0), (0.0, 1.0)) for turn in turns]
            rays += [((turn, 0.0), (0.0, -1.0)) for turn in reversed(turns)]
        else:
            rays = [
                ((0.0, 0.0), (cos(radians(way)), sin(radians(way)))) for way in range(0, 360, 10)
            ]
        outline = [_end_of_ray(robot, height, *ray) for ray in rays]
    return Reach(ranges, outline)


def _end_of_ray(robot: Robot, height: float, start: Aim, direction: Aim) -> Aim:
    motion, sign = robot.top.sideways

    def aim(degrees: float) -> Aim:
        return start[0] + degrees * direction[0], start[1] + degrees * direction[1]

    def pose(degrees: float) -> Pose:
        left, tilt = aim(degrees)
        return Pose.from_angles(**{motion: sign * left}, tilt=tilt, height=height)

    return aim(walk_to_edge(robot, pose, 90, stride=8, precision=0.3)[0])


def leans_at(robot: Robot, height: float) -> tuple[Edge, Edge]:
    """How far the platform leans at this height: in its worst direction, and in its best."""

    def leaning(direction: float, lean: float) -> Pose:
        """With the head servo at 0, whose range is not the platform's concern."""
        away, turn = sin(radians(lean)), radians(direction)
        return Pose.from_normal((away * cos(turn), away * sin(turn), cos(radians(lean))), height)

    edges = [edge_along(robot, partial(leaning, direction), 90) for direction in _DIRECTIONS]
    return min(edges, key=lambda edge: edge.degrees), max(edges, key=lambda edge: edge.degrees)


def heights(robot: Robot, count: int) -> list[float]:
    """So many heights, from the highest level pose to the lowest."""
    lowest, highest = level_heights(robot)
    spread = (highest + (lowest - highest) * step / (count - 1) for step in range(count))
    return [h for h in spread if not robot.refusal(Pose.from_angles(height=h))] or [
        robot.home_height
    ]


def best_home(robot: Robot) -> tuple[float, float]:
    """The height amid those with the most lean in every direction, and that lean."""
    leans = {height: leans_at(robot, height)[0].degrees for height in heights(robot, _HEIGHTS)}
    best = [height for height, lean in leans.items() if lean > max(leans.values()) - 0.05]
    return best[len(best) // 2], leans[best[len(best) // 2]]
