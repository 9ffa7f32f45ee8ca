"""What every output does, and how a servo is wired to one."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from math import ceil, floor
from typing import NamedTuple

from ..bounds import clamp
from ..errors import OutputError, SecondCopy, SwitchedOff
from ..hints import command

KINDS = ("auto", "pigpio", "kernel-pwm", "pca9685", "mock")

SHORTEST_PULSE = 500  # microseconds
LONGEST_PULSE = 2500  # microseconds
OFF = 0  # This width stands for no pulse, which leaves a servo limp.
HEARTBEAT = 0.1  # seconds between signs of life to the watchdog

PINS = range(2, 28)  # GPIO numbers
# HEADER_PINS gives each GPIO's place on the 40-pin header, which is what a builder counts.
_PLACES = "3 5 7 29 31 26 24 21 19 23 32 33 8 10 36 11 12 35 38 40 15 16 18 22 37 13"
HEADER_PINS = dict(zip(PINS, map(int, _PLACES.split()), strict=True))
# The PWM peripheral of a Pi 4 or older has two channels, each on two pins.
PERIPHERAL_CHANNELS = {12: 0, 18: 0, 13: 1, 19: 1}

# A frame holds a pulse width in microseconds, or OFF, for each servo in the order of the wires.
Widths = tuple[int, ...]


class Wire(NamedTuple):
    """Where one servo's signal comes from.

    That is the GPIO `pin`, or else a `channel` of the PWM `chip` if one is named. `peripheral` has
    pigpiod time the pin with the PWM peripheral instead of DMA. `safe` holds the shortest and
    longest pulses of the servo's range, in microseconds.

    >>> Wire(18, safe=(1000, 1998)).nearest(1998, step=5)
    1995
    """

    pin: int
    peripheral: bool = False
    chip: str | None = None
    channel: int = 0
    safe: tuple[int, int] = (SHORTEST_PULSE, LONGEST_PULSE)

    @property
    def label(self) -> str:
        """A short name for the screen, such as "18" or "ch3"."""
        return f"ch{self.channel}" if self.chip else str(self.pin)

    def nearest(self, width: int, step: float) -> int:
        """`width` to the nearest `step` microseconds, but never rounded past a safe end.

        A width that is already outside the safe range is only kept to what any servo takes.
        """
        if width == OFF:
            return OFF
        low, high = self.safe
        if not low <= width <= high:
            low = SHORTEST_PULSE
            high = LONGEST_PULSE
        steps = clamp(round(width / step), ceil(low / step), floor(high / step))
        return round(steps * step)


class OutputSettings(NamedTuple):
    """Which output to use, from the command line or the robot file. None means not given.

    `kind` is one of KINDS. `host` and `port` locate pigpiod. `bus` and `address` locate a PCA9685
    that is driven over I2C.
    """

    kind: str = "auto"
    host: str | None = None
    port: int | None = None
    bus: int | None = None
    address: int | None = None


class Finding(NamedTuple):
    """One line of `deskbot doctor`."""

    subject: str
    message: str
    fine: bool = True


class WarningFinding(Finding):
    """A finding that is worth a look, though nothing would fail."""


def servo_width(microseconds: float) -> int:
    """What a pin was found to carry, or OFF if that is no servo pulse."""
    return round(microseconds) if SHORTEST_PULSE <= microseconds <= LONGEST_PULSE else OFF


def second_copy_error(more: str = "") -> SecondCopy:
    """The error for servos that another copy of this program has. `more` ends its message."""
    return SecondCopy(
        "another deskbot is driving these servos. "
        f"Quit it first, or run {command('release')}.{more}"
    )


def switched_off_error(more: str = "") -> SwitchedOff:
    """The error for pulses that were stopped from outside. `more` ends its message."""
    return SwitchedOff(
        "the pulses were switched off, by the watchdog after a stall or by "
        f"{command('release')}.{more}"
    )


def fill_gaps(widths: Widths, others: Widths) -> Widths:
    """`widths`, with each gap filled from `others`. A gap is a servo whose width is OFF."""
    return tuple(width or other for width, other in zip(widths, others, strict=True))


class Output(ABC):
    """Sends pulses between `open` and `close`. Any failure is an OutputError.

    In each frame, call `ready`, and then `write` if it said yes. After a failure, close the output;
    it can then be opened again.

    `label` names it for the user, and `dry` says that it moves nothing. `carrying` is the last
    frame that is known to have reached the pins. `conflicts` warn of a pin or a timer that another
    device owns, and opening may add to them.
    """

    label: str
    dry = False

    def __init__(self, wires: Sequence[Wire]) -> None:
        self.wires = wires
        self.conflicts: list[str] = []
        self.carrying: Widths = (OFF,) * len(wires)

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
        if not all(width == OFF or SHORTEST_PULSE <= width <= LONGEST_PULSE for width in widths):
            raise OutputError(
                f"refused to send {widths}: a pulse is {SHORTEST_PULSE}-{LONGEST_PULSE} µs."
            )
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
    def _open(self) -> Widths:
        """Do the work of `open`, which calls `close` if this fails part of the way through."""

    @abstractmethod
    def _write(self, widths: Widths) -> None:
        """Send a frame that has been checked, and set `carrying` once it has reached the pins."""


class PinOutput(Output):
    """An output that sets each pin by itself: it is sent what changed, and a regular heartbeat."""

    def open(self) -> Widths:
        found = super().open()
        # The pulses that were found may have stopped since. None marks them to be sent again.
        self._widths: list[int | None] = [None if width else OFF for width in found]
        self._last_beat = 0.0
        return found

    def _write(self, widths: Widths) -> None:
        changes = {
            index: width for index, width in enumerate(widths) if width != self._widths[index]
        }
        if changes:
            self._send(changes)
        self._widths = list(widths)
        self.carrying = widths

        # The heartbeat comes last, so as not to delay the pulses. It goes by the wall clock,
        # since the monotonic one stands still while a laptop sleeps.
        now = time.time()
        if abs(now - self._last_beat) >= HEARTBEAT:  # The wall clock can also be set back.
            self._beat()
            self._last_beat = now

    @abstractmethod
    def _beat(self) -> None:
        """Put off the watchdog, or raise OutputError if it has fired."""

    @abstractmethod
    def _send(self, changes: dict[int, int]) -> None:
        """Set these widths, each under its wire's index."""
