"""`deskbot calibrate servos`: the guide that fits the horns and finds each servo's pulses."""

from argparse import Namespace
from functools import partial

from ....calibration.servo_setup import ServoSetup
from ....controller.servos import ServoController
from ....errors import DeskbotError, Limit
from ....robot.robot import Robot, explain_unreachable_home, find_design, with_leg_tables_recentred
from ....robot.save import save_robot
from ....terminal.guides.servos import ServoGuide
from ....terminal.host import LocalHost
from ....terminal.screen import show
from ....terminal.text import printable
from ...shared.common import announcing_output_maker, require_terminal
from ...shared.running import mention_waiting_head, wait_for_ending_copy


def _starting_point(robot: Robot) -> Robot:
    """The robot that the guide starts from.

    If only the servos' ranges refuse its home, this command is the cure, so it starts from tables
    that are centred on level horns, where those help. Any other refusal raises DeskbotError.
    """
    refusal = robot.refusal(robot.home)
    if not refusal:
        return robot
    if refusal.limit is not Limit.RANGE:
        raise DeskbotError(f"{robot.source}: {explain_unreachable_home(robot, refusal)}")
    level = with_leg_tables_recentred(robot)
    return robot if level.refusal(level.home) else level


def run(args: Namespace) -> None:
    stored = find_design(args.robot_file)
    robot = _starting_point(stored)
    require_terminal()
    controller = ServoController(robot, announcing_output_maker(robot, args))
    wait_for_ending_copy()
    with controller.runner:
        guide = ServoGuide(
            ServoSetup(robot, stored), controller, partial(save_robot, args.robot_file)
        )
        show(guide, LocalHost(controller), args.plain_input)
        _print_outcome(guide)
        if guide.saved:
            mention_waiting_head(args.robot_file)


def _print_outcome(guide: ServoGuide) -> None:
    """Say what was saved. Whatever was found but not saved is printed, so that it is not lost."""
    print(printable(guide.saved) or "Nothing was saved.")
    changes = guide.setup.changes
    if changes and not guide.saved:
        print("This is what you found:")
        for key, value in changes.items():
            if value is not None:
                print(f"  {key} = {value}")
    if guide.setup.unclipped:
        print("Some links are still unclipped. Clip them back before you drive.")
