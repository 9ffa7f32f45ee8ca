"""`deskbot play`: check a whole gesture or motion file, and only then move the head for it.

If the head is already running, this is one more program on its socket.
"""

from argparse import Namespace
from collections.abc import Callable
from contextlib import closing, suppress

from ..controller.pose import PoseController
from ..errors import DeskbotError
from ..files.text import is_stream
from ..playback.library import find_motion
from ..playback.timed_motion import TimedMotion, prepare
from ..remote.client import Connection, Reply, play_line
from ..robot.robot import Robot, find_robot
from ..signals import ending_signals
from ..terminal.progress import progress_line, slow_work
from ..terminal.text import printable
from .common import announced_output
from .running import Running, explaining, find_running

_DRY_RUN = "DRY RUN: no real servo moves."

_Show = Callable[[float], None]  # It takes the seconds that have been played.


def run(args: Namespace) -> None:
    robot = find_robot(args.config)
    # Scripts check a file with --dry-run, which must not depend on what else is running.
    is_a_check = args.output == "mock"
    running = Running() if is_a_check else find_running(robot, args, ("serve", "drive"))
    if running.is_usable:
        _play_on_running_head(args)
        return
    with explaining(running):
        _play_on_own_head(robot, args, running.difference)


def _play_on_own_head(robot: Robot, args: Namespace, difference: str) -> None:
    controller = PoseController(robot, announced_output(robot, args))
    with slow_work(f"Checking {args.motion}") as say:
        timed = prepare(robot, args.motion, args.speed, args.loop, lambda done: say(f"{done:.0%}"))
    if controller.runner.output.dry:
        print(f"{_DRY_RUN} {printable(difference)}".rstrip(), flush=True)
    for remark in timed.remarks:
        print(printable(remark), flush=True)
    with controller.runner, progress_line(args.motion, timed.seconds) as show:
        _play_once(controller, timed, show)
        while args.loop:
            _play_once(controller, timed, show)


def _play_once(controller: PoseController, timed: TimedMotion, show: _Show) -> None:
    move = controller.play(controller.order(), timed)

    def show_progress_until_over() -> bool:
        show(timed.played)
        return move.outcome is not None

    controller.runner.wait(show_progress_until_over)
    if move.cause:
        raise move.cause


def _play_on_running_head(args: Namespace) -> None:
    """Play through the socket, and stop the head if we are interrupted."""
    line = _line_for(args.motion, args.speed)
    with ending_signals(lambda: True), closing(Connection()) as connection:
        if connection.ask("status")["dry_run"]:
            print(_DRY_RUN, flush=True)
        try:
            reply = _require_ok(connection.ask(line))
            for warning in reply.get("warnings", ()):
                print(printable(warning), flush=True)
            with progress_line(args.motion, reply["seconds"]) as show:
                _follow(connection, reply, show)
                while args.loop:
                    _follow(connection, _require_ok(connection.ask(line)), show)
        except (KeyboardInterrupt, SystemExit):
            with suppress(DeskbotError):
                connection.ask("stop")
            raise


def _line_for(motion: str, speed: float) -> str:
    """The line that plays a file as it is written, or a gesture on the gaze."""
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
        driver = connection.ask("status")["driver"]
        was_taken = driver and ending["move"] == "superseded"
        culprit = f" The head went to {driver}." if was_taken else ""
        raise DeskbotError(f"the motion was cut short: {ending['error']}{culprit}")
    show(reply["seconds"])


def _require_ok(reply: Reply) -> Reply:
    if not reply["ok"]:
        raise DeskbotError(reply["error"])
    return reply
