"""Turning the values that were typed for a section into a new timeline. It has no I/O.

A typed time is a true one, as the servos will play it. So the moves on either side of the section
are given their lengths by trial: each try is rehearsed, and corrected by what it missed.
"""

from collections.abc import Sequence
from itertools import accumulate
from math import inf
from typing import Any

from ..errors import BadField, DeskbotError, UnreachablePose
from ..files.table import plain_lower_case
from ..kinematics.pose import Coordinates
from ..robot.edges import solve_stored_pose
from ..robot.entries import Entries, out_of_reach, read_coordinates, read_number
from ..robot.robot import Robot
from . import LONGEST_MOTION, CheckWanted
from .editing import (
    coordinates_of,
    length_of,
    require_playable_length,
    rescale,
    shift_poses,
    values_of,
)
from .preview import rehearse
from .timeline import SECOND, Timeline

_NEAR_ENOUGH = 0.004  # seconds, which the list's two decimals do not show
_MOST_TRIES = 8


class Revision:
    """The `timeline` with every one of the `entries` applied, except for any time.

    Raises BadField if one will not do. The time is left to `with_time`, since that is slow.
    """

    def __init__(
        self, robot: Robot, timeline: Timeline, section: range, selected: int, entries: Entries
    ) -> None:
        self._robot = robot
        self._section = section
        self._selected = selected
        self.timeline = timeline
        self.time = read_number("time", entries["time"]) if "time" in entries else None
        if "length" in entries:
            self._set_length(entries["length"])
        if coordinates := read_coordinates(robot, entries):
            self._set_coordinates(coordinates)
        if "note" in entries:
            self.timeline = _with(self.timeline, selected, note=entries["note"].strip())

    def _set_length(self, text: str) -> None:
        length = length_of(self.timeline, self._section)
        if not length:
            raise BadField("length", "No move leads into the first keyframe, so it has no length.")
        digits, percent_sign, rest = plain_lower_case(text).partition("%")
        number = read_number("length", text if rest else digits)
        seconds = length / SECOND * number / 100 if percent_sign else number
        if not len(self._section) / SECOND <= seconds <= LONGEST_MOTION:
            raise BadField("length", "Type a length above 0 and under 24 hours, as 2.5 or 130%.")
        self.timeline = rescale(self.timeline, self._section, round(seconds * SECOND))
        _require_length("length", self.timeline)

    def _set_coordinates(self, coordinates: Coordinates) -> None:
        top = self._robot.top
        present = coordinates_of(top, self.timeline.transitions[self._selected].values)
        values = values_of(top, {**present, **coordinates})
        try:
            solve_stored_pose(self._robot, values)
        except UnreachablePose as refusal:
            raise out_of_reach(coordinates, refusal) from refusal
        self.timeline = shift_poses(top, self.timeline, self._section, self._selected, values)

    def with_time(self, check_wanted: CheckWanted) -> Timeline:
        """The timeline with the section moved, so that the selected keyframe lands at its time.

        Every other keyframe keeps its own.
        """
        if self.time is None:
            return self.timeline
        first = self._section.start
        after = self._section.stop
        has_after = after < len(self.timeline)
        times = self._times_of(self.timeline, check_wanted)
        shift = self.time - times[self._selected]
        if abs(shift) <= _NEAR_ENOUGH:
            return self.timeline
        self._require_room(times, shift)

        way_in = times[first] - times[first - 1] + shift
        way_out = times[after] - times[after - 1] - shift if has_after else inf
        for _ in range(_MOST_TRIES):
            trial = _with(self.timeline, first, microseconds=round(way_in * SECOND))
            if has_after:
                trial = _with(trial, after, microseconds=round(way_out * SECOND))
            _require_length("time", trial)
            tried = self._times_of(trial, check_wanted)
            late = tried[self._selected] - self.time
            late_after = tried[after] - times[after] if has_after else late
            if max(abs(late), abs(late_after)) <= _NEAR_ENOUGH:
                return trial
            way_in -= late
            way_out -= late_after - late
            if min(way_in, way_out) < _NEAR_ENOUGH:
                break
        squeezed = first if shift < 0 or not has_after else after
        raise BadField("time", f"The servos could not then reach keyframe {squeezed + 1} in time.")

    def _require_room(self, times: Sequence[float], shift: float) -> None:
        first = self._section.start
        after = self._section.stop
        if first == 0:
            raise BadField("time", "The first keyframe is always at 0 s. Select later ones.")
        if times[first] + shift < times[first - 1] + _NEAR_ENOUGH:
            passed = first - 1
        elif after < len(times) and times[after - 1] + shift > times[after] - _NEAR_ENOUGH:
            passed = after
        elif shift > LONGEST_MOTION:
            raise BadField("time", "Type a time that is under 24 hours.")
        else:
            return
        raise BadField("time", f"That would pass keyframe {passed + 1}, at {times[passed]:.2f} s.")

    def _times_of(self, timeline: Timeline, check_wanted: CheckWanted) -> list[float]:
        """Each keyframe's time, which is a true one if the list shows the selected one's so."""
        true_times = rehearse(self._robot, timeline, check_wanted).true_times
        if not true_times:  # The first keyframe is out of reach, but is still at 0 s.
            true_times = [0.0]
        if self._selected >= len(true_times):
            return timeline.times
        *earlier, last = true_times
        later_lengths = map(timeline.length, range(len(true_times), len(timeline)))
        return [*earlier, *accumulate(later_lengths, initial=last)]


def _with(timeline: Timeline, index: int, **changes: Any) -> Timeline:
    transitions = list(timeline.transitions)
    transitions[index] = transitions[index]._replace(**changes)
    return Timeline(tuple(transitions))


def _require_length(field: str, timeline: Timeline) -> None:
    try:
        require_playable_length(timeline)
    except DeskbotError as error:
        raise BadField(field, str(error)) from error
