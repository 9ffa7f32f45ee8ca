"""Turning a terminal's text into events, without taking part of a sequence or paste for a key.

A terminal sends the left arrow as three characters, `ESC [ D`, and a slow link may deliver them
far apart. Usually decoding is simple: the `Splitter` collects characters until they make a whole
sequence, and `reports` or `keys` says what that means.

The hard case is a sequence or paste that is unfinished, since its rest may come late or never.
A time-out will not do: the late `D` of that arrow would act as a key, and cant the head. Waiting
for ever will not do either, since the keyboard would be dead. So the decoder lets more through
the longer the sequence has gone without growing:

    at any time    Ctrl-C acts.
    after 0.5 s    The sequence is *stalled*. The *urgent* keys, which stop the head and release
                   the servos, act. Other text still goes to the sequence.
    after 2 s      The sequence is *abandoned*. Single keys that come at the pace of a hand are
                   counted as signs of a person. The third ends the sequence, and acts.

Text that does not look typed is taken for more of the sequence, and starts those times again.

Two cases have rules of their own:

- A lone ESC may be the Esc key, Alt with the next key, or the start of a sequence. After 0.15 s it
  is forgotten, unless what comes next looks like the rest of a sequence. Before that, the next
  key counts as pressed with Alt, and does nothing unless it is urgent.
- With the kitty keyboard protocol, keys come as reports that cannot be taken for pasted text.
  Amid an unfinished paste they follow the same times, but their pace is not judged.

The decoder reads no clock: its caller passes in the time.
"""

import re

from .events import (
    InputEvent,
    InputOptions,
    KeyboardFlags,
    KeyPress,
    KeyRelease,
    SimpleEvent,
    Typed,
    name_of,
)
from .keys import CTRL_C, GARBLED, key_name
from .reports import decode_key_report, decode_report, text_of
from .sequences import ESC, INTRODUCERS, Splitter

_ESCAPE_FORGOTTEN_AFTER = 0.15  # seconds; a terminal sends Alt and its key together
_STALLED_AFTER = 0.5  # seconds
_ABANDONED_AFTER = 2.0  # seconds
# After this many key presses, we give up on an abandoned sequence and obey the key.
_KEYS_TO_GIVE_UP = 3
_SHORTEST_TYPING_GAP = 0.08  # seconds between two different keys
_SHORTEST_REPEAT_GAP = 0.02  # seconds between repeats of one key

# A stroke is what one key of a plain terminal sends: a short sequence, or a single character.
_STROKE = re.compile(r"\x1b[\[O]\d?[A-Za-z~]|.", re.DOTALL)
# Only a terminal would send nothing but these: a key with its phase or code, or an answer.
_REPORTS = re.compile(r"(?:\x1b\[(?:\??[\d:;]*u|[\d;]*:[123][~A-H]|0n|O))+")


class Decoder:
    """Turns text into events, and remembers any unfinished sequence from one call to the next."""

    def __init__(self, input_options: InputOptions) -> None:
        self._urgent = {*input_options.urgent, CTRL_C}
        self._bound = input_options.bound
        self._is_typing = input_options.is_typing
        self._reports_releases: bool | None = None  # None until the terminal has sent its flags
        self._splitter = Splitter()
        self._last_text = ""
        self._last_time = 0.0
        self._grew_at = 0.0  # when the unfinished sequence last got text that seemed its own
        self._keys_typed = 0  # since the sequence was abandoned

    def feed(self, text: str, now: float) -> list[InputEvent]:
        """The events in text that arrived together at `now` seconds."""
        if not text:
            return []
        # A lone ESC may be the Esc key itself, so it is no proof that a sequence has begun.
        is_between_sequences = self._splitter.pending in ("", ESC)
        if is_between_sequences:
            self._forget_stale_escape(text, now)
            self._restart_wait(now)  # Any sequence that this text begins is timed from now.
            events = self._decode(text)
        elif self._splitter.in_paste and _REPORTS.fullmatch(text):
            events = self._decode_reports_amid_paste(text, now)
        else:
            events = self._decode_amid_sequence(text, now)
        self._last_text = text
        self._last_time = now
        return events

    def _forget_stale_escape(self, text: str, now: float) -> None:
        """Drop an ESC that came long ago, unless `text` is the rest of its sequence."""
        if self._splitter.pending == ESC and now - self._last_time >= _ESCAPE_FORGOTTEN_AFTER:
            self._splitter.restart(ESC if _continues_escape(text) else "")

    def _restart_wait(self, now: float) -> None:
        """Count the unfinished sequence as neither stalled nor abandoned."""
        self._grew_at = now
        self._keys_typed = 0

    def _decode(self, text: str) -> list[InputEvent]:
        """Give the splitter `text`, and return the events of whatever that completes."""
        events = self._events_of(self._splitter.feed(text))
        # An urgent key such as ] begins a sequence if it follows Esc, and must act all the same.
        if text and self._splitter.pending == ESC + text[-1]:
            events += self._urgent_keys([text[-1]])
        return events

    def _decode_amid_sequence(self, text: str, now: float) -> list[InputEvent]:
        """Decode text that may be more of the unfinished sequence, or may be a person's keys."""
        strokes = _STROKE.findall(text.replace(GARBLED, ""))
        waited = now - self._grew_at
        is_stalled = waited >= _STALLED_AFTER
        is_repeat = text == self._last_text
        shortest_gap = _SHORTEST_REPEAT_GAP if is_repeat else _SHORTEST_TYPING_GAP
        at_typing_pace = len(strokes) == 1 and now - self._last_time >= shortest_gap
        only_hurried_keys = all(self._is_hurried_key(stroke) for stroke in strokes)
        looks_typed = only_hurried_keys or (at_typing_pace and (is_repeat or is_stalled))

        if at_typing_pace and waited >= _ABANDONED_AFTER:
            self._keys_typed += 1
            if self._keys_typed == _KEYS_TO_GIVE_UP:
                self._splitter.restart()
                self._restart_wait(now)
                return self._decode(text)
        elif not looks_typed:
            self._restart_wait(now)

        # Once the sequence has stalled, urgent keys act, and only the other strokes are decoded.
        completes_a_key = key_name(self._splitter.pending + text) is not None
        if only_hurried_keys and is_stalled and not completes_a_key:
            rest = "".join(stroke for stroke in strokes if not self._is_urgent(stroke))
            return self._urgent_keys(strokes) + self._decode(rest)
        return self._decode(text)

    def _decode_reports_amid_paste(self, text: str, now: float) -> list[InputEvent]:
        """Decode whole reports, holding back the key presses that may not act yet."""
        waited = now - self._grew_at
        events = []
        for event in self._events_of(Splitter().feed(text)):
            name = name_of(event)
            if name and waited >= _ABANDONED_AFTER:
                self._keys_typed += 1
            if self._keys_typed >= _KEYS_TO_GIVE_UP:
                self._splitter.restart()
            cannot_wait = name == CTRL_C or (name in self._urgent and waited >= _STALLED_AFTER)
            if not name or cannot_wait or not self._splitter.in_paste:
                events.append(event)
        return events

    def _events_of(self, sequences: list[str]) -> list[InputEvent]:
        """The events of whole sequences, leaving out those that mean nothing to us."""
        events = []
        for sequence in sequences:
            event = self._interpret(sequence)
            if event is None and sequence.startswith(ESC):
                event = self._interpret_after_escape(sequence)
            name = name_of(event)
            if name and self._is_typing():
                event = Typed(name, text_of(sequence, name))
            if event is not None:
                events.append(event)
        return events

    def _interpret(self, sequence: str) -> InputEvent | None:
        """The event of one whole sequence. The terminal's flags decide how later keys are read."""
        event = decode_report(sequence)
        if isinstance(event, KeyboardFlags):
            self._reports_releases = event.releases
        if event is not None:
            return event
        if self._reports_releases is None:
            return key_name(sequence, self._bound)
        event = decode_key_report(sequence, self._bound, self._urgent)
        if event is None:
            return key_name(sequence, self._bound)
        if isinstance(event, KeyPress) and not self._reports_releases:
            return event.name or None  # A KeyPress would promise a release that never comes.
        return event

    def _interpret_after_escape(self, sequence: str) -> InputEvent | None:
        """The event of a sequence without its leading ESC, if that event must not be lost.

        Esc and then a key looks like Alt with that key, which would otherwise do nothing.
        """
        bare = sequence.lstrip(ESC)
        event = self._interpret(bare if len(bare) == 1 else ESC + bare)
        if name_of(event) in self._urgent or isinstance(event, KeyRelease | SimpleEvent):
            return event
        return None

    def _is_hurried_key(self, stroke: str) -> bool:
        """Whether this is what a person in a hurry presses: an urgent key, Esc or an arrow."""
        is_arrow = len(stroke) > 1 and key_name(stroke) is not None  # or Home, End and the like
        return stroke == ESC or is_arrow or self._is_urgent(stroke)

    def _is_urgent(self, stroke: str) -> bool:
        return key_name(stroke, self._bound) in self._urgent

    def _urgent_keys(self, strokes: list[str]) -> list[InputEvent]:
        """The names of the urgent keys among these strokes."""
        names = [key_name(stroke, self._bound) for stroke in strokes]
        return [name for name in names if name and name in self._urgent]


def _continues_escape(text: str) -> bool:
    """Whether text that comes long after an ESC belongs to it. A lone _, say, is a key."""
    # A single character counts only if it could be the middle of an arrow.
    introducers = INTRODUCERS if len(text) > 1 else "[O"
    return text[0] in introducers
