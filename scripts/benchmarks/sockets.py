"""Programs that move the head through the socket."""

import random
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np

from tests.support.pigpiod import Pigpiod
from tests.support.terminal import DESKBOT, LEFT, RIGHT

from .harness import HEAD_PIN, Figure, drain, driving, peak_megabytes, serving


def line_latency():
    rng, delays = random.Random(5), []
    with Pigpiod() as daemon, serving(*daemon.flags) as (_, connection):
        time.sleep(0.5)
        for side in [1, -1] * 30:
            rotate = side * rng.uniform(1, 6)  # so that moves start anywhere within a pulse's step
            seen, sent = len(daemon.log), time.monotonic()
            connection.follow(connection.ask(f"pose rotate={rotate}"))
            time.sleep(rng.uniform(0.1, 0.15))
            delays.append(daemon.log[seen].time - sent)
    yield Figure("socket line to first pulse, p90", np.percentile(delays, 90) * 1e3, "ms", 30)


# A line every millisecond, from a template in which {0} and {1} go round a circle.
FLOOD = """
import itertools, math, sys, time
from deskbot_teleop.remote.client import Connection
connection, start = Connection(), time.monotonic()
connection.socket.settimeout(None)
replies = connection.socket.makefile("rb")
for count in itertools.count():
    time.sleep(max(0, start + count / 1000 - time.monotonic()))
    line = sys.argv[1].format(30 * math.sin(count / 400), 55 + 8 * math.cos(count / 400))
    connection.socket.sendall(line.encode() + b"\\n")
    if count % 20 == 19:
        for _ in range(20):
            replies.readline()
"""


@contextmanager
def flooding(template):
    with subprocess.Popen([sys.executable, "-c", FLOOD, template]) as sender:
        try:
            yield
            if sender.poll() is not None:
                sys.exit("The sender ended early, so there is no figure. Its error is above.")
        finally:
            sender.kill()


def flood():
    rng, delays = random.Random(6), []
    with driving() as (daemon, screen):
        with flooding("pose rotate={0:.3f} height={1:.3f}"):
            drain(screen, 2)
            seen = len(daemon.log)
            drain(screen, 12)
            times = np.array([pulse.time for pulse in daemon.log[seen:]])
        # Some servo moves in every frame, and a frame's pulses come together.
        gaps = np.diff(times[1:][np.diff(times) > 0.005])
        with flooding("pose height={1:.3f}"):  # so that only a key moves the head servo
            for key in [LEFT, RIGHT] * 10:
                drain(screen, rng.uniform(2.6, 2.7))  # until the program has the head again
                seen, pressed = len(daemon.log), time.monotonic()
                screen.send(key)
                drain(screen, 0.3)
                delays.append(
                    next(p.time for p in daemon.log[seen:] if p.pin == HEAD_PIN) - pressed
                )
    gap, delay = np.percentile(gaps, 98) * 1e3, np.percentile(delays, 90) * 1e3
    yield Figure("1,000 lines a second: gap between frames, p98", gap, "ms", 28)
    yield Figure("  a key that takes over, to its first pulse, p90", delay, "ms", 30)


def send_status():
    def seconds(*command):
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    bare = sys.executable, "-c", "import json, socket"
    with serving("--dry-run"):
        times = [(seconds(*bare), seconds(*DESKBOT, "send", "status")) for _ in range(31)]
    base, send = np.median(times, axis=0)
    yield Figure("importing json and socket", base * 1e3, "ms")
    yield Figure("  deskbot send status", send / base, "x", 4)


def million_lines():
    rng, peaks = random.Random(7), []
    with serving("--dry-run") as (process, connection):
        replies = connection.socket.makefile("rb")
        for batches in (100, 2000):  # the first are to warm up
            for _ in range(batches):
                lines = (f"pose rotate={rng.uniform(-60, 60):.3f}\n" for _ in range(500))
                connection.socket.sendall("".join(lines).encode())
                if not all(b'"ok": true' in replies.readline() for _ in range(500)):
                    sys.exit("A line was refused, so there is no figure.")
            peaks.append(peak_megabytes(process.pid))
    yield Figure("memory growth over a million lines", peaks[1] - peaks[0], "MB", 2)
