"""Asking a terminal for key releases and the mouse, and leaving it as it was.

On entering, we ask for the terminal's keyboard flags. Only one with the kitty keyboard protocol
answers, and we then push our own flags, which make it report every press, repeat and release.

The terminal may be swapped for one with none of our modes, as under dtach, so they can be renewed.
The flags are a stack, and the terminal may be the same one after all, so we pop before we push.

On leaving, reports may still be on their way, and would reach the shell as garbage. So entering and
leaving are followed by a *fence*: a request for the terminal's attributes, which nearly every
terminal answers. Input keeps its order, so that answer comes after the last report.
"""

import threading
import time
from collections.abc import Callable

from .events import InputEvent, KeyboardFlags, SimpleEvent

_PUSH_FLAGS = "\x1b[>31u"
_POP_FLAGS = "\x1b[<u"
# A ping asks for the flags, and then for the status, which a plain terminal gives too.
_PING = "\x1b[?u\x1b[5n"
_ASK_ATTRIBUTES = "\x1b[c"

# These are the numbers of xterm's private modes that turn on each kind of report.
_FOCUS = (1004,)
_DRAGS = (1002, 1006)
_CLICKS = (1000, 1006)

# With no mouse reports, many terminals send the wheel as arrows, which would move the head.
_NO_WHEEL_ARROWS = "\x1b[?1007l"
_WHEEL_ARROWS = "\x1b[?1007h"

_PING_INTERVAL = 0.1  # seconds between requests for a sign of life, while a key is down
_DRAIN_TIMEOUT = 2.0  # seconds to wait for the last reports
_SHORT_DRAIN_TIMEOUT = 0.4  # the same, in a hurry or from a terminal that has never answered


class Modes:
    """Turns the terminal's reports on and off, by giving escape sequences to `write`.

    Call `enter`, `renew` and `leave` on the alternate screen, which has keyboard flags of its own.
    `mouse` asks for drags as well as clicks. With `plain`, the terminal is asked no questions.
    `term` is its $TERM.
    """

    def __init__(
        self, write: Callable[[str], object], mouse: bool, plain: bool = False, term: str = ""
    ) -> None:
        self._write = write
        self._plain = plain
        private_modes = _private_modes(mouse, plain, term)
        self._reports_on = "".join(f"\x1b[?{mode}h" for mode in private_modes)
        self._reports_off = "".join(f"\x1b[?{mode}l" for mode in private_modes)
        self._changed = threading.Condition()  # The main thread and the keys' share all below.
        self._entered = False
        self._pushed_flags = False
        self._must_push_flags = False  # as soon as the terminal shows that it has any
        self._has_answered = False
        self._unanswered_fences = 0
        self._pinged_at = 0.0
        self._left_at = 0.0

    def enter(self) -> None:
        """Turn the reports on, without waiting. Until the terminal answers, keys are plain."""
        with self._changed:
            self._entered = True
            self.renew()
            if not self._plain:
                self._write_with_fence("")

    def renew(self) -> None:
        """Turn the reports on again, unless we have left."""
        with self._changed:
            if not self._entered:
                return
            if self._plain:
                self._write(_NO_WHEEL_ARROWS + self._reports_on)
            else:
                self._must_push_flags = True
                self._write(_PING + self._reports_on)

    def leave(self) -> None:
        """Turn the reports off. A second call does nothing."""
        with self._changed:
            if not self._entered:
                return
            if self._plain:
                self._write(_WHEEL_ARROWS + self._reports_off)
            else:
                self._write_with_fence(self._pop_flags() + self._reports_off)
                self._left_at = time.monotonic()
            self._entered = False

    def drain(self, is_hurried: bool) -> None:
        """Wait for the answer that follows the last report, so that none is left for the shell."""
        with self._changed:
            while self._unanswered_fences:
                is_worth_a_wait = self._has_answered and not is_hurried
                timeout = _DRAIN_TIMEOUT if is_worth_a_wait else _SHORT_DRAIN_TIMEOUT
                remaining = self._left_at + timeout - time.monotonic()
                if remaining <= 0:
                    return
                self._changed.wait(remaining)

    def note(self, event: InputEvent) -> None:
        """Act on an event if it is the terminal's answer to one of our requests."""
        with self._changed:
            match event:
                case SimpleEvent.FENCE:
                    self._unanswered_fences = max(0, self._unanswered_fences - 1)
                    self._has_answered = True
                    self._changed.notify()
                case KeyboardFlags() if self._entered and self._must_push_flags:
                    # A terminal may take only some of the flags, so we ask which it took.
                    self._write(self._pop_flags() + _PUSH_FLAGS + _PING)
                    self._pushed_flags = True
                    self._must_push_flags = False

    def ping_if_due(self, now: float) -> float:
        """Ask for the flags and a sign of life if that is due, and return when it next is.

        A held key can be silent. But input keeps its order, so an answer proves that no release
        is stuck on the link.
        """
        with self._changed:
            if now >= self._pinged_at + _PING_INTERVAL:
                self._pinged_at = now
                if self._entered:
                    self._write(_PING)
            return self._pinged_at + _PING_INTERVAL

    def _pop_flags(self) -> str:
        """What to write to take our flags off the stack, if we have pushed them."""
        pop_flags = _POP_FLAGS if self._pushed_flags else ""
        self._pushed_flags = False
        return pop_flags

    def _write_with_fence(self, text: str) -> None:
        self._unanswered_fences += 1
        self._write(text + _ASK_ATTRIBUTES)


def _private_modes(mouse: bool, plain: bool, term: str) -> tuple[int, ...]:
    """The numbers of the modes to turn on."""
    if not plain:
        return _FOCUS + (_DRAGS if mouse else _CLICKS)
    # kitty has no switch for the wheel's arrows, and stops them only while it reports the mouse.
    if "kitty" in term:
        return _CLICKS
    return ()
