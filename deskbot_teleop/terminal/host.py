"""Whose terminal a screen is on, and what it means to quit that screen.

A screen is usually on the terminal that its own process was started in, and quitting ends the run.
That is `LocalHost`. The other kind is in `attach/host.py`.
"""

import signal
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from prompt_toolkit.input import create_input

from ..controller.move import KEYBOARD
from ..controller.runner import Controller
from ..errors import DeskbotError
from .job_control import JobControl
from .tty import Tty, own_tty


class Host(ABC):
    """Lends a screen its terminal, and says when to give it back.

    Attributes:
        is_attached: Whether the head runs on after the screen has gone.
        folder: The user's current folder, where recordings go.
    """

    is_attached = False
    folder = Path()

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self._is_signalled = False

    @abstractmethod
    def terminal(self) -> AbstractContextManager[Tty]:
        """Within this, the screen has the terminal, in raw mode."""

    @abstractmethod
    def take_window_change(self) -> bool:
        """Whether the user's terminal has sent SIGWINCH since this was last asked."""

    @abstractmethod
    def must_pause(self) -> bool:
        """Whether the shell needs the terminal for a while."""

    @abstractmethod
    def pause(self) -> None:
        """Wait until the screen can have the terminal again, or has to end."""

    @abstractmethod
    def quit(self) -> None:
        """Begin to end the screen, as `q` does. Any thread may call this."""

    def interrupt(self) -> None:
        """Quit, as Ctrl-C does. If the head is already parking for good, release the servos."""
        if self.controller.runner.status.ending:
            self.controller.release(KEYBOARD)
        self.quit()

    def end_by_signal(self) -> None:
        """End the run. Whoever sent the signal may be waiting for the servos."""
        self._is_signalled = True
        self.controller.runner.end()

    @property
    def is_quitting(self) -> bool:
        """Whether the screen is on its way out, and so takes no more keys."""
        return self.controller.runner.status.ending

    @property
    def is_hurried(self) -> bool:
        """Whether to give up soon on a terminal that does not answer as the screen ends."""
        return self._is_signalled

    def is_over(self) -> bool:
        """Whether the screen has to end now."""
        return self.controller.runner.is_over()

    def reword(self, message: str) -> str:
        """The message, with any command in it written as this user would type it."""
        return message


class LocalHost(Host):
    """The terminal of this process. Quitting parks the head, and the screen shows it parking."""

    @contextmanager
    def terminal(self) -> Iterator[Tty]:
        self._job = JobControl()
        with self._job.listening(), create_input().raw_mode():
            yield own_tty()

    def take_window_change(self) -> bool:
        return self._job.take_window_change()

    def must_pause(self) -> bool:
        return self._job.must_restart()

    def pause(self) -> None:
        """After SIGTSTP, release the servos and suspend the process until it is continued."""
        if not self._job.asked_to_stop:
            return
        runner = self.controller.runner
        self.controller.release(KEYBOARD)
        with suppress(DeskbotError):  # The next screen will show the failure.
            runner.wait(lambda: runner.status.silent)
        signal.raise_signal(signal.SIGTSTP)

    def quit(self) -> None:
        self.controller.runner.end()
