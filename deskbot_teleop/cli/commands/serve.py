"""`deskbot serve`: hold the head with no screen, for programs and gamepads to move.

It listens before it opens the output, so that `release` can reach it while it waits at boot.
Once the head is up, its main thread shows the teleop to whoever attaches.
"""

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import cache

from ...controller.clock import short_switch_interval
from ...controller.pose import PoseController
from ...controller.runner import Runner
from ...controller.watch import RobotFileWatch
from ...errors import DeskbotError
from ...hints import command
from ...remote.attachment import Attachment, AttachQueue, ExitMessage
from ...remote.copy import find_staying_copy
from ...remote.server import Service, listening
from ...robot.robot import find_robot
from ...terminal.text import printable
from ..shared.common import announcing_output_maker
from ..shared.loading import importing_without_gc
from ..shared.pads import SharedPads, use_gamepad
from ..shared.running import this_copy

_POLL_INTERVAL = 0.1  # seconds
_PATIENCE = 15.0  # seconds for an absent output to appear


def run(args: Namespace) -> None:
    robot = find_robot(args.robot_file)
    copy = this_copy(robot, args, "serve")
    watch = RobotFileWatch(args.robot_file, robot, copy.explain_restart("the robot file"))
    output = announcing_output_maker(robot, args)
    controller = PoseController(robot, output, idle=robot.idle, watch=watch)
    runner = controller.runner
    runner.cure_for_failure = f"{command('send power')} powers the servos again."
    attach_queue = AttachQueue()
    service = Service(controller, "serve", copy.identity, attach_queue)
    pads = SharedPads(robot.facing)
    # A restart is a `kill` and then this command, so the old copy may still be parking.
    staying = find_staying_copy()
    if staying:
        raise DeskbotError(staying.explain_having_socket())
    with runner.taking_commands(), short_switch_interval(), listening(service) as path:
        use_gamepad(args, controller, setting=pads, tell=pads.tell)
        with runner.driving(_PATIENCE, is_unattended=True):
            attach_queue.is_open = True
            _greet(runner, path)
            _serve(controller, attach_queue, pads)


def _greet(runner: Runner, path: str) -> None:
    dry = "DRY RUN: no real servo moves. " if runner.output.dry else ""
    _say(f"{dry}Listening on {path}. Try {command('send play nod')}. Ctrl-C ends this.")


def _serve(controller: PoseController, attach_queue: AttachQueue, pads: SharedPads) -> None:
    """Until the run is over, host each teleop that attaches."""
    while not controller.runner.is_over():
        attachment = attach_queue.await_teleop(_POLL_INTERVAL)
        if attachment:
            _host(controller, attachment, pads)


def _host(controller: PoseController, attachment: Attachment, pads: SharedPads) -> None:
    """Show the teleop to one person. The head and its programs outlive any bug in the screen."""
    journal = controller.runner.journal
    journal.note(
        "An editor attached." if attachment.settings["file_to_edit"] else "A teleop attached."
    )
    try:
        host_teleop = _load_screen()
        host_teleop(controller, attachment, pads)
    except Exception as bug:
        journal.report_bug("The attached screen failed", bug)
        message = f"the screen has a bug: {bug!r}. `serve` carries on, and has logged the details."
        attachment.tell(ExitMessage(lines=[], failure=message))
    finally:
        attachment.end()
        journal.note("The attached screen has closed.")


@cache
def _load_screen() -> Callable[[PoseController, Attachment, SharedPads], None]:
    """The screen doubles our memory, so it is loaded only when somebody first attaches."""
    with importing_without_gc():
        from ..shared.hosting import host_teleop
    return host_teleop


def _say(message: str) -> None:
    # One write keeps the line whole, although the log's thread prints too.
    sys.stderr.write(f"{printable(message)}\n")
