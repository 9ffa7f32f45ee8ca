"""Every ordered triple of commands, against a model of the manual's rules.

A tracker has just begun to turn the head from -60° to 80°. The commands follow 0.12 s apart, so
that no source's claim runs out meanwhile. Each moves a coordinate of its own: programs rotate, keys
and drags tilt, the stick cants, and gestures rise. The tracker is an ordinary program, or is in the
background.
"""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from tests.support.pads import (
    RX,
    SELECT,
    SOUTH,
)
from tests.support.robots import figures
from tests.support.slow import mostly_slow
from tests.support.stepped import Player, Program
from tests.support.terminal import UP, mouse

ROTATE, TILT, CANT, HEIGHT = range(4)
BACKGROUND, PROGRAM, PERSON = range(3)
HOME = (0, 0, 0, 50)
STICK_CANT = 13.8  # at 0.6 of its travel
SLACK = 0.7  # A canted head tilts about its own ear, which changes the other angles a little.


class World:
    def __init__(self, trackers_rank):
        self.person = Player("[keys.gestures]\n'rise.csv' = 'n'")
        self.tracker = Program(self.person, "tracker")
        self.other = Program(self.person, "other")
        if trackers_rank == BACKGROUND:
            self.tracker("background")
        self.tracker("pose rotate=-60")
        self.person.run()
        self.tracker("pose rotate=80")

    def key(self, name):
        self.person.handle([name])
        self.person.page.finish_jobs()


class Model:
    """Each coordinate is an interval, since the manual does not say just where braking ends."""

    def __init__(self, trackers_rank):
        self.rank = {"tracker": trackers_rank, "other": PROGRAM, None: BACKGROUND}
        self.rank |= {"keyboard": PERSON, "gamepad": PERSON}
        self.last_driver = "tracker"
        self.gaze = exactly((80, 0, 0, 50))
        self.driver, self.glider, self.gesturer = "tracker", "tracker", None
        self.gliding_in = [ROTATE]  # the coordinates that the glide changes
        self.stick, self.stick_is_over = 0, False
        self.frozen = None  # where a stop in mid-gesture left the head
        self.powered, self.barred_below, self.held = True, BACKGROUND, False
        self.braking = None  # where the head would stop now

    @property
    def rest(self):
        if self.frozen is not None:
            return self.frozen
        return self.gaze + exactly((0, 0, self.stick, 0))

    def admits(self, name):
        return self.powered and not self.held and self.rank[name] >= self.rank[self.last_driver]

    def go_by_what_is_seen(self):
        if self.frozen is not None:
            self.gaze, self.frozen = self.frozen, None

    def brake_glide(self):
        if self.glider:
            for coordinate in self.gliding_in:
                # Under an offset, the gaze may be anywhere from the head to its own target.
                is_displaced = coordinate != ROTATE or self.stick
                also = self.gaze[coordinate] if is_displaced else self.braking[coordinate]
                self.gaze[coordinate] = hull(self.braking[coordinate], also)
        self.glider = None

    def take_over(self, name):
        self.go_by_what_is_seen()
        self.driver = self.last_driver = name
        if self.gesturer != "keyboard":
            self.gesturer = None

    def drag(self, degrees=3):
        if self.powered:
            self.take_over("keyboard")
            self.brake_glide()
            self.gaze[TILT] += degrees
            self.gesturer = None

    def step(self):
        self.drag(degrees=2)

    def push_stick(self):
        """One that was already over has either not moved, or been let go by a stop."""
        if self.powered and not self.stick_is_over:
            self.take_over("gamepad")
            if self.glider != "keyboard":
                self.brake_glide()
            self.stick = STICK_CANT
        self.stick_is_over = True

    def centre(self):
        self.go_by_what_is_seen()
        self.gaze[CANT] += self.stick
        self.stick = 0

    def home(self):
        if self.powered:
            self.take_over("keyboard")
            self.gaze, self.glider = exactly(HOME), "keyboard"
            self.gliding_in = [ROTATE, TILT, CANT, HEIGHT]

    def persons_gesture(self):
        if self.powered:
            self.go_by_what_is_seen()
            self.gesturer = "keyboard"

    def target(self, name, rotate):
        outranks_driver = self.rank[name] > self.rank[self.driver]
        if self.admits(name) and (self.driver in (None, name) or outranks_driver):
            self.gaze[ROTATE] = rotate
            self.driver, self.glider, self.frozen = name, name, None
            self.last_driver = name
            if self.gesturer and self.rank[name] > self.rank[self.gesturer]:
                self.gesturer = None
                self.gliding_in = [ROTATE, HEIGHT]  # The head comes down from the gesture too.

    def programs_gesture(self, name):
        if self.admits(name) and self.rank[name] >= self.rank[self.gesturer]:
            self.gesturer, self.frozen = name, None

    def leave(self):
        if self.driver == "tracker":
            self.driver = None

    def stop(self):
        if self.gesturer or self.frozen is not None:
            self.brake_glide()
            self.gaze[CANT] += self.stick
            self.frozen = self.braking.copy()
        else:
            self.gaze = self.braking.copy()
        self.glider, self.gesturer, self.stick = None, None, 0

    def hold(self, name):
        self.stop()
        self.barred_below = max(self.barred_below, self.rank[name])
        self.held = True

    def release(self, name):
        self.stop()
        self.barred_below = max(self.barred_below, self.rank[name])
        self.powered = False

    def power(self, name):
        if self.rank[name] >= self.barred_below:
            self.powered, self.barred_below, self.held = True, BACKGROUND, False


def exactly(pose):
    return np.array([pose, pose], dtype=float).T


def hull(*intervals):
    return np.min(intervals), np.max(intervals)


COMMANDS = {
    "step": (lambda w: w.person.send(UP), Model.step),
    "drag": (lambda w: w.person.send(mouse(0, 40, 12) + mouse(32, 40, 11)), Model.drag),
    "stick": (lambda w: w.person.push(RX, 0.6, 0), Model.push_stick),
    "centre": (lambda w: w.person.tap(SOUTH), Model.centre),
    "h": (lambda w: w.key("h"), Model.home),
    "gesture key": (lambda w: w.key("n"), Model.persons_gesture),
    "Space": (lambda w: w.key("space"), lambda m: m.hold("keyboard")),
    "Select": (lambda w: w.person.tap(SELECT), lambda m: m.release("keyboard")),
    "Enter": (lambda w: w.key("enter"), lambda m: m.power("keyboard")),
    "target": (lambda w: w.tracker("pose rotate=70"), lambda m: m.target("tracker", 70)),
    "leave": (lambda w: w.tracker.disconnect(), Model.leave),
    "rival": (lambda w: w.other("pose rotate=60"), lambda m: m.target("other", 60)),
    "play": (lambda w: w.other("play rise.csv"), lambda m: m.programs_gesture("other")),
    "stop": (lambda w: w.other("stop"), Model.stop),
    "hold": (lambda w: w.other("hold"), lambda m: m.hold("other")),
    "release": (lambda w: w.other("release"), lambda m: m.release("other")),
    "power": (lambda w: w.other("power"), lambda m: m.power("other")),
}
TRACKERS_COMMANDS = {
    "its play": (lambda w: w.tracker("play rise.csv"), lambda m: m.programs_gesture("tracker")),
    "its hold": (lambda w: w.tracker("hold"), lambda m: m.hold("tracker")),
    "its release": (lambda w: w.tracker("release"), lambda m: m.release("tracker")),
    "its power": (lambda w: w.tracker("power"), lambda m: m.power("tracker")),
}
# In these, a tracker in the background meets the other program, and a person.
BETWEEN_RANKS = ["rival", "play", "hold", "release", "power", "target", "leave", "step"]
BETWEEN_RANKS += TRACKERS_COMMANDS


def compare(names, trackers_rank=PROGRAM):
    world, model = World(trackers_rank), Model(trackers_rank)
    for name in names:
        *_, before, now = world.person.wait(0.12)
        farthest = now + 5 * (now - before)  # Braking takes up to nine frames, at half the speed.
        model.braking = np.sort([now, farthest], axis=0).T
        if abs(now[CANT]) > 1:  # A head that brakes from a turn trades some of its cant for tilt.
            model.braking[TILT] += (-1.5, 1.5)
        in_world, in_model = (COMMANDS | TRACKERS_COMMANDS)[name]
        in_world(world)
        in_model(model)
        driver = world.person.controller.snapshot.driver
        assert (driver and driver.name) == model.driver, names
    world.person.run(400 if model.powered else 2)
    low, high = model.rest.T
    rest = figures(world.person.pose)
    assert np.clip(rest, low, high) == pytest.approx(rest, abs=SLACK), names
    assert any(world.person.widths) == model.powered, names
    assert world.person.controller.snapshot.programs_kept_out == model.held, names


@pytest.fixture(autouse=True)
def rise():
    Path("rise.csv").write_text("time,height\n0,0\n0.25,6\n0.5,6")


@pytest.mark.parametrize("first", mostly_slow(COMMANDS, quick=6))
def test_every_pair_of_commands_does_what_the_manual_says(first):
    for second in COMMANDS:
        compare([first, second])


@pytest.mark.slow
@pytest.mark.parametrize("first", COMMANDS)
def test_every_triple_of_commands_does_what_the_manual_says(first):
    for others in product(COMMANDS, repeat=2):
        compare([first, *others])


@pytest.mark.parametrize("first", mostly_slow(BETWEEN_RANKS, quick=2))
def test_every_pair_does_so_while_the_tracker_is_in_the_background(first):
    for second in COMMANDS | TRACKERS_COMMANDS:
        compare([first, second], BACKGROUND)


@pytest.mark.slow
@pytest.mark.parametrize("first", BETWEEN_RANKS)
def test_every_triple_between_the_ranks_does_so_too(first):
    for others in product(BETWEEN_RANKS, repeat=2):
        compare([first, *others], BACKGROUND)
