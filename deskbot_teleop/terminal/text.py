"""Text that is safe to show, in any locale."""

import codecs
import io
import os
import sys

# One character for one, so that a screen keeps its layout.
ASCII_CELLS = str.maketrans(
    "°µ−±×·…←→↑↓─━│╭╮╰╯┼●○█░▸",
    " u-~x..<>^v-=|+++++Oo#.>",
)
_ASCII_WORDS = {"°": " deg", "±": "+/-", "…": "..."}


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a file's contents cannot act as escapes."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def robot_file_in_words(path: str) -> str:
    """Said by every live run, since the wrong file means the wrong safe ranges."""
    return printable(path) or "none, so Deskbot's own values"


def fixed(value: float, places: int = 1, sign: str = "") -> str:
    """A number to so many decimal places, never "-0.0"."""
    return f"{value:{sign}z.{places}f}"


def speaks_unicode() -> bool:
    """Whether the terminal can show more than ASCII.

    The locale decides, since Python's own encoding is UTF-8 even in the C locale.
    """
    if _is_linux_console():
        return False
    chosen = {name: os.environ.get(name) for name in ("LC_ALL", "LC_CTYPE", "LANG")}
    if sys.flags.utf8_mode and chosen["LC_CTYPE"] == "C.UTF-8":  # set by Python, not by the user
        del chosen["LC_CTYPE"]
    locale = next(filter(None, chosen.values()), "utf-8")
    return "utf" in locale.lower() and "utf" in (sys.stdout.encoding or "").lower()


def _is_linux_console() -> bool:
    """It decodes UTF-8, but none of its fonts has all of our blocks, and most lack even "▄"."""
    family = os.environ.get("TERM", "").partition("-")[0]
    return family == "linux" and sys.stdout.isatty()


def adapt_streams() -> None:
    """Where there is no UTF-8, have everything printed come out as readable ASCII."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        if not isinstance(error, UnicodeEncodeError):
            raise error
        text = error.object[error.start : error.end]
        plain = "".join(_ASCII_WORDS.get(c) or c.translate(ASCII_CELLS) for c in text)
        return plain.encode("ascii", "replace").decode(), error.end

    codecs.register_error("spell", spell)
    encoding = "utf-8" if speaks_unicode() else "ascii"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="spell")
