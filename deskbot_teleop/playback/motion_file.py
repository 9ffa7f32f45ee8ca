"""Motion files: CSV keyframes in seconds, degrees and millimetres."""

from collections.abc import Iterator
from math import remainder
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..files.table import Table
from ..files.text import read_text
from . import COLUMNS


class Keyframe(NamedTuple):
    line: int
    time: float
    figures: tuple[float, ...]  # rotate, tilt, cant and height


def read_keyframes(path: Path) -> Iterator[Keyframe]:
    """The rows, one at a time. Raises DeskbotError, naming the line, at the first wrong one."""
    table = Table(read_text(path, megabytes=100), str(path), COLUMNS)
    last = None
    for line, cells in table.rows():
        time, rotate, tilt, cant, height = table.numbers(line, cells)
        row = Keyframe(line, time, (remainder(rotate, 360), tilt, cant, height))
        if last and time <= last.time:
            if row[1:] == last[1:]:  # a row pasted twice
                continue
            problem = "goes backwards" if time < last.time else "stands still"
            raise table.fault(
                line, f"time {problem}, from {last.time:g} to {time:g}. Give each row a later one."
            )
        yield row
        last = row
    if not last:
        raise DeskbotError(f"{path} has no keyframes. Add a row under the header.")
