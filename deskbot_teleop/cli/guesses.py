"""What someone meant by a command line that we refuse.

There is one rule. Find the command that each word belongs to, or is nearest to, and then write the
values in that command's own style: `--tilt 10` for most, and `tilt=10` for `send`.
"""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from ..hints import quote
from ..kinematics.pose import MOTIONS
from ..playback.library import GESTURES, own_gestures
from ..remote import USAGE

_SETTINGS = (*MOTIONS, "speed", "seconds", "clamp")  # of the protocol
_NUMBER = re.compile(r"[-+]?[\d.]+")


def gesture_names() -> list[str]:
    return [*GESTURES, *own_gestures()]


def respell(argv: list[str], commands: list[str], takes_value: Mapping[str, bool]) -> list[str]:
    """The likeliest command line, which may be no better. `takes_value` has every flag."""
    words, flags = split_flags(argv, takes_value)
    if words:
        words = _with_command(words, commands)
    if words[:1] == ["send"] and all(map(_is_setting, flags)):
        settings = ["=".join(flag).removeprefix("--") for flag in flags]
        return ["send", *as_protocol([*words[1:], *settings])]
    plain = []
    for word in words:
        name, equals, value = word.partition("=")
        if equals and f"--{name}" in takes_value:
            flags.append([f"--{name}", value])
        else:
            plain.append(word)
    return plain + [part for flag in flags for part in flag]


def as_protocol(words: list[str]) -> list[str]:
    """The likeliest words for `send`."""
    if not words:
        return words
    if words[0].partition("=")[0] in MOTIONS:
        words = ["pose", *words]
    openings = {name: ["play", name] for name in gesture_names()}
    openings |= {word: [word] for word in USAGE}
    first, *rest = openings.get(_nearest(words[0], openings), words[:1]) + words[1:]
    return [first, *(_name_numbers(rest) if first == "pose" else rest)]


def _name_numbers(words: list[str]) -> list[str]:
    """Give each bare number the name before it, or else the first motion that has no number."""
    mentioned = {word.partition("=")[0] for word in words}
    spare = [motion for motion in MOTIONS if motion not in mentioned]
    named: list[str] = []
    for word in words:
        is_number = _NUMBER.fullmatch(word)
        if is_number and named and named[-1] in _SETTINGS:
            named[-1] += f"={word}"
        elif is_number and spare:
            named.append(f"{spare.pop(0)}={word}")
        else:
            named.append(word)
    return named


def as_typed(words: list[str]) -> str:
    return " ".join(map(quote, words))


def split_flags(
    argv: list[str], takes_value: Mapping[str, bool]
) -> tuple[list[str], list[list[str]]]:
    """The words, and each flag with its value. A flag that we lack becomes the nearest."""
    words = []
    flags = []
    unread = list(argv)
    while unread:
        word = unread.pop(0)
        if not re.match("--?[a-z]", word):
            words.append(word)
            continue
        typed, equals, value = word.partition("=")
        name = typed if typed[2:] in _SETTINGS else _nearest(typed, takes_value)
        if equals:
            flags.append([name, value])
        elif unread and takes_value.get(name, True):
            flags.append([name, unread.pop(0)])
        else:
            flags.append([name])
    return words, flags


def _with_command(words: list[str], commands: list[str]) -> list[str]:
    """Begin with the command that the first word belongs to, such as `play` for `nod`."""
    openings = {name: ["play", name] for name in gesture_names()}
    openings |= {word: ["send", word] for word in USAGE}
    openings |= {"help": ["--help"], "version": ["--version"], "dry-run": ["--dry-run"]}
    openings |= {command.split()[-1]: command.split() for command in commands}
    opening = openings.get(_nearest(words[0], openings), words[:1])
    if opening == ["calibrate"] and words[1:]:
        return _with_command(words[1:], commands)
    return opening + words[1:]


def _is_setting(flag: list[str]) -> bool:
    """Whether `send` has another spelling for it. It has none for --dry-run, and is never dry."""
    return len(flag) == 2 and flag[0].removeprefix("--") in _SETTINGS


def _nearest(word: str, choices: Iterable[str]) -> str:
    """The word itself if nothing is near."""
    near = get_close_matches(word[:60], list(choices), n=1, cutoff=0.7)
    return near[0] if near else word
