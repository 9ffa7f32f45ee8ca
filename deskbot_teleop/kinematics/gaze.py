"""Aiming the eyes at a point."""

from math import atan2, degrees, dist, hypot

from ..errors import UnreachablePose
from .mechanism import Mechanism
from .pose import Pose
from .vectors import Vector, moved


def looking_at(mechanism: Mechanism, point: Vector, height: float) -> Pose:
    """The pose, ears level, whose gaze passes through `point`; it may not be an allowed one.

    Leaning carries the eyes off the axis, so aim, see where they went, and aim again.
    """
    eyes = (0.0, 0.0, height)
    for _ in range(100):
        x, y, z = moved(point, eyes, -1)
        pose = Pose.from_angles(degrees(atan2(y, x)), degrees(atan2(z, hypot(x, y))), 0, height)
        before, eyes = eyes, mechanism.place(pose)[1]
        if dist(before, eyes) < 1e-9 * dist(point, eyes):
            return pose
    raise UnreachablePose("that point is too close to the eyes to look at")
