"""A terminal that a screen can be shown on: where to read and write, and what it can show."""

import os
import sys
from typing import NamedTuple

from .text import speaks_unicode


class Traits(NamedTuple):
    """What a user's environment says of their terminal."""

    term: str  # $TERM
    is_unicode: bool  # If not, it gets only ASCII.
    is_coloured: bool
    colour_depth: str  # prompt_toolkit's name for one, or "" to go by `term`


class Tty(NamedTuple):
    """A terminal's two file descriptors, and how to talk to it."""

    input: int
    output: int
    input_encoding: str
    traits: Traits


def own_traits() -> Traits:
    """The traits of the terminal that this process was started in."""
    is_coloured = not os.environ.get("NO_COLOR")
    depth = os.environ.get("PROMPT_TOOLKIT_COLOR_DEPTH", "") if is_coloured else "DEPTH_1_BIT"
    return Traits(os.environ.get("TERM", ""), speaks_unicode(), is_coloured, depth)


def own_tty() -> Tty:
    """The terminal that this process was started in."""
    return Tty(sys.stdin.fileno(), sys.stdout.fileno(), sys.stdin.encoding, own_traits())
