"""Reading the command line. The commands and their flags are in `grammar`."""

import argparse
import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from itertools import chain, takewhile
from typing import Any, NoReturn

from ..hints import command, program
from ..kinematics.geometry import Geometry
from ..terminal.text import printable
from .grammar import add_commands

# argparse searches the disk for a translation of each of its phrases, and Python ships none.
vars(argparse)["_"] = lambda phrase: phrase


class WrongUsage(Exception):
    """A command line that we refuse, which ends the program with status 2."""

    def __init__(self, problem: str, prog: str) -> None:
        self.problem = problem
        self.prog = prog  # the command whose help to read


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could turn ambiguous when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **options)
        # argparse would take -1e-3 and -1,0,0 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def flags(self) -> dict[str, bool]:
        """Whether each flag takes a value, here and in all the commands below."""
        found: dict[str, bool] = {}
        for action in self._actions:
            found |= dict.fromkeys(action.option_strings, action.nargs != 0)
        for parser in self._parsers_below().values():
            found |= parser.flags()
        return found

    def commands(self) -> list[str]:
        """Such as "play", "calibrate" and "calibrate fit"."""
        found = []
        for name, parser in self._parsers_below().items():
            found += [name, *(f"{name} {step}" for step in parser.commands())]
        return found

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        """argparse would list every command, which buries the one that was meant."""
        if isinstance(action.choices, dict) and value not in action.choices:
            self.error(f"there is no command {value!r}")
        super()._check_value(action, value)

    def error(self, message: str) -> NoReturn:
        raise WrongUsage(message, self.prog)

    def _parsers_below(self) -> dict[str, "_Parser"]:
        choices = (action.choices for action in self._actions)
        return next((parsers for parsers in choices if isinstance(parsers, dict)), {})


def command_line() -> _Parser:
    parser = _Parser(prog=program())
    add_commands(parser)
    return parser


def parse(argv: Sequence[str]) -> Namespace:
    """The arguments. For wrong usage, this says what was wrong and exits with status 2."""
    parser = command_line()
    try:
        return _parse(parser, argv)
    except WrongUsage as error:
        complaint = _complaint(parser, list(argv), error)
        parser.exit(2, f"deskbot: {printable(complaint)} See `{error.prog} --help`.\n")


def _complaint(parser: _Parser, argv: list[str], error: WrongUsage) -> str:
    from .guesses import as_typed, gesture_names, respell, split_flags  # Few runs need these.

    others = [word for word in argv if word != "--list"]
    words, flags = split_flags(others, parser.flags())
    if others != argv or words == ["play"]:
        example = command(as_typed(["play", "nod", *chain.from_iterable(flags)]))
        names = ", ".join(gesture_names())
        return f"give a file or a gesture, as in {example}. The gestures are {names}."
    guess = respell(argv, parser.commands(), parser.flags())
    if guess != argv and _is_taken(parser, guess):
        return f"{error.problem}. Did you mean {command(as_typed(guess))}?"
    return f"{error.problem}."


def _is_taken(parser: _Parser, argv: list[str]) -> bool:
    if {"-h", "--help", "help", "--version"} & set(argv):  # Parsing these would print and exit.
        return True
    try:
        _parse(parser, argv)
    except WrongUsage:
        return False
    return True


def _parse(parser: _Parser, argv: Sequence[str]) -> Namespace:
    args, strays = parser.parse_known_args(_flags_last(parser, list(argv)))
    if strays:
        args.refuse(f"this command takes no {strays[0]}")
    if args.module == "ik" and (args.eye or args.ear):
        if not (args.eye and args.ear):
            args.refuse("give --eye and --ear together")
        if (args.rotate, args.tilt, args.cant) != (None, None, None):
            args.refuse("give either the angles or --eye and --ear")
    if args.module == "measure" and args.simulate:
        if args.output not in (None, "mock") or args.host or args.port:
            parser.error("--simulate is a dry run, and takes no other output")
        args.output = "mock"
    args.geometry = {k: v for k in Geometry._fields if (v := vars(args).get(k)) is not None}
    return args


def _flags_last(parser: _Parser, argv: list[str]) -> list[str]:
    """Move the command's words ahead of any flags. With none, the command is `drive`.

    `help COMMAND` becomes `COMMAND --help`.
    """
    words: list[str] = []
    flags: list[str] = []
    takes_value = parser.flags()
    while argv and words in ([], ["calibrate"]):
        if argv[0] == "help":
            asked = takewhile(lambda word: not word.startswith("-"), argv)
            return [*words, *(word for word in asked if word != "help"), "--help"]
        if argv[0] == "--version" or (argv[0] in ("-h", "--help") and (words or not flags)):
            return [*words, *argv]
        if not argv[0].startswith("-"):
            words.append(argv.pop(0))
        elif argv[0].partition("=")[0] not in takes_value:
            parser.error(f"there is no flag {argv[0]}")
        else:
            count = 2 if takes_value.get(argv[0]) else 1
            flags, argv = flags + argv[:count], argv[count:]
    return [*(words or ["drive"]), *flags, *argv]
