"""Telling a person's keys from text that a program typed, or that was pasted without its marks.

An editor may type `conda activate base` into its terminal, whatever is running there. Such text
comes in a *burst*, faster than any hand. It either has characters that the page has no use for, or
is a whole line, such as `ls` and Enter. This reads no clock, and times are in seconds.
"""

from dataclasses import dataclass, field
from math import inf

from .events import InputEvent, InputOptions, SimpleEvent
from .keys import CTRL_C

BURST_GAP = 0.04  # between the keys of one burst
_SHORTEST_TEXT = 4  # keys, unless they end in Enter
_QUIET_AFTER_TEXT = 0.5  # This much quiet ends a burst that is known to be text.


@dataclass
class _Burst:
    """What has come so far in one burst."""

    keys: int = 0
    characters: int = 0  # Those are the keys with a name of one character, which Enter is not.
    has_letter: bool = False
    unexpected: set[str] = field(default_factory=set)
    is_text: bool = False


class StrayTextFilter:
    """Passes events on, with SimpleEvent.STRAY_TEXT in place of any keys that are text."""

    def __init__(self, options: InputOptions) -> None:
        self._expected = options.expected
        self._urgent = options.urgent
        self._last_time = -inf
        self._burst = _Burst()

    def feed(self, events: list[InputEvent], now: float) -> list[InputEvent]:
        """The events to act on, of those that have arrived together."""
        keys = [event for event in events if isinstance(event, str)]
        if all(key in self._urgent for key in keys):  # A stop that comes alone always acts.
            return events
        longest_gap = _QUIET_AFTER_TEXT if self._burst.is_text else BURST_GAP
        if now - self._last_time > longest_gap:
            self._burst = _Burst()
        self._last_time = now
        self._add_to_burst(keys)
        if not self._burst.is_text:
            return events

        kept = [event for event in events if not isinstance(event, str) or event == CTRL_C]
        # A slow link can bunch up a person's fumbling and then their stop, which has to act.
        if keys[-1] in self._urgent:
            kept.append(keys[-1])
        return [SimpleEvent.STRAY_TEXT, *kept]

    def _add_to_burst(self, keys: list[str]) -> None:
        """Count the keys, and decide whether the burst has shown itself to be text."""
        burst = self._burst
        characters = [key for key in keys if len(key) == 1]
        burst.keys += len(keys)
        burst.characters += len(characters)
        burst.has_letter |= any(map(str.isalpha, characters))
        burst.unexpected.update(filter(self._is_unexpected, characters))
        # A number and Enter is left alone, since that is how a gauge's reading is given.
        could_be_a_command = burst.has_letter and burst.characters > 1
        is_a_line = keys[-1] == "enter" and (could_be_a_command or bool(burst.unexpected))
        is_a_word = burst.keys >= _SHORTEST_TEXT and len(burst.unexpected) > 1
        burst.is_text |= is_a_line or is_a_word

    def _is_unexpected(self, character: str) -> bool:
        return character not in self._expected and not character.isdigit()
