"""The program's end of the watchdog process, for the outputs other than pigpiod.

watchdog_process.py says how the process works, and what passes between the two. To *fire* is to
switch the pulses off and end.
"""

import os
import select
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from ..errors import OutputError
from ..hints import command
from . import watchdog_process
from .base import second_copy_error, switched_off_error

WATCHDOG_TIMEOUT = 1.0  # seconds for a watchdog to answer or finish, whether ours or another copy's

_STILL_LOCKED = (
    " If this comes back, use `kill -9` on that copy and its frozen watchdog, "
    "which `pgrep -af watchdog_process.py` finds."
)
_KILLED = (
    "the watchdog process, which sends the pulses, was killed. "
    "If you did not kill it, see whether the computer is out of memory."
)


class Watchdog:
    """A running watchdog process. Making one starts it, and waits until it is ready.

    `arguments` are its command line. `locks` are the locked file descriptors that say that this
    copy is driving. The process shares them, so they stay held after a crash until it has fired.
    """

    def __init__(self, arguments: Sequence[object], locks: Sequence[int]) -> None:
        # -I and -S keep the user's Python settings and site-packages out of the process.
        self._process = process = subprocess.Popen(
            [sys.executable, "-I", "-S", watchdog_process.__file__, *map(str, arguments)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            pass_fds=locks,
            start_new_session=True,  # It has to survive whatever stops or kills our process group.
        )
        if not (
            process.stdin and process.stdout and process.stdout.read(len(watchdog_process.READY))
        ):
            self.close()
            raise OutputError("the watchdog process did not start. Reinstall deskbot-teleop.")
        self._requests = process.stdin
        self._answers = process.stdout
        self._answered = select.poll()
        self._answered.register(self._answers, select.POLLIN)

    def send(self, values: Mapping[int, int]) -> None:
        """Have the process write each channel's value, if there are any, and put off its firing.

        Raises SwitchedOff if it has fired, and the OSError of a write that failed.
        """
        request = " ".join(f"{channel} {value}" for channel, value in values.items())
        try:
            self._requests.write(f"{request}\n".encode())
        except BrokenPipeError as error:
            raise self._explain_ending() from error
        self._await_answer()

    def _await_answer(self) -> None:
        """Wait for the answer to a request, and raise unless the request was carried out."""
        if not self._answered.poll(WATCHDOG_TIMEOUT * 1000):  # milliseconds
            self._process.kill()
            raise _no_answer()
        # The answer is "0", or an errno and the file at fault. It is empty if the pipe has closed.
        errno_text, _, file = os.fsdecode(self._answers.read(4096)).partition(" ")
        if not errno_text:
            raise self._explain_ending()
        errno = int(errno_text)
        if errno:
            raise OSError(errno, os.strerror(errno), file or None)

    def close(self) -> None:
        """Have the process fire, and wait for it to end. One that does not end is killed."""
        try:
            self._process.communicate(timeout=WATCHDOG_TIMEOUT)  # It fires as its pipe closes.
        except subprocess.TimeoutExpired:
            self._process.kill()
            with suppress(subprocess.TimeoutExpired):
                self._process.communicate(timeout=WATCHDOG_TIMEOUT)

    def _explain_ending(self) -> OutputError:
        """The error for a process that takes no more requests: a signal killed it, or it fired."""
        with suppress(subprocess.TimeoutExpired):
            if self._process.wait(WATCHDOG_TIMEOUT) < 0:  # A negative status is a signal's number.
                return OutputError(_KILLED)
        return switched_off_error()


def take_charge(lock: Callable[[], bool]) -> None:
    """Take the lock that says that a copy is driving, or raise SecondCopy.

    `lock()` tries once, and returns whether it succeeded. It is retried for a moment, since a dead
    copy's watchdog may still be switching off.
    """
    if not wait_until(lock, WATCHDOG_TIMEOUT):
        raise second_copy_error(_STILL_LOCKED)


def wait_until(condition: Callable[[], bool], seconds: float) -> bool:
    """Poll `condition` for up to `seconds`. Returns whether it came true."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def _no_answer() -> OutputError:
    return OutputError(
        "the watchdog process, which sends the pulses, stopped answering: it was frozen, or a bus "
        f"is stuck. If a servo is still powered, run {command('release')}."
    )
