"""Reading the command line. The commands and their flags are in `grammar`.

argparse wants a command before its flags, and we take flags on either side. So the line is first
put in argparse's order. When it is refused, `guesses` respells it, and we suggest the result only
if that parses.
"""

from argparse import Namespace
from collections.abc import Sequence
from itertools import chain, takewhile

from ...hints import command, program
from ...kinematics.geometry import Geometry
from ...robot.location import RobotFile
from ...terminal.text import printable
from .grammar import GROUPS, add_commands
from .guesses import as_shell_line, is_protocol, list_gestures, respell, split_flags
from .parser import Parser, WrongUsage


def command_line() -> Parser:
    """The parser for the whole program."""
    parser = Parser(prog=program())
    add_commands(parser)
    return parser


def parse(argv: Sequence[str]) -> Namespace:
    """The arguments. For wrong usage, this says what was wrong and exits with status 2.

    Besides the flags, the result has `command`, which is the command's record; `refuse`, which
    raises WrongUsage; `robot_file`, which is a RobotFile; and `geometry`, which has whatever was
    given of Geometry's fields.
    """
    parser = command_line()
    try:
        return _parse(parser, argv)
    except WrongUsage as error:
        explanation = _explain_usage(parser, list(argv), error)
        parser.exit(2, f"deskbot: {printable(explanation)} See `{error.prog} --help`.\n")


def _explain_usage(parser: Parser, argv: list[str], error: WrongUsage) -> str:
    """What was wrong with the command line, and what may have been meant.

    There is no --list, but whoever tries it, or gives `play` alone, is told the gestures' names.
    """
    without_list = [word for word in argv if word != "--list"]
    words, flags = split_flags(without_list, parser.flags())
    asks_for_list = "--list" in argv
    example = ["play", "nod", *chain.from_iterable(flags)]
    if asks_for_list and not _is_valid(parser, example):
        example = ["play", "nod"]
    if (asks_for_list or words == ["play"]) and _is_valid(parser, example):
        return (
            f"give a file or a gesture, as in {command(as_shell_line(example))}. {list_gestures()}"
        )
    guess = respell(argv, parser.commands(), parser.flags())
    if guess != argv and _is_valid(parser, guess):
        return f"{error.problem}. Did you mean {command(as_shell_line(guess))}?"
    return f"{error.problem}."


def _is_valid(parser: Parser, argv: list[str]) -> bool:
    """Whether a command line would be accepted, and so may be suggested."""
    if {"-h", "--help", "help", "--version"} & set(argv):  # Parsing these would print and exit.
        return True
    try:
        args = _parse(parser, argv)
    except WrongUsage:
        return False
    return args.command.name != "send" or is_protocol(args.words)


def _parse(parser: Parser, argv: Sequence[str]) -> Namespace:
    """Parse, and apply the rules that argparse cannot express. Raises WrongUsage."""
    words = _put_command_first(parser, argv)
    parser.require_command(words)
    args, strays = parser.parse_known_args(words)
    if strays:
        args.refuse(f"this command takes no {strays[0]}")
    if args.command.name == "ik" and (args.eye or args.ear):
        if not (args.eye and args.ear):
            args.refuse("give --eye and --ear together")
        if any(angle is not None for angle in (args.rotate, args.tilt, args.cant)):
            args.refuse("give either the angles or --eye and --ear")
    if args.command.name == "calibrate measure" and args.simulate:
        if args.output not in (None, "mock") or args.host or args.port:
            parser.error("--simulate is a dry run, and takes no other output")
        args.output = "mock"
    given = vars(args)
    args.robot_file = RobotFile(given.get("config"))
    args.geometry = {name: given[name] for name in Geometry._fields if given.get(name) is not None}
    return args


def _put_command_first(parser: Parser, argv: Sequence[str]) -> list[str]:
    """Move the command's words ahead of any flags. With none, the command is `drive`.

    `help COMMAND` becomes `COMMAND --help`.
    """
    unread = list(argv)
    words: list[str] = []
    flags: list[str] = []
    known_flags = parser.flags()  # Each gives whether it takes a value.
    while unread and (not words or " ".join(words) in GROUPS):
        word = unread[0]
        if word == "help":
            asked = takewhile(lambda each: not each.startswith("-"), unread)
            topic = [each for each in asked if each != "help"]
            return [*words, *topic, "--help"]
        # After flags alone, --help is about `drive`, and so is treated like any other flag.
        follows_only_flags = bool(flags) and not words
        if word == "--version" or (word in ("-h", "--help") and not follows_only_flags):
            return [*words, *unread]
        if not word.startswith("-"):
            words.append(unread.pop(0))
            continue
        flag, equals, _ = word.partition("=")
        if flag not in known_flags:
            parser.error(f"there is no flag {word}")
        flags.append(unread.pop(0))
        is_value_next = known_flags[flag] and not equals
        if is_value_next and unread:
            flags.append(unread.pop(0))
    return [*(words or ["drive"]), *flags, *unread]
