"""Opening the teleop on a head of its own, with the socket and the gamepad beside it."""

import socket
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from ..controller.pose import PoseController
from ..errors import DeskbotError
from ..kinematics.mechanism import platform_solver
from ..remote.server import Service, listening
from ..robot.robot import Robot
from ..terminal.host import Host, LocalHost
from ..terminal.screen import show
from ..terminal.teleop.page import Teleop
from ..terminal.text import printable
from .common import announcing_output_maker
from .gamepad import use_gamepad
from .running import identity_of_run

# This is given the controller, the host, and whether to ask for plain input.
OpenPage = Callable[[PoseController, Host, bool], Teleop]


def run_teleop(
    robot: Robot, args: Namespace, difference: str, open_page: OpenPage = Teleop
) -> None:
    """Drive until the user quits. `difference` says why a running head was not used, if one is."""
    robot = replace(robot, target_solver=platform_solver(args.solver))
    output = announcing_output_maker(robot, args)
    controller = PoseController(robot, output, idle=robot.idle)
    service = Service(controller, "drive", identity_of_run(robot, args))
    host = LocalHost(controller)
    # The socket outlasts the runner, so that a program can still release a head that is parking.
    with ExitStack() as sources, controller.runner:
        teleop = open_page(controller, host, args.plain_input)
        # The gamepad and the socket start before the screen, so that they can stop the head if
        # the terminal is stalled.
        try:
            use_gamepad(args, controller, teleop.movement, teleop.tell_of_gamepad)
        except DeskbotError as error:
            teleop.show_error(error)
        try:
            if hasattr(socket, "AF_UNIX"):  # Windows has no Unix sockets.
                sources.enter_context(listening(service))
        except DeskbotError as error:
            teleop.show_error(DeskbotError(f"{difference} {error}".lstrip()))
        show(teleop, host, args.plain_input)
        for line in teleop.last_words():
            print(printable(line))
