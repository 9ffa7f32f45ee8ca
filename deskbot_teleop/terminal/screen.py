"""The full-screen application on which the teleop and the guided screens run."""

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


class JobControl:
    """Only notes the signals. The screen acts on them between paintings."""

    def __init__(self) -> None:
        self.asked_to_stop = self._continued = False

    def listening(self) -> AbstractContextManager[None]:
        return borrow_signals(signals_named("SIGTSTP", "SIGCONT"), self._note)

    def must_restart(self) -> bool:
        """Whether to leave the screen: to stop, or because SIGSTOP let a shell end raw mode."""
        if not self._continued:
            return self.asked_to_stop
        import termios

        self._continued = False
        return self.asked_to_stop or bool(termios.tcgetattr(sys.stdin)[3] & termios.ICANON)

    def _note(self, number: int) -> None:
        self.asked_to_stop |= number == signal.SIGTSTP
        self._continued |= number == signal.SIGCONT


# Three limits on repainting: for the motion thread's sake, a slow Pi's, and a slow link's.
_FRAMES = 3  # from one painting to the next, each starting in the lull after a frame
_SHARE_OF_CPU = 0.5
_BYTES_PER_SECOND = 24_000

_INTERVAL = _FRAMES * PERIOD


def show(page: Page, controller: Controller, plain_input: bool) -> None:
    """Run `page` until the running `controller` has ended or the terminal has closed.

    With `plain_input`, the terminal is not asked for key releases or the mouse.
    """
    # An exception from a signal could catch prompt_toolkit unready to restore the terminal.
    with postponed_signals(controller.runner.end):
        while True:
            job = JobControl()
            with job.listening(), open_writer() as (writer, stream):
                if not _Screen(page, controller, job, writer, stream, plain_input).run():
                    break
            with page.turn:
                page.handle([Signal.FOCUS_LOST])
            if job.asked_to_stop:
                controller.release()
                with suppress(DeskbotError):  # the screen will show it
                    controller.runner.wait(lambda: controller.runner.status.silent)
                signal.raise_signal(signal.SIGTSTP)
        page.finish_jobs()


class _Screen:
    def __init__(
        self,
        page: Page,
        controller: Controller,
        job: JobControl,
        writer: TerminalWriter,
        stream: TextIO,
        plain_input: bool,
    ) -> None:
        self._page, self._controller, self._writer = page, controller, writer
        self._job, self._restarting = job, False
        self._modes = Modes(writer.write, page.input_options.mouse, plain_input)
        self._keyboard = Keyboard(self._handle, page.input_options, self._modes)
        self._view = page.view()
        self._undo = ExitStack()
        self._app = Painter(lambda: self._view, self._keyboard, stream)
        self._bytes_owed = Debt(_BYTES_PER_SECOND, writer.queued)
        self._time_owed = Debt(_SHARE_OF_CPU, time.thread_time())

    def run(self) -> bool:
        """Returns whether it has only made way for the shell."""
        try:
            with self._undo:
                self._app.run(self._begin, set_exception_handler=False, handle_sigint=False)
        finally:
            if not self._restarting:
                self._controller.runner.end()
        if bug := self._keyboard.failure or self._page.bug:
            raise bug
        return self._restarting

    def _begin(self) -> None:
        events = asyncio.get_running_loop()
        events.set_exception_handler(lambda _, context: self._fail(context.get("exception")))
        if os.name != "nt":
            events.call_soon(self._modes.enter)  # after the first panel has changed screens
        # Short turns keep painting from making frames late, but would slow the launch.
        events.call_later(_INTERVAL, self._undo.enter_context, short_turns())
        events.call_later(_INTERVAL, self._refresh)

    def _fail(self, error: BaseException | None) -> None:
        if error and self._app.is_running and not self._app.is_done:
            self._modes.leave()
            self._app.exit(exception=error)

    def _handle(self, events: list[Event]) -> None:
        """Called on the keys' thread. Ctrl-C ends the run, and a second releases the servos."""
        controller = self._controller
        quits = [index for index, event in enumerate(events) if name_of(event) == CTRL_C]
        if not controller.runner.status.ending and (before := events[: min(quits, default=None)]):
            with self._page.turn:
                self._page.handle(before)
        for _ in quits:
            if not controller.runner.end():
                controller.release()

    def _refresh(self) -> None:
        """Look at whether to end or to repaint, and do so again a few frames later."""
        if not self._app.is_running or self._app.is_done:
            return
        deaf = self._keyboard.ended or not sys.stdin.isatty()
        over = deaf or self._page.bug or self._controller.runner.is_over()
        self._restarting = not over and self._job.must_restart()
        if over or self._restarting or self._controller.runner.status.ending:
            self._modes.leave()  # early, so that the last reports come in while the head parks
        if over or self._restarting:
            self._app.exit()
            return
        bytes_are_paid = self._bytes_owed.pay(_INTERVAL, self._writer.queued)
        time_is_paid = self._time_owed.pay(_INTERVAL, time.thread_time())
        delay = self._controller.runner.until_lull(_FRAMES)
        asyncio.get_running_loop().call_later(delay, self._refresh)
        if bytes_are_paid and time_is_paid and not self._writer.busy:
            self._repaint_if_changed()

    def _repaint_if_changed(self) -> None:
        with self._page.turn:
            view = self._page.view()
        if view != self._view or self._app.was_resized:
            self._view = view
            with between_frames(self._controller.runner.wait_for_lull):
                self._app.repaint()
