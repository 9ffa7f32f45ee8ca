"""Playing a gesture as an offset for each frame, which is added to a gaze that may move.

The gaze is not known beforehand, so nothing can be refused. At a limit the head does what it can.
The offsets are paced as if the gaze were at home, so that on slow servos a gesture takes longer
and keeps its size.
"""

import os
from collections.abc import Iterator, Sequence
from math import ceil
from operator import mul

from ..errors import UnreachablePose
from ..kinematics.pose import COORDINATE_NAMES, Coordinates, Pose
from ..planning.rate_limits import GESTURING, path_limits
from ..planning.setpoint import difference
from ..robot.edges import solve_stored_pose
from ..robot.robot import Robot
from ..robot.top import HEAD
from ..timing import PERIOD
from . import CheckWanted, require_speed
from .curve import Curve
from .gesture import Gesture
from .pacing import PacedCurve
from .path import trace_path

_NO_OFFSET = (0.0, 0.0, 0.0, 0.0)
_NUDGE = 1e-4  # degrees or millimetres, for finding how the servos follow each coordinate
_SETTLING = 0.3  # seconds, added to the time that the head needs to get back to the gaze


class _OffsetSpace:
    """The `Space` for a curve through the offsets themselves.

    It takes the servos to move in proportion to the offsets, as they do near home.
    """

    def __init__(self, robot: Robot) -> None:
        self.top_speed = path_limits(robot, GESTURING).speed
        home = robot.mechanism.inverse(robot.home)
        # Nudging each coordinate in turn gives the Jacobian at home, by finite differences.
        by_coordinate = []
        for name in COORDINATE_NAMES:
            nudged = robot.mechanism.inverse(HEAD.stepped(robot.home, name, _NUDGE))
            by_coordinate.append([turn / _NUDGE for turn in difference(home, nudged)])
        self._gains = list(zip(*by_coordinate, strict=True))  # each servo's degrees per coordinate

    def position_of(self, values: Sequence[float]) -> Sequence[float]:
        return values

    def cure_for(self, values: Sequence[float]) -> str:
        return ""  # Every offset has a position.

    def largest_turn(self, start: Sequence[float], end: Sequence[float]) -> float:
        """About how many degrees the busiest servo turns, between two sets of offsets."""
        change = difference(start, end)
        return float(max(abs(sum(map(mul, gains, change))) for gains in self._gains))


class PacedGesture:
    """A gesture that the controller can play. `warnings` say what its owner should know of it.

    Raises DeskbotError if its file is wrong. Its reach is judged from the `gaze` if that is known,
    and otherwise from home.
    """

    def __init__(
        self,
        robot: Robot,
        motion: str | os.PathLike[str],
        speed: float = 1,
        check_wanted: CheckWanted = lambda: None,
        gaze: Pose | None = None,
    ) -> None:
        require_speed(speed)
        gesture = Gesture(robot, motion, check_wanted)
        self.name = gesture.name
        self._coordinate_names = robot.top.coordinate_names
        space = _OffsetSpace(robot)
        nodes = trace_path(space, gesture.keyframes(), gesture.name, speed)
        curve = Curve(space, nodes, loop=False)
        self._paced = PacedCurve(robot, GESTURING, curve, progress=lambda share: check_wanted())
        self.warnings = [
            *gesture.warnings,
            *_warnings_about_reach(robot, gesture, gaze),
            *self._paced.warnings,
        ]

        # A gesture may end away from the gaze, and the head then needs time to get back.
        limits = path_limits(robot, GESTURING)
        way_back = space.largest_turn(curve.last.position, _NO_OFFSET)
        ramp_seconds = limits.speed / limits.acceleration
        seconds = way_back / limits.speed + ramp_seconds
        self.frames_to_return = ceil((seconds + _SETTLING) / PERIOD)

    @property
    def seconds(self) -> float:
        """How long it takes."""
        return self._paced.seconds

    @property
    def played(self) -> float:
        """The seconds that have been played so far."""
        return self._paced.played

    @property
    def announcement(self) -> str:
        """What to tell the person who asked for it."""
        return " ".join([f"Gesture: {os.path.basename(self.name)}.", *self.warnings])

    def frames(self) -> Iterator[Coordinates]:
        """The offsets for each frame, in the coordinates that this robot has."""
        for offsets in self._paced.frames():
            by_coordinate = dict(zip(COORDINATE_NAMES, offsets, strict=True))
            yield {name: by_coordinate[name] for name in self._coordinate_names}


def _warnings_about_reach(robot: Robot, gesture: Gesture, gaze: Pose | None) -> list[str]:
    """A warning about the first keyframe that is out of reach, if there is one."""
    where = "from where it starts" if gaze else "even from home"
    start = robot.top.coordinates(gaze or robot.home)
    for line, _, offsets in gesture.keyframes():
        pairs = zip(COORDINATE_NAMES, offsets, strict=True)
        values = [start.get(name, 0) + offset for name, offset in pairs]
        try:
            solve_stored_pose(robot, values)
        except UnreachablePose as refusal:
            part = f"Line {line}" if line else f"Part of {gesture.name}"
            return [f"{part} is out of reach {where}: {refusal}. It goes as far as it may."]
    return []
