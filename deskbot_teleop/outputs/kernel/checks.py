"""Finding out why the kernel would not drive the servos, without sending a pulse."""

import re
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ...errors import OutputError
from ...hints import setup_pi
from ..base import Finding, Wire
from ..board import is_pi5, pi_model, read_system, system_path
from ..watchdog_process import device_of, is_pca9685
from . import pca9685
from .chips import find_channel, kind_of
from .sysfs import no_permission, unwritable_file


def usable_channel(wire: Wire) -> Path:
    """The wire's channel, or OutputError with the cause and cure if it could not be driven."""
    if kind_of(wire.chip) == "pio" if wire.chip else is_pi5(pi_model()):
        require_working_pio()  # first, since an old bootloader also makes the chip vanish
    channel = find_channel(wire)
    if kind_of(device_of(channel.parent)) == "rp1":
        require_pin(channel.parent, wire.channel)
    return channel


def pca9685_chips(channels: Sequence[Path]) -> list[Path]:
    """The chips of that kind that these channels are on."""
    return sorted({channel.parent for channel in channels if is_pca9685(channel.parent)})


def require_ready(chip: Path, ours: Sequence[Path]) -> None:
    pca9685.require_answer(chip)
    pca9685.require_free_period(chip, ours)


def found_channels(wires: Sequence[Wire]) -> list[Path]:
    """The channels of those wires whose chip is there."""
    channels = []
    for wire in wires:
        with suppress(OutputError):
            channels.append(find_channel(wire))
    return channels


def check_wires(wires: Sequence[Wire]) -> Iterator[Finding]:
    yield from map(_check_wire, wires)
    ours = found_channels(wires)
    for chip in pca9685_chips(ours):
        try:
            require_ready(chip, ours)
        except OutputError as fault:
            yield Finding("PCA9685", str(fault), fine=False)


def _check_wire(wire: Wire) -> Finding:
    subject = f"channel {wire.channel}" if wire.chip else f"GPIO {wire.pin}"
    try:
        channel = usable_channel(wire)
        if path := unwritable_file(channel):
            raise no_permission(path)
    except OutputError as fault:
        return Finding(subject, str(fault), fine=False)
    return Finding(subject, str(channel))


_PIO_BOOTLOADER = 1_727_136_000  # the end of 2024-09-23, in seconds since 1970
_RP1_PINS = {0: (12,), 1: (13,), 2: (18, 14), 3: (19, 15)}  # where each channel can come out


def require_working_pio() -> None:
    if cause := _kernel_fault(read_system(system_path("/proc/sys/kernel/osrelease"))):
        # apt's newest kernel can itself be one of those that crash.
        raise OutputError(
            f"{cause} Run `sudo apt update && sudo apt full-upgrade` and reboot. If that kernel "
            "is refused too, `sudo rpi-update` installs a newer, less tested one; "
            "a PCA9685 board works on any."
        )
    built = _read_cells(system_path("/proc/device-tree/chosen/bootloader/build-timestamp"))
    if built and 0 < built[-1] < _PIO_BOOTLOADER:
        raise OutputError(
            "pwm-pio needs a bootloader newer than 2024-09-23, and this Pi's is not. "
            "Run `sudo rpi-eeprom-update -a` and reboot."
        )


def require_pin(chip: Path, channel: int) -> None:
    """Raise OutputError if this channel of the rp1 block would pulse without reaching a pin."""
    node, pins = chip / "device/of_node", _RP1_PINS[channel]
    if node.exists() and _routed_pins(node).isdisjoint(pins) and not _routed_by_hand(channel):
        raise OutputError(
            f"no overlay routes rp1 channel {channel} to a pin; plain `dtoverlay=pwm-2chan` routes "
            f"only channels 2 and 3. Give the servo `pin = {pins[0]}` in place of its chip and "
            f"channel, and run {setup_pi(str(pins[0]))}."
        )


def _kernel_fault(release: str) -> str | None:
    """scripts/setup-pi has the same rule and words, and a test compares them."""
    version = tuple(map(int, re.findall(r"\d+", release)[:3]))
    if version and version < (6, 6, 62):
        return f"kernel {release} is too old for pwm-pio, which came with 6.6.62."
    if (6, 12) <= version <= (6, 12, 34) or (6, 13) <= version <= (6, 18, 34):
        return f"pwm-pio is likely to crash kernel {release}, as it does 6.12.34 and 6.18.34."
    return None


def _routed_pins(node: Path) -> set[int]:
    """The pins that the device tree gives to this device."""
    groups, pins = _read_cells(node / "pinctrl-0"), set[int]()
    for handle in system_path("/proc/device-tree").resolve().rglob("phandle"):
        if any(cell in groups for cell in _read_cells(handle)):
            for path in handle.parent.rglob("brcm,pins"):
                pins.update(_read_cells(path))
            for path in handle.parent.rglob("pins"):
                pins.update(map(int, re.findall(r"gpio(\d+)", read_system(path))))
    return pins


def _routed_by_hand(channel: int) -> bool:
    """`pinctrl set` routes a pin without the device tree's knowledge."""
    try:
        listing = subprocess.run(["pinctrl", "get"], capture_output=True, timeout=5).stdout
    except (OSError, subprocess.TimeoutExpired):
        return False
    return f"PWM0_CHAN{channel}".encode() in listing


def _read_cells(path: Path) -> list[int]:
    """A device tree property's 32-bit numbers; none if it cannot be read."""
    try:
        data = path.read_bytes()
    except OSError:
        return []
    return [int.from_bytes(data[at : at + 4], "big") for at in range(0, len(data), 4)]
