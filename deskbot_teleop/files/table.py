"""Tables of numbers, however a spreadsheet saved them. Readings and motions both come this way.

The header may stand under a title, and the delimiter is not known. So each of the first lines is
split with each delimiter, and whichever gives most of the expected names is the header.

    table = Table(lines, "wave.csv", ["time", "tilt"])
    table.require(["time", "tilt"])
    for line, cells in table.rows():
        time, tilt = table.numbers(line, cells, ["time", "tilt"])
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, product, zip_longest
from math import isfinite
from typing import NamedTuple

from ..errors import DeskbotError
from .settings import excerpt
from .text import LONGEST_LINE

_USUAL_DELIMITERS = ",;\t|"
_DELIMITERS = _USUAL_DELIMITERS + " "
_TITLE_LINES = 200  # The header has to be among this many first lines.
_MOST_LISTED = 12  # names in a message
_LONGEST_NAME = 30  # characters, in a message
_LONGEST_HEADER = 10_000  # characters
_LONGEST_NUMBER = 100  # characters

# A header may name the unit that we expect. Any other, such as ms, stays in the name.
_UNITS = ("s", "sec", "seconds", "deg", "degrees", "mm")
_COMMENT = re.compile(r"\s*#( |[^,;\t|]*$)")  # A row that begins with #DIV/0! is no comment.
_FORMULA = re.compile("'*[-=+@]")  # Text that has its own apostrophe gets another.
_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*[{["])')
# This captures a sign and digits. A spreadsheet's apostrophe may come before, and a unit after.
_NUMBER = re.compile(
    r"'?([-+]?) ?((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) ?(?:°|deg(?:rees?)?|us|mm|s)?"
)
_ACCOUNTING = re.compile(r"^\((.*)\)$|^(.*)-$")  # Accountants write -3.5 as (3.5) or 3.5-.
# This finds the separator of thousands in 1 500, 1,500.0 and 1.500,0.
_GROUPING = re.compile(r"(?<=\d)(?: (?=\d{3}\b)|,(?=\d{3}\.)|\.(?=\d{3},))")
_PLAIN = str.maketrans("−–—‐º˚µμ", "----°°uu", "\u200b\u200e\u200f\ufeff")


class _HeaderRow(NamedTuple):
    line: int  # counted from 1
    delimiter: str
    names: list[str]


def parse_number(text: str) -> float | None:
    """The value of "-3.5", "-3,5", "−3.5°" and the like; None if it is no finite number."""
    if len(text) > _LONGEST_NUMBER:
        return None
    digits = _GROUPING.sub("", plain_lower_case(text)).replace(",", ".")
    found = _NUMBER.fullmatch(_ACCOUNTING.sub(r"-\1\2", digits))
    if not found:
        return None
    sign, magnitude = found.groups()
    value = float(sign + magnitude)
    return value if isfinite(value) else None


def to_text_cell(text: str) -> str:
    """The text, with an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_text_cell(cell: str) -> str:
    """The text that `to_text_cell` was given, on one line."""
    text = cell.removeprefix("'") if _FORMULA.match(cell) else cell
    return text.replace("\n", " ")


class Table:
    """The rows under the header that names most of `columns`. They can be gone through once.

    `aliases` are other names that mark a header, and `source` names the file in messages. Raises
    DeskbotError if there is no header. Lines are counted from 1, as an editor counts them.
    """

    def __init__(
        self, lines: Iterable[str], source: str, columns: Sequence[str], aliases: Iterable[str] = ()
    ) -> None:
        self.source = source
        self.known = {*columns, *aliases}
        lines = iter(lines)
        opening = list(islice(lines, _TITLE_LINES))
        header = self._find_header(opening)
        if _is_json(opening, header):
            cure = f"Save it as CSV, with the header {','.join(columns)}."
            raise self.fault(1, f"this is JSON, which is not read. {cure}")
        if not header:
            header = _foreign_header(opening)
        if not header:
            raise self.fault(1, f"there is no header. Begin with {','.join(columns)}.")
        self.header_line, self.delimiter, self.names = header
        self.header = opening[self.header_line - 1]
        self._body = chain(opening[self.header_line :], lines)
        self._places = {name: place for place, name in enumerate(self.names)}
        self._row_line = self.header_line  # The row that is being read begins on this line.
        self._row_length = 0  # This counts that row's characters so far, and is 0 between rows.

    @property
    def written_names(self) -> list[str]:
        """The header's cells as they were written, for a message about a column that it lacks."""
        return _cells(self.header, self._written_delimiter())

    @property
    def is_split_at_written_delimiter(self) -> bool:
        """Whether we split the header as its author meant it to be split.

        "time elapsed,angle" is split at its space, since only that gives the known name "time".
        """
        return self._written_delimiter() == self.delimiter

    def as_written(self, name: str) -> str:
        """One of the `names`, as the header has it."""
        return _cells(self.header, self.delimiter)[self._places[name]]

    def _written_delimiter(self) -> str:
        """The delimiter that the header's author meant: a space only if it has no other kind."""
        present = [each for each in _USUAL_DELIMITERS if each in self.header]
        if self.delimiter == " " and present:
            return max(present, key=self.header.count)
        return self.delimiter

    def fault(self, line: int, problem: str) -> DeskbotError:
        return DeskbotError(f"{self.source}, line {line}: {problem}")

    def require(self, columns: Sequence[str]) -> None:
        """Raise DeskbotError unless the header has each of these columns exactly once."""
        for column in columns:
            if self.names.count(column) != 1:
                problem = "there twice" if column in self.names else "missing"
                raise self.fault(
                    self.header_line,
                    f"the column {column} is {problem}. "
                    f"Found: {excerpt_of_names(self.written_names)}. "
                    f"Give the header {','.join(columns)}.",
                )

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and cells, leaving out blanks, comments, and headers or their units."""
        lines = self._lines()
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                line = self._row_line
                is_units = line == self.header_line + 1 and _holds_only_units(cells)
                if "".join(cells).strip() and not is_units:
                    yield line, cells
                self._row_length = 0
        except csv.Error as error:
            cure = "Check its quotation marks, and its length."
            raise self.fault(self._row_line, f"this is not a CSV row. {cure}") from error

    def numbers(self, line: int, cells: list[str], columns: Sequence[str]) -> list[float]:
        """A row's values. Raises DeskbotError, naming the line, unless each is a finite number."""
        if len(cells) > len(self.names) and "".join(cells[len(self.names) :]).strip():
            raise self.fault(
                line, "there are more values than columns. Write decimals with a point."
            )
        values = self.plain_numbers(cells, columns)
        if values:
            return values
        return [self._number(line, column, cells) for column in columns]

    def plain_numbers(self, cells: list[str], columns: Sequence[str]) -> list[float] | None:
        """The quick way, for the usual row: its values, or None unless all are plainly written."""
        if len(cells) != len(self.names):
            return None
        try:
            values = [float(cells[self._places[column]]) for column in columns]
        except ValueError:
            return None
        return values if isfinite(sum(values)) else None  # One NaN or infinity spoils the sum.

    def cell(self, cells: list[str], name: str) -> str:
        """What a row has in any column, or "" if the table or the row lacks it."""
        place = self._places.get(name, len(cells))
        return cells[place].strip() if place < len(cells) else ""

    def with_columns(self, text: str, names: Sequence[str]) -> str:
        """The table's `text` with those of these columns that it lacks added to its header."""
        header = self.header
        added = "".join(self.delimiter + name for name in names if name not in self.names)
        longer = (header.rstrip() if self.delimiter == " " else header) + added
        # Any repeat of the header changes too, or it would no longer be passed over as a repeat.
        return "\n".join(longer if line == header else line for line in text.split("\n"))

    def with_row(self, text: str, line: int | None, values: dict[str, str]) -> str:
        """The table's `text` with these cells put into the row on `line`, or a new last row."""
        lines = text.removesuffix("\n").split("\n")
        if line is None:
            return "\n".join([*lines, self._format_row([], values), ""])
        start = line - 1
        from_row_on = (f"{each}\n" for each in lines[start:])
        reader = csv.reader(from_row_on, delimiter=self.delimiter, skipinitialspace=True)
        row = self._format_row(next(reader), values)
        end = start + reader.line_num  # A quoted cell can span several lines.
        return "\n".join([*lines[:start], row, *lines[end:], ""])

    def _format_row(self, old_cells: list[str], values: dict[str, str]) -> str:
        """A row of CSV with these values, which keeps its old cells in the other columns."""
        columns = zip_longest(self.names, old_cells, fillvalue="")
        cells = [values.get(name, old) for name, old in columns]
        row = io.StringIO()
        csv.writer(row, delimiter=self.delimiter, lineterminator="\n").writerow(cells)
        return row.getvalue().removesuffix("\n")

    def _lines(self) -> Iterator[str]:
        """The lines for the CSV reader, without comments or repeats of the header.

        This notes the line on which each row begins. `rows` clears `_row_length` as each one ends.
        """
        blanks = self.delimiter + " "
        for line, text in enumerate(self._body, start=self.header_line + 1):
            is_comment = "#" in text and _COMMENT.match(text)
            is_left_out = is_comment or text == self.header
            is_between_rows = not self._row_length
            if is_between_rows:
                # Skipping a line between rows is several times quicker than having it parsed.
                if is_left_out or not text.strip(blanks):
                    continue
                self._row_line = line
            self._row_length += len(text) + 1  # Quotation marks can join any number of lines.
            if self._row_length > LONGEST_LINE:
                raise csv.Error
            yield "" if is_left_out else f"{text}\n"

    def _number(self, line: int, column: str, cells: list[str]) -> float:
        text = self.cell(cells, column)
        value = parse_number(text)
        if value is None:
            found = excerpt(text) if text else "empty"
            raise self.fault(line, f"{column} is {found}. Give a number.")
        return value

    def _find_header(self, lines: list[str]) -> _HeaderRow | None:
        """The line and delimiter that give the most of our columns, and the names on that line."""
        best = None
        best_score = 0.0
        # A line with none of these words cannot be the header, and so need not be split.
        first_words = {column.partition("_")[0] for column in self.known}
        for line, whole_text in enumerate(lines, start=1):
            text = whole_text[:_LONGEST_HEADER]
            plain_text = plain_lower_case(text)
            if not any(word in plain_text for word in first_words):
                continue
            for delimiter in _DELIMITERS:
                header = _HeaderRow(
                    line, delimiter, [_name(cell) for cell in _cells(text, delimiter)]
                )
                score = self._score(header, is_comment=text.lstrip().startswith("#"))
                if score > best_score:
                    best = header
                    best_score = score
        return best

    def _score(self, header: _HeaderRow, is_comment: bool) -> float:
        """How many of our columns a line names, less if it may be only a title or a comment."""
        score: float = len(self.known.intersection(header.names))
        if header.delimiter == " ":  # A title can name the columns too, with spaces between them.
            score -= 0.5
        if is_comment:  # A comment yields to any real header that has two of our columns.
            score = min(score, 1 + score / 100)
        return score


def _cells(header: str, delimiter: str) -> list[str]:
    reader = csv.reader([header[:_LONGEST_HEADER]], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _is_json(opening: list[str], header: _HeaderRow | None) -> bool:
    """Whether the file is JSON, and not a table that stands under a line of JSON."""
    if not _JSON.match("".join(opening)):
        return False
    # In JSON itself, any name is in quotation marks.
    return header is None or '"' in opening[header.line - 1]


def _holds_only_units(cells: list[str]) -> bool:
    """Whether a row is such as "s, deg, µs", which a spreadsheet may have under its header."""
    # `_name` drops each unit in `_UNITS`, and turns "µs" into "us".
    return all(_name(cell) in ("", "us") for cell in cells)


def _foreign_header(lines: list[str]) -> _HeaderRow | None:
    """Guess the header of a table that has none of our columns, so that a message can quote it.

    It is the line with the most names, at least two, and no numbers.
    """
    best = None
    most_names = 1
    for (line, text), delimiter in product(enumerate(lines, start=1), _USUAL_DELIMITERS):
        cells = text[:_LONGEST_HEADER].split(delimiter)
        if len(cells) > most_names and all(parse_number(cell) is None for cell in cells):
            names = [_name(cell) for cell in cells]
            count = len(names) - names.count("")
            if count > most_names:
                best = _HeaderRow(line, delimiter, names)
                most_names = count
    return best


def excerpt_of_names(names: Iterable[str]) -> str:
    """Columns' names, cut to a length that suits a message."""
    short = [name[:_LONGEST_NAME] for name in names if name]
    more = len(short) - _MOST_LISTED
    return ", ".join(short[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def plain_lower_case(text: str) -> str:
    """The text in lower case, with typographic and full-width characters made ordinary."""
    return unicodedata.normalize("NFKC", text.translate(_PLAIN)).strip().lower()


def _name(cell: str) -> str:
    """A header cell such as "Eye Elevation (°)" as "eye_elevation"."""
    words = re.findall(r"[^\W_]+", plain_lower_case(cell))
    return "_".join(word for word in words if word not in _UNITS)
