"""The controller, a frame at a time."""

import random
from contextlib import suppress

import numpy as np
import pytest

from deskbot_teleop import Pose, UnreachablePose
from deskbot_teleop.controller.move import KEYBOARD, Outcome, Source
from deskbot_teleop.controller.power import Power
from deskbot_teleop.controller.servos import ServoController
from deskbot_teleop.errors import OutputError, Outranked, Unpowered
from deskbot_teleop.playback.offsets import PacedGesture
from deskbot_teleop.playback.recorder import Recorder
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.robot.edges import pull_into_reach
from tests.support.robots import BUILDS, HOME_WIDTHS, OFF, assert_gentle, build
from tests.support.slow import mostly_slow
from tests.support.stepped import Stepped

ROBOTS = {
    "crooked": "calibration = {zero = [3, -4, 2, 6], mount = [2, -1.5], play = [1, 1, 2, 1]}",
    **BUILDS,
    "sluggish": "limits = {speed = 30, acceleration = 90}",
}
PROGRAMS = Source("one"), Source("two")
FAR = Pose.from_angles(rotate=80)


@pytest.fixture
def rig(robot):
    rig = Stepped(robot)
    rig.run()
    return rig


def begin(controller, by, motion):
    move = controller.pending_move(by)
    controller.begin_motion(move, lambda _: motion)
    return move


def random_command(rng, controller, gestures):
    robot, motions = controller.robot, controller.robot.top.coordinate_names
    far = Pose.from_angles(*(rng.uniform(-m, m) for m in (100, 45, 45)), rng.uniform(20, 120))
    rates = {motion: rng.uniform(-150, 150) for motion in rng.sample(motions, rng.randrange(4))}
    step = rng.choice(motions), rng.uniform(-20, 20)
    aim = {motion: rng.uniform(-60, 60) for motion in rng.sample(motions[:-1], 2)}
    return rng.choice(
        [
            lambda: controller.step(*step, KEYBOARD),
            lambda: controller.jog(rates, controller.new_token(KEYBOARD)),
            lambda: controller.aim(aim, controller.new_token(KEYBOARD)),
            lambda: controller.displace(aim, controller.new_token(KEYBOARD)),
            lambda: controller.move(far, by=KEYBOARD),
            lambda: controller.move(pull_into_reach(robot, far), by=KEYBOARD),
            lambda: begin(controller, KEYBOARD, rng.choice(gestures)),
            lambda: controller.move(pull_into_reach(robot, far), by=rng.choice(PROGRAMS)),
            lambda: begin(controller, PROGRAMS[0], PacedGesture(robot, "circle")),
            lambda: begin(controller, KEYBOARD, PacedGesture(robot, "nod", 3)),
            lambda: controller.stop(KEYBOARD),
        ]
    )


@pytest.mark.parametrize("name", mostly_slow(ROBOTS))
def test_random_commands_from_several_sources_keep_every_limit_and_come_to_rest(name):
    rng, robot = random.Random(8), build(ROBOTS[name])
    rig, gestures = Stepped(robot), [prepare_motion(robot, name) for name in ("nod", "circle")]
    controller, setpoints, moves = rig.controller, [], []

    def frame():
        rig.frame()
        setpoints.append(controller.snapshot.setpoint)

    for _ in range(60):
        sources = [random_command(rng, controller, gestures) for _ in range(rng.randint(1, 3))]
        for count in range(rng.choice([1, 3, 10, 40])):
            for command in sources:
                with suppress(UnreachablePose, Outranked):
                    moves += [command()] if not count or rng.random() < 0.2 else []
            frame()
        if rng.random() < 0.15:
            for _ in range(3000):
                frame()
                if controller.runner.status.at_rest:
                    break
            assert controller.runner.status.at_rest
    controller.runner.end()
    while controller.runner.status.power.pulsing:
        frame()
        assert len(setpoints) < 20_000
    assert_gentle(robot, setpoints)
    assert setpoints[-1].pose == robot.home
    assert {move.outcome for move in moves if move} <= set(Outcome)
    for servo, widths in zip(robot.servos, np.transpose(rig.pins.frames), strict=True):
        shortest, longest = servo.safe_widths()
        assert shortest <= widths[widths > 0].min() <= widths.max() <= longest


@pytest.mark.parametrize(
    ("command", "outcome"),
    [
        (lambda c: None, Outcome.ARRIVED),
        (lambda c: c.move(c.robot.home, by=KEYBOARD), Outcome.SUPERSEDED),
        (lambda c: c.step("tilt", 2, KEYBOARD), Outcome.SUPERSEDED),
        (lambda c: c.jog({"tilt": 20}, c.new_token(KEYBOARD)), Outcome.SUPERSEDED),
        (lambda c: c.runner.end(), Outcome.SUPERSEDED),
        (lambda c: c.stop(KEYBOARD), Outcome.STOPPED),
        (lambda c: c.release(KEYBOARD), Outcome.STOPPED),
    ],
)
def test_how_a_move_ends(rig, command, outcome):
    move = rig.controller.move(FAR, by=KEYBOARD)
    rig.run(5)
    assert move.outcome is None
    command(rig.controller)
    rig.run()
    assert move.outcome is outcome
    assert (rig.controller.snapshot.setpoint.pose.rotate > 60) == move.arrived


def test_a_key_brakes_a_glide_and_steps_from_there(rig):
    rig.controller.move(FAR, by=KEYBOARD)
    rig.run(10)
    here = rig.controller.pose.rotate
    rig.controller.step("tilt", 2, KEYBOARD)
    rig.run()
    assert here < rig.controller.pose.rotate < here + 180**2 / (2 * 1200)
    assert rig.controller.pose.tilt == pytest.approx(2)


def test_a_refused_pose_leaves_the_move_that_is_under_way(rig):
    move = rig.controller.move(FAR, by=KEYBOARD)
    with pytest.raises(UnreachablePose):
        rig.controller.move(FAR, FAR.raised(100), by=KEYBOARD)
    rig.run()
    assert move.arrived


def test_the_servos_get_time_to_settle_at_home_before_they_are_released(rig):
    rig.controller.move(FAR, by=KEYBOARD)
    rig.run()
    rig.controller.runner.end()
    rig.run(60)
    frames = rig.pins.frames
    assert frames[frames.index(OFF) - 7 : frames.index(OFF)] == [HOME_WIDTHS] * 7


def test_nothing_moves_or_is_powered_once_it_is_ending(rig):
    rig.controller.runner.end()
    for command in (
        lambda c: c.move(FAR, by=KEYBOARD),
        lambda c: c.step("tilt", 2, KEYBOARD),
        lambda c: c.aim({}, c.new_token(KEYBOARD)),
    ):
        with pytest.raises(Unpowered):
            command(rig.controller)
    rig.run(20)
    rig.controller.power(KEYBOARD)
    rig.run(20)
    assert rig.widths == OFF


def test_the_idle_timer_parks_and_only_a_movement_wakes_it(robot):
    rig = Stepped(robot, idle=1)
    controller = rig.controller

    def power_after(frames):
        for _ in range(frames):
            rig.frame()
        return controller.runner.status.power

    assert power_after(60) is Power.ON
    controller.stay_awake()
    assert (power_after(45), power_after(20)) == (Power.ON, Power.RELEASED)
    controller.stop(KEYBOARD)
    assert power_after(20) is Power.RELEASED
    controller.step("tilt", 2, KEYBOARD)
    assert (power_after(30), power_after(80)) == (Power.ON, Power.RELEASED)
    controller.release(KEYBOARD)
    with pytest.raises(Unpowered):
        controller.step("tilt", 2, KEYBOARD)


def idling(robot):
    """A rig whose idle timer has just begun to park it, from far away."""
    rig = Stepped(robot, idle=0.1)
    move = rig.controller.move(FAR, by=KEYBOARD)
    for _ in range(400):
        rig.frame()
        if rig.controller.runner.status.power is Power.PARKING:
            return rig, move
    pytest.fail("it never parked")


def test_the_idle_timer_lets_a_move_finish(robot):
    _, move = idling(robot)
    assert move.arrived


def test_a_stop_calls_off_the_idle_timers_parking(robot):
    rig, _ = idling(robot)
    rig.controller.stop(KEYBOARD)
    assert rig.controller.runner.status.power is Power.ON


def test_a_movement_does_not_reconnect_an_output_that_failed_while_idle(robot):
    rig, _ = idling(robot)
    rig.fail(OutputError("unplugged"))
    with pytest.raises(Unpowered):
        rig.controller.step("tilt", 2, KEYBOARD)
    assert rig.controller.runner.status.power is Power.LOST


def test_a_recording_leaves_out_the_last_parking(rig):
    rig.controller.record(recorder := Recorder())
    rig.controller.move(FAR, by=KEYBOARD)
    rig.run(10)
    rig.controller.runner.end()
    rig.run(10)
    recorder.close()
    assert recorder.seconds == pytest.approx(0.2)


def test_no_servo_command_diverts_the_last_parking(robot):
    rig = Stepped(robot, ServoController)
    rig.controller.power(KEYBOARD)
    rig.run()
    rig.controller.runner.end()
    rig.run(1)
    rig.controller.move([1500] * 4)
    assert rig.controller.targets == HOME_WIDTHS
