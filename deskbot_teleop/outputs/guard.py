"""The guard process: it switches kernel PWM channels off when its heartbeat ends or falls silent.

It is run by path and imports nothing of ours, so that it starts quickly and stays small.
Its arguments are each channel's folder and the descriptor that holds that channel's lock.
"""

import fcntl
import os
import select
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

_SILENCE = 0.55  # seconds


def put(path: Path, value: object) -> None:
    """Write one of the kernel's files, never creating it."""
    file = os.open(path, os.O_WRONLY | os.O_TRUNC)
    try:
        os.write(file, f"{value}\n".encode())
    finally:
        os.close(file)


def switch_off(channels: Sequence[Path]) -> None:
    """Do as much of it as can be done."""
    for channel in channels:
        with suppress(OSError):
            put(channel / "duty_cycle", 0)
    time.sleep(0.06)  # disabling freezes the level, so the last pulse has to be over
    for channel in channels:
        with suppress(OSError):
            put(channel / "enable", 0)


def _watch(channels: Sequence[Path], locks: Sequence[int]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)  # the program needs its guard while it parks
    with suppress(OSError):
        os.write(1, b"ready")
        while select.select([0], [], [], _SILENCE)[0] and os.read(0, 4096):
            pass
    os.close(0)  # from now on heartbeats fail, which tells the program
    switch_off(channels)
    for lock in locks:
        fcntl.flock(lock, fcntl.LOCK_UN)


if __name__ == "__main__":
    _watch([Path(folder) for folder in sys.argv[1::2]], [int(lock) for lock in sys.argv[2::2]])
