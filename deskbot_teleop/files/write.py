"""Writing users' files, so that nothing is lost and they stay their owner's."""

import codecs
import os
import stat
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import BinaryIO

from ..errors import DeskbotError
from .owner import give_to_owner
from .text import LEGACY, LOSSLESS, encoding_of

_ANY_WRITE_BIT = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def rewrite(path: Path, text: str, backup: bool = False, unicode: str = "utf-8") -> Path | None:
    """Write the file with the line endings, and any legacy code page or UTF-8 mark, that it had.

    Otherwise, text that is not ASCII is written in the encoding `unicode`. With `backup`, an old
    file is copied first, and the copy's path is returned. Raises DeskbotError if it cannot write.
    """
    require_writable(path)
    try:
        old = path.read_bytes() if path.exists() else None
    except OSError as error:
        raise cannot_write(path, error) from error
    copy = keep_copy(path) if backup and old is not None else None
    write_atomically(path, _encode_like(old or b"", text, unicode))
    return copy


def keep_copy(path: Path) -> Path:
    """Copy a file that is about to be rewritten, and return the copy's path."""
    require_writable(path)
    try:
        contents = path.read_bytes()
    except OSError as error:
        raise cannot_write(path, error) from error
    copy = _free_backup_path(path)
    write_atomically(copy, contents, original=path)
    return copy


def _free_backup_path(path: Path) -> Path:
    """The first of NAME.bak, NAME.2.bak and so on that does not exist."""
    copy = path.with_name(f"{path.name}.bak")
    numbers = count(2)
    while os.path.lexists(copy):
        copy = path.with_name(f"{path.name}.{next(numbers)}.bak")
    return copy


def _encode_like(old: bytes, text: str, unicode: str) -> bytes:
    """The text as bytes, in the style of the `old` contents of its file."""
    if b"\r" in old:
        text = text.replace("\n", "\r\n")
    mark = codecs.BOM_UTF8 if old.startswith(codecs.BOM_UTF8) else b""
    if old and encoding_of(old) == LEGACY:
        legacy = text.encode(LEGACY, LOSSLESS)
        if legacy.decode(LEGACY, LOSSLESS) == text:  # Otherwise that code page lacks a letter.
            return mark + legacy
    if mark or text.isascii():
        return mark + text.encode("utf-8")
    return text.encode(unicode)


def require_writable(path: Path) -> None:
    """Raise DeskbotError if the path is a read-only file, or something other than a file.

    We save by replacing a file, which needs no permission on it, so the system would not refuse.
    """
    if not os.path.exists(path):
        return
    mode = path.stat().st_mode
    if not stat.S_ISREG(mode):
        raise DeskbotError(f"cannot write {path}, which is not an ordinary file. Name another.")
    # The mode is tested too, since `os.access` lets root write anything.
    if not (mode & _ANY_WRITE_BIT and os.access(path, os.W_OK)):
        raise DeskbotError(f"{path} is read-only. Allow writing with chmod u+w, or name another.")


def write_atomically(path: Path, data: bytes, original: Path | None = None) -> None:
    """Replace the file, or what it links to, so that a crash leaves it wholly old or wholly new.

    It keeps its owner and its permissions, or takes those of any `original` of which it is a copy.
    """
    target = Path(os.path.realpath(path))
    model = original if original and os.path.exists(original) else target
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        make_folders_for(target)
        try:
            with _create_like(draft, model) as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error


def _create_like(path: Path, model: Path) -> BinaryIO:
    """Open a new file for writing, with the model's owner and permissions if there is one."""
    mode = stat.S_IMODE(model.stat().st_mode) if model.exists() else None
    opener = partial(os.open, mode=0o666 if mode is None else mode)
    file = open(path, "wb", opener=opener)  # noqa: SIM115, since the caller closes it
    give_to_owner(path, replacing=model)
    if mode is not None:
        # This only gives back what the umask took, and WSL or Samba may refuse it.
        with suppress(OSError):
            path.chmod(mode)
    return file


def make_folders_for(path: Path) -> None:
    """Make any folders that the path lacks. Under sudo they are the user's."""
    missing = [folder for folder in path.parents if not folder.exists()]
    for folder in reversed(missing):
        folder.mkdir(exist_ok=True)
        give_to_owner(folder)


def cannot_write(path: Path, error: OSError) -> DeskbotError:
    """The error to raise in place of the system's, with the cause and the cure."""
    # Windows refuses to touch a file that a spreadsheet has open, whatever the permissions.
    is_allowed = os.access(path, os.W_OK) and os.access(Path(path).absolute().parent, os.W_OK)
    if isinstance(error, PermissionError) and is_allowed:
        cure = "If it is in use, close the program that has it open."
    else:
        cure = "Check the folder's permissions and free space."
    return DeskbotError(f"cannot write {path}: {error.strerror}. {cure}")
