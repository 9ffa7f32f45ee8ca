"""Playing a motion exactly, with nothing else moving, for `play`, the editor and `Head.play`.

The whole motion is checked beforehand, and one that the head could not follow is refused.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import dropwhile

from ..errors import Cancelled, DeskbotError
from ..hints import command
from ..kinematics.pose import Pose
from ..planning.rate_limits import PLAYING, path_limits
from ..planning.setpoint import Setpoint, largest_change, point_of, setpoint_near
from ..robot.edges import blame_height, solve_stored_pose
from ..robot.robot import Robot
from . import CheckWanted, Keyframe, require_speed
from .curve import Curve
from .gesture import Gesture
from .library import find_motion
from .motion_file import MotionFile
from .pacing import PacedCurve
from .path import RowOutOfReach, trace_path

_READING = 0.85  # the share of the work on a long file that is done as it is read
_SIZES = (1, 0.8, 0.6, 0.45, 0.3, 0.2, 0.1)  # A gesture is tried at each, until one fits.


class ServoSpace:
    """The `Space` for a curve through the servos' angles."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self.top_speed = path_limits(robot, PLAYING).speed

    def position_of(self, values: Sequence[float]) -> Sequence[float]:
        _, angles = solve_stored_pose(self._robot, values)
        return angles

    def cure_for(self, values: Sequence[float]) -> str:
        blame = blame_height(self._robot, values)
        if blame:
            return f"{blame} Change the heights, or leave their column out to stay at home."
        return "Change the row."

    largest_turn = staticmethod(largest_change)


class TimedMotion:
    """A checked motion, which the generator can play once the head is at the pose `start`.

    `warnings` say how it had to be changed.
    """

    def __init__(
        self, robot: Robot, name: str, curve: Curve, progress: Callable[[float], None]
    ) -> None:
        self.name = name
        self._robot = robot
        self._paced = PacedCurve(robot, PLAYING, curve, progress)
        self.seconds = self._paced.seconds  # that it takes, or that one lap takes
        self.warnings = self._paced.warnings
        first_pose, _ = solve_stored_pose(robot, curve.first.values)
        self._first_corners, _ = robot.mechanism.place(first_pose)
        self._corners = self._first_corners  # of the last frame, from which the next is found
        self.start = self._setpoint(curve.position(index=0, seconds=0)).pose
        self.end, _ = solve_stored_pose(robot, curve.last.values)

    @property
    def played(self) -> float:
        """The seconds that have been played so far."""
        return self._paced.played

    def arrivals(self) -> dict[int, float]:
        """By line, the seconds into the playing at which the head passes each row."""
        return self._paced.arrivals()

    def frames(self) -> Iterator[Setpoint]:
        """From rest at `start`, to rest. A closed curve goes round until it is wound down."""
        self._corners = self._first_corners
        yield from map(self._setpoint, self._paced.frames())

    def wind_down(self) -> None:
        """Come to rest along the path, as soon as the servos can."""
        self._paced.wind_down()

    def _setpoint(self, angles: Sequence[float]) -> Setpoint:
        """The setpoint for one frame's servo angles, by forward kinematics."""
        mechanism = self._robot.mechanism
        *horns, head = self._robot.true_angles(angles)
        self._corners = mechanism.assemble(horns, near=self._corners)
        pose = Pose(*mechanism.head_vectors_and_height(self._corners, head))
        return setpoint_near(self._robot, point_of(pose))


def prepare_motion(
    robot: Robot,
    motion: str | os.PathLike[str],
    speed: float = 1,
    check_wanted: CheckWanted = lambda: None,
    loop: bool = False,
    show_progress: Callable[[float], None] = lambda share: None,
) -> TimedMotion:
    """Find a motion by its name or path, check it, and time it at `speed` times its own speed.

    With `loop`, one that ends where it began goes round without a pause. `show_progress` is given
    the share of the work that is done. Raises DeskbotError unless the head can follow it all.
    """
    require_speed(speed)

    def progress(share: float) -> None:
        check_wanted()
        show_progress(share)

    def report_timing(share: float) -> None:
        progress(_READING + (1 - _READING) * share)

    time_motion = partial(
        time_keyframes, robot, source=str(motion), speed=speed, loop=loop, progress=report_timing
    )
    path, is_gesture = find_motion(motion)
    if path and not is_gesture:
        file = MotionFile(path, robot.home_height, lambda share: progress(_READING * share))
        return _as_written(file, time_motion)
    gesture = Gesture(robot, motion, check_wanted)
    return _as_large_as_fits(robot, gesture, time_motion)


def time_keyframes(
    robot: Robot,
    keyframes: Iterable[Keyframe],
    source: str = "",
    speed: float = 1,
    loop: bool = False,
    progress: Callable[[float], None] = lambda share: None,
    skip: float = 0,
) -> TimedMotion:
    """Check keyframes and time them, as `prepare_motion` does. `source` names them in messages.

    The first `skip` seconds are left out, and the rest follows the path that it would have.
    """
    space = ServoSpace(robot)
    nodes = dropwhile(lambda node: node.asked < skip, trace_path(space, keyframes, source, speed))
    return TimedMotion(robot, source or "the keyframes", Curve(space, nodes, loop), progress)


# This is `time_keyframes`, with everything but the keyframes filled in.
_TimeMotion = Callable[[Iterable[Keyframe]], TimedMotion]


def _as_written(file: MotionFile, time_motion: _TimeMotion) -> TimedMotion:
    """Time a file's poses as they are, and add the file's warnings."""
    try:
        result = time_motion(file.keyframes())
    except RowOutOfReach as refusal:
        # If an angle flipped at that row, the flip is the more useful thing to report.
        file.refuse_jump_at(refusal.line)
        raise
    result.warnings = file.warnings + result.warnings
    return result


def _as_large_as_fits(robot: Robot, gesture: Gesture, time_motion: _TimeMotion) -> TimedMotion:
    """Time the gesture from home, shrunk until it fits. Its rise shrinks before its angles do."""
    for size in _SIZES:
        for lift in (size, size / 2, 0):
            try:
                result = time_motion(gesture.from_home(size, lift))
            except Cancelled:  # This is a DeskbotError too, but no reason to try a smaller size.
                raise
            except DeskbotError:
                continue
            result.warnings = gesture.warnings + result.warnings
            if size < 1:
                result.warnings.append(f"Shrunk to {size:.0%}, to fit this robot.")
            return result
    fault = f"this robot has no room to {gesture.name}."
    cure = f"See {command('workspace')}."
    raise DeskbotError(" ".join([fault, *gesture.warnings, cure]))
