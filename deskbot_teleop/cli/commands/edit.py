"""`deskbot edit`: the teleop with a list of a motion's keyframes, on any head that `drive` uses."""

import os
from argparse import Namespace
from functools import partial

from ...hints import quote
from ...playback.edited_file import EditedFile, find_file_to_edit, read_rows
from ...robot.robot import find_robot
from ..shared.common import has_terminal, require_terminal
from ..shared.loading import importing_without_gc
from ..shared.running import find_for_teleop


def run(args: Namespace) -> None:
    robot = find_robot(args.robot_file)
    path = find_file_to_edit(args.motion)
    running = find_for_teleop(robot, args)
    # Attaching or taking over ends another teleop, so a bad file is refused first.
    if running.serve or running.old_teleop or not has_terminal():
        read_rows(robot, path)
    require_terminal()
    if running.serve:
        from ..shared.attach import attach

        attach(args, file_to_edit=os.path.abspath(path))
        return
    with importing_without_gc():
        from ...terminal.editor.page import Editor
        from ..shared.teleop import OpenPage, run_teleop

    def prepare_page() -> OpenPage:
        return partial(Editor, file=EditedFile(robot, path))

    run_teleop(robot, args, running, f"edit {quote(os.path.abspath(path))}", prepare_page)
