"""Telling a held key's repeats from presses, on a terminal that reports neither. It reads no clock.

A plain terminal sends a held key once, pauses, and then sends it 12 to 40 times a second.

A movement key is passed on every time, but from the fourth of a quick run it is marked as a Repeat.
Any other key must act only once. Its first repeat looks like a second press, so a second press
waits a moment, and counts if no third follows.
"""

from math import inf

from .events import Event, InputOptions, Press, Repeat, name_of
from .keys import CTRL_C

_TOGETHER = 0.015  # seconds; keys this close were bunched up by the link, and are not a repeat
_REPEAT_GAP = 0.12  # seconds between repeats, at most
_DELAYED_GAP = 2 * _REPEAT_GAP  # the same, once the key is known to be held and the link may lag
_LONGEST_PAUSE = 1.1  # seconds before the first repeat
TAPS = 3  # quick presses in a row, which a hand could have made


class RepeatFilter:
    def __init__(self, options: InputOptions) -> None:
        self._moving = set(options.repeating)
        self._urgent = {*options.urgent, CTRL_C}
        # The last key, and when it came. The Enter that launched us may still be held.
        self._key = "enter"
        self._time = -inf
        self._waiting = ""  # a second press that may yet turn out to be a repeat
        self._repeating = False
        self._run = 0  # how often a movement key has come in quick succession
        self._run_began = 0.0

    @property
    def due(self) -> float:
        """When to call `feed` again, even with no events."""
        return self._time + _REPEAT_GAP if self._waiting else inf

    def feed(self, events: list[Event], now: float) -> list[Event]:
        passed = self._let_through() if now >= self.due else []
        for event in events:
            if isinstance(event, str):
                passed += self._typed(event, now)
            elif not self._is_unwanted_repeat(event):
                passed.append(event)
        return passed

    def _is_unwanted_repeat(self, event: Event) -> bool:
        """On a terminal that marks its repeats, there is nothing to guess."""
        is_repeat = isinstance(event, Press) and event.repeat
        return is_repeat and name_of(event) not in self._moving | self._urgent

    def _typed(self, key: str, now: float) -> list[Event]:
        since = _LONGEST_PAUSE if self._time == -inf else now - self._time
        gap = since if key == self._key else inf
        self._key = key
        self._time = now
        if key in self._moving:
            self._repeating = False
            return [*self._let_through(), self._movement(key, gap)]
        if gap > _LONGEST_PAUSE or key in self._urgent:
            self._repeating = False
            return [*self._let_through(), key]
        # Two Enters at once are one line ending or a bouncing switch, never two answers.
        begins = gap < _REPEAT_GAP and (self._waiting or key == "enter")
        if begins or (self._repeating and gap < _DELAYED_GAP):
            self._waiting = ""
            self._repeating = True
        elif gap < _TOGETHER:
            return [key]
        else:
            self._waiting = key
            self._repeating = False
        return []

    def _movement(self, key: str, gap: float) -> Event:
        """Keys that were bunched up neither begin a hold nor end one."""
        is_held = self._run > TAPS
        if gap > (_DELAYED_GAP if is_held else _REPEAT_GAP):
            self._run = 1
            self._run_began = self._time
        elif gap >= _TOGETHER:
            self._run += 1
        return Repeat(key, self._time - self._run_began) if self._run > TAPS else key

    def _let_through(self) -> list[Event]:
        waiting = self._waiting
        self._waiting = ""
        return [waiting] if waiting else []
