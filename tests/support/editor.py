"""The editor on a stepped clock."""

import csv
from functools import partial
from pathlib import Path

from deskbot_teleop.playback.edited_file import EditedFile
from deskbot_teleop.terminal.editor.page import Editor
from tests.support.robots import build
from tests.support.stepped import Hands

SHOW = Path("show.csv")
HEADER = "time,rotate,tilt,cant,height\n"
THREE = HEADER + "0,0,0,0,50\n1,20,0,0,50\n3,-20,0,0,50\n"


class Editing(Hands):
    def __init__(self, text=None, robot="", kitty=False, **options):
        if text is not None:
            SHOW.write_text(text)
        robot = build(robot)
        page = partial(Editor, file=EditedFile(robot, SHOW))
        super().__init__(robot, kitty=kitty, page=page, **options)
        self.page.finish_jobs()

    def type(self, *keys, pause=1.2):
        for key in keys:
            self.send(key)
            self.wait(pause)


def rows():
    """The numbers in the file."""
    _, *lines = csv.reader(SHOW.read_text(encoding="utf-8-sig").splitlines())
    return [[float(cell) for cell in cells[:5]] for cells in lines]
