"""Writing to a terminal that may have stopped reading, as on a stalled SSH link."""

import io
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import TextIO, cast

_LAST_CALL = 0.5  # seconds for the last of the output to leave


class TerminalWriter(io.TextIOBase):
    """Standard output, written by a thread of its own so that keys and signals still work."""

    def __init__(self) -> None:
        self.queued = 0  # bytes, in all
        self._written = 0  # likewise
        self._lock = threading.Lock()
        self._queue: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=self._run, name="writer", daemon=True).start()

    @property
    def busy(self) -> bool:
        """Whether the terminal has yet to take some of what was written."""
        return self._written < self.queued

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return sys.stdout.encoding

    def fileno(self) -> int:
        return sys.stdout.fileno()

    def isatty(self) -> bool:
        return sys.stdout.isatty()

    def write(self, text: str) -> int:
        """Queue the text and return at once. Any thread may call this."""
        data = text.encode(self.encoding, sys.stdout.errors or "replace")
        with self._lock:
            self.queued += len(data)
            self._queue.put(data)
        return len(text)

    def _run(self) -> None:
        while True:
            data = self._queue.get()
            rest = data
            # An error means that the terminal has closed, which the keys' thread will see.
            with suppress(OSError):
                while rest:
                    count = os.write(self.fileno(), rest)
                    rest = rest[count:]
            self._written += len(data)


@contextmanager
def open_writer() -> Iterator[tuple[TerminalWriter, TextIO]]:
    """Gives a TerminalWriter, and the stream to write to: itself, except on a Windows console.

    On leaving, it waits a moment for the rest of the output, but never for a stalled terminal.
    """
    writer = TerminalWriter()
    try:
        yield writer, sys.stdout if os.name == "nt" else cast(TextIO, writer)
    finally:
        deadline = time.monotonic() + _LAST_CALL
        while writer.busy and time.monotonic() < deadline:
            time.sleep(0.005)
