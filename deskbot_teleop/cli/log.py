"""`deskbot log`: print the latest lines of the log, and where its file is."""

from argparse import Namespace

from ..log.file import log_path, read_log, why_unwritable
from ..terminal.text import printable


def run(args: Namespace) -> None:
    lines = read_log()
    path = printable(str(log_path()))
    latest = lines[-args.lines :]
    for line in latest:
        print(printable(line))
    print(f"The log is {path} (lines kept: {len(lines)}).")
    fault = why_unwritable()
    if fault:
        print(printable(fault))
