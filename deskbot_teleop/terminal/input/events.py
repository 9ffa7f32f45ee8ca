"""What a terminal can tell us."""

from collections.abc import Collection, Iterable
from enum import Enum, auto
from typing import NamedTuple


class Press(NamedTuple):
    """A key going down, or repeating, on a terminal that will report its release."""

    name: str  # empty for a key that cannot be bound
    place: int  # the same for its release, whatever the modifiers and the layout are by then
    repeat: bool = False


class Repeat(NamedTuple):
    """A key that is plainly held, on a terminal that reports no releases."""

    name: str
    seconds: float  # since its repeats began


class Hold(NamedTuple):
    """A key that has now been down for longer than a tap."""

    place: int


class Release(NamedTuple):
    place: int


class Button(Enum):
    LEFT = 0
    MIDDLE = 1
    RIGHT = 2


class Grab(NamedTuple):
    """A mouse button going down, at a character cell counted from the top left."""

    button: Button
    column: int
    row: int


class Drag(NamedTuple):
    button: Button
    column: int
    row: int


class Wheel(NamedTuple):
    direction: int  # 1 is away from the user


class Flags(NamedTuple):
    """The answer of a terminal that has the kitty keyboard protocol."""

    releases: bool  # whether it is now reporting them


class Signal(Enum):
    ESCAPE = auto()  # known for certain only with that protocol
    FOCUS_LOST = auto()
    MODIFIER = auto()  # Ctrl, Alt or Cmd is down
    STALLED = auto()  # a key is down, and the terminal has stopped answering
    DROP = auto()  # a mouse button coming up
    ALIVE = auto()  # its answer to a request for its status
    FENCE = auto()  # its answer to a request for its attributes


# A plain string is the name of a key that was typed, and of which no more will be heard.
Event = str | Press | Repeat | Hold | Release | Grab | Drag | Wheel | Flags | Signal


class InputOptions(NamedTuple):
    """What a page wants of the terminal's input."""

    urgent: Collection[str]  # keys that stop and release, even after Esc or a stalled sequence
    bound: Collection[str] = ()  # any other letter of another alphabet is its key's Latin letter
    repeating: Collection[str] = ()  # the keys that act again and again while they are held
    mouse: bool = False


def name_of(event: Event | None) -> str | None:
    """The name of the key that an event presses, if it presses one."""
    if isinstance(event, Press | Repeat):
        return event.name
    return event if isinstance(event, str) else None


def names(events: Iterable[Event]) -> list[str]:
    return list(filter(None, map(name_of, events)))
