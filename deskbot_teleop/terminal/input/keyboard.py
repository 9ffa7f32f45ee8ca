"""Reading the terminal on a thread of its own, so that no key waits for a painting."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from math import inf

from ...threads import start_thread
from ..tty import Tty
from .decoder import Decoder
from .events import InputEvent, InputOptions, SimpleEvent
from .key_state import KeyState
from .modes import Modes
from .reader import TerminalReader
from .repeats import RepeatFilter
from .stray_text import StrayTextFilter
from .typing_tail import TypingTail

_PLAIN_ESCAPE = re.compile(r"\x1b(?![\[O])")  # An escape that no sequence follows, so far.


class Keyboard:
    """Turns what a terminal sends into events, and gives them to `handle`.

    prompt_toolkit's own parser would hold a lone Esc, and all that follows the start of a paste.
    """

    def __init__(
        self, handle: Callable[[list[InputEvent]], None], input_options: InputOptions, modes: Modes
    ) -> None:
        self._handle = handle
        self._modes = modes
        self._decoder = Decoder(input_options)
        self._typing_tail = TypingTail()
        self._stray_text = StrayTextFilter(input_options)
        self._keys = KeyState(input_options)
        self._repeats = RepeatFilter(input_options)
        self.failure: BaseException | None = None  # what `handle` raised
        self.is_closed = False  # whether reading has stopped

    @property
    def ended(self) -> bool:
        """Whether no more events will be handled: reading has stopped, or `handle` has failed."""
        return self.is_closed or self.failure is not None

    @contextmanager
    def reading(self, tty: Tty) -> Iterator[None]:
        """Read keys within this, from a terminal that is in raw mode."""
        with closing(TerminalReader(tty.input, tty.input_encoding)) as reader:
            thread = start_thread("keys", partial(self._run, reader))
            try:
                yield
            finally:
                reader.stop()
                thread.join()

    def _run(self, reader: TerminalReader) -> None:
        """The keys' thread, which reads until it is stopped or the terminal closes."""
        try:
            while True:
                text = reader.read(self._prepare_to_wait())
                if text is None:
                    return
                try:
                    self.take(text, time.monotonic())
                except BaseException as failure:
                    # The thread reads on, or the terminal's late reports would reach the shell.
                    if self.failure is None:
                        self.failure = failure
        finally:
            self.is_closed = True

    def _prepare_to_wait(self) -> float | None:
        """Ping the terminal if a key is held, and return the seconds until anything is due.

        None means that nothing will happen until the terminal sends something.
        """
        now = time.monotonic()
        next_ping = self._modes.ping_if_due(now) if self._keys.is_any_key_down else inf
        due = min(next_ping, self._keys.due, self._repeats.due)
        if due == inf:
            return None
        return max(0, due - now)

    def take(self, text: str, now: float) -> None:
        """Handle what the terminal has sent, which may be nothing, and whatever is due."""
        events = self._decoder.feed(text, now)
        for event in events:
            self._modes.note(event)
        events = self._typing_tail.feed(events, now)
        events = self._stray_text.feed(events, now)
        events = self._keys.feed(events, now)
        events = self._repeats.feed(events, now)
        if _PLAIN_ESCAPE.search(text):
            events.append(SimpleEvent.PLAIN_ESCAPE)
        if events and not self.failure:
            self._handle(events)
