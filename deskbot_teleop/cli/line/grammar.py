"""Each command, with its flags and examples. The package's opening says how to add one.

The file has the commands first, then the flags that several share, and then the readers of values.
"""

from argparse import ArgumentTypeError
from math import isfinite
from typing import Any

from ... import __version__
from ...files.text import user_path
from ...hints import command, program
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


def add_commands(parser: Parser) -> None:
    """Give the program's parser all its commands, in the order in which its help lists them."""
    parser.description = "Drive a Deskbot's head from the keyboard. With no command, it drives."
    parser.epilog = (
        _examples("--dry-run", "play nod", "doctor")
        + "\n\nFlags may stand before the command or after it."
        + f"\nFor more about a command, such as play, run {command('help play')}."
    )
    parser.add_argument("--version", action="version", version=f"deskbot {__version__}")
    # The next two flags are here only to appear in the help. `parse` moves them after the command,
    # whose own parser reads them.
    parser.add_argument("--config", metavar="FILE", help=_CONFIG)
    parser.add_argument(
        "--dry-run", action="store_true", help=f"{_DRY_RUN}, in any command that drives"
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    _add_drive(commands)
    _add_play(commands)
    _add_edit(commands)
    _add_serve(commands)
    _add_send(commands)
    _add_calibrate(commands)
    _add_workspace(commands)
    _add_ik(commands)
    _add_fk(commands)
    _add_init(commands)
    _add_doctor(commands)
    _add_log(commands)
    _add_release(commands)


def _examples(*lines: str) -> str:
    """The part of a help page that lists these examples, each after the program's name."""
    return f"\n  {program()} ".join(["examples:", *lines])


def _subparser(commands: Any, name: str, job: str, *examples: str) -> Parser:
    """Add a word to the command line. Unlike `_command`, it has no module to run."""
    parser: Parser = commands.add_parser(
        name, help=job, description=f"{job.capitalize()}.", epilog=_examples(*examples)
    )
    return parser


def _command(commands: Any, name: str, job: str, *examples: str) -> Parser:
    """Add a command, which runs the module of its name, and return its parser.

    `job` is its line of help. Each example is what follows `deskbot`. A test checks that there is
    one, and parses it.
    """
    parser = _subparser(commands, name, job, *examples)
    package = "calibrate." if parser.prog.endswith(f"calibrate {name}") else ""
    parser.set_defaults(module=name, package=package, refuse=parser.error)
    parser.add_argument("--config", type=user_path, metavar="FILE", help=_CONFIG)
    return parser


def _add_drive(commands: Any) -> None:
    drive = _command(
        commands,
        "drive",
        "drive the head with the keyboard and the mouse, even while serve has it",
        "drive --dry-run",
        "drive --plain-input",
    )
    _add_screen(drive)
    _add_solver(drive)
    _add_gamepad(drive)


def _add_play(commands: Any) -> None:
    play = _command(
        commands,
        "play",
        "play gestures or motion files, one after another",
        "play nod --dry-run",
        "play wave.csv --speed 0.5 --loop",
        "play wave.csv nod bow.csv",
    )
    motions = f"a gesture ({', '.join(GESTURES)}) or a CSV file of keyframes"
    play.add_argument("motions", nargs="+", metavar="NAME_OR_FILE", help=motions)
    speed = "how many times as fast as written to play it (default 1)"
    play.add_argument("--speed", type=_speed, default=1.0, metavar="FACTOR", help=speed)
    play.add_argument("--loop", action="store_true", help="repeat until Ctrl-C")
    _add_output(play)


def _add_edit(commands: Any) -> None:
    job = "make or refine a motion, keyframe by keyframe"
    edit = _command(commands, "edit", job, "edit show.csv", "edit show.csv --dry-run", "edit")
    file = "a motion file, a new one, or one of your gestures (default: the last recording)"
    edit.add_argument("motion", nargs="?", metavar="FILE", help=file)
    _add_screen(edit)
    _add_solver(edit)
    _add_gamepad(edit)


def _add_serve(commands: Any) -> None:
    job = "hold the head with no screen, for other programs to move"
    serve = _command(commands, "serve", job, "serve", "serve --dry-run")
    _add_output(serve)
    _add_gamepad(serve)


def _add_send(commands: Any) -> None:
    send = _command(
        commands,
        "send",
        "move the head through the teleop or `serve`, whichever is running",
        "send pose rotate=20 tilt=10",
        "send pose 4 seconds=2",
        "send look 300 100 80",
        "send play nod",
        "send -",
    )
    openings = ", ".join(word for word in WORDS if word != BACKGROUND)
    words = f"{openings}, after `{BACKGROUND}` to give way to other programs; or - for a pipe"
    send.add_argument("words", nargs="+", metavar="WORD", help=words)


def _add_calibrate(commands: Any) -> None:
    calibrate = _subparser(
        commands,
        "calibrate",
        "measure and correct a hand-built robot's errors",
        "calibrate servos",
        "calibrate measure readings.csv",
        "calibrate fit readings.csv --write",
        "calibrate gamepad",
    )
    steps = calibrate.add_subparsers(metavar="STEP", required=True)
    _add_servos(steps)
    _add_measure(steps)
    _add_fit(steps)
    _add_pad_guide(steps)


def _add_servos(steps: Any) -> None:
    job = "fit the horns, and find each servo's pulses and ends"
    servos = _command(steps, "servos", job, "calibrate servos", "calibrate servos --dry-run")
    _add_screen(servos)


def _add_measure(steps: Any) -> None:
    measure = _command(
        steps,
        "measure",
        "take inclinometer readings at 20 poses",
        "calibrate measure readings.csv",
        "calibrate measure trial.csv --simulate",
    )
    file = "the CSV file to put the readings in, or to resume"
    measure.add_argument("file", type=user_path, metavar="FILE", help=file)
    _add_screen(measure)
    simulate = "move nothing, and fill the file with a simulated crooked robot's readings"
    measure.add_argument("--simulate", action="store_true", help=simulate)
    fresh = "start again, keeping the old readings as FILE.bak"
    measure.add_argument("--fresh", action="store_true", help=fresh)


def _add_fit(steps: Any) -> None:
    fit = _command(
        steps,
        "fit",
        "work out the corrections from the readings",
        "calibrate fit readings.csv",
        "calibrate fit readings.csv --write",
    )
    fit.add_argument("file", type=user_path, metavar="FILE", help="the CSV file of readings")
    fit.add_argument("--write", action="store_true", help="save the corrections in the robot file")


def _add_pad_guide(steps: Any) -> None:
    job = "learn a pad's layout, by pressing each control"
    guide = _command(steps, "gamepad", job, "calibrate gamepad")
    _add_gamepad(guide, "a pad's node, such as /dev/input/event0 (default: the first one touched)")
    _add_plain_input(guide)


def _add_workspace(commands: Any) -> None:
    workspace = _command(
        commands,
        "workspace",
        "draw what the robot can reach",
        "workspace --height 55",
        "workspace --horn 30 --link 45",
    )
    workspace.add_argument(
        "--height", type=_number, metavar="MM", help=f"the height to map {_OR_HOME}"
    )
    _add_design(workspace, default="the robot file's")


def _add_ik(commands: Any) -> None:
    ik = _command(
        commands,
        "ik",
        "print the servos' angles and pulses for a pose",
        "ik --rotate 20 --tilt -10",
        "ik --eye 1,0,0 --ear 0,1,0 --json",
    )
    for name, way in _ANGLES.items():
        ik.add_argument(f"--{name}", type=_number, metavar="DEG", help=f"{way} (default 0)")
    ik.add_argument("--height", type=_number, metavar="MM", help=f"the eyes' height {_OR_HOME}")
    for name, part in (("eye", "eyes look"), ("ear", "left ear points")):
        words = f"the direction in which the {part}, in place of the three angles"
        ik.add_argument(f"--{name}", type=_vector, metavar="X,Y,Z", help=words)
    _add_solver(ik)
    _add_json(ik)


def _add_fk(commands: Any) -> None:
    fk = _command(commands, "fk", "print the pose that the servos' angles give", "fk 10 -5 0 30")
    for name in SERVO_NAMES[:3]:
        fk.add_argument(name, type=_number, metavar=name.upper(), help=f"{name}'s angle in degrees")
    head = "the head servo's angle in degrees, if the robot has one"
    fk.add_argument("head", type=_number, nargs="?", metavar="HEAD", help=head)
    _add_json(fk)


def _add_init(commands: Any) -> None:
    init = _command(
        commands,
        "init",
        "write a commented robot file",
        "init",
        "init --config big.toml --horn 30 --link 45",
    )
    _add_design(init, default="Deskbot's")


def _add_doctor(commands: Any) -> None:
    job = "check the board, the output and the robot file"
    doctor = _command(commands, "doctor", job, "doctor", "doctor --gamepad /dev/input/event0")
    _add_output(doctor)
    _add_gamepad(doctor, "show this pad's axes and buttons live, in place of the checks")


def _add_log(commands: Any) -> None:
    job = "print what has happened lately, and where the log is"
    log = _command(commands, "log", job, "log", "log --lines 500", "log --follow")
    lines = "how many lines to print (default 40)"
    log.add_argument("--lines", "-n", type=_count, default=40, metavar="COUNT", help=lines)
    follow = "go on printing new lines as they come, until Ctrl-C"
    log.add_argument("--follow", "-f", action="store_true", help=follow)


def _add_release(commands: Any) -> None:
    release = _command(commands, "release", "switch the servos' pulses off", "release")
    _add_output(release)


def _add_output(parser: Parser) -> None:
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


def _add_screen(parser: Parser) -> None:
    """Add the flags of a command that drives servos from a full screen."""
    _add_output(parser)
    _add_plain_input(parser)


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
