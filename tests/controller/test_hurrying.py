"""A still head answers a command at once. The real loop runs here, on the test's own clock."""

import random
from itertools import cycle

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import Pose
from deskbot_teleop.controller.clock import Bell, FrameClock
from deskbot_teleop.controller.move import KEYBOARD, Source
from deskbot_teleop.controller.servos import ServoController
from deskbot_teleop.playback.offsets import PacedGesture
from deskbot_teleop.playback.recorder import MemoryRecorder
from tests.support.stepped import Stepped

PROGRAM = Source("tracker")


class Timeline(Bell):
    """Runs a controller's loop, and gives it each planned command when its time comes."""

    def __init__(self, robot, **options):
        super().__init__()
        self.rig = Stepped(robot, **options)
        self.controller = self.rig.controller
        self.now, self.sleeps, self.starts, self._plan = 0.0, 0, [], []
        self._loop = self.controller.runner._loop
        self.clock = self._loop.clock = FrameClock(lambda: self.now, self.sleep, bell=self)
        self.run(1)

    def sleep(self, seconds):
        self._pass(seconds, is_over=lambda: False)

    def wait(self, seconds):
        return self._pass(seconds, is_over=lambda: Bell.wait(self, 0))

    def _pass(self, seconds, is_over):
        self.sleeps += 1
        end = self.now + seconds
        while not is_over():
            if not self._plan or self._plan[0][0] > end:
                self.now = end
                return False
            self.now, command = self._plan.pop(0)
            command(self.controller)
        return True

    def run(self, seconds, *plan):
        """When each frame began, in seconds from now. The plan pairs times with commands."""
        begun, seen = self.now, len(self.starts)
        self._plan = [(begun + at, command) for at, command in plan]
        while self.now < begun + seconds - 1e-9:
            self.starts.append(self.now)
            self._loop.cycle()
        return np.array(self.starts[seen:]) - begun

    def changes(self):
        """When each frame began that changed a pulse."""
        has_changed = np.diff(self.rig.pins.frames, axis=0).any(axis=1)
        return np.array(self.starts[1:])[has_changed]


@pytest.fixture
def timeline(robot):
    return Timeline(robot)


def step(controller):
    controller.step("rotate", 5, KEYBOARD)


def target(degrees):
    return lambda controller: controller.move(Pose.from_angles(rotate=degrees), by=PROGRAM)


def hurry(controller):
    """As a command does that turns out to move nothing."""
    controller.runner.hurry()


def stick(controller):
    controller.displace({"rotate": 10}, controller.new_token(KEYBOARD))


def nod(controller):
    gesture = PacedGesture(controller.robot, "nod")
    controller.begin_motion(controller.pending_move(PROGRAM), lambda _: gesture)


def release(controller):
    controller.release(KEYBOARD)


@pytest.mark.parametrize("command", [step, target(5), stick, release])
def test_a_command_changes_the_pulses_of_a_still_head_at_once(timeline, command):
    timeline.run(0.03, (0.008, command))
    assert timeline.changes()[timeline.changes() > 1][0] == approx(1.008)


@pytest.mark.parametrize("command", [step, stick, nod])
def test_the_frames_after_a_hurried_one_are_a_period_apart(timeline, command):
    assert timeline.run(0.08, (0.008, command)) == approx([0, 0.008, 0.028, 0.048, 0.068])


def test_a_servo_that_is_being_calibrated_answers_at_once(robot):
    timeline = Timeline(robot, kind=ServoController)
    timeline.controller.power(KEYBOARD)
    timeline.run(1)
    starts = timeline.run(0.02, (0.008, lambda servos: servos.move([1600] * 4)))
    assert starts == approx([0, 0.008])


def test_a_command_just_after_a_frame_waits_out_the_shortest_rest(timeline):
    """That frame may have been written as a heartbeat."""
    assert timeline.run(0.02, (0.001, step)) == approx([0, 0.005])


def test_a_moving_head_is_not_hurried(timeline):
    timeline.run(0.1, (0.008, target(80)))
    starts = timeline.run(0.2, *((0.007 * n, target(80 + n / 10)) for n in range(1, 25)))
    assert np.diff(starts) == approx(0.02)


def test_a_slow_glide_is_not_hurried_while_its_pulses_stay_the_same(timeline):
    timeline.controller.move(Pose.from_angles(rotate=0.2), by=PROGRAM, seconds=10)
    timeline.run(0.5)
    starts = timeline.run(0.1, (0.008, hurry))
    assert np.diff(starts) == approx(0.02)


def test_a_slow_link_that_has_enough_frames_in_hand_is_not_hurried(timeline):
    timeline.rig.pins.ready = lambda: False
    assert np.diff(timeline.run(0.1, (0.008, step))) == approx(0.02)


@pytest.mark.parametrize("interval", [0.002, 0.03, 0.1, 0.3])
def test_two_changed_frames_never_come_within_a_period(timeline, interval):
    rng = random.Random(1)
    times = np.cumsum([rng.uniform(0, 2 * interval) for _ in range(300)])
    timeline.run(times[-1], *((at, target(rng.choice([0, 0.001, 0.1, 1]))) for at in times))
    assert np.diff(timeline.changes()).min() == approx(0.02)


@pytest.mark.parametrize("interval", [0.003, 0.013, 0.066, 0.207])
@pytest.mark.parametrize("commands", [[hurry], [target(0)], [target(0.1), target(0)]])
def test_a_flood_of_commands_gains_one_frame_at_most(timeline, interval, commands):
    starts = timeline.run(5, *zip(np.arange(interval, 5, interval), cycle(commands)))
    leads = 0.02 * np.arange(len(starts)) - starts
    assert leads.min() > -1e-9
    assert leads.max() < 0.02 + 1e-9


def test_a_recording_of_many_taps_keeps_time(timeline):
    recorder = MemoryRecorder()
    timeline.controller.record(recorder)
    timeline.run(0.5, (0.008, step))  # A recording begins with its first movement.
    before = recorder.seconds
    timeline.run(10, *((0.507 * n, step) for n in range(1, 16)))
    assert recorder.seconds - before == approx(10, abs=0.021)


def test_rest_takes_one_sleep_a_frame(timeline):
    before = timeline.sleeps
    assert len(timeline.run(1)) == timeline.sleeps - before == 50


@pytest.mark.parametrize(
    "command",
    [
        lambda controller: controller.snapshot,
        lambda controller: controller.runner.status,
        lambda controller: controller.is_driving(PROGRAM),
        lambda controller: controller.new_token(KEYBOARD),
        lambda controller: controller.claim(PROGRAM),
        lambda controller: controller.pending_move(PROGRAM),
    ],
)
def test_a_call_that_moves_nothing_hurries_no_frame(timeline, command):
    assert np.diff(timeline.run(0.1, (0.008, command))) == approx(0.02)


def test_other_work_is_told_that_a_command_has_cut_the_slack_short(timeline):
    slacks = []

    def paint(controller):
        slacks.append(controller.runner.wait_for_slack())

    def step_and_paint(controller):
        step(controller)
        paint(controller)

    timeline.run(0.02, (0.001, paint), (0.002, step_and_paint), (0.006, paint))
    assert slacks == approx([0.018, 0.002, 0.018])


def test_other_work_is_promised_no_more_than_a_period_while_the_lead_is_given_back(timeline):
    slacks = []
    timeline.run(
        0.02,
        (0.001, hurry),
        (0.006, lambda controller: slacks.append(controller.runner.wait_for_slack())),
    )
    assert slacks == approx([0.02])


def test_a_bell_that_is_rung_twice_is_heard_once():
    bell = Bell()
    bell.ring()
    bell.ring()
    assert [bell.wait(0), bell.wait(0)] == [True, False]
