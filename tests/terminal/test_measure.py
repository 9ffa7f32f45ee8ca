import signal
from pathlib import Path

import numpy as np
import pytest

from deskbot_teleop.calibration.readings import Readings
from deskbot_teleop.terminal.guides.measure import Measure, slowed_for_measuring
from deskbot_teleop.terminal.input.events import SimpleEvent
from tests.support.calibration import as_csv, calibration_poses
from tests.support.robots import DMA_HOME, OFF
from tests.support.slow import mostly_slow
from tests.support.stepped import Stepped

PATH = Path("r.csv")


@pytest.fixture
def guide(robot):
    guide = Stepped(slowed_for_measuring(robot), powered=False)
    readings = Readings.resume(PATH, robot, "")
    guide.page = Measure(guide.controller, calibration_poses(), readings, "")
    guide.run()
    return guide


def saved(robot):
    return [row.elevations for row in Readings.load(PATH, robot).rows]


def test_esc_calls_off_finishing(guide):
    guide.press("y", "q")
    assert "Esc cancels" in guide.text()
    guide.press(SimpleEvent.PLAIN_ESCAPE, "y")
    assert ("Pose 1 of" in guide.text(), guide.controller.runner.status.ending) == (True, False)


def test_nothing_moves_until_the_gauge_is_off(guide):
    assert (guide.widths, "gauge is off" in guide.text()) == (OFF, True)
    guide.press("y")
    assert guide.widths == calibration_poses()[0].widths
    guide.press("9", "enter", "9", "enter")
    assert "Pose 2 of 20" in guide.text()
    guide.press(*"9 degrees", "enter")
    assert (guide.widths, "Pose 2" in guide.text()) == (calibration_poses()[0].widths, True)
    guide.press("s", "r", "space", "q")
    assert (guide.widths, guide.controller.runner.status.ending) == (
        calibration_poses()[0].widths,
        False,
    )
    assert "will then park" in guide.text()
    guide.press("y")
    assert guide.controller.runner.status.ending


def test_the_gauge_is_zeroed_once_and_before_anything_else(guide):
    assert guide.text().index("zero the gauge") < guide.text().index("Enter")
    assert "zero the gauge" in guide.text(40, 10)
    guide.press("y", "s")
    assert ("Take the gauge off" in guide.text(), "zero the gauge" in guide.text()) == (True, False)


def test_each_pose_is_reached_gently_and_from_the_side_that_is_written(guide, robot):
    for _ in range(4):
        guide.press("y")
        last = [np.trim_zeros(np.diff(pin))[-1] for pin in np.transpose(guide.pins.frames)]
        guide.press(*["0", "enter", "enter"][: 2 + (abs(guide.page._expected()) > 15)])
        guide.press(*["0", "enter", "enter"][: 2 + (abs(guide.page._expected()) > 15)])
        row = Readings.load(PATH, robot).rows[-1]
        assert (row.pulses, row.approach) == (guide.widths, "".join("fr"[int(s > 0)] for s in last))
    angles = [robot.angles_for(frame) for frame in guide.pins.frames if all(frame)]
    assert np.abs(np.diff(angles, axis=0)).max() * 50 < 35


def test_no_reading_is_taken_while_it_moves_or_after_a_stop(guide, robot):
    guide.press("y", *["9", "enter"] * 2, frames=12)
    assert "still moving" in guide.text()
    guide.press("space")
    assert "Take the gauge off" in guide.text()
    assert (guide.widths != calibration_poses()[0].widths, saved(robot)) == (True, [])


def test_words_skip_nothing_and_a_queried_value_is_replaced(guide, robot):
    guide.press("y", "9", "space", *"degrees", "enter", *"-21", "enter")
    assert "far from what is expected" in guide.text()
    guide.press(*"21,5", "enter")
    assert saved(robot) == [(9, 21.5)]


def test_the_picture_shows_the_higher_end(guide):
    guide.press("y")
    assert "The higher end should be: eyes" in guide.text()
    picture = guide.text().split("higher one.")[1]
    assert picture.index("eyes") < picture.index("back")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("z", "does nothing"),
        ("r", "no earlier pose"),
        ("9", "No reading is wanted"),
        ("9 y", "No reading is wanted"),
        ("y up", "does nothing"),
        ("y enter", "Type the gauge's"),
    ],
)
def test_a_key_that_is_ignored_gets_a_word(guide, keys, words):
    guide.press(*keys.split())
    assert words in guide.text()


@pytest.mark.slow
def test_enter_pressed_steadily_is_heard_each_time(terminal):
    screen = terminal("calibrate", "measure", PATH, "--dry-run")
    screen.see("zero the gauge")
    for words in ("Moving", "still moving|Type the gauge's"):
        screen.read(0.4)
        screen.send("\r")
        screen.see(words)


def test_a_simulation_needs_no_keys(terminal, robot):
    screen = terminal("calibrate", "measure", PATH, "--simulate")
    assert (screen.finish(), len(saved(robot))) == (0, 20)
    assert "Next, run `deskbot calibrate fit r.csv`" in screen.text


@pytest.mark.parametrize("count", mostly_slow([7, 8]))
def test_fit_is_suggested_only_with_enough_readings(calibrate, daemon, monkeypatch, robot, count):
    module = "deskbot_teleop.cli.commands.calibrate.measure"
    monkeypatch.setattr(f"{module}.require_terminal", lambda: None)
    monkeypatch.setattr(f"{module}.show", lambda *_: None)  # quit at once
    readings = Readings.resume(PATH, robot, "")
    for calibration_pose in calibration_poses()[:count]:
        readings.save(calibration_pose.widths, (0, 0), calibration_pose.approach, "")
    said = calibrate("measure", PATH, *daemon.flags).out
    assert ("calibrate fit" in said, "at least 8" in said) == (count == 8, count == 7)


@pytest.mark.slow
def test_it_saves_as_it_goes_resumes_an_old_file_and_parks(terminal, daemon, robot):
    PATH.write_text(as_csv([]) + "1210,1450,1355,770,1,2\n1500,1500,1500,1500,3,4\n")
    screen = terminal("calibrate", "measure", PATH, *daemon.flags)
    screen.see(r"Pose 2 of 20[\s\S]*1 readings may be from other pulse tables")
    screen.send("\r")
    screen.see("expected: ")
    screen.send("20\r-2\r")
    screen.see("Pose 3 of 20")
    screen.child.kill(signal.SIGTERM)
    screen.finish()
    assert saved(robot) == [(1, 2), (3, 4), (20, -2)]
    assert [row.approach for row in Readings.load(PATH, robot).rows] == ["", "", "fffr"]
    assert (daemon.last_pulses(), daemon.widths()) == (DMA_HOME, OFF)


@pytest.mark.slow
def test_rows_typed_in_a_dry_run_never_pass_for_real(terminal, calibrate, daemon):
    screen = terminal("calibrate", "measure", PATH)
    screen.see("zero the gauge")
    screen.send("y")
    screen.see("expected: ")
    screen.send("9\r20\r\x03")
    screen.finish()
    assert "typed in a dry run" in calibrate("fit", PATH, status=1).err
    live = terminal("calibrate", "measure", PATH, *daemon.flags)
    assert (live.finish(), b"holds dry-run readings" in live.raw) == (1, True)
