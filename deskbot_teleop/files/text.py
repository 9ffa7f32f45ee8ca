"""Reading text files, however an editor or a spreadsheet saved them, in bounded time and memory.

A file is read in chunks of about two megabytes, and chardet names its encoding. Each chunk is
decoded and split into lines, and an unfinished last line is carried over to the next. A pipe may
stand in for a file, but is given up on if nothing writes to it.
"""

import codecs
import os
import select
import stat
import unicodedata
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from ..errors import DeskbotError

MEGABYTE = 1_000_000
LONGEST_LINE = MEGABYTE  # characters

_WRITER_TIMEOUT = 0.3  # seconds for a pipe to get a writer
_SILENCE = 10  # seconds that a pipe may pause between its writes
# A file that can be edited has at most two megabytes, so its encoding is judged from all of it.
_CHUNK = 2 * MEGABYTE  # bytes, which is a whole number of UTF-32's characters
_DOS_END_OF_FILE = "\x1a"

# These begin a zip archive (as .xlsx is), an old Office document, RTF, gzip and PDF.
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"\x1f\x8b", b"%PDF")

# Keys and numbers are ASCII, so the code page matters only to names and notes. Any is read as this
# one, with its five gaps filled, and so is written back byte for byte.
LEGACY = "cp1252"
LOSSLESS = "deskbot-lossless"  # This names `_fill_gaps` as that codec's handler of errors.
_ENCODINGS = ("ascii", "utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", LEGACY)


def _fill_gaps(error: UnicodeError) -> tuple[str | bytes, int]:
    """Pair each byte that Python's cp1252 lacks with the character of the same number."""
    if isinstance(error, UnicodeEncodeError):
        return error.object[error.start : error.end].encode("latin-1", "replace"), error.end
    if isinstance(error, UnicodeDecodeError):
        return error.object[error.start : error.end].decode("latin-1"), error.end
    raise error


codecs.register_error(LOSSLESS, _fill_gaps)


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as a user gave it, with any ~ that the shell did not expand."""
    return Path(os.path.expanduser(path))


def plain_name(name: str) -> str:
    """A name in the form in which to compare it, whatever its case, accents' coding and spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def is_stream(path: Path) -> bool:
    """Whether the path is a pipe or a terminal, whose text is gone once it has been read."""
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def read_text(path: Path, megabytes: int) -> str:
    """The file's text, with plain newlines.

    Raises DeskbotError if it cannot be read, is larger than `megabytes`, or is not text.
    """
    return "\n".join(read_lines(path, megabytes))


def read_lines(
    path: Path, megabytes: int, progress: Callable[[float], None] = lambda share: None
) -> Iterator[str]:
    """The file's lines without their endings. The last is what follows the last newline.

    `progress` is told the share that has been read, from 0 to 1. Raises as `read_text` does.
    """
    pieces = _decode(path, _chunks(path, megabytes, progress))
    unfinished = ""
    lines_done = 0
    for piece in chain(pieces, [None]):
        is_end = piece is None
        text = unfinished + (piece or "")
        if not lines_done:
            text = text.lstrip("\ufeff")  # This is a byte order mark that the decoder has left.
        # A closing \r is held back, since its \n may be in the next chunk.
        settled = text.rstrip(_DOS_END_OF_FILE if is_end else "\r")
        lines = _split_lines(settled)
        _require_text(path, lines, lines_done)
        if not is_end:
            held_back = text[len(settled) :]
            unfinished = lines.pop() + held_back[-2:]  # No line ending has more than two \r.
        lines_done += len(lines)
        yield from lines


def _decode(path: Path, chunks: Iterator[bytes]) -> Iterator[str]:
    """The text of a file's chunks. Raises DeskbotError if they are a document's."""
    first = next(chunks, b"")
    if first.startswith(_NOT_TEXT):
        raise DeskbotError(f"{path} is a document or an archive. Save it as plain text or CSV.")
    for chunk in chain([first.removeprefix(codecs.BOM_UTF8)], chunks):
        encoding = encoding_of(chunk)
        errors = LOSSLESS if encoding == LEGACY else "replace"
        if encoding != "ascii":
            yield from codecs.iterdecode(chain([chunk], chunks), encoding, errors)
            return
        # A long file's first accent may come in any chunk, so its encoding is still open.
        yield chunk.decode(encoding, errors)


def _split_lines(text: str) -> list[str]:
    """Split at any system's line ending, or at Windows' after it has been converted twice."""
    for ending in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(ending, "\n")
    return text.split("\n")


def encoding_of(data: bytes) -> str:
    """The encoding of these bytes.

    charset-normalizer would load sooner, but it takes some short notes in UTF-8 for cp1252.
    """
    import chardet  # This would slow the commands that read no file.

    found = chardet.detect(data, max_bytes=_CHUNK, include_encodings=_ENCODINGS, compat_names=False)
    return found["encoding"] or LEGACY  # chardet names none for a short file with a Ctrl-Z.


def _require_text(path: Path, lines: list[str], lines_before: int) -> None:
    for number, line in enumerate(lines, start=lines_before + 1):
        if "\0" in line:
            raise DeskbotError(
                f"{path}, line {number}: NUL bytes, as a power cut can leave. "
                "Delete them, or restore the file from a backup."
            )
        if len(line) > LONGEST_LINE:
            raise DeskbotError(
                f"{path}, line {number} is over {LONGEST_LINE:,} characters. "
                "Check that it is the right file."
            )


def _chunks(path: Path, megabytes: int, progress: Callable[[float], None]) -> Iterator[bytes]:
    """The file's bytes, a chunk at a time. Any failure to read them is a DeskbotError."""
    # Without O_NONBLOCK, opening a named pipe would wait for a writer, for ever.
    flags = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
    try:
        file = os.open(path, flags)
        try:
            yield from _chunks_of_open_file(path, file, megabytes, progress)
        finally:
            os.close(file)
    except PermissionError as error:
        cure = "Check its permissions, or close the program that has it open."
        raise DeskbotError(f"{path}: {error.strerror}. {cure}") from error
    except OSError as error:
        raise DeskbotError(f"{path}: {error.strerror}. Check the path.") from error


def _chunks_of_open_file(
    path: Path, file: int, megabytes: int, progress: Callable[[float], None]
) -> Iterator[bytes]:
    too_large = DeskbotError(f"{path} is over {megabytes} MB. Check that it is the right file.")
    facts = os.fstat(file)
    if facts.st_size > megabytes * MEGABYTE:
        raise too_large
    is_pipe = stat.S_ISFIFO(facts.st_mode)
    if is_pipe:
        # A pipe with no writer reads as empty, so a writer is given a moment to come.
        select.select([file], [], [], _WRITER_TIMEOUT)
    bytes_read = 0
    while chunk := _read_chunk(path, file):
        progress(bytes_read / max(facts.st_size, bytes_read + len(chunk)))
        bytes_read += len(chunk)
        if bytes_read > megabytes * MEGABYTE:  # A pipe or a device has no size to check first.
            raise too_large
        yield chunk
    if is_pipe and not bytes_read:
        raise DeskbotError(f"{path} is a pipe with nothing in it. Give an ordinary file.")


def _read_chunk(path: Path, file: int) -> bytes:
    """A whole chunk, or whatever is left before the end of the file."""
    data = bytearray()
    while len(data) < _CHUNK:
        try:
            more = os.read(file, _CHUNK - len(data))
            if not more:
                break
            data += more
        except BlockingIOError:
            readable, _, _ = select.select([file], [], [], _SILENCE)
            if not readable:
                raise DeskbotError(
                    f"{path} has sent nothing for {_SILENCE} s. Give an ordinary file."
                ) from None
    return bytes(data)
