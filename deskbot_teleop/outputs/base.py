"""What every output does, and how a servo is wired to one."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from math import ceil, floor
from typing import NamedTuple

from ..errors import OutputError, SecondCopy, SwitchedOff
from ..hints import command

KINDS = ("auto", "pigpio", "kernel-pwm", "pca9685", "mock")

SHORTEST, LONGEST = 500, 2500  # microseconds
OFF = 0
HEARTBEAT = 0.1  # seconds between signs of life to the watchdog

PINS = range(2, 28)
# Where each of those is on the 40-pin header.
_PLACES = "3 5 7 29 31 26 24 21 19 23 32 33 8 10 36 11 12 35 38 40 15 16 18 22 37 13"
HEADER_PINS = dict(zip(PINS, map(int, _PLACES.split()), strict=True))
# The PWM peripheral of a Pi 4 or older has two channels, each on two pins.
PERIPHERAL_CHANNELS = {12: 0, 18: 0, 13: 1, 19: 1}

Widths = tuple[int, ...]


class Wire(NamedTuple):
    """Where one servo's signal comes from."""

    pin: int
    peripheral: bool = False
    chip: str | None = None  # a kernel PWM chip, in place of the pin
    channel: int = 0
    safe: tuple[int, int] = SHORTEST, LONGEST  # the pulses at the ends of the servo's range

    @property
    def label(self) -> str:
        return f"ch{self.channel}" if self.chip else str(self.pin)

    def nearest(self, width: int, step: float) -> int:
        """`width` to the nearest `step` microseconds, but never rounded past a safe end."""
        low, high = self.safe if self.safe[0] <= width <= self.safe[1] else (SHORTEST, LONGEST)
        steps = max(ceil(low / step), min(floor(high / step), round(width / step)))
        return round(steps * step) if width else OFF


class OutputSettings(NamedTuple):
    kind: str = "auto"
    host: str | None = None
    port: int | None = None
    bus: int | None = None  # of a PCA9685 that is driven over I2C
    address: int | None = None


class Finding(NamedTuple):
    """One line of `deskbot doctor`."""

    subject: str
    words: str
    fine: bool = True


def servo_width(microseconds: float) -> int:
    """What a pin was found to carry, or OFF if that is no servo pulse."""
    return round(microseconds) if SHORTEST <= microseconds <= LONGEST else OFF


def second_copy(more: str = "") -> SecondCopy:
    return SecondCopy(
        "another deskbot is driving these servos. "
        f"Quit it first, or run {command('release')}.{more}"
    )


def switched_off(more: str = "") -> SwitchedOff:
    return SwitchedOff(
        "the pulses were switched off, by the watchdog after a stall or by "
        f"{command('release')}.{more}"
    )


def fill_gaps(widths: Widths, others: Widths) -> Widths:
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
        self.carrying: Widths = (OFF,) * len(wires)  # the last frame known to have reached the pins

    def open(self) -> Widths:
        """Take charge of the pins, and return the pulses that they were already carrying."""
        try:
            self.carrying = self._open()
        except BaseException:
            self.close()
            raise
        return self.carrying

    @property
    def silent(self) -> bool:
        """Whether no pin has a pulse, and none is on its way."""
        return not any(self.carrying)

    def ready(self) -> bool:
        """Call this once a frame. It is False while a slow link has enough frames in hand."""
        return True

    def write(self, widths: Widths) -> None:
        """Once it is ready, send a frame: microseconds or OFF for each servo."""
        if not all(width == OFF or SHORTEST <= width <= LONGEST for width in widths):
            raise OutputError(f"refused to send {widths}: a pulse is {SHORTEST}-{LONGEST} µs.")
        self._write(widths)

    @abstractmethod
    def close(self) -> None:
        """Switch off what can still be switched off, and let go. Never raises."""

    @abstractmethod
    def switch_off(self, sweep: bool) -> str | None:
        """Without opening, stop the pulses whoever sends them; with `sweep`, on other pins too.

        Returns words about anything left on other pins that could be a servo's pulse.
        """

    def finish_closing(self) -> bool:
        """Try again to switch off what `close` could not reach. Returns whether it just has."""
        return False

    def check(self) -> Iterator[Finding]:
        """Without opening or sending a pulse, look for what would keep it from working."""
        return iter(())

    @abstractmethod
    def _open(self) -> Widths: ...

    @abstractmethod
    def _write(self, widths: Widths) -> None: ...


class PinOutput(Output):
    def open(self) -> Widths:
        found = super().open()
        # Those may have stopped since, so they count as unknown and are sent again.
        self._widths: list[int | None] = [None if width else OFF for width in found]
        self._last_beat = 0.0
        return found

    def _write(self, widths: Widths) -> None:
        if changes := {n: width for n, width in enumerate(widths) if width != self._widths[n]}:
            self._send(changes)
        self._widths, self.carrying = list(widths), widths
        now = time.time()  # the monotonic clock stands still while a laptop sleeps
        if abs(now - self._last_beat) >= HEARTBEAT:  # last, so as not to delay the pulses
            self._beat()
            self._last_beat = now

    @abstractmethod
    def _beat(self) -> None:
        """Put off the watchdog, or raise OutputError if it has fired."""

    @abstractmethod
    def _send(self, changes: dict[int, int]) -> None:
        """Set these widths, each under its wire's index."""
