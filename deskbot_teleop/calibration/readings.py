"""The readings file: each servo's pulse width and two elevations to a row.

It is a CSV file that `calibrate measure` adds to, and that an owner may also write or edit in a
spreadsheet. So a bad row is noted and skipped, and saving keeps the file's own style and columns.
"""

import os
import re
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.settings import excerpt
from ..files.table import Table, plain_lower_case
from ..files.text import read_text
from ..files.write import require_writable, rewrite
from ..outputs.base import LONGEST_PULSE, SHORTEST_PULSE
from ..robot.robot import Robot

_PULSE_COLUMNS = ("leg0_us", "leg1_us", "leg2_us", "head_us")
ELEVATION_COLUMNS = ("eye_elevation", "ear_elevation")
COLUMNS = (*_PULSE_COLUMNS, *ELEVATION_COLUMNS)
_OPTIONAL_COLUMNS = ("approach", "tables", "source")

MOST_ROWS = 2000
MOST_BAD_ROWS = 5000
_FAULTS_KEPT = 5

# The `source` column says where a reading came from.
REAL = ""
SIMULATED = "simulated"
DRY_RUN = "dry-run"
_SOURCES = {"simulated": SIMULATED, "dryrun": DRY_RUN}


class Reading(NamedTuple):
    """One row of the file: what the servos were sent, and what the gauge then showed."""

    line: int
    pulses: tuple[float, ...]  # microseconds
    elevations: tuple[float, ...]  # of the eye and the ear, in degrees above the horizontal
    approach: str = ""  # for each servo, r if its pulse came rising and f if falling
    tables: str = ""  # the robot's `tables_checksum` at the time, if it is known
    source: str = REAL


def columns_for(robot: Robot) -> list[str]:
    """The columns that this robot's file must have."""
    return [*_PULSE_COLUMNS[: len(robot.servos)], *ELEVATION_COLUMNS]


def tables_checksum(robot: Robot) -> str:
    """A checksum of the servos' pulse tables, to show when readings were taken with others.

    It begins with a letter, so that no spreadsheet takes it for a number.
    """
    tables = [[float(number) for row in servo.table for number in row] for servo in robot.servos]
    return f"t{zlib.crc32(repr(tables).encode()):08x}"


def _is_nearly_an_approach(text: str) -> bool:
    """Whether the text is a mistyped approach: mostly r and f, and one other letter at most."""
    letters = re.sub(r"\W", "", text)
    others = re.sub("[rf]", "", letters)
    return len(others) <= 1 and len(letters) > 2 * len(others)


class Readings:
    """A readings file.

    `rows` has the usable rows. `faults` says what is wrong with the first few of the others, and
    `more_faults` counts the rest. Raises DeskbotError if a column is missing or the file too long.
    """

    def __init__(self, path: Path, text: str, robot: Robot) -> None:
        self.path = path
        self.tables = tables_checksum(robot)
        self._columns = columns_for(robot)
        self._read(text)

    @classmethod
    def load(cls, path: Path, robot: Robot) -> "Readings":
        return cls(path, read_text(path, megabytes=1), robot)

    @classmethod
    def resume(cls, path: Path, robot: Robot, source: str) -> "Readings":
        """Open a file to add to. A new one is started now, so that a bad path shows early.

        Raises DeskbotError if it has readings from another `source`, or from other pulse tables.
        """
        require_writable(path)
        text = read_text(path, megabytes=1) if os.path.lexists(path) else ""
        if not text.strip():
            text = ",".join([*columns_for(robot), *_OPTIONAL_COLUMNS]) + "\n"
            rewrite(path, text)
        readings = cls(path, text, robot)
        cure = "Name another file, or add --fresh to set these aside and start again."
        for row in readings.rows:
            if row.source != source:
                raise DeskbotError(f"{path} holds {row.source or 'real'} readings. {cure}")
            if readings.is_from_other_tables(row):
                raise DeskbotError(f"{path} was measured with other pulse tables. {cure}")
        return readings

    def at(self, pulses: tuple[float, ...]) -> Reading | None:
        """The first reading that was taken at these pulses, if there is one."""
        return self._by_pulses.get(pulses)

    def is_from_other_tables(self, row: Reading) -> bool:
        return row.tables not in ("", self.tables)

    def pulse_tables_warning(self, planned: Collection[tuple[float, ...]]) -> str:
        """A warning about rows that may have been taken with other pulse tables, or "".

        A row with no checksum cannot say. It is suspect if it is at none of the `planned` pulses,
        which follow from the present tables.
        """
        count = sum(not row.tables and row.pulses not in planned for row in self.rows)
        cure = "If the servos have changed since, quit and add --fresh."
        return f"{count} readings may be from other pulse tables. {cure}" if count else ""

    def save(
        self, pulses: tuple[float, ...], elevations: tuple[float, ...], approach: str, source: str
    ) -> None:
        """Add a row in the file's own style, or change the one with these pulses."""
        # The file is read afresh, since it may have been edited in a spreadsheet meanwhile.
        self._read(read_text(self.path, megabytes=1))
        self._read(self._table.with_columns(self._text, _OPTIONAL_COLUMNS))
        decimal_point = "," if self._table.delimiter == ";" else "."
        values = [f"{value:g}".replace(".", decimal_point) for value in (*pulses, *elevations)]
        values += [approach, self.tables, source]
        cells = dict(zip([*self._columns, *_OPTIONAL_COLUMNS], values, strict=True))
        old = self.at(pulses)
        text = self._table.with_row(self._text, old.line if old else None, cells)
        # Without a byte order mark, a spreadsheet would misread the user's own accents.
        rewrite(self.path, text, unicode="utf-8-sig")
        self._read(text)

    def _read(self, text: str) -> None:
        """Replace the rows and the faults with those in `text`."""
        self._text = text
        self._table = Table(text.split("\n"), str(self.path), self._columns)
        self._table.require(self._columns)
        self.rows: list[Reading] = []
        self.faults: list[DeskbotError] = []
        self.more_faults = 0
        for line, cells in self._table.rows():
            try:
                self.rows.append(self._reading(line, cells))
            except DeskbotError as fault:
                if len(self.faults) < _FAULTS_KEPT:
                    self.faults.append(fault)
                else:
                    self.more_faults += 1
            self._check_length()
        # The rows go in backward, so that the first of any repeats is the one that stays.
        self._by_pulses = {row.pulses: row for row in reversed(self.rows)}

    def _check_length(self) -> None:
        if len(self.faults) + self.more_faults > MOST_BAD_ROWS:
            raise DeskbotError(
                f"{self.path} has over {MOST_BAD_ROWS:,} bad rows. Check that it is the right "
                f"file, or delete them. The first is {self.faults[0]}"
            )
        if len(self.rows) > MOST_ROWS:
            raise DeskbotError(
                f"{self.path} has over {MOST_ROWS:,} rows, which is the limit. "
                "A few dozen readings are plenty: keep some, and delete the rest."
            )

    def _reading(self, line: int, cells: list[str]) -> Reading:
        """The reading in one row. Raises DeskbotError, naming the line, if it is wrong."""
        table = self._table
        *pulses, eye, ear = table.numbers(line, cells, self._columns)
        # With a thousands separator, 1,664 reads as a decimal. No real pulse is under 3 µs.
        pulses = [round(pulse * 1000, 3) if pulse < 3 else pulse for pulse in pulses]
        if not all(SHORTEST_PULSE <= pulse <= LONGEST_PULSE for pulse in pulses):
            raise table.fault(line, f"a pulse is outside {SHORTEST_PULSE}-{LONGEST_PULSE} µs.")
        if max(abs(eye), abs(ear)) > 90:
            raise table.fault(line, "an elevation is outside ±90°.")

        # A user may have a column of their own by one of these names, so a value that we would
        # never write is ignored.
        approach, tables, source = (
            plain_lower_case(table.cell(cells, name)) for name in _OPTIONAL_COLUMNS
        )
        if not re.fullmatch("t[0-9a-f]{8}", tables):
            tables = ""
        if approach and not re.fullmatch("[rf]" * len(pulses), approach):
            # A bad approach is refused only if it was meant as one: `measure` wrote the row, as
            # its checksum shows, or one slip explains the cell.
            if tables or _is_nearly_an_approach(approach):
                raise table.fault(
                    line,
                    f"approach is {excerpt(table.cell(cells, 'approach'))}. Give {len(pulses)} "
                    "letters, each r for rising or f for falling, or leave it empty.",
                )
            approach = ""
        source = _SOURCES.get(re.sub("[^a-z]", "", source), REAL)
        return Reading(line, tuple(pulses), (eye, ear), approach, tables, source)
