"""What the measures share."""

import os
import platform
import random
import select
import shutil
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from deskbot_teleop.remote.client import Connection
from tests.support.pigpiod import Pigpiod
from tests.support.terminal import DESKBOT, LEFT, RIGHT, UP, Terminal, eventually

HEAD_PIN = 25


BALANCER = Path(__file__).resolve().parents[1] / "examples/balancer.toml"


QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    most: float | None = None
    least: float | None = None

    @property
    def missed(self):
        return not (self.least or 0) <= self.value <= (np.inf if self.most is None else self.most)

    def __str__(self):
        target = f">= {self.least:g}" if self.least else ""
        target = target if self.most is None else f"<= {self.most:g}"
        mark = "  MISSED" if self.missed else ""
        return f"{self.name:<58}{self.value:>9.2f} {self.unit:<6}{target}{mark}"


def drain(screen, seconds):
    """Count what the program writes, without the cost of interpreting it."""
    deadline, count = time.monotonic() + seconds, 0
    while (left := deadline - time.monotonic()) > 0:
        if select.select([screen.child], [], [], left)[0]:
            screen.obey(data := os.read(screen.child.fileno(), 65536))
            count += len(data)
    return count


def tilt(screen, key=UP):
    """So that rotating moves all four servos."""
    for _ in range(10):
        screen.send(key)
        drain(screen, 0.1)


def head_gaps(daemon, seen):
    """Seconds between the head's pulses, after the first `seen` of the log."""
    return np.diff([p.time for p in daemon.log[seen:] if p.pin == HEAD_PIN])


def turns(laps):
    """The keys that turn the head to one side and then to and fro, and how often each repeats."""
    return [(LEFT, 15), *[(RIGHT, 30), (LEFT, 30)] * laps]


def repeat_key(screen, key, presses):
    """Press a key at 30 Hz, and count what the program writes meanwhile."""
    written = 0
    for _ in range(presses):
        screen.send(key)
        written += drain(screen, 1 / 30)
    return written


def peak_megabytes(pid):
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


@contextmanager
def driving(size=(24, 80), **options):
    with Pigpiod() as daemon, Terminal(*daemon.flags, size=size, **options) as screen:
        eventually(lambda: "powered" in screen.text, 60, screen.read)
        screen.settle()
        yield daemon, screen


@contextmanager
def serving(*flags, command=DESKBOT):
    """Yields the process and a connection to it, once the servos are powered."""
    with subprocess.Popen([*command, "serve", *flags], stderr=subprocess.PIPE) as process:
        try:
            if not any(b"Listening" in line for line in process.stderr):
                sys.exit("`deskbot serve` did not start. Run it yourself to see why.")
            with closing(Connection()) as connection:
                eventually(lambda: connection.ask("status")["power"] == "powered")
                yield process, connection
        finally:
            process.terminate()


def emulator():
    """The program that runs Python about as slowly as a small Pi does."""
    qemu = shutil.which(f"qemu-{platform.machine()}-static")
    if not qemu:
        sys.exit("This measure needs qemu-user-static. Install it, or name the others.")
    return qemu


def key_delays(daemon, screen):
    """Seconds from each of 60 presses to its first changed pulse."""
    rng, delays = random.Random(2), []
    for key in [LEFT, RIGHT] * 30:
        seen, pressed = len(daemon.log), time.monotonic()
        screen.send(key)
        drain(screen, rng.uniform(0.25, 0.3))
        delays.append(daemon.log[seen].time - pressed)
    return delays
