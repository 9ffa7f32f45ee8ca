"""Storing and removing our script, among pigpiod's 32 slots for scripts.

pigpiod has no locks, but scripts outlive their client, so they show who is driving. A deskbot
script whose frame number keeps changing belongs to a live copy of this program. Any other halts by
itself, and can then be deleted. Deleting a running script would skip its last steps, and leave its
pins on.
"""

import random
import time
from collections.abc import Iterable, Sequence

from ...errors import OutputError
from ...hints import command
from ..base import HEARTBEAT, Wire, second_copy_error
from . import script
from .connection import REPLY_TIMEOUT, Daemon, Refused
from .protocol import Command, request
from .script import ScriptStatus

_SLOTS = range(32)

Scripts = dict[int, ScriptStatus]  # The key is the slot.


def stored(daemon: Daemon, slots: Iterable[int] = _SLOTS) -> Scripts:
    """Read every program's scripts in these slots, in one round trip."""
    slots = list(slots)
    statuses = map(ScriptStatus.of, daemon.ask(map(script.status_request, slots)))
    return {slot: status for slot, status in zip(slots, statuses, strict=True) if status}


def deskbot_scripts(scripts: Scripts) -> Scripts:
    """Those of the scripts that any copy of this program stored."""
    return {slot: status for slot, status in scripts.items() if status.is_deskbots}


def read_deskbot_scripts(daemon: Daemon) -> Scripts:
    """Read deskbot's scripts. Raises OutputError if other programs' leave no slot for a new one."""
    scripts = stored(daemon)
    if len(scripts) - len(deskbot_scripts(scripts)) == len(_SLOTS):
        raise OutputError(
            f"other programs' scripts fill all {len(_SLOTS)} of pigpiod's slots, and the watchdog "
            "needs one. Clear them with `sudo systemctl restart pigpiod`."
        )
    return deskbot_scripts(scripts)


def in_use(daemon: Daemon, scripts: Scripts) -> bool:
    """Whether a live copy is sending frames to any of these scripts.

    This waits until one gets a frame, or all have halted. A script halts by itself without frames,
    so one that runs on past the deadline counts as in use.
    """
    deadline = time.monotonic() + 2 * REPLY_TIMEOUT
    running = _still_running(scripts)
    while running:
        time.sleep(HEARTBEAT / 4)
        before = running
        running = _still_running(deskbot_scripts(stored(daemon, before)))
        has_new_frame = any(status.frame != before[slot].frame for slot, status in running.items())
        if has_new_frame or time.monotonic() > deadline:
            return True
    return False


def install(daemon: Daemon, wires: Sequence[Wire], nonce: int) -> int:
    """Clear away what dead copies left, and run our script. Returns its slot."""
    try:
        return _install(daemon, wires, nonce)
    except Refused:
        # A copy that starts at the same moment can garble our script, or delete it. A second try
        # finds that copy driving. The pause is random, in case that copy was refused too.
        time.sleep(HEARTBEAT * random.uniform(1, 2))
        return _install(daemon, wires, nonce)


def _install(daemon: Daemon, wires: Sequence[Wire], nonce: int) -> int:
    """Make one try at `install`. Raises SecondCopy if another copy is driving, or starting."""
    earlier_scripts = read_deskbot_scripts(daemon)
    if in_use(daemon, earlier_scripts):
        raise second_copy_error()
    _delete(daemon, earlier_scripts)
    slot = daemon.call("store_script", script.text(wires, nonce))
    daemon.call("update_script", slot, script.parameters(wires, nonce))
    deadline = time.monotonic() + REPLY_TIMEOUT
    while True:
        scripts = deskbot_scripts(stored(daemon))
        nonces = {status.nonce for status in scripts.values()}
        if nonces != {nonce}:  # Another copy started at the same moment.
            raise second_copy_error()
        # A script that is still not ready at the deadline is run anyway, so that pigpiod says why.
        if scripts[slot].ready or time.monotonic() > deadline:
            daemon.call("run_script", slot, script.parameters(wires, nonce))
            return int(slot)
        time.sleep(0.002)


def retire(daemon: Daemon, scripts: Scripts) -> None:
    """Have these scripts switch their pins off and halt, and then delete them.

    We cannot switch the pins off for them, since an older release's script does not say which it
    has. Raises OutputError if one will not halt.
    """
    deadline = time.monotonic() + 2 * REPLY_TIMEOUT
    daemon.ask(script.halt_request(slot, status.nonce) for slot, status in scripts.items())
    while True:
        scripts = _still_stored(daemon, scripts)
        if not _still_running(scripts):
            break
        if time.monotonic() > deadline:
            raise OutputError(
                f"a script in pigpiod on {daemon.address} will not stop, so the servos may still "
                "be powered. Cut their supply, or run `sudo systemctl restart pigpiod` and then "
                f"{command('release')}."
            )
        time.sleep(0.005)
    _delete(daemon, scripts)


def driven_pins(daemon: Daemon) -> set[int]:
    """The pins that any copy's running script has, and will switch off by itself."""
    running = _still_running(deskbot_scripts(stored(daemon)))
    return {pin for status in running.values() for pin in status.pins}


def _still_stored(daemon: Daemon, scripts: Scripts) -> Scripts:
    """Read these scripts again, leaving out any whose slot is now empty or has another script."""
    now = deskbot_scripts(stored(daemon, scripts))
    return {slot: status for slot, status in now.items() if status.nonce == scripts[slot].nonce}


def _still_running(scripts: Scripts) -> Scripts:
    return {slot: status for slot, status in scripts.items() if status.running}


def _delete(daemon: Daemon, slots: Iterable[int]) -> None:
    """Empty these slots. Errors are ignored, since someone else may just have done the same."""
    daemon.ask(request(Command.DELETE_SCRIPT, slot) for slot in slots)
