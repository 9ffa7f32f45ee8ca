"""Finding the kernel's PWM chips by their device, since `pwmchipN` changes between kernels."""

import re
from pathlib import Path

from ...errors import OutputAbsent, OutputError
from ...hints import setup_pi
from ..base import Wire
from ..board import FAN, is_pi5, pi_model, read_system, system_path
from ..watchdog_process import PCA9685_DEVICE_PATTERN, device_of
from .pca9685 import WIRING

# The robot file may give one of these aliases as a `chip`, in place of the device's own name.
_ALIASES = {"rp1": r"1f00098000\.pwm", "pca9685": PCA9685_DEVICE_PATTERN}
_OVERLAYS = {"rp1": "dtoverlay=pwm-2chan", "pca9685": "dtoverlay=i2c-pwm-pca9685a"}
_PIO = r"(.*:)?pwm[_-]pio@"  # The device's name ends with its pin, in hexadecimal.


def find_chips() -> dict[str, Path]:
    """The folder of every chip but the fan's, by the name of its device."""
    folders = sorted(system_path("/sys/class/pwm").glob("pwmchip*"))
    chips = {device_of(folder): folder for folder in folders}
    return {name: folder for name, folder in chips.items() if name != FAN}


def find_channel(wire: Wire) -> Path:
    """The folder that the wire's channel has once exported. Raises OutputError with the cure."""
    chips = find_chips()
    pattern = _device_pattern(wire)
    names = [name for name in chips if re.fullmatch(pattern, name)]
    if not names:
        cause = _explain_failed_driver(pattern)
        if cause is None:
            cause = _explain_missing(wire, present=", ".join(chips) or "none")
        raise OutputAbsent(cause)
    if len(names) > 1:
        raise OutputError(f"{' and '.join(names)} both fit. Give one of them as the servo's chip.")
    [name] = names
    count = read_system(chips[name] / "npwm")  # This file has the chip's number of channels.
    if count.isdecimal() and wire.channel >= int(count):
        raise OutputError(f"{name} has no channel {wire.channel}. Give 0 to {int(count) - 1}.")
    return chips[name] / f"pwm{wire.channel}"


def _device_pattern(wire: Wire) -> str:
    """A regular expression for the name of the device that drives this wire."""
    if wire.chip is None:
        return f"{_PIO}{wire.pin:x}"
    return _ALIASES.get(wire.chip, re.escape(wire.chip))


def kind_of(name: str) -> str | None:
    """Which of pio, rp1 and pca9685 a device or its alias is, if any."""
    kinds = {"pio": f"{_PIO}.*", **_ALIASES}
    for kind, pattern in kinds.items():
        if name == kind or re.fullmatch(pattern, name):
            return kind
    return None


def _explain_failed_driver(pattern: str) -> str | None:
    """The cause and cure, if an overlay made such a device and its driver made no chip of it."""
    for device in sorted(system_path("/sys/bus").glob("*/devices/*")):
        if not re.fullmatch(pattern, device.name):
            continue
        kind = kind_of(device.name)
        if kind == "pca9685" and "pca9685" in read_system(device / "name"):
            return (
                f"the PCA9685 at {device.name} did not answer when its driver started. "
                f"{WIRING} and its address jumpers, then reboot."
            )
        if kind in ("pio", "rp1"):
            return (
                f"the overlay for {device.name} is loaded, but its driver failed to start. "
                "Remove any other overlay on its pins, keep to four pwm-pio lines, and reboot; "
                "`sudo dmesg | grep -iE 'pwm|pio'` gives the kernel's reason."
            )
    return None


def _explain_missing(wire: Wire, present: str) -> str:
    """The cause and cure for a wire that has no chip. `present` lists the chips that there are."""

    def advise_adding(line: str) -> str:
        return f"Add `{line}` under [all] in /boot/firmware/config.txt and reboot"

    if wire.chip is None and is_pi5(pi_model()):
        cure = advise_adding(f"dtoverlay=pwm-pio,gpio={wire.pin}")
        return f"GPIO {wire.pin} has no pwm-pio overlay. {cure}, or run {setup_pi()}."
    if wire.chip is None:
        return (
            f"GPIO {wire.pin} has no PWM chip, and only a Pi 5 takes the pwm-pio overlay. "
            "Give the servo a chip and channel in the robot file, or use --output pigpio."
        )
    line = _OVERLAYS.get(kind_of(wire.chip) or "")
    cure = advise_adding(line) if line else "Correct the servo's chip in the robot file"
    return f"there is no PWM chip {wire.chip} (found: {present}). {cure}."
