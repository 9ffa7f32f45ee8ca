"""The full screen on which the teleop and the guides run.

The keys' thread hands events to the page as they come. The main thread wakes every few frames, and
decides whether to end, and whether to repaint.

To be suspended, the program must first give the terminal back to the shell. So the `_Screen` ends,
and `show` makes a new one for the same page once the program is continued.
"""

import os
import threading
import time
from contextlib import ExitStack, closing
from math import inf

from ..controller.clock import short_switch_interval
from ..signals import postponing_signals
from ..timing import PERIOD
from .display.budget import RepaintAlarm, TokenBucket
from .display.paint import Painter
from .display.writer import TerminalWriter
from .host import Host
from .input.events import (
    ButtonPress,
    InputEvent,
    KeyboardFlags,
    SimpleEvent,
    Wheel,
    key_names,
    name_of,
)
from .input.keyboard import Keyboard
from .input.keys import CTRL_C, CTRL_L
from .input.modes import Modes
from .page import Page
from .tty import Tty

# Repainting has three limits: for the control thread's sake, a slow Pi's, and a slow link's.
_FRAMES_PER_PAINTING = 3  # Each painting starts in the slack after a frame.
_SHARE_OF_CPU = 0.5
_BYTES_PER_SECOND = 24_000

_INTERVAL = _FRAMES_PER_PAINTING * PERIOD  # seconds

# Looking for a change costs a little too, so a screen that has long been still looks less often.
_STILL_AFTER = 2.0  # seconds
_FRAMES_WHEN_STILL = 6

# We cannot tell when another program has written to the terminal. So the whole screen is sent
# again this many seconds after a key, when somebody is sure to be looking.
_REPAINT_ALL_DELAY = 3.0
# In a large window that is many bytes. While the picture is moving, it may add only this many a
# second, or else it waits until the picture has rested for so many seconds.
_REPAINT_ALL_BYTES_PER_SECOND = 2_000
_RESTED_AFTER = 1.0


def show(page: Page, host: Host, plain_input: bool) -> None:
    """Run `page` until its user quits, the terminal closes or the run ends.

    With `plain_input`, the terminal is not asked for key releases or the mouse. Raises whatever
    the page raised unexpectedly, once the terminal has been restored.
    """
    # An exception from a signal could come half-way through restoring the terminal.
    with postponing_signals(host.end_by_signal), closing(page):
        try:
            while not host.is_over() and _show_once(page, host, plain_input):
                host.pause()
        finally:
            host.quit()


def _show_once(page: Page, host: Host, plain_input: bool) -> bool:
    """Take the terminal over and give it back. Returns True if that was only for a pause."""
    with host.terminal() as tty:
        encoding = "utf-8" if tty.traits.is_unicode else "ascii"
        with closing(TerminalWriter(tty.output, encoding)) as writer:
            return _Screen(page, host, tty, writer, plain_input).run()


class _Screen:
    """Shows a page, from taking the terminal over until giving it back."""

    def __init__(
        self, page: Page, host: Host, tty: Tty, writer: TerminalWriter, plain_input: bool
    ) -> None:
        self._page = page
        self._host = host
        self._runner = host.controller.runner
        self._tty = tty
        self._writer = writer
        self._modes = Modes(writer.write, page.input_options.mouse, plain_input, tty.traits.term)
        self._keyboard = Keyboard(self._handle, page.input_options, self._modes)
        self._painter = Painter(writer.stream, tty.traits)
        self._alarm = RepaintAlarm(self._runner.wait_for_slack)
        self._changed_at = time.monotonic()
        self._repaint_all_at = inf  # on the monotonic clock
        self._repaint_all_paid_at = -inf  # when the last one's bytes will have been earned
        self._must_start_afresh = False
        self._takes_keys = True
        self._key_came = threading.Event()

    def run(self) -> bool:
        """Show the page. Returns True if it has only made way for the shell, and is to restart."""
        with ExitStack() as undo:
            # These are undone in the opposite order, however the screen ends.
            undo.enter_context(self._alarm.installed())
            undo.enter_context(self._keyboard.reading(self._tty))
            undo.callback(self._drain)
            undo.callback(self._painter.close)
            undo.callback(self._modes.leave)
            undo.callback(self._stop_taking_keys)
            with self._page.lock:
                self._page.advance()
                view = self._page.view()
            self._painter.paint(view)
            if os.name != "nt":  # A Windows console gives events, and has no such modes.
                # The modes belong to the alternate screen, which the first painting switched to.
                self._modes.enter()
            # This keeps painting from making frames late. Any sooner, it would slow the launch.
            with short_switch_interval():
                is_pausing = self._keep_painting()
        if self._keyboard.failure:
            raise self._keyboard.failure
        if self._page.bug:
            raise self._page.bug
        return is_pausing

    def _keep_painting(self) -> bool:
        """Repaint within the budget until the screen has to end. Returns whether for a pause."""
        link_budget = TokenBucket(_BYTES_PER_SECOND, spent=0)
        cpu_budget = TokenBucket(_SHARE_OF_CPU, spent=time.thread_time())
        due = self._next_check_time()
        refilled_at = time.monotonic()
        while True:
            self._wait_until(due)
            due = self._next_check_time()
            if self._is_over():
                return False
            if self._host.must_pause():
                return True
            if self._host.is_quitting:
                # Leaving the modes early lets the last reports come in while the head parks.
                self._modes.leave()
            with self._page.lock:
                self._page.advance()
            # A key can end the wait early, and must not earn a whole interval's budget.
            now = time.monotonic()
            seconds = min(_INTERVAL, now - refilled_at)
            refilled_at = now
            has_bytes = link_budget.refill(seconds, self._writer.queued)
            has_time = cpu_budget.refill(seconds, time.thread_time())
            if has_bytes and has_time and not self._writer.busy:
                self._start_afresh_if_asked()
                self._repaint_if_changed()
                self._repaint_all_if_due()

    def _wait_until(self, due: float) -> None:
        """Wait for this time. If nothing has been painted lately, a key ends the wait early."""
        soonest = min(due, self._changed_at + _INTERVAL)
        time.sleep(max(0, soonest - time.monotonic()))
        self._key_came.wait(max(0, due - time.monotonic()))
        self._key_came.clear()

    def _next_check_time(self) -> float:
        """When to look for a change next, on the monotonic clock."""
        now = time.monotonic()
        is_still = now - self._changed_at > _STILL_AFTER
        frames = _FRAMES_WHEN_STILL if is_still else _FRAMES_PER_PAINTING
        return now + self._runner.until_slack(frames)

    def _is_over(self) -> bool:
        """Whether the keyboard has gone, a background job has failed, or the host has ended it."""
        has_no_keys = self._keyboard.ended or not os.isatty(self._tty.input)
        return has_no_keys or self._page.bug is not None or self._host.is_over()

    def _start_afresh_if_asked(self) -> None:
        """Set every mode again and repaint, if the terminal may not be the one that we set up."""
        has_window_changed = self._host.take_window_change()
        if not (has_window_changed or self._must_start_afresh):
            return
        self._must_start_afresh = False
        with self._alarm.between_frames():
            self._painter.start_afresh()
        self._modes.renew()  # This comes second, since each screen has its own keyboard flags.

    def _repaint_if_changed(self) -> None:
        with self._page.lock:
            view = self._page.view()
        if self._painter.is_behind(view):
            self._changed_at = time.monotonic()
            with self._alarm.between_frames():
                self._painter.paint(view)

    def _repaint_all_if_due(self) -> None:
        now = time.monotonic()
        has_rested = now - self._changed_at > _RESTED_AFTER
        is_affordable = has_rested or now >= self._repaint_all_paid_at
        if now < self._repaint_all_at or not is_affordable:
            return
        self._repaint_all_at = inf
        queued_before = self._writer.queued
        with self._alarm.between_frames():
            self._painter.paint_over()
        cost = self._writer.queued - queued_before
        self._repaint_all_paid_at = now + cost / _REPAINT_ALL_BYTES_PER_SECOND

    def _handle(self, events: list[InputEvent]) -> None:
        """Act on Ctrl-L and Ctrl-C, and give the page the other events up to the first Ctrl-C.

        This is called on the keys' thread.
        """
        keys = key_names(events)
        # If releases have stopped, this may be a new window that nothing has announced.
        has_lost_releases = any(
            isinstance(event, KeyboardFlags) and not event.releases for event in events
        )
        if CTRL_L in keys or has_lost_releases:
            self._must_start_afresh = True
        elif keys:
            self._repaint_all_at = min(self._repaint_all_at, time.monotonic() + _REPAINT_ALL_DELAY)
        events = [self._with_target(event) for event in events if name_of(event) != CTRL_L]
        quits = [index for index, event in enumerate(events) if name_of(event) == CTRL_C]
        for_page = events[: quits[0]] if quits else events
        with self._page.lock:
            if for_page and self._takes_keys and not self._host.is_quitting:
                self._page.handle(for_page)
                self._key_came.set()
        for _ in quits:
            self._host.interrupt()

    def _with_target(self, event: InputEvent) -> InputEvent:
        if isinstance(event, ButtonPress | Wheel):
            return event._replace(target=self._painter.target_at(event.column, event.row))
        return event

    def _stop_taking_keys(self) -> None:
        """Have the page let go of held keys, since their releases will not reach it."""
        with self._page.lock:
            self._takes_keys = False
            self._page.handle([SimpleEvent.FOCUS_LOST])

    def _drain(self) -> None:
        """Wait for the terminal's last reports, unless the keys' thread has stopped reading."""
        if not self._keyboard.is_closed:
            self._modes.drain(is_hurried=self._host.is_hurried)
