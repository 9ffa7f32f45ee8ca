"""Stopping the pulses on kernel PWM, whoever sends them."""

import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from ...errors import OutputError
from .. import watchdog_process
from ..base import Wire
from ..watchdog import WATCHDOG_TIMEOUT, wait_until
from . import pca9685
from .checks import found_channels, pca9685_chips
from .chips import find_channel, find_chips, kind_of
from .sysfs import (
    exported_channels,
    is_enabled,
    is_servo,
    no_permission,
    try_lock,
    unwritable_file,
)


def release(wires: Sequence[Wire], sweep: bool) -> None:
    """Switch off the wires and any running copy; with `sweep`, every other servo too."""
    ours = found_channels(wires)
    channels = [
        channel
        for device, chip in find_chips().items()
        for channel in exported_channels(chip)
        if channel in ours
        or watchdog_process.is_locked(channel / "duty_cycle")
        or (sweep and kind_of(device) and is_servo(channel))
    ]
    with ExitStack() as held:
        # These locks fire a running copy's watchdog, which lets go once it has switched off.
        _lock_all(held, [channel / "enable" for channel in channels])
        _lock_all(held, [channel / "duty_cycle" for channel in channels])
        watchdog_process.switch_off(channels)
        for channel in channels:
            if is_enabled(channel):
                raise _still_on(channel)
    for channel in ours + channels:
        if watchdog_process.is_pca9685(channel.parent):
            _clear(channel)
    for chip in pca9685_chips(ours + channels):
        pca9685.require_answer(chip)
    for wire in wires:
        _require_reach(wire)


def _lock_all(held: ExitStack, paths: Sequence[Path]) -> None:
    """Take the locks that can be had. A frozen watchdog keeps its own, and must not stop us."""
    files = []
    for path in paths:
        with suppress(OSError):
            files.append(os.open(path, os.O_RDONLY))
            held.callback(os.close, files[-1])
    wait_until(lambda: sum(map(try_lock, files)) == len(files), WATCHDOG_TIMEOUT)


def _clear(channel: Path) -> None:
    """A PCA9685 may be pulsing whatever the kernel says, even on a channel that is not exported."""
    if path := unwritable_file(channel):
        raise no_permission(path)
    if not channel.exists():
        with suppress(OSError):  # another driver has it, so it is not our servo
            pca9685.export_briefly(channel)


def _require_reach(wire: Wire) -> None:
    """A chip inside the Pi sends nothing without its driver, but a PCA9685 pulses by itself."""
    if kind_of(wire.chip or "") == "pca9685":
        try:
            find_channel(wire)
        except OutputError as fault:
            raise OutputError(f"{fault} Until then, the servos may still be powered.") from fault


def _still_on(channel: Path) -> OutputError:
    if path := unwritable_file(channel):
        return no_permission(path)
    return OutputError(
        f"{channel} stays enabled, so its servo may still be powered. "
        "Stop whatever else drives it, or cut the servos' supply."
    )
