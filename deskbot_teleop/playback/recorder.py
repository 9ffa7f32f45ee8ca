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
    """Records into the current folder. Its own thread does all that touches the disk.

    The first pose is saved at once. The clock then waits for the first pose that differs from it.
    """

    def __init__(self) -> None:
        self.path: Path | None = None  # once the file has been made
        self.failure: DeskbotError | None = None
        self._waiting: deque[tuple[int, Pose]] = deque()
        self._frames = 0
        self._first: Pose | None = None
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def seconds(self) -> float:
        return self._frames * PERIOD

    @property
    def has_moved(self) -> bool:
        return self._frames > 1

    def add(self, pose: Pose) -> None:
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
        path = Path("a recording")
        try:
            path, self._file = _create()
            self.path = path
            with self._file:
                self._write(",".join(COLUMNS) + "\n")
                while not self._ended.wait(_INTERVAL):
                    self._write(self._rows())
                self._write(self._rows())
        except OSError as error:
            self.failure = cannot_write(error.filename or path, error)

    def _rows(self) -> str:
        frames = (self._waiting.popleft() for _ in range(len(self._waiting)))
        return "".join(
            f"{n * PERIOD:.2f},{p.rotate:z.4f},{p.tilt:z.4f},{p.cant:z.4f},{p.height:.4f}\n"
            for n, p in frames
        )

    def _write(self, rows: str) -> None:
        """All of the rows or none, so that a full disk leaves a file that still plays."""
        whole, data = self._file.tell(), rows.encode()
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError:
            self._file.truncate(whole)
            raise
        os.fsync(self._file.fileno())


def _is_same(pose: Pose, other: Pose) -> bool:
    turn = dist(pose.eye, other.eye) + dist(pose.ear, other.ear)
    rise = abs(pose.height - other.height)
    return turn < _STILL and rise < _STILL


def _create() -> tuple[Path, BinaryIO]:
    stem = time.strftime("motion-%Y%m%d-%H%M%S")
    numbers = count(2)
    path = Path(f"{stem}.csv")
    while True:
        try:
            file = path.open("xb", buffering=0)
            hand_over(path)
            return path, file
        except FileExistsError:
            path = Path(f"{stem}-{next(numbers)}.csv")
