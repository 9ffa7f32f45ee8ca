"""`deskbot log`: print the latest lines of the log, and where its file is."""

import time
from argparse import Namespace

from ...log.file import LogReader, log_path, why_unwritable
from ...terminal.text import printable

_POLL_INTERVAL = 0.2  # seconds


def run(args: Namespace) -> None:
    reader = LogReader()
    lines = reader.new_lines()
    if not args.follow:
        lines += reader.unfinished_line()
    _print(lines[-args.lines :])
    _print([f"The log is {log_path()} (lines kept: {len(lines)})."])
    if fault := why_unwritable():
        _print([fault])
    while args.follow:
        time.sleep(_POLL_INTERVAL)
        _print(reader.new_lines())


def _print(lines: list[str]) -> None:
    for line in lines:
        print(printable(line), flush=True)
