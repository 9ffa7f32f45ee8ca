"""`deskbot init`: write a commented robot file, for Deskbot or for a build with other lengths."""

import os
from argparse import Namespace

from ...errors import DeskbotError
from ...files.write import write_atomically
from ...hints import command
from ...robot.design import redesign
from ...robot.robot import Robot
from ...robot.save import commented_file
from ...terminal.text import printable
from ..shared.running import mention_waiting_head


def run(args: Namespace) -> None:
    path = args.robot_file.path
    if os.path.lexists(path):
        raise DeskbotError(f"{path} already exists. Edit it, or name another file with --config.")
    robot = redesign(Robot.default(), args.geometry, args.no_head)
    if robot != Robot.default():
        homed = robot.with_workable_home()  # Deskbot's home height may not suit other lengths.
        if not homed:
            raise DeskbotError(
                "a build with these lengths cannot stand level at any height. Check that they are "
                f"in millimetres and which way the --knees point, with {command('workspace')}."
            )
        robot = homed
    write_atomically(path, commented_file(robot).encode())
    print(f"Wrote {printable(str(path))}")
    mention_waiting_head(args.robot_file)
