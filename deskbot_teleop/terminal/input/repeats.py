"""Telling a held key's repeats from presses, on a terminal that reports neither. It reads no clock.

A plain terminal sends a held key once, pauses, and then sends it 12 to 40 times a second.

A movement key is passed on every time, but from the fourth of a quick run it is marked as a
KeyRepeat. Any other key must act only once. Its first repeat looks like a second press, so a second
press waits a moment, and counts if no third follows and nobody stops the head meanwhile.
"""

from math import inf

from .events import InputEvent, InputOptions, KeyPress, KeyRepeat, name_of
from .keys import CTRL_C

_TOGETHER = 0.015  # seconds; keys this close were bunched up by the link, and are not a repeat
REPEAT_GAP = 0.12  # seconds between repeats, at most
_DELAYED_GAP = 2 * REPEAT_GAP  # the same, once the key is known to be held and the link may lag
LONGEST_PAUSE = 1.1  # seconds before the first repeat
TAPS = 3  # quick presses in a row, which a hand could have made


class RepeatFilter:
    """Passes events on, marking a movement key's repeats and dropping those of other keys.

    Urgent keys, which stop and release, are never delayed or dropped. Times are in seconds.
    """

    def __init__(self, options: InputOptions) -> None:
        self._movement_keys = set(options.repeating)
        self._urgent_keys = {*options.urgent, CTRL_C}
        # The last key starts as Enter, since the one that launched us may still be held.
        self._last_key = "enter"
        self._last_time = -inf  # when the last key came
        self._waiting = ""  # a second press that may yet turn out to be a repeat
        # A stop that comes while that press waits cancels it, so the stops are counted.
        self._count_stops = options.count_stops
        self._stops_before_waiting = 0
        self._is_held = False  # whether a key that acts once is known to be held
        self._run_length = 0  # how often a movement key has come in quick succession
        self._run_began = 0.0

    @property
    def due(self) -> float:
        """When to call `feed` again, even with no events."""
        return self._last_time + REPEAT_GAP if self._waiting else inf

    def feed(self, events: list[InputEvent], now: float) -> list[InputEvent]:
        """The events to act on, starting with any second press that has waited long enough."""
        passed = self._take_waiting() if now >= self.due else []
        for event in events:
            if isinstance(event, str):
                passed += self._filter_typed(event, now)
            elif not self._is_unwanted_repeat(event):
                if isinstance(event, KeyPress):  # A press ends the repeats of the key before.
                    self._last_key = ""
                passed.append(event)
        return passed

    def _is_unwanted_repeat(self, event: InputEvent) -> bool:
        """Whether the terminal itself has marked this as the repeat of a key that acts once."""
        is_repeat = isinstance(event, KeyPress) and event.repeat
        return is_repeat and name_of(event) not in self._movement_keys | self._urgent_keys

    def _filter_typed(self, key: str, now: float) -> list[InputEvent]:
        """The events to pass on now that a plain terminal has sent `key`."""
        gap = self._seconds_since(key, now)
        self._last_key = key
        self._last_time = now
        if key in self._movement_keys:
            self._is_held = False
            return [*self._take_waiting(), self._mark_movement(key, gap)]
        if gap > LONGEST_PAUSE or key in self._urgent_keys:
            self._is_held = False
            return [*self._take_waiting(), key]
        return self._filter_same_key(key, gap)

    def _seconds_since(self, key: str, now: float) -> float:
        """How long ago this key last came, or inf if another has come since."""
        if key != self._last_key:
            return inf
        if self._last_time == -inf:  # The Enter that launched us came at an unknown time.
            return LONGEST_PAUSE
        return now - self._last_time

    def _filter_same_key(self, key: str, gap: float) -> list[InputEvent]:
        """Drop, pass or delay a key that acts once, and has come again after `gap` seconds."""
        # Two Enters at once are one line ending or a bouncing switch, never two answers.
        starts_repeating = gap < REPEAT_GAP and (self._waiting != "" or key == "enter")
        keeps_repeating = self._is_held and gap < _DELAYED_GAP
        if starts_repeating or keeps_repeating:
            self._waiting = ""
            self._is_held = True
            return []
        if gap < _TOGETHER:
            return [key]
        self._waiting = key
        self._stops_before_waiting = self._count_stops()
        self._is_held = False
        return []

    def _mark_movement(self, key: str, gap: float) -> InputEvent:
        """A movement key as a tap, or as a KeyRepeat once its run is too long for a hand.

        Keys that the link bunched up neither begin a hold nor end one.
        """
        longest_gap = _DELAYED_GAP if self._run_length > TAPS else REPEAT_GAP
        if gap > longest_gap:
            self._run_length = 1
            self._run_began = self._last_time
        elif gap >= _TOGETHER:
            self._run_length += 1
        if self._run_length > TAPS:
            return KeyRepeat(key, self._last_time - self._run_began)
        return key

    def _take_waiting(self) -> list[InputEvent]:
        """Let the waiting second press through, if there is one and no stop has come since."""
        waiting = self._waiting
        self._waiting = ""
        has_stopped_since = self._count_stops() != self._stops_before_waiting
        return [waiting] if waiting and not has_stopped_since else []
