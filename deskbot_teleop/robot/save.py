"""Writing the robot file: a new one with its comments, or calibration's results into an old one."""

import re

from ..files.edit import Changes, apply_changes
from ..files.write import rewrite
from ..outputs.base import Wire
from .file import TEMPLATE, text_or_defaults
from .location import RobotFile
from .robot import Robot, parse_design, parse_robot
from .servo import Servo


def save_robot(file: RobotFile, changes: Changes) -> str:
    """Make the changes to the robot file, keeping a backup, and return a line for the user.

    Raises DeskbotError, and saves nothing, if the changed file would be refused.
    """
    path = file.path
    text = text_or_defaults(file)
    old = parse_design(text, str(path))  # The file may have been edited since it was first read.
    text = apply_changes(text, str(path), changes)
    # If home was out of reach before, it may stay so, since it is cured one servo at a time.
    parse = parse_design if old.refusal(old.home) else parse_robot
    # The parse is only a check, and its source becomes the opening words of any refusal.
    parse(text, f"nothing was saved, since with these changes {path} would be wrong")
    backup = rewrite(path, text, backup=True)
    if backup:
        return f"Saved in {path}. The old file is {backup.name}, beside it."
    return f"Saved in {path}."


def settings_of(servo: Servo) -> Changes:
    """What the robot file should say of this servo."""
    return {
        f"servos.{servo.name}.pulses": [_whole_as_ints(*row) for row in servo.table],
        f"servos.{servo.name}.range": _whole_as_ints(servo.low, servo.high),
    }


def confirmation_of(servo: Servo) -> Changes:
    """What the robot file should say, to record that this servo's table was seen to be right."""
    return {f"servos.{servo.name}.confirmed": [_whole_as_ints(*row) for row in servo.table]}


def wiring_of(name: str, wire: Wire) -> Changes:
    """What the robot file should say, to put a servo on this wire. None removes a key."""
    values = {
        "pin": wire.pin,
        "pwm": "peripheral" if wire.peripheral else None,
        "chip": wire.chip,
        "channel": wire.channel if wire.chip else None,
    }
    return {f"servos.{name}.{key}": value for key, value in values.items()}


def _whole_as_ints(*values: float) -> list[float]:
    """The values with whole numbers as ints, so that the file says 1500 and not 1500.0."""
    return [value if value % 1 else int(value) for value in values]


_SETTING_WIDTH = 26  # columns that the template gives a setting, before its comment
_OPENING = """\
# A robot file for deskbot-teleop, made for your lengths. Each leg's pulses are only a guess, with
# its horn level at 1500 microseconds: find the true ones with the command `calibrate servos`.
"""
_NO_HEAD = """\
[servos]
head = false               # a plate on three legs

"""


def commented_file(robot: Robot) -> str:
    """The text of a new robot file: the template, with this robot's lengths, home and tables."""
    if robot == Robot.default():
        return TEMPLATE
    changes: Changes = {f"geometry.{key}": value for key, value in robot.geometry._asdict().items()}
    changes["home.height"] = robot.home_height
    for servo in robot.servos:
        changes |= settings_of(servo)
    text = apply_changes(_template_for(robot), "the template", changes)
    return "".join(_align_comment(line) + "\n" for line in text.splitlines())


def _template_for(robot: Robot) -> str:
    """The template, without whatever is true only of Deskbot's own build."""
    text = _OPENING + TEMPLATE[TEMPLATE.index("format =") :]
    # The comments on the servos' headings name the models that Deskbot uses.
    text = re.sub(r"(?m)^(\[servos\.\w+\]).*", r"\1", text)
    if not robot.has_head:
        text = re.sub(r"(?s)\[servos\.head\].*?\n\n", "", text)
        text = text.replace("# A leg's angle", _NO_HEAD + "# A leg's angle")
        text = text.replace("to the eyes", "to the plate")
        text = text.replace("to eyes", "to the plate's top")
    # The template's comments take inward knees for granted, and this robot's may be outward.
    text = text.replace('or "outward"', '"inward" or "outward"')
    return text.replace("and grows as the horn rises.", "90 upright, and 180 outward.")


def _align_comment(line: str) -> str:
    """Put a comment back in the template's column, since a new value may have moved it."""
    return re.sub(r"^([^#]+?) +#", lambda match: f"{match[1]:<{_SETTING_WIDTH}} #", line)
