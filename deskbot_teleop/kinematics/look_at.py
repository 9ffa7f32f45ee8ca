"""Aiming the eyes at a point."""

from math import atan2, degrees, dist, hypot

from ..errors import UnreachablePose
from .mechanism import Mechanism
from .pose import Pose
from .vector_math import Vector, scaled, subtract

_MOST_AIMS = 100
_SETTLED = 1e-9  # The aim has settled once the eyes shift by this share of the point's distance.
_SWINGING = 1e-3  # The aim swings if the eyes return to within this share of their last shift.


def aim_parallel(point: Vector, eyes: Vector, height: float) -> Pose:
    """The pose, ears level, whose eye vector is parallel to the line from `eyes` to `point`."""
    line_of_sight = subtract(point, eyes)
    x, y, z = scaled(line_of_sight, 0.5)  # Halving it keeps hypot from overflowing.
    rotate = degrees(atan2(y, x)) if x or y else 0
    tilt = degrees(atan2(z, hypot(x, y)))
    return Pose.from_angles(rotate, tilt, cant=0, height=height)


def looking_at(mechanism: Mechanism, point: Vector, height: float) -> Pose:
    """The pose, ears level, whose eye vector passes through `point`; it may not be an allowed one.

    Leaning carries the eyes off the axis, so aim, see where they went, and aim again.
    Raises UnreachablePose if the aim never settles.
    """
    on_axis = (0.0, 0.0, height)
    eyes = on_axis
    previous_eyes = on_axis
    for _ in range(_MOST_AIMS):
        pose = aim_parallel(point, eyes, height)
        _, next_eyes = mechanism.place(pose)
        shift = dist(eyes, next_eyes)
        if shift < _SETTLED * dist(point, next_eyes):
            return pose
        swings_between_two_aims = dist(previous_eyes, next_eyes) <= _SWINGING * shift
        if swings_between_two_aims:
            break
        previous_eyes = eyes
        eyes = next_eyes

    # The aim also fails to settle on a distant point that is nearly straight below. The true
    # obstacle there is the lean limit, so `inverse` gets the chance to raise that refusal.
    pose = aim_parallel(point, on_axis, height)
    _, eyes = mechanism.place(pose)
    is_distant = dist(point, on_axis) > 2 * dist(eyes, on_axis)
    if is_distant:
        mechanism.inverse(pose)
    raise UnreachablePose("that point is too close to the eyes to look at")
