"""Finding a motion by its name: a built-in gesture, a path, or one of the owner's gestures."""

import os
from contextlib import suppress
from math import asin, atan2, cos, degrees, pi, radians, sin
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.owner import settings_file
from ..files.text import user_path

_SUFFIXES = (".csv", ".tsv", ".txt")
_CONE = radians(16.7)  # the circle's half-angle


class Row(NamedTuple):
    """One keyframe of a built-in gesture, as offsets from the gaze.

    Positive rotate turns to the robot's left, positive tilt looks up, and positive cant lifts the
    left ear.
    """

    time: float  # seconds
    rotate: float = 0  # degrees
    tilt: float = 0
    cant: float = 0
    rise: float = 0  # millimetres, on a build of the standard size


def _circle(time: float) -> Row:
    """The keyframe for an eye that goes round a cone once in each second."""
    left = sin(_CONE) * sin(2 * pi * time)
    up = sin(_CONE) * cos(2 * pi * time)
    return Row(time, rotate=degrees(atan2(left, cos(_CONE))), tilt=degrees(asin(up)), rise=10)


GESTURES: dict[str, list[Row]] = {
    "nod": [
        Row(0),
        Row(0.35, tilt=-15),
        Row(0.75, tilt=8),
        Row(1.15, tilt=-12),
        Row(1.5),
    ],
    "shake": [
        Row(0),
        Row(0.35, rotate=20),
        Row(0.85, rotate=-20),
        Row(1.35, rotate=20),
        Row(1.85, rotate=-20),
        Row(2.2),
    ],
    # The circle has three turns of a second each, with 50 keyframes to a turn.
    "circle": [_circle(frame / 50) for frame in range(3 * 50 + 1)],
    "tour": [
        Row(0),
        Row(1, rise=10),
        Row(2, tilt=25, rise=10),
        Row(3.5, rotate=60, tilt=25, rise=10),
        Row(5, rotate=60, tilt=-25, rise=10),
        Row(6.5, tilt=-25, rise=10),
        Row(7.5, rise=10),
        Row(8.3, cant=20, rise=10),
        Row(9.5, cant=-20, rise=10),
        Row(10.3, rise=10),
        Row(11.3),
    ],
}


class Found(NamedTuple):
    """What a motion's name stands for."""

    path: Path | None  # None for a built-in gesture
    is_gesture: bool  # False for a plain file, whose poses `deskbot play` takes as they are


def own_gestures() -> dict[str, Path]:
    """The motion files in the owner's folder, by name. None of them is opened."""
    with suppress(OSError):
        # The paths go in backward, so that wave.csv wins over wave.txt.
        paths = sorted(settings_file("gestures").iterdir(), reverse=True)
        files = {path.stem: path for path in paths if _is_motion_file(path)}
        return {name: files[name] for name in sorted(files.keys() - GESTURES.keys())}
    return {}


def _is_motion_file(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")


def last_recording(folder: Path) -> Path | None:
    """The newest recording in the folder."""
    with suppress(OSError):
        recordings = folder.glob("motion-[0-9]*.csv")
        return max(recordings, key=lambda path: path.stat().st_mtime, default=None)
    return None


def anchor(motion: str, folder: Path) -> str:
    """A name for a motion that means anywhere what `motion` means in this folder."""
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
    names = ", ".join([*GESTURES, *own][:20])
    raise DeskbotError(f"{motion} is not a file or a gesture. Try {names}.")
