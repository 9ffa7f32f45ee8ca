"""What a Pi lacks for a command's output, which `scripts/pi-offer` asks before the command runs.

This is no command of `deskbot`. The script runs it with `python -m`, and the command's arguments.
It prints one of these lines, or nothing if setup-pi would not help:

    pigpiod        the output is this Pi's own pigpiod, and the script checks whether that runs
    i2c            the I2C bus is switched off
    17 27 24 22    these GPIO pins need the pwm-pio overlays
"""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout

from ..files.text import is_stream
from ..outputs.base import OutputSettings, Wire
from ..outputs.board import is_pi5, pi_model, system_path
from ..outputs.choose import choose_kind
from ..outputs.pca9685.place import configured_place
from ..robot.file import salvage_wiring
from .line.arguments import parse
from .line.grammar import OutputUse

_HEADER_BUS = 1  # This is the I2C bus on the Pi's header, which setup-pi can switch on.


def main(argv: Sequence[str]) -> None:
    with redirect_stdout(sys.stderr):  # The script must not take the text of --help for an answer.
        lack = _find_lack(parse(argv))
    if lack:
        print(lack)


def _find_lack(args: Namespace) -> str | None:
    """The line to print, which is one of those above, or None."""
    if args.command.output_use not in (OutputUse.CHECKS, OutputUse.MOVES_SERVOS):
        return None
    robot_file = args.robot_file.path
    if is_stream(robot_file):  # Reading a pipe here would leave nothing in it for the command.
        return None
    wiring = salvage_wiring(args.robot_file)
    if wiring.guessed:
        return None
    asked = OutputSettings(args.output or "auto", args.host, args.port)
    kind = choose_kind(wiring.wires, asked, wiring.output)
    if kind == "pigpio" and not _names_a_daemon(asked, wiring.output) and not is_pi5(pi_model()):
        return "pigpiod"
    if kind == "pca9685":
        place = configured_place(wiring.wires, wiring.output)
        if place.bus == _HEADER_BUS and not place.node.exists():
            return "i2c"
    if kind == "kernel-pwm" and is_pi5(pi_model()):
        return _pins_for_overlays(wiring.wires)
    return None


def _names_a_daemon(asked: OutputSettings, saved: OutputSettings) -> bool:
    """Whether the user has said where pigpiod is, in which case it is not ours to set up."""
    in_settings = [asked.host, asked.port, saved.host, saved.port]
    in_environment = [os.getenv("PIGPIO_ADDR"), os.getenv("PIGPIO_PORT")]
    return any(in_settings) or any(in_environment)


def _pins_for_overlays(wires: Sequence[Wire]) -> str | None:
    """All the robot's GPIO pins, if any of them lacks its pwm-pio device."""
    pins = [wire.pin for wire in wires if not wire.chip]
    devices = system_path("/sys/bus/platform/devices")
    # A device's name ends with its pin, in hexadecimal.
    if all(any(devices.glob(f"*pwm[_-]pio@{pin:x}")) for pin in pins):
        return None
    return " ".join(map(str, pins))


if __name__ == "__main__":
    main(sys.argv[1:])
