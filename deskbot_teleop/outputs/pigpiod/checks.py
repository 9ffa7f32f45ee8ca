"""Finding out why pigpiod would not drive the servos, without sending a pulse."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing

from ...errors import OutputError
from ...hints import setup_pi
from ..base import Finding, WarningFinding, Wire
from ..board import is_pi5, pi_model
from .address import Address
from .connection import Daemon, NotRunning, advice_to_release
from .pins import find_obstacle, read_pins, unexplained_modes
from .slots import in_use, read_deskbot_scripts


def check_daemon(
    address: Address, wires: Sequence[Wire], conflicts: Sequence[str]
) -> Iterator[Finding]:
    """Find whether pigpiod answers, whether another copy is using it, and which pins it refuses.

    `conflicts` are the warnings that `doctor` has printed already, which are not repeated.
    """
    try:
        with closing(Daemon(address)) as daemon:
            version = daemon.call("get_pigpio_version")
            busy = (
                ", in use by another deskbot"
                if in_use(daemon, read_deskbot_scripts(daemon))
                else ""
            )
            yield Finding("pigpiod", f"version {version}{busy}")
            states = read_pins(daemon, [wire.pin for wire in wires])
            for warning in unexplained_modes(states, conflicts):
                yield WarningFinding("pigpiod", warning)
            for wire in wires:
                obstacle = find_obstacle(daemon, wire)
                if obstacle:
                    yield Finding("pigpiod", obstacle, fine=False)
    except NotRunning:
        yield Finding("pigpiod", _why_no_daemon(address, pi_model()), fine=False)
    except OutputError as fault:
        yield Finding("pigpiod", str(fault), fine=False)


def _why_no_daemon(address: Address, model: str | None) -> str:
    """The likely cause and its cure, worded to follow "pigpiod". `model` is None off a Pi."""
    if not (model and address.local):
        return (
            f"not answering on {address}. On the Pi, run `sudo systemctl start pigpiod`. "
            f"From here, open `ssh -N -L {address.port}:localhost:8888 USER@PI` and use "
            f"--host localhost. {advice_to_release()}"
        )
    if is_pi5(model):
        return "does not run on a Pi 5. Use --output kernel-pwm."
    if shutil.which("pigpiod"):
        return (
            f"is installed but not running on {address}. "
            f"Start it with `sudo systemctl enable --now pigpiod`, or run {setup_pi()}. "
            f"{advice_to_release()}"
        )
    return (
        f"is not installed. Run `sudo apt install pigpiod`, or {setup_pi()}, which builds it "
        "where there is no package, as on Trixie."
    )
