"""Choosing a home height, and what to say of one that is out of reach."""

from collections.abc import Callable
from math import cos, radians, sin

from ..errors import Limit, UnreachablePose
from ..hints import command
from ..kinematics.geometry import Geometry
from ..kinematics.pose import Pose

OUR_ZERO = "Here a horn is at 0° when level and pointing inward, and 180° when pointing outward"

_HEIGHTS = 40  # tried in looking for a home
_BISECTIONS = 6  # These find the best lean to within a 64th of its limit.
# A lean is tried ahead, back and to the left. Each direction is a unit x and y.
_DIRECTIONS = [(cos(radians(turn)), sin(radians(turn))) for turn in (0, 180, 90)]

# This is one robot's `refusal`, which gives None for a pose that it allows.
PoseCheck = Callable[[Pose], UnreachablePose | None]


def choose_home_height(
    geometry: Geometry, most_lean: float, check_for: Callable[[float], PoseCheck]
) -> float | None:
    """A height near the one that allows the most lean, or None if it can stand level at none.

    `check_for(height)` is the check that the robot would make with its home at that height.

    This bisects on the lean, each time keeping only the heights that allow it, and takes the
    middle of those that are left. It has to be quick enough for every launch, so it tries only
    three directions of lean.
    """
    checks = _level_homes(geometry, check_for, _HEIGHTS)
    if not checks:  # A narrow band of heights can fall between those that were tried.
        checks = _level_homes(geometry, check_for, 10 * _HEIGHTS)
    if not checks:
        return None
    heights = list(checks)
    allowed = 0.0
    refused = most_lean
    for _ in range(_BISECTIONS):
        lean = (allowed + refused) / 2
        better = [height for height in heights if _can_lean(checks[height], height, lean)]
        if better:
            heights = better
            allowed = lean
        else:
            refused = lean
    return heights[len(heights) // 2]


def _level_homes(
    geometry: Geometry, check_for: Callable[[float], PoseCheck], count: int
) -> dict[float, PoseCheck]:
    """Try about `count` heights, and give the check for each at which the robot can stand level."""
    leg_length = geometry.horn + geometry.link
    checks = {}
    for step in range(1, count):
        exact = geometry.neck + leg_length * step / count
        height = float(f"{exact:.4g}")  # The height may be shown, or written to a robot file.
        check = check_for(height)
        refusal = check(Pose.from_angles(height=height))
        if not refusal:
            checks[height] = check
    return checks


def _can_lean(check: PoseCheck, height: float, lean: float) -> bool:
    """Whether the check allows `lean` degrees in all the `_DIRECTIONS`, at this height."""
    out = sin(radians(lean))
    up = cos(radians(lean))
    poses = (Pose.from_normal((out * x, out * y, up), height) for x, y in _DIRECTIONS)
    refusals = map(check, poses)
    return not any(refusals)


def explain_home(
    height: float, refusal: UnreachablePose, better: float | None, if_recentred: float | None
) -> str:
    """The message for a home `height` that met this `refusal`, with the likeliest cause and cure.

    `better` is a height that would work. `if_recentred` is one that would if each leg's table
    were centred on a level horn. Either is None if there is no such height.
    """
    fault = f"home.height {height:g} mm is out of reach: {refusal}."
    check_lengths = "Check that every length in [geometry] is in millimetres"
    if refusal.limit is Limit.RANGE:
        cure = f", or try home.height = {better:g}" if better else ""
        return (
            f"{fault} It is the servo's range that refuses it. {explain_zero(refusal.servo)}. "
            f"Correct its pulses and range, or run {command('calibrate servos')}{cure}."
        )
    if better:
        return f"{fault} {check_lengths}, or try home.height = {better:g}."
    if if_recentred:
        return (
            f"{fault} The servos' ranges allow no height at all. {OUR_ZERO}. Try home.height = "
            f"{if_recentred:g}, and then run {command('calibrate servos')}."
        )
    return f"{fault} {check_lengths}, and each servo's range: no height would do."


def explain_zero(servo: str | None) -> str:
    """A sentence that says where 0° is for the servo of this name."""
    if servo == "head":
        return "Here the head is at 0° when it looks straight ahead"
    return OUR_ZERO
