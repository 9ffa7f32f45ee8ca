"""What follows from a build's lengths: the height for its home, and where its tables centre."""

from __future__ import annotations

from dataclasses import replace
from math import cos, radians, sin
from typing import TYPE_CHECKING

from ..files.settings import Section
from ..kinematics.pose import Pose
from .calibration import Calibration
from .file import read_geometry
from .servo_file import centred, level_angle

if TYPE_CHECKING:  # Loading a robot needs this module.
    from .robot import Robot

_HEIGHTS = 40
_DIRECTIONS = [(cos(radians(turn)), sin(radians(turn))) for turn in (0, 180, 90)]


def with_roomy_home(robot: Robot) -> Robot | None:
    """The robot with its home near the best height, or None if it can stand level at none.

    It has to be quick enough for every launch, so it tries only three directions of lean. It
    halves its way to the most lean that any height allows, keeping the heights that allow it.
    """
    span, neck = robot.geometry.horn + robot.geometry.link, robot.geometry.neck
    for count in (_HEIGHTS, 10 * _HEIGHTS):
        heights = (float(f"{neck + span * step / count:.4g}") for step in range(1, count))
        homes = [replace(robot, home_height=height) for height in heights]
        if homes := [home for home in homes if not home.refusal(home.home)]:
            break
    else:
        return None
    allowed, refused = 0.0, robot.limits.lean
    for _ in range(6):
        lean = (allowed + refused) / 2
        if roomier := [home for home in homes if _can_lean(home, lean)]:
            homes, allowed = roomier, lean
        else:
            refused = lean
    return homes[len(homes) // 2]


def _can_lean(robot: Robot, lean: float) -> bool:
    out, up = sin(radians(lean)), cos(radians(lean))
    poses = (Pose.from_normal((out * x, out * y, up), robot.home_height) for x, y in _DIRECTIONS)
    return not any(map(robot.refusal, poses))


def with_level_tables(robot: Robot) -> Robot:
    """The robot with each leg's table centred on a level horn. Its safe pulses stay as they are."""
    legs = [centred(servo, level_angle(robot.geometry.knees)) for servo in robot.servos[:3]]
    return replace(robot, servos=(*legs, *robot.servos[3:]), calibration=Calibration())


def redesign(robot: Robot, given: dict[str, object], headless: bool) -> Robot:
    """The robot with these values in its [geometry], and perhaps no head. Its home is unchanged."""
    if headless and robot.has_head:
        given, robot = {"neck": 0, **given}, replace(robot, servos=robot.servos[:3])
    if not given:
        return robot
    geometry = read_geometry(Section({**robot.geometry._asdict(), **given}, "the command line"))
    changed = replace(robot, geometry=geometry, calibration=Calibration())
    return changed if geometry.knees == robot.geometry.knees else with_level_tables(changed)
