"""Files stay their owner's, and no file can hold a command up."""

import os
import subprocess
from pathlib import Path

import pytest

from deskbot_teleop import DeskbotError, Robot
from deskbot_teleop.calibration.readings import Readings
from deskbot_teleop.files.settings import Section, plain_toml
from deskbot_teleop.robot.location import RobotFile
from deskbot_teleop.robot.save import save_robot
from tests.support.calibration import as_csv
from tests.support.terminal import DESKBOT

EVERY_BYTE = bytes(range(128, 256))


@pytest.mark.parametrize("code", [b"home.height = 51", b"home.height\xa0= 51"])
def test_a_comment_in_any_code_page_keeps_its_bytes(robot_file, code):
    path = robot_file(b"# " + EVERY_BYTE + b"\r\n" + code + b" # \x96\xe0\r\n")
    save_robot(RobotFile(), {"home.height": 52})
    assert path.read_bytes() == b"# " + EVERY_BYTE + b"\r\nhome.height = 52 # \x96\xe0\r\n"


def test_a_note_in_any_code_page_keeps_its_bytes(robot):
    path = Path("r.csv")
    row = b"1210,1450,1355,770,9.2,21.2," + EVERY_BYTE
    path.write_bytes(as_csv([]).strip().encode() + b",note\n" + row + b"\n")
    readings = Readings.resume(path, robot, "")
    for pulses in ((1500,) * 4, (1210, 1450, 1355, 770)):
        readings.save(pulses, (9.2, 21.2), "rrff", "")
        assert path.read_bytes().split(b"\n")[1].startswith(row)


def test_a_byte_order_mark_stays(robot_file):
    path = robot_file(b"\xef\xbb\xbfhome.height = 51\n")
    save_robot(RobotFile(), {"home.height": 52})
    assert path.read_bytes() == b"\xef\xbb\xbfhome.height = 52\n"


def test_only_a_true_comment_keeps_its_typography():
    text = 'stop = ["#", “z”, “#”] # “a” #\u200b−'
    assert plain_toml(text) == 'stop = ["#", "z", "#"] # “a” #\u200b−'


def test_nesting_is_refused_just_past_the_stated_limit():
    for nested in (lambda n: "a = " + "[" * n + "]" * n, lambda n: ".".join("a" * n) + " = 1"):
        assert "a" in Section.parse(nested(16), "f", 1)
        with pytest.raises(DeskbotError, match="too deeply"):
            Section.parse(nested(17), "f", 1)


@pytest.mark.parametrize(
    ("cells", "notes"),
    [
        ("from above,the oak one,my level", ("", "", "")),
        ("RRFF,t0123abcd,Simulated.", ("rrff", "t0123abcd", "simulated")),
        (",,ｄｒｙ ｒｕｎ", ("", "", "dry-run")),
    ],
)
def test_our_columns_are_told_from_a_users_own_of_the_same_name(robot, cells, notes):
    text = f"{as_csv([]).strip()},approach,tables,source\n1500,1500,1500,1500,0,0,{cells}"
    assert [row[3:] for row in Readings(Path("r.csv"), text, robot).rows] == [notes]


def test_a_read_only_file_is_not_replaced(robot_file):
    path = robot_file("home.height = 51")
    path.chmod(0o444)
    with pytest.raises(DeskbotError, match="read-only"):
        save_robot(RobotFile(), {"home.height": 52})
    assert [file.read_text() for file in path.parent.iterdir()] == ["home.height = 51"]


@pytest.mark.linux("$HOME")
@pytest.mark.slow
def test_a_tilde_works_in_every_path(deskbot, calibrate, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(home := tmp_path / "home"))
    deskbot("init", "--config=~/r.toml")
    (home / "m.csv").write_text("time,tilt\n0,0")
    deskbot("play", "~/m.csv", "--config=~/r.toml")
    calibrate("measure", "~/r.csv", "--simulate")
    calibrate("fit", "~/r.csv")
    assert (Robot.load("~/r.toml"), Path("~").exists()) == (Robot.default(), False)


@pytest.mark.linux("named pipes")
def test_a_pipe_with_no_writer_is_refused_and_one_with_a_writer_is_read(deskbot, daemon):
    os.mkfifo("pipe")
    assert "a pipe with nothing" in deskbot("ik", "--config", "pipe", status=1).stderr
    assert "version 79" in deskbot("doctor", "--config", "pipe", *daemon.flags, status=1).stdout
    daemon.servo[5] = 1500
    deskbot("release", "--config", "pipe", *daemon.flags)
    assert daemon.width(5) == 0
    command = [*DESKBOT, "ik", "--config", "/dev/stdin"]
    assert b"5.1960" in subprocess.check_output(command, input=b"home.height = 60")


def test_bad_rows_are_counted_and_good_ones_are_limited(calibrate):
    Path("r.csv").write_text(as_csv([]) + "1,2\n" * 3000)
    output = calibrate("fit", "r.csv", status=1).out
    assert (output.count("\n"), "2,995 more rows" in output) == (6, True)
    Path("r.csv").write_text(as_csv([]) + "1500,1500,1500,1500,0,0\n" * 2001)
    assert "over 2,000 rows" in calibrate("fit", "r.csv", status=1).err


def test_a_flood_of_bad_rows_is_refused_at_the_limit(robot):
    Path("r.csv").write_text(as_csv([]) + "1500,1500,1500,1500,0,0\n" + "x\n" * 499_000)
    with pytest.raises(DeskbotError, match=r"over 5,000 bad rows.*line 3: leg0_us is 'x'"):
        Readings.load(Path("r.csv"), robot)
