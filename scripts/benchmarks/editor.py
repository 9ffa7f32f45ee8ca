"""`edit`, on a long recording."""

import os
import select
import time
from pathlib import Path

import numpy as np

from deskbot_teleop import Robot
from tests.support.pigpiod import Pigpiod
from tests.support.takes import drive_at_random
from tests.support.terminal import Terminal

from .harness import Figure, drain, head_gaps, repeat_key, tilt, turns


def sway(minutes):
    """A recording with no pause in it, which is the most work to open."""
    times = np.arange(minutes * 3000) / 50
    waves = [size * np.sin(rate * times) for size, rate in ((50, 1.1), (12, 2.3), (8, 1.7), (3, 1))]
    path = Path(f"sway-{minutes}.csv")
    rows = np.column_stack([times, *waves]) + np.array([0, 0, 0, 0, 52])
    np.savetxt(path, rows, "%.4f", ",", header="time,rotate,tilt,cant,height", comments="")
    return path


def seconds_to_open(path):
    start = time.monotonic()
    with Terminal("edit", path, "--dry-run") as screen:
        screen.see("keyframes")
        return time.monotonic() - start


def seconds_to_show(screen, key):
    """Until the first bytes of the next picture."""
    pressed = time.monotonic()
    screen.send(key)
    select.select([screen.child], [], [])
    os.read(screen.child.fileno(), 65536)
    return time.monotonic() - pressed


def editor():
    tapped = drive_at_random(Robot.default(), seconds=600, seed=1)
    yield Figure("opening a ten-minute recording of taps", seconds_to_open(tapped), "s", 5)
    quarter, whole = (seconds_to_open(sway(minutes)) for minutes in (2.5, 10))
    yield Figure("  of movement with no pause", whole, "s", 5)
    yield Figure("  against a quarter of that", whole / quarter, "x", 5)

    with Pigpiod() as daemon, Terminal("edit", tapped, *daemon.flags, size=(40, 120)) as screen:
        screen.see("keyframes")
        screen.send(".h")
        drain(screen, 4)
        delays = []
        for number, key in enumerate("><" * 20):
            delays.append(seconds_to_show(screen, key))
            drain(screen, 0.3 + number / 700)
        tilt(screen)
        gaps = []
        for key, presses in turns(laps=4):
            screen.send("o")  # Saving and rehearsing go on while the head turns.
            seen = len(daemon.log)
            repeat_key(screen, key, presses)
            gaps.extend(head_gaps(daemon, seen))
            drain(screen, 0.4)
    yield Figure("  an edit of it to its picture, p90", np.percentile(delays, 90), "s", 0.1)
    yield Figure("  gap between frames meanwhile, p98", np.percentile(gaps, 98) * 1e3, "ms", 28)
    yield Figure("an edit of 1,000 keyframes at once to its picture, p90", edit_section(), "s", 0.1)


def edit_section():
    rows = [f"{row / 2},{20 * np.sin(row):.2f},{5 * np.cos(row):.2f}" for row in range(1000)]
    Path("thousand.csv").write_text("\n".join(["time,rotate,tilt", *rows]))
    with Terminal("edit", "thousand.csv", "--dry-run", size=(40, 120)) as screen:
        screen.see("1 of 1000")
        screen.send("b" + "\x1b[6~" * 100)
        screen.see("1-1000 of 1000")
        screen.settle()
        delays = []
        for number, key in enumerate("><" * 20):
            drain(screen, 0.3 + number / 700)
            delays.append(seconds_to_show(screen, key))
    return np.percentile(delays, 90)
