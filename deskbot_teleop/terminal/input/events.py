"""The events that a page can get from the terminal, and the options with which it asks."""

from collections.abc import Callable, Collection, Iterable
from enum import Enum, auto
from typing import NamedTuple


class KeyPress(NamedTuple):
    """A key going down, or repeating, on a terminal that will report its release."""

    name: str  # empty for a key that cannot be bound
    key_id: int  # identifies the physical key, whatever the modifiers and the layout
    repeat: bool = False


class KeyRepeat(NamedTuple):
    """A key that is plainly held, on a terminal that reports no releases."""

    name: str
    seconds: float  # since its repeats began


class Typed(NamedTuple):
    """A key that is meant for a field, and so has passed no filter."""

    name: str
    text: str  # what it types, in its own case and alphabet, if anything


class KeyHold(NamedTuple):
    """A key that has now been down for longer than a tap."""

    key_id: int


class KeyRelease(NamedTuple):
    """A key coming up. Its `key_id` is that of its `KeyPress`."""

    key_id: int


class Button(Enum):
    """A mouse button, by its number in the terminal's reports."""

    LEFT = 0
    MIDDLE = 1
    RIGHT = 2


class ButtonPress(NamedTuple):
    """A mouse button going down, at a character cell counted from the top left."""

    button: Button
    column: int
    row: int
    target: object = None  # what the view has marked there, which the screen fills in


class Drag(NamedTuple):
    """The mouse moving to another character cell while a button is down."""

    button: Button
    column: int
    row: int


class Wheel(NamedTuple):
    """One notch of the mouse's wheel."""

    direction: int  # 1 is away from the user
    column: int = 0
    row: int = 0
    target: object = None  # as for a ButtonPress


class KeyboardFlags(NamedTuple):
    """The answer of a terminal that has the kitty keyboard protocol.

    A page gets only the changes, and also gets one when the terminal proves its answer wrong.
    """

    releases: bool  # whether it is now reporting them


class SimpleEvent(Enum):
    """An event that carries no data."""

    ESCAPE = auto()  # the Esc key, which only the kitty keyboard protocol makes certain
    PLAIN_ESCAPE = auto()  # probably the Esc key, on a terminal where an arrow begins the same way
    STRAY_TEXT = auto()  # text that no hand typed, which has been dropped
    FOCUS_LOST = auto()
    MODIFIER = auto()  # Ctrl, Alt or Cmd is down
    STALLED = auto()  # a key is down, and the terminal has stopped answering
    BUTTON_RELEASE = auto()  # a mouse button coming up
    ALIVE = auto()  # the terminal's answer to a request for its status
    FENCE = auto()  # the terminal's answer that marks the end of all earlier reports


# A plain string is the name of a key that was typed, and of which no more will be heard.
InputEvent = (
    str
    | KeyPress
    | KeyRepeat
    | Typed
    | KeyHold
    | KeyRelease
    | ButtonPress
    | Drag
    | Wheel
    | KeyboardFlags
    | SimpleEvent
)


class InputOptions(NamedTuple):
    """What a page wants of the terminal's input."""

    urgent: Collection[str]  # keys that stop and release, even after Esc or a stalled sequence
    bound: Collection[str] = ()  # keys in use; an unused non-Latin letter acts as its Latin key
    repeating: Collection[str] = ()  # the keys that act again and again while they are held
    mouse: bool = False
    expected: Collection[str] = ()  # Other characters in a burst mark it as stray text.
    count_stops: Callable[[], int] = lambda: 0  # how often anyone has stopped the head so far
    is_typing: Callable[[], bool] = lambda: False  # whether a field is open


def name_of(event: InputEvent | None) -> str | None:
    """The name of the key that an event presses, if it presses one."""
    if isinstance(event, KeyPress | KeyRepeat | Typed):
        return event.name
    if isinstance(event, str):
        return event
    return None


def key_names(events: Iterable[InputEvent]) -> list[str]:
    """The names of the keys that these events press, in order."""
    return [name for name in map(name_of, events) if name]
