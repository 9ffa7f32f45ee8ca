"""`deskbot play`: check every gesture or motion file, and only then move the head for them.

If the head is already running, this is one more program on its socket.
"""

import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from functools import partial
from itertools import cycle
from typing import NamedTuple

from ...controller.move import Source
from ...controller.pose import Motion, PoseController
from ...errors import DeskbotError
from ...files.text import is_stream
from ...playback.library import explain_hidden, find_motion, hidden_gestures
from ...playback.offsets import PacedGesture
from ...playback.timed_motion import TimedMotion, prepare_motion
from ...remote.client import Connection, Reply, for_the_shell, play_line
from ...robot.robot import Robot, find_robot
from ...signals import exiting_on_signals
from ...terminal.progress import progress_line, reporting_progress
from ...terminal.text import printable
from ..shared.common import announcing_output_maker, print_warnings
from ..shared.running import RunningHead, find_running, noting_difference, require_up_to_date

_PLAY = Source("the play command")
_DRY_RUN = "DRY RUN: no real servo moves."

_Show = Callable[[float], None]  # It takes the seconds that have been played.


class _Checked(NamedTuple):
    name: str
    motion: Motion


def run(args: Namespace) -> None:
    robot = find_robot(args.robot_file)
    print_warnings(explain_hidden(path) for path in hidden_gestures() if path.stem in args.motions)
    # Scripts check a file with --dry-run, which must not depend on what else is running.
    is_a_check = args.output == "mock"
    running = RunningHead() if is_a_check else find_running(robot, args)
    if running.meant:
        require_up_to_date(running.meant)
        _play_on_running_head(robot, args)
        return
    with noting_difference(running):
        _play_on_own_head(robot, args, running.difference)


def _check_all(robot: Robot, args: Namespace, on_gaze: bool = False) -> list[_Checked]:
    """Read and check each motion.

    A gesture is played from home, unless it follows a motion file or `on_gaze` is set. Then it is
    added to wherever the head is looking.
    """
    loops_alone = args.loop and len(args.motions) == 1
    checked = []
    gaze = None  # where the last file ends
    for name in args.motions:
        is_gesture = find_motion(name).is_gesture
        if is_gesture and (on_gaze or gaze):
            checked.append(_Checked(name, PacedGesture(robot, name, args.speed, gaze=gaze)))
            continue
        motion = _prepare_with_progress(robot, name, args.speed, loop=loops_alone)
        checked.append(_Checked(name, motion))
        if not is_gesture:
            gaze = motion.end
    return checked


def _prepare_with_progress(robot: Robot, name: str, speed: float, loop: bool) -> TimedMotion:
    with reporting_progress(f"Checking {name}") as say:

        def show(done: float) -> None:
            say(f"{done:.0%}")

        return prepare_motion(robot, name, speed, loop=loop, show_progress=show)


def _warn(name: str, warnings: Iterable[str], args: Namespace) -> None:
    """Print a motion's warnings, after its name if there are several motions."""
    opening = f"{name}: " if len(args.motions) > 1 else ""
    for warning in warnings:
        print(printable(opening + warning), flush=True)


def _play_on_own_head(robot: Robot, args: Namespace, difference: str) -> None:
    """Open the output and play. `difference` says why a running head was not used, if one is."""
    controller = PoseController(robot, announcing_output_maker(robot, args))
    checked = _check_all(robot, args)
    if controller.runner.output.dry:
        print(f"{_DRY_RUN} {printable(difference)}".rstrip(), flush=True)
    for name, motion in checked:
        _warn(name, motion.warnings, args)
    conflicts = controller.runner.output.conflicts
    already_said = len(conflicts)
    with controller.runner, progress_line() as show:
        print_warnings(conflicts[already_said:])  # Opening the output may have found more.
        for name, motion in cycle(checked) if args.loop else checked:
            _play_once(controller, motion, partial(show, name, motion.seconds))


def _play_once(controller: PoseController, motion: Motion, show: _Show) -> None:
    move = controller.pending_move(_PLAY)
    controller.begin_motion(move, lambda _: motion)

    def show_progress_until_over() -> bool:
        show(motion.played)
        return move.outcome is not None

    controller.runner.wait(show_progress_until_over)
    if move.cause:
        raise move.cause


def _play_on_running_head(robot: Robot, args: Namespace) -> None:
    """Play through the socket, and stop the head if we are interrupted."""
    lines = [(name, _line_for(name, args.speed)) for name in args.motions]
    # The listener would refuse a bad file only once the earlier ones had played.
    for name, motion in _check_all(robot, args, on_gaze=True):
        _warn(name, motion.warnings, args)
    # A signal such as SIGTERM now raises SystemExit at once, so that `stop` is sent below.
    with exiting_on_signals(), closing(Connection()) as connection:
        status = connection.ask("status")
        if status["dry_run"]:
            print(_DRY_RUN, flush=True)
        elif status["power"] == "starting":
            print("Waiting for the running head to get its output and its power.", flush=True)
        try:
            with progress_line() as show:
                for name, line in cycle(lines) if args.loop else lines:
                    reply = _require_ok(connection.ask(line))
                    _follow(connection, reply, partial(show, name, reply["seconds"]))
        except (KeyboardInterrupt, SystemExit):
            with suppress(DeskbotError):
                connection.ask("stop")
            raise


def _line_for(motion: str, speed: float) -> str:
    """The protocol's line that plays a file as it is written, or adds a gesture to the gaze."""
    path, is_gesture = find_motion(motion)
    if path is None:
        return play_line(motion, speed)
    if is_stream(path):
        raise DeskbotError(f"the running head cannot read the pipe {path}. Save it as a file.")
    # A path such as /dev/stdin would mean another file to the listener.
    line = play_line(str(path.resolve()), speed)
    return line if is_gesture else f"{line} absolute=1"


def _follow(connection: Connection, reply: Reply, show: _Show) -> None:
    """Show the progress of a motion that has begun. Raises DeskbotError if it is cut short."""

    def show_played(status: Reply) -> None:
        if "played" in status:
            show(status["played"])

    ending = connection.follow(reply, show_played)
    if not ending["ok"]:
        was_superseded = ending["move"] == "superseded"
        sequel = _what_took_over(connection.ask("status")) if was_superseded else ""
        why = for_the_shell(ending["error"])
        raise DeskbotError(f"the motion was cut short: {why} {sequel}".rstrip())
    show(reply["seconds"])


def _what_took_over(status: Reply) -> str:
    """A sentence on who has the head now, or "" if the status does not tell."""
    if status["power"] == "parking":
        return "The running head is ending, and has begun to park."
    # A gesture that ends our motion does not take the gaze, so we may still be the driver.
    if status["driver"] in (None, f"program {os.getpid()}"):
        return ""
    return f"The head went to {status['driver_name']}."


def _require_ok(reply: Reply) -> Reply:
    if not reply["ok"]:
        raise DeskbotError(for_the_shell(reply["error"]))
    return reply
