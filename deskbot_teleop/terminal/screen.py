"""The full-screen application on which the teleop and the guided screens run.

The keys' thread hands events to the page as they come. The main thread runs prompt_toolkit's event
loop, where `_Screen._refresh` decides every few frames whether to end, and whether to repaint.

To be suspended, the program must first give the terminal back to the shell. So the `_Screen` ends,
and `show` makes a new one for the same page once the program is continued.
"""

import asyncio
import os
import signal
import sys
import time
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import TextIO

from ..controller.clock import short_turns
from ..controller.runner import Controller
from ..errors import DeskbotError
from ..signals import borrow_signals, postponed_signals, signals_named
from ..timing import PERIOD
from .display.budget import Debt, between_frames
from .display.paint import Painter
from .display.writer import TerminalWriter, open_writer
from .input.events import Event, Signal, name_of
from .input.keyboard import Keyboard
from .input.keys import CTRL_C
from .input.modes import Modes
from .page import Page

# Repainting has three limits: for the motion thread's sake, a slow Pi's, and a slow link's.
_FRAMES = 3  # from one painting to the next, each starting in the lull after a frame
_SHARE_OF_CPU = 0.5
_BYTES_PER_SECOND = 24_000

_INTERVAL = _FRAMES * PERIOD  # seconds

# Looking for a change costs a little too, so a screen that has long been still looks less often.
_STILL_AFTER = 2.0  # seconds
_FRAMES_WHEN_STILL = 6


class JobControl:
    """Notes the signals that suspend and continue us. The screen acts on them between paintings."""

    def __init__(self) -> None:
        self.asked_to_stop = False
        self._continued = False

    def listening(self) -> AbstractContextManager[None]:
        """Within this, the signals are noted instead of taking effect."""
        return borrow_signals(signals_named("SIGTSTP", "SIGCONT"), self._note)

    def must_restart(self) -> bool:
        """Whether to leave the screen: to stop, or because SIGSTOP let a shell end raw mode."""
        if self.asked_to_stop:
            return True
        if not self._continued:
            return False
        self._continued = False
        return not _is_in_raw_mode()

    def _note(self, number: int) -> None:
        if number == signal.SIGTSTP:
            self.asked_to_stop = True
        elif number == signal.SIGCONT:
            self._continued = True


def _is_in_raw_mode() -> bool:
    import termios  # Windows lacks this module, and never gets here.

    _, _, _, local_flags, *_ = termios.tcgetattr(sys.stdin)
    return not local_flags & termios.ICANON


def show(page: Page, controller: Controller, plain_input: bool) -> None:
    """Run `page` until the running `controller` has ended or the terminal has closed.

    With `plain_input`, the terminal is not asked for key releases or the mouse.
    """
    # An exception from a signal could catch prompt_toolkit unready to restore the terminal.
    with postponed_signals(controller.runner.end):
        while True:
            job = JobControl()
            with job.listening(), open_writer() as (writer, stream):
                screen = _Screen(page, controller, job, writer, stream, plain_input)
                will_restart = screen.run()
            if not will_restart:
                break
            with page.turn:
                page.handle([Signal.FOCUS_LOST])  # The releases of held keys will not reach us.
            if job.asked_to_stop:
                _suspend(controller)
        page.finish_jobs()


def _suspend(controller: Controller) -> None:
    """Release the servos and stop the process. Returns once the shell has continued it."""
    controller.release()
    with suppress(DeskbotError):  # The next screen will show the failure.
        controller.runner.wait(lambda: controller.runner.status.silent)
    signal.raise_signal(signal.SIGTSTP)


class _Screen:
    """One spell of showing a page, from taking the terminal over to giving it back."""

    def __init__(
        self,
        page: Page,
        controller: Controller,
        job: JobControl,
        writer: TerminalWriter,
        stream: TextIO,
        plain_input: bool,
    ) -> None:
        self._page = page
        self._controller = controller
        self._writer = writer
        self._job = job
        self._restarting = False
        self._modes = Modes(writer.write, page.input_options.mouse, plain_input)
        self._keyboard = Keyboard(self._handle, page.input_options, self._modes)
        self._view = page.view()
        self._changed_at = time.monotonic()
        self._undo = ExitStack()
        self._app = Painter(lambda: self._view, self._keyboard, stream)
        self._bytes_owed = Debt(_BYTES_PER_SECOND, writer.queued)
        self._time_owed = Debt(_SHARE_OF_CPU, time.thread_time())

    def run(self) -> bool:
        """Show the page. Returns True if it has only made way for the shell, and is to restart.

        Raises whatever the page's keys or background jobs raised unexpectedly.
        """
        try:
            with self._undo:
                self._app.run(self._begin, set_exception_handler=False, handle_sigint=False)
        finally:
            if not self._restarting:
                self._controller.runner.end()
        if self._keyboard.failure:
            raise self._keyboard.failure
        if self._page.bug:
            raise self._page.bug
        return self._restarting

    def _begin(self) -> None:
        """Schedule our work on the event loop, just before prompt_toolkit's first painting."""
        loop = asyncio.get_running_loop()
        loop.set_exception_handler(lambda _, context: self._fail(context.get("exception")))
        if os.name != "nt":
            # The modes belong to the alternate screen, which the first painting switches to.
            loop.call_soon(self._modes.enter)
        # Short turns keep painting from making frames late, but would slow the launch.
        loop.call_later(_INTERVAL, self._undo.enter_context, short_turns())
        loop.call_later(_INTERVAL, self._refresh)

    @property
    def _is_showing(self) -> bool:
        return self._app.is_running and not self._app.is_done

    def _fail(self, error: BaseException | None) -> None:
        """Restore the terminal, and have `run` raise an exception from the event loop."""
        if error and self._is_showing:
            self._modes.leave()
            self._app.exit(exception=error)

    def _handle(self, events: list[Event]) -> None:
        """Give the page the events before any Ctrl-C. This is called on the keys' thread.

        Ctrl-C ends the run, and a second releases the servos.
        """
        controller = self._controller
        quits = [index for index, event in enumerate(events) if name_of(event) == CTRL_C]
        for_page = events[: quits[0]] if quits else events
        if for_page and not controller.runner.status.ending:
            with self._page.turn:
                self._page.handle(for_page)
        for _ in quits:
            is_first_request = controller.runner.end()
            if not is_first_request:
                controller.release()

    def _refresh(self) -> None:
        """Look at whether to end or to repaint, and do so again a few frames later."""
        if not self._is_showing:
            return
        is_over = self._is_over()
        self._restarting = not is_over and self._job.must_restart()
        if is_over or self._restarting:
            self._modes.leave()
            self._app.exit()
            return
        if self._controller.runner.status.ending:
            # Leaving the modes early lets the last reports come in while the head parks.
            self._modes.leave()
        bytes_are_paid = self._bytes_owed.pay(_INTERVAL, self._writer.queued)
        time_is_paid = self._time_owed.pay(_INTERVAL, time.thread_time())
        is_still = time.monotonic() - self._changed_at > _STILL_AFTER
        delay = self._controller.runner.until_lull(_FRAMES_WHEN_STILL if is_still else _FRAMES)
        asyncio.get_running_loop().call_later(delay, self._refresh)
        if bytes_are_paid and time_is_paid and not self._writer.busy:
            self._repaint_if_changed()

    def _is_over(self) -> bool:
        """Whether the keyboard has gone, a background job has failed, or the run has ended."""
        has_no_keys = self._keyboard.ended or not sys.stdin.isatty()
        return has_no_keys or self._page.bug is not None or self._controller.runner.is_over()

    def _repaint_if_changed(self) -> None:
        with self._page.turn:
            view = self._page.view()
        if view != self._view or self._app.was_resized:
            self._view = view
            self._changed_at = time.monotonic()
            with between_frames(self._controller.runner.wait_for_lull):
                self._app.repaint()
