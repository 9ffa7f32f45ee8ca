"""A gesture's keyframes as offsets from its first, which can be added to any gaze on any build."""

import os
from array import array
from collections.abc import Iterable, Iterator, Sequence
from math import remainder

from ..bounds import clamp
from ..kinematics.pose import Pose
from ..planning.setpoint import difference, point_of
from ..robot.edges import widest_turn
from ..robot.robot import Robot
from . import CheckWanted, Keyframe
from .curve import LARGEST_VALUE
from .library import GESTURES, find_motion
from .motion_file import MotionFile

_DESKBOT_HORN = 23.7  # millimetres; a built-in gesture's rise grows with the build
_NUMBERS_PER_ROW = 6  # a keyframe's line, its time and its four values
_NO_TURN = 0.01  # degrees, which allows for a recording's rounding


class Gesture:
    """A built-in gesture, one of the owner's, or any motion file. `warnings` are about its file.

    Raises DeskbotError if the file is wrong. A long file takes seconds, so `check_wanted` is
    called for each keyframe, now and later.
    """

    def __init__(
        self, robot: Robot, motion: str | os.PathLike[str], check_wanted: CheckWanted
    ) -> None:
        self.name = str(motion)
        self.warnings: list[str] = []
        self._robot = robot
        self._check_wanted = check_wanted
        self._rows = array("d")  # A flat array keeps a long file small.
        path = find_motion(motion).path
        self._is_built_in = path is None
        if path:
            file = MotionFile(path, robot.home_height, progress=lambda share: None)
            self._store(file.keyframes())
            self.warnings = file.warnings
        else:
            self._store(_built_in(robot, self.name))
        is_file_on_plate = not robot.has_head and not self._is_built_in
        self._is_plate_recording = is_file_on_plate and self._never_turns()

    def keyframes(self) -> Iterator[Keyframe]:
        """The keyframes as this robot's offsets, each clamped to what a `Curve` can store."""
        # A built-in gesture is stored as offsets already, and a file as poses.
        keyframes = self._stored_keyframes() if self._is_built_in else self._offsets_of_file()
        for line, time, (rotate, tilt, cant, rise) in keyframes:
            offsets = *self._robot.top.gesture_angles(rotate, tilt, cant), rise
            bounded = [clamp(offset, -LARGEST_VALUE, LARGEST_VALUE) for offset in offsets]
            yield Keyframe(line, time, tuple(bounded))

    def from_home(self, size: float = 1, lift: float = 1) -> Iterator[Keyframe]:
        """The keyframes as poses, with the angles scaled by `size` and the rise by `lift`."""
        for line, time, (rotate, tilt, cant, rise) in self.keyframes():
            height = self._robot.home_height + rise * lift
            yield Keyframe(line, time, (rotate * size, tilt * size, cant * size, height))

    def _store(self, keyframes: Iterable[Keyframe]) -> None:
        for line, time, values in keyframes:
            self._check_wanted()
            self._rows.extend((line, time, *values))

    def _stored_keyframes(self) -> Iterator[Keyframe]:
        for start in range(0, len(self._rows), _NUMBERS_PER_ROW):
            self._check_wanted()
            line, time, *values = self._rows[start : start + _NUMBERS_PER_ROW]
            yield Keyframe(int(line), time, tuple(values))

    def _never_turns(self) -> bool:
        """Whether the head is never turned on its platform, which marks a plate's recording."""
        poses = (Pose.from_angles(*keyframe.values) for keyframe in self._stored_keyframes())
        # The lean is tested first, since the turn cannot be found for an upside-down pose.
        return all(pose.lean < 90 and abs(_turn_on_platform(pose)) < _NO_TURN for pose in poses)

    def _offsets_of_file(self) -> Iterator[Keyframe]:
        """The file's poses as offsets from its first, found by adding up the rows' changes."""
        widest = widest_turn(self._robot)
        offsets: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
        last = None
        for line, time, values in self._stored_keyframes():
            if self._is_plate_recording:
                # A recording names the plate's pose as a head's, in which leaning adds a rotate.
                plate = self._robot.top.coordinates(Pose.from_angles(*values))
                values = (0, plate["tilt"], plate["cant"], plate["height"])
            if last:
                changes = _changes(last, values, widest)
                offsets = tuple(sum(pair) for pair in zip(offsets, changes, strict=True))
            last = values
            yield Keyframe(line, time, offsets)


def _turn_on_platform(pose: Pose) -> float:
    """The degrees by which the head is turned about the platform's normal."""
    *_, turn = point_of(pose)
    return turn


def _built_in(robot: Robot, name: str) -> Iterator[Keyframe]:
    """A built-in gesture's offsets, with the rise scaled to this build. Each has line 0."""
    lift = robot.geometry.horn / _DESKBOT_HORN
    for row in GESTURES[name]:
        offsets = (row.rotate, row.tilt, row.cant, row.rise * lift)
        yield Keyframe(line=0, time=row.time, values=offsets)


def _changes(start: Sequence[float], end: Sequence[float], widest: float) -> list[float]:
    """The change in each value, from one row to the next.

    An angle goes the short way round. Rotate goes as it is written if both rows are within
    `widest` degrees of straight ahead, since the head can then turn the long way.
    """
    rotate, tilt, cant, rise = difference(start, end)
    start_rotate, _, _, _ = start
    end_rotate, _, _, _ = end
    if max(abs(start_rotate), abs(end_rotate)) > widest:
        rotate = remainder(rotate, 360)
    return [rotate, remainder(tilt, 360), remainder(cant, 360), rise]
