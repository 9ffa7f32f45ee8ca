"""Where the next setpoints come from. Either kind has been checked, and ends at rest."""

from collections.abc import Iterable, Iterator
from itertools import chain
from math import inf
from typing import Protocol

from ..kinematics.pose import Pose
from .setpoint import Setpoint


class Playable(Protocol):
    """A checked movement from rest at `start` to rest, which can be told to stop early."""

    start: Pose

    def frames(self) -> Iterator[Setpoint]: ...
    def wind_down(self) -> None: ...


class Trajectory:
    """A planned move of `count` setpoints, which finishes at `end`. With none, the head holds."""

    def __init__(
        self, setpoints: Iterable[Setpoint] = (), count: float = 0, end: Setpoint | None = None
    ) -> None:
        self._setpoints, self.end = iter(setpoints), end
        self.frames_left = count

    def after(self, first: Setpoint) -> "Trajectory":
        """This one, with another setpoint ahead of it."""
        return Trajectory(chain([first], self._setpoints), self.frames_left + 1, self.end)

    def next_setpoint(self) -> Setpoint | None:
        self.frames_left = max(0, self.frames_left - 1)
        return next(self._setpoints, None)

    def wind_down(self) -> None:
        """It can only run its length."""


class Playback:
    """A timed motion as it plays, whose end is not known until it comes."""

    end = None

    def __init__(self, motion: Playable) -> None:
        self._setpoints, self.wind_down = motion.frames(), motion.wind_down
        self.frames_left = inf

    def next_setpoint(self) -> Setpoint | None:
        if (setpoint := next(self._setpoints, None)) is None:
            self.frames_left = 0
        return setpoint
