"""Keeping the motion thread on time: when each frame is due, and its turn in the interpreter."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf

from ..timing import PERIOD

_STALL = 0.4  # seconds without a frame that, between two heartbeats, can fire a watchdog
_REPORT_TIMEOUT = 1.0  # seconds for an output to report that it did
_STUCK = 2.0  # seconds without a frame, after which nobody waits for the loop
_CATCH_UP = 0.05 * PERIOD  # the most by which a frame is brought forward, after a late one
_MOST_OVERSLEEP = 0.35 * PERIOD
_NEARLY_DUE = 0.001  # seconds before a frame, at which other work makes way for it


class FrameClock:
    """The motion thread calls `tick` and `rest`. Any thread may call the others.

    The time is perf_counter's, because Windows' monotonic clock can tick as slowly as a frame.
    """

    def __init__(
        self,
        now: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._now, self._sleep = now, sleep
        self._last_tick = self._due = now()
        self._lateness = deque([0.0] * 20, 20)  # of the last frames
        self._stall, self._stall_ended = 0.0, -inf
        self._resting = threading.Condition()  # notified at the end of each frame
        self._rest_ends = self._due

    def tick(self) -> None:
        """Begin a frame, and settle when the next is due.

        Where every sleep runs long, every frame is equally late, and the schedule holds. A frame
        that is later than usual moves the schedule, since catching up would speed the head.
        """
        now = self._now()
        if now - self._last_tick > _STALL:
            self._stall, self._stall_ended = now - self._last_tick, now
        self._last_tick = now
        self._lateness.append(now - self._due)
        usual = min(_MOST_OVERSLEEP, sorted(self._lateness)[-3])
        self._due = max(self._due, now - usual - _CATCH_UP) + PERIOD

    def rest(self) -> None:
        """Sleep until the next frame, and always a little: hasty writes can jam a pin."""
        now = self._now()
        seconds = max(PERIOD / 4, self._due - now)
        with self._resting:
            self._rest_ends = now + seconds
            self._resting.notify_all()
        self._sleep(seconds)

    @contextmanager
    def excused(self) -> Iterator[None]:
        """For opening or closing an output, which may be slow but has time-outs of its own."""
        self._last_tick = inf
        try:
            yield
        finally:
            self._last_tick = self._now()

    def until_lull(self, frames: int) -> float:
        """Seconds until the pulses of the frame so many after the last will have been sent."""
        wait = self._last_tick + (frames + 0.15) * PERIOD - self._now()
        return max((frames - 1) * PERIOD, min((frames + 1) * PERIOD, wait))

    def wait_for_lull(self) -> float:
        """Sleep through any frame that is due or under way, and return the seconds to the next.

        A frame that waits on its output is not waited for beyond a period.
        """
        with self._resting:
            if self._lull_left() <= 0 and not self._resting.wait(PERIOD):
                return PERIOD
            return self._lull_left()

    def _lull_left(self) -> float:
        return self._rest_ends - _NEARLY_DUE - self._now()

    def recent_stall(self) -> float:
        """Seconds that the thread has just stood still for, if that was long enough to matter."""
        now = self._now()
        if now - self._last_tick > _STALL:
            return now - self._last_tick
        return self._stall if now - self._stall_ended < _REPORT_TIMEOUT else 0

    def is_stuck(self) -> bool:
        """Whether the thread has stopped making frames."""
        if self._now() - self._last_tick > _STUCK:
            self._sleep(0.1)  # if the whole process was frozen, the loop is about to wake too
        return self._now() - self._last_tick > _STUCK


# The thread needs the interpreter lock back after each system call, and by default a busy thread
# keeps it for 5 ms each time.
_TURN = 0.0002  # seconds

_lock = threading.Lock()
_intervals: list[float] = []  # as each present user found it


@contextmanager
def short_turns() -> Iterator[None]:
    """Within this, threads swap often. The last to leave undoes it, unless it has been changed."""
    with _lock:
        _intervals.append(sys.getswitchinterval())
        if _intervals[-1] > _TURN:
            sys.setswitchinterval(_TURN)
        ours = sys.getswitchinterval()
    try:
        yield
    finally:
        with _lock:
            before = _intervals.pop()
            if not _intervals and sys.getswitchinterval() == ours != before:
                sys.setswitchinterval(before + 1e-9)  # it rounds down to whole microseconds
