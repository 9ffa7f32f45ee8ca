"""The terminal of someone who has attached, as the screen in `serve` sees it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...controller.runner import Controller
from ...hints import Invocation, reword
from ...remote.attachment import Attachment, ExitMessage
from ..host import Host
from ..tty import Traits, Tty
from .sharing import not_printing_to

_POLL_INTERVAL = 0.1  # seconds


class AttachedHost(Host):
    """Quitting only leaves: the head and its programs carry on. Close it after the screen."""

    is_attached = True

    def __init__(self, controller: Controller, attachment: Attachment) -> None:
        super().__init__(controller)
        settings = attachment.settings
        self.folder = Path(settings["folder"])
        self._traits = Traits(*settings["traits"])
        self._invocation = Invocation(*settings["invocation"])
        self._tty_name = settings["tty_name"]
        self._attachment = attachment
        self._has_quit = False
        self._terminal = attachment.await_terminal(seconds=0)

    @contextmanager
    def terminal(self) -> Iterator[Tty]:
        if self._terminal is None:
            raise ValueError("the attached teleop lent no terminal")
        with not_printing_to(self._tty_name):
            yield Tty(self._terminal, self._terminal, "utf-8", self._traits)

    def take_window_change(self) -> bool:
        return self._attachment.take_window_change()

    def must_pause(self) -> bool:
        return self._attachment.wants_pause

    def pause(self) -> None:
        """Give the terminal back, and wait until the attached process lends a new one."""
        self._attachment.tell(ExitMessage([], is_pause=True))
        self.close()
        while self._terminal is None and not self.is_over():
            self._terminal = self._attachment.await_terminal(_POLL_INTERVAL)

    def quit(self) -> None:
        self._has_quit = True

    @property
    def is_quitting(self) -> bool:
        return self._is_leaving or super().is_quitting

    @property
    def is_hurried(self) -> bool:
        """Whether this teleop has left or been replaced, so its terminal may never answer."""
        return self._attachment.is_dismissed

    def is_over(self) -> bool:
        return self._is_leaving or super().is_over()

    def reword(self, message: str) -> str:
        return reword(message, self._invocation)

    def close(self) -> None:
        """Give the terminal back."""
        if self._terminal is not None:
            os.close(self._terminal)
            self._terminal = None

    @property
    def _is_leaving(self) -> bool:
        return self._has_quit or self._attachment.is_dismissed
