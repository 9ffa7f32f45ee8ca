"""How often the screen may be repainted, and how a repaint keeps out of the frames' way.

A repaint costs bytes on the link and time on the processor. Each is a `Debt`, and the next repaint
waits until both are paid. On a slow computer one repaint outlasts several frames, and a frame that
shares the interpreter with it takes twice as long. So the repaint sleeps through each frame.
"""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LONGEST_DEBT = 0.25  # seconds
_SOONEST_ALARM = 0.0005  # seconds; an alarm of zero would never ring


class Debt:
    """What is owed of something, such as bytes, that may be spent at `rate` a second.

    `spent` is always a running total. Nothing is owed for what was spent before the start.
    """

    def __init__(self, rate: float, spent: float) -> None:
        self._rate = rate
        self._paid = spent

    def pay(self, seconds: float, spent: float) -> bool:
        """Pay off what these seconds allow of the total `spent`, and say whether that is all.

        A large debt is mostly forgiven, or the screen would freeze while the keys move the head.
        """
        owed = min(spent - self._paid, self._rate * _LONGEST_DEBT)
        owed = max(0, owed - self._rate * seconds)
        self._paid = spent - owed
        return owed == 0


@contextmanager
def between_frames(wait_for_slack: Callable[[], float]) -> Iterator[None]:
    """Run the block only in the lulls between frames. It must hold no lock that a frame needs.

    `wait_for_slack` returns once no frame is due or under way, with the seconds that the lull will
    last. An alarm interrupts the block to call it again. Windows has no alarms, and paints on.
    """
    if not hasattr(signal, "setitimer"):
        yield
        return
    is_painting = True

    def make_way(*_: object) -> None:
        """Sleep through any frame that is due, and set the alarm for the next."""
        if is_painting:
            slack = wait_for_slack()
            signal.setitimer(signal.ITIMER_REAL, max(_SOONEST_ALARM, slack))

    # The handler stays afterwards, since a late alarm with no handler would end the process.
    signal.signal(signal.SIGALRM, make_way)
    try:
        make_way()
        yield
    finally:
        is_painting = False
        signal.setitimer(signal.ITIMER_REAL, 0)
