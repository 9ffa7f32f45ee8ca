"""Keeping `serve` from printing over the teleop, when the two were started in one terminal."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_STDOUT_AND_STDERR = (1, 2)


def tty_name(descriptor: int) -> str:
    """The name of the descriptor's terminal, such as /dev/pts/0, or "" if it has none."""
    try:
        return os.ttyname(descriptor)
    except OSError:
        return ""


@contextmanager
def not_printing_to(name: str) -> Iterator[None]:
    """Within this, whatever this process prints to the terminal of this name is dropped.

    It redirects the descriptors, so that it also holds for a user's own output function.
    """
    with ExitStack() as undo:
        for descriptor in _STDOUT_AND_STDERR:
            if name and tty_name(descriptor) == name:
                terminal = os.dup(descriptor)
                undo.callback(os.close, terminal)
                undo.callback(os.dup2, terminal, descriptor)
                with open(os.devnull, "wb") as nowhere:
                    os.dup2(nowhere.fileno(), descriptor)
        yield
