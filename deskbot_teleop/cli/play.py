"""`deskbot play`"""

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
        timed = prepare(robot, args.motion, args.speed, args.loop, lambda s: say(f"{s:.0%}"))
    for remark in ["DRY RUN: no real servo moves."] * controller.runner.output.dry + timed.remarks:
        print(printable(remark), flush=True)

    def play_once() -> None:
        move = controller.play(controller.order(), timed)
        controller.runner.wait(lambda: show(timed.played) or move.outcome)
        if move.cause:
            raise move.cause

    with controller.runner, progress_line(args.motion, timed.seconds) as show:
        play_once()
        while args.loop:
            play_once()
