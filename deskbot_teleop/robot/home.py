"""What to say of a home that is out of reach, or suspiciously near an end of a servo's table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..errors import Limit, UnreachablePose
from ..hints import command
from .design import with_level_tables, with_roomy_home

if TYPE_CHECKING:  # Loading a robot needs this module.
    from .robot import Robot

_OUR_ZERO = "Here a horn is at 0° when level and pointing inward, and 180° when pointing outward"


def why_no_home(robot: Robot, refusal: UnreachablePose) -> str:
    fault = f"home.height {robot.home_height:g} mm is out of reach: {refusal}."
    lengths = "Check that every length in [geometry] is in millimetres"
    other = with_roomy_home(robot)
    if refusal.limit is Limit.RANGE:
        cure = f", or try home.height = {other.home_height:g}" if other else ""
        return (
            f"{fault} It is the servo's range that refuses it. {_zero_of(refusal.servo)}. "
            f"Correct its pulses and range, or run {command('calibrate servos')}{cure}."
        )
    if other:
        return f"{fault} {lengths}, or try home.height = {other.home_height:g}."
    if other := with_roomy_home(with_level_tables(robot)):
        return (
            f"{fault} The servos' ranges allow no height at all. {_OUR_ZERO}. Try home.height = "
            f"{other.home_height:g}, and then run {command('calibrate servos')}."
        )
    return f"{fault} {lengths}, and each servo's range: no height would do."


def nearest_home(robot: Robot) -> list[float]:
    """Home's angles, or the nearest that the servos' ranges allow."""
    refused = robot.refusal(robot.home)
    angles = robot.mechanism.inverse(robot.home) if refused else robot.inverse(robot.home)
    return [max(s.low, min(s.high, angle)) for s, angle in zip(robot.servos, angles, strict=False)]


def doubts_about_home(robot: Robot) -> Iterator[str]:
    """A table in some other convention, such as 0° to 180°, shows as a home at its very end."""
    outward = robot.geometry.knees == "outward"
    for servo, angle in zip(robot.servos, nearest_home(robot), strict=True):
        first, last = servo.table[0][0], servo.table[-1][0]
        if min(angle - first, last - angle) < (last - first) / 10:
            yield (
                f"{servo.name}'s home of {angle:z.0f}° is near an end of its table, {first:g}° to "
                f"{last:g}°. {_zero_of(servo.name)}. Check its pulses."
            )
        elif outward and servo.name != "head" and first < 45 and last <= 180:
            yield (
                f"{servo.name}'s table, {first:g}° to {last:g}°, is not around a level horn with "
                f"outward knees. {_OUR_ZERO}. Check its pulses."
            )


def _zero_of(servo: str | None) -> str:
    return "Here the head is at 0° when it looks straight ahead" if servo == "head" else _OUR_ZERO
