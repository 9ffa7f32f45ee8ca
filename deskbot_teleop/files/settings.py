"""TOML files, read value by value so that every fault is reported with its file and key.

root = Section.parse(text, "robot.toml", newest_format=1)
limits = root.section("limits", known=["lean"], defaults={"lean": 30})
lean = limits.number("lean", 0.1, 90, "degrees")
"""

import re
import tomllib
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any

from ..errors import DeskbotError

# Word processors and web pages put these in place of plain spaces, quotes and minus signs.
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u3000“”„‘’−–", '   """\'\'--', "\u200b\ufeff")

_DEEPEST = 16  # parts of a key, or levels of a value
_LONGEST_EXCERPT = 60  # characters
_DECIMAL_COMMA = r"=\s*[-+]?\d+,\d"
_NUMBER_WITH_UNIT = r"=[^#\"']*\d ?(mm|cm|m|in|deg\w*|[uµm]?s|°)(?!\w)"
# A token is a whole string, a whole comment, or a mark of punctuation outside them.
_TOKENS = re.compile(
    r"""\"\"\"(?:[^"\\]|\\.|"(?!""))*+"* | '''(?:[^']|'(?!''))*+'*
      | "(?:[^"\\\n]|\\.)*+"? | '[^'\n]*+'? | \#[^\n]* | [][{}.=,\n]""",
    re.VERBOSE | re.DOTALL,
)


def plain_toml(text: str) -> str:
    """`text` as it is if it parses, and otherwise with typographic characters made plain.

    Comments are left as they are.
    """
    try:
        tomllib.loads(text)
    except ValueError:
        return "\n".join(map(_plain_line, text.split("\n")))
    return text


def _plain_line(line: str) -> str:
    """The line with typographic characters made plain, up to where its comment begins."""
    tokens = _TOKENS.findall(line.translate(_TYPOGRAPHY))
    has_comment = bool(tokens) and tokens[-1].startswith("#")
    # Translating drops characters, so the comment's start is found by counting # from the end.
    hashes_in_comment = tokens[-1].count("#") if has_comment else 0
    code, *comment = line.rsplit("#", hashes_in_comment)
    return "#".join([code.translate(_TYPOGRAPHY), *comment])


def _require_bounded(text: str, source: str) -> None:
    """Raise DeskbotError if a key has too many parts, or a value is nested too deeply.

    This comes before parsing, whose time and memory grow with the square of a key's parts.
    """
    # `plain_toml` may parse the text either as it is, or with its typography made plain.
    for variant in (text, text.translate(_TYPOGRAPHY)):
        line = 1
        depth = 0
        key_parts = 1
        for token in _TOKENS.findall(variant):
            line += token.count("\n")
            if token in "[{":
                depth += 1
            elif token in "]}":
                depth -= 1
            if token == ".":
                key_parts += 1
            elif token in "\n=,[]{}":
                key_parts = 1
            if max(depth, key_parts) > _DEEPEST:
                raise DeskbotError(
                    f"{source}, line {line}: this is too deeply nested. A key may have "
                    f"{_DEEPEST} parts, and a value as many levels. Remove it."
                )


class Section:
    """One table of a TOML file. Each reader returns a checked value, or raises DeskbotError.

    `source` names the file in messages, and `prefix` the table, as in "servos.leg0.".
    """

    def __init__(self, values: dict[str, Any], source: str, prefix: str = "") -> None:
        self.values = values
        self.source = source
        self._prefix = prefix
        # This says in which table each key belongs, for the message about one that is misplaced.
        self.tables_by_key: Mapping[str, str] = {}

    @classmethod
    def parse(cls, text: str, source: str, newest_format: int) -> "Section":
        """The top table of a file whose `format`, if it has one, this release can read."""
        _require_bounded(text, source)
        text = plain_toml(text)
        try:
            root = cls(tomllib.loads(text), source)
        except ValueError as error:
            raise DeskbotError(_syntax_fault(text, source, error)) from error
        root.values.setdefault("format", 1)
        version = root.whole("format", low=1, high=1_000_000)
        if version > newest_format:
            raise root.fault(
                "format",
                f"is {version}, and this release reads up to {newest_format}. "
                "Upgrade deskbot-teleop.",
            )
        return root

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def fault(self, key: str, problem: str) -> DeskbotError:
        """The error to raise about a key. The `problem` is the rest of the sentence."""
        return DeskbotError(f"{self.source}: {self._prefix}{key[:_LONGEST_EXCERPT]} {problem}")

    def wrong(self, key: str, wanted: str) -> DeskbotError:
        """The fault of a value that is not what is `wanted`."""
        found = excerpt(self.values[key]) if key in self else "missing"
        return self.fault(key, f"is {found}. Give {wanted}.")

    def allow(self, known: Collection[str]) -> None:
        """Refuse any key but these, saying where it belongs or which it is nearest to."""
        for key in self.values:
            if key in known:
                continue
            if key in self.tables_by_key:
                raise self.fault(
                    key, f"is in the wrong place. Put it under {self.tables_by_key[key]}."
                )
            near = get_close_matches(key[:_LONGEST_EXCERPT].lower(), known, n=1)
            cure = f"Did you mean {near[0]}?" if near else f"Use one of {', '.join(known)}."
            raise self.fault(key, f"is not a known key. {cure}")

    def section(
        self, key: str, known: Collection[str], defaults: dict[str, Any] | None = None
    ) -> "Section":
        """The table under `key`, which may hold the `known` keys, laid over its `defaults`."""
        values = self.values.get(key, {})
        if not isinstance(values, dict):
            raise self.wrong(key, f"a [{self._prefix}{key}] table")
        section = Section({**(defaults or {}), **values}, self.source, f"{self._prefix}{key}.")
        section.tables_by_key = self.tables_by_key
        section.allow(known)
        return section

    def number(self, key: str, low: float, high: float, unit: str) -> float:
        """A number from `low` to `high`. The `unit` is for the message."""
        if not is_number(self.values.get(key), low, high):
            raise self.wrong(key, f"a number of {unit} from {low:g} to {high:g}")
        return float(self.values[key])

    def numbers(self, key: str, count: int, low: float, high: float) -> tuple[float, ...]:
        """A list of `count` numbers, each from `low` to `high`."""
        if not are_numbers(self.values.get(key), count, low, high):
            raise self.wrong(key, f"a list of {count} numbers from {low:.3g} to {high:.3g}")
        return tuple(map(float, self.values[key]))

    def whole(self, key: str, low: int, high: int) -> int:
        """A whole number from `low` to `high`, which may be written as 3.0."""
        if not is_number(self.values.get(key), low, high) or self.values[key] % 1 != 0:
            raise self.wrong(key, f"a whole number from {low} to {high}")
        return int(self.values[key])

    def word(self, key: str) -> str:
        """A name of printable ASCII without spaces, such as a host's."""
        value = self.values.get(key)
        if not isinstance(value, str) or not re.fullmatch(r"[!-~]{1,250}", value):
            raise self.wrong(key, "a name in quotes, without spaces")
        return value

    def flag(self, key: str) -> bool:
        value = self.values.get(key)
        if not isinstance(value, bool):
            raise self.wrong(key, "true or false, without quotes")
        return value

    def choice(self, key: str, choices: tuple[str, ...]) -> str:
        if self.values.get(key) not in choices:
            raise self.wrong(key, " or ".join(f'"{choice}"' for choice in choices))
        return str(self.values[key])


def is_number(value: object, low: float, high: float) -> bool:
    """Whether `value` is a number within these bounds; NaN, true and false are not."""
    return isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high


def are_numbers(values: object, count: int, low: float, high: float) -> bool:
    """Whether `values` is a list of `count` numbers within these bounds."""
    return (
        isinstance(values, list)
        and len(values) == count
        and all(is_number(value, low, high) for value in values)
    )


def excerpt(value: object) -> str:
    """A user's value, cut to a length that suits a message."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print an integer with thousands of digits.
        return "too long to show"
    if len(text) <= _LONGEST_EXCERPT:
        return text
    return text[: _LONGEST_EXCERPT - len("...")] + "..."


def _syntax_fault(text: str, source: str, error: BaseException) -> str:
    """Our message for tomllib's error, which gives its place and its kind only in its words."""
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
    if not found:  # The only error without a place is Python's own, about too many digits.
        return f"{source} holds a number too long to read. Remove it."
    complaint, named_line = found.groups()
    lines = text.rstrip().split("\n")
    line_number = min(int(named_line), len(lines)) if named_line else len(lines)
    line = lines[line_number - 1].strip()[:200]
    return f"{source}, line {line_number}: {excerpt(line)} {_diagnose(line, complaint)}"


def _diagnose(line: str, complaint: str) -> str:
    """What is wrong with a line about which tomllib made this complaint, and the cure."""
    if complaint.startswith(("Cannot", "Duplicate")):  # Something is defined twice.
        if line.startswith("["):
            return (
                "starts a table that the file already has. "
                "Move its lines under the first one, keep one of each key, and delete this line."
            )
        if "namespace" in complaint:  # That is tomllib's word for a table.
            return "adds to a table that is written elsewhere. Move this key into that table."
        return "sets a key that the file already has. Keep the value that you want, once."
    if re.search(_DECIMAL_COMMA, line):
        return "has a decimal comma. Write a point instead."
    if re.search(_NUMBER_WITH_UNIT, line):
        return "has a unit. Write the number alone, in millimetres, degrees or microseconds."
    return f'is not TOML ({complaint[:80].lower()}). Write each line as key = 1.5 or key = "a".'
