"""Powering, parking and releasing: which pulses each frame carries. It has no clock or thread.

ENDED → STARTING → ON → PARKING → RELEASED
           ↑                         │
           └── RELEASED or LOST ←────┘   (any state can be released, or lost)

Starting powers the servos one at a time. Parking glides home, lets the servos settle, and releases.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import Protocol

from ..errors import DeskbotError
from ..outputs.base import OFF, Widths

_STAGGER = 5  # frames between powering one servo and the next, to spare the supply
_SETTLE = 5  # frames at home before the pulses stop, since the servos lag behind them


class Mover(Protocol):
    """Decides each frame's pulses. It is an Arbiter, or a ServoJog."""

    @property
    def angles(self) -> Sequence[float]: ...
    @property
    def widths(self) -> Widths: ...
    @property
    def at_rest(self) -> bool: ...

    def advance(self) -> None:
        """Move on by one frame."""

    def go_home(self) -> None:
        """Give up every movement, and make for the place to park."""

    def cancel(self, cause: DeskbotError | None) -> None:
        """Give up every movement, because of a release or a failure."""

    def halt(self) -> None:
        """Stand still at once, since the pulses have stopped."""

    def resume(self, widths: Widths) -> None:
        """Stand still at these pulses, which are the last that the servos were sent."""


class Power(StrEnum):
    """The state of the servos' pulses."""

    STARTING = "starting"
    ON = "powered"
    PARKING = "parking"
    RELEASED = "released"
    LOST = "lost"  # The output failed, or the watchdog fired.
    ENDED = "ended"  # The run has not begun, or is over.

    @property
    def pulsing(self) -> bool:
        """Whether pulses are being sent in this state."""
        return self in (Power.STARTING, Power.ON, Power.PARKING)


class PowerSequence:
    """Goes through the states of Power, and passes on the mover's pulses while they allow."""

    def __init__(self, mover: Mover) -> None:
        self._mover = mover
        self.power = Power.ENDED
        self._frames = 0  # since starting, or at home while parking
        self._off = (OFF,) * len(mover.widths)
        self.found = self._off  # the pulses that the pins already carried when the output opened

    def start(self) -> None:
        """Power the servos where they are, or call off the parking."""
        if self.power is Power.PARKING:
            self.power = Power.ON
        elif not self.power.pulsing:
            self.power = Power.STARTING
            self._frames = 0
            self.found = self._off

    def take_over(self, found: Widths) -> None:
        """Start from the pulses that the pins were found to carry, and let those run on."""
        self.found = found
        if any(found):
            self._mover.resume(found)

    def park(self) -> None:
        """Send the mover home, to be released there. This does nothing unless the power is ON."""
        if self.power is Power.ON:
            self.power = Power.PARKING
            self._frames = 0
            self._mover.go_home()

    def release(self) -> None:
        """Stop the pulses where the servos are."""
        if self.power.pulsing:
            self.power = Power.RELEASED
            self._mover.halt()

    def lose(self, last_pulses: Widths) -> None:
        """Note that the output has failed, and put the mover where the servos were left."""
        self.power = Power.LOST
        self._mover.resume(last_pulses)

    def next_widths(self) -> Widths:
        """Move on by one frame, and return its pulses in microseconds, or OFF."""
        if self.power is Power.STARTING:
            return self._advance_starting()
        if self.power is Power.PARKING and self._mover.at_rest:
            self._frames += 1
            if self._frames > _SETTLE:
                self.release()
        if not self.power.pulsing:
            return self._off
        self._mover.advance()
        return self._mover.widths

    def _advance_starting(self) -> Widths:
        """Power one more servo every few frames. Any that had pulses already keeps them."""
        last_index_due = self._frames // _STAGGER
        self._frames += 1
        widths = tuple(
            width if index <= last_index_due or self.found[index] else OFF
            for index, width in enumerate(self._mover.widths)
        )
        if OFF not in widths:
            self.power = Power.ON
        return widths
