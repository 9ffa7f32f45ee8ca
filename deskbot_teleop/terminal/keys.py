"""From what a terminal sends to the names of keys.

prompt_toolkit passes on an escape sequence that it does not know as separate characters, and
`ESC O q` would then quit. So the raw text is read again here by the grammar of ECMA-48, and
every sequence but the few that name a key is dropped whole.
"""

import re
from collections.abc import Container

CTRL_C = "ctrl-c"

_CONTROLS = {
    "\x03": CTRL_C,
    " ": "space",
    "\r": "enter",
    "\n": "enter",
    "\t": "tab",
    "\x7f": "backspace",
    "\x08": "backspace",
}
_CURSOR = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"}
_EDITING = ("home", "insert", "delete", "end", "pageup", "pagedown", "home", "end")
_SEQUENCES = {
    **{f"\x1b{kind}{final}": name for kind in "[O" for final, name in _CURSOR.items()},
    **{f"\x1b[{number}~": name for number, name in enumerate(_EDITING, start=1)},
}

_WHOLE = re.compile(
    r"""\x1b+(?:
        \[200~ .* \x1b\[201~                    # a paste
      | \[M ...                                 # an X10 mouse report
      | \[\[ .                                  # a function key on the Linux console
      | \[ \d+ \$                               # a shifted key on rxvt
      | \[ (?!M|\[|200~) [ -?]* [^ -?\x1b]      # any other control sequence
      | [NO] [0-?]* [^0-?\x1b]                  # a single shift
      | []PX^_] .* (?: \x07 | \x9c | \x1b\\ )   # a control string
      | [ -/]+ [^ -/\x1b]                       # a character set
      | [^][NOPX^_!-/\x1b]                      # Alt and a key
    )""",
    re.VERBOSE | re.DOTALL,
)
# Inside these an escape character is content, or begins the terminator.
_LONG = re.compile(r"\x1b+(?:\[200~|[]PX^_])")

_PATIENCE = 2.0  # seconds for the rest of a sequence to arrive


class KeyDecoder:
    def __init__(self) -> None:
        self._partial = ""
        self._since = 0.0

    def feed(self, text: str, now: float) -> list[str]:
        """The keys in what arrived together at `now` seconds. Letters come out small."""
        if self._partial and self._abandoned(text, now):
            self._partial = ""
        keys = []
        for char in re.sub("[\x80-\x9f]", lambda c: "\x1b" + chr(ord(c[0]) - 64), text):
            if char == "\x03":  # nothing may swallow the way out
                self._partial = ""
            if char == "\x1b" and not _LONG.match(self._partial):
                self._partial = "\x1b\x1b" if self._partial == "\x1b" else "\x1b"
                self._since = now
            elif not self._partial:
                keys.append(_CONTROLS.get(char, char.lower()))
            elif _WHOLE.fullmatch(sequence := self._partial + char):
                self._partial = ""
                if sequence in _SEQUENCES:
                    keys.append(_SEQUENCES[sequence])
            elif len(sequence) > 64 and _LONG.match(sequence):
                self._partial, self._since = sequence[:16] + sequence[-16:], now
            else:
                self._partial = sequence
        return keys

    def _abandoned(self, text: str, now: float) -> bool:
        """Whether the sequence left unfinished was really Esc or an Alt key."""
        if not self._partial.strip("\x1b"):
            # prompt_toolkit has already held a lone escape for half a second.
            return not text.startswith(tuple("[O]P^_"))
        return now - self._since > _PATIENCE


def is_prose(keys: list[str], bound: Container[str]) -> bool:
    """Whether keys that arrived together are text from a terminal that does not mark its pastes."""
    strays = {key for key in keys if len(key) == 1 and key not in bound and not key.isdigit()}
    return len(keys) >= 5 and len(strays) >= 2
