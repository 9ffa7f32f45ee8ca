"""What to say of a home that is out of reach, or suspiciously near an end of a servo's table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..bounds import clamp
from ..errors import Limit, UnreachablePose
from ..hints import command
from .design import with_level_tables, with_roomy_home
from .servo import table_ends

if TYPE_CHECKING:  # robot.py imports this module, so a real import would be circular.
    from .robot import Robot

_OUR_ZERO = "Here a horn is at 0° when level and pointing inward, and 180° when pointing outward"


def explain_unreachable_home(robot: Robot, refusal: UnreachablePose) -> str:
    """The message for a home that met this `refusal`, with the likeliest cause and its cure."""
    fault = f"home.height {robot.home_height:g} mm is out of reach: {refusal}."
    check_lengths = "Check that every length in [geometry] is in millimetres"
    rehomed = with_roomy_home(robot)
    if refusal.limit is Limit.RANGE:
        cure = f", or try home.height = {rehomed.home_height:g}" if rehomed else ""
        return (
            f"{fault} It is the servo's range that refuses it. {_explain_zero(refusal.servo)}. "
            f"Correct its pulses and range, or run {command('calibrate servos')}{cure}."
        )
    if rehomed:
        return f"{fault} {check_lengths}, or try home.height = {rehomed.home_height:g}."

    # No height works with these tables. If one works with centred tables, the tables are at fault.
    recentred = with_roomy_home(with_level_tables(robot))
    if recentred:
        return (
            f"{fault} The servos' ranges allow no height at all. {_OUR_ZERO}. Try home.height = "
            f"{recentred.home_height:g}, and then run {command('calibrate servos')}."
        )
    return f"{fault} {check_lengths}, and each servo's range: no height would do."


def nearest_home(robot: Robot) -> list[float]:
    """Each servo's angle at home in degrees, or the nearest that its range allows."""
    refused = robot.refusal(robot.home)
    # The mechanism knows nothing of the servos' ranges, so it can answer where the robot refuses.
    angles = robot.mechanism.inverse(robot.home) if refused else robot.inverse(robot.home)
    pairs = zip(robot.servos, angles, strict=False)
    return [clamp(angle, servo.low, servo.high) for servo, angle in pairs]


def warnings_about_home(robot: Robot) -> Iterator[str]:
    """A warning for each servo whose table seems to count its angles from a different zero.

    A table in another convention, such as 0° to 180°, shows as a home at its very end. With
    outward knees, it shows as a table that does not reach past the level horn at 180°.
    """
    outward = robot.geometry.knees == "outward"
    for servo, angle in zip(robot.servos, nearest_home(robot), strict=True):
        first, last = table_ends(servo.table)
        to_nearer_end = min(angle - first, last - angle)
        if to_nearer_end < (last - first) / 10:
            yield (
                f"{servo.name}'s home of {angle:z.0f}° is near an end of its table, {first:g}° to "
                f"{last:g}°. {_explain_zero(servo.name)}. Check its pulses."
            )
        elif outward and servo.name != "head" and first < 45 and last <= 180:
            yield (
                f"{servo.name}'s table, {first:g}° to {last:g}°, is not around a level horn with "
                f"outward knees. {_OUR_ZERO}. Check its pulses."
            )


def _explain_zero(servo: str | None) -> str:
    """A sentence that says where 0° is for the servo of this name."""
    if servo == "head":
        return "Here the head is at 0° when it looks straight ahead"
    return _OUR_ZERO
