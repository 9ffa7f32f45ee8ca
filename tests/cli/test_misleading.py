"""Messages that have to name the true cause, and a cure that works."""

import errno
import io
import os
import sys
from pathlib import Path

import pytest

from deskbot_teleop import DeskbotError
from deskbot_teleop.cli import main
from deskbot_teleop.files.write import rewrite
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.remote.client import for_the_shell
from deskbot_teleop.robot.saved_poses import find_saved_pose


@pytest.mark.parametrize("model", ["Raspberry Pi Zero W Rev 1.1", "Raspberry Pi Zero 2 W Rev 1.0"])
def test_doctor_says_that_a_zero_cannot_measure_its_supply(sysroot, in_process, model):
    sysroot.become(model)
    sysroot.report_voltage(is_low=False)
    said = in_process("doctor", "--dry-run").out
    assert ("cannot measure its supply" in said, "no under-voltage" in said) == (True, False)


@pytest.mark.parametrize("typed", ["zoe\u0308 at home", "ZOË\u00a0at\u202fhome", " zoë  at home"])
def test_a_name_is_found_however_its_accents_and_spaces_are_typed(robot_file, typed):
    poses = '[poses.1]\nname = "Zoë at home"\nheight = 50\n'
    robot_file("").with_name("poses.toml").write_text(poses, encoding="utf-8")
    assert find_saved_pose(typed).slot == "1"


def test_names_that_differ_only_so_are_still_told_apart(robot_file):
    poses = 'poses.1 = {name = "a b", height = 50}\nposes.2 = {name = "a\\u00a0b", height = 50}'
    robot_file("").with_name("poses.toml").write_text(poses)
    assert [find_saved_pose(name).slot for name in ("a b", "a\u00a0b")] == ["1", "2"]


def test_a_gesture_is_found_however_its_accent_is_stored(robot):
    Path("config/deskbot/gestures").mkdir(parents=True)
    Path("config/deskbot/gestures/ole\u0301.csv").write_text("time,tilt\n0,0\n1,5")
    assert prepare_motion(robot, "ol\u00e9").end.tilt == pytest.approx(5)


@pytest.mark.parametrize(
    ("time", "kind"),
    [
        *((time, "a date") for time in ("2026-03-02 09:15:00", "2026-03-02T09:15Z", "3/2/26 9:15")),
        *((time, "a timecode") for time in ("14:02:11:05.250", "00:00:01;05")),
        *((time, "a date") for time in ("2-Mar-26", "Mar 2 2026 09:15", "20260302T091500")),
        *((time, "a time of day") for time in ("9:15:00 AM", "9 AM")),
    ],
)
def test_times_that_are_no_seconds_are_named(robot, time, kind):
    Path("m.csv").write_text(f"time,rotate\n{time},0\n")
    with pytest.raises(DeskbotError, match=f"line 2: .*{kind}.* Convert .* seconds"):
        prepare_motion(robot, "m.csv")


@pytest.mark.linux("a name that is not UTF-8")
def test_a_running_head_says_to_rename_a_file_and_offers_a_power_that_can_be_pasted(
    start_serve, in_process
):
    start_serve("--dry-run")
    name = os.fsdecode(b"caf\xe9.csv")
    Path(name).write_text("time,tilt\n0,0\n1,5")
    in_process("send", "release")
    for command in (["play"], ["send", "play"]):
        assert "not UTF-8. Rename" in in_process(*command, name, status=1).err
        said = in_process(*command, "nod", status=1)
        assert "`deskbot send power` powers them" in said.err
    assert "`power` powers them" in said.out


@pytest.mark.parametrize("error", ["Wait for its `power`.", "there is no file '`stop`.csv'."])
def test_a_word_that_is_not_offered_as_a_cure_stays_as_it_is(error):
    assert for_the_shell(error) == error


def test_a_reader_that_leaves_on_windows_ends_the_command_quietly(monkeypatch, capsys):
    class ClosedPipe(io.FileIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    pipe = io.TextIOWrapper(ClosedPipe("pipe", "w"), write_through=True)
    with pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main(["ik"]) == 1
    assert capsys.readouterr().err == ""


def test_a_file_that_a_spreadsheet_has_open_is_not_blamed_on_its_folder(monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    Path("r.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(DeskbotError, match="close the program that has it open"):
        rewrite(Path("r.csv"), "new")
