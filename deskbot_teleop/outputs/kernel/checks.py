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

_PIO_BOOTLOADER = 1_727_136_000  # the end of 2024-09-23, in seconds since 1970
# Each channel of the rp1 block can be routed to these pins, of which the first is the usual one.
_RP1_PINS = {0: (12,), 1: (13,), 2: (18, 14), 3: (19, 15)}


def usable_channel(wire: Wire) -> Path:
    """The wire's channel, or OutputError with the cause and cure if it could not be driven."""
    needs_pio = kind_of(wire.chip) == "pio" if wire.chip else is_pi5(pi_model())
    if needs_pio:
        require_working_pio()  # This comes first, since an old bootloader makes the chip vanish.
    channel = find_channel(wire)
    if kind_of(device_of(channel.parent)) == "rp1":
        require_pin(channel.parent, wire.channel)
    return channel


def pca9685_chips(channels: Sequence[Path]) -> list[Path]:
    """The PCA9685s that any of these channels are on."""
    return sorted({channel.parent for channel in channels if is_pca9685(channel.parent)})


def require_ready(chip: Path, ours: Sequence[Path]) -> None:
    """Raise OutputError unless this PCA9685 answers, and no channel but `ours` holds its period."""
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
    """What `deskbot doctor` says: a finding for each wire, and one for each faulty PCA9685."""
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
        path = unwritable_file(channel)
        if path:
            raise no_permission(path)
    except OutputError as fault:
        return Finding(subject, str(fault), fine=False)
    return Finding(subject, str(channel))


def require_working_pio() -> None:
    """Raise OutputError if this Pi 5's kernel or bootloader is one that pwm-pio fails on."""
    release = read_system(system_path("/proc/sys/kernel/osrelease"))
    cause = _kernel_fault(release)
    if cause:
        # apt's newest kernel can itself be one of those that crash.
        raise OutputError(
            f"{cause} Run `sudo apt update && sudo apt full-upgrade` and reboot. If that kernel "
            "is refused too, `sudo rpi-update` installs a newer, less tested one; "
            "a PCA9685 board works on any."
        )
    built = _read_cells(system_path("/proc/device-tree/chosen/bootloader/build-timestamp"))
    # The time is in the last cell, whether the property has one or two. A 0 tells us nothing.
    if built and 0 < built[-1] < _PIO_BOOTLOADER:
        raise OutputError(
            "pwm-pio needs a bootloader newer than 2024-09-23, and this Pi's is not. "
            "Run `sudo rpi-eeprom-update -a` and reboot."
        )


def require_pin(chip: Path, channel: int) -> None:
    """Raise OutputError if this channel of the rp1 block would pulse without reaching a pin."""
    node = chip / "device/of_node"
    pins = _RP1_PINS[channel]
    if node.exists() and _routed_pins(node).isdisjoint(pins) and not _routed_by_hand(channel):
        raise OutputError(
            f"no overlay routes rp1 channel {channel} to a pin; plain `dtoverlay=pwm-2chan` routes "
            f"only channels 2 and 3. Give the servo `pin = {pins[0]}` in place of its chip and "
            f"channel, and run {setup_pi(str(pins[0]))}."
        )


def _kernel_fault(release: str) -> str | None:
    """Why pwm-pio cannot be used on this release of the kernel, or None if it can.

    scripts/setup-pi has the same rule and words, and a test compares them.
    """
    version = tuple(map(int, re.findall(r"\d+", release)[:3]))
    if version and version < (6, 6, 62):
        return f"kernel {release} is too old for pwm-pio, which came with 6.6.62."
    if (6, 12) <= version <= (6, 12, 34) or (6, 13) <= version <= (6, 18, 34):
        return f"pwm-pio is likely to crash kernel {release}, as it does 6.12.34 and 6.18.34."
    return None


def _routed_pins(node: Path) -> set[int]:
    """The pins that the device tree gives to the device at `node`.

    The device lists its groups of pins by handle. A group gives its pins as numbers in `brcm,pins`,
    or as names such as "gpio18" in `pins`.
    """
    groups = _read_cells(node / "pinctrl-0")
    pins: set[int] = set()
    for handle in system_path("/proc/device-tree").resolve().rglob("phandle"):
        if any(cell in groups for cell in _read_cells(handle)):
            for path in handle.parent.rglob("brcm,pins"):
                pins.update(_read_cells(path))
            for path in handle.parent.rglob("pins"):
                pins.update(map(int, re.findall(r"gpio(\d+)", read_system(path))))
    return pins


def _routed_by_hand(channel: int) -> bool:
    """Whether `pinctrl set` has routed this channel, which the device tree does not show."""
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
