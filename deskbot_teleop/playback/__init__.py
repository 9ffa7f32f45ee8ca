"""Motions: reading them, recording them, and fitting them to what the servos can do."""

from ..errors import BadValue
from ..kinematics.pose import MOTIONS

COLUMNS = ("time", *MOTIONS)  # of a motion file
SLOWEST, FASTEST = 0.01, 100  # the factors by which a motion can be sped up
LONGEST_MOTION = 24 * 3600  # seconds


def require_speed(speed: float) -> None:
    if not SLOWEST <= speed <= FASTEST:
        raise BadValue(f"the speed is {speed:g}. Give a factor from {SLOWEST} to {FASTEST}.")
