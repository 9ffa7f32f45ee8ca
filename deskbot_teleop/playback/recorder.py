"""Recording every frame to a new motion file, without ever making the motion loop wait."""

import os
import threading
import time
from collections import deque
from itertools import count
from math import dist
from pathlib import Path
from typing import BinaryIO

from ..errors import DeskbotError
from ..files.owner import hand_over
from ..files.write import cannot_write
from ..kinematics.pose import Pose
from ..timing import PERIOD
from . import COLUMNS

_INTERVAL = 0.25  # seconds between writes, and so about the most that a crash can lose
_STILL = 1e-6  # A vector or a height that changes by less than this has only been rounded.


class Recorder:
    """Records into a `folder`. Its own thread does all that touches the disk.

    The first pose is saved at once. The clock then waits for the first pose that differs from it.
    If the disk fails, `failure` says why, and no more is recorded.
    """

    def __init__(self, folder: Path = Path()) -> None:
        self._folder = folder
        self.path: Path | None = None  # once the file has been made
        self.failure: DeskbotError | None = None
        self._waiting: deque[tuple[int, Pose]] = deque()  # frame numbers and their poses
        self._frames = 0
        self._first: Pose | None = None
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def name(self) -> str:
        """The file's name within its folder, once it has been made."""
        return self.path.name if self.path else ""

    @property
    def seconds(self) -> float:
        """How long the recording is so far."""
        return self._frames * PERIOD

    @property
    def has_moved(self) -> bool:
        return self._frames > 1

    def add(self, pose: Pose) -> None:
        """Take one frame's pose. The motion loop calls this, so it never blocks."""
        if self.failure:
            return
        if self._first is None:
            self._first = pose
        elif not self.has_moved and _is_same(pose, self._first):
            return
        self._waiting.append((self._frames, pose))
        self._frames += 1

    def close(self) -> None:
        """Wait until everything has been written."""
        self._ended.set()
        self._thread.join()

    def _run(self) -> None:
        """The thread's work: make the file, and write what is waiting until `close` is called."""
        path = Path("a recording")  # A failure is reported by this name until there is a file.
        try:
            path, self._file = _create(self._folder)
            self.path = path
            with self._file:
                self._write(",".join(COLUMNS) + "\n")
                while not self._ended.wait(_INTERVAL):
                    self._write(self._take_rows())
                self._write(self._take_rows())
        except OSError as error:
            self.failure = cannot_write(error.filename or path, error)

    def _take_rows(self) -> str:
        """Take the frames that are waiting, as lines of the file."""
        rows = []
        for _ in range(len(self._waiting)):
            frame, pose = self._waiting.popleft()
            angles = f"{pose.rotate:z.4f},{pose.tilt:z.4f},{pose.cant:z.4f}"
            rows.append(f"{frame * PERIOD:.2f},{angles},{pose.height:.4f}\n")
        return "".join(rows)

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


def _is_same(pose: Pose, other: Pose) -> bool:
    turn = dist(pose.eye, other.eye) + dist(pose.ear, other.ear)
    rise = abs(pose.height - other.height)
    return turn < _STILL and rise < _STILL


def _create(folder: Path) -> tuple[Path, BinaryIO]:
    """Create a file that is named after the time, with a number added if that name is taken."""
    stem = time.strftime("motion-%Y%m%d-%H%M%S")
    numbers = count(2)
    path = folder / f"{stem}.csv"
    while True:
        try:
            file = path.open("xb", buffering=0)
            hand_over(path)
            return path, file
        except FileExistsError:
            path = folder / f"{stem}-{next(numbers)}.csv"
