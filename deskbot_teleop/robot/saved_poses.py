"""The poses saved on the digit keys. The file is read afresh each time, and edited in place."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.owner import settings_file
from ..files.settings import Section, excerpt
from ..files.text import plain_name, read_text
from ..files.write import rewrite
from ..kinematics.pose import COORDINATE_NAMES, Pose

SLOTS = tuple("123456789")

_FORMAT = 1
_LONGEST_NAME = 40  # characters
_NOT_IN_A_NAME = re.compile(r"[=\x00-\x1f\x7f-\x9f]")  # an equals sign or a control character
_EMPTY = f"# Poses on the teleop's digit keys, in degrees and millimetres.\nformat = {_FORMAT}\n"


class _PosesFile(NamedTuple):
    path: Path
    text: str
    poses: Section  # the [poses] table, by slot


class SavedPose(NamedTuple):
    slot: str
    name: str  # "" if it has none
    coordinates: tuple[float, ...]  # its rotate, tilt, cant and height

    @property
    def label(self) -> str:
        """Such as "4 (shy)"."""
        return f"{self.slot} ({self.name})" if self.name else self.slot

    @property
    def pose(self) -> Pose:
        return Pose.from_angles(*self.coordinates)


def load_pose(slot: str) -> SavedPose | None:
    """The pose in a slot, or None if that is empty.

    Raises DeskbotError if the file, or that slot, cannot be read.
    """
    poses = _read_file().poses
    return _read_slot(poses, slot) if slot in poses else None


def find_saved_pose(wanted: str) -> SavedPose:
    """The pose with this digit, or this name in any case. Raises DeskbotError if none is."""
    path, _, poses = _read_file()
    if wanted in poses:
        return _read_slot(poses, wanted)
    names = {slot: _name_in(poses.values[slot]) for slot in sorted(poses.values)}
    slots = [
        slot for slot, name in names.items() if name and plain_name(name) == plain_name(wanted)
    ]
    as_typed = [slot for slot in slots if names[slot].casefold() == wanted.strip().casefold()]
    slots = as_typed or slots
    if len(slots) == 1:
        return _read_slot(poses, slots[0])
    if slots:
        raise DeskbotError(f"{path}: poses {' and '.join(slots)} have the same name. Change one.")
    known = ", ".join([saved.label for saved in saved_poses()] or sorted(poses.values))
    cure = f"Give one of {known}." if known else "None is saved yet. Save one in the teleop."
    raise DeskbotError(f"there is no saved pose {excerpt(wanted)}. {cure}")


def saved_poses() -> list[SavedPose]:
    """The poses that can be read. A faulty one is reported only when it is used."""
    found = []
    with suppress(DeskbotError):
        poses = _read_file().poses
        for slot in sorted(poses.values):
            with suppress(DeskbotError):
                found.append(_read_slot(poses, slot))
    return found


def save_pose(slot: str, pose: Pose) -> bool:
    """Save a pose in a slot, and return whether it replaced one, whose name it then keeps.

    Raises DeskbotError if the file cannot be read.
    """
    from ..files.edit import apply_changes  # tomlkit would slow every launch.

    path, text, poses = _read_file()
    # Adding 0.0 turns -0.0 into 0.0.
    changes = {
        f"poses.{slot}.{key}": round(getattr(pose, key), 4) + 0.0 for key in COORDINATE_NAMES
    }
    rewrite(path, apply_changes(text, str(path), changes))
    return slot in poses


def _name_in(table: object) -> str:
    """A pose's name or "", even if the rest of its table is wrong."""
    return str(table.get("name") or "").strip() if isinstance(table, dict) else ""


def _read_slot(poses: Section, slot: str) -> SavedPose:
    defaults = {"name": "", "rotate": 0, "tilt": 0, "cant": 0}
    saved = poses.section(slot, ("name", *COORDINATE_NAMES), defaults)
    coordinates = (
        saved.number("rotate", low=-360, high=360, unit="degrees"),
        saved.number("tilt", low=-360, high=360, unit="degrees"),
        saved.number("cant", low=-360, high=360, unit="degrees"),
        saved.number("height", low=0, high=100_000, unit="millimetres"),
    )
    return SavedPose(slot, _read_name(saved), coordinates)


def _read_name(saved: Section) -> str:
    """Read a pose's name, refusing one that looks like a slot or a setting such as `tilt=10`."""
    name = saved.values["name"]
    is_text = isinstance(name, str) and len(name) <= _LONGEST_NAME
    if not is_text or name in SLOTS or _NOT_IN_A_NAME.search(name):
        wanted = f'a name of up to {_LONGEST_NAME} characters and no =, such as "shy"'
        raise saved.wrong("name", wanted)
    return str(name)


def _read_file() -> _PosesFile:
    """Read the poses file. One that does not exist yet counts as empty."""
    path = settings_file("poses.toml")
    text = read_text(path, megabytes=1) if os.path.lexists(path) else _EMPTY
    root = Section.parse(text, str(path), _FORMAT)
    root.allow(("format", "poses"))
    return _PosesFile(path, text, root.section("poses", SLOTS))
