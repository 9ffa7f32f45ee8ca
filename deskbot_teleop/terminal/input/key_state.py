"""Which keys are down, on a terminal that reports releases but may lose one.

A held key moves the head until it is released, so a lost release must be noticed. There are two
signs. The key that was pressed last repeats while it is down, so if its repeats do not come, we
add its `KeyRelease`. And the terminal is asked for a sign of life while any key is down, so if it
says nothing at all, we add `SimpleEvent.STALLED`.

A key that stays down for longer than a tap also gets one `KeyHold`, which starts a steady jog.

Keys are known by their `key_id`. Times are in seconds, and the caller passes them in.
"""

from math import inf

from .events import InputEvent, KeyHold, KeyPress, KeyRelease, SimpleEvent
from .keys import CTRL_C

_TAP = 0.165  # seconds: a tap of 0.15 s, and some jitter on the link
_SILENCE = 0.35  # seconds without a word from the terminal, which is asked for one every 0.1 s
_REPEAT_TIMEOUT = 1.0  # seconds in which the key that was pressed last must repeat
_MISSED_REPEATS = 0.25  # seconds of silence, which no key that has begun repeating would keep

# After one of these, a release may never come. macOS sends none while Cmd is down.
LETTING_GO = SimpleEvent.FOCUS_LOST, SimpleEvent.MODIFIER, SimpleEvent.STALLED


class KeyState:
    """Passes events on. It marks repeats, and adds holds, lost releases and stalls."""

    def __init__(self) -> None:
        self._down: set[int] = set()
        # Each key that may be moving the head has the time of its KeyHold, or inf once that is
        # sent.
        self._holds_due_at: dict[int, float] = {}
        self._last_key: int | None = None  # Only the key that was pressed last repeats.
        self._last_key_has_repeated = False
        self._last_key_seen_at = 0.0
        self._heard_at = 0.0  # when the terminal last sent any event

    @property
    def is_any_key_down(self) -> bool:
        """Whether a key is down that may be moving the head."""
        return bool(self._holds_due_at)

    @property
    def due(self) -> float:
        """When to call `feed` again, even with no events."""
        if not self.is_any_key_down:
            return inf
        deadlines = [self._heard_at + _SILENCE, *self._holds_due_at.values()]
        if self._last_key is not None:
            deadlines.append(self._last_key_seen_at + _REPEAT_TIMEOUT)
        return min(deadlines)

    def feed(self, events: list[InputEvent], now: float) -> list[InputEvent]:
        """The events that have fallen due, and then `events`, without presses of nameless keys."""
        passed = self._take_overdue(now)
        for event in events:
            self._heard_at = now
            lost_release = self._release_lost_before(event, now)
            if lost_release is not None:
                passed.append(self._track(lost_release, now))
            event = self._track(event, now)
            is_nameless = isinstance(event, KeyPress) and not event.name
            if not is_nameless:
                passed.append(event)
        return passed

    def _release_lost_before(self, event: InputEvent, now: float) -> KeyRelease | None:
        """The last key's release, if `event` presses another and its repeats had already stopped.

        Another key's press ends the last one's repeats, so this is the last chance to tell.
        """
        if (
            not isinstance(event, KeyPress)
            or self._last_key is None
            or event.key_id == self._last_key
        ):
            return None
        if self._last_key_has_repeated and now - self._last_key_seen_at >= _MISSED_REPEATS:
            return KeyRelease(self._last_key)
        return None

    def _take_overdue(self, now: float) -> list[InputEvent]:
        """The events that time alone has brought about. Each is given once."""
        events: list[InputEvent] = []
        if self.is_any_key_down and now >= self._heard_at + _SILENCE:
            events.append(self._track(SimpleEvent.STALLED, now))
        if self._last_key is not None and now >= self._last_key_seen_at + _REPEAT_TIMEOUT:
            events.append(self._track(KeyRelease(self._last_key), now))
        for key_id, due_at in self._holds_due_at.items():
            if now >= due_at:
                self._holds_due_at[key_id] = inf
                events.append(KeyHold(key_id))
        return events

    def _track(self, event: InputEvent, now: float) -> InputEvent:
        """Update which keys are down, and return the event, marked if it is a repeat."""
        match event:
            case KeyPress():
                return self._track_press(event, now)
            case KeyRelease(key_id):
                self._down.discard(key_id)
                self._holds_due_at.pop(key_id, None)
                if key_id == self._last_key:
                    self._last_key = None
            case SimpleEvent() if event in LETTING_GO:
                self._holds_due_at.clear()
                if event is SimpleEvent.FOCUS_LOST:  # The keys' releases will go to another window.
                    self._down.clear()
        return event

    def _track_press(self, press: KeyPress, now: float) -> KeyPress:
        """Note a press, and mark it as a repeat if its key is down already and is not Ctrl-C."""
        is_repeat = press.repeat or (press.key_id in self._down and press.name != CTRL_C)
        self._down.add(press.key_id)
        self._last_key = press.key_id
        self._last_key_seen_at = now
        self._last_key_has_repeated = is_repeat
        if not is_repeat:
            self._holds_due_at[press.key_id] = now + _TAP
        return press._replace(repeat=is_repeat)
