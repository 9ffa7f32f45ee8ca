"""Where a PCA9685 is, and whether it is ours to reach or the kernel's driver has it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import BadValue
from ..base import OutputSettings, Wire
from ..board import system_path
from ..watchdog_process import PCA9685_DEVICE_PATTERN, device_of

_HEADER_BUS = 1  # This I2C bus is on the Pi's header.
_DEFAULT_ADDRESS = 0x40  # A board has this address until its jumpers are changed.


class Place(NamedTuple):
    """Where a PCA9685 is: the number of its I2C bus, and its address on that bus."""

    bus: int
    address: int

    def __str__(self) -> str:
        return f"PCA9685 at {self.address:#x} on I2C bus {self.bus}"

    @property
    def node(self) -> Path:
        """The bus's device, such as /dev/i2c-1."""
        return system_path(f"/dev/i2c-{self.bus}")


def configured_place(wires: Sequence[Wire], saved: OutputSettings) -> Place:
    """Where the wires' chip is. If they name none, where the settings say to look."""
    bus = _HEADER_BUS if saved.bus is None else saved.bus
    from_settings = Place(bus, saved.address or _DEFAULT_ADDRESS)
    places = set()
    for wire in wires:
        if not wire.chip:
            continue
        device = re.fullmatch(PCA9685_DEVICE_PATTERN, wire.chip)
        if device:
            places.add(Place(int(device["bus"]), int(device["address"], 16)))
        else:
            places.add(from_settings)
    if len(places) > 1:
        raise BadValue("--output pca9685 drives one chip. Give every servo the same one.")
    return places.pop() if places else from_settings


def is_on_chip(wire: Wire) -> bool:
    """Whether the wire names a PCA9685, as "pca9685" or by a device's name such as "1-0040"."""
    return bool(re.fullmatch(f"pca9685|{PCA9685_DEVICE_PATTERN}", wire.chip or ""))


def suits_direct_i2c(wires: Sequence[Wire], saved: OutputSettings) -> bool:
    """Whether these wires are for one PCA9685 that is not left to the kernel's driver."""
    wires = [wire for wire in wires if wire.chip]
    chips = {wire.chip for wire in wires}
    if len(chips) != 1 or not all(map(is_on_chip, wires)):
        return False

    place = configured_place(wires, saved)
    name = f"{place.bus}-{place.address:04x}"
    # If the robot file does not say where its chip is, any PCA9685 of the kernel's may be the one.
    is_place_unstated = chips == {"pca9685"} and saved.bus is None and saved.address is None
    pattern = PCA9685_DEVICE_PATTERN if is_place_unstated else name
    kernel_devices = map(device_of, system_path("/sys/class/pwm").glob("pwmchip*"))
    if any(re.fullmatch(pattern, device) for device in kernel_devices):
        return False

    if place.node.exists():
        return True
    # The bus is missing, so either output will refuse, and we choose the one that knows the cure.
    # That is the kernel's if an overlay has looked for the chip. If not, I2C is simply turned off.
    has_overlay = system_path(f"/sys/bus/i2c/devices/{name}").exists()
    return not has_overlay
