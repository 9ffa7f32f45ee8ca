"""Cutting a terminal's text into characters and escape sequences, by the grammar of ECMA-48.

Characters are collected for as long as they could be the start of a longer sequence. Two things
are dropped as they arrive, since neither has keys in it: a paste, which the terminal puts between
two marks, and a control string, such as its answer about a colour. Ctrl-C passes through both.
"""

import re

ESC = "\x1b"
INTERRUPT = "\x03"  # Ctrl-C
INTRODUCERS = "[NO]P^_()"  # These begin a sequence after ESC. Any other is a key with Alt.

_PASTE = "\x1b[200~"
_PASTE_END = "\x1b[201~"
_PASTE_TAIL = 32  # characters kept of a paste: enough for its end mark, or a report of Ctrl-C
_BELL = "\x07"  # ends a control string
_STRINGS = ("\x1b]", "\x1bP", "\x1b^", "\x1b_")  # the starts of control strings
_LONGEST = 128  # characters kept of a sequence: more than any key or report has

# This is Ctrl-C in the kitty keyboard protocol, on any layout, and with either lock on or off.
_REPORTED_INTERRUPT = re.compile(r"\x1b\[(99[:\d]*|\d{3,}:\d*:99);(5|69|133|197)(:[12])?u$")

_UNFINISHED = re.compile(
    r"""\x1b(?:
        \[M .{0,2}              # an X10 mouse report
      | \[\[                    # a function key on the Linux console
      | \[ (?!\d+\$) [ -?]*     # a control sequence, though rxvt ends a shifted key with $
      | [NO] [0-?]*             # a single shift
      | [()]                    # a character set
    )""",
    re.VERBOSE | re.DOTALL,
)


class Splitter:
    """Collects text into whole sequences. It knows neither the time nor what they mean."""

    def __init__(self) -> None:
        self.pending = ""  # the start of what is unfinished
        self._alt = ""  # an escape that came straight before it
        self._recent = ""  # the last characters of a paste

    @property
    def in_paste(self) -> bool:
        return self.pending == _PASTE

    def feed(self, text: str) -> list[str]:
        """The characters and sequences that `text` completes. Alt is an escape in front."""
        return [whole for whole in map(self._take, text) if whole]

    def restart(self, pending: str = "") -> None:
        """Forget what is unfinished, and go on as if only `pending` had come."""
        self.pending = pending
        self._alt = ""
        self._recent = ""

    def _take(self, char: str) -> str:
        """Take one character, and return what it completes, or "" if it completes nothing."""
        if char == INTERRUPT:  # Nothing may swallow Ctrl-C, since it is the way out.
            return char
        if self.in_paste:
            return self._take_pasted(char)
        if char == ESC:
            # ESC also ends a control string, whose terminator then reads as Alt and a backslash.
            self._alt = ESC if self.pending == ESC else ""
            self.pending = ESC
            return ""
        if "\x80" <= char <= "\x9f":  # Each of these is short for ESC and the character 64 lower.
            self.restart(ESC)
            return self._take(chr(ord(char) - 64))
        if self.pending in _STRINGS:
            if char == _BELL:
                self.restart()
            return ""
        return self._extend(self.pending + char)

    def _take_pasted(self, char: str) -> str:
        """Drop a pasted character, watching only for the paste's end and for Ctrl-C."""
        self._recent = (self._recent + char)[-_PASTE_TAIL:]
        if self._recent.endswith(_PASTE_END):
            self.restart()
        elif char == "u" and _REPORTED_INTERRUPT.search(self._recent):
            return INTERRUPT
        return ""

    def _extend(self, sequence: str) -> str:
        """Return `sequence` if it is whole. Otherwise keep it as pending, and return no text."""
        if sequence == _PASTE or sequence in _STRINGS or _UNFINISHED.fullmatch(sequence):
            self.pending = sequence[:_LONGEST]
            return ""
        whole = self._alt + sequence
        self.restart()
        return whole
