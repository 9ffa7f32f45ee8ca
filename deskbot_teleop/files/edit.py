"""Changing values in a user's TOML file while keeping its comments and layout."""

import tomllib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import tomlkit

from ..errors import DeskbotError
from .settings import plain_toml

# This maps a dotted key, such as "servos.leg0.pin", to its new value. None removes the key.
Changes = dict[str, Any]


def apply_changes(text: str, source: str, changes: Changes) -> str:
    """The TOML `text` with the changes made. `source` names the file in a message.

    tomlkit keeps comments, but can make mistakes. So the changes are also made to plain dicts, and
    tomlkit's text has to parse to the same. Raises DeskbotError if it does not.
    """
    text = plain_toml(text)
    wanted = _apply(tomllib.loads(text), changes, dict)
    # Among dotted keys, tomlkit can fail or misplace a new [table]; an inline one fits anywhere.
    for new_table in (dict, tomlkit.inline_table):
        with suppress(Exception):
            document = tomlkit.parse(text.rstrip("\n") + "\n")
            result = tomlkit.dumps(_apply(document, changes, new_table))
            if tomllib.loads(result) == wanted:
                return result
    raise DeskbotError(
        f"{source} is laid out in a way that cannot be edited safely. "
        "Give each table a [heading] of its own, in place of dotted keys."
    )


def _apply(document: Any, changes: Changes, new_table: Callable[[], Any]) -> Any:
    """Change a dict or a tomlkit document in place, and return it."""
    for dotted, value in changes.items():
        names = dotted.split(".")
        if value is None:
            _remove(document, names)
        else:
            _set(document, names, value, new_table)
    return document


def _remove(document: Any, names: list[str]) -> None:
    *tables, key = names
    table = document
    for name in tables:
        table = table.get(name, {})
    table.pop(key, None)


def _set(document: Any, names: list[str], value: Any, new_table: Callable[[], Any]) -> None:
    """Go down through the tables that exist, and wrap the value in those that do not."""
    table = document
    key, *below = names
    while below and key in table:
        table = table[key]
        key = below.pop(0)
    for name in reversed(below):
        wrapper = new_table()
        wrapper[name] = value
        value = wrapper
    table[key] = value
