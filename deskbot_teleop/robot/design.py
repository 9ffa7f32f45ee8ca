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

if TYPE_CHECKING:  # robot.py imports this module, so a real import would be circular.
    from .robot import Robot

_HEIGHTS = 40  # tried in looking for a home
_BISECTIONS = 6  # These find the best lean to within a 64th of its limit.
# A lean is tried ahead, back and to the left. Each direction is a unit x and y.
_DIRECTIONS = [(cos(radians(turn)), sin(radians(turn))) for turn in (0, 180, 90)]


def with_roomy_home(robot: Robot) -> Robot | None:
    """The robot with its home near the best height, or None if it can stand level at none.

    The best height allows the most lean. This bisects on the lean, each time keeping only the
    heights that allow it, and takes the middle of those that are left. It has to be quick enough
    for every launch, so it tries only three directions of lean.
    """
    candidates = _with_each_level_home(robot, _HEIGHTS)
    if not candidates:  # A narrow band of heights can fall between those that were tried.
        candidates = _with_each_level_home(robot, 10 * _HEIGHTS)
    if not candidates:
        return None
    allowed = 0.0
    refused = robot.limits.lean
    for _ in range(_BISECTIONS):
        lean = (allowed + refused) / 2
        roomier = [candidate for candidate in candidates if _can_lean(candidate, lean)]
        if roomier:
            candidates = roomier
            allowed = lean
        else:
            refused = lean
    return candidates[len(candidates) // 2]


def _with_each_level_home(robot: Robot, count: int) -> list[Robot]:
    """Try about `count` home heights, and give a copy of the robot for each that it can reach."""
    leg_length = robot.geometry.horn + robot.geometry.link
    candidates = []
    for step in range(1, count):
        height = robot.geometry.neck + leg_length * step / count
        rounded = float(f"{height:.4g}")  # The height may be shown, or written to a robot file.
        candidate = replace(robot, home_height=rounded)
        if not candidate.refusal(candidate.home):
            candidates.append(candidate)
    return candidates


def _can_lean(robot: Robot, lean: float) -> bool:
    """Whether the robot, at its home height, can lean `lean` degrees in all the `_DIRECTIONS`."""
    out = sin(radians(lean))
    up = cos(radians(lean))
    poses = (Pose.from_normal((out * x, out * y, up), robot.home_height) for x, y in _DIRECTIONS)
    return not any(map(robot.refusal, poses))


def with_level_tables(robot: Robot) -> Robot:
    """The robot with each leg's table centred on a level horn. Its safe pulses stay as they are."""
    legs = [centred(servo, level_angle(robot.geometry.knees)) for servo in robot.servos[:3]]
    return replace(robot, servos=(*legs, *robot.servos[3:]), calibration=Calibration())


def redesign(robot: Robot, given: dict[str, object], headless: bool) -> Robot:
    """The robot with these values in its [geometry], and perhaps no head. Its home is unchanged.

    Any change drops the calibration, which was measured on the old build.
    """
    if headless and robot.has_head:
        given = {"neck": 0, **given}
        robot = replace(robot, servos=robot.servos[:3])
    if not given:
        return robot
    geometry = read_geometry(Section({**robot.geometry._asdict(), **given}, "the command line"))
    changed = replace(robot, geometry=geometry, calibration=Calibration())
    if geometry.knees != robot.geometry.knees:
        return with_level_tables(changed)
    return changed
