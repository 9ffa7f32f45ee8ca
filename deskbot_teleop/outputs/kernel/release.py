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
    """Switch off the wires and any running copy; with `sweep`, every other servo too.

    Raises OutputError if a servo may still be powered, but only after stopping all that it can.
    """
    ours = found_channels(wires)
    channels = _choose_channels(ours, sweep)
    with ExitStack() as held:
        # Locking `enable` tells a running copy's watchdog to switch off. Locking `duty_cycle` then
        # waits for that, since the watchdog holds that lock until it has done so.
        _lock_all(held, [channel / "enable" for channel in channels])
        _lock_all(held, [channel / "duty_cycle" for channel in channels])
        watchdog_process.switch_off(channels)
        for channel in channels:
            if is_enabled(channel):
                raise _still_on(channel)
    # A PCA9685 pulses by itself, even on a channel that is not exported or with its driver gone.
    for channel in ours + channels:
        if watchdog_process.is_pca9685(channel.parent):
            _switch_off_unexported(channel)
    for chip in pca9685_chips(ours + channels):
        pca9685.require_answer(chip)
    for wire in wires:
        _require_driver(wire)


def _choose_channels(ours: Sequence[Path], sweep: bool) -> list[Path]:
    """The exported channels to stop: ours, a running copy's, and in a sweep any other servo's."""
    chosen = []
    for device, chip in find_chips().items():
        is_known_kind = kind_of(device) is not None
        for channel in exported_channels(chip):
            # A running copy holds a lock on the `duty_cycle` of each of its channels.
            is_deskbots = channel in ours or watchdog_process.is_locked(channel / "duty_cycle")
            if is_deskbots or (sweep and is_known_kind and is_servo(channel)):
                chosen.append(channel)
    return chosen


def _lock_all(held: ExitStack, paths: Sequence[Path]) -> None:
    """Lock these files until `held` closes, giving up on any that stays locked by another.

    A frozen watchdog never lets go of its locks, and must not keep us from switching off.
    """
    files = []
    for path in paths:
        with suppress(OSError):
            file = os.open(path, os.O_RDONLY)
            files.append(file)
            held.callback(os.close, file)

    def try_every_lock() -> bool:
        # Each is tried, so that one that cannot be had does not keep us from the rest.
        taken = [try_lock(file) for file in files]
        return all(taken)

    wait_until(try_every_lock, WATCHDOG_TIMEOUT)


def _switch_off_unexported(channel: Path) -> None:
    """Switch off a PCA9685's channel that is not exported, since it may be pulsing all the same."""
    path = unwritable_file(channel)
    if path:
        raise no_permission(path)
    if not channel.exists():
        with suppress(OSError):  # If another driver has the channel, it is not our servo's.
            pca9685.export_briefly(channel)


def _require_driver(wire: Wire) -> None:
    """Raise OutputError if the wire is on a PCA9685 that the kernel's driver does not have.

    A chip inside the Pi sends nothing without its driver, but a PCA9685 pulses by itself.
    """
    if kind_of(wire.chip or "") == "pca9685":
        try:
            find_channel(wire)
        except OutputError as fault:
            raise OutputError(f"{fault} Until then, the servos may still be powered.") from fault


def _still_on(channel: Path) -> OutputError:
    """The error for a channel that could not be disabled."""
    path = unwritable_file(channel)
    if path:
        return no_permission(path)
    return OutputError(
        f"{channel} stays enabled, so its servo may still be powered. "
        "Stop whatever else drives it, or cut the servos' supply."
    )
