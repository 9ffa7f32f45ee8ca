"""The curve through a motion's keyframes: a cubic Hermite spline that never overshoots one."""

from typing import Protocol

from ..bounds import clamp


class Knot(Protocol):
    """A point that the spline passes through."""

    @property
    def time(self) -> float: ...
    @property
    def values(self) -> tuple[float, ...]: ...


class Piece:
    """The spline from `start` to `end`. The knots `before` and `after` them set its slopes."""

    def __init__(self, before: Knot | None, start: Knot, end: Knot, after: Knot | None) -> None:
        self._seconds = end.time - start.time
        start_slopes = _slopes_at(before, start, end)
        end_slopes = _slopes_at(start, end, after)
        self._terms = list(zip(start.values, end.values, start_slopes, end_slopes, strict=True))

    def values_at(self, share: float) -> tuple[float, ...]:
        """The values at this share of the piece's time."""
        seconds = self._seconds
        # These are the Hermite weights of the change in value, and of the slope at each end.
        rise = share * share * (3 - 2 * share)
        leave = share * (1 - share) ** 2
        arrive = share * share * (share - 1)
        return tuple(
            first + (last - first) * rise + (first_slope * leave + last_slope * arrive) * seconds
            for first, last, first_slope, last_slope in self._terms
        )


def _slopes_at(before: Knot | None, knot: Knot, after: Knot | None) -> list[float]:
    """How much each value changes in a second, at a knot. At the first and the last, none does."""
    if before is None or after is None:
        return [0.0] * 4
    gap_before = knot.time - before.time
    gap_after = after.time - knot.time
    slopes = []
    for previous, value, following in zip(before.values, knot.values, after.values, strict=True):
        slope_before = (value - previous) / gap_before
        slope_after = (following - value) / gap_after
        both_gaps = gap_before + gap_after
        parabola_slope = (slope_before * gap_after + slope_after * gap_before) / both_gaps
        # Fritsch and Carlson's limit prevents overshoot. A value that turns back here is at rest.
        keeps_direction = slope_before * slope_after > 0
        steepest = 3 * min(abs(slope_before), abs(slope_after)) if keeps_direction else 0
        slopes.append(clamp(parabola_slope, -steepest, steepest))
    return slopes
