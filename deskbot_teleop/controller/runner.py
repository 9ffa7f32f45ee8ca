"""The part that both controllers share: the loop and its lock, the servos' power, and failures.

The runner stands between the threads that give commands and the control thread. Each touches the
mover only inside `command`, which holds the one lock. The output is written outside the lock, so
a slow output never holds up a command.

A failure on the control thread cannot be raised there. The runner keeps it, and raises it in
whichever thread next calls `check` or `wait`, or leaves the `with` block.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from types import TracebackType
from typing import NamedTuple, Protocol, Self

from ..errors import OutputAbsent, OutputError, SwitchedOff, Unpowered
from ..log import without_numbers
from ..log.journal import Journal
from ..outputs.base import Output, Widths
from ..robot.robot import Robot
from ..robot.warnings import live_warnings
from ..signals import exiting_on_signals
from ..timing import PERIOD
from .clock import FrameClock
from .loop import Loop
from .move import KEYBOARD, Source
from .power import Mover, Power, PowerSequence
from .watch import RobotFileWatch

# An OutputMaker is given a function that returns the angles of the frame that is being sent,
# because a user's own output function needs them.
OutputMaker = Callable[[Callable[[], object]], Output]

_RETRY_INTERVAL = 0.1  # seconds between tries at opening an output that is absent

_NOT_RUNNING = "the servos are not running. Move the head inside a `with` block."
_RELEASED = "the servos are released. Call power() before moving the head."
_STUCK = (
    "the control loop is stuck. A watchdog cuts the pulses, but on an output of your own "
    "the servos may still be powered. Start again."
)


class RunnerStatus(NamedTuple):
    """How the runner stands at one moment."""

    power: Power
    ending: bool  # It is parking for the last time, or has done so.
    failure: Exception | None
    at_rest: bool  # Every servo is powered, and holding still.
    silent: bool  # The output has confirmed that the pulses are off, or is closed.
    needs_restart: str  # This is a message if the robot file has changed, and otherwise empty.


class Controller(Protocol):
    """What a screen needs of either controller."""

    runner: "Runner"

    def power(self, by: Source) -> None: ...
    def release(self, by: Source) -> None: ...


class Runner:
    """A context manager that powers the servos, and parks and releases them however it is left.

    Entering takes two nested steps, `taking_commands` and then `driving`. A caller that has
    something to do in between, such as listening on the socket, enters those two itself.

    Any thread may call it, and only `wait` waits for the head. A failure that has not been
    recovered from or raised is raised on the way out, or added as a note to what is leaving.

    Args:
        mover: Decides each frame's pulses. Touch it only inside `command`.
        make_output: Gives the output, which is opened on entering.
        robot: What the `journal` describes.
        powered: If False, it starts with the servos released.
        each_frame: Called under the lock after each frame, whether or not the servos are powered.
        watch: If there is one, the head never moves on settings that it finds replaced.
    """

    def __init__(
        self,
        mover: Mover,
        make_output: OutputMaker,
        robot: Robot,
        powered: bool,
        each_frame: Callable[[], None] = lambda: None,
        watch: RobotFileWatch | None = None,
    ) -> None:
        self.output = make_output(lambda: mover.angles)
        self.journal = Journal(self.output, robot.source)
        self.cure_for_failure = ""  # The log adds this, for a run that outlasts a failure.
        self.stop_count = 0  # This counts each stop, release and failure of the output.
        self._robot = robot
        self._mover = mover
        self._starts_powered = powered
        self._each_frame = each_frame
        self._watch = watch
        self._awaited_look: threading.Event | None = None  # at the robot file, before any pulse
        self._loop = Loop(self.output, self)
        self._sequence = PowerSequence(mover)
        self._lock = threading.RLock()
        self._commanding_thread: int | None = None  # the id of the thread that holds the lock
        self._has_driven = False  # in this run
        self._ending = False
        self._at_rest = False
        self._failure: Exception | None = None
        self._is_failure_reported = False  # whether the caller has heard of the failure
        self._exit_stack = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.taking_commands())
            stack.enter_context(self.driving())
            self._exit_stack = stack.pop_all()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._exit_stack.__exit__(kind, error, trace)

    @contextmanager
    def taking_commands(self) -> Iterator[None]:
        """Begin a run, with its log. No pulse is sent yet, and a release keeps them all off."""
        if self._sequence.power is not Power.ENDED:
            raise OutputError("the servos are already running. Leave the first `with` block.")
        self._ending = False
        self._has_driven = False
        watching = self._watch.watching(self.journal) if self._watch else nullcontext()
        with self.journal, watching, exiting_on_signals(self.end):
            try:
                self._begin()
                yield
            finally:
                if not self._has_driven:  # There is no loop to end the run.
                    self.on_ended(bug=None)

    @contextmanager
    def driving(self, patience: float = 0, is_unattended: bool = False) -> Iterator[None]:
        """Open the output and run the loop. On the way out, park and release.

        Args:
            patience: The seconds to wait for an output that is absent, as it may be at boot.
            is_unattended: If the output dies, switch its pins off when it comes back.
        """
        self._wait_for_output(patience)
        self._loop.is_unattended = is_unattended
        self._loop.start()
        self._has_driven = True
        leaving = None
        try:
            yield
        except BaseException as error:
            leaving = error
            raise
        finally:
            self.end()
            self._drop_lock()
            self._wait_for_parking()
            self._report_failure(leaving)

    def _begin(self) -> None:
        with self.command():
            self._mover.halt()
            self._start()
            if not self._starts_powered:
                self._sequence.release()

    def _wait_for_output(self, patience: float) -> None:
        deadline = time.monotonic() + patience
        has_logged_wait = False
        while True:
            try:
                self._open_output()
                return
            except OutputAbsent:
                # After a release we wait on, since a copy that systemd started in our place would
                # know nothing of the release, and would power the servos.
                is_overdue = time.monotonic() > deadline and self._sequence.power.pulsing
                if is_overdue or not patience:
                    raise
            if not has_logged_wait:
                label = self.output.label
                self.journal.note(
                    f"Waiting up to {patience:g} s for the output to appear: {label}."
                )
                has_logged_wait = True
            time.sleep(_RETRY_INTERVAL)

    def _open_output(self) -> None:
        if not self.output.dry:  # Mock pins load slowly, so the loop's own thread opens them.
            self.on_connected(self._loop.connect())
        self._loop.clock = FrameClock()  # The frames' schedule starts only now.

    def _drop_lock(self) -> None:
        """Give back every hold that this thread has on the lock, so that the loop can park.

        A signal can strike between taking the lock and the `try` that would give it back.
        """
        with suppress(RuntimeError):
            while True:
                self._lock.release()

    def _wait_for_parking(self) -> None:
        while not self.is_over():
            try:
                time.sleep(PERIOD / 2)
            except KeyboardInterrupt:  # A second Ctrl-C does not wait for the parking.
                self.release(KEYBOARD)

    def _report_failure(self, leaving: BaseException | None) -> None:
        """Raise a failure that nobody has heard of, or note it on the exception that is leaving."""
        if self._is_failure_reported:
            return
        try:
            self._raise_failure()
        except Exception as failure:
            if leaving is None:
                raise
            leaving.add_note(str(failure))  # It may say that the servos are still powered.

    # For the controller that owns it

    @contextmanager
    def command(self) -> Iterator[None]:
        """Hold the lock. Raises OutputError rather than wait for ever on a stuck loop."""
        while not self._lock.acquire(timeout=0.2):  # seconds between looks for a stuck loop
            if not self._loop.is_this_thread:
                self._raise_if_stuck()
        outer_thread = self._commanding_thread
        self._commanding_thread = threading.get_ident()
        try:
            yield
            # `status` takes no lock and so may not ask the mover. It reads this copy instead.
            self._at_rest = self._sequence.power is Power.ON and self._mover.at_rest
        finally:
            self._commanding_thread = outer_thread
            self._lock.release()

    def hurry(self) -> None:
        """Have a still head answer this command at once. Call it inside `command`."""
        self._loop.clock.hurry()

    def power(self) -> None:
        """Power the servos again at the last pulses sent, or call off the idle timer's parking."""
        with self.command():
            if self._is_running():
                self._start()

    def release(self, by: Source) -> None:
        """Switch the pulses off where the head is."""
        with self.command():
            if self._sequence.power.pulsing:
                self.journal.note(
                    f"{by.subject} released the servos.", is_programs=not by.is_person
                )
            self.stop_count += 1
            self._mover.cancel(Unpowered(_RELEASED))
            self._sequence.release()
            self.hurry()

    def park(self) -> None:
        """Glide home and release, without ending."""
        with self.command():
            self._sequence.park()

    def require_power(self) -> None:
        """Raise Unpowered unless the servos can be moved."""
        if not self._is_running():
            raise Unpowered(_NOT_RUNNING)
        if self._sequence.power not in (Power.STARTING, Power.ON):
            raise Unpowered(_RELEASED)

    def require_current_settings(self) -> None:
        """Raise Unpowered if the owner has replaced the settings that this run began with."""
        if message := self._needs_restart:
            raise Unpowered(message)

    # For anyone

    def look_at_robot_file(self, seconds: float) -> None:
        """Bring `needs_restart` up to date, if the disk answers within so many seconds."""
        if self._watch:
            self._watch.look(seconds)

    @property
    def status(self) -> RunnerStatus:
        """How it stands now. This takes no lock, so it works even when the loop is stuck."""
        return RunnerStatus(
            power=self._sequence.power,
            ending=self._ending,
            failure=self._failure,
            at_rest=self._at_rest,
            silent=self._loop.silent,
            needs_restart=self._needs_restart,
        )

    def end(self) -> bool:
        """Ask the loop to park and finish, and return False if it had been asked already.

        It takes no lock, so a signal handler may call it.
        """
        is_first = not self._ending
        self._ending = True
        return is_first

    def is_over(self) -> bool:
        """Whether no more frames will come."""
        return self._sequence.power is Power.ENDED or self._loop.clock.is_stuck()

    def check(self) -> None:
        """Raise unless the loop is running and its output works."""
        self._raise_failure()
        if self._sequence.power is Power.ENDED:
            raise OutputError(_NOT_RUNNING)

    def wait(self, until: Callable[[], object]) -> None:
        """Return once `until()` holds or the run is over, and raise if the output fails.

        It returns at once where waiting would hold up the loop: in an output function, or in a
        signal handler that has interrupted a command.
        """
        holds_lock = self._commanding_thread == threading.get_ident()
        would_block_loop = self._loop.is_this_thread or holds_lock
        while not until():
            if self._failure or would_block_loop or self.is_over():
                break
            time.sleep(PERIOD / 2)
        self._raise_failure()

    def wait_out_stall(self) -> None:
        """Straight after a stall, wait until the loop has heard whether the pulses were cut."""
        clock = self._loop.clock
        with suppress(OutputError):
            self.wait(lambda: self._sequence.power is not Power.ON or not clock.recent_stall())

    def until_slack(self, frames: int) -> float:
        """Seconds until just after so many more frames, when other work does least harm."""
        return self._loop.clock.until_slack(frames)

    def wait_for_slack(self) -> float:
        """Sleep through any frame that is due or under way, and return the seconds to the next."""
        return self._loop.clock.wait_for_slack()

    # For the loop. `loop.LoopCallbacks` says what each of these means.

    def wants_output(self) -> bool:
        return self._sequence.power is Power.STARTING

    def wants_to_end(self) -> bool:
        return self._ending and not self._sequence.power.pulsing

    def next_widths(self) -> Widths:
        """Move on by one frame, and return its pulses."""
        with self.command():
            if self._sequence.power is Power.STARTING and not self._vet_starting():
                return self._sequence.found
            if self._ending or self._needs_restart:
                self._sequence.park()  # This does nothing once the parking has begun.
            before = self._sequence.power
            widths = self._sequence.next_widths()
            self._log_power(before)
            self._each_frame()
            return widths

    def is_at_rest(self) -> bool:
        return self._at_rest

    def on_connected(self, found: Widths) -> None:
        for warning in live_warnings(self._robot, self.output):
            self.journal.warn(f"Warning: {warning}")
        with self.command():
            self._sequence.take_over(found)
            self._await_look()  # The output may have been long in coming.

    def on_failure(self, failure: OutputError, last_pulses: Widths) -> None:
        with self.command():
            if isinstance(failure, SwitchedOff) and self._sequence.power is Power.RELEASED:
                return  # The pulses were off already, as `deskbot release` asks before it acts.
            sentence = f"The output failed: {failure} {self.cure_for_failure}".rstrip()
            self.journal.warn(sentence, without_numbers(sentence))
            self.stop_count += 1
            self._failure = failure
            self._mover.cancel(cause=None)
            self._sequence.lose(last_pulses)

    def on_leftover_pulses_off(self) -> None:
        """A failed output has come back, and the pulses that were left on it are now off."""
        with self.command():
            message = f"{self.output.label} is back, and the pulses that this program left are off."
            self.journal.note(message)
            if self._failure:  # The old failure may warn that the servos could still be powered.
                self._failure = SwitchedOff(message)

    def on_late_frame(self, seconds: float) -> None:
        self.journal.warn(f"A frame was {seconds * 1000:.0f} ms late.", kind="late frame")

    def on_ended(self, bug: Exception | None) -> None:
        with self.command():
            if bug is not None:
                self.journal.warn(f"The control loop failed: {bug!r}")
                self._failure = bug
            try:
                self._mover.cancel(cause=None)
            finally:  # The same bug may strike again, and nobody must be left waiting.
                self._sequence.power = Power.ENDED

    def _log_power(self, before: Power) -> None:
        """Log a change that the power sequence has just made by itself."""
        after = self._sequence.power
        if (before, after) == (Power.STARTING, Power.ON):
            self.journal.note("The servos are powered.")
        elif (before, after) == (Power.PARKING, Power.RELEASED):
            self.journal.note("The head has parked, and the servos are released.")

    def _is_running(self) -> bool:
        return not self._ending and self._sequence.power is not Power.ENDED

    def _start(self) -> None:
        """Begin powering the servos, and forget any failure."""
        if not self._sequence.power.pulsing:
            self._await_look()
        self._sequence.start()
        self._failure = None
        self._is_failure_reported = False

    @property
    def _needs_restart(self) -> str:
        return self._watch.needs_restart if self._watch else ""

    def _await_look(self) -> None:
        """Have the powering wait until the robot file has been looked at afresh."""
        if self._watch:
            self._awaited_look = self._watch.look_soon()

    def _vet_starting(self) -> bool:
        """Release if the powering may never go on. Returns False while it has to wait."""
        # This is read first, since a look gives its result before it ends.
        is_waiting = self._awaited_look is not None and not self._awaited_look.is_set()
        if self._needs_restart or (is_waiting and self._ending):  # An ending waits for no disk.
            self._mover.cancel(cause=None)
            self._sequence.release()
            return True
        return not is_waiting

    def _raise_failure(self) -> None:
        """Raise the failure that is being kept, if any, or OutputError if the loop is stuck."""
        failure = self._failure
        if failure:
            self._is_failure_reported = True
            raise failure
        self._raise_if_stuck()

    def _raise_if_stuck(self) -> None:
        if self._sequence.power is not Power.ENDED and self._loop.clock.is_stuck():
            self._is_failure_reported = True
            raise OutputError(_STUCK)
