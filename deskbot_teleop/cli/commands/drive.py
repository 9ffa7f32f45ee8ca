"""`deskbot drive`: the teleop, which is also what `deskbot` alone runs.

It attaches if `serve` has the head, and otherwise runs a head of its own. Each case imports only
its own code, since an attaching process draws nothing itself.
"""

from argparse import Namespace

from ...robot.robot import find_robot
from ..shared.common import require_terminal
from ..shared.loading import importing_without_gc
from ..shared.running import find_for_teleop


def run(args: Namespace) -> None:
    robot = find_robot(args.robot_file)
    require_terminal()
    running = find_for_teleop(robot, args)
    if running.serve:
        from ..shared.attach import attach

        attach(args)
        return
    with importing_without_gc():
        from ..shared.teleop import run_teleop
    run_teleop(robot, args, running)
