"""The reports that we ask a terminal for: the kitty keyboard protocol, the mouse, and answers.

A key's report has this form, in which all but the final character may be left out:

    ESC [ code : shifted : latin ; modifiers : event ; text final

    code        the key's Unicode number with no modifiers, or a private one for a function key
    shifted     its Unicode number with Shift
    latin       that of the same physical key on a US layout
    modifiers   one more than the sum of the modifiers' bits
    event       its type: 1 for a press, 2 for a repeat and 3 for a release
    text        the Unicode number of what it types
    final       u, except for the cursor and editing keys, which end as on a plain terminal

So `ESC [ 97 ; 1 : 3 u` is the release of A. The mouse's report is `ESC [ < code ; column ; row`,
and then M, or m if a button came up.
"""

import re
from collections.abc import Container
from typing import NamedTuple

from .events import (
    Button,
    ButtonPress,
    Drag,
    InputEvent,
    KeyboardFlags,
    KeyPress,
    KeyRelease,
    SimpleEvent,
    Wheel,
)
from .keys import CTRL_C, CTRL_L, key_name

_FIXED = {"\x1b[O": SimpleEvent.FOCUS_LOST, "\x1b[0n": SimpleEvent.ALIVE}
_ATTRIBUTES = re.compile(r"\x1b\[\?[\d;]*c")
_FLAGS = re.compile(r"\x1b\[\?(\d+)u")
_MOUSE = re.compile(r"\x1b\[<(?P<code>\d+);(?P<column>-?\d{1,5});(?P<row>-?\d{1,5})(?P<final>[Mm])")
_KEY = re.compile(
    r"""\x1b\[ (?P<code>\d*) (?: :(?P<shifted>\d*) (?: :(?P<latin>\d*) )? )?
        (?: ;(?P<modifiers>\d*) (?: :(?P<event>[123]) )?
            (?: ;(?P<all_text>(?P<text>\d*)[:\d]*) )? )?
        (?P<final>[u~ABCDFH])""",
    re.VERBOSE,
)

# Releases of every key, letters too, take both of these keyboard flags.
_RELEASE_FLAGS = 2 | 8

# These are the bits of a key's modifiers.
_SHIFT = 1
_ALT = 2
_CTRL = 4
_LOCKS = 64 | 128  # Caps Lock and Num Lock

_REPEAT_EVENT = "2"
_RELEASE_EVENT = "3"

# A mouse report's code is a button's number with these added to it, or else one of the wheel's.
_MOUSE_MODIFIERS = 4 | 8 | 16  # Shift, Alt and Ctrl
_MOUSE_MOVED = 32
_WHEEL_AWAY = 64
_WHEEL_TOWARD = 65
_BUTTONS = (0, 1, 2)

_ESCAPE = 27
_LAST_ASCII = 127
_LAST_UNICODE = 0x10FFFF
_FIRST_NON_LATIN = "\u0370"  # Greek begins here, after the last accented Latin letter.
# These are the signs on a US keyboard, and what Shift makes of each.
_US_SHIFTED = str.maketrans("`1234567890-=[]\\;',./", '~!@#$%^&*()_+{}|:"<>?')
_FUNCTION_KEYS = range(57344, 63744)
_MODIFIER_KEYS = (*range(57442, 57447), *range(57448, 57453))  # Ctrl, Alt, Cmd, Hyper and Meta
_SHIFTS_AND_LOCKS = (57358, 57359, 57360, 57441, 57447, 57453, 57454)
_KEYPAD_ZERO = 57399
_KEYPAD_LEFT = 57417
_KEYPAD = dict(
    enumerate(
        [
            *("0123456789./*-+"),
            *("enter", "=", ",", "left", "right", "up", "down"),
            *("pageup", "pagedown", "home", "end", "insert", "delete"),
        ],
        start=_KEYPAD_ZERO,
    )
)
# Num Lock or Shift, changed while one of these is down, makes it come up as its twin.
_KEYPAD_TWINS = {
    code: _KEYPAD_ZERO + digit
    for code, digit in enumerate((4, 6, 8, 2, 9, 3, 7, 1, 0, 10), start=_KEYPAD_LEFT)
}


class _Key(NamedTuple):
    """What a key's report says, in our terms."""

    code: int
    latin: int
    name: str | None
    key_id: int  # 0 for text that no key made
    modifiers: int  # without the locks, and without a Shift or Alt that only chose the character


def decode_report(sequence: str) -> InputEvent | None:
    """The event in a report that is not about a key."""
    if mouse := _MOUSE.fullmatch(sequence):
        return _mouse_event(mouse)
    if flags := _FLAGS.fullmatch(sequence):
        return KeyboardFlags(releases=int(flags[1]) & _RELEASE_FLAGS == _RELEASE_FLAGS)
    if _ATTRIBUTES.fullmatch(sequence):
        return SimpleEvent.FENCE
    return _FIXED.get(sequence)


def decode_key_report(
    sequence: str, bound_keys: Container[str], urgent_keys: Container[str]
) -> InputEvent | None:
    """The event in a report about a key.

    `bound_keys` are those that have an action, and `urgent_keys` those that stop or release.

    As on a plain terminal, Ctrl or Alt keeps a key from acting, except for Ctrl-C, Ctrl-L, and
    Alt with an urgent key.
    """
    fields = _KEY.fullmatch(sequence)
    if not fields:
        return None
    key = _read_key(fields, bound_keys)
    is_repeat = fields["event"] == _REPEAT_EVENT
    if fields["event"] == _RELEASE_EVENT:
        return KeyRelease(key.key_id)
    if key.code == _ESCAPE and fields["final"] == "u":
        return SimpleEvent.ESCAPE
    if key.modifiers == _CTRL:
        for letter, name in (("c", CTRL_C), ("l", CTRL_L)):
            if key.name == letter or (key.code > _LAST_ASCII and key.latin == ord(letter)):
                return KeyPress(name, key.key_id)
    may_act = not key.modifiers or (key.modifiers == _ALT and key.name in urgent_keys)
    if key.name and may_act:
        if not key.key_id:  # Text that no key made, as from an input method, is never released.
            return key.name
        return KeyPress(key.name, key.key_id, is_repeat)
    if key.modifiers & ~_SHIFT or key.code in _MODIFIER_KEYS:
        return SimpleEvent.MODIFIER
    if key.code in _SHIFTS_AND_LOCKS:
        return None
    # Any other key still ends the repeats of the one before.
    return KeyPress(name="", key_id=key.key_id, repeat=is_repeat)


def text_of(sequence: str, name: str) -> str:
    """What the key of this name has typed with this sequence, in its own case and alphabet."""
    fields = _KEY.fullmatch(sequence)
    if len(sequence) == 1:
        text = sequence
    elif fields and fields["all_text"]:  # An input method may give several characters at once.
        text = "".join(map(_character, fields["all_text"].split(":")))
    else:
        text = name if len(name) == 1 else ""
    return text if text.isprintable() else ""


def _read_key(fields: re.Match[str], bound_keys: Container[str]) -> _Key:
    """Work out which key a report is about."""
    code = int(fields["code"] or 0)
    latin = int(fields["latin"] or 0)
    modifiers = (int(fields["modifiers"] or 1) - 1) & ~_LOCKS
    final = fields["final"]
    # The cursor and editing keys get negative ids, so as not to share a character's.
    if final == "~":
        return _Key(code, latin, key_name(f"\x1b[{code}~"), key_id=-code, modifiers=modifiers)
    if final != "u":
        return _Key(code, latin, key_name(f"\x1b[{final}"), key_id=-ord(final), modifiers=modifiers)

    option_character = _typed_with_option(fields, code) if modifiers & ~_SHIFT == _ALT else ""
    if code in _FUNCTION_KEYS:
        name = _KEYPAD.get(code)
    elif option_character:
        name = key_name(option_character, bound_keys)
        modifiers &= ~_ALT
    else:
        us_character = _on_us_layout(latin, modifiers)
        name = _character_name(_typed_character(fields, code, modifiers), us_character, bound_keys)
    key_id = _KEYPAD_TWINS.get(code, latin or code)
    return _Key(code, latin, name, key_id, modifiers & ~_SHIFT)


def _typed_character(fields: re.Match[str], code: int, modifiers: int) -> str:
    """What the key types, from the best field that the report has, or "" if that is nothing."""
    text = _character(fields["text"])
    shifted = _character(fields["shifted"])
    if text and not modifiers & _ALT:
        return text
    if shifted and modifiers & _SHIFT:
        return shifted
    return _character(code)


def _typed_with_option(fields: re.Match[str], code: int) -> str:
    """The other character that Alt has made the key type, as a Mac's Option does, or "".

    Some terminals send a key's own character with Alt, which is no such thing.
    """
    text = _character(fields["text"])
    own = (_character(code).lower(), _character(fields["shifted"]).lower())
    return text if text.isprintable() and text.lower() not in own else ""


def _character(number: int | str | None) -> str:
    """The character with this Unicode number, or "" if there is none."""
    code = int(number or 0)
    return chr(code) if 0 < code <= _LAST_UNICODE else ""


def _on_us_layout(latin: int, modifiers: int) -> str:
    """What the same key would type on a US layout, or "" if the report does not say."""
    character = _character(latin) if latin <= _LAST_ASCII else ""
    return character.translate(_US_SHIFTED) if modifiers & _SHIFT else character


def _character_name(character: str, us_character: str, bound_keys: Container[str]) -> str | None:
    """The name of the key that typed a character.

    On a Russian layout the W key types ц, and the full stop's key types ю. They are named "w" and
    ".", unless the owner has bound those letters themselves.
    """
    name = key_name(character, bound_keys)
    if name is None or name in bound_keys:
        return name
    is_other_alphabet = name.isalpha() and name >= _FIRST_NON_LATIN
    if is_other_alphabet and us_character:
        return key_name(us_character)
    return name


def _mouse_event(fields: re.Match[str]) -> InputEvent | None:
    code = int(fields["code"]) & ~_MOUSE_MODIFIERS
    column = int(fields["column"])
    row = int(fields["row"])
    if fields["final"] == "m":  # A button has come up.
        return SimpleEvent.BUTTON_RELEASE
    if code == _WHEEL_AWAY:
        return Wheel(+1, column, row)
    if code == _WHEEL_TOWARD:
        return Wheel(-1, column, row)
    if code in _BUTTONS:
        return ButtonPress(Button(code), column, row)
    if code - _MOUSE_MOVED in _BUTTONS:
        return Drag(Button(code - _MOUSE_MOVED), column, row)
    return None
