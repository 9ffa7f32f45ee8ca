"""`deskbot log`: print the latest lines of the log, and where its file is."""

from argparse import Namespace

from ..log.file import log_path, read_log
from ..terminal.text import printable


def run(args: Namespace) -> None:
    lines = read_log()
    path = printable(str(log_path()))
    if not lines:
        print(f"Nothing is logged yet. Each command that drives adds to {path}, if it can write.")
        return
    latest = lines[-args.lines :]
    for line in latest:
        print(printable(line))
    print(f"That is the last {len(latest)} of {len(lines)} lines. The log is {path}")
