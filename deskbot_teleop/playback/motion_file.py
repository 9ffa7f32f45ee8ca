"""Motion files: CSV keyframes in seconds, degrees and millimetres, as people write them."""

import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from math import dist, isclose, remainder
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.settings import excerpt
from ..files.table import Table, listed, parse_number, plain
from ..files.text import read_lines
from ..kinematics.pose import MOTIONS
from ..timing import PERIOD
from . import COLUMNS

# What the column of times may be called, and the seconds in its unit.
_TIMES = {"time": 1, **{f"time_{unit}": 0.001 for unit in ("ms", "msec", "millis", "milliseconds")}}
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d{1,20})?)")
_OWN_UNIT = re.compile(r"([\d.,]{1,30}) ?(m?)s")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3}){1,3}")
_SUSPECT_GAP = 10  # seconds; rows mostly this far apart were probably meant in milliseconds
_SUSPECT_ANGLE = 1.6  # a quarter turn in radians; a head hardly shows so few degrees

_HALF_A_TURN = 150  # degrees between two rows, from which a tracker's angle has probably flipped
_FASTEST_TURN = 360  # degrees per second; a slower half turn to the side may well be meant

# Trackers differ in their signs, so these are explained and never read.
_TRACKER_ANGLES = {
    "yaw": "rotate (positive to the robot's left)",
    "pitch": "tilt (positive upward)",
    "roll": "cant (positive with the left ear up)",
}


class Keyframe(NamedTuple):
    line: int
    time: float
    values: tuple[float, ...]  # rotate, tilt, cant and height


class MotionFile:
    """`remarks` say what is done where the file may not mean it, once all has been read."""

    def __init__(self, path: Path, home_height: float, progress: Callable[[float], None]) -> None:
        lines = read_lines(path, megabytes=100, progress=progress)
        self._table = table = Table(lines, str(path), COLUMNS, aliases=_TIMES)
        self._time = next((name for name in _TIMES if name in table.names), "time")
        self._motions = [motion for motion in MOTIONS if motion in table.names]
        self._columns = [self._time, *self._motions]
        self._coordinates = dict(zip(MOTIONS, (0.0, 0.0, 0.0, home_height), strict=True))
        self.remarks: list[str] = []
        self._wrapped = False
        self._jumps: dict[int, str] = {}  # only the latest, by its line
        self._bare_seconds = self._time == "time"  # until a cell shows its own unit
        self._check_header()

    def keyframes(self) -> Iterator[Keyframe]:
        """The rows, one at a time. Raises DeskbotError, naming the line, at the first wrong one."""
        table, long_gaps_lead, full_rows, count = self._table, 0, 0, 0
        first = last = None
        largest, recorded = 0.0, table.names == list(COLUMNS)
        for line, cells in table.rows():
            row = self._keyframe(line, cells)
            if last and row.time <= last.time:
                if row[1:] == last[1:]:  # a row pasted twice
                    continue
                problem = "goes backwards" if row.time < last.time else "stands still"
                change = f"from {last.time:g} to {row.time:g}"
                raise table.fault(line, f"time {problem}, {change}. Give each row a later one.")
            if last:
                if dist(last.values, row.values) >= _HALF_A_TURN:  # Few rows need a closer look.
                    self._notice_jump(last, row)
                long_gaps_lead += 1 if row.time - last.time >= _SUSPECT_GAP else -1
                recorded = recorded and isclose(row.time - last.time, PERIOD, abs_tol=1e-6)
            if largest <= _SUSPECT_ANGLE:
                largest = max(largest, *map(abs, row.values[:3]))
            count, full_rows = count + 1, full_rows + (len(cells) >= len(table.names))
            yield row
            first, last = first or row, row
        if not (first and last):
            raise DeskbotError(f"{table.source} has no keyframes. Add a row under the header.")
        if 0 < full_rows == count - 1 and len(cells) < len(table.names):
            self.remarks.append(f"Line {line} is shorter than the rest. Was the file cut off?")
        if self._bare_seconds and long_gaps_lead > 0 and last.time - first.time >= 60:
            self.remarks.append(
                f"Times are in seconds, so this lasts {(last.time - first.time) / 60:.0f} minutes. "
                "For milliseconds, name the column `time (ms)`."
            )
        in_degrees = recorded or re.search("°|deg", plain(table.header))
        if 0 < largest <= _SUSPECT_ANGLE and not in_degrees:
            self.remarks.append(
                f"No angle is over {largest:.3g}°. If these are radians, multiply them by 57.3. "
                "If not, add `(deg)` to a column's name."
            )

    def refuse_jump_at(self, line: int) -> None:
        """Raise DeskbotError if this line, which has just been read, is where an angle flips."""
        if line in self._jumps:
            raise self._table.fault(line, self._jumps[line])

    def _notice_jump(self, last: Keyframe, row: Keyframe) -> None:
        for motion, before, after in zip(MOTIONS[:3], last.values, row.values, strict=False):
            turn = abs(remainder(after - before, 360))
            may_be_meant = motion == "rotate" and turn < _FASTEST_TURN * (row.time - last.time)
            if turn >= _HALF_A_TURN and not may_be_meant:
                words = (
                    f"{motion} jumps from {before:g}° to {after:g}°, as when a face tracker's "
                    "angle flips. Correct the flipped rows, or delete them."
                )
                if not self._jumps:
                    self.remarks.append(f"Line {row.line}: {words}")
                self._jumps = {row.line: words}

    def _check_header(self) -> None:
        """A column that is left out stays at home, so a misspelt one must not pass for that."""
        table = self._table
        absent = [motion for motion in MOTIONS if motion not in self._motions]
        others = [name for name in table.names if name and name not in table.known]
        if self._time not in table.names:
            raise self._lacking("the column time is missing")
        table.require(self._columns)
        for name in others[:50]:
            alike = get_close_matches(name[:60], absent, 1, 0.7)
            if meant := [motion for motion in absent if motion in name.split("_")] or alike:
                cure = f"Name it {meant[0]}, in {'mm' if meant[0] == 'height' else 'degrees'}."
                raise table.fault(
                    table.header_line, f"the column {excerpt(name)} is unknown. {cure}"
                )
        if not self._motions:
            raise self._lacking("there is no column that moves anything")
        if absent and others:
            self.remarks.append(
                f"Left at home: {', '.join(absent)}. Not used: {listed(others)}."
                + _tracker_advice(others)
            )

    def _lacking(self, problem: str) -> DeskbotError:
        table = self._table
        return table.fault(
            table.header_line,
            f"{problem}. Found: {listed(table.names)}. Needed: time, and one or more of "
            f"{', '.join(MOTIONS)}, in seconds, degrees and mm.{_tracker_advice(table.names)}",
        )

    def _keyframe(self, line: int, cells: list[str]) -> Keyframe:
        table = self._table
        if plain_values := table.plain_numbers(cells, self._columns):
            seconds = plain_values[0] * _TIMES[self._time]
            self._coordinates.update(zip(self._motions, plain_values[1:], strict=True))
        else:
            self._coordinates.update(self._given_in(line, cells))
            seconds = self._seconds(line, cells)
        written, *others = self._coordinates.values()
        if (rotate := remainder(written, 360)) != written and not self._wrapped:
            self._wrapped = True
            self.remarks.append(
                f"Line {line}: rotate {written:g} is played as {rotate:zg}, since a rotate is a "
                "heading and the head cannot spin."
            )
        return Keyframe(line, seconds, (rotate, *others))

    def _given_in(self, line: int, cells: list[str]) -> dict[str, float]:
        """The motions that a row gives. A blank cell keeps the value of the row above."""
        table = self._table
        given = self._motions
        if table.delimiter != " ":  # Among spaces there is no telling which cell is the blank one.
            given = [motion for motion in given if table.cell(cells, motion)]
        return dict(zip(given, table.numbers(line, cells, given), strict=True))

    def _seconds(self, line: int, cells: list[str]) -> float:
        table = self._table
        cell = table.cell(cells, self._time)
        if clock := _CLOCK.fullmatch(cell):
            self._bare_seconds = False
            return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + (parse_number(clock[3]) or 0)
        own = _OWN_UNIT.fullmatch(cell)
        digits, unit = (own[1], 0.001 if own[2] else 1) if own else (cell, _TIMES[self._time])
        if unit < 1 and table.delimiter != ";" and _THOUSANDS.fullmatch(digits):
            return int(digits.replace(",", "")) * unit
        if own and (value := parse_number(digits)) is not None:
            self._bare_seconds = False
            return value * unit
        return table.numbers(line, cells, [self._time])[0] * unit


def _tracker_advice(names: list[str]) -> str:
    """What to do with columns such as yaw, head_pitch or HeadRoll, if there are any."""
    words = {word.removeprefix("head") for name in names for word in name.split("_")}
    pairs = [f"{theirs} is {ours}" for theirs, ours in _TRACKER_ANGLES.items() if theirs in words]
    cure = "Rename each, and negate any that your tracker counts the other way."
    return f" Here {', '.join(pairs)}. {cure}" if pairs else ""
