"""Hardware-timed pulses from pigpiod, on a Pi 4 or older."""

from collections.abc import Sequence
from contextlib import suppress

from ..errors import OutputError
from .base import LONGEST, OFF, SHORTEST, Output, Widths, Wire
from .daemon import Address, Daemon, Refused

_HERTZ = 50  # also the duty, in millionths, of each microsecond of pulse


class PigpioOutput(Output):
    _daemon: Daemon

    def __init__(self, wires: Sequence[Wire], address: Address) -> None:
        super().__init__(wires)
        self.label = f"pigpiod on {address}"
        self._address = address
        self._connected = False

    def _open(self) -> Widths:
        self._daemon = Daemon(self._address)
        self._connected = True
        return tuple(read_width(self._daemon, wire) for wire in self.wires)

    def _send(self, index: int, width: int) -> None:
        send_width(self._daemon, self.wires[index], width)

    def close(self) -> None:
        if self._connected:
            self._connected = False
            for wire in self.wires:
                with suppress(OutputError):
                    send_width(self._daemon, wire, OFF)
            self._daemon.close()


def send_width(daemon: Daemon, wire: Wire, width: int) -> None:
    if wire.peripheral:
        daemon.call("hardware_PWM", wire.pin, _HERTZ if width else 0, width * _HERTZ)
    else:
        daemon.call("set_servo_pulsewidth", wire.pin, width)  # 0 lets the last pulse finish


def read_width(daemon: Daemon, wire: Wire) -> int:
    """The servo pulse on a pin, or OFF if it carries none."""
    try:
        if wire.peripheral:
            width: int = round(daemon.call("get_PWM_dutycycle", wire.pin) / _HERTZ)
        else:
            width = daemon.call("get_servo_pulsewidth", wire.pin)
    except Refused:  # the pin has never been used that way
        return OFF
    return width if SHORTEST <= width <= LONGEST else OFF
