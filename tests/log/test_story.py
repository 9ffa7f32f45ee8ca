"""What the log says of a run."""

import logging
import re
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from deskbot_teleop import Head, Pose, __version__
from deskbot_teleop.log import LOGGER
from deskbot_teleop.log.file import log_path, read_log
from deskbot_teleop.log.supply import Supply
from deskbot_teleop.remote import peer
from deskbot_teleop.remote.peer import script_in
from tests.support.stepped import Player, Program
from tests.support.sysroot import PI4
from tests.support.terminal import DESKBOT, LEFT, eventually


@pytest.fixture
def story(caplog):
    """Gives the sentences between the start and the end of a stepped run."""
    caplog.set_level(logging.INFO, LOGGER.name)

    def told(hands):
        with hands.controller.runner.journal:
            pass
        messages = caplog.messages
        started = [message.startswith("Started") for message in messages].index(True)
        return messages[1:started]  # The first is that the servos are powered.

    return told


def test_it_says_who_did_what_and_a_stream_of_targets_is_one_line(story):
    hands = Player(idle=3)
    tracker, bell = Program(hands, "tracker.py"), Program(hands, "bell.sh")
    for rotate in range(30):
        tracker(f"pose rotate={rotate}")
        hands.wait(0.04)
    bell("play nod")
    hands.wait(0.2)
    hands.press("left", "space")
    bell("play nod")
    hands.press("x", "enter")
    hands.wait(5)
    assert story(hands) == [
        "tracker.py is driving.",
        "bell.sh played nod.",
        "The keyboard is driving.",
        "bell.sh's nod was superseded before its end.",
        "The keyboard put the head on hold.",
        "bell.sh sent 'play nod', which was refused: a person has stopped the head. "
        "Enter or Start lets programs back in.",
        "The keyboard released the servos.",
        "The keyboard asked for power.",
        "The keyboard ended the hold.",
        "The servos are powered.",
        "The head has been idle for 3 s.",
        "The head has parked, and the servos are released.",
    ]


def test_an_idler_that_connects_for_each_glance_is_one_line(story, hands):
    for rotate in (20, -20) * 5:
        idler = Program(hands, "glance.py")
        idler.send("background", f"pose rotate={rotate}")
        idler.disconnect()
        hands.wait(2.5)
    assert story(hands) == ["glance.py is driving."]


def test_a_driver_is_named_again_once_it_is_let_back_in(story, hands, send):
    for line in ("pose tilt=5", "hold", "power", "pose tilt=0"):
        send(line)
    assert story(hands)[-1] == "tracker is driving."


def test_repeats_are_counted_and_an_idlers_refusals_are_left_out(story, hands, send, caplog):
    idler = Program(hands, "glance.py")
    idler("background")
    for rotate in range(100):
        send(f"pose rotate={rotate} tilt=80 clamp=0")
        idler("play nothing")
    send("dance")
    *refusals, dance = story(hands)
    assert len(refusals) == 10 and "'dance'" in dance
    assert caplog.messages[-2].startswith("Repeated 90 more times")
    assert caplog.messages[-1].startswith("Ended")


def test_files_that_a_program_makes_up_and_plays_are_counted_as_repeats(story, hands, send):
    for number in range(25):
        path = Path(f"speech-{number}.csv").absolute()
        path.write_text("time,tilt\n0,0\n1,5\n")
        assert send(f"play {path}")["ok"]
        hands.wait(0.1)
    sentences = story(hands)
    assert sentences[0] == "tracker played speech-0.csv."
    assert len(sentences) <= 21  # ten plays, ten that were cut short, and one after the last


def logged(words):
    return [line for line in read_log() if words in line]


@pytest.mark.skipif(sys.platform != "linux", reason="names come from /proc")
def test_serve_prints_what_it_logs_from_its_start_to_its_end(sysroot, robot_file, request):
    sysroot.become(PI4)
    path = robot_file("")
    serve, daemon = request.getfixturevalue("serve"), request.getfixturevalue("daemon")
    Path("bell.sh").write_text(f"{shlex.join(DESKBOT)} send pose tilt=2\ntrue\n")
    subprocess.run(["sh", "bell.sh"], check=True)
    serve.send_signal(signal.SIGSTOP)
    eventually(lambda: daemon.run_out() or not any(daemon.widths()))
    with pytest.raises(subprocess.TimeoutExpired):
        serve.wait(0.2)
    serve.send_signal(signal.SIGCONT)
    eventually(lambda: logged("The output failed: the") and logged(" ms late."))
    serve.terminate()
    printed = [line for line in serve.stderr.read().decode().splitlines() if "[serve " in line]
    run = f"deskbot {__version__} on {PI4}, with the output pigpiod on 127.0.0.1:{daemon.port}"
    assert read_log()[0].endswith(f"[serve {serve.pid}] Started {run} and the robot file {path}.")
    assert f"SIGTERM ended {run}" in read_log()[-1]
    since_bell = read_log()[read_log().index(*logged("bell.sh is driving.")) :]
    assert printed[-len(since_bell) :] == since_bell


@pytest.mark.slow
@pytest.mark.linux("names come from /proc")
def test_a_pipe_goes_by_its_writer_and_an_attach_is_logged(start_serve, terminal, in_process):
    start_serve("--dry-run")
    Path("tracker.py").write_text("print('pose tilt=5 seconds=60'); input()")
    line = f"{shlex.quote(sys.executable)} -u tracker.py | {shlex.join(DESKBOT)} send -"
    with subprocess.Popen(line, shell=True, stdin=subprocess.PIPE) as pipe:
        eventually(lambda: logged("tracker.py is driving."))
        assert '"driver_name": "tracker.py"' in in_process("send", "status").out
        screen = terminal("--dry-run")
        screen.see("driver: tracker.py")
        pipe.communicate(b"\n")
    screen.send("q")
    eventually(lambda: logged("A teleop attached.") and logged("The attached screen has closed."))


def test_a_head_logs_to_its_logger_alone_and_never_waits_for_it(robot, caplog, capfd):
    caplog.set_level(logging.INFO, LOGGER.name)
    may_write = threading.Event()

    def stall(record):
        return may_write.wait(60)

    LOGGER.addFilter(stall)
    try:
        with Head(robot, output="mock") as head:
            assert head.move_to(Pose.from_angles(5))
            assert caplog.messages == []
            may_write.set()
    finally:
        LOGGER.removeFilter(stall)
    eventually(lambda: "The Python program is driving." in caplog.messages)
    assert not log_path().exists()
    assert capfd.readouterr() == ("", "")


def test_each_spell_of_under_voltage_is_reported_once(sysroot):
    sysroot.report_voltage(is_low=False)
    supply = Supply()
    reports = []
    for is_low in (False, True, True, True, False, True):
        sysroot.report_voltage(is_low)
        reports.append(supply.poll())
    assert reports == [False, True, False, False, False, True]


def test_under_voltage_is_logged_shown_and_remembered_by_doctor(sysroot, terminal, in_process):
    sysroot.report_voltage(is_low=False)
    assert "ok    supply" in in_process("doctor").out
    screen = terminal("--dry-run")
    screen.see("powered")
    sysroot.report_voltage(is_low=True)
    screen.see("under-voltage")
    assert "under-voltage just now. Give the servos" in in_process("doctor").out
    sysroot.report_voltage(is_low=False)
    screen.send(LEFT)
    screen.see(r"(?s)rotate +5\.0.*under-voltage")
    eventually(lambda: logged("] The Pi reported under-voltage."))
    assert "warn  supply       The Pi reported under-voltage at 2" in in_process("doctor").out
    log_path().write_text(re.sub(r"(?m)^\d{4}", "2001", log_path().read_text()))
    assert "ok    supply" in in_process("doctor").out


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (".venv/bin/python -u -X dev scripts/examples/glance.py 3", "glance.py"),
        ("python3.13 -m tracker --fast", "tracker"),
        ("/bin/bash -e /home/pi/bell.sh", "bell.sh"),
        ("bash -euo pipefail bell.sh", "bell.sh"),
        ("bash --init-file integration.sh", ""),
        ("sh -ec echo", ""),
        ("-bash", ""),
        ("./tracker face.xml", ""),
    ],
)
def test_a_program_goes_by_its_script(line, name):
    assert script_in(line.split()) == name


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("deskbot send play nod", "deskbot send"),
        ("deskbot play release", "the play command"),
        ("deskbot --port 1 release", "deskbot release"),
    ],
)
def test_one_of_our_own_commands_goes_by_its_word(monkeypatch, line, name):
    monkeypatch.setattr(peer, "command_line", lambda pid: line.split() if pid == 7 else [])
    assert peer.source_for(peer.Peer(7, 0, 0)).name == name
