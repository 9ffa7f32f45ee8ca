"""What pigpiod's pins carry, whether it would let us use them, and switching them off."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pigpio

from ..base import OFF, PERIPHERAL_CHANNELS, Wire, servo_width
from .connection import Daemon, Refused
from .protocol import Command, request
from .script import HERTZ

_PERIPHERAL_MODES = {12: pigpio.ALT0, 13: pigpio.ALT0, 18: pigpio.ALT5, 19: pigpio.ALT5}
_FUNCTIONS = {getattr(pigpio, f"ALT{number}"): f"ALT{number}" for number in range(6)}
_USUAL_STEP = 5  # microseconds


class PinState(NamedTuple):
    """What one pin carries.

    `width` is its servo pulse in microseconds, or OFF. `other_pwm` says that it has PWM of another
    kind, such as a fan's. `unknown_pwm` says that it is connected to the PWM peripheral, but this
    daemon did not start that, and so cannot read it. `other_function` names any other alternate
    function that it is set to, as by the driver of a speaker or a serial port.
    """

    width: int
    other_pwm: bool
    unknown_pwm: bool
    other_function: str


def read_pins(daemon: Daemon, pins: Sequence[int]) -> dict[int, PinState]:
    """Read what each pin carries, in one round trip."""
    questions = (
        Command.GET_SERVO,
        Command.GET_DUTY,
        Command.GET_RANGE,
        Command.GET_FREQUENCY,
        Command.GET_MODE,
    )
    replies = iter(daemon.ask(request(question, pin) for pin in pins for question in questions))
    states = {}
    for pin in pins:
        # The width and the duty are negative errors on a pin that pigpiod is not using that way.
        width, duty, full_duty, hertz, mode = (next(replies).result for _ in questions)
        if duty > 0 and hertz == HERTZ:
            # PWM at a servo's rate may be a servo's pulse, so its duty is turned into microseconds.
            width = servo_width(duty / full_duty * 1e6 / HERTZ)
        on_peripheral = pin in PERIPHERAL_CHANNELS and mode == _PERIPHERAL_MODES[pin]
        states[pin] = PinState(
            width=max(OFF, width),
            other_pwm=duty >= 0 and width <= 0,
            unknown_pwm=duty < 0 and on_peripheral,
            other_function="" if on_peripheral else _FUNCTIONS.get(mode, ""),
        )
    return states


def unexplained_modes(states: dict[int, PinState], conflicts: Sequence[str]) -> list[str]:
    """A warning for each pin that another device seems to own, unless the `conflicts` have one."""
    warnings = []
    for pin, state in states.items():
        is_known = any(conflict.startswith(f"GPIO {pin} ") for conflict in conflicts)
        if state.other_function and not is_known:
            warnings.append(
                f"GPIO {pin} is set to {state.other_function}, so another device may own it. Move "
                "that servo to another pin, or switch the device off in /boot/firmware/config.txt."
            )
    return warnings


def stop_pulses(daemon: Daemon, pins: Iterable[int]) -> list[int]:
    """Switch these pins off. Returns those that pigpiod would not touch.

    A servo width of 0 makes a pin a low output whatever it carried, and whoever started that.
    """
    pins = list(pins)
    replies = daemon.ask(request(Command.SERVO, pin, OFF) for pin in pins)
    return [pin for pin, reply in zip(pins, replies, strict=True) if reply.result < 0]


def dma_step(daemon: Daemon) -> int:
    """The microseconds to which pigpiod cuts a width down: its sample rate, set by -s."""
    # We ask about GPIO 0, since nothing uses it for PWM and so it still has the defaults.
    replies = daemon.ask([request(Command.GET_FREQUENCY, 0), request(Command.GET_REAL_RANGE, 0)])
    hertz, steps = (reply.result for reply in replies)
    if hertz <= 0 or steps <= 0:
        return _USUAL_STEP
    return max(1, round(1e6 / (hertz * steps)))


def _ask_one(daemon: Daemon, question: bytes) -> int:
    """The result of a single request, which is negative for an error."""
    [reply] = daemon.ask([question])
    return reply.result


def find_obstacle(daemon: Daemon, wire: Wire) -> str | None:
    """Why pigpiod would refuse this servo's pulses, found without changing the pin."""
    cure = "Take that flag out of its unit (`sudo systemctl edit --full pigpiod`) and restart it"
    # pigpiod tests its permissions before the width, and a width of 1 is always refused.
    if _ask_one(daemon, request(Command.SERVO, wire.pin, 1)) == pigpio.PI_NOT_PERMITTED:
        return f"GPIO {wire.pin} is masked by pigpiod's -x. {cure}, or use another pin."
    # Asking for the duty gives an error, which is negative, if pigpiod has no PWM on the pin.
    if wire.peripheral and _ask_one(daemon, request(Command.GET_DUTY, wire.pin)) < 0:
        try:
            # A frequency and a duty of 0 mean "off", so this call only shows whether it is refused.
            daemon.call("hardware_PWM", wire.pin, 0, 0)
        except Refused:
            return (
                f"GPIO {wire.pin} needs the PWM peripheral, which pigpiod's -t 0 takes for a "
                f'clock. {cure}, or remove pwm = "peripheral".'
            )
    return None
