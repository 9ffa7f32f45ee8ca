"""The teleop on a head that `serve` is running."""

import os
import shlex
import signal
import time
from pathlib import Path

import numpy as np

from tests.support.pigpiod import Pigpiod
from tests.support.terminal import DESKBOT, Terminal

from .harness import HEAD_PIN, Figure, drain, emulator, head_gaps, key_delays, serving


def attach_and_leave(daemon, command=DESKBOT):
    with Terminal(*daemon.flags, command=command) as screen:
        screen.until(lambda: "attached" in screen.text and 1004 in screen.modes)
        drain(screen, 0.2)
        screen.send("q")
        screen.finish()
        screen.child.ptyproc.delayafterclose = 0


def attach_gaps():
    """A program keeps the head turning, while the first attach has `serve` import the screen."""
    rows = [f"{lap * 1.2},{80 if lap % 2 else -80}" for lap in range(99)]
    Path("sway.csv").write_text("\n".join(["time,rotate", *rows]))
    for name, command, most in (("", DESKBOT, 60), (", emulated", [emulator(), *DESKBOT], 100)):
        with Pigpiod() as daemon, serving(*daemon.flags, command=command) as (_, program):
            assert program.ask("play sway.csv absolute=1")["ok"]
            time.sleep(1.5)
            seen = len(daemon.log)
            for _ in range(5):
                attach_and_leave(daemon, command)
            longest = max(gaps_at_speed(daemon, seen)) * 1e3
        yield Figure(f"longest gap between frames, attaching{name}", longest, "ms", most)


def gaps_at_speed(daemon, seen):
    """Near a turn a frame may leave the pulse as it is, so those gaps are left out."""
    widths = np.array([pulse.width for pulse in daemon.log[seen:] if pulse.pin == HEAD_PIN])
    return head_gaps(daemon, seen)[abs(widths[1:] - 1500) < 830]


def attached_latency():
    with Pigpiod() as daemon, serving(*daemon.flags), Terminal(*daemon.flags) as screen:
        screen.see("attached")
        screen.settle()
        latest = np.percentile(key_delays(daemon, screen), 90) * 1e3
    yield Figure("attached: key to first changed pulse, p90", latest, "ms", 10)


def held_by(pid):
    """How many threads and descriptors a process has, once it has had time to drop any."""
    time.sleep(1)
    return sum(len(os.listdir(f"/proc/{pid}/{kind}")) for kind in ("task", "fd"))


def leaks():
    with Pigpiod() as daemon, serving(*daemon.flags) as (serve, _):
        before = held_by(serve.pid)
        for _ in range(100):
            attach_and_leave(daemon)
        left = held_by(serve.pid) - before
        yield Figure("threads and descriptors left by 100 attaches", left, "", 0)
        yield Figure("  by 100 suspensions, attached", suspend(daemon, serve.pid), "", 0)
    with Pigpiod() as daemon:
        yield Figure("  by 100 suspensions of a teleop of its own", suspend(daemon), "", 0)


def suspend(daemon, *other_pids):
    """Suspend a teleop 100 times, and return what it and the other processes have gained."""
    with Terminal(command=["bash", "--norc", "-i"]) as shell:
        shell.send(shlex.join([*DESKBOT, *daemon.flags]) + "\r")
        shell.until(lambda: 1004 in shell.modes)
        job = os.tcgetpgrp(shell.child.fileno())
        before = sum(map(held_by, (job, *other_pids)))
        for count in range(100):
            os.killpg(job, signal.SIGTSTP)
            shell.until(lambda count=count: shell.raw.count(b"Stopped") > count)
            shell.send("\x15fg\r")
            shell.until(lambda: 1004 in shell.modes)
        return sum(map(held_by, (job, *other_pids))) - before
