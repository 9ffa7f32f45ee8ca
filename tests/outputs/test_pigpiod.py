import socket
import threading
import time
from itertools import pairwise

import pytest

from deskbot_teleop import DeskbotError, Head, Pose
from deskbot_teleop.outputs.base import Wire
from deskbot_teleop.outputs.pigpiod import checks, connection, slots
from deskbot_teleop.outputs.pigpiod.address import Address
from deskbot_teleop.outputs.pigpiod.connection import Daemon
from deskbot_teleop.outputs.pigpiod.output import PigpioOutput
from deskbot_teleop.outputs.pigpiod.slots import stored
from tests.support.pigpiod import Pigpiod, Script
from tests.support.relay import Relay
from tests.support.robots import DMA_HOME, OFF
from tests.support.slow import mostly_slow
from tests.support.terminal import eventually

WIRES = [Wire(18, peripheral=True), Wire(23)]


def output_to(port, host="127.0.0.1"):
    return PigpioOutput(WIRES, Address(host, port))


def daemon_on(host):
    try:
        return Pigpiod(host)
    except OSError:
        if host != "::1":
            raise
        pytest.skip("this computer has no IPv6 loopback")


def feed(output, widths, until):
    """Send one frame over and over, as the loop would."""

    def frame():
        if output.ready():
            output.write(widths)
        return until()

    eventually(frame)


def test_only_the_script_sends_pulses_and_closing_ends_them(daemon):
    output = output_to(daemon.port)
    assert output.open() == (0, 0)
    feed(output, (1501, 1200), until=lambda: daemon.log)
    assert (daemon.duty, daemon.servo) == ({18: 75_050}, {23: 1200})
    output.close()
    assert (daemon.history(18), daemon.history(23)) == ([1501, 0], [1200, 0])
    assert all(pulse.by_script for pulse in daemon.log)


@pytest.mark.parametrize(
    ("rate", "sent", "on_pin"),
    [
        (5, 1664, 1665),
        (5, 1662, 1660),
        (5, 2003, 2000),
        (5, 2004, 2005),
        (1, 1664, 1664),
        (10, 1666, 1670),
    ],
)
def test_widths_are_rounded_but_never_past_a_safe_end(daemon, rate, sent, on_pin):
    daemon.sample_rate = rate
    output = PigpioOutput([Wire(23, safe=(900, 2003))], Address("127.0.0.1", daemon.port))
    output.open()
    feed(output, (sent,), until=lambda: daemon.log)
    output.close()
    assert daemon.history(23) == [on_pin, 0]


def test_a_script_that_is_slow_to_wake_has_not_fired(head, daemon):
    daemon.waking = 0.15
    with head:
        head.move_to(head.robot.home)
    assert daemon.last_pulses() == DMA_HOME


@pytest.mark.parametrize("remove", [False, True])
def test_a_script_stopped_by_someone_else_leaves_no_pulse(head, daemon, remove):
    with head, pytest.raises(DeskbotError, match="switched off"):
        head.move_to(head.robot.home)
        (daemon.scripts.pop(0) if remove else daemon.scripts[0]).asked = False
        head.play("tour")
    assert daemon.widths() == OFF


@pytest.mark.slow
@pytest.mark.real_time
def test_a_short_stall_is_survived_with_a_small_jump(robot, daemon):
    with Relay(daemon.port) as link, Head(robot, host="127.0.0.1", port=link.port) as head:
        head.move_to(Pose.from_angles(rotate=80), wait=False)
        eventually(lambda: head.pose.rotate > 15)
        link.stall(0.25)
        head.move_to(Pose.from_angles(rotate=80))
    steps = [abs(b - a) for a, b in pairwise(filter(None, daemon.history(25)))]
    assert max(steps) <= 4 * 3.6 * 950 / 90


@pytest.mark.parametrize("seconds", mostly_slow([0.7, 1.3]))
@pytest.mark.real_time
def test_frames_that_arrive_after_a_long_stall_start_nothing(robot, daemon, seconds):
    with Relay(daemon.port) as link:
        with Head(robot, host="127.0.0.1", port=link.port) as head:
            head.play("circle", wait=False)
            eventually(lambda: head.pose.tilt > 5)
            link.stall(seconds)
            with pytest.raises(DeskbotError, match=r"watchdog|stopped answering"):
                head.play("tour")
        time.sleep(0.7)
        assert (daemon.widths(), daemon.silenced) == (OFF, 1)


@pytest.mark.real_time
@pytest.mark.slow
def test_a_slow_link_drives_and_parks(robot, daemon):
    with Relay(daemon.port, 0.3) as link, Head(robot, host="127.0.0.1", port=link.port) as head:
        head.move_to(Pose.from_angles(rotate=20))
    assert (max(daemon.history(25)), daemon.last_pulses()) == (1710, DMA_HOME)
    assert (daemon.widths(), daemon.scripts) == (OFF, {})


@pytest.mark.slow
def test_release_waits_for_the_frames_on_their_way(robot, daemon):
    with Relay(daemon.port, 0.2) as link, Head(robot, host="127.0.0.1", port=link.port) as head:
        time.sleep(0.05)
        head.release()
        assert daemon.history(18) == [1665, 0]


def test_a_daemon_that_dies_before_the_last_frame_is_reported(head, daemon, monkeypatch):
    write = PigpioOutput._write

    def die_first(output, widths):
        if widths == OFF:
            daemon.die()
        write(output, widths)

    with pytest.raises(DeskbotError, match="may still be powered"), head:
        monkeypatch.setattr(PigpioOutput, "_write", die_first)


@pytest.mark.parametrize("kept", [7, 16, 30])
def test_a_link_that_closes_in_mid_reply_gives_a_message(daemon, kept):
    daemon.scripts[0] = Script("tag 1")
    for call in (lambda d: d.call("script_status", 0), stored):
        with Relay(daemon.port) as link:
            client = Daemon(Address("127.0.0.1", link.port))
            link.cut = lambda data: data[:1] == b"\x2d" and kept
            with pytest.raises(DeskbotError, match="stopped answering"):
                call(client)


def test_running_pulses_are_reported(daemon):
    daemon.duty[18], daemon.servo[23] = 80_000, 900
    output = output_to(daemon.port)
    assert output.open() == (1600, 900)
    output.close()


@pytest.mark.parametrize("width", [499, 2501, -1, float("nan")])
def test_a_bad_width_stops_the_whole_frame(daemon, width):
    output = output_to(daemon.port)
    output.open()
    with pytest.raises(DeskbotError, match="500-2500"):
        output.write((1500, width))
    assert not daemon.log
    output.close()


@pytest.mark.parametrize(
    ("name", "host"), [("localhost", "127.0.0.1"), ("localhost", "::1"), ("127.0.0.1", "::1")]
)
def test_any_name_for_this_computer_finds_either_loopback_address(name, host):
    with daemon_on(host) as daemon:
        output = output_to(daemon.port, name)
        assert output.open() == (0, 0)
        output.close()


@pytest.mark.linux("reserving a port")
@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
def test_no_other_test_can_be_given_a_stand_ins_port(host):
    daemon = daemon_on(host)
    daemon.die()
    with socket.socket() as other, pytest.raises(OSError, match="in use"):
        other.bind(("127.0.0.1", daemon.port))


def test_another_service_on_the_port_is_not_taken_for_pigpiod():
    with socket.create_server(("127.0.0.1", 0)) as server:

        def greet():
            with server.accept()[0] as client:
                client.recv(16)
                client.sendall(b"HTTP/1.1 400 Bad Request\r\n")

        threading.Thread(target=greet).start()
        with pytest.raises(DeskbotError, match="is not pigpiod"):
            output_to(server.getsockname()[1]).open()


@pytest.mark.parametrize("hung", [False, True])
@pytest.mark.parametrize("model", [None, "Raspberry Pi 4"])
def test_every_cure_for_a_dead_daemon_includes_release(daemon, monkeypatch, hung, model):
    monkeypatch.setattr(connection, "REPLY_TIMEOUT", 0.02 if hung else 5)
    monkeypatch.setattr(checks, "pi_model", lambda: model)
    monkeypatch.setattr(checks.shutil, "which", lambda name: name)
    daemon.answering.clear() if hung else daemon.die()
    output = output_to(daemon.port)
    for attempt in (output.open, lambda: output.switch_off(sweep=False)):
        with pytest.raises(DeskbotError, match="`deskbot release`"):
            attempt()
    [finding] = output.check()
    assert "`deskbot release`" in finding.message


def test_the_cure_for_a_script_that_will_not_stop_includes_release(daemon, monkeypatch):
    monkeypatch.setattr(slots, "REPLY_TIMEOUT", 0.01)
    daemon.scripts[0] = stuck = Script("tag 1")
    stuck.running, stuck.ready_at, stuck.cells["p9"] = True, 0, int.from_bytes(b"DESK")
    with pytest.raises(DeskbotError, match=r"will not stop.*`deskbot release`"):
        output_to(daemon.port).switch_off(sweep=False)
