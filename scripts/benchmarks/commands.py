"""The commands that read files or survey the workspace."""

import os
import resource
import subprocess
import time
import timeit
from functools import partial
from math import sin
from pathlib import Path

import numpy as np

from deskbot_teleop.calibration.readings import COLUMNS as READINGS
from deskbot_teleop.playback import COLUMNS
from tests.support.terminal import DESKBOT, Terminal, eventually

from .harness import Figure, peak_megabytes


def workspace():
    seconds = timeit.timeit(lambda: subprocess.check_output([*DESKBOT, "workspace"]), number=1)
    yield Figure("deskbot workspace", seconds, "s", 2)


def long_motion():
    seconds = []
    for minutes in (15, 60):
        times = np.arange(minutes * 3000) / 50
        rows = [times, *np.sin(np.outer([1, 1.3, 0.7, 0.3], times)) * [[40], [15], [10], [5]]]
        rows[4] += 55
        np.savetxt(
            "long.csv", np.transpose(rows), "%.4f", ",", header=",".join(COLUMNS), comments=""
        )
        start = time.monotonic()
        with Terminal("play", "long.csv") as screen:
            eventually(lambda: "DRY RUN" in screen.text, 60, screen.read)
            seconds.append(time.monotonic() - start)
            megabytes = peak_megabytes(screen.child.pid)
    yield Figure("loading and checking an hour at 50 Hz", seconds[1], "s", 10)
    yield Figure("  times as long as a quarter of an hour", seconds[1] / seconds[0], "x", 5)
    yield Figure("  memory", megabytes, "MB", 200)


def bounds():
    def run(*arguments, until=None):
        """Seconds and peak megabytes of a command, under a cap of 1 GB, and what it said."""
        cap = partial(resource.setrlimit, resource.RLIMIT_AS, (2**30, 2**30))
        start, said = time.monotonic(), ""
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen([*DESKBOT, *arguments], preexec_fn=cap, **output) as child:
            for line in child.stdout:
                said += line
                if until and until in line:
                    break
            seconds, megabytes = time.monotonic() - start, until and peak_megabytes(child.pid)
            child.kill()
        assert "Traceback" not in said, said
        return seconds, megabytes, said

    header, good = ",".join(READINGS) + "\n", "900,900,900,900,0,0\n"
    varied = "".join(f"{number},1,1,1,0,x\n" for number in range(60_000))
    os.mkfifo("pipe")
    for name, command, text, words, most in (
        ("a key of 20,000 parts", "ik --config", "a." * 20_000 + "a = 1", "too deeply", 1),
        ("such a table name", "ik --config", "[" + "a." * 20_000 + "a]", "too deeply", 1),
        ("a pipe with no writer", "ik --config", None, "a pipe", 1),
        ("a cell of 100,000 digits", "play", "time,tilt\n0," + "1" * 10**5 + "x", "line 2", 1),
        ("1 MB of bad readings", "calibrate fit", header + "x\n" * 499_000, "bad rows", 1),
        ("1 MB of different bad readings", "calibrate fit", header + varied, "bad rows", 1),
        ("1 MB of blank rows", "calibrate fit", header + "\n" * 999_000, "too few", 1),
        ("1 MB of comments", "calibrate fit", header + "#\n" * 499_000, "too few", 1),
        ("1 MB of good readings", "calibrate fit", header + good * 49_000, "2,000", 1),
    ):
        if text:
            Path("input").write_text(text)
        seconds, _, said = run(*command.split(), "input" if text else "pipe")
        assert words in said, said
        yield Figure(f"refusing {name}", seconds, "s", most)
    Path("input").write_text("time,rotate\n0,0\n82800,60")
    yield Figure("checking two rows 23 hours apart", run("play", "input", until="DRY")[0], "s", 2)
    with open("input", "w") as file:  # as many rows as fit
        file.write("time,rotate,tilt\n")
        for n in range(4_100_000):
            file.write(f"{n / 50:.2f},{30 * sin(n / 99):.4f},{sin(n / 77):.3f}\n")
    assert 90e6 < os.path.getsize("input") < 100e6
    seconds, megabytes, said = run("play", "input", until="DRY")
    assert "%" in said, said
    yield Figure("checking a motion of nearly 100 MB and 24 hours", seconds, "s")
    yield Figure("  memory", megabytes, "MB", 300)
