"""Text that is safe to show, in any locale."""

import codecs
import io
import os
import sys

# Each character has a single one as its stand-in, so that a screen keeps its layout.
ASCII_CELLS = str.maketrans(
    "°µ−±×·…←→↑↓─━│╭╮╰╯┼●○█░▸",
    " u-~x..<>^v-=|+++++Oo#.>",
)
# Printed lines have no layout to keep, so these can be spelt out.
_ASCII_WORDS = {"°": " deg", "±": "+/-", "…": "..."}


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a file's contents cannot act as escapes."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def robot_file_in_words(path: str) -> str:
    """The robot file's name as every live run shows it: the wrong file has the wrong ranges."""
    if not path:
        return "none, so Deskbot's own values"
    return printable(path)


def format_number(value: float, places: int = 1, sign: str = "") -> str:
    """A number to so many decimal places, never "-0.0". A `sign` of "+" marks positive ones."""
    return f"{value:{sign}z.{places}f}"


def speaks_unicode() -> bool:
    """Whether the terminal can show more than ASCII.

    The locale decides, since Python's own encoding is UTF-8 even in the C locale.
    """
    if _is_linux_console():
        return False
    return "utf" in _locale().lower() and "utf" in (sys.stdout.encoding or "").lower()


def _locale() -> str:
    """The user's locale for characters, taken to be UTF-8 if they have set none."""
    for name in ("LC_ALL", "LC_CTYPE", "LANG"):
        value = os.environ.get(name)
        # In the C locale, Python sets LC_CTYPE itself, which says nothing about the terminal.
        set_by_python = sys.flags.utf8_mode and name == "LC_CTYPE" and value == "C.UTF-8"
        if value and not set_by_python:
            return value
    return "utf-8"


def _is_linux_console() -> bool:
    """Whether this is Linux's own console, whose fonts lack our blocks though it reads UTF-8."""
    family, _, _ = os.environ.get("TERM", "").partition("-")
    return family == "linux" and sys.stdout.isatty()


def adapt_streams() -> None:
    """Where there is no UTF-8, have everything printed come out as readable ASCII."""
    codecs.register_error("spell", _spell_in_ascii)
    encoding = "utf-8" if speaks_unicode() else "ascii"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="spell")


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler: ASCII for what could not be encoded, and where to go on from."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = error.object[error.start : error.end]
    plain = "".join(_ASCII_WORDS.get(char, char.translate(ASCII_CELLS)) for char in text)
    return plain.encode("ascii", "replace").decode(), error.end
