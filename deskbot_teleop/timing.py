"""The frame rate that everything keeps, which is a servo's 50 Hz, and how long a move may be."""

from numbers import Real

from .errors import BadValue

PERIOD = 0.02  # seconds from one frame, and one pulse, to the next

_LONGEST_MOVE = 60  # seconds


def require_seconds(seconds: float) -> None:
    """Raise BadValue unless a timed move can take this long."""
    if not (isinstance(seconds, Real) and 0 <= seconds <= _LONGEST_MOVE):
        raise BadValue(f"seconds is {seconds!r}. Give a number from 0 to {_LONGEST_MOVE}.")
