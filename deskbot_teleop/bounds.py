"""Keeping a number between two others."""

from typing import TypeVar

Number = TypeVar("Number", int, float)


def clamp(value: Number, low: Number, high: Number) -> Number:
    """The nearest number to `value` from `low` to `high`. NaN gives `high`, and never itself."""
    return max(low, min(high, value))
