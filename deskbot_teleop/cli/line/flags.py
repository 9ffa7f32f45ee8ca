"""The flags and arguments of each command, then those that several share, then their readers."""

from argparse import ArgumentTypeError
from math import isfinite

from ...files.text import user_path
from ...kinematics.geometry import SERVO_NAMES
from ...kinematics.mechanism import SOLVERS
from ...outputs.base import KINDS
from ...outputs.custom import names_function
from ...playback import FASTEST, SLOWEST
from ...playback.library import GESTURES
from ...remote.protocol import BACKGROUND, WORDS
from .parser import Parser

_CONFIG = "the robot file to use (default $DESKBOT_CONFIG, or ~/.config/deskbot/robot.toml)"
_DRY_RUN = "use mock pins, and move no real servo"
_GAMEPAD = "a pad's node, such as /dev/input/event0, or off (default: every pad)"
_OR_HOME = "(default: the home height)"
_ANGLES = {
    "rotate": "how far the head turns to the robot's left",
    "tilt": "how far the eyes, or a plate's front, tilt up",
    "cant": "how far the left ear, or a plate's left side, rises",
}
_LENGTHS = {
    "base-radius": "the base's centre to a servo's shaft",
    "horn": "a servo's shaft to its knee",
    "link": "a knee to its ball joint",
    "platform-radius": "the platform's centre to a ball joint",
    "neck": "the platform to the eyes",
}


def for_help_alone(parser: Parser) -> None:
    """The program's help lists these two, but each command's own parser reads them."""
    add_config(parser)
    dry_run = f"{_DRY_RUN}, in any command that drives"
    parser.add_argument("--dry-run", action="store_true", help=dry_run)


def for_drive(parser: Parser) -> None:
    _add_plain_input(parser)
    _add_solver(parser)
    _add_gamepad(parser)


def for_play(parser: Parser) -> None:
    motions = f"a gesture ({', '.join(GESTURES)}) or a CSV file of keyframes"
    parser.add_argument("motions", nargs="+", metavar="NAME_OR_FILE", help=motions)
    speed = "how many times as fast as written to play it (default 1)"
    parser.add_argument("--speed", type=_speed, default=1.0, metavar="FACTOR", help=speed)
    parser.add_argument("--loop", action="store_true", help="repeat until Ctrl-C")


def for_edit(parser: Parser) -> None:
    file = "a motion file, a new one, or one of your gestures (default: the last recording)"
    parser.add_argument("motion", nargs="?", metavar="FILE", help=file)
    for_drive(parser)


def for_serve(parser: Parser) -> None:
    _add_gamepad(parser)


def for_send(parser: Parser) -> None:
    openings = ", ".join(word for word in WORDS if word != BACKGROUND)
    words = f"{openings}, after `{BACKGROUND}` to give way to other programs; or - for a pipe"
    parser.add_argument("words", nargs="+", metavar="WORD", help=words)


def for_servos(parser: Parser) -> None:
    _add_plain_input(parser)


def for_measure(parser: Parser) -> None:
    file = "the CSV file to put the readings in, or to resume"
    parser.add_argument("file", type=user_path, metavar="FILE", help=file)
    _add_plain_input(parser)
    simulate = "move nothing, and fill the file with a simulated crooked robot's readings"
    parser.add_argument("--simulate", action="store_true", help=simulate)
    fresh = "start again, keeping the old readings as FILE.bak"
    parser.add_argument("--fresh", action="store_true", help=fresh)


def for_fit(parser: Parser) -> None:
    parser.add_argument("file", type=user_path, metavar="FILE", help="the CSV file of readings")
    write = "save the corrections in the robot file"
    parser.add_argument("--write", action="store_true", help=write)


def for_gamepad(parser: Parser) -> None:
    _add_gamepad(parser, "a pad's node, such as /dev/input/event0 (default: the first one touched)")
    _add_plain_input(parser)


def for_workspace(parser: Parser) -> None:
    height = f"the height to map {_OR_HOME}"
    parser.add_argument("--height", type=_number, metavar="MM", help=height)
    _add_design(parser, default="the robot file's")


def for_ik(parser: Parser) -> None:
    for name, way in _ANGLES.items():
        parser.add_argument(f"--{name}", type=_number, metavar="DEG", help=f"{way} (default 0)")
    parser.add_argument("--height", type=_number, metavar="MM", help=f"the eyes' height {_OR_HOME}")
    for name, part in (("eye", "eyes look"), ("ear", "left ear points")):
        words = f"the direction in which the {part}, in place of the three angles"
        parser.add_argument(f"--{name}", type=_vector, metavar="X,Y,Z", help=words)
    _add_solver(parser)
    _add_json(parser)


def for_fk(parser: Parser) -> None:
    for name in SERVO_NAMES[:3]:
        angle = f"{name}'s angle in degrees"
        parser.add_argument(name, type=_number, metavar=name.upper(), help=angle)
    head = "the head servo's angle in degrees, if the robot has one"
    parser.add_argument("head", type=_number, nargs="?", metavar="HEAD", help=head)
    _add_json(parser)


def for_init(parser: Parser) -> None:
    _add_design(parser, default="Deskbot's")


def for_doctor(parser: Parser) -> None:
    _add_gamepad(parser, "show this pad's axes and buttons live, in place of the checks")


def for_log(parser: Parser) -> None:
    lines = "how many lines to print (default 40)"
    parser.add_argument("--lines", "-n", type=_count, default=40, metavar="COUNT", help=lines)
    follow = "go on printing new lines as they come, until Ctrl-C"
    parser.add_argument("--follow", "-f", action="store_true", help=follow)


def add_config(parser: Parser) -> None:
    parser.add_argument("--config", type=user_path, metavar="FILE", help=_CONFIG)


def add_output(parser: Parser) -> None:
    """Add the flags that say where pulses go. --dry-run is short for --output mock."""
    choice = parser.add_mutually_exclusive_group()
    outputs = f"where the pulses go: {', '.join(KINDS)} or MODULE:FUNCTION (default auto)"
    output = choice.add_argument("--output", type=_output, help=outputs)
    dry_run = choice.add_argument(
        "--dry-run", dest="output", action="store_const", const="mock", help=_DRY_RUN
    )
    parser.note_flags(output, dry_run)
    parser.add_argument("--host", help="pigpiod's host (default $PIGPIO_ADDR, or localhost)")
    parser.add_argument("--port", type=_port, help="pigpiod's port (default $PIGPIO_PORT, or 8888)")


def _add_design(parser: Parser, default: str) -> None:
    """Add the flags that describe a build. `default` says whose lengths apply without them."""
    for name, span in _LENGTHS.items():
        words = f"the length from {span} (default: {default})"
        parser.add_argument(f"--{name}", type=_number, metavar="MM", help=words)
    knees = f"which way the knees point (default: {default})"
    parser.add_argument("--knees", choices=("inward", "outward"), help=knees)
    headless = "make it a plate on three servos, with no head"
    parser.add_argument("--no-head", action="store_true", help=headless)


def _add_plain_input(parser: Parser) -> None:
    plain = "do not ask the terminal for held keys or the mouse"
    parser.add_argument("--plain-input", action="store_true", help=plain)


def _add_gamepad(parser: Parser, help_text: str = _GAMEPAD) -> None:
    parser.add_argument("--gamepad", metavar="DEVICE", help=help_text)


def _add_solver(parser: Parser) -> None:
    words = "how to work out the platform's place: by formula (the default), or by iteration"
    parser.add_argument("--solver", choices=SOLVERS, default=SOLVERS[0], help=words)


def _add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def _number(text: str) -> float:
    try:
        value = float(text.replace("−", "-"))  # A number may be pasted with a typeset minus.
        if isfinite(value):
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a finite number such as -12.5")


def _output(text: str) -> str:
    if text not in KINDS and not names_function(text):
        raise ArgumentTypeError(f"{text!r} is not one of {', '.join(KINDS)}, or MODULE:FUNCTION")
    return text


def _speed(text: str) -> float:
    speed = _number(text)
    if not SLOWEST <= speed <= FASTEST:
        raise ArgumentTypeError(f"{text!r} is not a factor from {SLOWEST} to {FASTEST}")
    return speed


def _vector(text: str) -> tuple[float, ...]:
    if text.count(",") != 2:
        raise ArgumentTypeError(f"{text!r} is not three numbers such as 1,0,0")
    return tuple(map(_number, text.split(",")))


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise ArgumentTypeError(f"{text!r} is not a port from 1 to 65535")
    return int(text)
