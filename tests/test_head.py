import subprocess
import sys
import threading

import numpy as np
import pytest

from deskbot_teleop import DeskbotError, Head, Pose, UnreachablePose
from tests.support.robots import DMA_HOME, OFF, assert_no_jump
from tests.support.terminal import eventually


def test_importing_loads_nothing_heavy():
    program = "import sys; from deskbot_teleop import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "deskbot_teleop.head" in loaded
    assert not {"numpy", "scipy", "gpiozero", "rich", "prompt_toolkit", "pigpio"} & set(loaded)


def test_moves_then_parks_and_releases_after_an_exception(head, robot, daemon):
    pose = Pose.from_angles(20, 30, 15, 50)
    with pytest.raises(KeyError), head:
        head.move_to(pose)
        eventually(lambda: daemon.widths() == (1485, 1540, 1760, 1755))
        with pytest.raises(UnreachablePose):
            head.move_to(pose.raised(50))
        head.move_to(pose.rotated(-80), wait=False)
        assert head.pose.rotate > -50
        raise KeyError
    assert (daemon.last_pulses(), daemon.widths()) == (DMA_HOME, OFF)
    assert_no_jump(daemon)


@pytest.mark.real_time
def test_an_interrupt_just_as_the_lock_is_taken_still_parks(head, daemon):
    with pytest.raises(KeyboardInterrupt), head:
        head.move_to(Pose.from_angles(rotate=10))
        head._runner._lock.acquire()
        raise KeyboardInterrupt
    assert (daemon.last_pulses(), daemon.silenced) == (DMA_HOME, 0)


@pytest.mark.real_time
def test_the_servos_start_one_by_one(head, robot, daemon):
    with head:
        head.move_to(robot.home)
    first = daemon.log[:4]
    assert [pulse.pin for pulse in first] == [18, 23, 24, 25]
    assert first[3].time - first[0].time > 0.25


def test_starts_from_the_pulses_that_are_running(head, daemon):
    daemon.servo.update({18: 1500, 23: 1500, 24: 1500, 25: 1900})
    with head:
        pass
    assert daemon.history(25)[0] == pytest.approx(1900, abs=15)
    assert daemon.history(25).count(0) == 1
    assert daemon.last_pulses() == DMA_HOME


def test_a_refused_pin_fails_and_switches_the_others_off(head, robot, daemon):
    daemon.forbidden.add(24)
    with head, pytest.raises(DeskbotError, match=r"refused a pulse: GPIO 24 is masked"):
        head.move_to(robot.home)
    assert daemon.widths() == OFF


def test_stop_release_and_power(head, daemon):
    with head:
        head.move_to(head.robot.home)
        head.move_to(Pose.from_angles(rotate=80), wait=False)
        eventually(lambda: head.pose.rotate > 2)
        head.stop()
        stopped = head.pose
        head.release()
        assert stopped.rotate < 79
        eventually(lambda: daemon.widths() == OFF)
        left_at = daemon.last_pulses()
        with pytest.raises(DeskbotError, match=r"released\. Call power\(\)"):
            head.move_to(head.robot.home)
        head.power()
        eventually(lambda: daemon.widths() == left_at)
        assert head.pose == stopped
    assert_no_jump(daemon)


@pytest.mark.real_time
def test_a_release_from_another_thread_ends_a_wait(head):
    with head, pytest.raises(DeskbotError, match="released"):
        (timer := threading.Timer(0.5, head.release)).start()
        try:
            head.play("tour")
        finally:
            timer.join()


PROGRAM = """
import ctypes, os, sys, time
from deskbot_teleop import DeskbotError, Head, Pose, Robot
hold_the_interpreter = ctypes.PyDLL(None).usleep
def attempt(call):
    try:
        call()
    except DeskbotError as error:
        print(error, flush=True)
with Head(Robot.default(), host="127.0.0.1", port=int(sys.argv[1])) as head:
    head.move_to(head.robot.home)
    exec(sys.argv[2])
    head.move_to(Pose.from_angles(rotate=10))
"""


def run_program(daemon, code):
    command = [sys.executable, "-c", PROGRAM, str(daemon.port), code]
    output = subprocess.check_output(command, text=True, timeout=30)
    assert max(daemon.history(25)) == 1605
    return output


@pytest.mark.slow
@pytest.mark.real_time
@pytest.mark.linux("the C library's usleep")
def test_a_call_that_holds_the_interpreter_is_named_and_can_be_recovered_from(daemon):
    code = "hold_the_interpreter(800_000); attempt(lambda: head.play('nod')); head.power()"
    output = run_program(daemon, code)
    assert "held the Python interpreter. Head.power()" in output
    assert daemon.silenced == 1


@pytest.mark.slow
@pytest.mark.real_time
@pytest.mark.linux("the C library's usleep")
def test_power_works_before_the_loop_has_heard_of_the_stall(daemon):
    run_program(daemon, "hold_the_interpreter(800_000); head.power()")


@pytest.mark.linux("fork")
def test_a_forked_child_is_refused_and_leaves_the_head_alone(daemon):
    code = "os.wait() if os.fork() else sys.exit(attempt(lambda: head.move_to(head.robot.home)))"
    assert "forked child" in run_program(daemon, code)
    assert daemon.history(25).count(0) == 1


def test_threads_take_short_turns_only_inside_the_block(robot):
    before = sys.getswitchinterval()
    first, second = Head(robot, "mock").__enter__(), Head(robot, "mock").__enter__()
    first.__exit__(None, None, None)
    assert sys.getswitchinterval() < 0.001
    second.__exit__(None, None, None)
    assert sys.getswitchinterval() == before


def test_nothing_moves_outside_a_with_block(robot):
    head = Head(robot, output="mock")
    with pytest.raises(DeskbotError, match="with"):
        head.move_to(robot.home)


def test_look_at_allows_for_the_eyes_shifting(robot):
    point = np.array([70, 60, 95])
    with Head(robot, output="mock") as head:
        head.look_at(*point)
        pose = head.pose
        with pytest.raises(UnreachablePose):
            head.look_at(-300, 0, 50)
        with pytest.raises(DeskbotError):
            head.look_at(0, 0, 50)
    # The centroid's sideways drift, in a form that the kinematics does not use.
    normal = np.array(pose.normal)
    turn = 2 * np.arctan2(normal[1], normal[0])
    drift = robot.geometry.platform_radius * (1 - normal[2]) / 2
    eyes = np.append(drift * np.array([-np.cos(turn), np.sin(turn)]) + 20.4 * normal[:2], 50)
    assert np.cross(point - eyes, pose.eye) == pytest.approx(0, abs=1e-5)
    assert (pose.ear[2], pose.height) == pytest.approx((0, 50))


def test_play_returns_at_the_end_and_warns_of_slowing(head, daemon):
    with head, pytest.warns(UserWarning, match="Slowed") as caught:
        head.play("nod", speed=10)
        assert caught[0].filename == __file__
        assert np.ptp(daemon.history(18)) > 100
        eventually(lambda: daemon.widths() == DMA_HOME)
    assert_no_jump(daemon)
