"""The 50 Hz loop. It has its own thread, alone writes to the output, and waits for no screen."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from math import inf
from types import TracebackType
from typing import Protocol, Self

from ..errors import OutputError
from ..outputs.base import FRAME, OFF, Output, Widths, filled
from .signals import ending_signals

_STAGGER = 5  # frames between powering one servo and the next, to spare the supply
_SETTLE = 5  # frames at home before the pulses stop, since the servos lag behind them
_STUCK = 2.0  # seconds without a frame, after which nobody waits for the loop
_STUCK_MESSAGE = "the motion loop is stuck, so the pulses were cut. Start again."


class Source(Protocol):
    """Decides each frame's pulses. Use one from another thread only inside `Loop.locked`."""

    @property
    def widths(self) -> Widths: ...
    @property
    def at_rest(self) -> bool: ...
    def advance(self) -> None: ...
    def go_home(self) -> None: ...
    def halt(self) -> None: ...
    def resume(self, widths: Widths) -> None: ...


class Power(StrEnum):
    STARTING = "starting"
    ON = "powered"
    RELEASED = "released"
    LOST = "lost"  # the output failed, or the dead-man switch fired
    ENDED = "ended"


class Loop:
    """A context manager that powers the servos, and parks and releases them however it is left.

    A failure that has not been recovered from, or raised by `wait`, is raised on the way out.
    """

    def __init__(self, source: Source, output: Output) -> None:
        self.source, self.output = source, output
        self._lock = threading.RLock()
        self.power = Power.ENDED
        self.failure: Exception | None = None
        self.ending = False
        self._reported = False
        self._open = False
        self._found: Widths = ()  # pulses that were running when the output was opened
        self._sent: Widths = (OFF,) * len(output.wires)  # the last real pulse on each pin
        self._frames_powered = self._frames_parked = 0
        self._last_frame = 0.0
        self._thread: threading.Thread | None = None
        self._exit = ExitStack()

    def __enter__(self) -> Self:
        if self.power is not Power.ENDED:
            raise OutputError("the servos are already running. Leave the first `with` block.")
        self.ending, self._frames_parked = False, 0
        with ExitStack() as stack:
            stack.enter_context(ending_signals(self.end))
            self.source.halt()
            if not self.output.dry:  # mock pins cannot fail, and are slow to load
                self._connect()
            self._start()
            self._last_frame = time.monotonic()
            self._thread = threading.Thread(target=self._run, name="motion", daemon=True)
            self._thread.start()
            self._exit = stack.pop_all()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with self._exit:
            self.end()
            while self.power is not Power.ENDED and not self.stuck():
                try:
                    time.sleep(FRAME / 2)
                except KeyboardInterrupt:  # a second Ctrl-C
                    self.release()
            if error is None and not self._reported:
                self._raise_failure()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps the loop from its source. Raises rather than wait for ever on a stuck loop."""
        while not self._lock.acquire(timeout=0.2):
            if threading.current_thread() is not self._thread and self.stuck():
                self._reported = True
                raise OutputError(_STUCK_MESSAGE)
        try:
            yield
        finally:
            self._lock.release()

    def end(self) -> bool:
        """Start parking, from any thread or a signal handler; False if that is under way."""
        first, self.ending = not self.ending, True
        return first

    def release(self) -> None:
        """Switch the pulses off where the head is."""
        with self.locked():
            if self.power in (Power.STARTING, Power.ON):
                self.power = Power.RELEASED
                self.source.halt()

    def engage(self) -> None:
        """Power the servos again at the last pulses sent, reconnecting if need be."""
        with self.locked():
            if self.power in (Power.RELEASED, Power.LOST) and not self.ending:
                self._start()

    def wait(self, until: Callable[[], bool]) -> None:
        """Return once the servos are powered and `until()` holds; raise if the output fails."""
        while True:
            self.check()
            with self.locked():
                if self.power is Power.ON and until():
                    return
            time.sleep(FRAME / 2)

    def check(self) -> None:
        """Raise unless the loop is running and its output works."""
        self._raise_failure()
        if self.power is Power.ENDED or self.ending:
            raise OutputError("the servos are not running. Move the head inside a `with` block.")

    def _raise_failure(self) -> None:
        if self.failure:
            self._reported = True
            raise self.failure
        if self.power is not Power.ENDED and self.stuck():
            self._reported = True
            raise OutputError(_STUCK_MESSAGE)

    def until_lull(self, frames: int) -> float:
        """Seconds until the pulses of the frame so many after the last will have been sent."""
        wait = self._last_frame + (frames + 0.15) * FRAME - time.monotonic()
        return max((frames - 1) * FRAME, min((frames + 1) * FRAME, wait))

    def stuck(self) -> bool:
        """Whether the thread has stopped making frames."""

        def silent() -> bool:
            return time.monotonic() - self._last_frame > _STUCK

        if silent():
            time.sleep(0.1)  # if the whole process was frozen, the loop is about to wake too
        return silent()

    def _start(self) -> None:
        self.power, self._frames_powered = Power.STARTING, 0
        self.failure, self._reported = None, False

    def _connect(self) -> None:
        self._last_frame = inf  # opening has time-outs of its own
        self._found = self.output.open()
        self._last_frame = time.monotonic()
        self._open = True
        if any(self._found):
            with self.locked():
                self.source.resume(self._found)

    def _run(self) -> None:
        due = time.monotonic()
        try:
            while not self._finished():
                # A late frame is made up for slowly, since hurrying the next would speed the head.
                self._last_frame = time.monotonic()
                due = max(due + FRAME, self._last_frame + FRAME * 0.95)
                try:
                    self._frame()
                except OutputError as failure:
                    self._lose(failure)
                # Always pause: two writes inside one pulse can jam a pin.
                time.sleep(max(FRAME / 4, due - time.monotonic()))
        except Exception as bug:
            self.failure = bug
        finally:
            self.output.close()
            self._open = False
            self.power = Power.ENDED

    def _finished(self) -> bool:
        idle = self.power in (Power.RELEASED, Power.LOST)
        return self.ending and (idle or self._frames_parked > _SETTLE)

    def _frame(self) -> None:
        if not self._open and self.power is Power.STARTING:
            self._connect()
        if self._open:
            with self.locked():
                widths = self._next_widths()
            self.output.write(widths)
            self._sent = filled(widths, self._sent)

    def _next_widths(self) -> Widths:
        source = self.source
        if self.power is Power.RELEASED:
            self._found = (OFF,) * len(self._found)
            return self._found
        if self.power is Power.STARTING:
            turn = self._frames_powered // _STAGGER
            self._frames_powered += 1
            widths = tuple(
                width if index <= turn or self._found[index] else OFF
                for index, width in enumerate(source.widths)
            )
            if OFF not in widths:
                self.power = Power.ON
            return widths
        if self.ending:
            if not self._frames_parked:
                source.go_home()
            if not self._frames_parked or source.at_rest:
                self._frames_parked += 1
        source.advance()
        return source.widths

    def _lose(self, failure: OutputError) -> None:
        self._last_frame = time.monotonic()
        self.output.close()
        self._open = False
        with self.locked():
            self.source.resume(self._sent)
            self.power, self.failure = Power.LOST, failure
