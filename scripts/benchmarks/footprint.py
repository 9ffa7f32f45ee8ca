"""What the teleop costs to start and to leave running."""

import os
import random
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from tests.support.pigpiod import Pigpiod
from tests.support.terminal import DESKBOT, Terminal

from .harness import BALANCER, Figure, drain, driving, peak_megabytes, serving


def write_robot_file():
    """Every owner of a real robot has one, and reading it costs time and memory."""
    Path("own.toml").unlink(missing_ok=True)
    subprocess.run([*DESKBOT, "init", "--config", "own.toml"], check=True, capture_output=True)
    return "own.toml"


def launch():
    def until(marker, *command):
        master, slave = os.openpty()
        start, seen = time.perf_counter(), b""
        env = {**os.environ, "TERM": "xterm-256color"}
        with subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, env=env) as child:
            while marker not in seen:
                seen += os.read(master, 65536)
            elapsed = time.perf_counter() - start
            child.kill()
        os.close(master)
        os.close(slave)
        return elapsed

    imports = sys.executable, "-c", "import prompt_toolkit, rich, pigpio; print('done')"
    with_file = "--config", write_robot_file()
    times = []
    for _ in range(31):
        with Pigpiod() as daemon:
            live = until(b"leg2", *DESKBOT, *daemon.flags, *with_file)
        with Pigpiod() as daemon:
            plate = until(b"leg2", *DESKBOT, *daemon.flags, "--config", BALANCER)
        with Pigpiod() as daemon, serving(*daemon.flags):
            first = until(b"leg2", *DESKBOT, *daemon.flags)
            time.sleep(0.5)
            later = until(b"leg2", *DESKBOT, *daemon.flags)
        dry = until(b"leg2", *DESKBOT, "--dry-run")
        times.append((until(b"done", *imports), dry, live, plate, first, later))
    base, dry, live, plate, first, later = np.median(times, axis=0)
    yield Figure("importing prompt_toolkit, rich and pigpio", base * 1e3, "ms")
    yield Figure("  launch to first panel, dry run", dry / base, "x", 1.75)
    yield Figure("  the same, with pigpiod and a robot file", live / base, "x", 1.75)
    yield Figure("  the same, with a home height to find", plate / base, "x", 1.75)
    yield Figure("  attaching for the first time", first / base, "x", 1.75)
    yield Figure("  attaching again", later / base, "x", 1.75)


def cpu_seconds(pid):
    tasks = Path(f"/proc/{pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def left_alone(screen, seconds=5):
    """The percentage of a core that the program takes, and the bytes that it writes."""
    before = cpu_seconds(screen.child.pid)
    written = drain(screen, seconds)
    return 100 * (cpu_seconds(screen.child.pid) - before) / seconds, written


def rest():
    with driving() as (_, screen):
        share, written = left_alone(screen)
        yield Figure("at rest, share of a core", share, "%", 3)
        yield Figure("at rest, written to the screen", written, "bytes", 0)


# The real teleop, but with the loop's sleep taken out. A file marks the start and end of the hour.
HURRIED = """
import itertools, sys, time
from deskbot_teleop.cli import main
from deskbot_teleop.controller import clock
frames = itertools.count(1)
def rest(self, is_still):
    if (frame := next(frames)) in (18_000, 198_000):
        open(f"frame-{frame}", "w").close()
    time.sleep(0.00002)
clock.FrameClock.rest = rest
main(["--dry-run", "--config", sys.argv[1]])
"""


def memory():
    rng, peaks = random.Random(3), []
    with Terminal(command=[sys.executable, "-c", HURRIED, write_robot_file()]) as screen:
        screen.see("powered")
        for mark in ("frame-18000", "frame-198000"):
            while not Path(mark).exists():
                screen.send(rng.choice("jlikadwsh"))
                drain(screen, 0.002)
            peaks.append(peak_megabytes(screen.child.pid))
    yield Figure("memory after an hour's worth of dry-run frames", peaks[1], "MB", 60)
    yield Figure("  growth over that hour", peaks[1] - peaks[0], "MB", 2)
