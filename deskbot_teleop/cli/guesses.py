"""What someone meant by a command line that we refuse.

There is one rule. Find the command that each word belongs to, or is nearest to, and then write the
values in that command's own style: `--tilt 10` for most, and `tilt=10` for `send`.
"""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from ..hints import quoted
from ..kinematics.pose import MOTIONS
from ..playback.gestures import GESTURES
from ..playback.library import own_gestures
from ..remote import USAGE

_SETTINGS = (*MOTIONS, "speed", "seconds", "clamp")  # of the protocol
_NUMBER = re.compile(r"[-+]?[\d.]+")


def gesture_names() -> list[str]:
    return [*GESTURES, *own_gestures()]


def respelt(argv: list[str], commands: list[str], takes_value: Mapping[str, bool]) -> list[str]:
    """The likeliest command line, which may be no better. `takes_value` has every flag."""
    words, flags = _split(argv, takes_value)
    if words:
        words = _with_command(words, commands)
    if words[:1] == ["send"]:
        return ["send", *as_protocol([*words[1:], *_as_settings(flags)])]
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
    openings = {name: ["play", name] for name in gesture_names()}
    openings |= {word: [word] for word in USAGE}
    first, *rest = openings.get(_nearest(words[0], openings), words[:1]) + words[1:]
    if first == "pose":
        motions = list(MOTIONS)
        for index, word in enumerate(rest):
            if motions and _NUMBER.fullmatch(word):
                rest[index] = f"{motions.pop(0)}={word}"
    return [first, *rest]


def as_typed(words: list[str]) -> str:
    return " ".join(map(quoted, words))


def _split(argv: list[str], takes_value: Mapping[str, bool]) -> tuple[list[str], list[list[str]]]:
    """The words, and each flag with its value. A flag that we lack becomes the nearest."""
    words = []
    flags = []
    unread = list(argv)
    while unread:
        word = unread.pop(0)
        if not word.startswith("--"):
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
    openings |= {command.split()[-1]: command.split() for command in commands}
    opening = openings.get(_nearest(words[0], openings), words[:1])
    if opening == ["calibrate"] and words[1:]:
        return _with_command(words[1:], commands)
    return opening + words[1:]


def _as_settings(flags: list[list[str]]) -> list[str]:
    """The flags that are a protocol's settings. The others mean nothing to `send`."""
    pairs = ("=".join(flag).removeprefix("--") for flag in flags)
    return [pair for pair in pairs if pair.partition("=")[0] in _SETTINGS]


def _nearest(word: str, choices: Iterable[str]) -> str:
    """The word itself if nothing is near."""
    near = get_close_matches(word[:60], list(choices), n=1, cutoff=0.7)
    return near[0] if near else word
