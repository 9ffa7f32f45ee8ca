"""Changing a build's lengths, for the commands that take them as flags."""

from dataclasses import replace

from ..files.settings import Section
from .calibration import Calibration
from .file import read_geometry
from .robot import Robot, with_leg_tables_recentred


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
        # With the knees on the other side, a level horn is at another angle.
        return with_leg_tables_recentred(changed)
    return changed
