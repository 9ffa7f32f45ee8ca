"""Each command's record, and the parser that they make.

The opening of `cli` says how to add one.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from ... import __version__
from ...hints import command
from . import flags
from .parser import Parser


class OutputUse(Enum):
    """What a command does with the output. Any use brings the flags that choose one."""

    NONE = auto()
    CHECKS = auto()
    SWITCHES_OFF = auto()
    MOVES_SERVOS = auto()


class Subcommand(NamedTuple):
    name: str  # such as "calibrate fit"
    job: str  # its line of help
    examples: tuple[str, ...]  # Each is what follows `deskbot`, and a test parses it.
    add_flags: Callable[[Parser], None] = lambda parser: None
    output_use: OutputUse = OutputUse.NONE
    only_prints: bool = False  # It fails if it cannot print. Others go on, as they may hold servos.
    reads_robot_file: bool = True

    @property
    def module(self) -> str:
        """Its module, within `cli.commands`."""
        return self.name.replace(" ", ".")

    @property
    def keeps_log(self) -> bool:
        return self.output_use in (OutputUse.SWITCHES_OFF, OutputUse.MOVES_SERVOS)

    @property
    def flags_in_hints(self) -> list[str]:
        """The flags of this run that a hint for the command repeats, so as to mean this robot."""
        repeated = ["--config"] if self.reads_robot_file else []
        if self.output_use is not OutputUse.NONE:
            repeated += ["--output", "--host", "--port"]
        if self.output_use is OutputUse.MOVES_SERVOS:
            repeated.append("--dry-run")
        return repeated


# The help lists them in this order.
COMMANDS = (
    Subcommand(
        "drive",
        "drive the head with the keyboard and the mouse, even while serve has it",
        ("drive --dry-run", "drive --plain-input"),
        flags.for_drive,
        OutputUse.MOVES_SERVOS,
    ),
    Subcommand(
        "play",
        "play gestures or motion files, one after another",
        ("play nod --dry-run", "play wave.csv --speed 0.5 --loop", "play wave.csv nod bow.csv"),
        flags.for_play,
        OutputUse.MOVES_SERVOS,
    ),
    Subcommand(
        "edit",
        "make or refine a motion, keyframe by keyframe",
        ("edit show.csv", "edit show.csv --dry-run", "edit"),
        flags.for_edit,
        OutputUse.MOVES_SERVOS,
    ),
    Subcommand(
        "serve",
        "hold the head with no screen, for other programs to move",
        ("serve", "serve --dry-run"),
        flags.for_serve,
        OutputUse.MOVES_SERVOS,
    ),
    Subcommand(
        "send",
        "move the head through the teleop or `serve`, whichever is running",
        (
            "send pose rotate=20 tilt=10",
            "send pose 4 seconds=2",
            "send look 300 100 80",
            "send play nod",
            "send -",
        ),
        flags.for_send,
        reads_robot_file=False,
    ),
    Subcommand(
        "calibrate servos",
        "fit the horns, and find each servo's pulses and ends",
        ("calibrate servos", "calibrate servos --dry-run"),
        flags.for_servos,
        OutputUse.MOVES_SERVOS,
    ),
    Subcommand(
        "calibrate measure",
        "take inclinometer readings at 20 poses",
        ("calibrate measure readings.csv", "calibrate measure trial.csv --simulate"),
        flags.for_measure,
        OutputUse.MOVES_SERVOS,
    ),
    Subcommand(
        "calibrate fit",
        "work out the corrections from the readings",
        ("calibrate fit readings.csv", "calibrate fit readings.csv --write"),
        flags.for_fit,
    ),
    Subcommand(
        "calibrate gamepad",
        "learn a pad's layout, by pressing each control",
        ("calibrate gamepad",),
        flags.for_gamepad,
    ),
    Subcommand(
        "workspace",
        "draw what the robot can reach",
        ("workspace --height 55", "workspace --horn 30 --link 45"),
        flags.for_workspace,
        only_prints=True,
    ),
    Subcommand(
        "ik",
        "print the servos' angles and pulses for a pose",
        ("ik --rotate 20 --tilt -10", "ik --eye 1,0,0 --ear 0,1,0 --json"),
        flags.for_ik,
        only_prints=True,
    ),
    Subcommand(
        "fk",
        "print the pose that the servos' angles give",
        ("fk 10 -5 0 30",),
        flags.for_fk,
        only_prints=True,
    ),
    Subcommand(
        "init",
        "write a commented robot file",
        ("init", "init --config big.toml --horn 30 --link 45"),
        flags.for_init,
    ),
    Subcommand(
        "doctor",
        "check the board, the output and the robot file",
        ("doctor", "doctor --gamepad /dev/input/event0"),
        flags.for_doctor,
        OutputUse.CHECKS,
        only_prints=True,
    ),
    Subcommand(
        "log",
        "print what has happened lately, and where the log is",
        ("log", "log --lines 500", "log --follow"),
        flags.for_log,
        only_prints=True,
        reads_robot_file=False,
    ),
    Subcommand(
        "release", "switch the servos' pulses off", ("release",), output_use=OutputUse.SWITCHES_OFF
    ),
)

# Each word that opens several commands, with its line of help.
GROUPS = {"calibrate": "measure and correct a hand-built robot's errors"}


def add_commands(parser: Parser) -> None:
    """Give the program's parser all its commands."""
    parser.description = "Drive a Deskbot's head from the keyboard. With no command, it drives."
    parser.epilog = (
        _examples(parser.prog, ["--dry-run", "play nod", "doctor"])
        + "\n\nFlags may stand before the command or after it."
        + f"\nFor more about a command, such as play, run {command('help play')}."
    )
    parser.add_argument("--version", action="version", version=f"deskbot {__version__}")
    flags.for_help_alone(parser)
    choices_after = {"": parser.add_subparsers(metavar="COMMAND", required=True)}
    for subcommand in COMMANDS:
        group, _, word = subcommand.name.rpartition(" ")
        if group not in choices_after:
            choices_after[group] = _add_group(choices_after[""], group, parser.prog)
        _add_command(choices_after[group], word, subcommand, parser.prog)


def _add_group(choices: Any, group: str, program: str) -> Any:
    examples = [each.examples[0] for each in COMMANDS if each.name.startswith(f"{group} ")]
    parser = _add_word(choices, group, GROUPS[group], _examples(program, examples))
    return parser.add_subparsers(metavar="STEP", required=True)


def _add_command(choices: Any, word: str, subcommand: Subcommand, program: str) -> None:
    parser = _add_word(choices, word, subcommand.job, _examples(program, subcommand.examples))
    parser.set_defaults(command=subcommand, refuse=parser.error)
    flags.add_config(parser)
    if subcommand.output_use is not OutputUse.NONE:
        flags.add_output(parser)
    subcommand.add_flags(parser)


def _add_word(choices: Any, word: str, job: str, examples: str) -> Parser:
    parser: Parser = choices.add_parser(
        word, help=job, description=f"{job.capitalize()}.", epilog=examples
    )
    return parser


def _examples(program: str, lines: Sequence[str]) -> str:
    """The part of a help page that lists these examples, each after the program's name."""
    return f"\n  {program} ".join(["examples:", *lines])
