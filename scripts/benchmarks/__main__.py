"""Each measure yields its figures. The exit status is 1 if any misses its target."""

import os
import sys
import tempfile
import time
from pathlib import Path

from . import (
    attaching,
    calibration,
    commands,
    editor,
    endings,
    footprint,
    gamepad,
    keys,
    programs,
    smoothness,
    sockets,
    timing,
)

MEASURES = [
    *(keys.latency, keys.held_key, keys.holding, keys.resize, keys.emulated),
    smoothness.smoothness,
    *(timing.long_sleeps, timing.busy_core, timing.slow_limits),
    *(footprint.launch, footprint.rest, footprint.memory),
    *(endings.endings, endings.slow_link, endings.stalls),
    *(programs.inverse, programs.busy_program, programs.control_loop),
    *(sockets.line_latency, sockets.flood, sockets.send_status, sockets.million_lines),
    *(attaching.attach_gaps, attaching.attached_latency, attaching.leaks),
    editor.editor,
    gamepad.gamepad,
    calibration.calibration,
    *(commands.workspace, commands.long_motion, commands.bounds),
]


def stolen_seconds():
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def main(names):
    known = {function.__name__: function for function in MEASURES}
    if set(names) - set(known):
        sys.exit(f"Choose from: {' '.join(known)}")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        # Away from the user's robot file, and from the real pins if this is a Pi.
        for name in ("DESKBOT_CONFIG", "PIGPIO_ADDR", "PIGPIO_PORT", "GPIOZERO_PIN_FACTORY"):
            os.environ.pop(name, None)
        os.environ.update(XDG_CONFIG_HOME=folder, XDG_STATE_HOME=folder)
        os.environ.update(DESKBOT_SYSROOT=f"{folder}/pi", LC_ALL="C.UTF-8")
        os.environ["DESKBOT_SOCKET"] = f"{folder}/socket"
        os.chdir(folder)
        for name in names or known:
            start, stolen = time.monotonic(), stolen_seconds()
            for figure in known[name]():
                print(figure, flush=True)
                missed |= figure.missed
            if (share := (stolen_seconds() - stolen) / (time.monotonic() - start)) > 0.02:
                print(f"  (disturbed: this virtual machine's host took {share:.0%} of a core)")
    return missed


sys.exit(main(sys.argv[1:]))
