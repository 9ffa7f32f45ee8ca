"""How the head follows a stick, and what a pad costs while nobody touches it."""

import random
import threading
import time
from contextlib import contextmanager
from itertools import count

import numpy as np

from tests.support.pads import RX, RY, WITH_PADS, Node, X, Y

from .footprint import left_alone
from .harness import HEAD_PIN, Figure, drain, driving


@contextmanager
def jittering(pad):
    rng, done = random.Random(6), threading.Event()

    def jitter():
        start = time.monotonic()
        for report in count():
            if done.wait(start + report / 250 - time.monotonic()):
                return
            pad.send(*((3, axis, rng.randint(125, 130)) for axis in (X, Y, RX, RY)))

    thread = threading.Thread(target=jitter)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def gamepad():
    rng, delays, pad = random.Random(5), [], Node("DualSense")
    try:
        with driving(command=WITH_PADS) as (daemon, screen):
            screen.see("pad: DualSense")
            share, _ = left_alone(screen)
            with jittering(pad):
                share_with_jitter, _ = left_alone(screen)
            for position in [-0.25, 0, 0.25, 0] * 15:
                # The head must be still, or the last move's pulses would pass for this one's.
                while time.monotonic() - daemon.log[-1].time < 0.1:
                    drain(screen, 0.05)
                drain(screen, rng.uniform(0, 0.02))  # to any moment of a frame
                seen, width, moved = len(daemon.log), daemon.width(HEAD_PIN), time.monotonic()
                pad.move(X, position)
                drain(screen, 0.2)
                changed = (p for p in daemon.log[seen:] if p.pin == HEAD_PIN and p.width != width)
                delays.append(next((p.time - moved for p in changed), np.inf))
    finally:
        pad.unplug()
    yield Figure("stick to first changed pulse, p90", np.percentile(delays, 90) * 1e3, "ms", 12)
    yield Figure("at rest with a pad, share of a core", share, "%", 3)
    yield Figure("  with its sticks jittering at 250 reports a second", share_with_jitter, "%", 3)
