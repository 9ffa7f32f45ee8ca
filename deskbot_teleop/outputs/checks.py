"""Finding out why an output would not work, without sending a pulse."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from ..errors import DeskbotError, OutputError
from .base import OutputSettings, Wire
from .board import is_pi5, pi_model
from .chips import find_channel, locked_out, no_permission
from .choose import choose_output
from .daemon import Address, Daemon, NotRunning
from .deadman import in_use, survey_slots
from .pigpiod import PigpioOutput


class Finding(NamedTuple):
    subject: str
    words: str
    fine: bool = True


def check_output(
    wires: Sequence[Wire], asked: OutputSettings, saved: OutputSettings
) -> Iterator[Finding]:
    model = pi_model()
    yield Finding("board", model or "not a Raspberry Pi")
    try:
        output = choose_output(wires, asked, saved)
    except DeskbotError as fault:
        yield Finding("output", str(fault), fine=False)
        return
    yield Finding("output", f"DRY RUN on {output.label}" if output.dry else output.label)
    if isinstance(output, PigpioOutput):
        yield _check_daemon(output.address, model)
    elif not output.dry:
        yield from map(_check_channel, wires)


def _check_daemon(address: Address, model: str | None) -> Finding:
    try:
        with closing(Daemon(address)) as daemon:
            version = daemon.call("get_pigpio_version")
            busy = in_use(daemon, survey_slots(daemon))
    except NotRunning:
        return Finding("pigpiod", _why_no_daemon(address, model), fine=False)
    except OutputError as fault:
        return Finding("pigpiod", str(fault), fine=False)
    return Finding("pigpiod", f"version {version}{', in use by another deskbot' if busy else ''}")


def _why_no_daemon(address: Address, model: str | None) -> str:
    if not (model and address.host in ("localhost", "127.0.0.1", "::1")):
        return (
            f"not answering on {address}. On the Pi, run `sudo systemctl start pigpiod`. "
            f"From here, open `ssh -N -L {address.port}:localhost:8888 USER@PI` and use "
            "--host localhost."
        )
    if is_pi5(model):
        return "does not run on a Pi 5. Use --output kernel-pwm."
    if shutil.which("pigpiod"):
        return (
            f"is installed but not running on {address}. "
            "Start it with `sudo systemctl enable --now pigpiod`, or run scripts/setup-pi."
        )
    return (
        "is not installed. Run `sudo apt install pigpiod`, or scripts/setup-pi, which builds it "
        "where there is no package, as on Trixie."
    )


def _check_channel(wire: Wire) -> Finding:
    subject = f"channel {wire.channel}" if wire.chip else f"GPIO {wire.pin}"
    try:
        channel = find_channel(wire)
        if path := locked_out(channel):
            raise no_permission(path)
    except OutputError as fault:
        return Finding(subject, str(fault), fine=False)
    return Finding(subject, str(channel))
