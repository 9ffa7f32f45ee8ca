"""Writing to a terminal that may have stopped reading, as on a stalled SSH link."""

import os
import select
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import TextIO, cast

from ...threads import start_thread

_CLOSE_TIMEOUT = 0.5  # seconds for the last of the output to leave
_POLL_INTERVAL = 0.05  # seconds between looks at whether to give up on a terminal that is full


class TerminalWriter:
    """Writes to a terminal from a thread of its own, so that keys and signals still work."""

    def __init__(self, terminal: int, encoding: str) -> None:
        self.encoding = encoding
        self.queued = 0  # bytes, in all
        self._written = 0  # likewise
        self._terminal = terminal
        self._has_given_up = False
        self._lock = threading.Lock()
        self._queue: SimpleQueue[bytes | None] = SimpleQueue()  # None ends the thread.
        self._thread = start_thread("writer", self._run)

    @property
    def stream(self) -> TextIO:
        """What to write text to: this writer, except on a Windows console."""
        return sys.stdout if os.name == "nt" else cast(TextIO, self)

    @property
    def busy(self) -> bool:
        """Whether the terminal has yet to take some of what was written."""
        return self._written < self.queued

    def fileno(self) -> int:
        return self._terminal

    def isatty(self) -> bool:
        return True

    def write(self, text: str) -> int:
        """Queue the text and return at once. Any thread may call this."""
        data = text.encode(self.encoding, sys.stdout.errors or "replace")
        with self._lock:
            self.queued += len(data)
            self._queue.put(data)
        return len(text)

    def flush(self) -> None:
        """Do nothing, since whatever was written is already on its way."""

    def close(self) -> None:
        """Wait a moment for the rest of the output, but never for a stalled terminal."""
        self._queue.put(None)
        self._thread.join(_CLOSE_TIMEOUT)
        self._has_given_up = True
        # The thread sees at its next poll that we have given up.
        self._thread.join(4 * _POLL_INTERVAL)

    def _run(self) -> None:
        for data in iter(self._queue.get, None):
            # An error means that the terminal has closed, which the keys' thread will see.
            with suppress(OSError):
                self._send(data)
            self._written += len(data)

    def _send(self, data: bytes) -> None:
        while data and not self._has_given_up:
            try:
                count = os.write(self._terminal, data)
                data = data[count:]
            except BlockingIOError:  # An attached terminal does not make its writers wait.
                select.select([], [self._terminal], [], _POLL_INTERVAL)
