"""Every ordered triple of commands, against a model of the manual's rules.

A tracker has just begun to turn the head from -60° to 80°. The commands follow 0.12 s apart, so
that no source's claim runs out meanwhile. Each moves a coordinate of its own: programs rotate, keys
and drags tilt, the stick cants, and gestures rise.
"""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from tests.support.pads import RX
from tests.support.robots import figures
from tests.support.slow import mostly_slow
from tests.support.stepped import Player, Program
from tests.support.terminal import UP, mouse

ROTATE, TILT, CANT, HEIGHT = range(4)
HOME = (0, 0, 0, 50)
STICK_CANT = 13.8  # at 0.6 of its travel
SLACK = 0.7  # A canted head tilts about its own ear, which changes the other angles a little.


class World:
    def __init__(self):
        self.person = Player("[keys.gestures]\n'rise.csv' = 'n'")
        self.tracker = Program(self.person, "tracker")
        self.other = Program(self.person, "other")
        self.tracker("pose rotate=-60")
        self.person.run()
        self.tracker("pose rotate=80")

    def key(self, name):
        self.person.page.handle([name])
        self.person.page.finish_jobs()


class Model:
    """Each coordinate is an interval, since the manual does not say just where braking ends."""

    def __init__(self):
        self.gaze = exactly((80, 0, 0, 50))
        self.driver, self.glider, self.gesturer = "tracker", "tracker", None
        self.stick, self.stick_is_over = 0, False
        self.frozen = None  # where a stop in mid-gesture left the head
        self.powered, self.barred_by_person, self.held = True, False, False
        self.braking = None  # where the head would stop now

    @property
    def rest(self):
        if self.frozen is not None:
            return self.frozen
        return self.gaze + exactly((0, 0, self.stick, 0))

    def admits_programs(self):
        person_drives = self.driver in ("keyboard", "gamepad")
        return self.powered and not (self.barred_by_person or self.held or person_drives)

    def go_by_what_is_seen(self):
        if self.frozen is not None:
            self.gaze, self.frozen = self.frozen, None

    def brake_glide(self):
        if self.glider:
            moving = [ROTATE] if self.glider != "keyboard" else [ROTATE, TILT, CANT, HEIGHT]
            for motion in moving:
                # Under an offset, the gaze may be anywhere from the head to its own target.
                is_displaced = motion != ROTATE or self.stick
                also = self.gaze[motion] if is_displaced else self.braking[motion]
                self.gaze[motion] = hull(self.braking[motion], also)
        self.glider = None

    def take_over(self, name):
        self.go_by_what_is_seen()
        self.driver = name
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

    def persons_gesture(self):
        if self.powered:
            self.go_by_what_is_seen()
            self.gesturer = "keyboard"

    def target(self, name, rotate):
        if self.admits_programs() and self.driver in (None, name):
            self.gaze[ROTATE] = rotate
            self.driver, self.glider, self.frozen = name, name, None

    def programs_gesture(self):
        if self.admits_programs() and self.gesturer != "keyboard":
            self.gesturer, self.frozen = "program", None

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

    def hold(self, by_person):
        self.stop()
        self.barred_by_person |= by_person
        self.held = True

    def release(self, by_person):
        self.stop()
        self.barred_by_person |= by_person
        self.powered = False

    def power(self, by_person):
        if by_person or not self.barred_by_person:
            self.powered, self.barred_by_person, self.held = True, False, False


def exactly(pose):
    return np.array([pose, pose], dtype=float).T


def hull(*intervals):
    return np.min(intervals), np.max(intervals)


COMMANDS = {
    "step": (lambda w: w.person.send(UP), Model.step),
    "drag": (lambda w: w.person.send(mouse(0, 40, 12) + mouse(32, 40, 11)), Model.drag),
    "stick": (lambda w: w.person.push(RX, 0.6, 0), Model.push_stick),
    "centre": (lambda w: w.person.tap(304), Model.centre),
    "h": (lambda w: w.key("h"), Model.home),
    "gesture key": (lambda w: w.key("n"), Model.persons_gesture),
    "Space": (lambda w: w.key("space"), lambda m: m.hold(by_person=True)),
    "Select": (lambda w: w.person.tap(314), lambda m: m.release(by_person=True)),
    "Enter": (lambda w: w.key("enter"), lambda m: m.power(by_person=True)),
    "target": (lambda w: w.tracker("pose rotate=70"), lambda m: m.target("tracker", 70)),
    "leave": (lambda w: w.person.controller.leave(w.tracker.source), Model.leave),
    "rival": (lambda w: w.other("pose rotate=60"), lambda m: m.target("other", 60)),
    "play": (lambda w: w.other("play rise.csv"), Model.programs_gesture),
    "stop": (lambda w: w.other("stop"), Model.stop),
    "hold": (lambda w: w.other("hold"), lambda m: m.hold(by_person=False)),
    "release": (lambda w: w.other("release"), lambda m: m.release(by_person=False)),
    "power": (lambda w: w.other("power"), lambda m: m.power(by_person=False)),
}


def compare(names):
    world, model = World(), Model()
    for name in names:
        *_, before, now = world.person.wait(0.12)
        farthest = now + 5 * (now - before)  # Braking takes up to nine frames, at half the speed.
        model.braking = np.sort([now, farthest], axis=0).T
        if abs(now[CANT]) > 1:  # A head that brakes from a turn trades some of its cant for tilt.
            model.braking[TILT] += (-1.5, 1.5)
        in_world, in_model = COMMANDS[name]
        in_world(world)
        in_model(model)
        assert world.person.controller.snapshot.driver == model.driver, names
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
