"""How often the screen may be repainted, and how a repaint keeps out of the frames' way.

A repaint costs bytes on the link and time on the processor. Each has a token bucket, and the next
repaint waits until both are full. On a slow computer one repaint outlasts several frames, and a
frame that shares the interpreter with it takes twice as long. So an alarm interrupts the repaint,
which then sleeps through each frame.
"""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...signals import borrow_signals

_LONGEST_REFILL = 0.25  # seconds
_SOONEST_ALARM = 0.0005  # seconds; an alarm of zero would never ring
_HAS_ALARMS = hasattr(signal, "setitimer")  # Windows has none, and paints through the frames.


class TokenBucket:
    """Limits the use of something, such as bytes, to `rate` a second. It starts full.

    `spent` is always a running total of what has been used. The bucket is small, so that even a
    costly repaint does not freeze the screen while the keys move the head.
    """

    def __init__(self, rate: float, spent: float) -> None:
        self._rate = rate
        self._capacity = rate * _LONGEST_REFILL
        self._tokens = self._capacity
        self._spent = spent

    def refill(self, seconds: float, spent: float) -> bool:
        """Take out what has been spent, add what these seconds earn, and say whether it is full."""
        newly_spent = spent - self._spent
        self._spent = spent
        left = max(0, self._tokens - newly_spent)
        self._tokens = min(self._capacity, left + self._rate * seconds)
        return self._tokens == self._capacity


class RepaintAlarm:
    """Confines work on the main thread to the slack between frames.

    `wait_for_slack` returns once no frame is due or under way, with the seconds until the next.
    """

    def __init__(self, wait_for_slack: Callable[[], float]) -> None:
        self._wait_for_slack = wait_for_slack
        self._is_painting = False

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Within this we have SIGALRM. The program then gets its handler and its timer back.

        This lasts longer than any one repaint, since a late alarm with no handler ends a process.
        """
        if not _HAS_ALARMS:
            yield
            return
        # This cancels any timer that the program had set, and returns what was left of it.
        their_seconds, their_interval = signal.setitimer(signal.ITIMER_REAL, 0)
        their_deadline = time.monotonic() + their_seconds
        try:
            with borrow_signals([signal.SIGALRM], lambda number: self._wait_out_frame()):
                yield
        finally:
            if their_seconds:
                seconds_left = max(_SOONEST_ALARM, their_deadline - time.monotonic())
                signal.setitimer(signal.ITIMER_REAL, seconds_left, their_interval)

    @contextmanager
    def between_frames(self) -> Iterator[None]:
        """Run the block only in the slack. It must hold no lock that a frame needs."""
        if not _HAS_ALARMS:
            yield
            return
        self._is_painting = True
        try:
            self._wait_out_frame()
            yield
        finally:
            self._is_painting = False
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _wait_out_frame(self) -> None:
        """Sleep through any frame that is due, and set the alarm for the next."""
        if self._is_painting:
            slack = self._wait_for_slack()
            signal.setitimer(signal.ITIMER_REAL, max(_SOONEST_ALARM, slack))
