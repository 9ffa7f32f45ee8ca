import codecs
import random
import re

import pytest

from deskbot_teleop import DeskbotError, Robot
from deskbot_teleop.robot.file import TEMPLATE
from deskbot_teleop.robot.location import RobotFile
from deskbot_teleop.robot.robot import find_robot
from tests.support.robots import build

CLEAN = '# 40° max\n[geometry]\nhorn = 25.5\nknees = "inward"\n[servos.head]\nrange = [-60, 60]\n'


def test_a_file_need_hold_only_what_differs(robot):
    changed = build(CLEAN)
    assert changed.geometry == robot.geometry._replace(horn=25.5)
    assert changed.servos[3] == robot.servos[3]._replace(low=-60, high=60)


def test_the_flag_beats_the_variable_which_beats_the_usual_place(robot_file, tmp_path, monkeypatch):
    assert find_robot(RobotFile()).home_height == 50
    robot_file("home.height = 51")
    assert find_robot(RobotFile()).home_height == 51
    monkeypatch.setenv("DESKBOT_CONFIG", "variable.toml")
    with pytest.raises(DeskbotError, match=r"variable\.toml: No such file"):
        find_robot(RobotFile())
    (tmp_path / "variable.toml").write_text("home.height = 52")
    assert find_robot(RobotFile()).home_height == 52
    (tmp_path / "flag.toml").write_text("home.height = 53")
    assert find_robot(RobotFile(tmp_path / "flag.toml")).home_height == 53


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252", "cp437")},
    **{name: CLEAN.encode(name) for name in ("utf-16-le", "utf-16-be", "mac-roman")},
    "big-endian with a mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "Ctrl-Z": CLEAN.encode() + b"\x1a",
    "from a web page": CLEAN.replace(" ", "\u00a0").replace("-", "−").encode(),
    "curly quotes": CLEAN.replace('"inward"', "“inward”").encode("cp1252"),
}


@pytest.mark.parametrize("way", SAVED)
def test_any_ordinary_way_of_saving_reads_the_same(robot_file, way):
    assert Robot.load(robot_file(SAVED[way])) == build(CLEAN)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[geometry]\nhron = 20", "geometry.hron is not a known key. Did you mean horn?"),
        ("[geometri]", "Did you mean geometry?"),
        ("[servos.leg3]", "servos.leg3 is not a known key"),
        ("[geometry]\nhorn = 23,7", "line 2: 'horn = 23,7' has a decimal comma"),
        ("[geometry]\nhorn = 23.7 mm", "line 2: 'horn = 23.7 mm' has a unit"),
        ("[limits]\n[home]\n[limits]", "line 3: '[limits]' starts a table that the file already"),
        ("home.height = 50\n[home]", "Move its lines under the first"),
        ("[home]\nheight = 50\nheight = 51 # 2 mm", "sets a key that the file already has"),
        ("home = {height = 50, height = 51}", "sets a key that the file already has"),
        ("home = {}\nhome.height = 51", "adds to a table that is written elsewhere"),
        ("[servos.head]\n[servos]\nhead.pin = 4", "adds to a table that is written elsewhere"),
        ("link = 40", "link is in the wrong place. Put it under [geometry]"),
        ("[limits]\nlink = 40", "limits.link is in the wrong place"),
        ("servos.head.pin = 32", "header pin 32, that is GPIO 12"),
        ("servos.leg2.pin = 18", "header pin 18, that is GPIO 24"),
        pytest.param("a." * 20_000 + "b = 1", "line 1: this is too deeply nested", id="key"),
        pytest.param("\n[" + '"a".' * 20_000 + "b]", "line 2: this is too deeply", id="table"),
        pytest.param("a = {b='''\n#'''," + "a." * 99 + "b=1}", "too deeply", id="hidden key"),
        ("geometry.horn = nan", "geometry.horn is nan"),
        ("geometry.horn = '23'", "geometry.horn is '23'"),
        ("geometry.horn = true", "geometry.horn is True"),
        ("geometry = 3", "geometry is 3"),
        ("geometry.link = 0", "geometry.link is 0"),
        ("geometry.neck = -1", "geometry.neck is -1"),
        ("geometry.knees = 'in'", 'Give "inward" or "outward"'),
        ("limits.speed = -5", "limits.speed is -5"),
        ("limits.acceleration = inf", "limits.acceleration is inf"),
        ("servos.head.pin = 18", "servos.head.pin is 18, and so is leg0's"),
        ("servos.head.pin = 28", "servos.head.pin is 28"),
        ("servos.head.pwm = 'peripheral'", "servos.head.pin is 25. Give 12, 13, 18 or 19"),
        (
            "[servos]\nleg0.pwm = 'peripheral'\nhead = {pin = 12, pwm = 'peripheral'}",
            "servos.head.pwm shares a channel with leg0",
        ),
        ("servos.head.pulses = [[-90, 600], [0, 1500], [90, 1400]]", "pulses is not monotonic"),
        ("servos.head.pulses = [[-90, 600], [-90, 700], [90, 1400]]", "pulses is not monotonic"),
        ("servos.head.pulses = [[-90, 0.6], [90, 2.4]]", "microseconds, not milliseconds"),
        ("servos.head.pulses = [[-90, 600], [90, 2600]]", "pulses has a pulse of 2600"),
        ("servos.head.range = [-95, 85]", "range is [-95, 85]. Give ends inside the pulses table"),
        ("servos.head.range = [-75,5, 75]", "servos.head.range is"),
        ("servos.head.range = [10, 75]", "home.height 50 mm is out of reach: head"),
        ("geometry.link = 3.77", "every length in [geometry] is in millimetres"),
        ("home.height = 5", "or try home.height = 49.56"),
        ("format = 2\n[future]", "format is 2, and this release reads up to 1. Upgrade"),
        ("output.port = 0", "output.port is 0"),
        ("keys.stop = 'escape'", "keys.stop is 'escape'"),
        ("keys = {stop = 'z', home = 'Z'}", "keys.home and stop both use 'z'"),
        ("keys.home = 'x'", "keys.release is left without a key"),
        pytest.param("\0" * 4096, "line 1: NUL bytes", id="power cut"),
        pytest.param("#" * 1_000_001, "over 1 MB", id="large"),
        pytest.param("a = " + "[" * 5000, "too deeply nested", id="deep"),
        pytest.param("geometry.horn = 0x" + "f" * 5000, "geometry.horn is too long", id="digits"),
        ("{\\rtf1 horn = 3}", "Save it as plain text"),
    ],
)
def test_a_wrong_file_is_refused_by_name_and_key(robot_file, text, words):
    path = robot_file(text)
    with pytest.raises(DeskbotError) as refusal:
        Robot.load(path)
    assert str(refusal.value).startswith(str(path))
    assert words in str(refusal.value)


@pytest.mark.slow
def test_no_file_gives_a_traceback(robot_file):
    rng = random.Random(7)
    oddities = "nan -inf 0 -1 1e-300 1e300 9999 0.001 true [] [[]] {} '' 2020-01-01 [1,2] 1,5 89"
    tokens = list(re.finditer(r'(?<== )\[.*\]|-?\d+\.?\d*|"\w+"', TEMPLATE))
    outcomes = set()
    for _ in range(600):
        text = TEMPLATE
        for token in sorted(rng.sample(tokens, rng.randint(1, 2)), key=lambda t: -t.start()):
            text = text[: token.start()] + rng.choice(oddities.split()) + text[token.end() :]
        data = bytearray(text.encode(rng.choice(["utf-8", "utf-8", "utf-16"])))
        if rng.random() < 0.3:
            at = rng.randrange(len(data))
            data[at : at + rng.randrange(40)] = rng.randbytes(rng.randrange(4))
        try:
            robot = Robot.load(robot_file(bytes(data)))
        except DeskbotError as refusal:
            assert "robot.toml" in str(refusal)
            outcomes.add("refused")
        else:
            assert all(500 <= pulse <= 2500 for pulse in robot.pulses(robot.inverse(robot.home)))
            outcomes.add("read")
    assert outcomes == {"refused", "read"}


def test_equal_robots_have_one_hash():
    assert len({Robot.default(), Robot.default(), build("keys.stop = 'z'")}) == 2
