"""The endings that leave no chance to park, and starting again after them."""

import os
import signal
import threading
import time

import pytest

from deskbot_teleop import DeskbotError, Pose
from deskbot_teleop.outputs.pigpiod.address import Address
from deskbot_teleop.outputs.pigpiod.output import PigpioOutput
from deskbot_teleop.planning.generator import TrajectoryGenerator
from tests.support.pigpiod import Script
from tests.support.robots import DMA_HOME, OFF, assert_no_jump
from tests.support.terminal import LEFT, eventually


def assert_fires(daemon):
    daemon.run_out()
    assert (daemon.widths(), daemon.silenced) == (OFF, 1)


def test_a_kill_switches_both_kinds_of_pulse_off(terminal, daemon, robot_file):
    robot_file("servos.leg0.pwm = 'peripheral'")
    screen = terminal(*daemon.flags)
    screen.until(lambda: daemon.widths() == (1664, *DMA_HOME[1:]))
    screen.child.kill(signal.SIGKILL)
    assert_fires(daemon)


def test_a_frozen_process_says_so_on_waking_and_waits_for_enter(teleop, daemon):
    teleop.send("++" + LEFT)
    teleop.until(lambda: daemon.width(25) > 1520)
    teleop.child.kill(signal.SIGSTOP)
    assert_fires(daemon)
    left_at = daemon.last_pulses()
    teleop.send(LEFT)
    teleop.child.kill(signal.SIGCONT)
    teleop.see("watchdog")
    teleop.settle()
    assert daemon.widths() == OFF
    teleop.send("\r")
    teleop.see("powered")
    assert daemon.widths() == pytest.approx(left_at, abs=40)  # one frame may have been in hand
    assert_no_jump(daemon)


def test_a_stuck_loop_is_switched_off(head, daemon, monkeypatch):
    freed = threading.Event()
    with head:
        head.move_to(head.robot.home)
        monkeypatch.setattr(TrajectoryGenerator, "advance", lambda _: freed.wait())
        assert_fires(daemon)
        with pytest.raises(DeskbotError, match="stuck"):
            head.move_to(Pose.from_angles(rotate=10))
    freed.set()
    eventually(lambda: not daemon.scripts)
    assert daemon.widths() == OFF


@pytest.mark.slow
@pytest.mark.real_time
def test_a_lost_link_is_switched_off_and_enter_reconnects(teleop, daemon):
    daemon.answering.clear()
    eventually(lambda: daemon.widths() == OFF and daemon.silenced)
    teleop.see("pigpiod on .* stopped answering")
    teleop.send("\r")
    teleop.see("does not reply")
    daemon.answering.set()
    teleop.send("\r")
    teleop.until(lambda: daemon.widths() == DMA_HOME)
    assert len(daemon.scripts) == 1


@pytest.mark.slow
def test_a_dead_daemon_is_named_and_enter_finds_its_successor(teleop, daemon):
    teleop.send(LEFT)
    teleop.until(lambda: daemon.width(25) == 1555)
    teleop.settle()
    daemon.die()
    teleop.see(r"pigpiod on .* stopped answering[\s\S]*powered: cut their supply")
    assert "DRY RUN" not in teleop.text
    with daemon.restarted() as successor:
        teleop.send("\r")
        teleop.until(lambda: successor.history(25) == [1555])
    teleop.see("stopped answering")
    teleop.send("q")
    assert teleop.finish() == 1


@pytest.mark.real_time
def test_a_daemon_that_hangs_from_the_start(terminal, daemon):
    daemon.answering.clear()
    screen = terminal(*daemon.flags)
    assert screen.finish() == 1
    assert b"pigpiod on 127.0.0.1" in screen.raw


def test_a_second_copy_is_refused_and_the_first_undisturbed(teleop, daemon, head):
    log = list(daemon.log)
    with pytest.raises(DeskbotError, match="another deskbot"), head:
        pass
    assert daemon.log == log
    teleop.send(LEFT)
    teleop.until(lambda: daemon.width(25) == 1555)


def test_a_copy_that_wakes_leaves_its_successor_alone(teleop, daemon, head):
    teleop.child.kill(signal.SIGSTOP)
    assert_fires(daemon)
    with head:
        head.move_to(Pose.from_angles(rotate=5))
        eventually(lambda: daemon.width(25) == 1555)
        log = list(daemon.log)
        teleop.child.kill(signal.SIGCONT)
        teleop.see("watchdog")
        teleop.send("q")
        teleop.finish()
        assert daemon.log == log
        head.move_to(head.robot.home)


@pytest.mark.slow
def test_the_40th_start_after_39_kills_works(head, robot, daemon):
    daemon.scripts[0] = theirs = Script("tag 1")
    for _ in range(39):
        output = PigpioOutput(robot.wires, Address("127.0.0.1", daemon.port))
        output.open()
        daemon.drop_clients()  # all that the daemon sees of a kill
        daemon.run_out()
        output.close()  # With its link gone, this only closes our own sockets.
    with head:
        head.move_to(robot.home)
        eventually(lambda: daemon.widths() == DMA_HOME)
    assert daemon.scripts == {0: theirs}


@pytest.mark.slow
@pytest.mark.real_time
def test_a_start_straight_after_a_kill_is_not_cut_by_the_old_script(teleop, daemon, head):
    os.kill(teleop.child.pid, signal.SIGKILL)
    with head:
        head.move_to(head.robot.home)
        time.sleep(0.7)
        assert daemon.widths() == DMA_HOME


def test_no_pulse_is_sent_without_a_watchdog(head, daemon):
    daemon.scripts.update({slot: Script("tag 1") for slot in range(32)})
    with pytest.raises(DeskbotError, match="restart pigpiod"), head:
        pass
    assert not daemon.log
