"""Reading the numbers and coordinates that a person has typed into fields."""

from collections.abc import Mapping

from ..errors import BadField, UnreachablePose
from ..files.settings import excerpt
from ..files.table import parse_number
from ..kinematics.pose import Coordinates
from .robot import Robot

_WIDEST_ANGLE = 180  # degrees

Entries = Mapping[str, str]  # what was typed, by the name of its field


def read_number(name: str, text: str) -> float:
    value = parse_number(text)
    if value is None:
        raise BadField(name, f"{excerpt(text)} is not a number. Type one such as 12.5.")
    return value


def read_coordinates(robot: Robot, entries: Entries) -> Coordinates:
    """Those of the robot's coordinates that were typed. Raises BadField for one that is none."""
    coordinates = {}
    for name in robot.top.coordinate_names:
        if name not in entries:
            continue
        coordinates[name] = read_number(name, entries[name])
        if name != "height" and abs(coordinates[name]) > _WIDEST_ANGLE:
            raise BadField(name, f"Type an angle from -{_WIDEST_ANGLE} to {_WIDEST_ANGLE}.")
    return coordinates


def out_of_reach(coordinates: Coordinates, refusal: UnreachablePose) -> BadField:
    """The error for typed coordinates that give a pose which the head cannot take."""
    *_, last = coordinates
    return BadField(last, f"That pose is out of reach: {refusal}.")
