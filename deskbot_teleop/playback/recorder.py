"""Recording every frame, in memory or to a new file, without making the control loop wait."""

import os
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from io import FileIO
from itertools import count, pairwise
from math import dist
from pathlib import Path

from ..errors import DeskbotError
from ..files.owner import give_to_owner
from ..files.write import cannot_write
from ..kinematics.pose import COORDINATE_NAMES, Pose
from ..threads import start_thread
from ..timing import PERIOD
from . import COLUMNS, Keyframe

_INTERVAL = 0.25  # seconds between writes, and so about the most that a crash can lose
_MOST_MINUTES = 15  # that are kept in memory
PLACES = 4  # after the decimal point
_STILL = 1e-6  # A vector or a height that changes by less than this has only been rounded.


class MemoryRecorder:
    """Keeps the poses that it is given, until `take_rows` collects them.

    The first pose is kept at once. Repeats of it are dropped until the head first moves.
    Once `failure` is set, which says why, no more is recorded.
    """

    def __init__(self) -> None:
        self.failure: DeskbotError | None = None
        self._waiting: deque[tuple[int, Pose]] = deque()  # frame numbers and their poses
        self._gestures: dict[int, str] = {}  # their names, by the last frame before each
        self._frames = 0
        self._first: Pose | None = None

    @property
    def seconds(self) -> float:
        """How long the recording is so far."""
        return self._frames * PERIOD

    @property
    def has_moved(self) -> bool:
        return self._frames > 1

    def add(self, pose: Pose) -> None:
        """Take one frame's pose. The control loop calls this, so it never blocks."""
        if self.failure:
            return
        if self._first is None:
            self._first = pose
        elif not self.has_moved and _is_same(pose, self._first):
            return
        self._waiting.append((self._frames, pose))
        self._frames += 1
        if len(self._waiting) * PERIOD >= _MOST_MINUTES * 60:
            self.failure = DeskbotError(f"it has {_MOST_MINUTES} minutes that are not yet saved.")

    def note_gesture(self, name: str) -> None:
        """Note that a gesture, which has this name or path, begins with the next frame."""
        self._gestures[self._frames - 1] = Path(name).stem if os.sep in name else name

    def notes_for(self, keyframes: Sequence[Keyframe]) -> dict[int, str]:
        """Each gesture's name, by the frame of the first of these keyframes that it moves to."""
        moves = [row.line for last, row in pairwise(keyframes) if row.values != last.values]
        notes = {}
        for began, name in self._gestures.items():
            first = next((frame for frame in moves if frame > began), None)
            if first is not None:
                notes[first] = name
        return notes

    def take_rows(self) -> list[Keyframe]:
        """The frames since this was last called, each with its number in place of a line."""
        rows = []
        for _ in range(len(self._waiting)):
            frame, pose = self._waiting.popleft()
            rows.append(Keyframe(frame, frame * PERIOD, rounded_coordinates(pose)))
        return rows


class Recorder(MemoryRecorder):
    """Records to a new file in a `folder`. Its own thread does all that touches the disk."""

    def __init__(self, folder: Path = Path()) -> None:
        super().__init__()
        self._folder = folder
        self.path: Path | None = None  # once the file has been made
        self._has_saved_a_row = False
        self._ended = threading.Event()
        self._thread = start_thread("recorder", self._run)

    @property
    def name(self) -> str:
        """The file's name within its folder, once it has been made."""
        return self.path.name if self.path else ""

    def close(self) -> None:
        """Wait until everything has been written."""
        self._ended.set()
        self._thread.join()

    def _run(self) -> None:
        """The thread's work: make the file, and write what is waiting until `close` is called."""
        path = Path("a recording")  # A failure is reported by this name until there is a file.
        try:
            path, self._file = create_motion_file(self._folder)
            self.path = path
            with self._file:
                self._write(",".join(COLUMNS) + "\n")
                while not self._ended.wait(_INTERVAL):
                    self._save_rows()
                self._save_rows()
        except OSError as error:
            self.failure = cannot_write(error.filename or path, error)
            if self.path and not self._has_saved_a_row:  # It would pass for the last recording.
                with suppress(OSError):
                    self.path.unlink()

    def _save_rows(self) -> None:
        """Write the frames that are waiting."""
        lines = []
        for _, seconds, values in self.take_rows():
            cells = ",".join(f"{value:z.{PLACES}f}" for value in values)
            lines.append(f"{seconds:.2f},{cells}\n")
        self._write("".join(lines))
        self._has_saved_a_row |= bool(lines)

    def _write(self, rows: str) -> None:
        """Write all of the rows or none, so that a full disk leaves a file that still plays."""
        size_before = self._file.tell()
        data = rows.encode()
        try:
            while data:
                written = self._file.write(data)
                data = data[written:]
        except OSError:
            self._file.truncate(size_before)
            raise
        os.fsync(self._file.fileno())


def rounded_coordinates(pose: Pose) -> tuple[float, ...]:
    """A pose's rotate, tilt, cant and height, rounded as a motion file has them."""
    return tuple(round(getattr(pose, name), PLACES) for name in COORDINATE_NAMES)


def _is_same(pose: Pose, other: Pose) -> bool:
    turn = dist(pose.eye, other.eye) + dist(pose.ear, other.ear)
    rise = abs(pose.height - other.height)
    return turn < _STILL and rise < _STILL


def create_motion_file(folder: Path) -> tuple[Path, FileIO]:
    """Create a file that is named after the time, with a number added if that name is taken."""
    stem = time.strftime("motion-%Y%m%d-%H%M%S")
    numbers = count(2)
    path = folder / f"{stem}.csv"
    while True:
        try:
            file = path.open("xb", buffering=0)
            give_to_owner(path)
            return path, file
        except FileExistsError:
            path = folder / f"{stem}-{next(numbers)}.csv"
