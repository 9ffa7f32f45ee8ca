"""Telling a person's keys from text that a program typed, or that was pasted without its marks.

An editor may type `conda activate base` into its terminal, whatever is running there. Such text
comes in a *burst*, faster than any hand, and has characters that the page has no use for. This
reads no clock, and times are in seconds.
"""

from math import inf

from .events import InputEvent, InputOptions, SimpleEvent
from .keys import CTRL_C

_TOGETHER = 0.04  # between the keys of one burst
_SHORTEST_TEXT = 4  # keys, unless they end in Enter
_QUIET_AFTER_TEXT = 0.5  # This much quiet ends a burst that is known to be text.


class StrayTextFilter:
    """Passes events on, with SimpleEvent.STRAY_TEXT in place of any keys that are text."""

    def __init__(self, options: InputOptions) -> None:
        self._expected = options.expected
        self._urgent = options.urgent
        self._last_time = -inf
        self._unexpected: set[str] = set()  # the characters so far in this burst
        self._length = 0  # likewise, of all its keys
        self._is_text = False

    def feed(self, events: list[InputEvent], now: float) -> list[InputEvent]:
        """The events to act on, of those that have arrived together."""
        keys = [event for event in events if isinstance(event, str)]
        if all(key in self._urgent for key in keys):  # A stop that comes alone always acts.
            return events
        longest_gap = _QUIET_AFTER_TEXT if self._is_text else _TOGETHER
        if now - self._last_time > longest_gap:  # A new burst begins.
            self._unexpected.clear()
            self._length = 0
            self._is_text = False
        self._last_time = now
        self._length += len(keys)
        self._unexpected.update(filter(self._is_unexpected, keys))
        is_a_line = keys[-1] == "enter" and bool(self._unexpected)
        is_a_word = self._length >= _SHORTEST_TEXT and len(self._unexpected) > 1
        if not (self._is_text or is_a_line or is_a_word):
            return events

        # A slow link can bunch up a person's fumbling and then their stop, which has to act.
        ends_in_stop = keys[-1] in self._urgent and not self._is_text
        self._is_text = True
        others = [event for event in events if not isinstance(event, str) or event == CTRL_C]
        return [SimpleEvent.STRAY_TEXT, *others, *(keys[-1:] if ends_in_stop else [])]

    def _is_unexpected(self, key: str) -> bool:
        return len(key) == 1 and key not in self._expected and not key.isdigit()
