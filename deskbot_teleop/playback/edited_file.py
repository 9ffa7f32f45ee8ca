"""The file that the editor has open. It is saved at each change, and nothing in it is ever lost."""

import io
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from ..errors import DeskbotError
from ..files.text import MEGABYTE, is_stream, read_text, user_path
from ..files.write import keep_copy, rewrite
from ..hints import command
from ..robot.robot import Robot
from . import Keyframe
from .library import GESTURES, last_recording, own_gestures
from .motion_file import MotionFile
from .recorder import create_motion_file
from .reduction import is_recording, reduce_recording
from .timeline import Timeline

_MOST_MEGABYTES = 2  # A recording of a quarter of an hour fits in this.
_MOST_SAVED_MEGABYTES = 100  # What we save may be longer than what we opened.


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


def read_rows(
    robot: Robot, path: Path, check_wanted: Callable[[], None] = lambda: None
) -> tuple[str | None, list[Keyframe], list[str]]:
    """A file's text, its rows and any warnings. A new file has no text, and an emptied one no rows.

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
        return text, [], []
    file = MotionFile(path, robot.home_height, progress=lambda share: check_wanted())
    rows = list(file.keyframes())
    return text, rows, file.warnings


class EditedFile:
    """A motion file, read as keyframes. It raises, and can be cancelled, as `read_rows` can.

    Attributes:
        timeline: What was read, or was last saved.
        warnings: What its owner should know of how it was read.
        backup: Where the original has been kept, if it had to be.
    """

    def __init__(
        self, robot: Robot, path: Path, check_wanted: Callable[[], None] = lambda: None
    ) -> None:
        self.path = path
        self.backup: Path | None = None
        self._text, rows, self.warnings = read_rows(robot, path, check_wanted)
        if is_recording(rows):
            keyframes = reduce_recording(robot, rows, check_wanted)
            self.warnings.append(
                f"{len(rows):,} recorded rows became {len(keyframes):,} keyframes."
            )
            rows = keyframes
        self.timeline = Timeline.of(rows)
        # Saving would lose whatever the timeline does not hold, such as a recording's other rows.
        self._needs_backup = bool(self._text) and self._text != self.timeline.as_csv()

    @property
    def is_new(self) -> bool:
        return self._text is None

    def save(self, timeline: Timeline) -> None:
        """Save any change. Raises DeskbotError if that fails, or the file has changed on disk."""
        if timeline == self.timeline:
            return
        if _text_on_disk(self.path) != self._text:
            raise DeskbotError(f"{self.path} has changed on disk, and is left alone.")
        text = timeline.as_csv()
        if self._needs_backup:
            self.backup = keep_copy(self.path)
            self._needs_backup = False
        rewrite(self.path, text)
        self._text = text
        self.timeline = timeline


def write_rescue_file(timeline: Timeline, folder: Path) -> Path:
    """Write a timeline that could not be saved to a new file, in `folder` or the temporary one."""
    try:
        return _write_new(timeline, folder)
    except OSError:
        pass
    try:
        return _write_new(timeline, Path(tempfile.gettempdir()))
    except OSError as error:
        raise DeskbotError(f"No other file could be written either: {error.strerror}.") from error


def _write_new(timeline: Timeline, folder: Path) -> Path:
    path, file = create_motion_file(folder)
    with io.BufferedWriter(file) as writer:
        writer.write(timeline.as_csv().encode())
    return path


def _text_on_disk(path: Path) -> str | None:
    return read_text(path, _MOST_SAVED_MEGABYTES) if os.path.lexists(path) else None
