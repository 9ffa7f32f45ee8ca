"""`deskbot play`: check a whole gesture or motion file, and only then power the servos for it."""

from argparse import Namespace

from ..controller.pose import PoseController
from ..playback.timed_motion import prepare
from ..robot.robot import find_robot
from ..terminal.progress import progress_line, slow_work
from ..terminal.text import printable
from .common import announced_output


def run(args: Namespace) -> None:
    robot = find_robot(args.config)
    controller = PoseController(robot, announced_output(robot, args))
    with slow_work(f"Checking {args.motion}") as say:
        timed = prepare(robot, args.motion, args.speed, args.loop, lambda done: say(f"{done:.0%}"))
    if controller.runner.output.dry:
        print("DRY RUN: no real servo moves.", flush=True)
    for remark in timed.remarks:
        print(printable(remark), flush=True)

    def play_once() -> None:
        move = controller.play(controller.order(), timed)

        def show_progress_until_over() -> bool:
            show(timed.played)
            return move.outcome is not None

        controller.runner.wait(show_progress_until_over)
        if move.cause:
            raise move.cause

    with controller.runner, progress_line(args.motion, timed.seconds) as show:
        play_once()
        while args.loop:
            play_once()
