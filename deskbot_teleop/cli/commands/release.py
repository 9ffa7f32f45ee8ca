"""`deskbot release`: switch the servos' pulses off.

People run this when something has gone wrong, so it works from as much of the robot file as can be
read, and does not depend on a running copy's answering.
"""

import logging
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial

from ...errors import DeskbotError, NoThread
from ...kinematics.geometry import ServoAngles
from ...log import Entry, write
from ...remote.client import Connection
from ...remote.copy import find_copy_quietly
from ...robot.file import salvage_wiring
from ...robot.robot import find_design
from ...terminal.text import printable
from ...threads import start_thread
from ..shared.common import name_robot_file, output_for
from ..shared.running import output_in_words

_HEAD_START = 0.25  # seconds; a head that answers takes a hundredth of this
_TELLING_TIMEOUT = 1.0  # seconds


def _resting_angles(args: Namespace) -> ServoAngles:
    """The angles to give a user's function with the order to release.

    We do not know where the servos are. Home does least harm, should the function move them.
    """
    with suppress(DeskbotError):
        design = find_design(args.robot_file)
        robot = design.with_workable_home() if design.refusal(design.home) else design
        if robot:  # It is None if no home is in reach.
            return robot.inverse(robot.home)
    return ServoAngles(0, 0, 0, 0)


def _release_running_head(output: str) -> None:
    """Send `release` to a copy that drives this output, so that it knows the cause and the rank.

    That also reaches a `serve` which is still waiting for its output, and would power the servos.
    """
    copy = find_copy_quietly()
    if not (copy and copy.is_live):
        return
    if copy.drives(output) or copy.status["power"] == "starting":
        with suppress(DeskbotError), closing(Connection()) as connection:
            connection.ask("release")


@contextmanager
def _telling_running_head(output: str) -> Iterator[None]:
    """Give a running head a moment to release by itself before the block, and longer after it.

    A thread does the asking, so that a frozen copy cannot keep us waiting.
    """
    try:
        thread = start_thread("tell", partial(_release_running_head, output))
    except NoThread:
        yield
        return
    thread.join(_HEAD_START)
    try:
        yield
    finally:
        thread.join(_TELLING_TIMEOUT)


def run(args: Namespace) -> None:
    wiring = salvage_wiring(args.robot_file)
    output = output_for(wiring.wires, wiring.output, args, partial(_resting_angles, args))
    if output.dry:
        print("DRY RUN: there are no real servos here to release.")
        return
    name_robot_file(args)
    if wiring.guessed:
        print("The robot file's pins cannot be read, so this releases every servo that it finds.")
    with _telling_running_head(output_in_words(wiring, args)):
        warning = output.switch_off(sweep=wiring.guessed)
    # The warning is of a pin that still pulses. If our pins are unknown, it may be one of them.
    if warning and wiring.guessed:
        raise DeskbotError(warning)
    write(Entry.now(logging.INFO, f"The pulses were switched off ({output.label})."))
    if warning:
        print(f"This robot's own pins are released, but {warning}")
    else:
        print(f"The pulses are off ({printable(output.label)}).")
