"""Motions: reading them, recording them, and fitting them to what the servos can do.

A motion goes through four steps on its way to the head.

    motion_file   reads keyframes from a CSV file
    path          checks them, and fills the gaps with nodes along the `spline`
    curve         rounds off the corners between the nodes
    pacing        follows the curve a frame at a time, and slows where the servos must

There are two ways of playing, and both use those steps.

    timed_motion  plays the poses exactly, and refuses a motion that the head cannot follow
    offsets       plays a gesture as offsets, which are added to wherever the head is looking

`library` finds a motion by its name, and has the built-in gestures. `gesture` turns a motion's
keyframes into offsets from its first. `recorder` writes a motion file as the head is driven.

The editor works on the same keyframes, and plays them through `timed_motion`.

    timeline      the keyframes, with their notes
    editing       each edit of a section, undoing and redoing; it has no I/O
    revision      the edit that typed values make
    reduction     finds the few keyframes that stand for a recording
    preview       finds the true times and what the servos cannot do, and follows a playback
    edited_file   opens and saves the file, so that nothing is lost

Start with `prepare_motion` in `timed_motion.py`.

A motion can have millions of rows. So for speed a pose's coordinates are kept here as `values`,
which is a plain tuple of rotate, tilt and cant in degrees, and height in millimetres.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..errors import BadValue
from ..kinematics.pose import COORDINATE_NAMES

COLUMNS = ("time", *COORDINATE_NAMES)  # of a motion file
NOTE = "note"  # A motion file may have this column too, which only the editor reads.
LONGEST_MOTION = 24 * 3600  # seconds

# A motion's speed can be multiplied by any factor between these.
SLOWEST = 0.01
FASTEST = 100

# Slow work calls one of these often. It raises Cancelled once the work is no longer wanted.
CheckWanted = Callable[[], None]


class Keyframe(NamedTuple):
    """One row of a motion."""

    line: int  # in its file, or 0 in a built-in gesture
    time: float  # seconds
    values: tuple[float, ...]  # rotate, tilt, cant and height


def require_speed(speed: float) -> None:
    """Raise BadValue unless a motion can be played at this many times its own speed."""
    if not SLOWEST <= speed <= FASTEST:
        raise BadValue(f"the speed is {speed:g}. Give a factor from {SLOWEST} to {FASTEST}.")
