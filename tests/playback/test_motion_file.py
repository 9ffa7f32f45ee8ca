from pathlib import Path

import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Pose
from deskbot_teleop.playback.motion_file import MotionFile
from deskbot_teleop.playback.recorder import Recorder
from deskbot_teleop.playback.timed_motion import prepare_motion
from tests.support.robots import figures


def read(text):
    Path("m.csv").write_text(text)
    file = MotionFile(Path("m.csv"), 50, lambda share: None)
    return [(row.time, *row.values) for row in file.keyframes()], " ".join(file.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "time,tilt,rotate\n0,,10\n1.5,5,\n61,,-10",
        "Time (ms);Rotate;Tilt\n0;10;0\n1500,000;10;5\n61000;-10;",
        'time (ms),rotate,tilt\n0ms,10,0\n"1,500",10,5\n61 s,-10,5',
        "# columns: time, tilt, rotate, cant\ntime,rotate,tilt\n0,10\n1500 ms,,5\n61,-10",
        "# time,rotate,tilt\n0,10,0\n1.5,10,5\n61,-10,5",
        "time,rotate,tilt,height\n0:00,10\n0:01.5,,5,50\n0:01:01,-10",
    ],
)
def test_columns_left_out_stay_at_home_and_blanks_keep_the_value_above(text):
    assert read(text) == ([(0, 10, 0, 0, 50), (1.5, 10, 5, 0, 50), (61, -10, 5, 0, 50)], "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,rotate\n0,0\n1,300", "Line 3: rotate 300 is played as -60"),
        ("time,rotate\n0,0\n1,360", "rotate 360 is played as 0,"),
        ("time,tilt\n0,0\n500,9\n1000,0", "17 minutes. For milliseconds"),
        ("time,tilt\n0,0\n500,9\n505,9\n1000,0", "17 minutes. For milliseconds"),
        ("time,rotate,tilt,cant\n0,0,0,0\n0.5,30,1", "Line 3 is shorter than the rest"),
        ("time,tilt,yaw\n0,0,5", "Left at home: rotate, cant, height. Not used: yaw"),
        ("time,tilt,Head yaw\n0,0,5", "yaw is rotate (positive to the robot's left). Rename"),
        ("time,rotate,tilt\n0,0,0\n1,0.5,0.2\n2,-0.6,0", "No angle is over 0.6°. If these are rad"),
        ("time,rotate,tilt,cant,height\n0,0,0,0,50\n0.033,0,0,-1.2,50", "radians"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(text, words):
    assert words in read(text)[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,0\n1,5", "Begin with time,rotate,tilt,cant,height.$"),
        ("time rotate tilt\n0 0 0\n1      10", "line 3: tilt is empty"),
        ("time,note\n0,a", "no column that moves anything"),
        ("tilt,cant\n0,0", "the column time is missing"),
        ("time,note\n0,a", "Found: time, note. Needed: time, and one or more of rotate, tilt, "),
        ("frame,confidence,x\n1,0.9,3", "time is missing. Found: frame, confidence, x. Needed: "),
        ("Run 1\nstamp;HeadPitch\n0;5", r"line 2: .* pitch is tilt \(positive upward\)"),
        (
            "time,yaw,pitch,roll\n0,0,0,0",
            "yaw is rotate .*robot's left.*pitch is tilt .*up.*roll is cant .*left ear up.*negate",
        ),
        ("time,tilt,rotat\n0,0,5", "'rotat' is unknown. Name it rotate"),
        ("time,tilt,height (cm)\n0,0,5", "Name it height, in mm"),
        ("time,tilt\n0,0\n,5", "line 3: time is empty"),
        ("time,tilt\n0:75,0", "line 2: time is '0:75'"),
    ],
)
def test_what_cannot_be_meant_is_refused(text, words):
    with pytest.raises(DeskbotError, match=words):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "time,height\n0,50\n1,51",
        "time,tilt\n0,0.5\n1,2\n2,0.5",
        "time,Tilt (°)\n0,0\n1,0.5",
        "time,tilt (deg)\n0,0\n1,0.5",
    ],
)
def test_degrees_are_not_taken_for_radians(text):
    assert read(text)[1] == ""


def test_a_small_recording_is_not_taken_for_radians():
    recorder = Recorder()
    for tilt in (0, 0.5, 1):
        recorder.add(Pose.from_angles(tilt=tilt))
    recorder.close()
    rows, warnings = read(recorder.path.read_text())
    assert (rows[-1], warnings) == ((0.04, 0, 1, 0, 50), "")


def test_clock_times_are_not_taken_for_milliseconds():
    assert read("time,tilt\n0:00:00,0\n0:01:50,5") == ([(0, 0, 0, 0, 50), (110, 0, 5, 0, 50)], "")


def test_a_long_slow_stretch_takes_few_nodes_and_keeps_its_time(robot):
    Path("m.csv").write_text("time,rotate\n0,0\n23:00:00,60")
    timed = prepare_motion(robot, "m.csv")
    assert (len(timed._paced._curve) < 100, timed.seconds) == (True, approx(82_800, abs=0.1))
    Path("m.csv").write_text("time,rotate\n0,-60\n0.1,0\n60.1,60")
    frames = list(prepare_motion(robot, "m.csv").frames())
    assert len(frames) == approx(3025, abs=10)
    assert figures(frames[-1501].pose) == approx((52.5, 0, 0, 50), abs=0.1)  # by the cubic


@pytest.mark.parametrize("column", ["rotate", "tilt", "cant"])
def test_a_timestamp_among_the_angles_is_refused_by_its_line(column):
    with pytest.raises(DeskbotError, match=f"line 3: {column} is 1766613600, which is no angle"):
        read(f"time,{column}\n0,0\n5,1766613600")


def test_angles_that_have_wound_round_are_read():
    assert read("time,rotate,tilt\n0,1810,725")[0] == [(0, 10, 725, 0, 50)]


@pytest.mark.parametrize(
    ("header", "found"),
    [
        (
            '"t (s)","Tilt front/back (deg)",Tilt sideways',
            "t (s), Tilt front/back (deg), Tilt side",
        ),
        ('"Frame No.";"Head X"', "Frame No., Head X."),
        ("Frame Tilt", "Frame, Tilt."),
    ],
)
def test_a_header_with_no_time_is_quoted_as_it_was_written(header, found):
    with pytest.raises(DeskbotError) as refusal:
        read(f"{header}\n0")
    assert f"Found: {found}" in str(refusal.value)


def test_a_height_for_another_build_is_named_beside_the_home_height(robot):
    Path("m.csv").write_text("time,tilt,height\n0,0,95")
    with pytest.raises(DeskbotError, match=r"height is 95 mm, and this robot's home height is 50"):
        prepare_motion(robot, "m.csv")
    Path("m.csv").write_text("time,tilt,height\n0,80,51")
    with pytest.raises(DeskbotError, match=r"Change the row\.$"):
        prepare_motion(robot, "m.csv")


def test_an_unknown_column_is_never_named_across_a_comma():
    with pytest.raises(DeskbotError, match="Found: Time Stamp, Tilt Angle, Yaw"):
        read("Time Stamp,Tilt Angle,Yaw\n0,1,2")


def test_a_height_is_blamed_only_if_another_would_cure_the_row(robot):
    Path("m.csv").write_text("time,tilt,height\n0,80,200")
    with pytest.raises(DeskbotError, match=r"lean would be 80.*Change the row\.$"):
        prepare_motion(robot, "m.csv")
