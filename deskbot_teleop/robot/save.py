"""Writing calibration's results into the robot file."""

from pathlib import Path

from ..files.edit import Changes, edited
from ..files.write import rewrite
from ..outputs.base import Wire
from .file import robot_text
from .robot import parse_design, parse_robot
from .servo import Servo


def save_robot(given: Path | None, changes: Changes) -> str:
    """Make the changes, unless the file would then be refused. Returns a line for the user."""
    path, text = robot_text(given)
    old = parse_design(text, str(path))  # it may have been edited since it was first read
    text = edited(text, str(path), changes)
    # A home that is out of reach already may be cured one servo at a time.
    parse = parse_design if old.refusal(old.home) else parse_robot
    parse(text, f"nothing was saved, since with these changes {path} would be wrong")
    backup = rewrite(path, text, backup=True)
    return f"Saved in {path}." + (f" The old file is {backup.name}, beside it." if backup else "")


def settings_of(servo: Servo) -> Changes:
    """What the robot file should say of this servo."""
    return {
        f"servos.{servo.name}.pulses": [_plain(*row) for row in servo.table],
        f"servos.{servo.name}.range": _plain(servo.low, servo.high),
    }


def confirmation_of(servo: Servo) -> Changes:
    """What the robot file should say, to record that this servo's table was seen to be right."""
    return {f"servos.{servo.name}.confirmed": [_plain(*row) for row in servo.table]}


def wiring_of(name: str, wire: Wire) -> Changes:
    """What the robot file should say, to put a servo on this wire."""
    values = {
        "pin": wire.pin,
        "pwm": "peripheral" if wire.peripheral else None,
        "chip": wire.chip,
        "channel": wire.channel if wire.chip else None,
    }
    return {f"servos.{name}.{key}": value for key, value in values.items()}


def _plain(*values: float) -> list[float]:
    return [value if value % 1 else int(value) for value in values]
