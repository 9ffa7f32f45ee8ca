"""Finding pads and reading them, through the real program."""

import fcntl
import re
import subprocess
from contextlib import closing
from itertools import pairwise

import pytest

from deskbot_teleop.gamepad.device import Device
from deskbot_teleop.log.file import read_log
from tests.support import pads
from tests.support.pads import (
    EAST,
    SELECT,
    SOUTH,
    TRIGGER,
    WITH_PADS,
    Node,
    X,
    Y,
)
from tests.support.sysroot import UNPRIVILEGED
from tests.support.terminal import DESKBOT, LEFT, eventually

DROPPED = (0, 3, 0)


@pytest.fixture(autouse=True)
def stand_in(monkeypatch):
    monkeypatch.setattr(fcntl, "ioctl", pads.ioctl)


@pytest.mark.slow
def test_the_teleop_finds_a_pad_that_is_plugged_in_later_and_again(terminal):
    Node("Motion Sensors", 0)
    screen = terminal(command=WITH_PADS)
    screen.see("powered")
    for turn in (r"80\.\d", r"0\.0"):
        pad = Node("DualSense", 1)
        screen.see("pad: DualSense")
        pad.move(X, 1 if turn == r"0\.0" else -1)
        screen.see(rf"driver: gamepad[\s\S]*rotate +{turn}")
        pad.unplug()
        screen.see("was unplugged")
        screen.until(lambda: any("was unplugged" in line for line in read_log()))
    Node("DualSense", 1)
    screen.send("?")
    screen.see("D-pad +step the centre")


def test_serve_uses_the_pad_that_is_named(daemon):
    other, named = Node("PiHut", 0), Node("Switch Pro", 1)
    command = [*WITH_PADS, "serve", "--gamepad", named.path, *daemon.flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as serve:
        try:
            assert any(b"Switch Pro is connected" in line for line in serve.stderr)
            other.move(X, 1), named.move(X, -1)
            eventually(lambda: daemon.width(25) > 2300)
        finally:
            serve.kill()


def test_a_stick_that_reads_zero_until_its_first_report_is_not_taken_as_centred(terminal):
    pad = Node("Xbox by USB")
    pad.move(X, -1)  # waits to be read, and the ioctls still say 0
    screen = terminal(command=WITH_PADS)
    screen.see(r"powered[\s\S]*pad: Xbox")
    pad.move(X, -0.99), pad.move(Y, -1)
    screen.see(r"rotate +0\.0[\s\S]*tilt +38\.0")


@pytest.mark.parametrize(("choice", "words"), [("off", "powered"), ("nothing", "no nothing")])
def test_another_pad_is_left_alone(terminal, choice, words):
    Node("PiHut")
    screen = terminal("--gamepad", choice, command=WITH_PADS)
    screen.see(words)
    screen.send(LEFT)
    screen.see(r"rotate +5\.0")
    assert "PiHut" not in screen.text


def test_after_dropped_events_the_state_is_read_afresh():
    pad = Node("PiHut")
    with closing(Device(pad.path)) as device:
        pad.values[Y] = 7
        pad.save()
        pad.send(DROPPED, (3, X, 255), (1, SOUTH, 1))
        *_, state = device.read()
    assert (state.axes[X], state.axes[Y], state.pressed) == (127, 7, set())


@pytest.mark.parametrize("before", [[], [(1, EAST, 1)]])
@pytest.mark.parametrize("reports_first", [0, 1, 1000])
def test_a_tap_after_an_overflow_is_kept_even_if_an_earlier_release_was_lost(before, reports_first):
    pad = Node("PiHut")
    with closing(Device(pad.path)) as device:
        pad.send(*before)
        list(device.read())
        pad.send(DROPPED, *[(3, X, 130), (0, 0, 0)] * reports_first, (1, EAST, 1))
        pad.send((1, EAST, 0))
        is_down = [bool(before), *(EAST in state.pressed for state in device.read())]
    assert (False, True) in pairwise(is_down)


def test_an_axis_own_flat_is_read():
    with closing(Device(Node("PiHut", flat=51).path)) as device:
        assert device.description.flat(X) == pytest.approx(0.4)


@pytest.mark.slow
def test_the_pad_that_is_touched_is_used_and_every_pad_can_stop_and_release(terminal):
    silent = Node("PiHut", 0)
    touched = Node("DualSense", 1)
    screen = terminal(command=WITH_PADS)
    screen.see("DualSense is connected")
    touched.move(X, -1)
    screen.see(r"rotate +80\.\d[\s\S]*pad: DualSense")
    silent.move(X, 0.06)
    touched.move(X, 0)
    screen.see(r"rotate +0\.0[\s\S]*pad: DualSense")
    silent.tap(EAST)
    screen.see(r"programs wait[\s\S]*pad: PiHut")
    touched.tap(SELECT)
    screen.see("released")


def test_a_pad_with_no_button_for_stop_is_warned_of(terminal, robot_file, in_process):
    robot_file("gamepad.stop = 400")
    Node("PiHut")
    warning = "PiHut has no button for stop"
    assert re.search(f"warn .*{warning}", in_process("doctor").out)
    terminal("serve", command=WITH_PADS).see(warning)
    terminal(command=WITH_PADS, env={"DESKBOT_SOCKET": "another"}).see(warning)


def test_doctor_lists_the_pads_and_names_a_missing_group(in_process):
    Node("Touchpad", 0)
    assert "none is plugged in" in in_process("doctor").out
    pad = Node("DualSense", 10)
    assert f"DualSense, at {pad.path}" in in_process("doctor").out
    pad.path.chmod(0)
    unprivileged = [word.replace("override", "override,-dac_read_search") for word in UNPRIVILEGED]
    assert b"usermod -aG input" in subprocess.check_output([*unprivileged, *DESKBOT, "doctor"])


def test_doctor_shows_a_pad_live_and_moves_nothing(terminal, daemon, in_process):
    assert "not a gamepad" in in_process("doctor", "--gamepad", Node("Keyboard").path, status=1).err
    pad = Node("F310 in D mode", 1)
    screen = terminal("doctor", "--gamepad", pad.path, *daemon.flags, command=WITH_PADS)
    screen.see("everything is at rest")
    pad.send((3, Y, 0), (1, TRIGGER + 1, 1), (1, TRIGGER + 10, 1))
    screen.see(r"\[289, guessed south\]  \[298\]  y -1\.00")
    screen.send("\x03")
    assert (screen.finish(), daemon.log) == (0, [])
