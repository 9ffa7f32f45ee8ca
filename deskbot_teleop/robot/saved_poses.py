"""The poses saved on the digit keys. The file is read afresh each time, and edited in place."""

import os
from contextlib import suppress
from pathlib import Path

from ..errors import DeskbotError
from ..files.owner import settings_file
from ..files.settings import Section
from ..files.text import read_text
from ..files.write import rewrite
from ..kinematics.pose import MOTIONS, Pose

SLOTS = tuple("123456789")

_FORMAT = 1
_EMPTY = f"# Poses on the teleop's digit keys, in degrees and millimetres.\nformat = {_FORMAT}\n"


def load_coordinates(slot: str) -> tuple[float, ...] | None:
    """The rotate, tilt, cant and height saved in a slot, if any are."""
    poses = _read()[2]
    return _figures(poses, slot) if slot in poses else None


def saved_poses() -> dict[str, Pose]:
    """Those that can be read, by slot. What is wrong with any other is said when it is used."""
    found = {}
    with suppress(DeskbotError):
        poses = _read()[2]
        for slot in sorted(poses.values):
            with suppress(DeskbotError):
                found[slot] = Pose.from_angles(*_figures(poses, slot))
    return found


def save_pose(slot: str, pose: Pose) -> bool:
    """Returns whether it replaced one. Raises DeskbotError if the file cannot be read."""
    from ..files.edit import apply_changes  # tomlkit would slow every launch

    path, text, poses = _read()
    changes = {f"poses.{slot}.{key}": round(getattr(pose, key), 4) + 0.0 for key in MOTIONS}
    rewrite(path, apply_changes(text, str(path), changes))
    return slot in poses


def _figures(poses: Section, slot: str) -> tuple[float, ...]:
    saved = poses.section(slot, MOTIONS, {"rotate": 0, "tilt": 0, "cant": 0})
    rotate, tilt, cant = (saved.number(key, -360, 360, "degrees") for key in MOTIONS[:3])
    return rotate, tilt, cant, saved.number("height", 0, 100_000, "millimetres")


def _read() -> tuple[Path, str, Section]:
    path = settings_file("poses.toml")
    text = read_text(path, megabytes=1) if os.path.lexists(path) else _EMPTY
    top = Section.parse(text, str(path), _FORMAT)
    top.allow(("format", "poses"))
    return path, text, top.section("poses", SLOTS)
