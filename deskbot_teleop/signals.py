"""Borrowing signals from the program, and turning those that end a process into an orderly exit."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager


def signals_named(*names: str) -> list[int]:
    """The numbers of the signals with these names, leaving out any that this system lacks."""
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


# Left alone, these end Python without running any `finally`. SIGINT already raises.
_ENDING = signals_named("SIGTERM", "SIGHUP", "SIGQUIT")


def signal_behind(ending: SystemExit) -> signal.Signals | None:
    """The signal that caused an exit, if one did. The status is then 128 plus its number."""
    return next((each for each in signal.Signals if ending.code == 128 + each), None)


@contextmanager
def borrow_signals(numbers: Iterable[int], on_signal: Callable[[int], None]) -> Iterator[None]:
    """Within this, each of these signals calls `on_signal` with its number.

    Each gets its old handler back afterwards, unless the program has set another meanwhile.
    Only the main thread can take signals, so on any other this does nothing.
    """

    def handle(number: int, frame: object) -> None:
        on_signal(number)

    if threading.current_thread() is not threading.main_thread():
        numbers = ()
    old_handlers = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, old_handler in old_handlers.items():
            if signal.getsignal(number) is handle:
                signal.signal(number, old_handler)


@contextmanager
def exiting_on_signals(begin_ending: Callable[[], bool] | None = None) -> Iterator[None]:
    """Within this, an ending signal calls `begin_ending` and raises SystemExit.

    `begin_ending` starts the shutdown, and returns False if that had started already. The head may
    then be parking, which must not be cut short, so SystemExit waits for the end of the block.
    A process with no head to park gives no `begin_ending`, and SystemExit does not wait.

    Signals that the program handles or ignores itself are left to it.
    """
    received: list[int] = []

    def on_signal(number: int) -> None:
        received.append(number)
        if begin_ending is None or begin_ending():
            raise SystemExit(128 + number)  # A shell gives this status for death by a signal.

    unclaimed = [number for number in _ENDING if signal.getsignal(number) == signal.SIG_DFL]
    with borrow_signals(unclaimed, on_signal):
        yield
    if received:
        raise SystemExit(128 + received[0])


@contextmanager
def postponing_signals(begin_ending: Callable[[], object]) -> Iterator[None]:
    """Within this, Ctrl-C or an ending signal only calls `begin_ending`, and is raised afterwards.

    That applies to signals with a handler in Python, whose exception could cut the block short.
    """
    received: list[int] = []

    def on_signal(number: int) -> None:
        received.append(number)
        begin_ending()

    numbers = (signal.SIGINT, *_ENDING)
    handled = [number for number in numbers if callable(signal.getsignal(number))]
    with borrow_signals(handled, on_signal):
        yield
    if received:
        signal.raise_signal(received[0])
