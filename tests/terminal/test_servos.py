import tomllib

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Robot
from deskbot_teleop.calibration.servo_setup import ServoSetup
from deskbot_teleop.controller.servos import ServoController
from deskbot_teleop.files.edit import apply_changes
from deskbot_teleop.robot.robot import parse_design, with_leg_tables_recentred
from deskbot_teleop.robot.warnings import guessed_tables
from deskbot_teleop.terminal.guides.servos import ServoGuide
from tests.support.robots import BUILDS, DMA_HOME, HOME_WIDTHS, OFF, build
from tests.support.stepped import Stepped
from tests.support.terminal import UP

PLUGS = ["enter"] * 4
LINKS_OFF = ["enter", "enter", *PLUGS]
CALIBRATED = "[calibration]\nmount = [1, 1]\n"
BENT = "servos.leg1.pulses = [[-90, 2210], [0, 1533], [88.8, 707]]\n"


def guide_for(text="", starting_point=lambda robot: robot):
    stored = parse_design(text, "robot.toml")
    robot = starting_point(stored)
    guide = Stepped(robot, ServoController)

    def save(changes):
        guide.file = apply_changes(text, "", changes)
        return "saved"

    guide.page = ServoGuide(ServoSetup(robot, stored), guide.controller, save)
    guide.run(20)
    return guide


@pytest.fixture
def guide():
    return guide_for()


def press_all(guide, keys):
    guide.press(*keys, frames=120)


def test_no_pulse_comes_before_the_links_are_dealt_with(guide):
    guide.press("up", "y", "s", frames=20)
    assert not np.any(guide.pins.frames)
    assert "Support the platform, and unclip" in guide.text()
    guide.press("enter")
    assert guide.widths == (1500,) * 4
    assert "leg0 0°, leg1 0°, leg2 0°, head 0°" in guide.text()


def test_plugs_in_another_order_are_swapped_only_on_a_yes(guide):
    press_all(guide, ["enter", "enter"])
    assert np.ptp(guide.pins.frames[-100:], axis=0).tolist() == [60, 0, 0, 0]
    guide.press("2", frames=1)
    assert "leg2 is on leg0's pin" in guide.text()
    assert not guide.page.setup.changes
    guide.press("y", frames=200)
    assert np.ptp(guide.pins.frames[-100:], axis=0).tolist() == [0, 0, 60, 0]
    press_all(guide, [*PLUGS, "up"])
    assert guide.widths == (1500, 1500, 1450, 1500)
    press_all(guide, [*"ssss", "enter", "w"])
    assert tomllib.loads(guide.file) == {"servos": {"leg0": {"pin": 24}, "leg2": {"pin": 18}}}


@pytest.mark.parametrize("dry", [False, True])
def test_a_dry_run_warns_before_it_writes(guide, dry):
    guide.pins.dry = dry
    press_all(guide, ["l", "2", "y", *PLUGS, *"ssss"])
    assert "Press w" in guide.text()
    assert ("No servo moved" in guide.text()) == dry


@pytest.mark.parametrize("name", ["deskbot", "ball balancer", "plate"])
def test_up_raises_a_horn_and_the_ends_are_named_for_it(name):
    guide, robot = guide_for(BUILDS[name]), build(BUILDS[name])

    def height():
        return np.sin(np.radians(robot.angles_for(guide.widths)[0]))

    press_all(guide, LINKS_OFF[: 2 + len(robot.servos)])
    middle = height()
    guide.press("up")
    assert height() > middle
    guide.press("down", "enter", "enter", "enter")
    assert ("leg0's upper safe end" in guide.text(), height() > middle) == (True, True)
    guide.press("up", "enter", "down", "enter")
    low, high = guide.page.setup.changes["servos.leg0.range"]
    assert robot.servos[0].low < low < high < robot.servos[0].high


@pytest.mark.parametrize("text", ["", "servos.leg0.range = [-25, 5]"])
def test_it_never_drives_near_a_safe_end_unasked(text):
    guide = guide_for(text)
    press_all(guide, LINKS_OFF)
    guide.press(*["enter"] * 20)
    for servo, widths in zip(build(text).servos, np.transpose(guide.pins.frames), strict=True):
        shortest, longest = servo.safe_widths()
        assert shortest + 20 < widths[widths > 0].min() < widths.max() < longest - 20


def test_a_yes_covers_one_end_of_one_servo(guide):
    press_all(guide, LINKS_OFF)
    for index in (0, 1):
        guide.press("enter", "enter", "enter")
        for key, end in (("up", 792), ("down", 2125)):
            guide.press(*[key] * 9)
            assert "! The next step is beyond leg" in guide.text(40, 14)
            inside = guide.widths[index]
            assert 792 <= inside <= 2125
            guide.press("enter")
            assert "has not moved" in guide.text()
            guide.press("y", key)
            assert abs(guide.widths[index] - inside) == 100 > abs(inside - end)
            guide.press("enter")


def test_a_yes_does_not_carry_over_to_the_same_end_of_the_next_servo(guide):
    press_all(guide, LINKS_OFF)
    for index in (0, 1):
        guide.press(*["enter"] * 3, *["up"] * 9)
        assert guide.widths[index] >= 792
        guide.press("y", "s")


def test_b_goes_back_through_the_plugs_but_not_from_the_links(guide):
    press_all(guide, [*LINKS_OFF, *"bbbbb"])
    assert "The horns" in guide.text()
    press_all(guide, ["enter", *PLUGS, *"ssssb"])
    assert "clip the links back" in guide.text()


def test_a_yes_does_not_outlive_its_question(guide):
    press_all(guide, [*LINKS_OFF, *["enter"] * 3, *["up"] * 9, "down", "y", "up", "up"])
    assert guide.widths[0] >= 792


def test_with_the_links_on_each_leg_is_unclipped_before_it_could_bind(guide):
    press_all(guide, ["l", *PLUGS])
    for index in (0, 1):
        guide.press("enter")
        assert f"Support the platform, unclip leg{index}'s" in guide.text()
        assert guide.widths[index] == 1500
        guide.press("y")
        assert guide.widths[index] == 1075
        guide.press("s")
    guide.press("s", "s")
    assert "clip the links back on: leg0, leg1." in guide.text()
    assert guide.widths == HOME_WIDTHS


def test_the_links_go_back_only_once_the_servos_are_home(guide):
    press_all(guide, LINKS_OFF)
    guide.press(*"ssss", "enter", frames=1)
    assert "Wait until the servos have stopped" in guide.text()
    guide.run()
    guide.press("enter")
    assert "What you found" in guide.text()


def test_a_reference_is_not_taken_while_the_servo_moves(guide):
    press_all(guide, LINKS_OFF)
    guide.press("enter", "enter", frames=10)
    assert ("still moving" in guide.text(), guide.page.setup.found[0]) == (True, [1500])
    angles = build("").servos[0].angle_for
    guide.run()
    steps = np.diff([angles(frame[0]) for frame in guide.pins.frames if frame[0]])
    assert np.abs(steps).max() * 50 <= 40


def test_a_reversed_servo_is_turned_round_and_saved():
    guide = guide_for("[calibration]\nmount = [1, 1]\n[servos.head]\npin = 25 # mine")
    press_all(guide, [*LINKS_OFF, *"sss"])
    guide.press("enter", "r", "enter", "enter", "left", "enter", "right", "enter", "enter")
    assert "reversed" in guide.text()
    guide.press("w")
    head = build(guide.file).servos[3]
    assert [head.pulse_for(a) for a in (-45, 0, 45)] == approx([1975, 1500, 1025])
    assert (head.low, head.high) == (-49.7, 49.7)
    assert ("# mine" in guide.file, "mount" in guide.file) == (True, False)


@pytest.mark.parametrize("text", ["", BENT, "servos.leg0.range = [-25.55, 5]\n", BUILDS["plate"]])
def test_enter_all_the_way_through_changes_nothing(text):
    guide, count = guide_for(f"{text}\n{CALIBRATED}"), len(build(text).servos)
    press_all(guide, LINKS_OFF[: 2 + count])
    guide.press(*["enter"] * (5 * count + 1))
    assert "Nothing has changed" in guide.text()
    assert guide.page.setup.changes == {}


@pytest.mark.parametrize(
    ("references", "ends"),
    [("up enter enter enter", "-71° to 70°"), ("enter r enter enter", "-75° to 66°")],
)
def test_a_kept_end_is_the_same_pulse_under_a_new_table(robot, references, ends):
    guide = guide_for(CALIBRATED)
    press_all(guide, LINKS_OFF)
    guide.press(*references.split(), "enter", "enter", *"sss", "enter")
    assert f"range {ends}, was -75° to 75°" in guide.text()
    guide.press("w")
    assert build(guide.file).servos[0].safe_widths() == robot.servos[0].safe_widths()
    assert "mount" not in guide.file


def test_one_new_end_keeps_the_other_end_the_table_and_the_calibration(robot):
    guide = guide_for(CALIBRATED)
    press_all(guide, [*LINKS_OFF, *"sss"])
    guide.press("enter", "enter", "enter")
    assert "Enter keep 85°" in guide.text()
    guide.press("left")
    assert "Enter end at 50°  k keep 85°" in guide.text()
    guide.press("enter", "right", "k", "enter")
    assert "range -85° to 50°, was -85° to 85°  35° narrower" in guide.text()
    guide.press("w")
    assert build(guide.file).servos[3] == robot.servos[3]._replace(high=49.7)
    assert "mount" in guide.file


def test_tables_that_the_guide_had_to_move_are_saved_though_no_key_changed_them():
    text = "servos.leg0.pulses = [[90, 2250], [270, 750]]\nservos.leg0.range = [105, 265]\n"
    guide = guide_for(text + CALIBRATED, with_leg_tables_recentred)
    press_all(guide, LINKS_OFF)
    guide.press(*["enter"] * 21, "w")
    saved = build(guide.file).servos[0]
    assert (saved.table, saved.low, saved.high) == (((-90, 2250), (90, 750)), -75, 85)
    assert "mount" not in guide.file


def test_the_head_jogs_with_left_and_right_and_45_degrees_is_explained(guide):
    press_all(guide, [*LINKS_OFF, *"sss"])
    for key, width in (("left", 1550), ("up", 1555), ("right", 1505), ("down", 1500)):
        guide.press(key)
        assert guide.widths[3] == width
    guide.press("enter")
    assert "fold a square of paper" in guide.text()


@pytest.mark.parametrize(
    ("before", "key"),
    [
        ([], "up"),
        (["enter"], "b"),
        (["l"], "b"),
        (["l"], "up"),
        (LINKS_OFF, "y"),
        (LINKS_OFF, "k"),
        ([*LINKS_OFF, *"ssss"], "w"),
        (["l", *PLUGS, *"ssss"], "enter"),
        (["l", *PLUGS, *"ssss"], "w"),
    ],
)
def test_a_key_that_is_ignored_gets_a_word(guide, before, key):
    guide.press(*before, frames=20)
    assert "does nothing" not in guide.text()
    guide.press(key, frames=1)
    assert "does nothing" in guide.text()


@pytest.mark.slow
def test_through_a_terminal(terminal, daemon, robot_file):
    path = robot_file("")
    screen = terminal("calibrate", "servos", *daemon.flags)
    screen.see("Before any power")
    assert not daemon.log
    screen.send("\r")
    screen.see("powered")
    screen.until(lambda: "arrow keys" in screen.text or screen.send("\r") or screen.read(0.3))
    screen.see("leg0's horn is at 0°[\\s\\S]*[\u2580-\u259f]")
    screen.send(UP)
    screen.until(lambda: daemon.width(18) == 1450)
    screen.send("\x03")
    assert screen.finish() == 0
    assert b"still unclipped" in screen.raw
    assert (daemon.last_pulses(), daemon.widths()) == (DMA_HOME, OFF)
    assert Robot.load(path) == Robot.default()


@pytest.mark.parametrize(("dry", "cure"), [(False, "ground"), (True, "dry run")])
def test_nothing_moves_is_an_answer(guide, dry, cure):
    guide.pins.dry = dry
    guide.press("l", frames=20)
    assert "n nothing moves" in guide.text()
    guide.press("n", frames=1)
    assert cure in guide.text()
    assert ("GPIO 18" in guide.text()) != dry


@pytest.mark.parametrize("between", [[], ["space"], ["x"]])
def test_enter_after_nothing_moves_tries_the_same_servo_again(guide, between):
    guide.press("l", "n", *between, frames=20)
    guide.pins.frames.clear()
    guide.press("enter", frames=80)
    assert "Is leg0 wiggling" in guide.text()
    assert "to try again" not in guide.text()  # Enter now means yes.
    assert len({widths[0] for widths in guide.pins.frames}) > 3
    guide.press("enter", frames=20)
    assert "Is leg1 wiggling" in guide.text()


@pytest.mark.parametrize("dry", [False, True])
def test_a_live_run_confirms_the_tables_that_it_went_through(dry):
    guide = guide_for(CALIBRATED)
    guide.pins.dry, guide.file = dry, CALIBRATED
    press_all(guide, LINKS_OFF)
    guide.press(*["enter"] * 5, *"sss", "enter")
    assert "Nothing has changed" in guide.text()
    assert ("Press w" in guide.text()) != dry
    guide.press("w")
    saved = build(guide.file)
    assert guessed_tables(saved) == ["leg0"] * dry + ["leg1", "leg2", "head"]
    assert saved == build(CALIBRATED)


def test_a_confirmation_holds_only_for_the_table_that_was_confirmed(robot):
    table = [list(row) for row in robot.servos[0].table]
    confirmed = f"servos.leg0.confirmed = {table}\n"
    assert "leg0" not in guessed_tables(build(confirmed))
    renumbered = [[angle + 5, pulse] for angle, pulse in table]
    assert "leg0" in guessed_tables(build(f"{confirmed}servos.leg0.pulses = {renumbered}"))
    with pytest.raises(DeskbotError, match="calibrate servos"):
        build("servos.leg0.confirmed = true")


def test_each_picture_from_above_says_where_the_front_is(guide):
    guide.press("l", frames=20)
    assert "↓ front" in guide.text()
    press_all(guide, [*PLUGS, *"sss"])
    assert "↑ front" in guide.text()
