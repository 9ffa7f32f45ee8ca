"""Every action that a key can have, each in one record, in the groups that the help shows.

The robot file reads the names and the default keys from here. A page offers some of the groups,
and carries out the action NAME in its method `do_NAME`. It refuses to open if it lacks one.

In the words for the help, `{sideways}` stands for rotate with a head, and cant with a plate.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple


class Direction(NamedTuple):
    """A coordinate, and +1 if it is to grow or -1 if to shrink."""

    coordinate: str
    sign: float


class Action(NamedTuple):
    name: str  # as under `[keys]`
    keys: tuple[str, ...]  # by default
    description: str = ""  # If this is empty, it shares a line of help with the action before.
    brief: str = ""  # This is its word in the footer, which leaves it out if there is none.
    repeats: bool = False  # It acts again while its key is held.
    # A movement key has this in place of a method. It is for a head whose left is its own.
    direction: Direction | None = None
    is_urgent: bool = False  # It acts whatever came before its key, such as half a paste.
    is_essential: bool = False  # It makes the robot safe or recovers from that, so it needs a key.
    keeps_help_open: bool = False


class FixedKey(NamedTuple):
    """A line of help about something that the robot file cannot bind."""

    name: str  # as the help shows it
    description: str
    brief: str = ""


Groups = dict[str, list[Action | FixedKey]]  # by their titles


def _movement(
    name: str, keys: tuple[str, ...], direction: Direction, description: str = "", brief: str = ""
) -> Action:
    return Action(
        name, keys, description, brief, repeats=True, direction=direction, keeps_help_open=True
    )


DRIVING: Groups = {
    "move": [
        _movement(
            "rotate_left",
            ("left", "j"),
            Direction("rotate", +1),
            "{sideways} left, right",
            "{sideways}",
        ),
        _movement("rotate_right", ("right", "l"), Direction("rotate", -1)),
        _movement("tilt_up", ("up", "i"), Direction("tilt", +1), "tilt up, down", "tilt"),
        _movement("tilt_down", ("down", "k"), Direction("tilt", -1)),
        # Positive cant lifts the left ear, which leans the head right.
        _movement("cant_left", ("a",), Direction("cant", -1), "cant left, right", "cant"),
        _movement("cant_right", ("d",), Direction("cant", +1)),
        _movement("raise", ("w",), Direction("height", +1), "raise, lower", "height"),
        _movement("lower", ("s",), Direction("height", -1)),
        Action("larger_steps", ("+", "="), "larger, smaller steps", "step"),
        Action("smaller_steps", ("-", "_")),
        Action("home", ("h", "home"), "glide home", "home"),
        Action("type_values", ("tab",), "type a pose"),
    ],
    "poses and gestures": [
        FixedKey("1-9", "go to a saved pose", "pose"),
        Action("save_pose", ("m",), "then 1-9: save this pose", "save"),
        Action("gesture", ("g",), "then a digit: gesture", "gesture"),
        Action("record", ("r",), "start or end a recording", "record"),
    ],
    "stop and go": [
        Action(
            "stop", ("space",), "brake at once and hold", "stop", is_urgent=True, is_essential=True
        ),
        Action(
            "release", ("x",), "release the servos", "release", is_urgent=True, is_essential=True
        ),
        Action("power", ("enter",), "power; let programs in", is_essential=True),
        Action("quit", ("q",), "park and quit", "quit"),
        FixedKey("Ctrl-C", "quit; twice, release now"),
    ],
    "mouse": [
        FixedKey("drag", "aim", "aim"),
        FixedKey("right drag", "cant"),
        FixedKey("wheel", "raise, lower"),
    ],
    "screen": [
        Action("view", ("v",), "change view; mirror", keeps_help_open=True),
        Action("facing", ("f",), keeps_help_open=True),
        FixedKey("Ctrl-L", "repaint"),
        Action("help", ("?",), "open or close help", "help", keeps_help_open=True),
    ],
}

# The editor has these as well.
EDITING: Groups = {
    "keyframes": [
        Action("take_keyframe", ("t",), "add this pose", "take"),
        Action("previous_keyframe", (",",), "previous, next", "select", repeats=True),
        Action("next_keyframe", (".",), repeats=True),
        Action("page_back", ("pageup",), "by tens", repeats=True),
        Action("page_forward", ("pagedown",), repeats=True),
        Action("section", ("b",), "mark a section", "section"),
        Action("overwrite_keyframe", ("o",), "overwrite it", "overwrite"),
        Action("shorten", ("<",), "shorter, longer move", "length", repeats=True),
        Action("lengthen", (">",), repeats=True),
        Action("remove_keyframe", ("delete", "backspace"), "remove it", "remove"),
        Action("copy", ("c",), "copy, insert a copy"),
        Action("paste", ("n",)),
        Action("play", ("p",), "play; loop a section", "play"),
        Action("undo", ("u",), "undo, redo", "undo"),
        Action("redo", ("y",)),
    ],
}


def actions_in(groups: Groups) -> Iterator[Action]:
    for group in groups.values():
        yield from (entry for entry in group if isinstance(entry, Action))


def reworded(groups: Groups, name: str, **words: Any) -> Groups:
    """The groups, with another `description` or `brief` for the entry of this name."""
    return {
        title: [entry._replace(**words) if entry.name == name else entry for entry in group]
        for title, group in groups.items()
    }
