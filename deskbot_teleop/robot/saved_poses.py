"""The poses saved on the digit keys. The file is read afresh each time, and edited in place."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.owner import settings_file
from ..files.settings import Section
from ..files.text import read_text
from ..files.write import rewrite
from ..kinematics.pose import MOTIONS, Pose

SLOTS = tuple("123456789")

_FORMAT = 1
_EMPTY = f"# Poses on the teleop's digit keys, in degrees and millimetres.\nformat = {_FORMAT}\n"


class _PosesFile(NamedTuple):
    path: Path
    text: str
    poses: Section  # the [poses] table, by slot


def load_coordinates(slot: str) -> tuple[float, ...] | None:
    """The rotate, tilt, cant and height saved in a slot, or None if it is empty.

    Raises DeskbotError if the file, or that slot, cannot be read.
    """
    poses = _read_file().poses
    return _read_slot(poses, slot) if slot in poses else None


def saved_poses() -> dict[str, Pose]:
    """The poses that can be read, by slot. A faulty one is reported only when it is used."""
    found = {}
    with suppress(DeskbotError):
        poses = _read_file().poses
        for slot in sorted(poses.values):
            with suppress(DeskbotError):
                found[slot] = Pose.from_angles(*_read_slot(poses, slot))
    return found


def save_pose(slot: str, pose: Pose) -> bool:
    """Save a pose in a slot, and return whether it replaced one.

    Raises DeskbotError if the file cannot be read.
    """
    from ..files.edit import apply_changes  # tomlkit would slow every launch.

    path, text, poses = _read_file()
    # Adding 0.0 turns -0.0 into 0.0.
    changes = {f"poses.{slot}.{key}": round(getattr(pose, key), 4) + 0.0 for key in MOTIONS}
    rewrite(path, apply_changes(text, str(path), changes))
    return slot in poses


def _read_slot(poses: Section, slot: str) -> tuple[float, ...]:
    saved = poses.section(slot, MOTIONS, {"rotate": 0, "tilt": 0, "cant": 0})
    return (
        saved.number("rotate", -360, 360, "degrees"),
        saved.number("tilt", -360, 360, "degrees"),
        saved.number("cant", -360, 360, "degrees"),
        saved.number("height", 0, 100_000, "millimetres"),
    )


def _read_file() -> _PosesFile:
    """Read the poses file. One that does not exist yet counts as empty."""
    path = settings_file("poses.toml")
    text = read_text(path, megabytes=1) if os.path.lexists(path) else _EMPTY
    root = Section.parse(text, str(path), _FORMAT)
    root.allow(("format", "poses"))
    return _PosesFile(path, text, root.section("poses", SLOTS))
