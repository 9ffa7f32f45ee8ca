"""Finding a motion by its name: a built-in gesture, a path, or one of the owner's gestures."""

import os
import re
import time
from contextlib import suppress
from math import asin, atan2, cos, degrees, pi, radians, sin
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.owner import settings_file
from ..files.text import plain_name, user_path

_SUFFIXES = (".csv", ".tsv", ".txt")
_PLAIN_NAME = re.compile(r"\w[\w.-]{0,59}")
_CLOCK_SLACK = 5  # seconds by which a file system's clock may run ahead
_MOST_NAMES_SUGGESTED = 20
_CONE = radians(16.7)  # the circle's half-angle


class GestureRow(NamedTuple):
    """One keyframe of a built-in gesture, as offsets from the gaze.

    Positive rotate turns to the robot's left, positive tilt looks up, and positive cant lifts the
    left ear.
    """

    time: float  # seconds
    rotate: float = 0  # degrees
    tilt: float = 0
    cant: float = 0
    rise: float = 0  # millimetres, on a build of the standard size


def _circle(time: float) -> GestureRow:
    """The keyframe for an eye that goes round a cone once in each second."""
    left = sin(_CONE) * sin(2 * pi * time)
    up = sin(_CONE) * cos(2 * pi * time)
    return GestureRow(
        time, rotate=degrees(atan2(left, cos(_CONE))), tilt=degrees(asin(up)), rise=10
    )


GESTURES: dict[str, list[GestureRow]] = {
    "nod": [
        GestureRow(0),
        GestureRow(0.35, tilt=-15),
        GestureRow(0.75, tilt=8),
        GestureRow(1.15, tilt=-12),
        GestureRow(1.5),
    ],
    "shake": [
        GestureRow(0),
        GestureRow(0.35, rotate=20),
        GestureRow(0.85, rotate=-20),
        GestureRow(1.35, rotate=20),
        GestureRow(1.85, rotate=-20),
        GestureRow(2.2),
    ],
    # The circle has three turns of a second each, with 50 keyframes to a turn.
    "circle": [_circle(frame / 50) for frame in range(3 * 50 + 1)],
    "tour": [
        GestureRow(0),
        GestureRow(1, rise=10),
        GestureRow(2, tilt=25, rise=10),
        GestureRow(3.5, rotate=60, tilt=25, rise=10),
        GestureRow(5, rotate=60, tilt=-25, rise=10),
        GestureRow(6.5, tilt=-25, rise=10),
        GestureRow(7.5, rise=10),
        GestureRow(8.3, cant=20, rise=10),
        GestureRow(9.5, cant=-20, rise=10),
        GestureRow(10.3, rise=10),
        GestureRow(11.3),
    ],
}


class Found(NamedTuple):
    """What a motion's name stands for."""

    path: Path | None  # None for a built-in gesture
    is_gesture: bool  # False for a plain file, whose poses `deskbot play` takes as they are


def own_gestures() -> dict[str, Path]:
    """The motion files in the owner's folder, by name. None of them is opened."""
    # The paths go in backward, so that wave.csv wins over wave.txt.
    files = {path.stem: path for path in reversed(_gesture_files())}
    return {name: files[name] for name in sorted(files.keys() - GESTURES.keys())}


def path_for_new_gesture(name: str) -> Path:
    """Where to save a gesture of this name. Raises DeskbotError if the name cannot be had."""
    if not _PLAIN_NAME.fullmatch(name) or name.lower().endswith(_SUFFIXES):
        raise DeskbotError("Type a name of letters, digits, - and _, such as double-take.")
    if plain_name(name) in map(plain_name, (*GESTURES, *own_gestures())):
        raise DeskbotError(f"There is already a gesture called {name}. Type another name.")
    return settings_file("gestures") / f"{name}.csv"


def hidden_gestures() -> list[Path]:
    """The owner's files that have a built-in gesture's name, and so cannot be played by name."""
    return [path for path in _gesture_files() if path.stem in GESTURES]


def explain_hidden(path: Path) -> str:
    return f"The built-in {path.stem} hides {path}. Rename that file to use it."


def _gesture_files() -> list[Path]:
    with suppress(OSError):
        return sorted(filter(_is_motion_file, settings_file("gestures").iterdir()))
    return []


def _is_motion_file(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")


def last_recording(folder: Path) -> Path | None:
    """The newest recording in the folder."""
    with suppress(OSError):
        return max(folder.glob("motion-[0-9]*.csv"), key=_newness, default=None)
    return None


def _newness(path: Path) -> tuple[bool, float]:
    """A key that sorts files from oldest to newest.

    A file dated in the future sorts first. It was made before the clock was set back, as by a Pi's
    restart.
    """
    modified = path.stat().st_mtime
    is_in_the_past = modified <= time.time() + _CLOCK_SLACK
    return is_in_the_past, modified


def absolute_motion_name(motion: str, folder: Path) -> str:
    """The absolute path if `motion` names a file from this folder, and otherwise `motion`."""
    path = folder / user_path(motion)
    is_file = motion not in GESTURES and os.path.isfile(path)
    return os.path.abspath(path) if is_file else motion


def find_motion(motion: str | os.PathLike[str]) -> Found:
    """Look for a built-in gesture, then a file, then one of the owner's gestures.

    Raises DeskbotError if there is none by this name.
    """
    if isinstance(motion, str) and motion in GESTURES:
        return Found(None, is_gesture=True)
    path = user_path(motion)
    if os.path.lexists(path) and not os.path.isdir(path):
        return Found(path, is_gesture=False)
    own = own_gestures()
    if str(motion) in own:
        return Found(own[str(motion)], is_gesture=True)
    for name, gesture in own.items():
        if plain_name(name) == plain_name(str(motion)):
            return Found(gesture, is_gesture=True)
    names = ", ".join([*GESTURES, *own][:_MOST_NAMES_SUGGESTED])
    raise DeskbotError(f"{motion} is not a file or a gesture. Try {names}.")
