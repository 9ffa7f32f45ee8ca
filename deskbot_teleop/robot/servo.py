"""One servo: how its angle maps to a pulse width, and how far it may go."""

from bisect import bisect_left
from collections.abc import Sequence
from math import ceil, floor
from typing import NamedTuple

from ..bounds import clamp
from ..errors import Limit, UnreachablePose
from ..outputs.base import Wire

# Pairs of degrees and microseconds, in rising order of angle.
PulseTable = tuple[tuple[float, float], ...]


class Servo(NamedTuple):
    """A servo on its `wire`. `low` and `high` are the safe ends of its range, in degrees."""

    name: str
    wire: Wire
    table: PulseTable
    low: float
    high: float

    @property
    def middle(self) -> float:
        """The angle half-way along its table."""
        first, last = table_ends(self.table)
        return (first + last) / 2

    @property
    def sense(self) -> int:
        """1 if a longer pulse gives a greater angle, and -1 if a smaller."""
        _, first_pulse = self.table[0]
        _, last_pulse = self.table[-1]
        return 1 if last_pulse > first_pulse else -1

    def check(self, angle: float) -> None:
        """Raise UnreachablePose if `angle` is past a safe end."""
        if not self.low <= angle <= self.high:  # Written this way round, NaN fails too.
            past = max(self.low - angle, angle - self.high)
            raise UnreachablePose(
                f"{self.name} would be at {angle:.1f}°, {past:.1f}° outside its range of "
                f"{self.low:g}° to {self.high:g}°",
                Limit.RANGE,
                self.name,
            )

    def pulse_for(self, angle: float) -> float:
        """The pulse in microseconds for `angle` degrees. Raises UnreachablePose past a safe end."""
        self.check(angle)
        return interpolate(self.table, angle)

    def width_for(self, angle: float) -> int:
        """The pulse in whole microseconds, never rounded past a safe end."""
        shortest, longest = self.safe_widths()
        return clamp(round(self.pulse_for(angle)), shortest, longest)

    def safe_widths(self) -> tuple[int, int]:
        """The shortest and the longest pulse inside the range, in whole microseconds."""
        ends = interpolate(self.table, self.low), interpolate(self.table, self.high)
        # The slack keeps a whole number that has a rounding error from losing a microsecond.
        return ceil(min(ends) - 1e-9), floor(max(ends) + 1e-9)

    def angle_for(self, pulse: float) -> float:
        """The angle in degrees that a pulse of this width holds, inside the range or not."""
        return interpolate(sorted((width, angle) for angle, width in self.table), pulse)


def table_ends(table: PulseTable) -> tuple[float, float]:
    """The first and the last angle of a table, in degrees."""
    first, _ = table[0]
    last, _ = table[-1]
    return first, last


def interpolate(points: Sequence[tuple[float, float]], x: float) -> float:
    """The y at `x` on straight lines between `points`, which rise in x, and on past the ends."""
    # The bounds make an x past either end use the segment at that end.
    after = bisect_left(points, (x,), lo=1, hi=len(points) - 1)
    x0, y0 = points[after - 1]
    x1, y1 = points[after]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
