"""Recordings as a person would make them."""

import random

from deskbot_teleop.playback.recorder import Recorder
from tests.support.stepped import Hands


def drive_at_random(robot, seconds, seed):
    """Record runs of taps, gestures and pauses, some of them at a limit. Returns the path."""
    rng, hands, recorder = random.Random(seed), Hands(robot, kitty=False), Recorder()
    hands.controller.record(recorder)
    while recorder.seconds < seconds:
        keys = rng.choice([*(key * rng.randint(1, 12) for key in "jlikadws"), "g1", "g2", "h"])
        for key in keys:
            hands.send(key)
            hands.wait(0.14)
        hands.wait(rng.choice([0, 0.3, 1.5]))
    hands.wait(3)
    recorder.close()
    hands.page.close()
    return recorder.path
