"""Following a curve within the servos' speed and acceleration.

The motion's own clock runs at a pace of 1 where the servos can keep up, and more slowly where they
cannot. A cell is one stretch of the curve (see curve.py). In a cell that asks for speed v and
acceleration a, the pace p has to keep

    v·p ≤ the speed limit        a·p² + v·|dp/dt| ≤ the acceleration limit

A backward pass finds the highest pace at which each cell can be entered and still slow in time for
what follows. The forward pass runs as the motion plays, so that it can also wind down early.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, repeat
from math import sqrt
from typing import NamedTuple

from ..planning.rate_limits import WINDING_DOWN, path_limits
from ..robot.robot import Robot
from ..timing import PERIOD
from .curve import Cell, Curve

_FIRST_FRAME = PERIOD / 2  # seconds into the first cell, where its row is and the playing begins
_REPORT_EVERY = 10_000  # cells
NOTICEABLE_DELAY = 0.04  # seconds of slowing that are worth a warning


class _Crossing(NamedTuple):
    """How one cell is played."""

    number: int  # of the cell
    cell: Cell
    pace: float  # on entering it
    change: float  # of that pace, in each second
    seconds: float  # that are spent in it


class PacedCurve:
    """`seconds` is how long it takes, or one lap takes, and `played` how far it has got.

    It keeps to a `share` of the robot's limits, and `warnings` say where it had to be slowed.
    """

    def __init__(
        self, robot: Robot, share: float, curve: Curve, progress: Callable[[float], None]
    ) -> None:
        self._curve = curve
        self._speed, self._acceleration = path_limits(robot, share)
        self._hardest_braking = path_limits(robot, WINDING_DOWN).acceleration
        self._entry_paces_squared = self._plan_braking(lambda done: progress(done / 2))
        self._winding_down = False
        self.played = 0.0
        self.seconds = 0.0
        self.warnings: list[str] = []
        self._measure_timing(lambda done: progress((1 + done) / 2))

    def frames(self) -> Iterator[list[float]]:
        """Each frame's position, from rest to rest. A closed curve goes round and round."""
        self.played = 0.0
        self._winding_down = False
        if self._curve.closed:
            lap = range(len(self._curve))
            crossings = self._crossings(chain.from_iterable(repeat(lap)), pace_squared=0)
        else:
            crossings = self._one_lap()
        clock = _FIRST_FRAME  # when the next frame falls, in seconds from the start of the cell
        for crossing in crossings:
            while clock < crossing.seconds:
                yield self._position(crossing, clock)
                clock += PERIOD
                self.played += PERIOD
            clock -= crossing.seconds
        yield self._position(crossing, crossing.seconds)
        self.played = self.seconds

    def arrivals(self) -> dict[int, float]:
        """The seconds at which each row of the file is passed, by its line number.

        Ask this before playing the curve.
        """
        arrivals = {}
        seconds = -_FIRST_FRAME
        for crossing in self._one_lap():
            # Several cells may lead up to one row, and all have its line number. The row itself
            # is part of the way through the last of them, whose time overwrites the others'.
            line = self._curve.lines[crossing.number]
            share_of_cell = self._curve.node_share(crossing.number)
            arrivals[line] = seconds + crossing.seconds * share_of_cell
            seconds += crossing.seconds
        return arrivals

    def wind_down(self) -> None:
        """Come to rest along the path, as soon as the servos can."""
        self._winding_down = True

    def _position(self, crossing: _Crossing, seconds: float) -> list[float]:
        """The position after so many seconds of real time in a cell, whose pace changes evenly."""
        mean_pace = crossing.pace + crossing.change * seconds / 2
        return self._curve.position(crossing.number, mean_pace * seconds)

    def _plan_braking(self, progress: Callable[[float], None]) -> "array[float]":
        """The highest pace² at the start of each cell, and at the end of the last."""
        curve = self._curve
        paces_squared = array("f", [1.0]) * (len(curve) + 1)
        # In a closed curve, the start of a lap bears on the end of the lap before.
        for _ in range(2 if curve.closed else 1):
            for index in reversed(range(len(curve))):
                if index % _REPORT_EVERY == 0:
                    progress(1 - index / len(curve))
                cell = curve.cell(index)
                by_speed = (self._speed / cell.speed) ** 2
                # This is the highest pace² that the servos can hold all through the cell.
                steady = min(by_speed, self._acceleration / cell.acceleration)
                leaving = min(paces_squared[index + 1], steady)
                paces_squared[index + 1] = leaving
                paces_squared[index] = min(
                    paces_squared[index], steady, self._highest_pace_squared(cell, leaving)
                )
            if curve.closed:
                paces_squared[0] = paces_squared[-1] = min(paces_squared[0], paces_squared[-1])
        return paces_squared

    def _highest_pace_squared(self, cell: Cell, pace_squared: float) -> float:
        """The highest pace² at one end of a cell, given that at the other.

        Going from p² to q² over the cell, dp/dt is (q² − p²) / (2·seconds). So the limit reads
        a·q² + v·(q² − p²) / (2·seconds) ≤ the acceleration, which this solves for q².
        """
        cost_of_change = cell.speed / (2 * cell.seconds)
        budget = self._acceleration + cost_of_change * pace_squared
        return budget / (cell.acceleration + cost_of_change)

    def _one_lap(self) -> Iterator[_Crossing]:
        """The forward pass through every cell once, entered at the highest pace allowed."""
        return self._crossings(range(len(self._curve)), self._entry_paces_squared[0])

    def _crossings(self, cells: Iterable[int], pace_squared: float) -> Iterator[_Crossing]:
        """The forward pass, which enters the first of the cells at this pace²."""
        for index in cells:
            cell = self._curve.cell(index)
            pace = sqrt(pace_squared)
            if self._winding_down:
                # Whatever acceleration the cell does not use goes into lowering the pace.
                change = -(self._hardest_braking - cell.acceleration * pace_squared) / cell.speed
                pace_squared += 2 * change * cell.seconds
                if pace_squared <= 0:  # The motion comes to rest inside this cell.
                    yield _Crossing(index, cell, pace, change, seconds=-pace / change)
                    return
            else:
                pace_squared = min(
                    self._entry_paces_squared[index + 1],
                    self._highest_pace_squared(cell, pace_squared),
                )
            leaving = sqrt(pace_squared)
            seconds = 2 * cell.seconds / (pace + leaving)
            yield _Crossing(index, cell, pace, change=(leaving - pace) / seconds, seconds=seconds)

    def _measure_timing(self, progress: Callable[[float], None]) -> None:
        """Add up `seconds`, and warn of the first line at which the motion falls behind.

        Time that is lost in setting off and in stopping does not count as falling behind.
        """
        curve = self._curve
        lost = 0.0  # seconds that pacing has cost so far
        late_line = None
        under_way = range(len(curve)) if curve.closed else range(1, len(curve) - 1)
        for index, cell, _, _, seconds in self._one_lap():
            if index % _REPORT_EVERY == 0:
                progress(index / len(curve))
            self.seconds += seconds
            if late_line is None:
                too_much = cell.speed > self._speed or cell.acceleration > self._acceleration
                if too_much and index in under_way:
                    lost += seconds - cell.seconds
                # The curve was already stretched, before pacing, where rows were too close in time.
                behind = curve.delays[index] + lost
                if behind > NOTICEABLE_DELAY:
                    late_line = curve.lines[index]
        if late_line is not None:
            where = f", first at line {late_line}" if late_line else ""  # A built-in has no lines.
            asked = curve.last.asked
            decimals = 2 if round(asked, 1) == round(self.seconds, 1) else 1
            self.warnings.append(
                f"Slowed from {asked:.{decimals}f} s to {self.seconds:.{decimals}f} s, "
                f"since the servos cannot keep up{where}."
            )
