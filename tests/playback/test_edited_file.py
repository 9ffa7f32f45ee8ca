"""The file that the editor has open: its notes, its rows, and that nothing in it is lost."""

import errno
import os
import random
import stat
from math import sin
from pathlib import Path

import pytest

from deskbot_teleop import DeskbotError
from deskbot_teleop.files.write import rewrite
from deskbot_teleop.playback.edited_file import EditedFile, write_rescue_file
from deskbot_teleop.playback.recorder import Recorder
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.playback.timeline import Timeline, Transition

PATH = Path("m.csv")


def with_note(note):
    return Timeline((Transition(0, (0, 0, 0, 50)), Transition(10**6, (9, 0, 0, 50), note)))


@pytest.mark.parametrize("old", [b"time,tilt\n0,0\n", b"time;tilt;note\r\n0;0;Zo\xeb\r\n"])
@pytest.mark.parametrize(
    "note", ["a, b; c", 'say "no"', "# 1", "Ёж 日本", "=1+1", "-5", "'@x", "'tis", "time tilt"]
)
def test_a_note_reads_back_the_same_and_is_never_a_formula(robot, old, note):
    PATH.write_bytes(old)
    EditedFile(robot, PATH).save(with_note(note))
    assert EditedFile(robot, PATH).timeline == with_note(note)
    assert not any(b"50," + sign in PATH.read_bytes() for sign in (b"=", b"-", b"@"))


def test_a_spreadsheets_notes_open_and_play_passes_over_them(robot):
    PATH.write_text('Time,Rotate,Note\n0,0,\n1,9,"two\nlines"\n')
    assert EditedFile(robot, PATH).timeline == with_note("two lines")
    assert prepare_motion(robot, PATH).warnings == []
    assert with_note("").as_csv().splitlines()[0] == "time,rotate,tilt,cant,height"


@pytest.mark.parametrize("rate", [20, 30])
def test_a_trackers_log_is_reduced_but_for_its_notes_and_what_we_wrote_never_is(robot, rate):
    rng = random.Random(rate)
    times = [(row + rng.uniform(0, 0.3)) / rate for row in range(200)]
    lines = [f"{t:.3f},{20 * sin(t):.2f},{'cue' * (row == 77)}" for row, t in enumerate(times)]
    PATH.write_text("\n".join(["time,rotate,note", *lines]))
    opened = EditedFile(robot, PATH).timeline
    assert len(opened) < 20 and [each.note for each in opened.transitions].count("cue") == 1
    quick = Timeline((*opened.transitions[:1], *[Transition(20_000, (0, 0, 0, 50))] * 50))
    PATH.write_text(quick.as_csv())
    assert EditedFile(robot, PATH).timeline == quick


@pytest.mark.parametrize("row", ["1e305,50", "86401,50", "1,1e308", "1,-1e308"])
def test_a_huge_number_gets_the_short_message_that_play_gives(robot, row):
    PATH.write_text(f"time,height\n0,50\n{row}")
    with pytest.raises(DeskbotError) as playing:
        prepare_motion(robot, PATH)
    with pytest.raises(DeskbotError) as opening:
        EditedFile(robot, PATH)
    assert str(opening.value) == str(playing.value) and len(str(playing.value)) < 150


@pytest.mark.parametrize("spoil", [PATH.unlink, lambda: PATH.write_text("time,tilt\n0,1")])
def test_a_file_that_is_spoilt_after_the_last_save_is_noticed(robot, spoil):
    file = EditedFile(robot, PATH)
    file.save(with_note(""))
    only_looked_at = EditedFile(robot, PATH)
    spoil()
    only_looked_at.save(only_looked_at.timeline)
    with pytest.raises(DeskbotError, match="changed on disk"):
        file.save(with_note(""))


def refuse(number):
    def call(*_, **__):
        raise OSError(number, os.strerror(number))

    return call


def test_a_full_disk_leaves_no_part_of_a_file(monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", os.getcwd())
    monkeypatch.setattr(os, "fsync", refuse(errno.ENOSPC))
    with pytest.raises(DeskbotError, match="No space"):
        write_rescue_file(with_note(""), Path(), original=PATH)
    recorder = Recorder()
    recorder.close()
    assert (bool(recorder.failure), os.listdir()) == (True, [])


@pytest.mark.parametrize("can_chmod", [True, False])
def test_every_save_works_and_no_copy_is_more_readable_than_its_original(monkeypatch, can_chmod):
    PATH.write_text("old")
    PATH.chmod(0o600)
    if not can_chmod:
        monkeypatch.setattr(Path, "chmod", refuse(errno.EPERM))
    copy = rewrite(PATH, "new", backup=True)
    rescued = write_rescue_file(with_note(""), Path(), original=PATH)
    assert (PATH.read_text(), copy.read_text()) == ("new", "old")
    assert {stat.S_IMODE(path.stat().st_mode) for path in (PATH, copy, rescued)} == {0o600}
