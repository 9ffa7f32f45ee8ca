"""Noticing that the shell wants the terminal back or has had it, or that the window changed."""

import signal
import sys
from contextlib import AbstractContextManager

from ..signals import borrow_signals, signals_named


class JobControl:
    """Notes the terminal's signals, so that we act on them when we are ready."""

    def __init__(self) -> None:
        self.asked_to_stop = False
        self._continued = False
        self._has_window_changed = False

    def listening(self) -> AbstractContextManager[None]:
        """Within this, the signals are noted instead of taking effect."""
        return borrow_signals(signals_named("SIGTSTP", "SIGCONT", "SIGWINCH"), self._note)

    def take_window_change(self) -> bool:
        """Whether the window has been resized or replaced since this was last asked."""
        if not self._has_window_changed:
            return False
        self._has_window_changed = False
        return True

    def must_restart(self) -> bool:
        """Whether the screen has to end, and be made afresh.

        It must after SIGTSTP, which asks us to suspend. It must also if we have been continued and
        the terminal is no longer in raw mode, which a shell may have ended during a SIGSTOP.
        """
        if self.asked_to_stop:
            return True
        if not self._continued:
            return False
        self._continued = False
        return not _is_in_raw_mode()

    def _note(self, number: int) -> None:
        if number == signal.SIGTSTP:
            self.asked_to_stop = True
        elif number == signal.SIGCONT:
            self._continued = True
        elif number == signal.SIGWINCH:
            self._has_window_changed = True


def _is_in_raw_mode() -> bool:
    import termios  # Windows lacks this module, and never gets here.

    _, _, _, local_flags, *_ = termios.tcgetattr(sys.stdin)
    return not local_flags & termios.ICANON
