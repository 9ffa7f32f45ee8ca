"""Starting a thread, which a computer that is short of memory can refuse."""

import threading
from collections.abc import Callable

from .errors import NoThread


def start_thread(name: str, work: Callable[[], object]) -> threading.Thread:
    """Do the work on a new thread, which does not hold up the program's exit. Raises NoThread."""
    thread = threading.Thread(target=work, name=name, daemon=True)
    try:
        thread.start()
    except RuntimeError as error:
        raise NoThread from error
    return thread
