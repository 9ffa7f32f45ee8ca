"""The commented robot file for any build, made from Deskbot's."""

import re

from ..files.edit import Changes, edited
from .file import TEMPLATE
from .robot import Robot
from .save import settings_of

_OPENING = """\
# A robot file for deskbot-teleop, made for your lengths. Each leg's pulses are only a guess, with
# its horn level at 1500 microseconds: find the true ones with the command `calibrate servos`.
"""
_NO_HEAD = """\
[servos]
head = false               # a plate on three legs

"""


def commented_file(robot: Robot) -> str:
    if robot == Robot.default():
        return TEMPLATE
    text = _OPENING + TEMPLATE[TEMPLATE.index("format =") :]
    text = re.sub(r"(?m)^(\[servos\.\w+\]).*", r"\1", text)  # they name Deskbot's servos
    if not robot.has_head:
        text = re.sub(r"(?s)\[servos\.head\].*?\n\n", "", text)
        text = text.replace("# A leg's angle", _NO_HEAD + "# A leg's angle")
        text = text.replace("to the eyes", "to the plate").replace("to eyes", "to the plate's top")
    changes: Changes = {f"geometry.{key}": v for key, v in robot.geometry._asdict().items()}
    changes["home.height"] = robot.home_height
    for servo in robot.servos:
        changes |= settings_of(servo)
    text = text.replace('or "outward"', '"inward" or "outward"')
    text = text.replace("and grows as the horn rises.", "90 upright, and 180 outward.")
    lines = edited(text, "the template", changes).splitlines()
    return "".join(re.sub(r"^([^#]+?) +#", lambda m: f"{m[1]:<26} #", n) + "\n" for n in lines)
