"""Which keys are down, on a terminal that reports releases but may lose one.

A key that stays down for longer than a tap gets one `KeyHold`, which starts a steady jog. The head
then moves until the key is released, so we must notice if no release will come:

- The terminal may have been swapped for another, whose arrows look the same. While any key is down
  it is *pinged* for its flags and then its status, and a hold waits for those flags. One that gives
  only its status is plain.
- The link may have stalled. If the terminal says nothing at all, we add `SimpleEvent.STALLED`.
- The terminal may have missed the release. The key that was pressed last repeats while it is down,
  so if its repeats do not come, we add its `KeyRelease`. Some terminals miss every release, or send
  it as a second press. So one miss ends our *trust*, and no key is held until a real release comes.

The page gets `KeyboardFlags` only as news: releases can now be relied on, or no longer can.

Keys are known by their `key_id`. Times are in seconds, and the caller passes them in.
"""

from math import inf

from .events import (
    InputEvent,
    InputOptions,
    KeyboardFlags,
    KeyHold,
    KeyPress,
    KeyRelease,
    SimpleEvent,
)
from .keys import CTRL_C
from .repeats import REPEAT_GAP

_TAP = 0.165  # seconds: a tap of 0.15 s, and some jitter on the link
_SILENCE = 0.35  # seconds without a word from the terminal, which is asked for one every 0.1 s
_REPEAT_TIMEOUT = 1.0  # seconds in which the key that was pressed last must repeat
_MISSED_REPEATS = 0.25  # seconds of silence, which no key that has begun repeating would keep
_SLOW_TAP = 0.4  # seconds in which a second press may be a release, from a terminal not trusted

# After one of these, a release may never come. macOS sends none while Cmd is down.
LETTING_GO = SimpleEvent.FOCUS_LOST, SimpleEvent.MODIFIER, SimpleEvent.STALLED


class KeyState:
    """Passes events on. It marks repeats, and adds holds, lost releases and stalls."""

    def __init__(self, options: InputOptions) -> None:
        self._movement_keys = set(options.repeating)
        self._claims_releases = False  # by the terminal's last answer
        self._has_flags_since_status = False
        self._is_trusted = True
        self._down: set[int] = set()
        # Each key that may be moving the head has the time of its KeyHold, or inf once that is
        # sent.
        self._holds_due_at: dict[int, float] = {}
        self._unconfirmed: set[int] = set()  # keys pressed since the terminal last gave its flags
        # Without our trust, a key's press is a fresh one only from this time.
        self._fresh_from: dict[int, float] = {}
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
        deadlines = [self._heard_at + _SILENCE, *self._confirmed_holds().values()]
        if self._last_key is not None:
            deadlines.append(self._last_key_seen_at + _REPEAT_TIMEOUT)
        return min(deadlines)

    def feed(self, events: list[InputEvent], now: float) -> list[InputEvent]:
        """The events that have fallen due, and then `events`, without presses of nameless keys."""
        passed = self._take_overdue(now)
        for event in events:
            self._heard_at = now
            if isinstance(event, KeyPress):
                lost_key = self._key_lost_before(event, now)
                if lost_key is not None:
                    passed += self._make_up_release(lost_key)
            passed += self._track(event, now)
        return passed

    @property
    def _expects_releases(self) -> bool:
        return self._claims_releases and self._is_trusted

    def _confirmed_holds(self) -> dict[int, float]:
        """When each hold is due, for the keys whose press the terminal's flags have followed."""
        holds = self._holds_due_at.items()
        return {key_id: due_at for key_id, due_at in holds if key_id not in self._unconfirmed}

    def _key_lost_before(self, press: KeyPress, now: float) -> int | None:
        """The key that this press shows to have come up with no release, if there is one."""
        if self._last_key is None:
            return None
        silence = now - self._last_key_seen_at
        repeats_have_stopped = self._last_key_has_repeated and silence >= _MISSED_REPEATS
        is_pressed_again = press.key_id in self._holds_due_at and not press.repeat
        if press.key_id == self._last_key:
            return press.key_id if is_pressed_again and repeats_have_stopped else None
        if is_pressed_again:  # This is no repeat, since only the last key repeats.
            return press.key_id
        # Another key's press ends the last one's repeats, so this is the last chance to tell.
        return self._last_key if repeats_have_stopped else None

    def _make_up_release(self, key_id: int) -> list[InputEvent]:
        """Release a key for the terminal, which loses our trust unless the release was hidden."""
        was_hidden = key_id not in self._holds_due_at  # by one of LETTING_GO
        self._lift(key_id)
        if was_hidden:
            return [KeyRelease(key_id)]
        return [KeyRelease(key_id), *self._believe(self._claims_releases, is_trusted=False)]

    def _believe(self, claims_releases: bool, is_trusted: bool) -> list[InputEvent]:
        """Change what we believe of the terminal, and return the news for the page, if any."""
        expected_releases = self._expects_releases
        self._claims_releases = claims_releases
        self._is_trusted = is_trusted
        if self._expects_releases == expected_releases:
            return []
        for key_id in self._down | self._holds_due_at.keys():
            self._lift(key_id)
        return [KeyboardFlags(self._expects_releases)]

    def _take_overdue(self, now: float) -> list[InputEvent]:
        """The events that time alone has brought about. Each is given once."""
        events: list[InputEvent] = []
        if self.is_any_key_down and now >= self._heard_at + _SILENCE:
            events += self._track(SimpleEvent.STALLED, now)
        if self._last_key is not None and now >= self._last_key_seen_at + _REPEAT_TIMEOUT:
            events += self._make_up_release(self._last_key)
        for key_id, due_at in self._confirmed_holds().items():
            if now >= due_at:
                self._holds_due_at[key_id] = inf
                events.append(KeyHold(key_id))
        return events

    def _track(self, event: InputEvent, now: float) -> list[InputEvent]:
        """Update what we know of the keys and the terminal, and return the events to pass on."""
        match event:
            case KeyPress():
                press = self._track_press(event, now)
                return [press] if event.name else []
            case KeyRelease(key_id):
                self._lift(key_id)
                return [event, *self._believe(self._claims_releases, is_trusted=True)]
            case KeyboardFlags(claims_releases):
                self._has_flags_since_status = True
                self._unconfirmed.clear()
                return self._believe(claims_releases, self._is_trusted)
            case SimpleEvent.ALIVE:
                claims_releases = self._claims_releases and self._has_flags_since_status
                self._has_flags_since_status = False
                return [*self._believe(claims_releases, self._is_trusted), event]
            case SimpleEvent() if event in LETTING_GO:
                self._holds_due_at.clear()
                if event is SimpleEvent.FOCUS_LOST:  # The keys' releases will go to another window.
                    self._down.clear()
        return [event]

    def _track_press(self, press: KeyPress, now: float) -> InputEvent:
        """The press, marked if it is a repeat, or only its name if it is to count as typed."""
        is_too_soon = self._note_pace(press, now)
        if self._expects_releases:
            is_down = press.key_id in self._down
        elif self._claims_releases and press.name not in self._movement_keys:
            is_down = is_too_soon
        else:
            return press.name
        is_repeat = press.repeat or (is_down and press.name != CTRL_C)
        if self._expects_releases:
            self._put_down(press.key_id, is_repeat, now)
        return press._replace(repeat=is_repeat)

    def _note_pace(self, press: KeyPress, now: float) -> bool:
        """Whether the press follows its key's last so soon that it may be a release or a repeat."""
        is_too_soon = now < self._fresh_from.get(press.key_id, -inf)
        may_be_release = is_too_soon and not press.repeat
        self._fresh_from[press.key_id] = now + (REPEAT_GAP if may_be_release else _SLOW_TAP)
        return is_too_soon

    def _put_down(self, key_id: int, is_repeat: bool, now: float) -> None:
        self._down.add(key_id)
        self._last_key = key_id
        self._last_key_seen_at = now
        self._last_key_has_repeated = is_repeat
        if not is_repeat:
            self._holds_due_at[key_id] = now + _TAP
            self._unconfirmed.add(key_id)

    def _lift(self, key_id: int) -> None:
        self._down.discard(key_id)
        self._holds_due_at.pop(key_id, None)
        if key_id == self._last_key:
            self._last_key = None
