"""`deskbot calibrate gamepad`: learn a pad's layout, by asking for each of its controls."""

import sys
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from ....controller.servos import ServoController
from ....errors import DeskbotError
from ....gamepad.layout import Description
from ....outputs.mock import MockOutput
from ....remote.copy import find_staying_copy
from ....robot.bindings import TaughtPad, settings_for
from ....robot.robot import find_design
from ....robot.save import save_robot
from ....terminal.display.parts import Header
from ....terminal.guides.gamepad import PadGuide
from ....terminal.host import LocalHost
from ....terminal.screen import show
from ....terminal.text import printable
from ...shared.common import require_terminal
from ...shared.running import mention_waiting_head


def run(args: Namespace) -> None:
    if args.gamepad == "off":
        args.refuse("give --gamepad a pad's node, or leave it out")
    if sys.platform != "linux":
        raise DeskbotError("a gamepad needs Linux. Run this on the Pi.")
    from ....gamepad.listener import PadListener

    robot = find_design(args.robot_file)
    if fault := _why_not_now():
        raise DeskbotError(fault)
    node = Path(args.gamepad) if args.gamepad else None
    pad = _chosen_pad(node)
    require_terminal()

    def save(taught: TaughtPad) -> str:
        return save_robot(args.robot_file, settings_for(taught))

    # Every screen runs on a controller. This one has only mock pins, and is never powered.
    controller = ServoController(robot, lambda angles: MockOutput(robot.wires))
    with controller.runner:
        header = Header.of(controller, robot)._replace(output="")
        guide = PadGuide(controller, header, pad, save, _why_not_now)
        with PadListener(node, guide.touch, guide.plugging).listening():
            show(guide, LocalHost(controller), args.plain_input)
        print(printable(guide.saved) or "Nothing was saved.")
    if guide.saved:
        mention_waiting_head(args.robot_file)


def _why_not_now() -> str:
    """Why the pad must not be touched, or "" if it may be."""
    try:
        copy = find_staying_copy()
    except DeskbotError as error:
        return str(error)
    if not copy:
        return ""
    return f"{copy.name} is running, and the pad would move its head. {copy.how_to_stop()}"


def _chosen_pad(node: Path | None) -> Description | None:
    """The pad at this node, if one is named. Raises DeskbotError if no pad could be read."""
    from ....gamepad.device import Forbidden, nodes, open_pad

    if node:
        with closing(open_pad(node)) as device:
            return device.description
    forbidden = None
    for path in nodes():
        try:
            open_pad(path).close()
            return None
        except Forbidden as error:
            forbidden = error
        except DeskbotError:
            continue  # This node is no pad, but one may be plugged in later.
    if forbidden:
        raise forbidden
    return None
