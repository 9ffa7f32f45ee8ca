import os
import signal
from pathlib import Path

import pytest

from deskbot_teleop import DeskbotError, Head
from tests.support.robots import HOME_WIDTHS, OFF, build
from tests.support.slow import mostly_slow
from tests.support.sysroot import FAN, PCA9685, PI4, PI5, PIO, RP1, UNPRIVILEGED, on_chip
from tests.support.terminal import DESKBOT, LEFT, eventually


@pytest.fixture
def teleop(terminal, pi5):
    screen = terminal()
    screen.see("LIVE +kernel PWM . powered")
    screen.until(lambda: pi5.widths() == HOME_WIDTHS)
    return screen


def watchdog_of(screen):
    pid = screen.child.pid
    return int("".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")))


def test_a_pi_5_needs_no_settings_and_its_fan_is_left_alone(teleop, pi5):
    teleop.send(LEFT)
    teleop.until(lambda: pi5.widths() == (1664, 1664, 1664, 1553))
    assert {(pi5.read(d, "period"), pi5.read(d, "enable")) for d in PIO} == {(20_000_000, 1)}
    teleop.send("q")
    assert teleop.finish() == 0
    assert (pi5.widths(), {pi5.read(device, "enable") for device in PIO}) == (OFF, {0})
    assert not list(pi5.chips[FAN].glob("pwm*"))


def test_late_permissions_are_waited_for(terminal, pi5):
    pi5.udev_delay = 0.2
    screen = terminal(command=[*UNPRIVILEGED, *DESKBOT])
    screen.until(lambda: pi5.widths() == HOME_WIDTHS)


def test_missing_permission_is_explained(terminal, pi5):
    (pi5.chips[PIO[0]] / "export").chmod(0o444)
    screen = terminal(command=[*UNPRIVILEGED, *DESKBOT])
    assert screen.finish() == 1
    assert b"usermod -aG gpio" in screen.raw


@pytest.mark.parametrize(
    ("model", "device", "chip", "channels"),
    mostly_slow(
        [
            (PI5, RP1, "rp1", (3, 2, 1, 0)),
            (PI5, RP1, RP1, range(4)),
            (PI4, PCA9685, "pca9685", (0, 5, 9, 15)),
        ],
        spread=True,
    ),
)
def test_named_chips(sysroot, model, device, chip, channels):
    sysroot.become(model, FAN, device)
    robot = build(on_chip(chip, channels))
    with Head(robot) as head:
        head.move_to(robot.home)
        eventually(lambda: sysroot.widths([(device, n) for n in channels]) == HOME_WIDTHS)
    assert sysroot.widths([(device, n) for n in channels]) == OFF


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("servos.head.pin = 22", "Add `dtoverlay=pwm-pio,gpio=22`"),
        (on_chip("pca9685", range(4)) + "output.kind = 'kernel-pwm'", "dtoverlay=i2c-pwm-pca9685a"),
        (on_chip("rp1", range(1, 5)), "has no channel 4"),
        (on_chip(FAN, range(4)), "is the fan's"),
        (on_chip("pwmchip0", range(4)), "pwmchip numbers change"),
        (on_chip("rp1", (0, 1, 2, 2)), "channel is 2, and so is leg2's"),
        ("servos.head = {chip = 'pwm_pio@12', channel = 0}", "two servos are on one PWM channel"),
    ],
)
def test_a_wrong_chip_is_refused_before_any_is_touched(pi5, text, words):
    with pytest.raises(DeskbotError, match=words), Head(build(text)):
        pass
    assert not list(pi5.root.glob("sys/class/pwm/*/pwm*"))


def test_it_starts_from_a_running_pulse_but_not_from_other_pwm(pi5, robot):
    pi5.export(PIO[0], period=1_000_000, duty_cycle=900_000, enable=1)
    pi5.export(PIO[3], period=20_000_000, duty_cycle=1_690_000, enable=1)
    with Head(robot) as head:
        assert (head.pose.rotate, head.pose.lean) == pytest.approx((18, 0), abs=0.1)


def test_the_watchdog_switches_off_after_a_kill(teleop, pi5, terminal):
    os.killpg(teleop.child.pid, signal.SIGKILL)
    eventually(lambda: pi5.widths() == OFF)
    terminal().until(lambda: pi5.widths() == HOME_WIDTHS)


@pytest.mark.slow
@pytest.mark.real_time
def test_a_frozen_process_is_switched_off_and_waits_for_enter(teleop, pi5):
    os.killpg(teleop.child.pid, signal.SIGSTOP)
    eventually(lambda: pi5.widths() == OFF)
    teleop.send(LEFT)
    os.killpg(teleop.child.pid, signal.SIGCONT)
    teleop.see("watchdog")
    teleop.settle()
    assert pi5.widths() == OFF
    teleop.send("\r")
    teleop.until(lambda: pi5.widths() == HOME_WIDTHS)


def test_nothing_runs_on_without_its_watchdog(teleop, pi5):
    os.kill(watchdog_of(teleop), signal.SIGKILL)
    teleop.see("watchdog process")
    assert pi5.widths() == OFF


@pytest.mark.slow
@pytest.mark.real_time
def test_a_second_copy_is_refused(teleop, pi5, terminal):
    second = terminal("calibrate", "servos")
    assert second.finish() == 1
    assert b"another deskbot" in second.raw
    assert pi5.widths() == HOME_WIDTHS
    teleop.send(LEFT)
    teleop.until(lambda: pi5.widths()[3] == 1553)
