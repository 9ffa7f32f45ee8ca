"""The 50 Hz loop. It has its own thread, alone writes to the output, and waits for no screen."""

import threading
from typing import Protocol

from ..errors import OutputError, SwitchedOff
from ..outputs.base import OFF, Output, Widths, fill_gaps
from .clock import FrameClock

_RETRY_FRAMES = 25  # between tries at switching off an output that has gone away


class Owner(Protocol):
    """What the loop asks of the runner, and tells it."""

    def wants_output(self) -> bool: ...
    def wants_to_end(self) -> bool: ...
    def next_widths(self) -> Widths: ...
    def on_connected(self, found: Widths) -> None: ...
    def on_failure(self, failure: OutputError, last_pulses: Widths) -> None: ...
    def on_switched_off(self) -> None: ...
    def on_ended(self, bug: Exception | None) -> None: ...


class Loop:
    def __init__(self, output: Output, owner: Owner) -> None:
        self._output, self._owner = output, owner
        self.clock = FrameClock()
        self.silent = True  # the output has confirmed that the pulses are off, or is closed
        self.is_unattended = False  # Nobody is there to run `deskbot release` after a failure.
        self._frames_closed = 0
        self._connected = False
        self._last_pulses: Widths = (OFF,) * len(output.wires)  # where each servo was left
        self._thread: threading.Thread | None = None

    @property
    def is_this_thread(self) -> bool:
        """Whether the caller is the loop itself, as an output function is."""
        return threading.current_thread() is self._thread

    def connect(self) -> Widths:
        """Open the output, and return the pulses that its pins were carrying."""
        with self.clock.excused():
            found = self._output.open()
        self._connected, self.silent = True, self._output.silent
        return found

    def start(self) -> None:
        self._thread = threading.Thread(target=self._run, name="motion", daemon=True)
        self._thread.start()

    def frame(self) -> None:
        output, owner = self._output, self._owner
        try:
            if not self._connected and owner.wants_output():
                owner.on_connected(self.connect())
            if self._connected and output.ready():
                self.silent = False  # until this frame is known to have no pulse in it
                output.write(owner.next_widths())
                self.silent = output.silent
                self._last_pulses = fill_gaps(output.carrying, self._last_pulses)
        except OutputError as failure:
            self._fail(failure)
        if self.is_unattended and not self._connected:
            self._finish_closing()

    def _finish_closing(self) -> None:
        """Pulses can outlive an output, so switch them off as soon as it is back."""
        self._frames_closed += 1
        if self._frames_closed % _RETRY_FRAMES:
            return
        with self.clock.excused():
            has_switched_off = self._output.finish_closing()
        if has_switched_off:
            self._owner.on_switched_off()

    def _run(self) -> None:
        bug = None
        try:
            while not (self.silent and self._owner.wants_to_end()):
                self.clock.tick()
                self.frame()
                self.clock.rest()
        except Exception as error:
            bug = error
        finally:
            self._disconnect()
            self._owner.on_ended(bug)

    def _fail(self, failure: OutputError) -> None:
        if isinstance(failure, SwitchedOff) and (seconds := self.clock.recent_stall()):
            failure = SwitchedOff(
                f"the watchdog switched off the pulses: this program stood still for "
                f"{seconds:.1f} s, frozen or in one call that held the Python interpreter."
            )
        last_pulses = fill_gaps(self._output.carrying, self._last_pulses)
        self._disconnect()
        self._owner.on_failure(failure, last_pulses)

    def _disconnect(self) -> None:
        with self.clock.excused():
            self._output.close()
        self._connected, self.silent = False, True
