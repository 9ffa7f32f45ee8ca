"""What every output does, and how a servo is wired to one."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import OutputError

KINDS = ("auto", "pigpio", "kernel-pwm", "mock")

FRAME = 0.02  # seconds from one pulse to the next
SHORTEST, LONGEST = 500, 2500  # microseconds
OFF = 0
HEARTBEAT = 0.1  # seconds between signs of life to the dead-man switch

SECOND_COPY = "another deskbot is driving these servos. Quit it first, or run `deskbot release`."
SWITCHED_OFF = (
    "the pulses were switched off, by the dead-man switch after a stall or by `deskbot release`."
)

PINS = range(2, 28)
# The PWM peripheral of a Pi 4 or older has two channels, each on two pins.
PERIPHERAL_CHANNELS = {12: 0, 18: 0, 13: 1, 19: 1}

Widths = tuple[int, ...]


class Wire(NamedTuple):
    """Where one servo's signal comes from."""

    pin: int
    peripheral: bool = False
    chip: str | None = None  # a kernel PWM chip, in place of the pin
    channel: int = 0

    @property
    def label(self) -> str:
        return f"ch{self.channel}" if self.chip else str(self.pin)


class OutputSettings(NamedTuple):
    kind: str = "auto"
    host: str | None = None
    port: int | None = None


def servo_width(microseconds: float) -> int:
    """What a pin was found to carry, or OFF if that is no servo pulse."""
    return round(microseconds) if SHORTEST <= microseconds <= LONGEST else OFF


def filled(widths: Widths, others: Widths) -> Widths:
    """`widths`, with the other's width wherever one is OFF."""
    return tuple(width or other for width, other in zip(widths, others, strict=True))


class Output(ABC):
    """Sends pulses between `open` and `close`. Any failure is an OutputError.

    After a failure, close it; it can then be opened again.
    """

    label: str
    dry = False

    def __init__(self, wires: Sequence[Wire]) -> None:
        self.wires = wires
        self._widths: list[int | None] = [OFF] * len(wires)
        self._last_beat = 0.0

    def open(self) -> Widths:
        """Take charge of the pins, and return the pulses that they were already carrying."""
        try:
            found = self._open()
        except BaseException:
            self.close()
            raise
        # Those may have stopped since, so they count as unknown and are sent again.
        self._widths = [None if width else OFF for width in found]
        self._last_beat = 0.0
        return found

    def write(self, widths: Widths) -> None:
        """Call this once a frame, with microseconds or OFF for each servo."""
        if not all(width == OFF or SHORTEST <= width <= LONGEST for width in widths):
            raise OutputError(f"refused to send {widths}: a pulse is {SHORTEST}-{LONGEST} µs.")
        for index, width in enumerate(widths):
            if width != self._widths[index]:
                self._beat_after(2 * HEARTBEAT)  # the process can be frozen between any two pins
                self._send(index, width)
                self._widths[index] = width
        self._beat_after(HEARTBEAT)  # last, so as not to delay the pulses

    @abstractmethod
    def close(self) -> None:
        """Switch off what can still be switched off, and let go. Never raises."""

    @abstractmethod
    def switch_off(self, sweep: bool) -> None:
        """Without opening, stop the pulses whoever sends them; with `sweep`, on other pins too."""

    def _beat_after(self, seconds: float) -> None:
        now = time.time()  # the monotonic clock stands still while a laptop sleeps
        if abs(now - self._last_beat) >= seconds:
            self._beat()
            self._last_beat = now

    @abstractmethod
    def _open(self) -> Widths: ...

    @abstractmethod
    def _beat(self) -> None:
        """Put off the dead-man switch, or raise OutputError if it has fired."""

    @abstractmethod
    def _send(self, index: int, width: int) -> None: ...
