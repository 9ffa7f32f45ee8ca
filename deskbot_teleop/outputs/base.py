"""What every output does, and how a servo is wired to one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import OutputError

KINDS = ("auto", "pigpio", "mock")

FRAME = 0.02  # seconds from one pulse to the next
SHORTEST, LONGEST = 500, 2500  # microseconds
OFF = 0

# The PWM peripheral of a Pi 4 or older has two channels, each on two pins.
PERIPHERAL_CHANNELS = {12: 0, 18: 0, 13: 1, 19: 1}

Widths = tuple[int, ...]


class Wire(NamedTuple):
    """Where one servo's signal comes from."""

    pin: int
    peripheral: bool = False

    @property
    def label(self) -> str:
        return str(self.pin)


class OutputSettings(NamedTuple):
    kind: str = "auto"
    host: str | None = None
    port: int | None = None


class Output(ABC):
    """Sends pulses between `open` and `close`. Any failure is an OutputError.

    After a failure, close it; it can then be opened again.
    """

    label: str
    dry = False

    def __init__(self, wires: Sequence[Wire]) -> None:
        self.wires = wires
        self._widths = [OFF] * len(wires)

    def open(self) -> Widths:
        """Take charge of the pins, and return the pulses that they were already carrying."""
        try:
            found = self._open()
        except BaseException:
            self.close()
            raise
        self._widths = list(found)
        return found

    def write(self, widths: Widths) -> None:
        """Call this once a frame, with microseconds or OFF for each servo."""
        if not all(width == OFF or SHORTEST <= width <= LONGEST for width in widths):
            raise OutputError(f"refused to send {widths}: a pulse is {SHORTEST}-{LONGEST} µs.")
        for index, width in enumerate(widths):
            if width != self._widths[index]:
                self._send(index, width)
                self._widths[index] = width

    @abstractmethod
    def close(self) -> None:
        """Switch off what can still be switched off, and let go. Never raises."""

    @abstractmethod
    def _open(self) -> Widths: ...

    @abstractmethod
    def _send(self, index: int, width: int) -> None: ...
