"""Glance around at random, until Ctrl-C. It waits for `scripts/run serve` or the teleop."""

import random
import time
from contextlib import suppress
from functools import lru_cache

from deskbot_teleop import DeskbotError, Head, Pose


@lru_cache(maxsize=1)  # This leaves out a line that would repeat the last one.
def say(words):
    print(words, flush=True)


def glance(head):
    rotate = random.uniform(-45, 45)
    tilt = random.uniform(-10, 20)
    pose = Pose.from_angles(rotate, tilt, 0, head.robot.home_height)
    if head.move_to(pose, clamp=True):
        say(f"rotate {head.pose.rotate:6.1f}  tilt {head.pose.tilt:6.1f}")
    else:
        say("Waiting: someone else has the head.")


with suppress(KeyboardInterrupt):
    while True:
        try:
            with Head.connect(background=True) as head:
                glance(head)
        except DeskbotError as error:
            # Someone may have switched the servos off on purpose, so we never power them.
            say(f"Waiting: {error}")
        time.sleep(random.uniform(0.5, 2))
