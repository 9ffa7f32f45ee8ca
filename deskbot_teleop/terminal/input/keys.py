"""Which key a character or a whole escape sequence stands for."""

from collections.abc import Container

from .sequences import ESC, INTERRUPT

CTRL_C = "ctrl-c"
CTRL_L = "ctrl-l"
GARBLED = "\ufffd"  # stands for bytes that make no character

# The cursor keys are known by their sequence's last letter, and the editing keys by its number.
_CURSOR = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"}
_EDITING = ("home", "insert", "delete", "end", "pageup", "pagedown", "home", "end")
# The keypad sends these after `ESC O` in application mode. Its digits are left out, since a stray
# `ESC O` and a q would recall pose 1.
_KEYPAD = {"M": "enter", "k": "+", "m": "-"}
# An input method for Chinese or Japanese types these in place of the keys' own characters.
_FULL_WIDTH = {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_TWINS = _FULL_WIDTH | {"\u3000": " ", "。": ".", "《": "<", "》": ">"}
_NAMES = {
    INTERRUPT: CTRL_C,
    "\x0c": CTRL_L,
    " ": "space",
    "\r": "enter",
    "\n": "enter",
    "\t": "tab",
    "\x7f": "backspace",
    "\x08": "backspace",
    **{f"\x1b{kind}{final}": name for kind in "[O" for final, name in _CURSOR.items()},
    **{f"\x1b[{number}~": name for number, name in enumerate(_EDITING, start=1)},
    **{f"\x1bO{final}": name for final, name in _KEYPAD.items()},
}


def key_name(sequence: str, bound_keys: Container[str] = ()) -> str | None:
    """The key's name, in lower case, or None if it is no key that can be bound.

    An input method's character is named as its plain twin, unless it is one of the `bound_keys`.
    """
    if sequence.lower() not in bound_keys:
        sequence = _TWINS.get(sequence, sequence)
    if sequence in _NAMES:
        return _NAMES[sequence]
    if len(sequence) == 1 and sequence not in (ESC, GARBLED):
        return sequence.lower()
    return None
