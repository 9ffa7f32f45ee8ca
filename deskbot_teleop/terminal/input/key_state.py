"""Which keys are down, on a terminal that reports releases but may lose one. It reads no clock."""

from math import inf

from .events import Event, Hold, Press, Release, Signal
from .keys import CTRL_C

_TAP = 0.165  # seconds: a tap of 0.15 s, and some jitter on the link
_SILENCE = 0.35  # seconds without a word from the terminal, which is asked for one every 0.1 s
_REPEAT_TIMEOUT = 1.0  # seconds in which the key that was pressed last must repeat
_MISSED_REPEATS = 0.25  # seconds of silence, which no key that has begun repeating would keep

# After one of these, a release may never come. macOS sends none while Cmd is down.
LETTING_GO = Signal.FOCUS_LOST, Signal.MODIFIER, Signal.STALLED


class KeyState:
    """Marks a second press as a repeat, and adds each Hold, lost Release and Signal.STALLED."""

    def __init__(self) -> None:
        self._down: set[int] = set()
        self._becomes_hold: dict[int, float] = {}  # when, for each key pressed since letting go
        self._last: int | None = None  # only the key that was pressed last repeats
        self._has_repeated = False  # whether that key has
        self._last_repeated = self._heard = 0.0

    @property
    def holding(self) -> bool:
        """Whether a key is down that may be moving the head."""
        return bool(self._becomes_hold)

    @property
    def due(self) -> float:
        """When to call `feed` again, even with no events."""
        if not self.holding:
            return inf
        lost = inf if self._last is None else self._last_repeated + _REPEAT_TIMEOUT
        return min(self._heard + _SILENCE, lost, *self._becomes_hold.values())

    def feed(self, events: list[Event], now: float) -> list[Event]:
        passed = self._overdue(now)
        for event in events:
            self._heard = now
            if lost := self._release_lost_before(event, now):
                passed.append(self._note(lost, now))
            event = self._note(event, now)
            if not isinstance(event, Press) or event.name:
                passed.append(event)
        return passed

    def _release_lost_before(self, event: Event, now: float) -> Release | None:
        """Another key's press ends the last one's repeats, so this is the last chance to tell."""
        if not isinstance(event, Press) or self._last is None or event.place == self._last:
            return None
        fell_silent = self._has_repeated and now - self._last_repeated >= _MISSED_REPEATS
        return Release(self._last) if fell_silent else None

    def _overdue(self, now: float) -> list[Event]:
        events: list[Event] = []
        if self.holding and now >= self._heard + _SILENCE:
            events.append(Signal.STALLED)
        if self._last is not None and now >= self._last_repeated + _REPEAT_TIMEOUT:
            events.append(Release(self._last))
        events = [self._note(event, now) for event in events]
        for place, time in self._becomes_hold.items():
            if now >= time:
                self._becomes_hold[place] = inf
                events.append(Hold(place))
        return events

    def _note(self, event: Event, now: float) -> Event:
        match event:
            case Press(name, place, repeat) if repeat or (place in self._down and name != CTRL_C):
                self._down.add(place)
                self._last, self._last_repeated = place, now
                self._has_repeated = True
                return event._replace(repeat=True)
            case Press(place=place):
                self._down.add(place)
                self._becomes_hold[place] = now + _TAP
                self._last, self._last_repeated = place, now
                self._has_repeated = False
            case Release(place):
                self._down.discard(place)
                self._becomes_hold.pop(place, None)
                self._last = None if place == self._last else self._last
            case Signal() if event in LETTING_GO:
                self._becomes_hold.clear()
                if event is Signal.FOCUS_LOST:  # their releases go to another window
                    self._down.clear()
        return event
