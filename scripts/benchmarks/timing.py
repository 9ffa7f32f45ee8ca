"""Keeping 50 frames a second on a computer, or a robot, that makes it hard."""

import os
import random
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from deskbot_teleop import Head
from tests.support.robots import allowed_poses, build
from tests.support.terminal import DESKBOT

from .harness import Figure, drain, driving, head_gaps, repeat_key, tilt, turns

# Threads inherit their timer slack, by which Linux may lengthen each of their sleeps.
WITH_SLACK = """
import ctypes, sys, time
from deskbot_teleop import Head, Robot
PR_SET_TIMERSLACK = 29
ctypes.CDLL(None).prctl(PR_SET_TIMERSLACK, int(sys.argv[1]), 0, 0, 0)
with Head(Robot.default(), "mock") as head:
    head.move_to(head.robot.home)
    start = time.monotonic()
    head.play("ten.csv")
    print(time.monotonic() - start)
"""


def long_sleeps():
    Path("ten.csv").write_text("time,rotate\n0,0\n5,60\n10,0")
    none, slack = (
        float(subprocess.check_output([sys.executable, "-c", WITH_SLACK, nanoseconds]))
        for nanoseconds in ("1", "4000000")
    )
    longer = 100 * abs(slack / none - 1)
    yield Figure("a 10 s motion with 4 ms of timer slack, against none", longer, "%", 1)


def busy_core():
    one_core, gaps = ["taskset", "-c", str(max(os.sched_getaffinity(0)))], []
    with driving(command=[*one_core, *DESKBOT]) as (daemon, screen), ExitStack() as loops:
        tilt(screen)
        for _ in range(2):
            # Each in a session of its own, as the teleop is: Linux may share a core by session.
            command = [*one_core, sys.executable, "-c", "while True: pass"]
            loop = loops.enter_context(subprocess.Popen(command, start_new_session=True))
            loops.callback(loop.kill)
        for key, presses in turns(laps=6):
            seen = len(daemon.log)
            repeat_key(screen, key, presses)
            gaps.extend(head_gaps(daemon, seen))
            drain(screen, 0.4)
    yield Figure("keys repeating, one core, two busy loops", 1 / np.mean(gaps), "fps", least=45)
    yield Figure("  longest gap between frames", max(gaps) * 1e3, "ms", 100)


def slow_limits():
    for limit in ("speed = 5", "acceleration = 1"):
        robot, times = build(f"limits.{limit}"), []
        with Head(robot, lambda *_, times=times: times.append(time.monotonic())) as head:
            for pose in allowed_poses(robot, 60, random.Random(7)):
                head.move_to(pose, wait=False)
                time.sleep(0.09)
            head.release()
        longest = np.diff(times).max() * 1e3
        yield Figure(f"longest gap between frames, far targets, {limit}", longest, "ms", 40)
