"""Hardware-timed pulses from pigpiod, on a Pi 4 or older."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress

from ...errors import OutputError
from ...hints import command, quote
from ..base import PINS, Finding, Output, Widths, Wire
from ..conflicts import pin_conflicts, timer_conflicts
from . import slots
from .address import Address
from .connection import Daemon, NotRunning, Refused
from .pins import dma_step, find_obstacle, read_pins, stop_pulses, unexplained_modes
from .stream import Stream


class PigpioOutput(Output):
    """Installs the watchdog script in the pigpiod at `address`, and streams frames to it."""

    def __init__(self, wires: Sequence[Wire], address: Address) -> None:
        super().__init__(wires)
        self.label = f"pigpiod on {address}"
        self.address = address
        if address.local:
            self.conflicts += [*pin_conflicts(wires), *timer_conflicts()]
        self._pins = [wire.pin for wire in wires]
        self._daemon: Daemon | None = None
        self._stream: Stream | None = None
        self._may_be_pulsing = False  # We have had the pins, and have not seen them off since.

    def _open(self) -> Widths:
        # The nonce has 30 random bits, so it is positive as one of the script's signed parameters.
        self._nonce = 1 + (int.from_bytes(os.urandom(4)) >> 2)
        daemon = Daemon(self.address)
        self._daemon = daemon
        # Read the pins first: a killed copy's script is about to erase where it left the servos.
        states = read_pins(daemon, self._pins)
        found = tuple(state.width for state in states.values())
        self.conflicts += unexplained_modes(states, self.conflicts)
        step = dma_step(daemon)
        self._steps = [1 if wire.peripheral else step for wire in self.wires]  # microseconds
        slot = slots.install(daemon, self.wires, self._nonce)
        self._stream = Stream(daemon, slot, self._nonce)
        self._may_be_pulsing = True
        return found

    @property
    def silent(self) -> bool:
        if self._stream and self._stream.pulse_in_flight:
            return False
        return super().silent

    def ready(self) -> bool:
        if not (self._stream and self._daemon):
            return False
        try:
            return self._stream.has_room()
        except Refused as refusal:
            # The script gives only an error's number, so look for a cause that the user can mend.
            causes = filter(None, (find_obstacle(self._daemon, wire) for wire in self.wires))
            cause = next(causes, refusal)
            raise Refused(f"{self.label} refused a pulse: {cause}") from refusal
        finally:
            if self._stream.confirmed:
                self.carrying = self._stream.confirmed

    def _write(self, widths: Widths) -> None:
        if self._stream:
            # pigpiod would round each width down, which can leave a servo half a degree short.
            rounded = tuple(map(Wire.nearest, self.wires, widths, self._steps))
            self._stream.send(widths, rounded)

    def close(self) -> None:
        daemon = self._daemon
        self._daemon = None
        self._stream = None
        if not daemon:
            return
        # If the link has failed, the script switches the pins off by itself.
        with closing(daemon), suppress(OutputError):
            self._leave(daemon)

    def finish_closing(self) -> bool:
        if not self._may_be_pulsing:
            return False
        with suppress(OutputError), closing(Daemon(self.address)) as daemon:
            self._leave(daemon)
        return not self._may_be_pulsing

    def _leave(self, daemon: Daemon) -> None:
        """Take our script away, and switch off those of our pins that no other copy drives."""
        scripts = slots.deskbot_scripts(slots.stored(daemon))
        mine = {slot: status for slot, status in scripts.items() if status.nonce == self._nonce}
        slots.retire(daemon, mine)
        if self._may_be_pulsing:  # The script may have been stopped or lost with its pins on.
            taken = slots.driven_pins(daemon)
            stop_pulses(daemon, (pin for pin in self._pins if pin not in taken))
            self._may_be_pulsing = False

    def switch_off(self, sweep: bool) -> str | None:
        try:
            daemon = Daemon(self.address)
        except NotRunning as error:
            raise NotRunning(
                f"pigpiod is not answering on {self.address}. If it has died, the servos may still "
                "be powered: cut their supply, or run `sudo systemctl start pigpiod` and then "
                f"{command('release')}."
            ) from error
        with closing(daemon):
            slots.retire(daemon, slots.deskbot_scripts(slots.stored(daemon)))
            states = read_pins(daemon, PINS)
            if sweep:
                # In a sweep our own pins are only a guess, and one of them may be a fan's.
                pins = {pin for pin in self._pins if not states[pin].other_pwm}
                pins |= {pin for pin, state in states.items() if state.width}
            else:
                pins = set(self._pins)
            refused = stop_pulses(daemon, sorted(pins))
        stopped = pins - set(refused)
        # PWM that this pigpiod did not start cannot be read, so it may or may not be a servo's.
        for pin, state in states.items():
            if state.unknown_pwm and pin not in stopped:
                return (
                    f"GPIO {pin} still carries PWM that this pigpiod did not start. "
                    f"If that is a servo's, cut its supply or run {self._line_to_stop(pin)}."
                )
        return None

    def _line_to_stop(self, pin: int) -> str:
        """A command that switches one pin off. Our own build of pigpio has no `pigs` for that."""
        host, port = self.address
        code = f'import pigpio; pigpio.pi("{host}", {port}).set_servo_pulsewidth({pin}, 0)'
        return f"`{quote(sys.executable)} -c {quote(code)}`"

    def check(self) -> Iterator[Finding]:
        from .checks import check_daemon

        return check_daemon(self.address, self.wires, self.conflicts)
