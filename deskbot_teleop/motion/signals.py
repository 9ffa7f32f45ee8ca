"""Turning the signals that end a process into an orderly exit."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Left alone, these end Python without running any `finally`. SIGINT already raises.
_NAMES = ("SIGTERM", "SIGHUP", "SIGQUIT")


@contextmanager
def ending_signals(begin_ending: Callable[[], bool]) -> Iterator[None]:
    """Within this, an ending signal calls `begin_ending` and raises SystemExit.

    If `begin_ending` returns False, the way out is already under way and must not be cut short,
    so SystemExit waits for the end of the block. Signals that the program handles or ignores
    itself are left to it, and only the main thread can take any.
    """
    received: list[int] = []

    def handle(number: int, frame: object) -> None:
        received.append(number)
        if begin_ending():
            raise SystemExit(128 + number)

    numbers = [
        number
        for name in _NAMES
        if threading.current_thread() is threading.main_thread()
        and (number := getattr(signal, name, None))
        and signal.getsignal(number) == signal.SIG_DFL
    ]
    for number in numbers:
        signal.signal(number, handle)
    try:
        yield
    finally:
        for number in numbers:
            if signal.getsignal(number) is handle:
                signal.signal(number, signal.SIG_DFL)
    if received:
        raise SystemExit(128 + received[0])
