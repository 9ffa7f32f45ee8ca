"""Printing that can neither fail nor hold up a command, whatever has become of its log.

A full disk or a stalled pipe must not stop a command that holds servos. So `printing_safely` puts
a queue in front of a stream, and a thread writes it out. While the reader keeps up, `print` waits
for its line to leave, as usual. Once the reader falls behind, lines are queued, and at last lost.
"""

import io
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ...errors import NoThread
from ...signals import signal_behind
from ...threads import start_thread

_PATIENCE = 0.1  # seconds for a line to leave, before the command goes on without it
_FINISH_TIMEOUT = 0.5  # seconds for the last lines to leave
_MOST_UNWRITTEN = 10_000  # lines that are kept for a reader who has stalled


def reopen_closed_streams() -> None:
    """Open the null device for each closed stream, or the next socket would get its descriptor."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            # The device is opened for reading, so that writing to the stream still fails.
            descriptor = os.open(os.devnull, os.O_RDONLY)
            setattr(sys, name, os.fdopen(descriptor, mode, closefd=False))


def marked_for_journal(warning: str) -> str:
    """A line for the standard error, with a warning's level in front if systemd's journal reads it.

    A child inherits the variable, so it counts only if it names our own standard error.
    """
    with suppress(OSError):
        stream = os.fstat(2)
        if os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}":
            return f"<4>{warning}"
    return warning


@contextmanager
def printing_safely(name: str) -> Iterator[None]:
    """Within this, printing to "stdout" or "stderr" never raises, and hardly waits."""
    stream = getattr(sys, name)
    buffer = getattr(stream, "buffer", None)
    file = getattr(buffer, "raw", buffer)
    if not isinstance(file, io.RawIOBase):  # Our caller is keeping the text in memory.
        yield
        return
    writer = _QueuedWriter(file)
    text = io.TextIOWrapper(writer, stream.encoding, stream.errors, line_buffering=True)
    setattr(sys, name, text)
    is_hurried = False
    try:
        yield
    except SystemExit as ending:
        is_hurried = signal_behind(ending) is not None
        raise
    finally:
        text.flush()
        with suppress(KeyboardInterrupt):
            writer.finish(is_hurried)
        setattr(sys, name, stream)


class _QueuedWriter(io.RawIOBase):
    """Writes to a file from a thread of its own, and drops whatever the file refuses."""

    name = "outlet"

    def __init__(self, file: io.RawIOBase) -> None:
        self._file = file
        self._unwritten: deque[bytes] = deque()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._file.fileno()

    def isatty(self) -> bool:
        return self._file.isatty()

    def write(self, data: Any) -> int:
        """Queue the bytes, and report them all as written."""
        line = bytes(data)
        with self._changed:
            self._start_thread()
            is_keeping_up = not self._unwritten
            if len(self._unwritten) < _MOST_UNWRITTEN:
                self._unwritten.append(line)
                self._changed.notify_all()
            if is_keeping_up:  # Waiting keeps the two streams' lines in order.
                self._changed.wait_for(lambda: not self._unwritten, _PATIENCE)
        return len(line)

    def finish(self, is_hurried: bool) -> None:
        """Let the last lines leave. Unless we are hurried, a terminal may take any time."""
        if self._thread is None:  # If none could be started, the lines are written only now.
            self._write_out(b"".join(self._unwritten))
            return
        deadline = time.monotonic() + _FINISH_TIMEOUT
        while self._unwritten:
            if time.monotonic() > deadline and (is_hurried or not self.isatty()):
                return
            time.sleep(0.005)

    def _start_thread(self) -> None:
        if self._thread:
            return
        with suppress(NoThread):  # The next line tries again.
            self._thread = start_thread("printer", self._run)

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._unwritten)
                # The line stays queued until it has left, so that `write` sees that we are busy.
                line = self._unwritten[0]
            self._write_out(line)
            with self._changed:
                self._unwritten.popleft()
                self._changed.notify_all()

    def _write_out(self, rest: bytes) -> None:
        with suppress(OSError, ValueError):
            while rest:
                count = self._file.write(rest)
                if not count:
                    break
                rest = rest[count:]
