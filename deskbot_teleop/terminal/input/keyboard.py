"""Reading the terminal on a thread of its own, so that no key waits for a painting."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from math import inf

from prompt_toolkit.input import DummyInput, create_input

from .decoder import Decoder
from .events import Event, InputOptions
from .key_state import KeyState
from .modes import Modes
from .repeats import RepeatFilter
from .source import Source


class Keyboard(DummyInput):
    """An input that gives prompt_toolkit raw mode and no keys: events go to `handle`.

    prompt_toolkit's own parser would hold a lone Esc, and all that follows the start of a paste.
    """

    def __init__(
        self, handle: Callable[[list[Event]], None], input_options: InputOptions, modes: Modes
    ) -> None:
        self._handle, self._decoder, self._modes = handle, Decoder(input_options), modes
        self._keys, self._repeats = KeyState(), RepeatFilter(input_options)
        self.failure: BaseException | None = None  # what `handle` raised
        self._closed = False

    @property
    def ended(self) -> bool:
        return self._closed or bool(self.failure)

    def raw_mode(self) -> AbstractContextManager[None]:
        return create_input().raw_mode()

    @contextmanager
    def attach(self, input_ready_callback: Callable[[], None]) -> Iterator[None]:
        """Read within this, which prompt_toolkit enters once the terminal is in raw mode."""
        with closing(Source()) as source:
            thread = threading.Thread(target=self._run, args=[source], name="keys", daemon=True)
            thread.start()
            try:
                yield
            finally:
                if not self._closed:
                    self._modes.drain()
                source.stop()
                thread.join()

    def _run(self, source: Source) -> None:
        try:
            while (text := source.read(self._timeout())) is not None:
                try:
                    self.take(text, time.monotonic())
                except BaseException as failure:  # read on, or late reports would reach the shell
                    self.failure = self.failure or failure
        finally:
            self._closed = True

    def _timeout(self) -> float | None:
        """Seconds until something is due, even if nothing is typed."""
        now = time.monotonic()
        ping = self._modes.keep_in_touch(now) if self._keys.holding else inf
        due = min(ping, self._keys.due, self._repeats.due)
        return max(0, due - now) if due < inf else None

    def take(self, text: str, now: float) -> None:
        """Handle what the terminal has sent, which may be nothing, and whatever is due."""
        events = self._decoder.feed(text, now)
        for event in events:
            self._modes.note(event)
        events = self._repeats.feed(self._keys.feed(events, now), now)
        if events and not self.failure:
            self._handle(events)
