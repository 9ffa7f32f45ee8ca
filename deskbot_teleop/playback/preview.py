"""What the servos will make of a timeline. It asks `time_keyframes`, just as `play` does."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from ..errors import DeskbotError, UnreachablePose
from ..robot.edges import solve_stored_pose
from ..robot.robot import Robot
from . import CheckWanted, Keyframe
from .pacing import NOTICEABLE_DELAY
from .path import OutOfReach, RowOutOfReach
from .timed_motion import time_keyframes
from .timeline import Timeline

_ROUNDING = 1e-7  # seconds
_NOISE = 0.001  # seconds by which an arrival can be out, since a curve keeps its times coarsely


class Trouble(StrEnum):
    """What is wrong with a keyframe, in a word or two for its row."""

    SLOWED = "slowed"
    TOO_FAR = "too far"
    BLOCKED = "blocked"


class KeyframeWarning(NamedTuple):
    trouble: Trouble
    message: str  # a sentence with the cause and the cure


class Rehearsal(NamedTuple):
    """What the servos will make of a timeline."""

    warnings: Mapping[int, KeyframeWarning] = {}  # by index: what they cannot reach, or reach late
    true_times: Sequence[float] = ()  # in seconds, for the keyframes before the first fault

    def fault_in(self, indexes: range) -> KeyframeWarning | None:
        """The first warning about these keyframes that would keep them from being played."""
        for index, warning in sorted(self.warnings.items()):
            if index in indexes and warning.trouble is not Trouble.SLOWED:
                return warning
        return None


def find_too_far(
    robot: Robot, timeline: Timeline, check_wanted: CheckWanted
) -> dict[int, KeyframeWarning]:
    """By index, each keyframe whose own pose the head cannot take."""
    warnings = {}
    for index, _, values in _keyframes(timeline, 0, None, check_wanted):
        try:
            solve_stored_pose(robot, values)
        except UnreachablePose as refusal:
            warnings[index] = too_far_warning(index, refusal)
    return warnings


def rehearse(robot: Robot, timeline: Timeline, check_wanted: CheckWanted) -> Rehearsal:
    warnings = find_too_far(robot, timeline, check_wanted)
    true_times = [0.0] if timeline and 0 not in warnings else []
    # Playing would stop at the first fault, so each stretch between faults is timed by itself.
    bounds = [-1, *warnings, len(timeline)]
    stretches = [(fault + 1, next_fault) for fault, next_fault in pairwise(bounds)]
    while stretches:
        start, end = stretches.pop()
        if end - start < 2:  # A lone keyframe has no move to time.
            continue
        try:
            motion = time_keyframes(robot, _keyframes(timeline, start, end, check_wanted))
        except OutOfReach as fault:
            index = fault.line  # A timeline's keyframe has its index for a line.
            warnings[index] = _warning_for(fault)
            stretches += [(start, index), (index, end)]
            continue
        arrivals = motion.arrivals()
        warnings |= _slowed(timeline, arrivals)
        if start == 0:
            true_times = _true_times(timeline.times[:end], arrivals)
    return Rehearsal(warnings, true_times)


def _true_times(written: Sequence[float], arrivals: Mapping[int, float]) -> list[float]:
    """Each written time, plus what the servos have lost by then.

    A row that is too close to the last to have an arrival of its own has lost no more than that.
    """
    times = [0.0]
    lost = 0.0
    for index, time in enumerate(written[1:], start=1):
        lost_by_now = arrivals.get(index, time + lost) - time
        if lost_by_now - lost > _NOISE:
            lost = lost_by_now
        times.append(time + lost)
    return times


def too_far_warning(index: int, refusal: UnreachablePose) -> KeyframeWarning:
    cure = "Pose the head, and overwrite it."
    return KeyframeWarning(
        Trouble.TOO_FAR, f"Keyframe {index + 1} is out of reach: {refusal}. {cure}"
    )


class Preview:
    """A timeline's `motion` from the keyframe at `start` up to any `end`, and how far it has got.

    Raises DeskbotError if the head could not follow it.
    """

    def __init__(
        self,
        robot: Robot,
        timeline: Timeline,
        start: int,
        check_wanted: CheckWanted,
        end: int | None = None,
    ) -> None:
        # The keyframe before the start bends the path, so it is traced, but not played.
        before = max(0, start - 1)
        skip = timeline.times[start] - timeline.times[before] - _ROUNDING
        keyframes = _keyframes(timeline, before, end, check_wanted)
        try:
            self.motion = time_keyframes(robot, keyframes, source="the motion", skip=skip)
        except OutOfReach as fault:
            raise DeskbotError(_warning_for(fault).message) from fault
        arrivals = self.motion.arrivals()
        self._arrival_times = list(arrivals.values())
        self._written_times = [timeline.times[index] for index in arrivals]

    @property
    def playhead(self) -> float:
        """The time on the timeline, which runs slow wherever the servos do."""
        played = self.motion.played
        later = bisect_right(self._arrival_times, played)
        if later == 0:
            return self._written_times[0]
        if later == len(self._arrival_times):
            return self._written_times[-1]
        earlier = later - 1
        left_at, arrives_at = self._arrival_times[earlier], self._arrival_times[later]
        share = (played - left_at) / (arrives_at - left_at)
        start, end = self._written_times[earlier], self._written_times[later]
        return start + share * (end - start)


def _keyframes(
    timeline: Timeline, start: int, end: int | None, check_wanted: CheckWanted
) -> Iterator[Keyframe]:
    for keyframe in timeline.keyframes(start, end):
        check_wanted()
        yield keyframe


def _warning_for(fault: OutOfReach) -> KeyframeWarning:
    if isinstance(fault, RowOutOfReach):
        return too_far_warning(fault.line, fault.refusal)
    cure = "Take one before it that steers around that."
    message = f"On the way to keyframe {fault.line + 1}, {fault.refusal}. {cure}"
    return KeyframeWarning(Trouble.BLOCKED, message)


def _slowed(timeline: Timeline, arrivals: Mapping[int, float]) -> dict[int, KeyframeWarning]:
    """By index, a warning for each keyframe whose move takes noticeably longer than written."""
    warnings = {}
    for (earlier, left_at), (index, arrives_at) in pairwise(arrivals.items()):
        written = timeline.times[index] - timeline.times[earlier]
        taken = arrives_at - left_at
        if taken - written > NOTICEABLE_DELAY:
            message = f"The servos will take {taken:.2f} s over this move. Lengthen it."
            warnings[index] = KeyframeWarning(Trouble.SLOWED, message)
    return warnings
