"""Turning the signals that end a process into an orderly exit."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Left alone, these end Python without running any `finally`. SIGINT already raises.
_ENDING = [getattr(signal, n) for n in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, n)]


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

    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [n for n in _ENDING if in_main_thread and signal.getsignal(n) == signal.SIG_DFL]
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


@contextmanager
def postponed_signals(begin_ending: Callable[[], object]) -> Iterator[None]:
    """Within this, a signal that would raise calls `begin_ending`, and takes effect afterwards."""
    received: list[int] = []

    def handle(number: int, frame: object) -> None:
        received.append(number)
        begin_ending()

    numbers = [n for n in (signal.SIGINT, *_ENDING) if callable(signal.getsignal(n))]
    handlers = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if received:
        signal.raise_signal(received[0])
