"""Keeping what was meant for a field from acting as keys, once that field has closed.

That is the rest of a burst, and the repeats of an Enter that is still held. This reads no clock.
"""

from math import inf

from .events import InputEvent, KeyRelease, Typed, name_of
from .repeats import LONGEST_PAUSE
from .stray_text import BURST_GAP


class TypingTail:
    """Passes events on, with a `Typed` in place of any key that only continues the typing."""

    def __init__(self) -> None:
        self._typed_at = -inf
        self._may_hold_enter = False

    def feed(self, events: list[InputEvent], now: float) -> list[InputEvent]:
        return [self._mark(event, now) for event in events]

    def _mark(self, event: InputEvent, now: float) -> InputEvent:
        if isinstance(event, KeyRelease):
            self._may_hold_enter = False
        name = name_of(event)
        if not name:
            return event
        is_enter = name == "enter"
        longest_gap = LONGEST_PAUSE if is_enter and self._may_hold_enter else BURST_GAP
        if not isinstance(event, Typed) and now - self._typed_at > longest_gap:
            self._may_hold_enter = False
            return event
        self._typed_at = now
        self._may_hold_enter = is_enter
        return event if isinstance(event, Typed) else Typed(name, text="")
