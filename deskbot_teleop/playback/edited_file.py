"""The file that the editor has open. It is saved at each change, and nothing in it is ever lost."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.text import MEGABYTE, is_stream, read_text, user_path
from ..files.write import cannot_write, keep_copy, rewrite, write_atomically
from ..hints import command
from ..robot.robot import Robot
from . import CheckWanted, Keyframe
from .library import GESTURES, last_recording, own_gestures
from .motion_file import MotionFile
from .path import require_within_a_day
from .recorder import create_motion_file
from .reduction import is_recording, reduce_recording
from .timeline import Timeline

_MOST_MEGABYTES = 2  # A recording of a quarter of an hour fits in this.
_MOST_SAVED_MEGABYTES = 100  # What we save may be longer than what we opened.
_FOR_SPREADSHEETS = "utf-8-sig"  # Without its mark, Excel misreads a note in UTF-8.


def find_file_to_edit(name: str | None) -> Path:
    """The file that `deskbot edit NAME` means, which may be a new one."""
    if name is None:
        recording = last_recording(Path())
        if recording is None:
            raise DeskbotError(
                f"there is no recording in this folder. Name a file: {command('edit show.csv')}."
            )
        return recording
    if name in GESTURES:
        raise DeskbotError(
            f"{name} is built in. To make your own from it, record it in a new file, "
            f"as with {command(f'edit my-{name}.csv')}."
        )
    path = user_path(name)
    if os.path.isfile(path):
        return path
    # One of the owner's gestures comes next, then NAME.csv, and last a new file of this name.
    with_suffix = Path(f"{path}.csv")
    return own_gestures().get(name, with_suffix if os.path.isfile(with_suffix) else path)


class Contents(NamedTuple):
    """What a file holds. A new one has no text, and an emptied one no rows."""

    text: str | None
    rows: list[Keyframe]
    notes: dict[int, str]  # by line
    warnings: list[str]


def read_rows(robot: Robot, path: Path, check_wanted: CheckWanted = lambda: None) -> Contents:
    """Read a file that is to be edited.

    Raises DeskbotError if it cannot be read, or is too long to edit. It often calls
    `check_wanted`, which raises to end the work.
    """
    if is_stream(path):
        raise DeskbotError(f"{path} is not an ordinary file, so it cannot be saved. Name another.")
    if os.path.isfile(path) and os.path.getsize(path) > _MOST_MEGABYTES * MEGABYTE:
        raise DeskbotError(
            f"{path} is over {_MOST_MEGABYTES} MB, which is the most that can be edited: "
            "about a quarter of an hour of recording. Split it."
        )
    text = _text_on_disk(path)
    header_alone = Timeline().as_csv()
    if text in (None, "", header_alone):
        return Contents(text, rows=[], notes={}, warnings=[])
    file = MotionFile(
        path, robot.home_height, progress=lambda share: check_wanted(), keep_notes=True
    )
    rows = list(file.keyframes())
    for row in rows:
        require_within_a_day(row.time - rows[0].time, str(path), row.line)
    return Contents(text, rows, file.notes, file.warnings)


class EditedFile:
    """A motion file, read as keyframes. It raises, and can be cancelled, as `read_rows` can.

    Attributes:
        timeline: What was read, or was last saved.
        warnings: What its owner should know of how it was read.
        backup: Where the original has been kept, if it had to be.
    """

    def __init__(self, robot: Robot, path: Path, check_wanted: CheckWanted = lambda: None) -> None:
        self.path = path
        self.backup: Path | None = None
        self._has_saved = False
        self._text, rows, notes, self.warnings = read_rows(robot, path, check_wanted)
        self.timeline = Timeline.of(rows, notes)
        is_as_we_write_it = self._text == self.timeline.as_csv()
        if is_recording(rows) and not is_as_we_write_it:
            keyframes = reduce_recording(robot, rows, check_wanted, noted=notes)
            self.warnings.append(
                f"{len(rows):,} recorded rows became {len(keyframes):,} keyframes."
            )
            self.timeline = Timeline.of(keyframes, notes)
        # Saving would lose whatever the timeline does not hold, such as a recording's other rows.
        self._needs_backup = bool(self._text) and not is_as_we_write_it

    @property
    def is_new(self) -> bool:
        return self._text is None

    def save(self, timeline: Timeline) -> None:
        """Save any change. Raises DeskbotError if that fails, or the file has been spoilt."""
        has_changed = timeline != self.timeline
        if (has_changed or self._has_saved) and _text_on_disk(self.path) != self._text:
            raise DeskbotError(f"{self.path} has changed on disk, and is left alone.")
        if not has_changed:
            return
        text = timeline.as_csv()
        if self._needs_backup:
            self.backup = keep_copy(self.path)
            self._needs_backup = False
        write_motion(self.path, text)
        self._text = text
        self.timeline = timeline
        self._has_saved = True


def write_motion(path: Path, text: str) -> None:
    rewrite(path, text, unicode=_FOR_SPREADSHEETS)


def write_rescue_file(timeline: Timeline, folder: Path, original: Path) -> Path:
    """Write a timeline that could not be saved to a new file, in `folder` or the temporary one."""
    text = timeline.as_csv()
    data = text.encode("ascii" if text.isascii() else _FOR_SPREADSHEETS)
    with suppress(DeskbotError):
        return _write_new(data, folder, original)
    try:
        return _write_new(data, Path(tempfile.gettempdir()), original)
    except (DeskbotError, OSError) as error:  # There may be no usable temporary folder at all.
        raise DeskbotError(f"No other file could be written either: {error}") from error


def _write_new(data: bytes, folder: Path, original: Path) -> Path:
    try:
        path, placeholder = create_motion_file(folder)
    except OSError as error:
        raise cannot_write(folder, error) from error
    placeholder.close()
    try:
        write_atomically(path, data, original)
    except DeskbotError:
        path.unlink()
        raise
    return path


def _text_on_disk(path: Path) -> str | None:
    return read_text(path, _MOST_SAVED_MEGABYTES) if os.path.lexists(path) else None
