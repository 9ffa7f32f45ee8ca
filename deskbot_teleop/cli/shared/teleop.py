"""Opening the teleop on a head of its own, with the socket and the gamepad beside it."""

import socket
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from ...controller.pose import PoseController
from ...controller.watch import RobotFileWatch
from ...errors import DeskbotError
from ...kinematics.mechanism import platform_solver
from ...outputs.base import Output
from ...remote.server import Service, listening
from ...robot.robot import Robot
from ...terminal.host import Host, LocalHost
from ...terminal.screen import show
from ...terminal.teleop.page import Teleop
from ...terminal.text import printable
from .common import announcing_output_maker
from .pads import use_gamepad
from .running import RunningHead, noting_difference, this_copy
from .takeover import take_over_from

# This is given the controller, the host, and whether to ask for plain input.
OpenPage = Callable[[PoseController, Host, bool], Teleop]


def run_teleop(
    robot: Robot,
    args: Namespace,
    running: RunningHead,
    words: str = "drive",
    prepare_page: Callable[[], OpenPage] = lambda: Teleop,
) -> None:
    """Drive until the user quits. `words` are the command, and any file that it was given.

    `prepare_page` is called once any old teleop has gone, since that saves its file as it goes.
    """
    robot = replace(robot, target_solver=platform_solver(args.solver))
    copy = this_copy(robot, args, words)
    watch = RobotFileWatch(args.robot_file, robot, copy.explain_restart("the robot file"))
    output = announcing_output_maker(robot, args)
    controller = PoseController(robot, output, idle=robot.idle, watch=watch)
    runner = controller.runner
    if running.old_teleop:
        # The old teleop's own output is known to work, but the robot file may name another now.
        if not running.old_teleop.drives(copy.identity["output"]):
            _require_working(runner.output)
        take_over_from(running.old_teleop)
    open_page = prepare_page()
    host = LocalHost(controller)
    # The socket outlasts the driving, so that a program can still release a head that is parking.
    with noting_difference(running), runner.taking_commands(), ExitStack() as sources:
        # Programs expect an editor's `status` to give "drive" as its command.
        why_no_socket = _listen(Service(controller, "drive", copy.identity), sources)
        with runner.driving():
            teleop = open_page(controller, host, args.plain_input)
            if running.old_teleop:
                news = f"This took over from {running.old_teleop.name}."
                runner.journal.note(news)
                teleop.add_warning(news)
            # The gamepad starts before the screen, so that it works if the terminal is stalled.
            try:
                use_gamepad(args, controller, teleop.movement, teleop.tell_of_gamepad)
            except DeskbotError as error:
                teleop.show_error(error)
            if why_no_socket:
                message = f"{running.difference} {why_no_socket} Then start this one again."
                teleop.show_error(DeskbotError(message.lstrip()))
            show(teleop, host, args.plain_input)
            _print_last_words(teleop, host)


def _listen(service: Service, sources: ExitStack) -> str:
    """Let programs connect until the `sources` close. Returns why they cannot, or ""."""
    try:
        if hasattr(socket, "AF_UNIX"):  # Windows has no Unix sockets.
            sources.enter_context(listening(service))
    except DeskbotError as error:
        return str(error)
    return ""


def _require_working(output: Output) -> None:
    for finding in output.check():
        if not finding.fine:
            raise DeskbotError(finding.message)


def _print_last_words(teleop: Teleop, host: LocalHost) -> None:
    for line in teleop.last_words():
        print(printable(line))
        if host.is_hurried:  # Nobody may be there to read it.
            host.controller.runner.journal.note(line)
    if host.is_hurried:
        print("This teleop was ended from outside, as it is when another takes over.")
