"""Reading text files, however an editor or a spreadsheet saved them, in bounded time and memory."""

import codecs
import os
import select
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from ..errors import DeskbotError

MEGABYTE = 1_000_000
LONGEST_LINE = MEGABYTE  # characters

_WRITER_TIMEOUT, _SILENCE = 0.3, 10  # seconds for a pipe: to get a writer, and between its writes
_CHUNK = MEGABYTE + 1  # so that a file which we may write back is judged whole

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"\x1f\x8b", b"%PDF")

# Names and numbers are ASCII, so the code page matters only to remarks. Any is read as this one,
# with its five gaps filled, and so is written back byte for byte.
LEGACY = "cp1252"
LOSSLESS = "deskbot-lossless"


# Within `remembering_pipes`, this holds what each pipe gave: its text, or why it was refused.
_pipes_read: dict[Path, str | DeskbotError] | None = None


def _fill_gaps(error: UnicodeError) -> tuple[str | bytes, int]:
    if isinstance(error, UnicodeEncodeError):
        return error.object[error.start : error.end].encode("latin-1", "replace"), error.end
    if not isinstance(error, UnicodeDecodeError):
        raise error
    stray = error.object[error.start : error.end]
    return "".join(bytes([n]).decode(LEGACY, "ignore") or chr(n) for n in stray), error.end


codecs.register_error(LOSSLESS, _fill_gaps)


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as a user gave it, in which ~ may have escaped the shell."""
    return Path(os.path.expanduser(path))


def is_stream(path: Path) -> bool:
    """Whether the path is a pipe or a terminal, whose text is gone once it has been read."""
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


@contextmanager
def remembering_pipes() -> Iterator[None]:
    """Within this, `read_text` reads a pipe once, and gives the same answer each later time.

    Every command runs within it, so that its code may read `--config <(…)` as often as it would
    an ordinary file. Ordinary files are still read afresh, since they may have been edited.
    """
    global _pipes_read
    before = _pipes_read
    _pipes_read = {}
    try:
        yield
    finally:
        _pipes_read = before


def read_text(path: Path, megabytes: int) -> str:
    """The file's text, with plain newlines.

    Raises DeskbotError if it cannot be read, is larger than `megabytes`, or is not text.
    """
    remembered = _pipes_read
    if remembered is None or not is_stream(path):
        return "\n".join(read_lines(path, megabytes))
    if path not in remembered:
        try:
            remembered[path] = "\n".join(read_lines(path, megabytes))
        except DeskbotError as error:
            remembered[path] = error
    answer = remembered[path]
    if isinstance(answer, DeskbotError):
        raise answer
    return answer


def read_lines(
    path: Path, megabytes: int, progress: Callable[[float], None] = lambda share: None
) -> Iterator[str]:
    """The same a line at a time. The last is what follows the last newline."""
    chunks = _chunks(path, megabytes, progress)
    first = next(chunks, b"")
    if first.startswith(_NOT_TEXT):
        raise DeskbotError(f"{path} is a document or an archive. Save it as plain text or CSV.")
    encoding = encoding_of(first)
    errors = LOSSLESS if encoding in ("utf-8", LEGACY) else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    rest, done = "", 0
    for chunk in chain([first.removeprefix(codecs.BOM_UTF8)], chunks, [None]):
        text = rest + decoder.decode(chunk or b"", final=chunk is None)
        text = text if done else text.lstrip("\ufeff")
        whole = text.rstrip("\x1a" if chunk is None else "\r")  # its \n may be in the next chunk
        lines = whole.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
        _check(path, lines, done)
        rest = "" if chunk is None else lines.pop() + text[len(whole) :][-2:]
        done += len(lines)
        yield from lines


def encoding_of(start: bytes) -> str:
    """Of a file that begins with these bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a NUL in most of the odd or the even bytes.
    even, odd = start[0:200:2], start[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start, final=len(start) < _CHUNK)
    except UnicodeDecodeError:
        return LEGACY
    return "utf-8"


def _check(path: Path, lines: list[str], done: int) -> None:
    for number, line in enumerate(lines, start=done + 1):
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
    too_large = DeskbotError(f"{path} is over {megabytes} MB. Check that it is the right file.")
    try:
        # Opening a named pipe would otherwise wait for a writer, for ever.
        flags = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
        file = os.open(path, flags)
        try:
            facts, count = os.fstat(file), 0
            if facts.st_size > megabytes * MEGABYTE:
                raise too_large
            if is_pipe := stat.S_ISFIFO(facts.st_mode):
                select.select([file], [], [], _WRITER_TIMEOUT)
            while chunk := _read_chunk(path, file):
                progress(count / max(facts.st_size, count + len(chunk)))
                if (count := count + len(chunk)) > megabytes * MEGABYTE:  # a device has no size
                    raise too_large
                yield chunk
            if is_pipe and not count:
                raise DeskbotError(f"{path} is a pipe with nothing in it. Give an ordinary file.")
        finally:
            os.close(file)
    except OSError as error:
        raise DeskbotError(f"{path}: {error.strerror}. Check the path.") from error


def _read_chunk(path: Path, file: int) -> bytes:
    data = bytearray()
    while len(data) < _CHUNK:
        try:
            if not (more := os.read(file, _CHUNK - len(data))):
                break
            data += more
        except BlockingIOError:
            if not select.select([file], [], [], _SILENCE)[0]:
                raise DeskbotError(
                    f"{path} has sent nothing for {_SILENCE} s. Give an ordinary file."
                ) from None
    return bytes(data)
