"""Finding a motion by its name: a built-in gesture, a path, or one of the owner's gestures."""

import os
from contextlib import suppress
from math import asin, atan2, cos, degrees, pi, radians, sin
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.owner import settings_file
from ..files.text import user_path

Row = tuple[float, float, float, float, float]

_CONE = radians(16.7)  # the circle's half-angle


def _circle(time: float) -> Row:
    left, up = sin(_CONE) * sin(2 * pi * time), sin(_CONE) * cos(2 * pi * time)
    return time, degrees(atan2(left, cos(_CONE))), degrees(asin(up)), 0, 10


GESTURES: dict[str, list[Row]] = {
    "nod": [
        (time, 0, tilt, 0, 0)
        for time, tilt in ((0, 0), (0.35, -15), (0.75, 8), (1.15, -12), (1.5, 0))
    ],
    "shake": [
        (time, rotate, 0, 0, 0)
        for time, rotate in ((0, 0), (0.35, 20), (0.85, -20), (1.35, 20), (1.85, -20), (2.2, 0))
    ],
    "circle": [_circle(frame / 50) for frame in range(3 * 50 + 1)],
    "tour": [
        (0, 0, 0, 0, 0),
        (1, 0, 0, 0, 10),
        (2, 0, 25, 0, 10),
        (3.5, 60, 25, 0, 10),
        (5, 60, -25, 0, 10),
        (6.5, 0, -25, 0, 10),
        (7.5, 0, 0, 0, 10),
        (8.3, 0, 0, 20, 10),
        (9.5, 0, 0, -20, 10),
        (10.3, 0, 0, 0, 10),
        (11.3, 0, 0, 0, 0),
    ],
}


_SUFFIXES = (".csv", ".tsv", ".txt")


class Found(NamedTuple):
    path: Path | None  # None for a built-in gesture
    is_gesture: bool  # and not just a file, whose poses `deskbot play` takes as they are


def own_gestures() -> dict[str, Path]:
    """The motion files in the owner's folder, by name. None of them is opened."""
    with suppress(OSError):
        paths = sorted(settings_file("gestures").iterdir(), reverse=True)
        files = {p.stem: p for p in paths if p.suffix.lower() in _SUFFIXES and p.name[0] != "."}
        return {name: files[name] for name in sorted(files.keys() - GESTURES.keys())}
    return {}


def last_recording() -> Path | None:
    """The newest one in the current folder."""
    with suppress(OSError):
        recordings = Path().glob("motion-[0-9]*.csv")
        return max(recordings, key=lambda path: path.stat().st_mtime, default=None)
    return None


def find_motion(motion: str | os.PathLike[str]) -> Found:
    if isinstance(motion, str) and motion in GESTURES:
        return Found(None, is_gesture=True)
    if os.path.lexists(path := user_path(motion)) and not os.path.isdir(path):
        return Found(path, is_gesture=False)
    if str(motion) in (own := own_gestures()):
        return Found(own[str(motion)], is_gesture=True)
    names = ", ".join([*GESTURES, *own][:20])
    raise DeskbotError(f"{motion} is not a file or a gesture. Try {names}.")
