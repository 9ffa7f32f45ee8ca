"""Starts every program with its signals at their defaults, however the tests were started.

`nohup` and a script's `&` ignore some signals, and a program inherits that. A handler is not
inherited. So each ignored signal gets a handler that does nothing: the run itself still ignores
it, and the programs that the tests start do not.
"""

import signal

import pytest


@pytest.fixture(scope="session", autouse=True)
def default_signals_for_programs():
    """As a fixture, this runs in each of xdist's workers, after they have inherited the signals."""
    for number in signal.valid_signals():
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_SETMASK, [])  # blocked signals are inherited too
