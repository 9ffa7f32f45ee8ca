"""`deskbot edit`: the teleop with a list of a motion's keyframes, on any head that `drive` uses."""

import os
from argparse import Namespace
from functools import partial

from ..playback.edited_file import EditedFile, find_file_to_edit, read_rows
from ..robot.robot import find_robot
from .common import require_terminal
from .loading import importing_without_gc
from .running import explaining_second_copy, find_running


def run(args: Namespace) -> None:
    robot = find_robot(args.robot_file)
    path = find_file_to_edit(args.motion)
    running = find_running(robot, args, commands=("serve",))
    if running.is_usable:
        from .attach import attach

        # Attaching ends any teleop that is attached already, so a bad file is refused first.
        read_rows(robot, path)
        require_terminal()
        attach(args, file_to_edit=os.path.abspath(path))
        return
    file = EditedFile(robot, path)
    require_terminal()
    with importing_without_gc():
        from ..terminal.editor.page import Editor
        from .teleop import run_teleop
    with explaining_second_copy(running):
        run_teleop(robot, args, running.difference, partial(Editor, file=file))
