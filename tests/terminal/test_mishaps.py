"""Stray text, in either direction, and what else goes wrong around a screen."""

import os
import threading
import time
from pathlib import Path

import pytest

from deskbot_teleop import DeskbotError
from deskbot_teleop.calibration.readings import Readings
from deskbot_teleop.robot.saved_poses import load_pose
from deskbot_teleop.terminal.guides.measure import Measure
from deskbot_teleop.terminal.input.keyboard import Keyboard
from deskbot_teleop.terminal.input.modes import Modes
from tests.support.calibration import calibration_poses
from tests.support.robots import OFF
from tests.support.slow import mostly_slow
from tests.support.stepped import Hands, Player, Program, Stepped
from tests.support.terminal import LEFT

CTRL_L = "\x0c"


def scribble(screen):
    """Write over the screen until its top line has scrolled away, as `wall` does."""
    screen.see("DRY RUN")
    screen.settle()
    before = screen.text
    with open(os.readlink(f"/proc/{screen.child.pid}/fd/1"), "w") as terminal:
        terminal.write("\x1b[24;1H" + "Broadcast message from root\r\n" * 5)
        terminal.write("\x1b[1;10r")  # A progress bar such as apt's limits the scrolling.
    screen.until(lambda: "DRY RUN" not in screen.text)
    return before


@pytest.mark.linux("/proc")
@pytest.mark.parametrize(
    ("words", "key"),
    mostly_slow(
        [
            ("drive", CTRL_L),
            ("drive", "\x1b[108;5u"),
            ("edit a.csv", CTRL_L),
            ("calibrate servos", CTRL_L),
            ("calibrate measure r.csv", CTRL_L),
        ],
        spread=True,
    ),
)
def test_ctrl_l_repaints_and_does_nothing_else(terminal, words, key):
    screen = terminal(*words.split(), "--dry-run", kitty=key != CTRL_L)
    screen.see("DRY RUN")
    if words in ("drive", "edit a.csv"):
        screen.see("powered")
    before = scribble(screen)
    screen.send(key)
    screen.until(lambda: screen.text == before)
    assert screen.screen.margins is None or screen.screen.margins.bottom == 23


@pytest.mark.slow
@pytest.mark.linux("/proc")
def test_the_screen_heals_after_the_next_key(terminal):
    screen = terminal("--dry-run")
    screen.see("powered")
    scribble(screen)
    screen.send(LEFT)
    screen.until(lambda: "Broadcast" not in screen.text and "DRY RUN" in screen.text)
    assert screen.figure("rotate") == 5


@pytest.mark.parametrize("escape", ["\x1b", "\x1b4", "\x1b[27u"])
def test_a_question_names_esc_and_esc_cancels_it(robot, escape):
    hands = Hands(robot, kitty=escape.endswith("u"))
    hands.send("m")
    assert "Esc cancels" in hands.text()
    hands.send(escape)
    hands.wait(1, each_frame="")
    hands.send("4")
    assert load_pose("4") is None
    assert not hands.controller.snapshot.programs_kept_out
    hands.send("g")
    assert "Esc cancels" in hands.text()


@pytest.mark.parametrize(
    ("pieces", "gap"),
    [
        (["conda activate base\r"], 0),
        (["conda activate base", "\r"], 0.3),
        ([*"conda activate base\r"], 0.005),
        ([*"conda activate base\r"], 0.03),
        (["cd\r"], 0),
        (["ss\r"], 0),
    ],
)
def test_a_guide_ignores_text_that_an_editor_types(robot, pieces, gap):
    guide = Stepped(robot, powered=False)
    guide.page = Measure(
        guide.controller, calibration_poses(), Readings.resume(Path("r"), robot, ""), ""
    )
    keyboard = Keyboard(guide.handle, guide.page.input_options, Modes(len, False))
    for count, piece in enumerate(pieces):
        keyboard.take(piece, gap * count)
    keyboard.take("", 9)
    guide.run(50)
    assert guide.widths == OFF
    assert "Pose 1 of" in guide.text() and "ignored" in guide.text()
    keyboard.take("y", 10)
    guide.run()
    assert guide.widths == calibration_poses()[0].widths


@pytest.mark.parametrize("line", ["ls\r", "ls -la\r", "m1\r"])
def test_a_shell_command_made_of_the_screens_own_keys_is_ignored(hands, line):
    hands.press("x")
    hands.send(line)
    hands.wait(1)
    assert (hands.widths, load_pose("1")) == (OFF, None)


def test_a_stop_that_comes_last_acts_straight_after_stray_text(hands):
    hands.send("conda activate base\r")
    hands.wait(0.2)
    hands.send(LEFT + "x")
    hands.run(5)
    assert hands.widths == OFF


def test_a_stop_after_a_fumble_still_acts(hands):
    hands.send("zcvx")
    hands.run(5)
    assert hands.widths == OFF


def test_a_stop_that_comes_alone_acts_straight_after_stray_text(hands):
    hands.send("cvbn")
    hands.wait(0.02)
    hands.send("x")
    hands.run(5)
    assert hands.widths == OFF


@pytest.mark.parametrize("stop", ["release", "hold"])
def test_a_delayed_enter_does_not_outlive_a_stop(stop):
    person = Player()
    program = Program(person)
    person.send("\r")
    person.wait(0.14)
    person.send("\r")
    program(stop)
    person.wait(1)
    assert any(person.widths) == (stop == "hold")
    assert person.controller.snapshot.programs_kept_out == (stop == "hold")


def test_a_failed_recording_is_said_and_then_gives_way(hands):
    hands.press("r")
    hands.controller.snapshot.recorder.failure = DeskbotError("the disk is full.")
    assert "The recording has stopped: the disk is full." in hands.text()
    hands.press("m")
    assert "Save this pose" in hands.text()
    hands.press("left")
    assert "The recording has stopped" in hands.text()
    hands.page.close()


@pytest.mark.parametrize("keys", ["r", "1", "g1", "m1"])
def test_with_no_room_for_a_thread_there_is_a_notice(hands, monkeypatch, keys):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        hands.press(*keys)
        assert "no room for another thread" in hands.text()
    hands.press("m", "2")
    assert (load_pose("1"), load_pose("2").slot) == (None, "2")


@pytest.mark.parametrize("ahead", [3600, -1])
def test_this_runs_recording_comes_before_one_that_is_dated_later(hands, ahead):
    hands.press("r", "left", "r")
    (ours,) = Path().glob("motion-*.csv")
    os.utime(ours, (0, time.time() - 60))
    Path("motion-20990101-000000.csv").write_text("time,tilt\n0,0\n1,9")
    os.utime("motion-20990101-000000.csv", (0, time.time() + ahead))
    hands.press("g", "0", frames=1)
    assert ours.name in hands.text()


def test_the_gestures_list_says_what_a_built_in_one_hides(hands, robot_file, in_process):
    folder = robot_file("").with_name("gestures")
    folder.mkdir()
    for name in ("nod.csv", "._wave.csv"):
        (folder / name).write_text("time,tilt\n0,0\n1,9")
    hands.press("g")
    assert "Your own nod is hidden" in hands.text() and "wave" not in hands.text()
    hands.press("left")
    assert "nod (hides yours)" in hands.text(160, 50)
    for said in (in_process("doctor").out, in_process("play", status=2).err):
        assert f"built-in nod hides {folder / 'nod.csv'}. Rename" in said
