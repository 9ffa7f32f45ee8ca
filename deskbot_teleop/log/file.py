"""The log's file, which every command that drives appends to, and its one older part."""

import logging
import os
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path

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
            with suppress(FileNotFoundError):  # There is no log yet, or it has just been rotated.
                self._rotate_if_full()
            self._append(line, must_survive=record.levelno >= logging.WARNING)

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
    path = log_path()
    return _read_part(_older_part(path)) + _read_part(path)


def _read_part(path: Path) -> list[str]:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise DeskbotError(f"the log {path} is not an ordinary file. Move it away.")
        with path.open("rb") as file:
            # If a part has somehow grown far too large, only its end is read.
            file.seek(max(0, status.st_size - 2 * _LARGEST_PART))
            contents = file.read()
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise DeskbotError(
            f"cannot read the log {path}: {error.strerror}. Check its permissions."
        ) from error
    # A power cut can leave a run of zeros where the last lines were to go.
    lines = contents.replace(b"\0", b"").splitlines()
    return [line.decode(errors="replace") for line in lines]
