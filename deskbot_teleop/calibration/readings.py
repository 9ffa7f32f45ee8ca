"""The readings file: each servo's pulse width and two elevations to a row."""

import os
import re
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.settings import excerpt
from ..files.table import Table, plain
from ..files.text import read_text
from ..files.write import require_writable, rewrite
from ..outputs.base import LONGEST, SHORTEST
from ..robot.robot import Robot

COLUMNS = ("leg0_us", "leg1_us", "leg2_us", "head_us", "eye_elevation", "ear_elevation")
_NOTES = ("approach", "tables", "source")  # the columns that a file may lack

MOST_ROWS = 2000
MOST_BAD_ROWS = 5000
_FAULTS_KEPT = 5

# What `source` says of readings that are not of a real robot.
REAL, SIMULATED, DRY_RUN = "", "simulated", "dry-run"
_SOURCES = {"simulated": SIMULATED, "dryrun": DRY_RUN}


class Reading(NamedTuple):
    line: int
    pulses: tuple[float, ...]
    elevations: tuple[float, ...]  # of the eye and the ear, in degrees above the horizontal
    approach: str = ""  # for each servo, r if its pulse came rising and f if falling
    tables: str = ""  # a mark of the pulse tables that the robot had
    source: str = REAL


def columns_for(robot: Robot) -> list[str]:
    return [*COLUMNS[: len(robot.servos)], *COLUMNS[-2:]]


def tables_mark(robot: Robot) -> str:
    """It begins with a letter, so that no spreadsheet takes it for a number."""
    tables = [[float(n) for row in servo.table for n in row] for servo in robot.servos]
    return f"t{zlib.crc32(repr(tables).encode()):08x}"


def _is_nearly_an_approach(text: str) -> bool:
    letters = re.sub(r"\W", "", text)
    others = re.sub("[rf]", "", letters)
    return len(others) <= 1 and len(letters) > 2 * len(others)


class Readings:
    """A file's usable `rows`, the first few `faults` of the others, and a count of the rest."""

    def __init__(self, path: Path, text: str, robot: Robot) -> None:
        self.path, self._columns, self.tables = path, columns_for(robot), tables_mark(robot)
        self._read(text)

    @classmethod
    def load(cls, path: Path, robot: Robot) -> "Readings":
        return cls(path, read_text(path, megabytes=1), robot)

    @classmethod
    def resume(cls, path: Path, robot: Robot, source: str) -> "Readings":
        """The file to add to, which is started now if need be, so that a bad path shows early."""
        require_writable(path)
        text = read_text(path, megabytes=1) if os.path.lexists(path) else ""
        if not text.strip():
            text = ",".join([*columns_for(robot), *_NOTES]) + "\n"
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
        return self._by_pulses.get(pulses)

    def is_from_other_tables(self, row: Reading) -> bool:
        return row.tables not in ("", self.tables)

    def doubt(self, stations: Collection[tuple[float, ...]]) -> str:
        """Words about rows that have no mark of their tables, and are at none of today's poses."""
        count = sum(not row.tables and row.pulses not in stations for row in self.rows)
        cure = "If the servos have changed since, quit and add --fresh."
        return f"{count} readings may be from other pulse tables. {cure}" if count else ""

    def save(
        self, pulses: tuple[float, ...], elevations: tuple[float, ...], approach: str, source: str
    ) -> None:
        """Add a row in the file's own style, or change the one with these pulses."""
        self._read(read_text(self.path, megabytes=1))  # it may be open in a spreadsheet too
        self._read(self._table.with_columns(self._text, _NOTES))
        table, old = self._table, self.at(pulses)
        point = "," if table.delimiter == ";" else "."
        values = [f"{value:g}".replace(".", point) for value in (*pulses, *elevations)]
        values += [approach, self.tables, source]
        cells = zip([*self._columns, *_NOTES], values, strict=True)
        text = table.with_row(self._text, old.line if old else None, dict(cells))
        # Without the mark, a spreadsheet would misread the user's own accents.
        rewrite(self.path, text, unicode="utf-8-sig")
        self._read(text)

    def _read(self, text: str) -> None:
        self._text, self._table = text, Table(text.split("\n"), str(self.path), self._columns)
        self._table.require(self._columns)
        self.rows: list[Reading] = []
        self.faults: list[DeskbotError] = []
        self.more_faults = 0
        for line, cells in self._table.rows():
            try:
                self.rows.append(self._reading(line, cells))
            except DeskbotError as fault:
                self.more_faults += len(self.faults) == _FAULTS_KEPT
                self.faults = [*self.faults, fault][:_FAULTS_KEPT]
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
        self._by_pulses = {row.pulses: row for row in reversed(self.rows)}

    def _reading(self, line: int, cells: list[str]) -> Reading:
        table = self._table
        *pulses, eye, ear = table.numbers(line, cells, self._columns)
        # With a thousands separator, 1,664 reads as a decimal.
        pulses = [round(pulse * 1000, 3) if pulse < 3 else pulse for pulse in pulses]
        if not all(SHORTEST <= pulse <= LONGEST for pulse in pulses):
            raise table.fault(line, f"a pulse is outside {SHORTEST}-{LONGEST} µs.")
        if max(abs(eye), abs(ear)) > 90:
            raise table.fault(line, "an elevation is outside ±90°.")
        # A user may have columns of their own by these names, so other words count for nothing.
        approach, tables, source = (plain(table.cell(cells, name)) for name in _NOTES)
        tables = tables if re.fullmatch("t[0-9a-f]{8}", tables) else ""
        if approach and not re.fullmatch("[rf]" * len(pulses), approach):
            # The cell is ours if `measure` wrote the row, or if one slip explains it.
            if tables or _is_nearly_an_approach(approach):
                raise table.fault(
                    line,
                    f"approach is {excerpt(table.cell(cells, 'approach'))}. Give {len(pulses)} "
                    "letters, each r for rising or f for falling, or leave it empty.",
                )
            approach = ""
        source = _SOURCES.get(re.sub("[^a-z]", "", source), REAL)
        return Reading(line, tuple(pulses), (eye, ear), approach, tables, source)
