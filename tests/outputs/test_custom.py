import os
import re
import sys
import threading
import tty
from pathlib import Path

import pytest

from deskbot_teleop import DeskbotError, Head, Pose
from deskbot_teleop.outputs.custom import custom_output
from tests.support.robots import HOME_WIDTHS, OFF
from tests.support.terminal import eventually


def test_a_function_is_given_every_frame_and_then_zeros(robot):
    calls, pose = [], Pose.from_angles(20, 10)

    def note(angles, pulses):
        calls.append((angles, pulses, threading.current_thread().name))

    with Head(robot, output=note) as head:
        head.move_to(pose)
    angles, pulses, threads = zip(*calls, strict=True)
    assert robot.inverse(pose) in angles
    assert pulses[:6] == ((1664, 0, 0, 0),) * 5 + ((1664, 1664, 0, 0),)
    assert (pulses[-1], set(threads)) == (OFF, {"control"})


@pytest.mark.parametrize("error", [OSError("unplugged"), SystemExit("unplugged")])
def test_an_exception_in_it_is_a_failure_of_the_output(robot, error):
    sent = []

    def fail_once(angles, pulses):
        sent.append(pulses)
        if len(sent) == 3:
            raise error

    with Head(robot, output=fail_once) as head:
        with pytest.raises(DeskbotError, match=r"fail_once raised .*unplugged"):
            head.move_to(robot.home)
        assert sent[-1] == OFF
        head.power()
        eventually(lambda: sent[-1] == HOME_WIDTHS)


@pytest.mark.slow
def test_the_manuals_serial_example(deskbot):
    manual = (Path(__file__).parents[2] / "docs/other-machines.md").read_text("utf-8")
    example = re.search(r"```python\n(import serial.*?)```", manual, re.DOTALL)[1]
    arduino, port = os.openpty()
    tty.setraw(port)
    Path("arduino.py").write_text(example.replace("/dev/ttyACM0", os.ttyname(port)))
    assert "not called" in deskbot("doctor", "--output", "arduino:send").stdout
    deskbot("play", "nod", "--speed", 5, "--output", "arduino:send")
    deskbot("release", "--output", "arduino:send")
    lines = os.read(arduino, 4096).decode().split()
    assert "1664,1664,1664,1500" in lines
    assert lines[-1] == "0,0,0,0"
    os.close(arduino)
    os.close(port)


def test_a_wrong_name_is_explained_and_a_file_cannot_give_one(deskbot, robot_file):
    assert "No module named" in deskbot("play", "nod", "--output", "no:such", status=1).stderr
    Path("odd.py").write_text("async def send(angles, pulses): pass")
    assert "not a plain function" in deskbot("release", "--output", "odd:send", status=1).stderr
    Path("quits.py").write_text("raise SystemExit(0)")
    assert "cannot load" in deskbot("release", "--output", "quits:send", status=1).stderr
    assert "not a plain function" in deskbot("release", "--output", "os:sep", status=1).stderr
    robot_file("output.kind = 'builtins:print'")
    assert "output.kind" in deskbot("play", "nod", status=1).stderr


@pytest.mark.parametrize(
    ("statement", "in_front"),
    [("sys.path.insert(0, 'vendor')", ["vendor"]), ("del sys.path[0]", []), ("pass", [])],
)
def test_only_the_current_folder_goes_to_the_end_of_the_path(monkeypatch, statement, in_front):
    before = [entry for entry in sys.path if entry != os.getcwd()]
    monkeypatch.setattr(sys, "path", before.copy())
    Path("edits_path.py").write_text(f"import sys\n{statement}\nsend = print\n")
    custom_output([], "edits_path:send", tuple)
    del sys.modules["edits_path"]
    assert sys.path == [*in_front, *before, os.getcwd()]
