"""The log's file, which every command that drives appends to, and its one older part."""

import logging
import os
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import DeskbotError
from ..files.owner import give_to_owner, state_file
from ..files.write import make_folders_for

TIME_FORMAT = "%Y-%m-%d %H:%M:%S"  # Each line begins with this.

_LARGEST_PART = 950_000  # bytes, so that the two parts stay under 2 MB
# Opening a named pipe that nobody reads would otherwise wait for ever.
_APPEND = os.O_WRONLY | os.O_APPEND | os.O_CREAT | getattr(os, "O_NONBLOCK", 0)


def log_path() -> Path:
    return state_file("log")


def _older_part(path: Path) -> Path:
    return path.with_name(f"{path.name}.1")


class LogFile(logging.Handler):
    """Appends each line to the file, and drops one that cannot be written.

    The standard RotatingFileHandler keeps its file open, so with two processes one would go on
    writing to the older part. This one opens the file afresh for each line.
    """

    def __init__(self) -> None:
        super().__init__()
        self._path = log_path()

    def createLock(self) -> None:
        """Go without a lock, since Python would wait at exit for a write that has stalled."""
        self.lock = None

    def handle(self, record: logging.LogRecord) -> bool:
        """Emit the record without taking a lock, since `createLock` makes none."""
        self.emit(record)
        return True

    def emit(self, record: logging.LogRecord) -> None:
        line = f"{self.format(record)}\n".encode()
        with suppress(OSError):
            make_folders_for(self._path)
            # There may be no log yet, and Windows will not rename one that is open.
            with suppress(OSError):
                self._rotate_if_full()
            if self._ends_in_torn_line():
                line = b"\n" + line
            self._append(line, must_survive=record.levelno >= logging.WARNING)

    def _ends_in_torn_line(self) -> bool:
        """Whether the last line lacks its end, as after a power cut."""
        if not self._path.is_file():
            return False
        with suppress(OSError), self._path.open("rb") as file:  # An empty file has no last byte.
            file.seek(-1, os.SEEK_END)
            return file.read(1) != b"\n"
        return False

    def _append(self, line: bytes, must_survive: bool) -> None:
        """Append the line in one write, so that another process's line cannot split it."""
        is_new = not self._path.exists()
        descriptor = os.open(self._path, _APPEND, 0o644)
        try:
            if is_new:
                give_to_owner(self._path)
            os.write(descriptor, line)
            if must_survive:  # A weak supply may be about to restart the Pi.
                os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def _rotate_if_full(self) -> None:
        """Make a full file the older part. Of two processes that find it full, only one does."""
        if not self._is_full():
            return
        if sys.platform == "win32":
            self._path.replace(_older_part(self._path))
            return
        import fcntl

        with self._path.open("rb") as file, suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_still_the_log = os.path.samestat(os.fstat(file.fileno()), self._path.stat())
            if is_still_the_log and self._is_full():
                self._path.replace(_older_part(self._path))

    def _is_full(self) -> bool:
        return self._path.stat().st_size >= _LARGEST_PART


def why_unwritable() -> str:
    """Why lines are being lost, and the cure, or "" if they can be written."""
    path = log_path()
    # A log that is not there yet will be made under its nearest existing folder.
    existing = next(place for place in (path, *path.parents) if os.path.exists(place))
    is_right_kind = existing.is_file() if existing == path else existing.is_dir()
    if not (is_right_kind and os.access(existing, os.W_OK)):
        return f"Nothing can be logged, since {existing} cannot be written. Check its permissions."
    if not shutil.disk_usage(existing).free:
        return f"Nothing can be logged, since the disk of {existing} is full. Free some space."
    return ""


def read_log() -> list[str]:
    """Every line that is kept, oldest first. Raises DeskbotError if a part cannot be read."""
    reader = LogReader()
    return reader.new_lines() + reader.unfinished_line()


class LogReader:
    """Reads the log, and then whatever is added to it. It keeps no file open in between."""

    def __init__(self) -> None:
        self._path = log_path()
        self._file_id: int | None = None  # of the part that was read last
        self._offset = 0  # in that part
        self._unfinished = b""

    def new_lines(self) -> list[str]:
        """The whole lines since the last call. Raises DeskbotError if a part cannot be read."""
        data = self._unfinished
        older = _older_part(self._path)
        if self._file_id in (None, _id_of(older)):  # A rotation may have made our part the older.
            data += self._read_on(older)
        data += self._read_on(self._path)
        whole, _, self._unfinished = data.rpartition(b"\n")
        return _lines_in(whole)

    def unfinished_line(self) -> list[str]:
        return _lines_in(self._unfinished)

    def _read_on(self, path: Path) -> bytes:
        """What we have not yet read of a part."""
        try:
            if not stat.S_ISREG(path.stat().st_mode):
                raise DeskbotError(f"the log {path} is not an ordinary file. Move it away.")
            with path.open("rb") as file:
                return self._read_open_part(file)
        except (FileNotFoundError, NotADirectoryError):
            return b""
        except OSError as error:
            raise DeskbotError(
                f"cannot read the log {path}: {error.strerror}. Check its permissions."
            ) from error

    def _read_open_part(self, file: BinaryIO) -> bytes:
        status = os.fstat(file.fileno())
        is_same_part = status.st_ino == self._file_id and status.st_size >= self._offset
        # If a part has somehow grown far too large, only its end is read.
        file.seek(self._offset if is_same_part else max(0, status.st_size - 2 * _LARGEST_PART))
        data = file.read()
        self._file_id = status.st_ino
        self._offset = file.tell()
        return data if is_same_part else b"\n" + data  # The part before may have been torn.


def _id_of(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except OSError:
        return None


def _lines_in(data: bytes) -> list[str]:
    # A power cut can leave a run of zeros where the last lines were to go.
    lines = data.replace(b"\0", b"").splitlines()
    return [line.decode(errors="replace") for line in lines if line]
