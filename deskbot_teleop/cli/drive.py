"""`deskbot drive`: the teleop, which is also what `deskbot` alone runs."""

import socket
from argparse import Namespace
from contextlib import ExitStack

from ..controller.pose import PoseController
from ..robot.robot import find_robot
from ..terminal.host import LocalHost
from ..terminal.screen import show
from ..terminal.teleop.page import Teleop
from .common import announced_output, require_terminal


def run(args: Namespace) -> None:
    robot = find_robot(args.config)
    require_terminal()
    output = announced_output(robot, args)
    controller = PoseController(robot, output, idle=robot.idle, solver=args.solver)
    with ExitStack() as sources, controller.runner:
        # The teleop calls these two once it is up, so that their imports do not slow the launch.

        def let_programs_in() -> None:
            from ..remote.server import listening

            if hasattr(socket, "AF_UNIX"):
                sources.enter_context(listening(controller, "drive"))

        def find_gamepad() -> None:
            from .gamepad import use_gamepad

            use_gamepad(args, controller, teleop.movement, teleop.tell_of_gamepad)

        teleop = Teleop(controller, args.plain_input, later=[let_programs_in, find_gamepad])
        try:
            show(teleop, LocalHost(controller), args.plain_input)
        finally:
            for recording in teleop.recordings:
                recording.close()
        for recording in teleop.recordings:
            print(recording.failure or f"Recorded {recording.path}")
