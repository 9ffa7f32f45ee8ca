import re
import signal
from pathlib import Path

import pytest

from deskbot_teleop import Robot
from tests.support.robots import DMA_HOME, OFF, assert_no_jump
from tests.support.slow import mostly_slow


def test_play_needs_no_terminal_glides_to_the_start_and_parks(deskbot, daemon):
    Path("m.csv").write_text("Time;Rotate;Tilt;Cant;Height\n0;40;0;0;50\n0,05;-9;0;0;50", "utf-16")
    output = deskbot("play", "m.csv", *daemon.flags).stdout
    assert re.fullmatch(r"Slowed from 0\.1 s to 0\.\d s, .* line 3\.\n", output)
    assert (max(daemon.history(25)), min(filter(None, daemon.history(25)))) == (1920, 1405)
    assert (daemon.last_pulses(), daemon.widths()) == (DMA_HOME, OFF)
    assert_no_jump(daemon)


def test_nothing_is_sent_for_a_motion_that_is_wrong_at_its_end(deskbot, daemon):
    Path("m.csv").write_text("time,rotate,tilt,cant,height\n0,0,0,0,50\n9,0,0,0,99")
    assert "line 3" in deskbot("play", "m.csv", *daemon.flags, status=1).stderr
    assert "Try nod, shake" in deskbot("play", "wave", *daemon.flags, status=1).stderr
    deskbot("play", "nod", "--speed", 0, *daemon.flags, status=2)
    assert not daemon.log


@pytest.mark.parametrize("ending", mostly_slow([signal.SIGINT, signal.SIGHUP]))
def test_a_loop_shows_progress_and_parks_when_ended(terminal, daemon, ending):
    screen = terminal("play", "circle", "--loop", *daemon.flags)
    screen.see(r"━●─+ 0\.[5-9] of 3\.0 s  circle")
    screen.child.kill(ending)
    assert screen.finish() == 128 + ending
    assert (daemon.last_pulses(), daemon.widths()) == (DMA_HOME, OFF)
    assert_no_jump(daemon)


def test_play_fails_when_the_daemon_dies(terminal, daemon):
    screen = terminal("play", "tour", *daemon.flags)
    screen.until(lambda: all(daemon.widths()))
    daemon.die()
    assert screen.finish() == 1
    assert b"stopped answering" in screen.raw


@pytest.mark.slow
def test_a_daemon_that_dies_during_the_parking_is_reported(terminal, daemon, robot_file):
    robot_file("limits.speed = 5")
    screen = terminal("play", "shake", *daemon.flags)
    screen.until(lambda: daemon.width(25) > 1560)
    screen.child.kill(signal.SIGINT)
    screen.until(lambda: daemon.width(25) < max(daemon.history(25)))
    daemon.die()
    assert screen.finish() == 130
    assert b"may still be powered" in screen.raw


def test_workspace_gives_the_ranges_and_what_sets_them(deskbot):
    output = deskbot("workspace").stdout
    assert "tilt    -40.0° to   40.0°   the lean limit" in output
    assert "rotate  -85.0° to   85.0°   a servo's range" in output
    assert "from 32.9 to 78.4 mm" in output
    assert re.search(r"78\.4 mm +0\.\d° +0\.\d° +a knee's margin", output)
    assert not re.search("[\x1b\u2580-\u259f]", output)
    assert len(output.splitlines()) <= 23
    assert max(map(len, output.splitlines())) <= 80
    assert 40 < float(re.search(r"best home height is (\S+)", output)[1]) < 60


def test_workspace_draws_the_pad_in_a_terminal(terminal):
    screen = terminal("workspace")
    assert screen.finish() == 0
    assert re.search(r"^reach at 50 mm[\s\S]*its left[\s\S]*▄[\s\S]*best home", screen.text)


def test_workspace_tries_lengths_that_home_does_not_suit(in_process, robot_file):
    output = in_process("workspace", "--link", 80, "--platform-radius", 40).out
    assert "home height of 50 mm is out of reach" in output
    best = re.search(r"best home height is (\S+) mm, with (\S+)°", output)
    robot_file(f"home.height = {best[1]}\n[geometry]\nlink = 80\nplatform_radius = 40")
    for flag in ("--tilt", "--cant"):
        in_process("ik", flag, 0.2 - float(best[2]))


def test_workspace_draws_longer_parts_at_the_height_that_init_would_choose(in_process):
    parts = ("--horn", "30", "--link", "58")
    in_process("init", "--config", "long.toml", *parts)
    height = Robot.load("long.toml").home_height
    said = " ".join(in_process("workspace", *parts).out.split())
    assert f"From level at {height:g} mm" in said and "`deskbot init` would choose" in said
    assert "From level at 50 mm" in in_process("workspace", "--horn", "24").out
