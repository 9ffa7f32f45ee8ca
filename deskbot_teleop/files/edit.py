"""Changing values in a user's TOML file while keeping its comments and layout."""

import tomllib
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from typing import Any

import tomlkit

from ..errors import DeskbotError
from .settings import plain_toml

# New values by dotted key. None removes the key.
Changes = dict[str, Any]


def apply_changes(text: str, source: str, changes: Changes) -> str:
    """`text` with the changes made, and checked to have changed nothing else."""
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
    for dotted, value in changes.items():
        *tables, key = dotted.split(".")
        if value is None:
            reduce(lambda table, name: table.get(name, {}), tables, document).pop(key, None)
            continue
        table = document
        while tables and tables[0] in table:
            table = table[tables.pop(0)]
        first, *rest = *tables, key
        for name in reversed(rest):
            inner, value = value, new_table()
            value[name] = inner
        table[first] = value
    return document
