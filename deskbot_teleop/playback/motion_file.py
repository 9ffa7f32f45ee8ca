"""Motion files: CSV keyframes in seconds, degrees and millimetres, as people write them.

    time,rotate,tilt
    0,0,0
    1.5,30,-10

A column that is left out stays at home, and a blank cell keeps the value above it. What is plainly
wrong is refused, with its line. What may be a slip, such as angles in radians, is played as it is
written, with a warning.
"""

import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from math import dist, isclose, remainder
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.settings import excerpt
from ..files.table import Table, excerpt_of_names, from_text_cell, parse_number, plain_lower_case
from ..files.text import read_lines
from ..kinematics.pose import COORDINATE_NAMES
from ..timing import PERIOD
from . import COLUMNS, NOTE, Keyframe

# The column of times may have any of these names, each with the seconds in its unit.
_TIMES = {
    "time": 1,
    "time_ms": 0.001,
    "time_msec": 0.001,
    "time_millis": 0.001,
    "time_milliseconds": 0.001,
}
# A time may also be written as 1:02:03.5, as 250 ms or 2s, or as 12,500 milliseconds.
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d{1,20})?)")
_OWN_UNIT = re.compile(r"([\d.,]{1,30}) ?(m?)s")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3}){1,3}")

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATES = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?(?![\d.,])",
    r"\d\d?[-/.]\d\d?[-/.]\d{2,4}(?![\d.,])",
    r"\d{8}T\d",
    rf"(\d\d?[- ])?{_MONTH}[- ]\d",
)
# A time that begins in one of these ways is refused, since it does not count from the start.
_NOT_SECONDS = {
    "a date": re.compile("|".join(_DATES), re.IGNORECASE),
    "a timecode": re.compile(r"\d\d?:\d\d:\d\d[:;]\d"),
    "a time of day": re.compile(r"\d\d?(:[\d:.,]+)?\s?[ap]\.?m", re.IGNORECASE),
}

_MOST_COLUMNS_GUESSED = 50  # Guessing what an unknown column was meant to be is slow.
_SUSPECT_GAP = 10  # seconds; rows mostly this far apart were probably meant in milliseconds
_SUSPECT_ANGLE = 1.6  # a quarter turn in radians; a head hardly shows so few degrees

# A tracker's angles may wind round, but none by more than these many degrees.
_MOST_ROTATE = 100 * 360
_MOST_LEAN = 10 * 360
_MOST_HEIGHT = 1e15  # millimetres; far more would not fit in a message, or survive a sum

_SUSPECT_JUMP = 150  # degrees between two rows, from which a tracker's angle has probably flipped
_FASTEST_TURN = 360  # degrees per second; a slower half turn to the side may well be meant

# Trackers differ in their signs, so these are explained and never read.
_TRACKER_ANGLES = {
    "yaw": "rotate (positive to the robot's left)",
    "pitch": "tilt (positive upward)",
    "roll": "cant (positive with the left ear up)",
}


class _Jump(NamedTuple):
    """A row at which an angle seems to flip."""

    line: int
    words: str


class MotionFile:
    """A motion file, which is read once, by `keyframes`. Raises DeskbotError for a bad header.

    After that, `warnings` tell the owner where it may not mean what it says. `progress` is called
    with the share of the file that has been read. With `keep_notes`, `notes` has them by line.
    """

    def __init__(
        self,
        path: Path,
        home_height: float,
        progress: Callable[[float], None],
        keep_notes: bool = False,
    ) -> None:
        self.warnings: list[str] = []
        self.notes: dict[int, str] = {}
        self._keeps_notes = keep_notes
        lines = read_lines(path, megabytes=100, progress=progress)
        self._table = Table(lines, str(path), COLUMNS, aliases=_TIMES)
        names = self._table.names
        self._time_column = next((name for name in _TIMES if name in names), "time")
        self._coordinate_names = [
            coordinate for coordinate in COORDINATE_NAMES if coordinate in names
        ]
        self._columns = [self._time_column, *self._coordinate_names]
        # These begin at home, and each row changes those that it gives.
        self._coordinates = dict(zip(COORDINATE_NAMES, (0.0, 0.0, 0.0, home_height), strict=True))
        self._has_wrapped = False  # whether a rotate has been brought back within ±180°
        self._latest_jump: _Jump | None = None
        # Seconds are only assumed until the header or a cell gives a unit.
        self._are_seconds_assumed = self._time_column == "time"
        self._check_header()

    def keyframes(self) -> Iterator[Keyframe]:
        """The rows, one at a time. Raises DeskbotError, naming the line, at the first wrong one."""
        table = self._table
        column_count = len(table.names)
        first = None
        last = None
        # The evidence for the warnings is gathered in this loop, since a call per row is slow.
        short_rows = 0
        is_last_row_short = False
        long_gaps = 0
        short_gaps = 0
        largest_angle = 0.0
        # A recording has our own header and a row for each frame, so its angles are in degrees.
        is_recording = table.names == list(COLUMNS)
        for line, cells in table.rows():
            row = self._keyframe(line, cells)
            if last is None:
                first = row
            elif row.time <= last.time:
                if row.time == last.time and row.values == last.values:
                    continue  # The row was pasted twice.
                raise self._out_of_order_error(last, row)
            else:
                if dist(last.values, row.values) >= _SUSPECT_JUMP:  # Few rows need a closer look.
                    self._notice_jump(last, row)
                gap = row.time - last.time
                if gap >= _SUSPECT_GAP:
                    long_gaps += 1
                else:
                    short_gaps += 1
                if is_recording and not isclose(gap, PERIOD, abs_tol=1e-6):
                    is_recording = False
            if largest_angle <= _SUSPECT_ANGLE:
                rotate, tilt, cant, _ = row.values
                largest_angle = max(largest_angle, abs(rotate), abs(tilt), abs(cant))
            is_last_row_short = len(cells) < column_count
            if is_last_row_short:
                short_rows += 1
            if self._keeps_notes and (note := table.cell(cells, NOTE)):
                self.notes[line] = from_text_cell(note)
            yield row
            last = row

        if first is None or last is None:
            raise DeskbotError(f"{table.source} has no keyframes. Add a row under the header.")
        if is_last_row_short and short_rows == 1 and last is not first:
            warning = f"Line {last.line} is shorter than the rest. Was the file cut off?"
            self.warnings.append(warning)
        if long_gaps > short_gaps:
            self._check_time_unit(last.time - first.time)
        if not is_recording:
            self._check_angle_unit(largest_angle)

    def refuse_jump_at(self, line: int) -> None:
        """Raise DeskbotError if this line, which has just been read, is where an angle flips."""
        jump = self._latest_jump
        if jump and jump.line == line:
            raise self._table.fault(line, jump.words)

    def _out_of_order_error(self, last: Keyframe, row: Keyframe) -> DeskbotError:
        problem = "goes backwards" if row.time < last.time else "stands still"
        change = f"from {last.time:g} to {row.time:g}"
        return self._table.fault(row.line, f"time {problem}, {change}. Give each row a later one.")

    def _check_time_unit(self, duration: float) -> None:
        """Warn of rows that are far apart, if their times may have been meant as milliseconds."""
        if self._are_seconds_assumed and duration >= 60:
            self.warnings.append(
                f"Times are in seconds, so this lasts {duration / 60:.0f} minutes. "
                "For milliseconds, name the column `time (ms)`."
            )

    def _check_angle_unit(self, largest_angle: float) -> None:
        """Warn of angles that are small enough to be radians, unless the header says degrees."""
        says_degrees = re.search("°|deg", plain_lower_case(self._table.header))
        if 0 < largest_angle <= _SUSPECT_ANGLE and not says_degrees:
            self.warnings.append(
                f"No angle is over {largest_angle:.3g}°. If these are radians, multiply them by "
                "57.3. If not, add `(deg)` to a column's name."
            )

    def _notice_jump(self, last: Keyframe, row: Keyframe) -> None:
        """Note any angle that flips between two rows. Only the file's first gets a warning."""
        angle_names = COORDINATE_NAMES[:3]  # The fourth, the height, cannot flip.
        for coordinate, before, after in zip(angle_names, last.values, row.values, strict=False):
            turn = abs(remainder(after - before, 360))
            may_be_meant = coordinate == "rotate" and turn < _FASTEST_TURN * (row.time - last.time)
            if turn >= _SUSPECT_JUMP and not may_be_meant:
                words = (
                    f"{coordinate} jumps from {before:g}° to {after:g}°, as when a face tracker's "
                    "angle flips. Correct the flipped rows, or delete them."
                )
                if self._latest_jump is None:
                    self.warnings.append(f"Line {row.line}: {words}")
                self._latest_jump = _Jump(row.line, words)

    def _check_header(self) -> None:
        """Raise DeskbotError if a column is missing or misspelt, and warn of unused ones.

        A column that is left out stays at home, so a misspelt one would be ignored unnoticed.
        """
        table = self._table
        absent = [
            coordinate
            for coordinate in COORDINATE_NAMES
            if coordinate not in self._coordinate_names
        ]
        unknown_names = [name for name in table.names if name not in ("", NOTE, *table.known)]
        if self._time_column not in table.names:
            raise self._header_error("the column time is missing")
        table.require(self._columns)
        for name in unknown_names[:_MOST_COLUMNS_GUESSED]:
            meant = _coordinate_meant_by(name, absent)
            if meant and not table.is_split_at_written_delimiter:
                # This name is a piece such as "Stamp,Tilt", so we quote the whole header instead.
                raise self._header_error("the columns' names are not understood")
            if meant:
                cure = f"Name it {meant}, in {'mm' if meant == 'height' else 'degrees'}."
                raise table.fault(
                    table.header_line,
                    f"the column {excerpt(table.as_written(name))} is unknown. {cure}",
                )
        if not self._coordinate_names:
            raise self._header_error("there is no column that moves anything")
        if absent and unknown_names:
            unused = excerpt_of_names(map(table.as_written, unknown_names))
            advice = _tracker_advice(unknown_names)
            self.warnings.append(f"Left at home: {', '.join(absent)}. Not used: {unused}.{advice}")

    def _header_error(self, problem: str) -> DeskbotError:
        """The error for a header that lacks a column, with what was found and what is needed."""
        table = self._table
        advice = _tracker_advice(table.names)
        return table.fault(
            table.header_line,
            f"{problem}. Found: {excerpt_of_names(table.written_names)}. "
            f"Needed: time, and one or more of {', '.join(COORDINATE_NAMES)}, "
            f"in seconds, degrees and mm.{advice}",
        )

    def _keyframe(self, line: int, cells: list[str]) -> Keyframe:
        """Read one row, and bring its rotate within ±180°."""
        table = self._table
        # Most rows hold only plain numbers, which are much quicker to read.
        plain_values = table.plain_numbers(cells, self._columns)
        if plain_values:
            seconds = plain_values[0] * _TIMES[self._time_column]
            self._coordinates.update(zip(self._coordinate_names, plain_values[1:], strict=True))
        else:
            self._coordinates.update(self._given_in(line, cells))
            seconds = self._seconds(line, cells)
        written_rotate, tilt, cant, height = self._coordinates.values()
        if abs(written_rotate) > _MOST_ROTATE or abs(tilt) > _MOST_LEAN or abs(cant) > _MOST_LEAN:
            raise self._huge_angle_error(line)
        if abs(height) > _MOST_HEIGHT:
            problem = f"that pose is out of reach, with a height of {height:.12g}"
            raise table.fault(line, f"{problem}. Give millimetres, and check the columns' order.")
        rotate = remainder(written_rotate, 360)
        if rotate != written_rotate and not self._has_wrapped:
            self._has_wrapped = True
            self.warnings.append(
                f"Line {line}: rotate {written_rotate:g} is played as {rotate:zg}, since a rotate "
                "is a heading and the head cannot spin."
            )
        return Keyframe(line, seconds, (rotate, tilt, cant, height))

    def _huge_angle_error(self, line: int) -> DeskbotError:
        """The error for a row with a number that is far too large, as a timestamp is."""
        limits = {"rotate": _MOST_ROTATE, "tilt": _MOST_LEAN, "cant": _MOST_LEAN}
        coordinate = next(name for name in limits if abs(self._coordinates[name]) > limits[name])
        problem = f"{coordinate} is {self._coordinates[coordinate]:.12g}, which is no angle"
        return self._table.fault(line, f"{problem}. Give degrees, and check the columns' order.")

    def _given_in(self, line: int, cells: list[str]) -> dict[str, float]:
        """The coordinates that a row gives. A blank cell keeps the value of the row above."""
        table = self._table
        given = self._coordinate_names
        if table.delimiter != " ":  # Among spaces there is no telling which cell is the blank one.
            given = [coordinate for coordinate in given if table.cell(cells, coordinate)]
        return dict(zip(given, table.numbers(line, cells, given), strict=True))

    def _seconds(self, line: int, cells: list[str]) -> float:
        """A row's time in seconds, in whichever way it is written."""
        table = self._table
        cell = table.cell(cells, self._time_column)
        clock = _CLOCK.fullmatch(cell)
        if clock:
            self._are_seconds_assumed = False
            hours, minutes, seconds = clock.groups(default="0")
            return 3600 * int(hours) + 60 * int(minutes) + (parse_number(seconds) or 0)

        with_unit = _OWN_UNIT.fullmatch(cell)
        if with_unit:
            digits, milli = with_unit.groups()
            unit = 0.001 if milli else 1
        else:
            digits = cell
            unit = _TIMES[self._time_column]
        # In milliseconds a comma marks thousands, unless the file's style has decimal commas.
        if unit < 1 and table.delimiter != ";" and _THOUSANDS.fullmatch(digits):
            return int(digits.replace(",", "")) * unit
        value = parse_number(digits) if with_unit else None
        if value is not None:
            self._are_seconds_assumed = False
            return value * unit
        for kind, pattern in _NOT_SECONDS.items():
            if pattern.match(cell):
                cure = "Convert the times to seconds from the first row."
                raise table.fault(line, f"time is {excerpt(cell)}, which is {kind}. {cure}")
        [number] = table.numbers(line, cells, [self._time_column])
        return number * unit


def _coordinate_meant_by(name: str, names: list[str]) -> str | None:
    """The coordinate that an unknown column's name contains as a word, or else looks like."""
    for coordinate in names:
        if coordinate in name.split("_"):
            return coordinate
    # Matching a very long name is slow, so only its start is compared.
    alike = get_close_matches(name[:60], names, n=1, cutoff=0.7)
    return alike[0] if alike else None


def _tracker_advice(names: list[str]) -> str:
    """What to do with columns such as yaw, head_pitch or HeadRoll, if there are any."""
    words = {word.removeprefix("head") for name in names for word in name.split("_")}
    pairs = [f"{theirs} is {ours}" for theirs, ours in _TRACKER_ANGLES.items() if theirs in words]
    cure = "Rename each, and negate any that your tracker counts the other way."
    return f" Here {', '.join(pairs)}. {cure}" if pairs else ""
