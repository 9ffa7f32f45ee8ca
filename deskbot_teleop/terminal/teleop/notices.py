"""What the teleop says in its one line of notice, and the question that it may be asking."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto

from ...controller.pose import PoseController, Snapshot
from ...errors import DeskbotError
from ...log.supply import SUPPLY_CURE, UNDER_VOLTAGE, Supply
from ...playback.recorder import MemoryRecorder
from ..display.colours import ALARM, GOOD, WARNING
from ..display.parts import Header, Notice, key_label
from .help import Help

OnDigit = Callable[[str], None]


class _NoticeKind(Enum):
    """What the latest notice is, which decides what may take its place."""

    PLAIN = auto()
    WARNING_ABOUT_ROBOT = auto()  # This outlasts a gamepad's message, unless that warns too.
    ERROR = auto()  # An error is shown even while the head is parked for being idle.


class NoticeLine:
    """The latest thing that the teleop had to say, beginning with any `warning` about the robot.

    Some keys ask a question that the next digit answers. `on_digit` is what that digit will do, or
    None if no question is waiting.
    """

    def __init__(self, warning: str) -> None:
        self.on_digit: OnDigit | None = None
        self._latest = Notice(warning, WARNING)
        self._kind = _NoticeKind.WARNING_ABOUT_ROBOT if warning else _NoticeKind.PLAIN
        self._faults_said: set[str] = set()

    @property
    def is_asking(self) -> bool:
        """Whether a question is waiting for its digit."""
        return self.on_digit is not None

    def say(self, message: str, style: str = "") -> None:
        """Replace the notice. A question that is waiting can still be answered."""
        self._latest = Notice(message, style)
        self._kind = _NoticeKind.PLAIN

    def reset(self, message: str = "", style: str = "") -> None:
        """Replace the notice and drop any question, since the driver has moved on."""
        self.on_digit = None
        self.say(message, style)

    def add_warning(self, message: str) -> None:
        """Add to the warnings with which the screen opens."""
        self._latest = Notice(f"{self._latest.message} {message}".lstrip(), WARNING)
        self._kind = _NoticeKind.WARNING_ABOUT_ROBOT

    def show_error(self, error: DeskbotError) -> None:
        self._latest = Notice(str(error), ALARM)
        self._kind = _NoticeKind.ERROR

    def report_success(self, message: str) -> None:
        """Say that a background job has finished, unless that would hide a question."""
        if not self.is_asking:
            self.say(message, GOOD)

    def report_gamepad(self, message: str, is_warning: bool) -> None:
        """Pass on a gamepad's message. It hides a warning about the robot only if it warns too."""
        if is_warning:
            self.say(message, WARNING)
        elif self._kind is not _NoticeKind.WARNING_ABOUT_ROBOT:
            self.say(message, GOOD)

    def report_unbound(self, key: str, help: Help) -> None:
        """Say that a key has no action."""
        if key.isascii():
            name = key_label(key) if key.isprintable() else "That key"
            message = f"{name} does nothing. Press {help.key('help')} for the keys."
        else:
            message = "That key does nothing. Letter keys need a Latin layout; arrows work in any."
        self.say(message, WARNING)

    def ask(self, question: str, on_digit: OnDigit) -> None:
        """Show a question, and have the next digit go to `on_digit`."""
        self.say(f"{question}   Esc cancels.", "bold")
        self.on_digit = on_digit

    def take_question(self) -> OnDigit | None:
        """End the question that is waiting, if any, and return what its digit was to do."""
        on_digit = self.on_digit
        self.on_digit = None
        return on_digit

    @contextmanager
    def keeping_question(self) -> Iterator[None]:
        """If a question is waiting, put it back after whatever the block says."""
        on_digit = self.on_digit
        latest = self._latest
        kind = self._kind
        yield
        if on_digit is not None:
            self.on_digit = on_digit
            self._latest = latest
            self._kind = kind

    def say_new_faults(self, recorder: MemoryRecorder | None, supply: Supply) -> None:
        """Make a new lasting fault the latest notice, once no question is waiting."""
        for fault in _lasting_faults(recorder, supply):
            if fault not in self._faults_said and not self.is_asking:
                self._faults_said.add(fault)
                self.show_error(DeskbotError(fault))

    def most_pressing(
        self, controller: PoseController, snapshot: Snapshot, header: Header, help: Help
    ) -> Notice:
        """What to show now: the latest notice, unless the robot's state matters more."""
        about_power = header.notice(help.key("power"))
        faults = _lasting_faults(snapshot.recorder, controller.runner.journal.supply)
        is_pressing = header.failure or header.needs_restart or controller.runner.status.ending
        if about_power and is_pressing:
            return about_power
        if snapshot.is_idle_parked and self._kind is not _NoticeKind.ERROR:
            idle = controller.robot.idle
            message = f"No input for {idle:g} s. A movement key powers the servos again."
            return Notice(message, WARNING)
        if self._latest.message:
            return self._latest
        if about_power:
            return about_power
        if snapshot.limit:
            return Notice(f"At the limit: {snapshot.limit}.", ALARM)
        return Notice(" ".join(faults), ALARM) if faults else Notice()


def _lasting_faults(recorder: MemoryRecorder | None, supply: Supply) -> list[str]:
    """What stays wrong for a while. Each is said once, and then whenever nothing else is."""
    faults = []
    if recorder and recorder.failure:
        faults.append(f"The recording has stopped: {recorder.failure}")
    if supply.was_low_lately:
        faults.append(f"{UNDER_VOLTAGE} at {supply.last_sag}. {SUPPLY_CURE}")
    return faults
