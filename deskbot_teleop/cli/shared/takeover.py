"""A new teleop's taking over from an old one, as after a dead link."""

import os
import signal
import sys
import time
from contextlib import suppress

from ...errors import DeskbotError
from ...remote.copy import RunningCopy, find_copy_quietly

_POLL_INTERVAL = 0.05  # seconds
_LEAVING_TIMEOUT = 10.0  # seconds for a copy to save and go, once it has parked


def take_over_from(copy: RunningCopy) -> None:
    """Have a teleop park, save and exit, and wait until it has let go of the servos.

    Every version of the program does that on SIGTERM, and gives up the socket last. Its process
    may linger after that, on a terminal that has stalled.
    """
    refusal = DeskbotError(f"{copy.name} has the head. {copy.how_to_stop()}")
    if copy.peer and copy.peer.pid != copy.pid:  # It is on another computer, or in a container.
        raise refusal
    print(f"Taking over from {copy.name}, which parks first.", file=sys.stderr)
    try:
        with suppress(ProcessLookupError):
            os.kill(copy.pid, signal.SIGTERM)
    except PermissionError:
        raise refusal from None
    _wait_until_gone(copy)


def _wait_until_gone(copy: RunningCopy) -> None:
    deadline = time.monotonic() + _LEAVING_TIMEOUT
    while (found := find_copy_quietly()) and found.pid == copy.pid:
        if found.status.get("power") == "parking":  # A slow robot may take any time over that.
            deadline = time.monotonic() + _LEAVING_TIMEOUT
        # One that answers but will not go needs the same cure as one that is frozen.
        if found.is_frozen or time.monotonic() > deadline:
            raise DeskbotError(found._replace(is_frozen=True).explain_frozen())
        time.sleep(_POLL_INTERVAL)
