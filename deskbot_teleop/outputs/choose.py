"""Choosing the output. Once chosen it stays: a real one that fails never becomes a dry run."""

import os
from collections.abc import Iterator, Sequence

from ..errors import BadValue, DeskbotError
from .base import KINDS, Finding, Output, OutputSettings, WarningFinding, Wire
from .board import is_pi5, pi_model
from .pigpiod.address import Address

_PIGPIOD_PORT = 8888  # the daemon's own default


def choose_output(wires: Sequence[Wire], asked: OutputSettings, saved: OutputSettings) -> Output:
    """The output, not yet opened, from what the caller `asked` for and the robot file `saved`."""
    kind = choose_kind(wires, asked, saved)
    if kind == "mock":
        from .mock import MockOutput

        return MockOutput(wires)
    if kind != "pigpio" and os.name != "posix":
        raise BadValue(f"the output {kind} needs Linux. Use --dry-run.")
    if kind == "pca9685":
        from .pca9685.output import Pca9685Output
        from .pca9685.place import configured_place

        return Pca9685Output(wires, configured_place(wires, saved))
    if kind == "kernel-pwm":
        from .kernel.output import KernelOutput

        return KernelOutput(wires)
    if any(wire.chip for wire in wires):
        raise BadValue("pigpiod cannot drive a servo on a chip. Use --output auto on the Pi.")
    from .pigpiod.output import PigpioOutput

    return PigpioOutput(wires, daemon_address(asked, saved))


def describe_output(wires: Sequence[Wire], asked: OutputSettings, saved: OutputSettings) -> str:
    """The output that `choose_output` would give, in words that two copies can compare.

    So every name for this computer is given as "localhost".
    """
    kind = choose_kind(wires, asked, saved)
    if kind != "pigpio":
        return kind
    address = daemon_address(asked, saved)
    return f"pigpiod on {address._replace(host='localhost') if address.local else address}"


def choose_kind(wires: Sequence[Wire], asked: OutputSettings, saved: OutputSettings) -> str:
    """The name of the output to use, which is never "auto".

    The first of these to have an opinion decides: the kind that was `asked` for, gpiozero's
    variable for mock pins, an address for pigpiod from the caller or the environment, the `saved`
    settings, and lastly the computer that this is.
    """
    if asked.kind not in KINDS:
        raise BadValue(f"there is no output {asked.kind!r}. Choose one of {', '.join(KINDS)}.")
    if asked.kind != "auto":
        return asked.kind
    if os.environ.get("GPIOZERO_PIN_FACTORY", "").lower() == "mock":
        return "mock"
    if names_daemon(asked):
        return "pigpio"
    if saved.kind != "auto":
        return saved.kind
    if saved.host or saved.port:
        return "pigpio"
    return _choose_by_hardware(wires, saved)


def names_daemon(asked: OutputSettings) -> bool:
    """Whether the caller or the environment gives an address for pigpiod."""
    if asked.host or asked.port is not None:
        return True
    return bool(os.getenv("PIGPIO_ADDR") or os.getenv("PIGPIO_PORT"))


def _choose_by_hardware(wires: Sequence[Wire], saved: OutputSettings) -> str:
    """The output that suits this computer and wiring. Anything but a Pi gets the dry run."""
    model = pi_model()
    if not model:
        return "mock"
    if any(wire.chip for wire in wires):
        from .pca9685.place import suits_direct_i2c

        return "pca9685" if suits_direct_i2c(wires, saved) else "kernel-pwm"
    return "kernel-pwm" if is_pi5(model) else "pigpio"


def daemon_address(asked: OutputSettings, saved: OutputSettings) -> Address:
    """pigpiod's host and port: as asked, or from the environment, robot file or defaults."""
    host = asked.host or os.getenv("PIGPIO_ADDR") or saved.host or "localhost"
    if asked.port is None:
        port = os.getenv("PIGPIO_PORT") or saved.port or _PIGPIOD_PORT
        source = "PIGPIO_PORT"
    else:
        port = asked.port
        source = "the port"
    if not _is_port(str(port)):
        raise BadValue(f"{source} is {port!r}. Give pigpiod's port, a number from 1 to 65535.")
    return Address(host, int(port))


def _is_port(text: str) -> bool:
    # The length is tested first, since int() raises on a text of thousands of digits.
    return text.isdecimal() and len(text) <= 5 and 1 <= int(text) <= 65535


def check_output(
    wires: Sequence[Wire], asked: OutputSettings, saved: OutputSettings
) -> Iterator[Finding]:
    """What `deskbot doctor` says of the board and the chosen output. No pulse is sent."""
    yield Finding("board", pi_model() or "not a Raspberry Pi")
    try:
        output = choose_output(wires, asked, saved)
    except DeskbotError as fault:
        yield Finding("output", str(fault), fine=False)
        return
    yield Finding("output", f"DRY RUN on {output.label}" if output.dry else output.label)
    for conflict in output.conflicts:
        yield WarningFinding("sound", conflict)
    yield from output.check()
