"""Where a PCA9685 is, and whether it is ours to reach or the kernel's driver has it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import BadValue
from ..base import OutputSettings, Wire
from ..board import system_path
from ..watchdog_process import PCA9685, device_of


class Place(NamedTuple):
    bus: int
    address: int

    def __str__(self) -> str:
        return f"PCA9685 at {self.address:#x} on I2C bus {self.bus}"

    @property
    def node(self) -> Path:
        return system_path(f"/dev/i2c-{self.bus}")


def place_of(wires: Sequence[Wire], saved: OutputSettings) -> Place:
    """Where the wires' chip is. If they name none, where the settings say to look."""
    usual = Place(1 if saved.bus is None else saved.bus, saved.address or 0x40)
    devices = (re.fullmatch(PCA9685, wire.chip or "") for wire in wires if wire.chip)
    places = {Place(int(found[1]), int(found[2], 16)) if found else usual for found in devices}
    if len(places) > 1:
        raise BadValue("--output pca9685 drives one chip. Give every servo the same one.")
    return places.pop() if places else usual


def is_on_chip(wire: Wire) -> bool:
    return bool(re.fullmatch(f"pca9685|{PCA9685}", wire.chip or ""))


def suits_direct_i2c(wires: Sequence[Wire], saved: OutputSettings) -> bool:
    """Whether these wires are for one PCA9685 that is not left to the kernel's driver."""
    wires = [wire for wire in wires if wire.chip]
    if not all(map(is_on_chip, wires)) or len({wire.chip for wire in wires}) != 1:
        return False
    place = place_of(wires, saved)
    name = f"{place.bus}-{place.address:04x}"
    anywhere = wires[0].chip == "pca9685" and saved.bus is None and saved.address is None
    bound = map(device_of, system_path("/sys/class/pwm").glob("pwmchip*"))
    if any(re.fullmatch(PCA9685 if anywhere else name, device) for device in bound):
        return False
    # With an overlay that found no chip and no way in from here, that output knows the cause.
    return place.node.exists() or not system_path(f"/sys/bus/i2c/devices/{name}").exists()
