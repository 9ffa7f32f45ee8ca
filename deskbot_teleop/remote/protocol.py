"""The protocol's words, and the parser of its lines. Both ends use this, so it loads quickly.

A line is a word, its argument if it has one, and then settings: `look 300 100 80 seconds=2`.
"""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from math import isfinite
from typing import NamedTuple

from ..errors import BadValue
from ..files.settings import excerpt
from ..kinematics.pose import COORDINATE_NAMES, Coordinates
from ..playback import require_speed
from ..timing import require_seconds

LONGEST_LINE = 1024  # bytes
BACKGROUND = "background"

# These two lines are no part of the released protocol. Only our own commands send them.
IDENTIFY = "identify yourself"  # They ask this before they use a running head.
REREAD = "reread your robot file"  # They ask this to learn whether it needs restarting.


class Argument(Enum):
    """What stands between a word and its settings."""

    NOTHING = auto()
    POSE = auto()  # a saved pose's name, or else coordinates, which are written as settings
    POINT = auto()  # x, y and z
    MOTION = auto()  # a gesture's name, or a file's
    ID = auto()  # that of an earlier reply, which may be left out


class Word(NamedTuple):
    example: str
    argument: Argument = Argument.NOTHING
    settings: tuple[str, ...] = ()  # Each may be given as NAME=NUMBER.
    is_target: bool = False  # It sets where the head is going, so a run of them can be merged.
    is_urgent: bool = False  # It overtakes lines that are waiting, and is never turned away.


WORDS = {
    "pose": Word("pose rotate=20 tilt=10", Argument.POSE, ("clamp", "seconds"), is_target=True),
    "look": Word("look 300 100 80", Argument.POINT, ("clamp", "seconds"), is_target=True),
    "play": Word("play nod", Argument.MOTION, ("speed", "absolute")),
    "home": Word("home", settings=("seconds",), is_target=True),
    "stop": Word("stop", is_urgent=True),
    "hold": Word("hold", is_urgent=True),
    "release": Word("release", is_urgent=True),
    "power": Word("power"),
    "status": Word("status", Argument.ID),
    BACKGROUND: Word(BACKGROUND),
}
SETTINGS = {*COORDINATE_NAMES, *(name for word in WORDS.values() for name in word.settings)}


class Request(NamedTuple):
    """A line that has been parsed. The last four fields are the settings, with their defaults."""

    word: str
    name: str | None  # of a motion or a saved pose
    numbers: tuple[float, ...]  # a point, or an id
    coordinates: Coordinates
    clamp: bool
    seconds: float
    speed: float
    absolute: bool

    @property
    def is_target(self) -> bool:
        return WORDS[self.word].is_target

    @property
    def is_urgent(self) -> bool:
        return WORDS[self.word].is_urgent

    @property
    def plays(self) -> bool:
        return WORDS[self.word].argument is Argument.MOTION

    @property
    def is_slow(self) -> bool:
        """Whether it has something to look up by name, which takes a few milliseconds."""
        return self.name is not None

    @property
    def asks_for_outcome(self) -> bool:
        return WORDS[self.word].argument is Argument.ID and bool(self.numbers)


def parse_line(line: bytes, coordinate_names: Sequence[str] = COORDINATE_NAMES) -> Request:
    """What a line asks of a robot with these coordinates. Raises BadValue if it is malformed."""
    words = _split(line)
    if not words or words[0] not in WORDS:
        said = excerpt(words[0]) if words else "an empty line"
        raise BadValue(f"{said} is not a command. Give one of {', '.join(WORDS)}.")
    word = WORDS[words[0]]
    name = name_in(words)
    rest = words[1:] if name is None else words[2:]
    if not _is_complete(word, name, rest):
        raise BadValue(f"{words[0]} does not take that. Write it as `{word.example}`.")

    known = word.settings
    labels: tuple[str, ...] = ()  # what a message calls each bare number
    if word.argument is Argument.POSE and name is None:
        known = (*coordinate_names, *known)
    elif word.argument is Argument.POINT:
        labels = ("x", "y", "z")
    elif word.argument is Argument.ID and rest:
        labels = ("the id",)
    settings = _read_settings(rest[len(labels) :], known)
    request = Request(
        word=words[0],
        name=name,
        numbers=tuple(map(_read_number, labels, rest)),
        coordinates={key: value for key, value in settings.items() if key in coordinate_names},
        clamp=bool(settings.get("clamp", 1)),
        seconds=settings.get("seconds", 0),
        speed=settings.get("speed", 1),
        absolute=bool(settings.get("absolute", 0)),
    )
    require_seconds(request.seconds)
    require_speed(request.speed)
    return request


def request_in(line: bytes, coordinate_names: Sequence[str] = COORDINATE_NAMES) -> Request | None:
    """What a line asks, or None if it is malformed."""
    try:
        return parse_line(line, coordinate_names)
    except BadValue:
        return None


def name_in(words: Sequence[str]) -> str | None:
    """The second of a line's words, if that is the name of a motion or a saved pose."""
    if len(words) < 2 or words[0] not in WORDS:
        return None
    word, name, *rest = words
    match WORDS[word].argument:
        case Argument.MOTION:
            return name
        case Argument.POSE if "=" not in name and all("=" in each for each in rest):
            return name
    return None


def _is_complete(word: Word, name: str | None, rest: list[str]) -> bool:
    """Whether the word has its argument, and no more words than it can take."""
    match word.argument:
        case Argument.POSE:
            how_to_move = tuple(f"{setting}=" for setting in word.settings)
            return name is not None or not all(each.startswith(how_to_move) for each in rest)
        case Argument.POINT:
            return len(rest) >= 3
        case Argument.MOTION:
            return name is not None
        case Argument.ID:
            return len(rest) <= 1
        case Argument.NOTHING:
            return bool(word.settings) or not rest


def _split(line: bytes) -> list[str]:
    """A line's words, with quotes as in a shell. Raises BadValue if it is too long or not text."""
    if len(line) > LONGEST_LINE:
        raise BadValue(f"the line is over {LONGEST_LINE} bytes. Send one command to a line.")
    try:
        text = line.decode("utf-8-sig")
        # A word may become a file's name, and a NUL in one makes `open` raise ValueError.
        if "\0" in text:
            raise ValueError
        # shlex is far slower than `split`, and a program may send many lines a second. Only
        # quotes need it, as round a name with a space. Without them, a backslash stays as it is.
        has_quotes = "'" in text or '"' in text
        return shlex.split(text) if has_quotes else text.split()
    except ValueError as error:
        raise BadValue("the line is not UTF-8 text, or has a quotation mark left open.") from error


def _read_settings(words: list[str], known: tuple[str, ...]) -> dict[str, float]:
    """The numbers in words such as `tilt=10`, by name. Raises BadValue for any other word."""
    settings = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals or name not in known:
            choices = ", ".join(f"{each}=" for each in known)
            raise BadValue(f"{excerpt(word)} is not understood. Give a number after {choices}.")
        settings[name] = _read_number(name, value)
    return settings


def _read_number(name: str, text: str) -> float:
    with suppress(ValueError):
        value = float(text)
        if isfinite(value):
            return value
    raise BadValue(f"{name} is {excerpt(text)}. Give a finite number, such as -12.5.")
