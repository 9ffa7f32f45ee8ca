"""The terminal's text as it comes, with nothing held back. Windows has a reader of its own."""

import codecs
import os
import select
import sys

if sys.platform == "win32":
    from prompt_toolkit.eventloop.win32 import wait_for_handles
    from prompt_toolkit.input.win32 import ConsoleInputReader
    from prompt_toolkit.keys import Keys

    _NOT_TYPED = (Keys.BracketedPaste, Keys.WindowsMouseEvent)
    _POLL_INTERVAL = 0.2  # seconds between looks at whether to stop

    class TerminalReader:
        """A Windows console gives events, which prompt_toolkit spells as a terminal would."""

        def __init__(self, terminal: int, encoding: str) -> None:
            self._console = ConsoleInputReader()
            self._stopped = False

        def read(self, timeout: float | None) -> str | None:
            """Wait up to `timeout` seconds for text, which may be empty. None once stopped."""
            wait = min(_POLL_INTERVAL, timeout or _POLL_INTERVAL)
            if not wait_for_handles([self._console.handle], round(wait * 1000)):
                return None if self._stopped else ""
            presses = self._console.read()
            return "".join(press.data for press in presses if press.key not in _NOT_TYPED)

        def stop(self) -> None:
            self._stopped = True

        def close(self) -> None:
            self._console.close()

else:
    _CHUNK = 4096  # bytes

    def _reopen(terminal: int) -> int:
        """Open the terminal afresh, for reads that never wait.

        If we are stopped between `select` and `read`, the shell takes the text, and an ordinary
        read would then wait for Enter. Stdin itself must go on blocking, since the shell shares it.
        """
        try:
            return os.open(os.ttyname(terminal), os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        except OSError:  # After `su`, the terminal belongs to another user.
            return os.dup(terminal)

    class TerminalReader:
        """Reads a terminal. A pipe lets another thread wake a read that is waiting."""

        def __init__(self, terminal: int, encoding: str) -> None:
            self._terminal = _reopen(terminal)
            self._characters = codecs.getincrementaldecoder(encoding)("replace")
            self._stop_read_end, self._stop_write_end = os.pipe()

        def read(self, timeout: float | None) -> str | None:
            """Wait up to `timeout` seconds for text, which is empty if none came.

            Returns None once stopped, or if the terminal has closed.
            """
            ready, _, _ = select.select([self._terminal, self._stop_read_end], [], [], timeout)
            if self._stop_read_end in ready:
                return None
            if not ready:
                return ""
            try:
                data = os.read(self._terminal, _CHUNK)
            except BlockingIOError:  # Another reader of the terminal was quicker.
                return ""
            except OSError:
                return None
            return self._characters.decode(data) if data else None

        def stop(self) -> None:
            """End `read`, from another thread."""
            os.write(self._stop_write_end, b".")

        def close(self) -> None:
            os.close(self._terminal)
            os.close(self._stop_read_end)
            os.close(self._stop_write_end)
