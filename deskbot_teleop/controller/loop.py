"""The 50 Hz loop. It has its own thread, alone writes to the output, and waits for no screen.

In each frame it asks the runner for the pulses, and writes them. If the output fails, the loop
closes it and runs on, so that it can open it again when the runner wants power. It ends only once
the runner wants to, and the pulses are known to be off.
"""

import threading
from typing import Protocol

from ..errors import NoThread, OutputError, SwitchedOff
from ..outputs.base import OFF, Output, Widths, fill_gaps
from ..threads import start_thread
from .clock import FrameClock

_VISIBLY_LATE = 0.1  # seconds
_RETRY_FRAMES = 25  # between tries at switching off an output that has gone away
# After so many frames at rest with the same pulses, the head is still. A pause between two targets
# of a steady stream is shorter, so the frames of a stream stay evenly spaced.
_STILL_FRAMES = 3


class LoopCallbacks(Protocol):
    """What the loop asks of the runner, and tells it."""

    def wants_output(self) -> bool:
        """Whether to open the output, if it is closed."""

    def wants_to_end(self) -> bool:
        """Whether the loop may end, once the pulses are off."""

    def next_widths(self) -> Widths:
        """Move on by one frame, and return its pulses."""

    def is_at_rest(self) -> bool:
        """Whether every servo is powered, and no movement is under way."""

    def on_connected(self, found: Widths) -> None:
        """The output has opened, and its pins were carrying these pulses."""

    def on_failure(self, failure: OutputError, last_pulses: Widths) -> None:
        """The output has failed and been closed, with the servos left at these pulses."""

    def on_leftover_pulses_off(self) -> None:
        """A failed output has come back, and the pulses that were left on it are now off."""

    def on_late_frame(self, seconds: float) -> None:
        """A frame has begun so late that someone watching would see the head stumble."""

    def on_ended(self, bug: Exception | None) -> None:
        """The thread is ending. `bug` is the unexpected exception that ended it, if one did."""


class Loop:
    """Writes the runner's pulses to the output, once in each frame.

    Attributes:
        silent: The output has confirmed that the pulses are off, or is closed.
        is_unattended: Nobody is there to run `deskbot release` after a failure, so the loop keeps
            trying to switch the pulses off itself.
    """

    def __init__(self, output: Output, runner: LoopCallbacks) -> None:
        self._output = output
        self._runner = runner
        self.clock = FrameClock()
        self.silent = True
        self.is_unattended = False
        self._frames_closed = 0
        self._connected = False
        self._last_frame: Widths = ()
        self._frames_at_rest = 0  # in a row, each written with the same pulses as the one before
        self._last_pulses: Widths = (OFF,) * len(output.wires)  # where each servo was left
        self._thread: threading.Thread | None = None

    @property
    def is_this_thread(self) -> bool:
        """Whether the caller is the loop itself, as an output function is."""
        return threading.current_thread() is self._thread

    def connect(self) -> Widths:
        """Open the output, and return the pulses that its pins were carrying."""
        with self.clock.ignoring_stalls():
            found = self._output.open()
        self._connected = True
        self.silent = self._output.silent
        return found

    def start(self) -> None:
        """Start the thread. If that raises NoThread, the run has ended and the output is closed."""
        try:
            start_thread("control", self._run)
        except NoThread:
            self._disconnect()
            self._runner.on_ended(bug=None)
            raise

    def cycle(self) -> None:
        """Do one frame on the clock, and rest until the next."""
        delay = self.clock.tick()
        if delay > _VISIBLY_LATE:
            self._runner.on_late_frame(delay)
        self.frame()
        self.clock.rest(is_still=self._frames_at_rest >= _STILL_FRAMES)

    def frame(self) -> None:
        """Do one frame's work. While the output is not ready for more, the head waits."""
        output = self._output
        runner = self._runner
        try:
            if not self._connected and runner.wants_output():
                runner.on_connected(self.connect())
            if self._connected and output.ready():
                self._write_frame()
            else:
                self._frames_at_rest = 0
        except OutputError as failure:
            self._fail(failure)
        if self.is_unattended and not self._connected:
            self._switch_off_leftover_pulses()

    def _write_frame(self) -> None:
        self.silent = False  # Other threads must assume a pulse until the write is done.
        widths = self._runner.next_widths()
        is_resting = self._runner.is_at_rest() and widths == self._last_frame
        self._frames_at_rest = self._frames_at_rest + 1 if is_resting else 0
        self._last_frame = widths
        self._output.write(widths)
        self.silent = self._output.silent
        self._last_pulses = fill_gaps(self._output.carrying, self._last_pulses)

    def _switch_off_leftover_pulses(self) -> None:
        """A failed output can leave its pins pulsing, so keep trying to switch them off."""
        self._frames_closed += 1
        if self._frames_closed % _RETRY_FRAMES != 0:
            return
        with self.clock.ignoring_stalls():
            has_switched_off = self._output.finish_closing()
        if has_switched_off:
            self._runner.on_leftover_pulses_off()

    def _run(self) -> None:
        self._thread = threading.current_thread()
        bug = None
        try:
            while not (self.silent and self._runner.wants_to_end()):
                self.cycle()
        except Exception as error:
            bug = error
        finally:
            self._disconnect()
            self._runner.on_ended(bug)

    def _fail(self, failure: OutputError) -> None:
        """Close the output and tell the runner. If a stall fired the watchdog, say so."""
        stall_seconds = self.clock.recent_stall() if isinstance(failure, SwitchedOff) else 0
        if stall_seconds:
            failure = SwitchedOff(
                f"the watchdog switched off the pulses: this program stood still for "
                f"{stall_seconds:.1f} s, frozen or in one call that held the Python interpreter."
            )
        last_pulses = fill_gaps(self._output.carrying, self._last_pulses)
        self._disconnect()
        self._runner.on_failure(failure, last_pulses)

    def _disconnect(self) -> None:
        with self.clock.ignoring_stalls():
            self._output.close()
        self._connected = False
        self.silent = True
