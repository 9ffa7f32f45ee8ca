"""A row of fields that is typed into as a spreadsheet's cells are.

A field shows its present value until something is typed, which replaces it. Tab moves on to the
next field, and Enter gives all that was typed to whoever opened the form.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from rich.text import Text

from ...errors import BadField, DeskbotError
from ..display.colours import FAINT
from ..text import printable

_LONGEST_ENTRY = 200  # characters
_LONGEST_SHOWN = 40  # characters


class FieldKind(Enum):
    NUMBER = auto()
    NAME = auto()  # Any letter types, even one that is a stop or release key.
    NOTE = auto()  # So does a space.


class Field(NamedTuple):
    name: str
    present: str  # its value, until something is typed
    kind: FieldKind = FieldKind.NUMBER


def number_field(name: str, value: float) -> Field:
    return Field(name, f"{round(value, 2):zg}")


class FormView(NamedTuple):
    """The fields at one instant."""

    cells: tuple[tuple[str, str], ...]  # each field's name, and what it shows
    open_index: int
    is_fresh: bool  # Typing will replace what the open field shows.

    def __rich__(self) -> Text:
        text = Text()
        for index, (name, value) in enumerate(self.cells):
            shown = printable(value)
            if len(shown) > _LONGEST_SHOWN:
                shown = f"…{shown[-_LONGEST_SHOWN:]}"
            if index != self.open_index:
                text.append(f"{name} ", FAINT).append(f"{shown}  ")
            elif self.is_fresh and shown:
                text.append(f"{name} [", "bold").append(shown, "reverse").append("]  ", "bold")
            else:
                text.append(f"{name} [{shown}", "bold").append(" ", "reverse").append("]  ", "bold")
        return text


class Form:
    """`on_enter` is given the form. It closes it, or raises BadField to keep it open.

    While `is_busy` is set, it takes no keys, since what was entered is still being worked on.
    """

    def __init__(self, fields: Sequence[Field], on_enter: Callable[["Form"], None]) -> None:
        self.is_busy = False
        self._fields = fields
        self._on_enter = on_enter
        self._typed: dict[str, str] = {}
        self._index = 0
        self._is_fresh = True

    @property
    def entries(self) -> dict[str, str]:
        """What has been typed, by field. A number that has been rubbed out stays as it was."""
        numbers = [field.name for field in self._fields if field.kind is FieldKind.NUMBER]
        return {name: text for name, text in self._typed.items() if text or name not in numbers}

    def types_letter(self, key: str) -> bool:
        """Whether the key is a letter here, whatever it is bound to."""
        return len(key) == 1 and self._field.kind is not FieldKind.NUMBER

    def press(self, key: str, text: str) -> None:
        if self.is_busy:
            return
        kept = "" if self._is_fresh else self._typed[self._field.name]
        if key == "enter":
            self._on_enter(self)
        elif key == "tab":
            self._open((self._index + 1) % len(self._fields))
        elif key in ("backspace", "delete"):
            self._set(kept[:-1])
        elif key == "space":
            if self._field.kind is FieldKind.NOTE:
                self._set(f"{kept} ")
        elif self._field.kind is FieldKind.NUMBER and len(key) == 1 and not text.isascii():
            self._set(kept + key)  # The key is the plain twin of what an input method types.
        elif text:
            self._set(kept + text)

    def refuse(self, error: DeskbotError) -> None:
        """Take keys again, in the field that is at fault if the error names one."""
        self.is_busy = False
        if isinstance(error, BadField):
            self._open([field.name for field in self._fields].index(error.field))

    def view(self) -> FormView:
        cells = [(field.name, self._typed.get(field.name, field.present)) for field in self._fields]
        return FormView(tuple(cells), self._index, self._is_fresh)

    @property
    def _field(self) -> Field:
        return self._fields[self._index]

    def _open(self, index: int) -> None:
        self._index = index
        self._is_fresh = True

    def _set(self, text: str) -> None:
        self._typed[self._field.name] = text[:_LONGEST_ENTRY]
        self._is_fresh = False
