"""`deskbot edit`."""

import os
import re
import signal
import threading
from pathlib import Path

import pytest
from pytest import approx

from deskbot_teleop.log.file import read_log
from deskbot_teleop.playback.edited_file import EditedFile
from deskbot_teleop.terminal.editor.page import Editor
from tests.support.conversation import Client
from tests.support.editor import HEADER, SHOW, THREE, Editing, rows
from tests.support.robots import DMA_HOME, OFF, build, figures
from tests.support.stepped import Hands, Program
from tests.support.terminal import LEFT, UP, eventually


def test_each_key_edits_and_is_saved_at_once():
    editor = Editing()
    assert ("new file" in editor.text(), SHOW.exists()) == (True, False)
    editor.type("t", LEFT, "t", UP, "t")
    assert rows() == [[0, 0, 0, 0, 50], [1, 5, 0, 0, 50], [2, 5, 2, 0, 50]]
    editor.type(",", ">", ">", "<")
    assert editor.pose.tilt == approx(0)
    editor.type("w", "o")
    assert rows() == [[0, 0, 0, 0, 50], [1.1, 5, 0, 0, 52], [2.1, 5, 2, 0, 50]]
    editor.type("\x7f", "\x1b[3~")
    assert rows() == [[0, 5, 2, 0, 50]]
    editor.type(*"u" * 9)
    assert rows() == []
    editor.type("u")
    assert "nothing more to undo" in editor.text()
    assert len(Editing().view().timeline) == 0


def test_the_head_follows_an_undo_and_a_recording_keeps_its_place():
    editor = Editing(THREE)
    editor.type(UP, "o", "u")
    assert editor.pose.tilt == approx(0)
    editor.type("r", UP, ".", "r")
    assert rows()[1][1:3] == [0, 2]


def test_a_key_takes_the_pose_that_the_head_is_still_on_its_way_to():
    editor = Editing()
    editor.type(LEFT, LEFT, "t", pause=0)
    assert rows() == [[0, 10, 0, 0, 50]]


def test_a_recorded_nod_is_inserted_after_the_selected_keyframe():
    editor = Editing(THREE)
    editor.type(".", "r", "g", "1", "", "r")
    first, second, *nod, last = rows()
    assert (first[0], second[:2], last[1]) == (0, [1, 20], -20)
    assert min(row[2] for row in nod) == approx(-15, abs=1)
    assert (len(nod) < 10, nod[-1][1:]) == (True, [20, 0, 0, 50])
    assert last[0] - nod[-1][0] == approx(2)
    editor.type("u")
    assert SHOW.read_text() == THREE


@pytest.mark.parametrize("ending", [" ", LEFT, "p", "x"])
def test_playing_is_followed_and_any_stop_or_movement_selects_the_nearest_keyframe(ending):
    editor = Editing(THREE)
    editor.type("p")
    assert re.search(r"▸ 1\.[12] of 3\.0 s", editor.text())
    editor.type(ending, "", "")
    assert ("2 of 3" in editor.text(), editor.pose.rotate > 10) == (True, True)


def test_p_plays_from_the_selected_keyframe_or_from_the_start_if_that_is_the_last():
    editor = Editing(THREE)
    editor.type(".")
    editor.send("p")
    assert editor.wait(2.3)[[0, -1], 0] == approx([20, -20], abs=0.1)
    assert "3 of 3" in editor.text()
    editor.send("p")
    assert editor.wait(2)[:, 0].max() == approx(20, abs=0.1)


def test_programs_are_kept_out_until_it_closes_whatever_is_pressed_but_may_stop():
    editor = Editing(THREE)
    program = Program(editor)
    editor.type("\r", "", "")
    assert "editing" in program("pose rotate=5")["error"]
    assert (program("play nod")["busy"], program("stop")["ok"]) == (True, True)
    editor.page.close()
    assert program("pose rotate=5")["ok"]


def test_looking_changes_nothing_and_the_first_change_keeps_the_original():
    sheet = "time;tilt;note\r\n0;0;start\r\n1,5;-10;look down\r\n"
    SHOW.write_bytes(sheet.encode())
    editor = Editing()
    editor.type(".", ",", "p", "", "u")
    assert (SHOW.read_bytes(), list(Path().glob("*.bak"))) == (sheet.encode(), [])
    editor.type(">")
    assert "original is kept as show.csv.bak" in editor.text()
    editor.type(">")
    assert [path.read_bytes() for path in Path().glob("*.bak")] == [sheet.encode()]
    Editing().type("t")
    assert len(list(Path().glob("*.bak"))) == 1


def test_the_backup_is_named_only_once():
    editor = Editing("time,tilt\n0,0\n1,5\n")
    editor.type("t")
    assert "original is kept" in editor.text()
    editor.type("t")
    assert "original is kept" not in editor.text()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda: SHOW.write_text("time,tilt\n0,1\n"), "changed on disk"),
        (lambda: SHOW.chmod(0o444), "read-only"),
    ],
)
def test_a_file_that_cannot_be_saved_is_left_alone_and_the_work_is_kept(spoil, words):
    editor = Editing(THREE)
    spoil()
    theirs = SHOW.read_text()
    editor.type("t", LEFT)
    assert words in editor.text(200)
    editor.page.close()
    (rescued,) = Path().glob("motion-*.csv")
    assert str(rescued) in editor.page.last_words()[-1]
    assert (SHOW.read_text(), len(rescued.read_text().split())) == (theirs, 5)


@pytest.mark.parametrize("text", ["\x1b[200~t\x1b[201~", "to top, out", "top\r", "0,0\r1.5,30\r"])
def test_pasted_text_edits_nothing(text):
    editor = Editing(THREE)
    editor.type(text)
    assert (SHOW.read_text(), "1 of 3" in editor.text()) == (THREE, True)


def test_its_own_keys_that_a_slow_link_bunches_up_are_not_text():
    editor = Editing(THREE)
    editor.type("...,")
    assert "2 of 3" in editor.text()


def test_a_row_that_is_out_of_reach_opens_marked_and_can_be_mended():
    editor = Editing("time,tilt\n0,0\n1,80\n2,0")
    assert "too far" in editor.text()
    editor.type("p")
    assert "Keyframe 2 is out of reach" in editor.text()
    editor.type(".")
    assert editor.pose.tilt == 0
    editor.type(UP, "o")
    assert ("too far" in editor.text(), rows()[1][2]) == (False, 2)


def test_an_owners_binding_wins_and_the_editors_keys_change_nothing_outside_it():
    settings = 'keys.view = "t"\nkeys.undo = "h"'
    editor = Editing(THREE, settings)
    assert "No key is left for take_keyframe" in editor.text()
    editor.type("t", "\x7f", "h")
    assert (SHOW.read_text(), editor.view().teleop.view) == (THREE, 1)
    assert build(settings).keys["home"] == ("h", "home")


@pytest.mark.parametrize("robot", ["", "servos.head = false"])
def test_it_fits_any_window_and_draws_curves_where_there_is_room(robot):
    editor = Editing(HEADER + "0,0,0,0,50\n90,0,10,5,52\n", robot)
    for width, height in [(20, 5), (44, 16), (80, 24), (80, 30), (140, 30), (200, 60)]:
        text = editor.text(width, height)
        assert max(map(len, text.splitlines())) <= width
        assert ("curves" in text, "mirror" in text) == (height >= 30, width >= 80)
        assert "show.csv" in text


@pytest.mark.parametrize(
    ("text", "words"),
    [("time,tilt\n0,0\n1,x", "line 3"), ("time,tilt\n" + "0,0\n" * 500_001, "over 2 MB")],
    ids=["unreadable", "too long"],
)
def test_a_bad_file_is_refused_before_any_pulse(in_process, daemon, text, words):
    SHOW.write_text(text)
    assert words in in_process("edit", SHOW, *daemon.flags, status=1).err
    assert daemon.log == []


def test_with_no_file_it_needs_a_recording_and_a_built_in_gesture_is_refused(in_process):
    assert "no recording" in in_process("edit", status=1).err
    assert "built in" in in_process("edit", "nod", status=1).err


@pytest.mark.slow
def test_the_notice_that_ends_a_recording_gives_the_command_that_opens_it(terminal):
    screen = terminal("--dry-run")
    screen.see("powered")
    screen.send("r" + LEFT)
    screen.until(lambda: screen.figure("rotate") == 5)
    screen.send("r")
    screen.see(r"`deskbot edit motion-[\d-]+\.csv --dry-run`")
    screen.kill()
    terminal("edit", "--dry-run").see(r"recorded rows became \d keyframes")


def test_a_dropped_link_costs_nothing_not_even_an_open_recording(terminal, daemon):
    gestures = Path("config/deskbot/gestures")
    gestures.mkdir(parents=True)
    (gestures / "mine.csv").write_text(THREE)
    screen = terminal("edit", "mine", *daemon.flags)
    screen.see(r"(?s)powered.*mine\.csv")
    screen.send("r" + LEFT)
    screen.until(lambda: daemon.width(25) == 1555)
    screen.hang_up()
    eventually(lambda: daemon.widths() == OFF and not screen.child.isalive())
    assert len((gestures / "mine.csv").read_text().split()) > 4


def test_it_attaches_to_serve_and_lets_programs_back_in_when_it_is_killed(serve, terminal, daemon):
    with Client() as program:
        screen = terminal("edit", SHOW, *daemon.flags)
        screen.see("attached +editing")
        assert program.ask("pose rotate=9")["busy"]
        screen.send("t")
        eventually(SHOW.exists)
        assert daemon.widths() == DMA_HOME
        os.kill(screen.child.pid, signal.SIGKILL)
        eventually(lambda: program.ask("pose rotate=9")["ok"])


def test_with_no_room_for_a_thread_the_editor_opens_and_later_lets_programs_in(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        editor = Editing(THREE)
        assert "no room for another thread" in editor.text()
    editor.page.close()
    editor.wait(3)
    assert Program(editor)("pose rotate=10")["ok"]


def test_a_recording_does_not_begin_on_the_way_to_a_keyframe():
    editor = Editing(THREE)
    editor.type(".", "r", pause=0.1)
    assert "still on its way" in editor.text()
    editor.wait(1)
    editor.type("r", "g", "1", "r", pause=2)
    rotates = [row[1] for row in rows()]
    assert len(rotates) > 5 and rotates[1:-1] == approx([20] * (len(rotates) - 2))


@pytest.mark.parametrize("key", "ot")
def test_the_pose_of_a_head_that_has_parked_by_itself_is_not_taken(key):
    editor = Editing(THREE, robot="limits.idle = 2", idle=2)
    editor.type(".", pause=5)
    editor.type(key, pause=0.1)
    assert (SHOW.read_text(), "has parked" in editor.text()) == (THREE, True)


def test_selecting_a_keyframe_ends_a_gesture():
    editor = Editing(THREE)
    editor.type("g", "4", ".", pause=2)
    assert figures(editor.pose) == approx((20, 0, 0, 50))


def test_a_notice_of_two_lines_leaves_the_heads_own_row_in_view():
    editor = Editing("time,rotate,tilt\n0,0,0\n1,20,80\n")
    editor.type(".")
    assert "overwrite it" in editor.text() and "the head now" in editor.text()


def test_a_move_that_cannot_be_shorter_says_so():
    editor = Editing(HEADER + "0,0,0,0,50\n0.1,1,0,0,50\n")
    editor.type(".", "<")
    assert "no shorter" in editor.text()


@pytest.mark.linux("attaches")
def test_work_that_is_rescued_as_serve_ends_is_named_and_logged(start_serve, terminal):
    SHOW.write_text(THREE)
    serve = start_serve("--dry-run")
    screen = terminal("edit", SHOW, "--dry-run", size=(24, 200))
    screen.see("1 of 3")
    SHOW.write_text(HEADER)
    screen.send("t")
    screen.see("Not saved")
    serve.terminate()
    assert screen.finish() == 1
    (rescued,) = Path().glob("motion-*.csv")
    assert rescued.name.encode() in screen.raw
    eventually(lambda: any(rescued.name in line for line in read_log()))


def test_the_files_warnings_follow_the_robots_and_do_not_replace_them(monkeypatch):
    source = "deskbot_teleop.terminal.teleop.page.warnings_before_a_run"
    monkeypatch.setattr(source, lambda *_: ["Mind the horn."])
    assert "Mind the horn. No key is left" in Editing(THREE, 'keys.view = "t"').text()


class Opening(Hands):
    """An editor that reads its own file, and gets no further until `finish_opening`."""

    def __init__(self, monkeypatch):
        SHOW.write_text(HEADER + "0,58,0,0,50\n1,0,0,0,50\n")
        self._may_finish = threading.Event()

        def slowly(*arguments):
            file = EditedFile(*arguments)
            self._may_finish.wait(10)
            return file

        monkeypatch.setattr("deskbot_teleop.terminal.editor.page.EditedFile", slowly)
        robot = build("")
        super().__init__(robot, kitty=False, page=self._open_once_powered)

    def _open_once_powered(self, *arguments):
        self.run()
        return Editor(*arguments, file=SHOW)

    def send(self, text, finish_jobs=False):
        super().send(text, finish_jobs=False)

    def finish_opening(self):
        self.wait(0.5)
        self._may_finish.set()
        self.page.finish_jobs()
        self.wait(2)


def test_editing_keys_are_refused_until_the_file_is_open_and_then_the_head_moves(monkeypatch):
    editor = Opening(monkeypatch)
    before = SHOW.read_text()
    for key in "tr":
        editor.send(key)
        editor.wait(1.2)
        assert "edited yet" in editor.page.view().teleop.notice.message
    editor.finish_opening()
    assert ("1 of 2" in editor.text(), "edited yet" in editor.text()) == (True, False)
    assert (editor.pose.rotate, SHOW.read_text()) == (approx(58), before)


@pytest.mark.parametrize(
    "keys_or_line", [" ", "x", "q", "\x1b[O", "stop", "hold", "release", "release,power"]
)
def test_an_editor_that_is_left_or_stopped_as_it_opens_moves_nothing(monkeypatch, keys_or_line):
    editor = Opening(monkeypatch)
    before = SHOW.read_text()
    if keys_or_line.startswith(("stop", "hold", "release")):
        program = Program(editor)
        for line in keys_or_line.split(","):
            program(line)
    else:
        editor.send(keys_or_line)
    editor.finish_opening()
    editor.page.close()
    assert (editor.pose.rotate, SHOW.read_text()) == (approx(0), before)


def test_looking_at_the_view_moves_no_selection_and_starts_no_job(monkeypatch):
    editor = Editing(THREE)
    editor.type("w", pause=0.5)
    editor.send("p")
    editor.wait(2.8, each_frame="")
    with monkeypatch.context() as patch:
        patch.setattr(editor.page, "in_background", pytest.fail)
        assert [editor.page.view().selected for _ in range(3)] == [0, 0, 0]
    assert editor.view().selected > 0
