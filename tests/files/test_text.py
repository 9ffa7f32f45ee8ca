import codecs
import os
from pathlib import Path

import pytest

from deskbot_teleop import DeskbotError, Pose, Robot
from deskbot_teleop.calibration.readings import Readings
from deskbot_teleop.files.text import read_text
from deskbot_teleop.files.write import rewrite, write_atomically
from deskbot_teleop.playback.edited_file import read_rows
from deskbot_teleop.robot.saved_poses import save_pose, saved_poses
from tests.support.robots import build

WESTERN = ["shy", "tête à gauche", "Größe ™", "“sí” – 5 €", "café", "É"]
OTHER_SCRIPTS = ["влево", "Привет", "ναι", "Łódź", "שלום", "点头", "うなずく", "네", "👍"]

# Each way of saving is an encoding, and any mark that comes first.
UNICODE = [
    (encoding, mark) for encoding in ("utf-8", "utf-16-le", "utf-16-be") for mark in ("", "\ufeff")
] + [("utf-32-le", "\ufeff"), ("utf-32-be", "\ufeff")]
WAYS = [(*way, WESTERN + OTHER_SCRIPTS) for way in UNICODE] + [("cp1252", "", WESTERN)]

# Some of these have bytes to which cp1252 gives no character.
FOREIGN_TITLES = {
    "cp1251": "Замеры, Ѓ",
    "cp1250": "Ťava ťuká",
    "cp1253": "Κίνηση",
    "cp932": "測定　１回目",
    "gbk": "机器人头部动作",
    "cp949": "로봇 머리",
    "cp437": "Größe für 20°",
    "mac-roman": "tête",
}

ROBOT = "# {0}\n[geometry]\nhorn = 25.5 # {0}"
POSES = '# {0}\n[poses.4]\ntilt = -10.5\nheight = 44\nname = "{1}"\n'
READINGS = (
    "{0}\nleg0_us;leg1_us;leg2_us;head_us;eye_elevation;ear_elevation\n"
    "1600;1700;1650;1500;-3,5;12\n"
)
MOTION = "{0}\ntime,tilt,note\n0,-5,\n1.5,12.5,{1}"


@pytest.fixture
def poses_file(robot_file):
    return robot_file("").with_name("poses.toml")


@pytest.fixture
def check_every_kind_of_file(robot, poses_file):
    """Saves a file of each kind with `encode`, and checks its values, and its name or note."""

    def check(encode, title, word):
        path = Path("file")
        path.write_bytes(encode(ROBOT.format(title)))
        assert Robot.load(path).geometry == build("geometry.horn = 25.5").geometry

        poses_file.write_bytes(encode(POSES.format(title, word)))
        assert saved_poses() == [("4", word, (0, -10.5, 0, 44))]

        path.write_bytes(encode(READINGS.format(title)))
        (reading,) = Readings.load(path, robot).rows
        assert (*reading.pulses, *reading.elevations) == (1600, 1700, 1650, 1500, -3.5, 12)

        path.write_bytes(encode(MOTION.format(title, word)))
        _, rows, notes, _ = read_rows(robot, path)
        assert [(row.time, row.values[1]) for row in rows] == [(0, -5), (1.5, 12.5)]
        assert list(notes.values()) == [word]

    return check


@pytest.mark.parametrize(("encoding", "mark", "words"), WAYS)
def test_every_encoding_gives_the_same_values_and_names(
    check_every_kind_of_file, encoding, mark, words
):
    for word in words:
        for title in ("", word):
            check_every_kind_of_file(lambda text: (mark + text).encode(encoding), title, word)


@pytest.mark.parametrize(("code_page", "title"), FOREIGN_TITLES.items())
def test_a_title_in_another_code_page_is_passed_over(check_every_kind_of_file, code_page, title):
    check_every_kind_of_file(lambda text: text.encode(code_page), title, "shy")


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (b"", ""),
        (codecs.BOM_UTF8, ""),
        (codecs.BOM_UTF16_LE, ""),
        (codecs.BOM_UTF8 * 2 + b"a = 1", "a = 1"),
        (codecs.BOM_UTF8 + b"# caf\xe9\n", "# café\n"),
        (b"time,note\n0,caf\xe9", "time,note\n0,café"),
        (b"a = 1\r\n\x1a", "a = 1\n"),
        (b"0,\x1b[32mgo\x1b[0m", "0,\x1b[32mgo\x1b[0m"),
        (b"# \x81 \x93a\x94", "# \x81 “a”"),
        ("# coding: cp1252\n# é".encode(), "# coding: cp1252\n# é"),
        ("a = 1 # ".encode("utf-16") + b"\n", "a = 1 # \ufffd"),
    ],
)
def test_a_tiny_or_patched_file_is_read(data, text):
    Path("file").write_bytes(data)
    assert read_text(Path("file"), megabytes=1) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-32"])
@pytest.mark.parametrize("rows", [150_000, 450_000])
def test_an_accent_far_into_a_long_file_is_read(encoding, rows):
    text = "0.02,12.5\n" * rows + "1,20°,tête\n"
    Path("file").write_bytes(text.encode(encoding))
    assert read_text(Path("file"), megabytes=100)[-20:] == text[-20:]


@pytest.mark.parametrize("zeros", [1, 4096])
def test_what_a_power_cut_left_is_refused_with_its_line(zeros):
    Path("file").write_bytes(b"time,tilt\n0,12.5\n1,10\n" + bytes(zeros))
    with pytest.raises(DeskbotError, match="line 4: NUL bytes"):
        read_text(Path("file"), megabytes=1)


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        *FOREIGN_TITLES.items(),
        *[("cp1252", word) for word in WESTERN],
        *[(encoding, word) for encoding in ("utf-8", "utf-8-sig") for word in ("é", "влево")],
    ],
)
def test_saving_keeps_the_bytes_of_what_did_not_change(robot, poses_file, encoding, title):
    before = POSES.format(title, "shy").replace("\n", "\r\n").encode(encoding)
    poses_file.write_bytes(before)
    save_pose("5", Pose.from_angles(1, 2, 3, 54))
    assert poses_file.read_bytes().startswith(before)
    assert len(saved_poses()) == 2


@pytest.mark.parametrize("before", [b"shy\n", b"t\xeate\n", b"\x81\n", "tête\n".encode("utf-16")])
def test_a_letter_that_the_old_encoding_lacks_is_saved_as_unicode(before):
    path = Path("file")
    path.write_bytes(before)
    text = read_text(path, megabytes=1) + "влево\n"
    rewrite(path, text)
    assert path.read_bytes() == text.encode()


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "robot.toml"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(DeskbotError, match="No space left"):
        write_atomically(path, b"new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.linux("symbolic links and file modes")
def test_a_write_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-32"])
@pytest.mark.parametrize("note", ["a", "tête"])
def test_a_short_file_opens_whatever_control_characters_it_has(encoding, note):
    for code in set(range(1, 32)) - {ord("\r")}:
        text = f"time,note\n0,{note}{chr(code) * 3}\n1,a"
        Path("f").write_bytes(text.encode(encoding))
        assert read_text(Path("f"), 1).rstrip("\n") == text
