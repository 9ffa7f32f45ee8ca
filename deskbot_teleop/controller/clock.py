"""Keeping the control thread on time: when each frame is due, and that no thread delays it.

*Slack* is the time left between two frames, in which other work does least harm. A *stall* is a gap
between frames that is long enough to fire a watchdog.

While the head is still, a command may *hurry* the next frame, and the schedule starts afresh from
there. The time that this gains is the *lead*. The clock gives it back when the head is next still,
and never lets it pass one period. So whatever counts frames keeps time, however many commands come.
"""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf

from ..bounds import clamp
from ..timing import PERIOD

_STALL = 0.4  # seconds without a frame that, between two heartbeats, can fire a watchdog
_REPORT_TIMEOUT = 1.0  # seconds for an output to report that its watchdog has fired
_STUCK = 2.0  # seconds without a frame, after which nobody waits for the loop
_TIME_TO_WAKE = 0.1  # seconds for a loop that was only frozen to begin its next frame
_CATCH_UP = 0.05 * PERIOD  # the most by which a frame is brought forward, after a late one
_MOST_OVERSLEEP = 0.35 * PERIOD  # the most lateness that can count as usual
_FRAMES_REMEMBERED = 20  # for judging what lateness is usual
_SENDING_SHARE = 0.15  # of a frame, by when its pulses have been sent
_SHORTEST_REST = PERIOD / 4  # seconds
_NEARLY_DUE = 0.001  # seconds before a frame, at which other work makes way for it


class Bell:
    """Any thread rings it, and one waits for it.

    It is like an Event, but ringing never blocks, so a signal handler may ring it too.
    """

    def __init__(self) -> None:
        self._silence = threading.Lock()  # This is held until the bell rings.
        self._silence.acquire()

    def ring(self) -> None:
        with suppress(RuntimeError):  # It has rung already.
            self._silence.release()

    def clear(self) -> None:
        self._silence.acquire(blocking=False)

    def wait(self, seconds: float) -> bool:
        """Wait for a ring, for at most so many seconds, and return whether one came."""
        return self._silence.acquire(timeout=seconds)


class FrameClock:
    """Paces the frames. The control thread calls `tick` and `rest`, and any thread the others.

    The time is perf_counter's, because Windows' monotonic clock can tick as slowly as a frame.
    """

    def __init__(
        self,
        now: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], None] = time.sleep,
        bell: Bell | None = None,
    ) -> None:
        self._now = now
        self._sleep = sleep
        self._bell = bell or Bell()
        self._is_hurried = False  # since this frame began
        self._lead = 0.0  # seconds
        self._last_tick = now()
        self._due = self._last_tick  # when the next frame should begin
        self._lateness = deque([0.0] * _FRAMES_REMEMBERED, maxlen=_FRAMES_REMEMBERED)
        self._stall_seconds = 0.0
        self._stall_ended = -inf
        self._resting = threading.Condition()  # notified at the end of each frame
        self._rest_ends = self._due
        self._hurried_rest_ends = self._due

    def tick(self) -> float:
        """Begin a frame, settle when the next is due, and return the seconds by which it is late.

        Where every sleep runs long, every frame is equally late, and the schedule holds. A frame
        that is later than usual moves the schedule, since catching up would speed the head.
        """
        self._is_hurried = False  # This frame answers every command so far.
        self._bell.clear()
        now = self._now()
        gap = now - self._last_tick
        if gap > _STALL:
            self._stall_seconds = gap
            self._stall_ended = now
        self._last_tick = now
        self._lateness.append(now - self._due)
        third_worst = sorted(self._lateness)[-3]  # One or two late frames are not yet usual.
        usual = min(_MOST_OVERSLEEP, third_worst)
        # This frame counts as having been due no earlier than this, so the next is hardly hurried.
        earliest_due = now - usual - _CATCH_UP
        self._due = max(self._due, earliest_due) + PERIOD
        return gap - PERIOD

    def rest(self, is_still: bool) -> None:
        """Sleep until the next frame, which `hurry` can bring forward if the head `is_still`.

        It always sleeps a little, since two quick writes can jam a pin.
        """
        if not is_still:
            self._sleep(self._begin_rest(most_lead=0))
            return
        self._due += self._lead
        self._lead = 0
        if self._bell.wait(self._begin_rest(most_lead=PERIOD)):
            self._cut_rest_short()

    def _begin_rest(self, most_lead: float) -> float:
        """Tell other threads that the slack has begun, and return the seconds to the next frame."""
        now = self._now()
        soonest = now + _SHORTEST_REST
        with self._resting:
            self._rest_ends = max(soonest, self._due)
            self._hurried_rest_ends = max(soonest, self._due - most_lead)
            self._resting.notify_all()
        return self._rest_ends - now

    def _cut_rest_short(self) -> None:
        """Sleep only for as long as a hurried frame must wait, and make that frame due then."""
        self._rest_ends = self._hurried_rest_ends
        seconds_left = self._rest_ends - self._now()
        if seconds_left > 0:
            self._sleep(seconds_left)
        self._lead = max(0, self._due - self._now())
        self._due -= self._lead

    def hurry(self) -> None:
        """If the head is still, begin the next frame as soon as is safe. This never blocks."""
        self._is_hurried = True
        self._bell.ring()

    @contextmanager
    def ignoring_stalls(self) -> Iterator[None]:
        """Count no stall during the block. Opening or closing an output has its own time-outs."""
        self._last_tick = inf  # No time can have passed since a tick in the infinite future.
        try:
            yield
        finally:
            self._last_tick = self._now()

    def until_slack(self, frames: int) -> float:
        """Seconds until so many more `frames` have sent their pulses, and the slack begins."""
        seconds = self._last_tick + (frames + _SENDING_SHARE) * PERIOD - self._now()
        # The last tick is stale if the loop has stalled, and infinite in `ignoring_stalls`.
        return clamp(seconds, (frames - 1) * PERIOD, (frames + 1) * PERIOD)

    def wait_for_slack(self) -> float:
        """Sleep through any frame that is due or under way, and return the seconds to the next.

        A frame that waits on its output is not waited for beyond a period. Nor is more than a
        period promised, so that a frame that is hurried later is the only one to be disturbed.
        """
        with self._resting:
            if self._slack_left() <= 0:
                has_frame_ended = self._resting.wait(PERIOD)
                if not has_frame_ended:
                    return PERIOD
            return min(PERIOD, self._slack_left())

    def _slack_left(self) -> float:
        rest_ends = self._hurried_rest_ends if self._is_hurried else self._rest_ends
        return rest_ends - _NEARLY_DUE - self._now()

    def recent_stall(self) -> float:
        """The seconds of the control thread's stall, if one is under way or just over, or 0."""
        now = self._now()
        if now - self._last_tick > _STALL:
            return now - self._last_tick
        if now - self._stall_ended < _REPORT_TIMEOUT:
            return self._stall_seconds
        return 0

    def is_stuck(self) -> bool:
        """Whether the thread has stopped making frames."""
        if self._now() - self._last_tick > _STUCK:
            # If the whole process was frozen, the loop is about to wake too.
            self._sleep(_TIME_TO_WAKE)
        return self._now() - self._last_tick > _STUCK


# The control thread needs the interpreter lock back after each system call, and by default a busy
# thread keeps it for 5 ms each time.
_SWITCH_INTERVAL = 0.0002  # seconds

_lock = threading.Lock()
_saved_intervals: list[float] = []  # what each open `short_switch_interval` found on entering


@contextmanager
def short_switch_interval() -> Iterator[None]:
    """Within this, Python switches threads often, so that a busy one cannot delay a frame.

    Blocks may overlap. The last to end restores the switch interval, unless other code has set it.
    """
    with _lock:
        found = sys.getswitchinterval()
        _saved_intervals.append(found)
        if found > _SWITCH_INTERVAL:
            sys.setswitchinterval(_SWITCH_INTERVAL)
        ours = sys.getswitchinterval()
    try:
        yield
    finally:
        with _lock:
            before = _saved_intervals.pop()
            is_last = not _saved_intervals
            is_still_ours = sys.getswitchinterval() == ours
            if is_last and is_still_ours and ours != before:
                sys.setswitchinterval(before + 1e-9)  # Python rounds down to whole microseconds.
