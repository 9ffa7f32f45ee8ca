"""What pigpiod's pins carry, whether it would let us use them, and switching them off."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pigpio

from ..base import OFF, PERIPHERAL_CHANNELS, Wire, servo_width
from .connection import Daemon, Refused
from .protocol import Command, request
from .script import HERTZ

_PERIPHERAL_MODES = {12: pigpio.ALT0, 13: pigpio.ALT0, 18: pigpio.ALT5, 19: pigpio.ALT5}
_USUAL_STEP = 5  # microseconds


class Signal(NamedTuple):
    width: int  # of the servo pulse on a pin, or OFF
    other_pwm: bool  # such as a fan's
    unknown_pwm: bool  # from the peripheral, but not started by this daemon, which cannot read it


def read_pins(daemon: Daemon, pins: Sequence[int]) -> dict[int, Signal]:
    questions = [
        *(Command.GET_SERVO, Command.GET_DUTY, Command.GET_RANGE),
        *(Command.GET_FREQUENCY, Command.GET_MODE),
    ]
    replies = iter(daemon.ask(request(question, pin) for pin in pins for question in questions))
    signals = {}
    for pin in pins:
        width, duty, whole, hertz, mode = (next(replies).result for _ in questions)
        if duty > 0 and hertz == HERTZ:
            width = servo_width(duty / whole * 1e6 / HERTZ)
        unknown = duty < 0 and pin in PERIPHERAL_CHANNELS and mode == _PERIPHERAL_MODES[pin]
        signals[pin] = Signal(max(OFF, width), duty >= 0 and width <= 0, unknown)
    return signals


def stop_pulses(daemon: Daemon, pins: Iterable[int]) -> list[int]:
    """Returns the pins that pigpiod would not touch.

    A servo width of 0 makes a pin a low output whatever it carried, and whoever started that.
    """
    pins = list(pins)
    replies = daemon.ask(request(Command.SERVO, pin, OFF) for pin in pins)
    return [pin for pin, reply in zip(pins, replies, strict=True) if reply.result < 0]


def dma_step(daemon: Daemon) -> int:
    """The microseconds to which pigpiod cuts a width down: its sample rate, set by -s."""
    replies = daemon.ask(map(request, (Command.GET_FREQUENCY, Command.GET_REAL_RANGE)))
    hertz, steps = (reply.result for reply in replies)  # of GPIO 0, which nothing uses for PWM
    return max(1, round(1e6 / (hertz * steps))) if min(hertz, steps) > 0 else _USUAL_STEP


def find_obstacle(daemon: Daemon, wire: Wire) -> str | None:
    """Why pigpiod would refuse this servo's pulses, found without changing the pin."""
    cure = "Take that flag out of its unit (`sudo systemctl edit --full pigpiod`) and restart it"
    # It looks at its permissions before it looks at the width, and no width is 1.
    if daemon.ask([request(Command.SERVO, wire.pin, 1)])[0].result == pigpio.PI_NOT_PERMITTED:
        return f"GPIO {wire.pin} is masked by pigpiod's -x. {cure}, or use another pin."
    if wire.peripheral and daemon.ask([request(Command.GET_DUTY, wire.pin)])[0].result < 0:
        try:
            daemon.call("hardware_PWM", wire.pin, 0, 0)  # stops nothing, since it started nothing
        except Refused:
            return (
                f"GPIO {wire.pin} needs the PWM peripheral, which pigpiod's -t 0 takes for a "
                f'clock. {cure}, or remove pwm = "peripheral".'
            )
    return None
