"""Sections, typed values and redo, from a terminal's bytes."""

import re
import threading
from functools import partial
from itertools import pairwise
from pathlib import Path

import pytest
from pytest import approx

from deskbot_teleop.errors import DeskbotError
from deskbot_teleop.playback.edited_file import EditedFile
from deskbot_teleop.playback.preview import Preview
from deskbot_teleop.playback.revision import Revision
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.terminal.editor.page import Editor
from deskbot_teleop.terminal.input.events import Button, ButtonPress, Wheel
from tests.support.editor import HEADER, SHOW, Editing, rows
from tests.support.pads import X
from tests.support.robots import OFF, build, figures
from tests.support.stepped import Hands, Player, Program
from tests.support.terminal import LEFT, UP, mouse

DELETE, BACKSPACE, ESC = "\x1b[3~", "\x7f", "\x1b"
FIVE = HEADER + "0,0,0,0,50\n1,10,0,0,50\n3,20,2,0,50\n4,30,0,0,50\n6,0,0,0,50\n"


def column(index):
    return [row[index] for row in rows()]


def notice(editor):
    return editor.view().teleop.notice.message


def notes(editor):
    return [transition.note for transition in editor.view().timeline.transitions]


@pytest.fixture
def marked():
    """An editor in which keyframes 2 and 3 are marked, and the second of those is selected."""
    editor = Editing(FIVE)
    editor.type(".", "b", ".")
    return editor


def test_a_section_reaches_either_way_and_its_moves_change_in_proportion():
    editor = Editing(FIVE)
    editor.type("..", "b", ",", ">")
    assert column(0) == [0, 1.1, 3.3, 4.3, 6.3]
    assert notice(editor) == "Lengthened keyframes 2 to 3 to 3.30 s."
    editor.type("<")
    assert (SHOW.read_text(), editor.view().section) == (FIVE, range(1, 3))


def test_overwriting_adds_the_same_change_to_the_rest_of_the_section(marked):
    marked.type("w", "o")
    assert rows()[1:4] == [[1, 10, 0, 0, 52], [3, 20, 2, 0, 52], [4, 30, 0, 0, 50]]


@pytest.mark.parametrize(("key", "rotate"), [(DELETE, 30), (BACKSPACE, 0)])
def test_removing_selects_the_keyframe_on_that_keys_side_and_can_be_redone(marked, key, rotate):
    marked.type(key)
    assert (column(0), marked.pose.rotate) == ([0, 1, 3], approx(rotate))
    marked.type("u")
    assert (SHOW.read_text(), notice(marked)) == (FIVE, "Undid: remove keyframes 2 to 3.")
    marked.type("y")
    assert (column(0), notice(marked)) == ([0, 1, 3], "Redid: remove keyframes 2 to 3.")


def test_a_new_edit_leaves_nothing_to_redo(marked):
    marked.type(DELETE, "u", ">")
    edited = SHOW.read_text()
    marked.type("y")
    assert (SHOW.read_text(), notice(marked)) == (edited, "There is nothing to redo.")


def test_a_copy_goes_after_the_selection_and_the_first_keyframes_gets_a_second():
    editor = Editing(FIVE)
    editor.type("b", ".", "c", "..", "n")
    assert (column(0), column(1)) == ([0, 1, 3, 4, 5, 6, 8], [0, 10, 20, 30, 0, 10, 0])
    assert (editor.view().selected, editor.pose.rotate) == (5, approx(10))


@pytest.mark.parametrize("keys", ["b", ESC, BACKSPACE, "c", "t", "r"])
def test_what_ends_a_section(marked, keys):
    marked.type(keys)
    assert marked.view().section is None


def laps(editor, seconds):
    """How often the head comes up to the section's last pose."""
    rotates = []
    for _ in range(seconds * 10):
        rotates.append(editor.wait(0.1, each_frame="")[-1, 0])
        editor.view()
    at_end = [rotate > 19 for rotate in rotates]
    return sum(now and not before for before, now in pairwise(at_end))


def test_a_section_loops_from_the_keyframe_before_it_and_stays_as_it_is(marked):
    marked.send("p")
    assert laps(marked, 12) == 3
    marked.type("p")
    assert (laps(marked, 5), marked.view().section, marked.view().selected) == (0, range(1, 3), 2)


def test_a_stop_between_two_laps_ends_the_loop(marked):
    marked.send("p")
    marked.wait(5, each_frame="")  # The lap ends, and the page has not looked yet.
    Program(marked)("stop")
    assert (laps(marked, 5), marked.pose.rotate) == (0, approx(20, abs=0.01))


def test_a_loop_that_a_stick_ends_does_not_hold_off_idle(robot):
    SHOW.write_text(FIVE)
    editor = Player(page=partial(Editor, file=EditedFile(robot, SHOW)), idle=3)
    for key in ".b.p":
        editor.send(key)
        editor.wait(1.2)
    assert editor.view().playhead is not None
    editor.push(X, 0.5)
    editor.push(X, 0)
    assert editor.view().playhead is None
    editor.wait(6)
    assert editor.widths == OFF


@pytest.mark.parametrize("key", [">", "u", "\t"])
def test_an_edit_stops_the_playing(marked, key):
    marked.type(">", "p", key)
    assert (marked.view().playhead, marked.controller.runner.status.at_rest) == (None, True)


def held_back(work, may_finish):
    """The function `work`, as a slow computer would run it."""

    def slowly(*arguments):
        may_finish.wait(15)
        return work(*arguments)

    return slowly


def test_a_recording_that_is_inserted_stops_a_playing_that_began_late(monkeypatch):
    may_finish = threading.Event()
    monkeypatch.setattr(
        "deskbot_teleop.terminal.editor.page.Preview", held_back(Preview, may_finish)
    )
    editor = Editing(FIVE)
    editor.type("g", "1", pause=0.1)  # This nod is what gets recorded.
    for key, pause in (("p", 0.1), ("r", 1.2), ("r", 0.1)):
        editor.send(key, finish_jobs=False)
        editor.wait(pause)
    may_finish.set()
    editor.page.finish_jobs()
    assert (len(rows()) > 5, editor.view().playhead) == (True, None)


def test_the_fields_take_no_keys_while_what_was_entered_is_worked_on(marked, monkeypatch):
    may_finish = threading.Event()
    monkeypatch.setattr(Revision, "with_time", held_back(Revision.with_time, may_finish))
    marked.type("\t", "3.5")
    marked.send("\r", finish_jobs=False)
    marked.wait(1.2)
    marked.send("7", finish_jobs=False)
    shown = marked.view().teleop.form.cells[0]
    may_finish.set()
    assert shown == ("time", "3.5")


def test_a_section_is_not_saved_over_one_of_the_owners_gestures(marked):
    wave = Path("config/deskbot/gestures/wave.csv")
    wave.parent.mkdir(parents=True)
    wave.write_text("time,tilt\n0,0\n1,5\n")
    marked.type("m", "wave\r")
    assert ("already" in notice(marked), wave.read_text()) == (True, "time,tilt\n0,0\n1,5\n")


def test_a_section_is_saved_as_a_gesture_under_a_plain_name_that_is_free(marked):
    marked.type("m")
    for name, words in (("NOD", "already"), ("../up", "letters"), ("", "letters")):
        marked.type(BACKSPACE + name + "\r")
        assert words in notice(marked)
    marked.type("Wax-it\r")
    saved = Path("config/deskbot/gestures/Wax-it.csv").read_text()
    assert saved == HEADER + "0,0,0,0,50\n1,10,0,0,50\n3,20,2,0,50\n"
    assert prepare_motion(build(""), "Wax-it").end.rotate == approx(20)
    assert marked.controller.runner.status.power == "powered"


def test_all_that_is_typed_is_one_edit_however_it_is_bunched(marked):
    marked.type("\t", "3.5\t120%\t\t7\t\t\tMax's «Ёж» 11\r")
    assert column(0) == approx([0, 1.1, 3.5, 4.6, 6.6])
    assert (column(2), notes(marked)[2]) == ([0, 5, 7, 0, 0], "Max's «Ёж» 11")
    marked.type("u")
    assert SHOW.read_text(encoding="utf-8-sig") == FIVE


def test_a_refused_value_keeps_its_field_open_and_esc_changes_nothing(marked):
    marked.type("\t", "\t\t\t80\t1\r")
    assert "out of reach" in notice(marked) and "tilt 80  cant [1]" in marked.text()
    marked.type(ESC)
    assert (SHOW.read_text(), marked.view().teleop.form) == (FIVE, None)
    assert marked.view().section == range(1, 3)


def test_the_rest_of_a_burst_that_closes_the_fields_is_dropped_except_for_a_stop(marked):
    marked.type("\t")
    marked.send("\t4\rtx")
    marked.now += 0.02
    marked.send("q ")
    status = marked.controller.runner.status
    assert (len(rows()), status.power, status.ending) == (5, "powered", False)
    assert marked.controller.snapshot.programs_kept_out


def test_a_note_keeps_its_alphabet_on_a_terminal_that_reports_keys():
    editor = Editing(FIVE, kitty=True)
    editor.send("\x1b[9u\x1b[9;1:3u")
    editor.send(
        "\x1b[9u" * 6 + "\x1b[1095:1063:120;2;1063u\x1b[32;;32u\x1b[0;;26085:26412u\x1b[13u"
    )
    assert notes(editor)[0] == "Ч 日本"


def test_tab_in_the_teleop_glides_to_a_typed_pose(hands):
    hands.send(UP)
    hands.send("\t")
    assert "rotate [0]  tilt 2  cant 0  height 50" in hands.text()
    hands.send("-12,5\t\t\t53\r")
    hands.wait(1)
    assert figures(hands.pose) == approx((-12.5, 2, 0, 53))


def test_tab_under_a_held_key_shows_where_the_head_will_rest(robot):
    hands = Hands(robot)
    hands.send(LEFT)
    hands.wait(0.6)
    hands.send("\t")
    hands.wait(1)
    assert float(hands.view().form.cells[0][1]) == approx(hands.pose.rotate, abs=0.01)


def test_a_number_can_be_typed_with_an_input_method_on(hands):
    hands.send("\t")
    hands.send("\uff11\u3002\uff15\r")
    hands.wait(1)
    assert hands.pose.rotate == approx(1.5)


def test_space_stops_and_keeps_the_field_open_and_x_releases_and_closes_it(hands, send):
    send("pose rotate=60")
    hands.send("\t")
    hands.send("1 ")
    hands.wait(1)
    assert (hands.pose.rotate < 10, "rotate [1 ]" in hands.text()) == (True, True)
    hands.send("x")
    assert (hands.controller.runner.status.power, hands.view().form) == ("released", None)


@pytest.mark.parametrize("typed", ["", "5"])
@pytest.mark.parametrize("is_idle", [False, True])
def test_enter_in_a_field_never_powers_the_servos_even_if_it_is_held(robot, typed, is_idle):
    hands = Hands(robot, kitty=False, idle=1)
    hands.send("" if is_idle else "x")
    hands.wait(2)
    hands.send("\t")
    hands.send(typed + "\r")
    for pause in (0.66, 0.2, 0.04):
        hands.wait(pause)
        hands.send("\r")
    hands.wait(1)
    assert hands.controller.runner.status.power == "released"


def test_an_enter_that_was_let_go_is_a_key_again_at_once(robot):
    hands = Hands(robot, kitty=True)
    hands.send("x")
    for key in (9, 13, 13):  # These are Tab, the Enter that closes the fields, and another.
        hands.wait(0.3)
        assert hands.controller.runner.status.power == "released"
        hands.send(f"\x1b[{key}u\x1b[{key};1:3u")
    hands.wait(1)
    assert hands.controller.runner.status.power == "powered"


def test_a_plates_section_changes_by_its_own_coordinates():
    editor = Editing(HEADER + "0,0,0,8,30\n1,0,10,0,30\n", "servos.head = false")
    editor.type("b", ".", "\t", "\t\t\t3\r")
    top = editor.controller.robot.top
    poses = [editor.pose.from_angles(*row[1:]) for row in rows()]
    coordinates = [value for pose in poses for value in top.coordinates(pose).values()]
    assert coordinates == approx([0, 11, 30, 10, 3, 30], abs=0.001)


def test_a_click_selects_a_row_and_the_wheel_over_the_list_moves_the_selection():
    editor = Editing(FIVE)
    editor.handle([ButtonPress(Button.LEFT, 5, 5, target=3), Wheel(+1, 5, 5, target="list")])
    editor.wait(1)
    assert (editor.view().selected, figures(editor.pose)) == (2, approx((20, 2, 0, 50)))


def test_a_gesture_that_is_recorded_in_puts_its_name_on_its_first_keyframe():
    editor = Editing(FIVE)
    editor.type("r", UP, "g", "1", "", "r")
    first = notes(editor).index("nod")
    assert (notes(editor).count("nod"), column(2)[first - 1]) == (1, 2)
    assert column(2)[first] < 2


def test_the_last_line_names_a_row_that_is_out_of_reach():
    editor = Editing("time,tilt\n0,0\n1,80\n2,0")
    editor.page.close()
    (line,) = editor.page.last_words()
    assert "Keyframe 2 is out of reach" in line and "`" not in line


def test_work_that_could_be_saved_nowhere_is_a_failure(monkeypatch):
    editor = Editing(FIVE)
    editor.type("t")
    SHOW.unlink()
    monkeypatch.setattr(editor.page._host, "folder", Path("gone"))
    monkeypatch.setattr("tempfile.tempdir", "gone")
    with pytest.raises(DeskbotError, match="Not saved"):
        editor.page.close()


def test_the_list_and_the_curves_show_true_times_the_section_the_steps_and_the_notes():
    editor = Editing("time,rotate,note\n0,-60,\n0.2,60,snap\n3,50,[red]cue\n")
    editor.type("+", ".", "b", ".")
    text = editor.text(110, 34)
    late = editor.view().true_times[2]
    assert late > 3.4 and re.search(rf"▸3 +{late:.2f} +2.80 .* \[red\]cue", text)
    assert re.search(rf"2-3 of 3, {late:.1f} s", text) and "│2 " in text
    assert re.search(r"one step +10 +4 +4 +4", text)
    assert re.search(r"seconds +0━+0\.5━", text)
    assert re.search(r"tilt +0 [─│]+ │\n│ cant", text)  # A flat curve has one row.


def test_the_help_has_every_key_of_the_editor_in_straight_columns():
    editor = Editing(FIVE)
    editor.type("?")
    text = editor.text()
    rows = [row for row in text.splitlines() if re.search("by tens|remove it|undo, redo", row)]
    assert len({re.search("by tens|remove it|undo, redo", row).start() for row in rows}) == 1
    assert all(words in text for words in ("add this pose", "release the servos", "close help"))


def test_the_mouse_finds_a_row_on_the_real_screen(terminal):
    SHOW.write_text(FIVE)
    screen = terminal("edit", SHOW, "--dry-run")
    screen.see("1 of 5")
    screen.until(lambda: 1006 in screen.modes)
    screen.send(mouse(0, 10, 7) + mouse(0, 10, 7, "m"))
    screen.see("4 of 5")
    screen.send(mouse(64, 70, 7) + mouse(64, 10, 12))  # The first notch is over the picture.
    screen.see("3 of 5")


def test_overwriting_a_section_says_what_it_added(marked):
    marked.type("w", UP, "o")
    assert notice(marked) == "Overwrote keyframes 2 to 3, adding tilt +2, height +2."


def test_a_time_that_changes_a_typed_length_says_so(marked):
    marked.type("\t", "2.5\t2\r")
    assert notice(marked).endswith("That time makes the length 2.50 s.")


def test_an_edit_that_puts_another_of_the_section_out_of_reach_says_so():
    editor = Editing(HEADER + "0,0,0,0,50\n1,0,20,0,50\n2,0,0,0,50\n")
    editor.type(".", "b", ".", "\t", "\t\t\t25\r")
    assert "Keyframe 2 is out of reach" in notice(editor)


def test_a_recording_goes_where_it_was_made_though_the_selection_moves_while_it_is_reduced():
    editor = Editing(FIVE)
    editor.type("r", "w", "r..", pause=0.6)
    assert [height > 50 for height in column(4)[-4:]] == [False] * 4
