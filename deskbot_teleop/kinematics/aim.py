"""Aiming the eyes at a point."""

from math import atan2, degrees, dist, hypot

from ..errors import UnreachablePose
from .mechanism import Mechanism
from .pose import Pose
from .vectors import Vector, moved, scaled


def facing(point: Vector, eyes: Vector, height: float) -> Pose:
    """The pose, ears level, whose gaze is parallel to the line from `eyes` to `point`."""
    x, y, z = scaled(moved(point, eyes, -1), 0.5)  # halved, so that hypot cannot overflow
    rotate = degrees(atan2(y, x)) if x or y else 0
    return Pose.from_angles(rotate, degrees(atan2(z, hypot(x, y))), 0, height)


def looking_at(mechanism: Mechanism, point: Vector, height: float) -> Pose:
    """The pose, ears level, whose gaze passes through `point`; it may not be an allowed one.

    Leaning carries the eyes off the axis, so aim, see where they went, and aim again.
    Raises UnreachablePose if the aim never settles.
    """
    before = eyes = on_axis = (0.0, 0.0, height)
    for _ in range(100):
        pose = facing(point, eyes, height)
        earlier, before, eyes = before, eyes, mechanism.place(pose)[1]
        shift = dist(before, eyes)
        if shift < 1e-9 * dist(point, eyes):
            return pose
        if dist(earlier, eyes) <= 1e-3 * shift:  # it only swings between two aims
            break
    # The eyes also overshoot a distant point that is nearly straight below. The lean refuses that.
    pose = facing(point, on_axis, height)
    if dist(point, on_axis) > 2 * dist(mechanism.place(pose)[1], on_axis):
        mechanism.inverse(pose)
    raise UnreachablePose("that point is too close to the eyes to look at")
