"""Tables of numbers, however a spreadsheet saved them. Readings and motions both come this way."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, product, zip_longest
from math import isfinite

from ..errors import DeskbotError
from .settings import excerpt
from .text import LONGEST_LINE

_DELIMITERS = ",;\t| "
_TITLE_LINES = 200  # how far down the header may be
_MOST_LISTED = 12  # names in a message
_LONGEST_HEADER, _LONGEST_NUMBER = 10_000, 100  # characters

# A header may name the unit that we expect. Any other, such as ms, stays in the name.
_UNITS = ("s", "sec", "seconds", "deg", "degrees", "mm")
_COMMENT = re.compile(r"\s*#( |[^,;\t|]*$)")  # but not a row that begins with #DIV/0!
_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*[{["])')
_NUMBER = re.compile(
    r"'?([-+]?) ?((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) ?(?:°|deg(?:rees?)?|us|mm|s)?"
)
_ACCOUNTING = re.compile(r"^\((.*)\)$|^(.*)-$")  # negatives as (3.5) or 3.5-
_GROUPING = re.compile(r"(?<=\d)(?: (?=\d{3}\b)|,(?=\d{3}\.)|\.(?=\d{3},))")
_PLAIN = str.maketrans("−–—‐º˚µμ", "----°°uu", "\u200b\u200e\u200f\ufeff")


def parse_number(text: str) -> float | None:
    """The value of "-3.5", "-3,5", "−3.5°" and the like; None if it is no finite number."""
    if len(text) > _LONGEST_NUMBER:
        return None
    digits = _GROUPING.sub("", plain(text)).replace(",", ".")
    found = _NUMBER.fullmatch(_ACCOUNTING.sub(r"-\1\2", digits))
    return value if found and isfinite(value := float(found[1] + found[2])) else None


class Table:
    """The rows under the header that names most of `columns`. They can be gone through once."""

    def __init__(
        self, lines: Iterable[str], source: str, columns: Sequence[str], aliases: Iterable[str] = ()
    ) -> None:
        self.source, self.known = source, {*columns, *aliases}
        lines = iter(lines)
        opening = list(islice(lines, _TITLE_LINES))
        header = self._find_header(opening)
        # A table may stand under a line of JSON. In JSON itself, any name is in quotation marks.
        if _JSON.match("".join(opening)) and (not header or '"' in opening[header[0] - 1]):
            cure = f"Save it as CSV, with the header {','.join(columns)}."
            raise self.fault(1, f"this is JSON, which is not read. {cure}")
        if not (header := header or _foreign_header(opening)):
            raise self.fault(1, f"there is no header. Begin with {','.join(columns)}.")
        self.header_line, self.delimiter, self.names = header
        self.header = opening[self.header_line - 1]
        self._body = chain(opening[self.header_line :], lines)
        self._places = {name: place for place, name in enumerate(self.names)}
        self._row_line = self.header_line  # The row that is being read begins on this line.
        self._row_length = 0

    def fault(self, line: int, problem: str) -> DeskbotError:
        return DeskbotError(f"{self.source}, line {line}: {problem}")

    def require(self, columns: Sequence[str]) -> None:
        for column in columns:
            if self.names.count(column) != 1:
                problem = "there twice" if column in self.names else "missing"
                raise self.fault(
                    self.header_line,
                    f"the column {column} is {problem}. Found: {listed(self.names)}. "
                    f"Give the header {','.join(columns)}.",
                )

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and cells, leaving out blanks, comments, and headers or their units."""
        lines = self._lines()
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                line = self._row_line
                units = line == self.header_line + 1 and set(map(_name, cells)) <= {"", "us"}
                if "".join(cells).strip() and not units:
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
        if values := self.plain_numbers(cells, columns):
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
        return values if isfinite(sum(values)) else None

    def cell(self, cells: list[str], name: str) -> str:
        """What a row has in any column, or "" if the table or the row lacks it."""
        place = self._places.get(name, len(cells))
        return cells[place].strip() if place < len(cells) else ""

    def with_columns(self, text: str, names: Sequence[str]) -> str:
        """The table's `text` with those of these columns that it lacks added to its header."""
        header = self.header
        added = "".join(self.delimiter + name for name in names if name not in self.names)
        longer = (header.rstrip() if self.delimiter == " " else header) + added
        return "\n".join(longer if line == header else line for line in text.split("\n"))

    def with_row(self, text: str, line: int | None, values: dict[str, str]) -> str:
        """The table's `text` with these cells put into the row on `line`, or a new last row."""
        lines = text.removesuffix("\n").split("\n")
        start, end, cells = len(lines), len(lines), []
        if line is not None:
            rest = (f"{text}\n" for text in lines[line - 1 :])
            reader = csv.reader(rest, delimiter=self.delimiter, skipinitialspace=True)
            cells = next(reader)
            start, end = line - 1, line - 1 + reader.line_num
        row = io.StringIO()
        csv.writer(row, delimiter=self.delimiter, lineterminator="\n").writerow(
            values.get(name, old) for name, old in zip_longest(self.names, cells, fillvalue="")
        )
        return "\n".join([*lines[:start], row.getvalue()[:-1], *lines[end:], ""])

    def _lines(self) -> Iterator[str]:
        blanks = self.delimiter + " "
        for line, text in enumerate(self._body, start=self.header_line + 1):
            is_comment = "#" in text and _COMMENT.match(text)
            is_left_out = is_comment or text == self.header
            if not self._row_length:
                # Passing over these here is several times quicker than parsing them.
                if is_left_out or not text.strip(blanks):
                    continue
                self._row_line = line
            self._row_length += len(text) + 1  # quotation marks can join any number of lines
            if self._row_length > LONGEST_LINE:
                raise csv.Error
            yield "" if is_left_out else text

    def _number(self, line: int, column: str, cells: list[str]) -> float:
        text = self.cell(cells, column)
        if (value := parse_number(text)) is None:
            found = excerpt(text) if text else "empty"
            raise self.fault(line, f"{column} is {found}. Give a number.")
        return value

    def _find_header(self, lines: list[str]) -> tuple[int, str, list[str]] | None:
        """The line and delimiter that give the most of our columns, and the names on that line."""
        best, most = None, 0.0
        stems = {column.partition("_")[0] for column in self.known}
        for line, text in enumerate(lines, start=1):
            start = text[:_LONGEST_HEADER]
            if not any(map(plain(start).count, stems)):
                continue
            for delimiter in _DELIMITERS:
                cells = csv.reader([start], delimiter=delimiter, skipinitialspace=True)
                names = list(map(_name, next(cells)))
                # A title can name the columns too, but has only spaces between them.
                score = len(self.known.intersection(names)) - (delimiter == " ") / 2
                if start.lstrip().startswith("#"):  # so can a comment: it yields to any real header
                    score = min(score, 1 + score / 100)
                if score > most:
                    best, most = (line, delimiter, names), score
        return best


def _foreign_header(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """The line with the most names and no numbers, so that a message can say what was found."""
    best, most = None, 1
    for (line, text), delimiter in product(enumerate(lines, start=1), _DELIMITERS.strip()):
        cells = text[:_LONGEST_HEADER].split(delimiter)
        if len(cells) > most and all(parse_number(cell) is None for cell in cells):
            names = list(map(_name, cells))
            if (count := sum(map(bool, names))) > most:
                best, most = (line, delimiter, names), count
    return best


def listed(names: Iterable[str]) -> str:
    """Columns' names, cut to a length that suits a message."""
    short = [name[:20] for name in names if name]
    more = len(short) - _MOST_LISTED
    return ", ".join(short[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def plain(text: str) -> str:
    """In lower case, with typographic and full-width characters made ordinary."""
    return unicodedata.normalize("NFKC", text.translate(_PLAIN)).strip().lower()


def _name(cell: str) -> str:
    """A header cell such as "Eye Elevation (°)" as "eye_elevation"."""
    words = re.findall(r"[^\W_]+", plain(cell))
    return "_".join(word for word in words if word not in _UNITS)
