"""Fails a test that does not end, and lets the run go on.

A timer's thread interrupts the test with SIGUSR2, since the product uses SIGALRM for painting.
Set-up, the test and tear-down each get the whole limit, and so does each retry. Windows has no such
signal, and so no limit.
"""

import faulthandler
import signal
import sys
import threading
from contextlib import contextmanager

import pytest

_LIMIT = 120  # seconds; longer than the tests' own waits, whose messages say more
_SLOW_LIMIT = 900


def pytest_configure(config):
    config.addinivalue_line("markers", "time_limit(seconds): replaces the usual limit")


def _seconds_for(item):
    if marker := item.get_closest_marker("time_limit"):
        return marker.args[0]
    return _SLOW_LIMIT if item.get_closest_marker("slow") else _LIMIT


@contextmanager
def _limited(item):
    if not hasattr(signal, "SIGUSR2") or item.config.getoption("usepdb"):
        yield
        return
    seconds = _seconds_for(item)
    ended = threading.Event()

    def fail(*_):
        __tracebackhide__ = True
        if not ended.is_set():
            faulthandler.dump_traceback(sys.__stderr__)
            pytest.fail(f"still running after its time limit of {seconds} s")

    def watch():
        # More than once, since a `finally` on the way out may wait for the same thing.
        while not ended.wait(seconds):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR2)

    # The handler stays afterwards, since a late signal with no handler would end the process.
    signal.signal(signal.SIGUSR2, fail)
    watcher = threading.Thread(target=watch, name="time limit", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()


@pytest.hookimpl(wrapper=True, trylast=True)
def pytest_runtest_call(item):
    with _limited(item):
        return (yield)


pytest_runtest_setup = pytest_runtest_teardown = pytest_runtest_call
