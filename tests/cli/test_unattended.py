"""Commands that nobody watches: logs that take nothing, and outputs that come late or go away."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import pytest

from deskbot_teleop import Head, Robot
from deskbot_teleop.errors import OutputError
from deskbot_teleop.outputs.base import OutputSettings, Wire
from deskbot_teleop.outputs.choose import choose_output
from tests.support.pads import (
    SELECT,
    WITH_PADS,
    Node,
)
from tests.support.pigpiod import Pigpiod, reserve_port
from tests.support.robots import DMA_HOME, OFF
from tests.support.terminal import DESKBOT, eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and event nodes")


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start(stack):
    def start(*command, **streams):
        process = stack.enter_context(subprocess.Popen(list(map(str, command)), **streams))
        stack.callback(process.kill)
        return process

    return start


@pytest.fixture
def start_mute(start, stack):
    """Starts a command that has this fault in both its standard output and its standard error."""

    def start_mute(fault, *arguments, **streams):
        if fault == "closed":
            return start("sh", "-c", 'exec "$@" >&- 2>&-', "sh", *DESKBOT, *arguments, **streams)
        if fault == "full disk":
            log = os.open("/dev/full", os.O_WRONLY)
        else:
            reader, log = os.pipe()
        stack.callback(os.close, log)
        if fault == "dead pipe":
            os.close(reader)
        if fault == "full pipe":
            stack.callback(os.close, reader)
            fill(log)
        return start(*DESKBOT, *arguments, stdout=log, stderr=log, **streams)

    return start_mute


@pytest.fixture
def port():
    """Where pigpiod has yet to listen."""
    return reserve_port()


@pytest.fixture
def waiting(start, port):
    process = start(*WITH_PADS, "serve", "--port", port, stderr=subprocess.PIPE)
    assert hears(process, "Waiting up to 15 s")
    return process


@pytest.fixture
def send(in_process):
    return lambda word: json.loads(in_process("send", word).out)


def fill(pipe):
    os.set_blocking(pipe, False)
    with suppress(BlockingIOError):
        while True:
            os.write(pipe, bytes(4096))
    os.set_blocking(pipe, True)


def hears(process, words):
    return any(words.encode() in line for line in process.stderr)


@pytest.mark.parametrize("fault", ["full disk", "dead pipe", "closed", "full pipe"])
def test_release_switches_off_and_succeeds_though_it_cannot_print(fault, start_mute, daemon):
    daemon.servo[18] = 1500
    assert start_mute(fault, "release", *daemon.flags).wait(10) == 0
    assert daemon.widths() == OFF


def test_serve_and_send_work_though_they_cannot_print(start_mute, daemon):
    serve = start_mute("full pipe", "serve", *daemon.flags)
    eventually(lambda: daemon.widths() == DMA_HOME, 10)
    relay = start_mute("full disk", "send", "-", stdin=subprocess.PIPE, bufsize=0)
    relay.stdin.write(b"pose rotate=5\n")
    eventually(lambda: daemon.width(25) == 1555)
    relay.communicate(b"release\n", 10)
    assert relay.returncode == 0
    eventually(lambda: daemon.widths() == OFF)
    serve.terminate()
    assert serve.wait(10) == 128 + signal.SIGTERM


def test_a_command_that_only_prints_fails_plainly_if_it_cannot(start):
    with open("/dev/full", "wb") as full:
        process = start(*DESKBOT, "ik", stdout=full, stderr=subprocess.PIPE)
    assert process.stderr.read().startswith(b"deskbot: cannot print: No space left")
    assert process.wait() == 1


@pytest.mark.slow
def test_serve_powers_a_late_pigpiod_but_only_switches_off_one_that_has_come_back(
    robot_file, start, port, stack, send
):
    path = robot_file('[servos.leg0]\npwm = "peripheral"')
    serve = start(*DESKBOT, "serve", "--port", port, stderr=subprocess.PIPE)
    assert hears(serve, "Waiting up to 15 s")
    first = stack.enter_context(Pigpiod(port=port, real_time=False))
    eventually(lambda: all(first.widths()))

    second = stack.enter_context(first.restarted())
    eventually(lambda: second.servo == dict.fromkeys((18, 23, 24, 25), 0), 5)
    assert hears(serve, "is back")
    assert second.widths() == OFF
    assert not second.scripts

    send("power")
    eventually(lambda: all(second.widths()))
    second.die()
    assert hears(serve, "stopped answering")
    serve.send_signal(signal.SIGSTOP)  # This lets the other copy get there first.
    third = stack.enter_context(second.restarted())
    with Head(Robot.load(path), host="127.0.0.1", port=port):
        eventually(lambda: all(third.widths()))
        serve.send_signal(signal.SIGCONT)
        assert hears(serve, "is back")
        assert all(pulse.by_script for pulse in third.log)


@pytest.mark.parametrize("way", ["socket", "pad", "command"])
def test_a_release_during_the_wait_holds(way, request, port, send, in_process):
    pad = Node("Xbox by USB") if way == "pad" else None
    serve = request.getfixturevalue("waiting")
    if way == "socket":
        send("release")
    elif way == "command":
        in_process("release", "--port", port, status=1)
    else:
        request.addfinalizer(pad.unplug)

    def is_released():
        if pad:
            pad.send((1, SELECT, 1))
            pad.send((1, SELECT, 0))
        return send("status")["power"] == "released"

    eventually(is_released, 5)
    with Pigpiod(port=port, real_time=False) as daemon:
        assert hears(serve, "Listening")
        eventually(lambda: len(daemon.servo) == 4)
        assert not daemon.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_wait(number, waiting):
    waiting.send_signal(number)
    assert waiting.wait(5) == 128 + number
    assert not os.path.exists("socket")


def test_the_wait_has_an_end(in_process, port, monkeypatch):
    monkeypatch.setattr("deskbot_teleop.cli.commands.serve._PATIENCE", 0.1)
    said = in_process("serve", "--port", port, "--gamepad", "off", status=1).err
    assert "Waiting" in said
    assert "systemctl start pigpiod" in said.splitlines()[-1]


def test_a_second_copy_and_play_do_not_wait(in_process, head, daemon, port):
    began = time.monotonic()
    in_process("play", "nod", "--port", port, status=1)
    with head:
        said = in_process("serve", *daemon.flags, "--gamepad", "off", status=1).err
    assert "another deskbot" in said
    assert time.monotonic() - began < 14


@pytest.mark.parametrize("kind", ["kernel-pwm", "pca9685"])
def test_a_chip_or_a_bus_that_is_not_there_yet_counts_as_absent(kind):
    output = choose_output([Wire(0, chip="pca9685")], OutputSettings(kind), OutputSettings())
    with pytest.raises(OutputError) as caught:
        output.open()
    assert caught.typename == "OutputAbsent"


def test_with_no_room_for_a_thread_a_command_still_says_what_failed():
    code = (
        "import threading; from deskbot_teleop.cli import main\n"
        "def refuse(thread): raise RuntimeError\n"
        "threading.Thread.start = refuse; exit(main(['send', 'stop']))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, "nothing is listening" in done.stderr) == (1, True)
