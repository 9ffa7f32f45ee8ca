"""How the head follows the keys."""

import random
import re
import time

import numpy as np

from tests.support.terminal import DESKBOT, LEFT, RIGHT, UP, eventually, kitty

from .harness import (
    HEAD_PIN,
    Figure,
    drain,
    driving,
    emulator,
    head_gaps,
    key_delays,
    repeat_key,
    tilt,
    turns,
)

PICTURE_BYTES = 100  # more than the questions that are asked while a key is down


def latency():
    with driving() as (daemon, screen):
        delays = key_delays(daemon, screen)
    yield Figure("key to first changed pulse, p90", np.percentile(delays, 90) * 1e3, "ms", 10)


def held_key():
    for rows, columns in ((24, 80), (60, 200)):
        gaps, written, seconds = [], 0, 0
        with driving((rows, columns)) as (daemon, screen):
            tilt(screen)
            for key, presses in turns(laps=5):
                seen, start = len(daemon.log), time.monotonic()
                written += repeat_key(screen, key, presses)
                seconds += time.monotonic() - start
                gaps.extend(head_gaps(daemon, seen))
                drain(screen, 0.4)
        size = f"{columns}x{rows}"
        yield Figure(
            f"gap between frames, key held, {size}, p98", np.percentile(gaps, 98) * 1e3, "ms", 28
        )
        yield Figure(f"sent to the terminal, key held, {size}", written / seconds / 1e3, "kB/s", 30)


def holding():
    pauses, coasts, turns = [], [], []
    for delay, rate in ((0.66, 25), (0.5, 12), (0.25, 30)):
        with driving(kitty=True) as (daemon, screen):
            start = time.monotonic()
            for phase, at in [(1, 0), *((2, at) for at in np.arange(delay, 1, 1 / rate)), (3, 1)]:
                drain(screen, start + at - time.monotonic())
                screen.send(kitty(LEFT, phase))
            let_go = daemon.width(HEAD_PIN)
            drain(screen, 0.6)
            times = [start, *(p.time for p in daemon.log if p.pin == HEAD_PIN and p.time > start)]
            pauses.append(np.diff(times).max())
            coasts.append((daemon.width(HEAD_PIN) - let_go) * 90 / 950)
            turns.append(daemon.width(HEAD_PIN) - 1500)
    yield Figure("longest pause in a held turn", max(pauses) * 1e3, "ms", 150)
    yield Figure("coast after letting go", max(coasts), "deg", 5)
    yield Figure("spread of a 1 s hold over repeat settings", max(turns) / min(turns), "x", 1.05)


def emulated():
    rng, delays, gaps = random.Random(4), [], []
    with driving(command=[emulator(), *DESKBOT], kitty=True) as (daemon, screen):
        for key in [LEFT, RIGHT] * 30:
            for _ in range(rng.randrange(6, 10)):  # changing the view keeps the screen busy
                screen.send(kitty("v") + kitty("v", 3))
                drain(screen, rng.uniform(0.03, 0.05))
            seen, pressed = len(daemon.log), time.monotonic()
            screen.send(key + kitty(key, 3))
            drain(screen, 0.15)
            delays.append(daemon.log[seen].time - pressed)
        tilt(screen, UP + kitty(UP, 3))
        pictures = 0
        for key in [LEFT, RIGHT] * 8:
            screen.send(key)
            drain(screen, 0.3)
            seen = len(daemon.log)
            pictures += sum(drain(screen, 0.05) > PICTURE_BYTES for _ in range(14))
            gaps.extend(head_gaps(daemon, seen))
            screen.send(kitty(key, 3))
            drain(screen, 0.3)
    latest = np.percentile(delays, 90) * 1e3
    yield Figure("emulated, screen busy: key to pulse, p90", latest, "ms", 30)
    yield Figure("  gap between frames, key held, p98", np.percentile(gaps, 98) * 1e3, "ms", 30)
    yield Figure("  pictures a second meanwhile", pictures / (16 * 0.7), "", least=2)


def resize():
    """Drag the window's corner for three seconds, and then press a key."""
    with driving((40, 120)) as (_, screen):
        for step in range(90):
            screen.child.setwinsize(40 + step // 6, 120 + step)
            drain(screen, 1 / 30)
        screen.resize(55, 210)
        dragged = time.monotonic()
        screen.send(LEFT)
        # This includes the harness's time to interpret so large a screen.
        eventually(lambda: re.search(r"rotate +[1-5]\.\d", screen.text), 60, screen.read)
        waited = time.monotonic() - dragged
    yield Figure("end of a window drag to the next key's picture", waited, "s", 0.5)
