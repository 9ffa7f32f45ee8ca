"""What someone meant by a command line that we refuse.

There is one rule. Find the command that each word belongs to, or is nearest to, and then write the
values in that command's own style: `--tilt 10` for most, and `tilt=10` for `send`.
"""

import os
import re
import shlex
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from ...hints import quote
from ...kinematics.pose import COORDINATE_NAMES
from ...playback.library import GESTURES, explain_hidden, hidden_gestures, own_gestures
from ...remote.protocol import BACKGROUND, SETTINGS, WORDS, request_in

_NUMBER = re.compile(r"[-+]?[\d.]+")


def _gesture_names() -> list[str]:
    """The built-in gestures, and then the user's own."""
    return [*GESTURES, *own_gestures()]


def list_gestures() -> str:
    """Sentences that name the gestures, and any of the user's own that cannot be played."""
    names = ", ".join(_gesture_names())
    return " ".join([f"The gestures are {names}.", *map(explain_hidden, hidden_gestures())])


def is_protocol(words: list[str]) -> bool:
    """Whether the words are a line that `send` could be given, and so are worth suggesting."""
    if words[:1] == [BACKGROUND]:
        words = words[1:]
    if words == ["-"]:
        return True
    request = request_in(os.fsencode(shlex.join(words)))
    # `send` makes a connection of its own, on which there is no id to ask about.
    return request is not None and not request.asks_for_outcome


def respell(argv: list[str], commands: list[str], takes_value: Mapping[str, bool]) -> list[str]:
    """The likeliest command line, which may be no more valid than `argv`.

    `commands` has every command, and `takes_value` says of every flag whether a value follows it.
    """
    words, flags = split_flags(argv, takes_value)
    if words:
        words = _with_command(words, commands)
    if words[:1] == ["send"] and all(map(_is_setting, flags)):
        settings = ["=".join(flag).removeprefix("--") for flag in flags]
        return ["send", *as_protocol([*words[1:], *settings])]
    # Any other command takes flags, so `tilt=10` becomes `--tilt 10`.
    plain = []
    for word in words:
        name, equals, value = word.partition("=")
        if equals and f"--{name}" in takes_value:
            flags.append([f"--{name}", value])
        else:
            plain.append(word)
    return plain + [part for flag in flags for part in flag]


def as_protocol(words: list[str]) -> list[str]:
    """The likeliest words for `send`, such as `pose tilt=10` for `tilt 10`."""
    if not words:
        return words
    if _setting_in(words[0]) in COORDINATE_NAMES:
        words = ["pose", *words]
    openings = {name: ["play", name] for name in _gesture_names()}
    openings |= {word: [word] for word in WORDS}
    first, *rest = _opening_for(words[0], openings) + words[1:]
    if first == "pose":
        return [first, *_pose_arguments(rest)]
    return [first, *_name_numbers(rest, coordinates=())]


def _pose_arguments(words: list[str]) -> list[str]:
    """The likeliest words to follow `pose`, with each bare number given a name.

    A single digit at the start stays bare, as a saved pose, unless coordinates follow it.
    """
    if words and re.fullmatch("[1-9]", words[0]):
        rest = _name_numbers(words[1:])
        if not any(_setting_in(word) in COORDINATE_NAMES for word in rest):
            return [words[0], *rest]
    return _name_numbers(words)


def _setting_in(word: str) -> str:
    """The `tilt` of `tilt=10`, or all of a word that has no equals sign."""
    name, _, _ = word.partition("=")
    return name


def _opening_for(word: str, openings: Mapping[str, list[str]]) -> list[str]:
    """The words to begin a line with in place of `word`, such as `play nod` for `nodd`.

    `openings` gives them for each word that we know. A word that is near none stays as it is.
    """
    return openings.get(_nearest(word, openings), [word])


def _name_numbers(words: list[str], coordinates: Iterable[str] = COORDINATE_NAMES) -> list[str]:
    """Give each bare number the name before it, or else the first coordinate that has no number."""
    mentioned = {_setting_in(word) for word in words}
    spare = [coordinate for coordinate in coordinates if coordinate not in mentioned]
    named: list[str] = []
    for word in words:
        is_number = _NUMBER.fullmatch(word)
        if is_number and named and named[-1] in SETTINGS:
            named[-1] += f"={word}"
        elif is_number and spare:
            named.append(f"{spare.pop(0)}={word}")
        else:
            named.append(word)
    return named


def as_shell_line(words: list[str]) -> str:
    """The words as one line, quoted for a shell."""
    return " ".join(map(quote, words))


def split_flags(
    argv: list[str], takes_value: Mapping[str, bool]
) -> tuple[list[str], list[list[str]]]:
    """The words, and each flag as [name] or [name, value].

    A misspelt flag is corrected, if one of those in `takes_value` is near it.
    """
    words = []
    flags = []
    unread = list(argv)
    while unread:
        word = unread.pop(0)
        if not re.match("--?[a-z]", word):
            words.append(word)
            continue
        typed, equals, value = word.partition("=")
        # `--seconds 2` is no misspelling: it stands for `send`'s setting `seconds=2`.
        is_setting = typed[len("--") :] in SETTINGS
        name = typed if is_setting else _nearest(typed, takes_value)
        if equals:
            flags.append([name, value])
        # A flag that no command has, such as --seconds, is taken to have a value.
        elif unread and takes_value.get(name, True):
            flags.append([name, unread.pop(0)])
        else:
            flags.append([name])
    return words, flags


def _with_command(words: list[str], commands: list[str]) -> list[str]:
    """Begin with the command that the first word belongs to, such as `play` for `nod`."""
    openings = {name: ["play", name] for name in _gesture_names()}
    openings |= {word: ["send", word] for word in WORDS}
    openings |= {"help": ["--help"], "version": ["--version"], "dry-run": ["--dry-run"]}
    openings |= {command.split()[-1]: command.split() for command in commands}
    opening = _opening_for(words[0], openings)
    if opening == ["calibrate"] and words[1:]:
        return _with_command(words[1:], commands)
    if opening == ["--help"] and words[1:]:
        asked = _with_command(words[1:], commands)
        topics = [each for each in (asked[:2], asked[:1]) if " ".join(each) in commands]
        return ["help", *topics[0]] if topics else opening
    return opening + words[1:]


def _is_setting(flag: list[str]) -> bool:
    """Whether `send` can write the flag as NAME=VALUE.

    It cannot write --dry-run, and a guess that dropped that flag would move real servos.
    """
    name, *value = flag
    return bool(value) and name.removeprefix("--") in SETTINGS


def _nearest(word: str, choices: Iterable[str]) -> str:
    """The choice that is spelt most like the word, or the word itself if none is near."""
    # Comparing is slow for a very long word, so only its start is used.
    near = get_close_matches(word[:60], list(choices), n=1, cutoff=0.7)
    return near[0] if near else word
