"""Where the next setpoints come from: a planned move, or a motion that is playing.

The generator treats the two alike. Either has been checked, and ends at rest.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from math import inf
from typing import Protocol

from ..kinematics.pose import Pose
from .setpoint import Setpoint


class Playable(Protocol):
    """A checked movement from rest at `start` to rest, which can be told to stop early."""

    name: str
    start: Pose

    def frames(self) -> Iterator[Setpoint]:
        """One setpoint for each frame."""

    def wind_down(self) -> None:
        """Make the frames still to come slow to rest, along the same path."""


class Trajectory:
    """A planned move of `count` setpoints, which finishes at `end`. An empty one holds still."""

    def __init__(
        self, setpoints: Iterable[Setpoint] = (), count: float = 0, end: Setpoint | None = None
    ) -> None:
        self._setpoints = iter(setpoints)
        self.end = end
        self.frames_left = count

    def after(self, first: Setpoint) -> "Trajectory":
        """A trajectory that goes to `first`, and then follows this one."""
        return Trajectory(chain([first], self._setpoints), self.frames_left + 1, self.end)

    def next_setpoint(self) -> Setpoint | None:
        """Take the next frame's setpoint, or None once they have run out."""
        self.frames_left = max(0, self.frames_left - 1)
        return next(self._setpoints, None)

    def wind_down(self) -> None:
        """Do nothing, since a planned move can only run to its end."""


class Playback:
    """A timed motion as it plays, whose end is not known until it comes."""

    end = None

    def __init__(self, motion: Playable) -> None:
        self._motion = motion
        self._setpoints = motion.frames()
        self.frames_left = inf

    def next_setpoint(self) -> Setpoint | None:
        """Take the next frame's setpoint, or None once they have run out."""
        setpoint = next(self._setpoints, None)
        if setpoint is None:
            self.frames_left = 0
        return setpoint

    def wind_down(self) -> None:
        """Slow to rest along the motion's own path."""
        self._motion.wind_down()
