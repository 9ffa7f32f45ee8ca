import random

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop.controller.clock import FrameClock


def gaps(overrun, frames=500):
    """Seconds between frames, on a computer whose nth sleep runs `overrun(n, seconds)` too long."""
    now, times = [0.0], []

    def sleep(seconds):
        now[0] += seconds + overrun(len(times), seconds)

    clock = FrameClock(lambda: now[0], sleep)
    for _ in range(frames):
        clock.tick()
        times.append(now[0])
        now[0] += 0.001
        clock.rest(is_still=False)
    return np.diff(times)


@pytest.mark.parametrize(
    "overrun",
    [
        lambda frame, seconds: 0.004,
        lambda frame, seconds: 0.22 * seconds,
        lambda frame, seconds: random.Random(frame).uniform(0, 0.004),
    ],
)
def test_sleeps_that_run_long_do_not_slow_the_frames(overrun):
    assert gaps(overrun).mean() == approx(0.02, rel=0.005)


@pytest.mark.parametrize("late", [0.01, 0.1, 3])
def test_a_late_frame_is_not_followed_by_a_burst(late):
    assert gaps(lambda frame, seconds: late * (frame == 50)).min() == approx(0.019)


def test_frames_never_crowd_together_however_the_sleeps_vary():
    assert gaps(lambda frame, seconds: random.Random(frame).choice([0, 0.03])).min() > 0.0119


def test_a_frame_that_overruns_is_still_followed_by_a_pause():
    now, sleeps = [0.0], []
    clock = FrameClock(lambda: now[0], sleeps.append)
    clock.tick()
    now[0] += 0.03
    clock.rest(is_still=False)
    assert sleeps == approx([0.005])


def test_other_work_is_told_how_long_the_slack_will_last():
    now = [0.0]
    clock = FrameClock(lambda: now[0], lambda seconds: None)
    clock.tick()
    now[0] += 0.007
    clock.rest(is_still=False)
    now[0] += 0.002
    assert clock.wait_for_slack() == approx(0.010)
