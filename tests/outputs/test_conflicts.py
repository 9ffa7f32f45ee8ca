"""Pins and timers that another device owns, and other warnings that every live run gives."""

from pathlib import Path

import pytest

from deskbot_teleop import Head, Robot
from deskbot_teleop.log.file import read_log
from tests.support.stepped import Hands
from tests.support.sysroot import PI4

I2S = "proc/device-tree/soc/i2s@7e203000/status"
ALT0 = 4


@pytest.fixture
def speaker(sysroot):
    sysroot.become(PI4).write(I2S, "okay\0")
    sysroot.write("proc/7/comm", "pigpiod\n")
    sysroot.write("proc/7/cmdline", "/usr/bin/pigpiod\0-l\0")
    return sysroot


@pytest.fixture
def play(in_process, daemon):
    Path("still.csv").write_text("time,tilt\n0,0")
    return lambda: in_process("play", "still.csv", *daemon.flags).err


def test_doctor_and_a_live_run_name_the_speakers_pin_and_timer(speaker, in_process, daemon, play):
    for said in (in_process("doctor", *daemon.flags).out, play(), "\n".join(read_log())):
        assert "GPIO 18 also belongs to I2S" in said and "`-t 0`" in said
        assert "GPIO 23 also" not in said
    assert "I2S" not in in_process("play", "still.csv", "--dry-run").err


@pytest.mark.parametrize("flags", ["-t\x000", "-t0", "-lt0"])
def test_the_cure_ends_the_warnings(speaker, in_process, daemon, robot_file, flags):
    robot_file("servos.leg0.pin = 17")
    speaker.write("proc/7/cmdline", f"pigpiod\0{flags}\0")
    assert "I2S" not in in_process("doctor", *daemon.flags).out


def test_a_pi_whose_i2s_is_off_is_not_warned(speaker, in_process, daemon):
    speaker.write(I2S, "disabled\0")
    assert "I2S" not in in_process("doctor", *daemon.flags).out


def test_a_pi_5_is_warned_of_the_pin_alone(pi5, in_process):
    pi5.write("proc/device-tree/axi/pcie@120000/rp1/i2s@a0000/status", "okay\0")
    said = in_process("doctor").out
    assert "GPIO 18 also belongs to I2S" in said and "-t 0" not in said


def test_any_pin_that_a_driver_has_taken_is_named(daemon, in_process, play):
    daemon.modes[23] = ALT0
    for said in (in_process("doctor", *daemon.flags).out, play()):
        assert "GPIO 23 is set to ALT0" in said


def test_a_head_and_the_teleop_warn_too(speaker, daemon, terminal):
    with (
        pytest.warns(UserWarning, match="I2S"),
        Head(Robot.default(), host="127.0.0.1", port=daemon.port),
    ):
        pass
    terminal(*daemon.flags).see("GPIO 18 also belongs to I2S")


def test_every_live_run_warns_of_an_empty_robot_file(robot_file, daemon, play, in_process):
    robot_file("")
    assert "robot.toml is empty" in play()
    assert "is empty" in Hands(Robot.load()).text()
    with pytest.warns(UserWarning, match="is empty"):
        Head(Robot.load(), host="127.0.0.1", port=daemon.port)
    assert "is empty" not in in_process("play", "still.csv", "--dry-run").err


def test_the_teleop_says_when_it_has_left_warnings_out(speaker, robot_file, daemon, terminal):
    robot_file("")
    terminal(*daemon.flags, size=(30, 200)).see(r"(?s)doctor.*more.*warnings")
