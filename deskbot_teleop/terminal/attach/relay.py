"""The attaching process: it copies bytes between its terminal and the one that it lends `serve`."""

import fcntl
import os
import select
import signal
import sys
import termios
import time
import tty
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from ...remote.attachment import ExitMessage, ServeConnection
from ...threads import start_thread
from ..input.reader import TerminalReader
from ..job_control import JobControl

_POLL_INTERVAL = 0.1  # seconds between looks at the window's size, the signals and `serve`
_CLOSE_TIMEOUT = 1.0  # seconds for the last of the output to leave
_LATE_REPORTS = 0.1  # seconds in which a terminal may still report, after being told not to
_CHUNK = 4096  # bytes
_WINSIZE_BYTES = 8  # the size of a `struct winsize`

# Each mode that a screen may set, with what ends it, in the order in which to end them.
_MODES = {
    b"\x1b[>31u": b"\x1b[<u",  # reports of key releases
    b"\x1b[?1000h": b"\x1b[?1000l",  # clicks
    b"\x1b[?1002h": b"\x1b[?1002l",  # drags
    b"\x1b[?1004h": b"\x1b[?1004l",  # focus
    b"\x1b[?1006h": b"\x1b[?1006l",  # the long form of mouse reports
    b"\x1b[?1007l": b"\x1b[?1007h",  # no arrows from the wheel
    b"\x1b[?2004h": b"\x1b[?2004l",  # marked pastes
    b"\x1b[?7l": b"\x1b[?7h",  # no wrapping
    b"\x1b[?1049h": b"\x1b[?1049l",  # the alternate screen
    b"\x1b[?25l": b"\x1b[?25h",  # no cursor
}
_LONGEST_MODE = max(map(len, _MODES.values()))


def relay(serve: ServeConnection) -> ExitMessage:
    """Show `serve`'s teleop on our terminal until it ends, and restore the terminal."""
    while True:
        job = JobControl()
        with job.listening(), _raw_mode(sys.stdin.fileno()):
            exit_message = _relay_once(serve, job)
            if not exit_message.is_pause:
                _discard_late_reports()
                return exit_message
        if job.asked_to_stop:
            signal.raise_signal(signal.SIGTSTP)


def _relay_once(serve: ServeConnection, job: JobControl) -> ExitMessage:
    """Lend `serve` a new pseudo-terminal, and copy bytes until it gives that back."""
    real = sys.stdin.fileno()
    with ExitStack() as undo:
        keys = undo.enter_context(closing(TerminalReader(real, sys.stdin.encoding)))
        ours = _lend_new_terminal(serve, real)
        undo.callback(os.close, ours)
        undo.enter_context(closing(_Display(ours, keys)))
        unsent = b""
        while True:
            # Until `serve` has taken all that was read, any more input waits in the real terminal.
            text = "" if unsent else keys.read(_POLL_INTERVAL)
            if text is None:
                break
            if job.must_restart():
                # The shell has had the terminal, and `serve`'s last questions need their answers.
                tty.setraw(real, termios.TCSANOW)
                serve.ask_for_pause()
            unsent = _send_some(ours, unsent + text.encode())
            has_window_changed = job.take_window_change()
            with suppress(OSError):  # One of the two has hung up.
                _copy_size(real, ours)
            if has_window_changed:
                serve.tell_of_window_change()
            if exit_message := serve.poll(seconds=0):
                return exit_message
        if not os.isatty(real):  # It has hung up.
            serve.leave()
        while not (exit_message := serve.poll(_POLL_INTERVAL)):
            pass
        return exit_message


def _send_some(pseudo_terminal: int, data: bytes) -> bytes:
    """Write as much as there is room for, and return the rest. If there is none, wait a moment."""
    try:
        count = os.write(pseudo_terminal, data)
    except BlockingIOError:
        select.select([], [pseudo_terminal], [], _POLL_INTERVAL)
        return data
    except OSError:  # `serve` has gone.
        return b""
    return data[count:]


@contextmanager
def _raw_mode(terminal: int) -> Iterator[None]:
    before = termios.tcgetattr(terminal)
    tty.setraw(terminal, termios.TCSANOW)
    try:
        yield
    finally:
        with suppress(termios.error):  # It has hung up.
            termios.tcsetattr(terminal, termios.TCSANOW, before)


def _lend_new_terminal(serve: ServeConnection, real: int) -> int:
    """Lend `serve` a pseudo-terminal of the real one's size, and return our end of it."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    _copy_size(real, ours)
    os.set_blocking(ours, False)
    serve.lend(theirs)
    os.close(theirs)
    return ours


def _copy_size(source: int, target: int) -> None:
    """Give the `target` terminal the window size of the `source`."""
    size = fcntl.ioctl(source, termios.TIOCGWINSZ, bytes(_WINSIZE_BYTES))
    fcntl.ioctl(target, termios.TIOCSWINSZ, size)


class _Display:
    """Copies what `serve` paints to our terminal, on a thread, so that keys pass a stalled link.

    Once `serve` has closed its end, it stops the `keys`. It also follows the modes that have been
    set, and ends any that `serve` left on, as it would if it were killed.
    """

    def __init__(self, pseudo_terminal: int, keys: TerminalReader) -> None:
        self._pseudo_terminal = pseudo_terminal
        self._keys = keys
        self._modes_on: set[bytes] = set()
        self._tail = b""  # A sequence may be cut in two between reads.
        self._is_closing = False
        self._thread = start_thread("display", self._run)

    def close(self) -> None:
        self._is_closing = True
        self._thread.join(_CLOSE_TIMEOUT)

    def _run(self) -> None:
        while data := self._read():
            self._note_modes(data)
            _show(data)
        _show(b"".join(off for on, off in _MODES.items() if on in self._modes_on))
        if not self._is_closing:
            self._keys.stop()

    def _read(self) -> bytes:
        """The next output, or nothing once there will be no more."""
        with suppress(OSError):  # This is how Linux says that the other end has closed.
            while True:
                readable, _, _ = select.select([self._pseudo_terminal], [], [], _POLL_INTERVAL)
                if readable:
                    return os.read(self._pseudo_terminal, _CHUNK)
                if self._is_closing:
                    break
        return b""

    def _note_modes(self, data: bytes) -> None:
        """Track which modes are on. For each, the later of its two sequences decides."""
        text = self._tail + data
        self._tail = text[-_LONGEST_MODE:]
        for on, off in _MODES.items():
            set_at = text.rfind(on)
            ended_at = text.rfind(off)
            if set_at > ended_at:
                self._modes_on.add(on)
            elif ended_at > set_at:
                self._modes_on.discard(on)


def _show(data: bytes) -> None:
    with suppress(OSError):  # Our terminal has hung up, which the keys will show.
        while data:
            count = os.write(sys.stdout.fileno(), data)
            data = data[count:]


def _discard_late_reports() -> None:
    """Keep from the shell any reports and answers that `serve` is no longer there to read."""
    time.sleep(_LATE_REPORTS)
    with suppress(termios.error):
        termios.tcflush(sys.stdin, termios.TCIFLUSH)
