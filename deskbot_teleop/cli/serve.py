"""`deskbot serve`"""

import sys
import time
from argparse import Namespace
from contextlib import suppress

from ..controller.pose import PoseController
from ..motion.interpreter import short_turns
from ..remote.server import listening
from ..robot.robot import find_robot
from ..terminal.text import printable
from .common import announced_output
from .gamepad import use_gamepad

_POLL_INTERVAL = 0.1  # seconds


def run(args: Namespace) -> None:
    robot = find_robot(args.config)
    controller = PoseController(robot, announced_output(robot, args), idle=robot.idle)
    with listening(controller, "serve") as path, short_turns(), controller.runner:
        dry = "DRY RUN: no real servo moves. " * controller.runner.output.dry
        _say(f"{dry}Listening on {path}. Try `deskbot send play nod`. Ctrl-C ends this.")
        use_gamepad(args, controller, robot, lambda name, news: _say(news))
        reported = None
        while not controller.runner.is_over():
            time.sleep(_POLL_INTERVAL)
            if (failure := controller.runner.status.failure) not in (None, reported):
                _say(f"deskbot: {failure} `deskbot send power` powers the servos again.")
                reported = failure


def _say(words: str) -> None:
    with suppress(OSError):  # a log that has gone is no reason to drop the head
        print(printable(words), file=sys.stderr, flush=True)
