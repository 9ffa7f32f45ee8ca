"""`deskbot init`"""

import os
from argparse import Namespace

from ..errors import DeskbotError
from ..files.text import write_atomically
from ..robot.file import TEMPLATE, locate
from ..terminal.text import printable


def run(args: Namespace) -> None:
    path, _ = locate(args.config)
    if os.path.lexists(path):
        raise DeskbotError(f"{path} already exists. Edit it, or name another file with --config.")
    write_atomically(path, TEMPLATE.encode())
    print(f"Wrote {printable(str(path))}")
