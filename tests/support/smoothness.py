"""How evenly the head moves, by counted frames. The tests and the benchmark share these."""

from functools import lru_cache
from types import SimpleNamespace

import numpy as np

from deskbot_teleop import Robot
from deskbot_teleop.remote.head import RemoteHead
from scripts.examples.follow_face import Face, Follower
from tests.support.robots import figures, on_dma
from tests.support.stepped import Hands, Program
from tests.support.terminal import LEFT, UP

PERIOD = 0.02
KEYS = (LEFT, UP, "d", "w")  # for rotate, tilt, cant and height


def run_events(hands, events, seconds):
    """The coordinates after each frame, with each (time, action) done at its own time."""
    start, events, track = hands.now, sorted(events, key=lambda event: event[0]), []
    for frame in range(1, round(seconds / PERIOD) + 1):
        while events and events[0][0] < frame * PERIOD:
            time, action = events.pop(0)
            hands.now = start + time
            action()
        hands.now = start + frame * PERIOD
        hands.frame()
        track.append(figures(hands.pose))
    return np.array(track)


def ripple(places):
    """The standard deviation of the speed, over its mean."""
    speeds = np.diff(places)
    return speeds.std() / abs(speeds.mean())


def hold_key(key, rate, delay=0.25, seconds=1.0, phase=0.003):
    """The track of a key held in a plain terminal, and the time of its last repeat."""
    hands = Hands(Robot.default(), kitty=False)
    if key == LEFT:  # for room to turn
        Program(hands)("pose rotate=-60")
    elif key == "w":
        Program(hands)("pose height=42")
    hands.run()
    times = phase + np.array([0, *np.arange(delay, seconds, 1 / rate)])
    events = [(time, lambda: hands.send(key)) for time in times]
    return run_events(hands, events, seconds + 1), times[-1]


def coast(rate, delay):
    """Degrees that a held arrow turns on, from half an interval after its last repeat."""
    track, last = hold_key(LEFT, rate, delay)
    times = PERIOD * np.arange(1, len(track) + 1)
    return track[-1, 0] - np.interp(last + 0.5 / rate, times, track[:, 0])


def held_speed(motion, rate):
    """A held key's ripple and its mean speed, once it is under way."""
    track, _ = hold_key(KEYS[motion], rate, seconds=1.2)
    places = track[35:58, motion]
    return ripple(places), np.diff(places).mean() / PERIOD


def follow_ramp(rate, gesture=None):
    """The ripple and the lag in seconds, on a ramp of 20°/s that is sent so often a second."""
    hands = Hands(Robot.default(), kitty=False)
    send = Program(hands)
    send("pose rotate=-40")
    hands.run()

    def line(time):
        return lambda: send(f"pose rotate={20 * time - 40} seconds={2 / rate + 0.02}")

    events = [(time, line(time)) for time in np.arange(0.003, 3, 1 / rate)]
    if gesture:
        events.append((1.2, lambda: send(f"play {gesture}")))
    places = run_events(hands, events, 3)[50:, 0]
    times = PERIOD * np.arange(50, 150)  # at which each frame is sent, were it to take no time
    return ripple(places), np.mean(times + PERIOD - (places + 40) / 20)


class SteppedHead(RemoteHead):
    """A connected head with no socket. It cannot wait for a move."""

    def __init__(self, hands):
        self._connection = SimpleNamespace(ask=Program(hands))


def show_faces(hands, pictures, rate=15):
    """Give follow_face.py the faces in each picture. Returns the track, and the lines printed."""
    said = []
    say = lru_cache(maxsize=1)(said.append)  # Like the example's own, this leaves out repeats.
    follower = Follower(SteppedHead(hands), hands.now, say)

    def show(faces):
        return lambda: follower.see(faces, hands.now)

    events = [(0.003 + index / rate, show(faces)) for index, faces in enumerate(pictures)]
    return run_events(hands, events, len(pictures) / rate), said


def still_face_changes(seed, noise=1.0, seconds=20):
    """Frames a second in which any pulse changes, while a still face is seen 15 times a second.

    `noise` is the standard deviation, in pixels, of the face's place and width. A pixel is 0.2°.
    """
    rng = np.random.default_rng(seed)
    face = np.array([rng.uniform(-100, 100), rng.uniform(-60, 60), 70])
    settling = 2  # seconds
    errors = rng.normal(0, noise, (15 * (settling + seconds), 3))
    hands = Hands(Robot.default(), kitty=False)
    show_faces(hands, [[Face(*(face + error))] for error in errors])
    widths = [on_dma(frame) for frame in hands.pins.frames[-round(seconds / PERIOD) :]]
    return np.diff(widths, axis=0).any(axis=1).sum() / seconds
