import json
import re
from pathlib import Path

import numpy as np
import pytest

from deskbot_teleop import Robot
from deskbot_teleop.calibration.readings import Reading, Readings
from deskbot_teleop.calibration.simulation import CrookedRobot
from tests.support.calibration import as_csv, calibration_poses, measure

MINE = b"# my robot\r\n[home]\r\nheight = 52   # taller\r\n"


@pytest.fixture
def readings(robot):
    return measure(CrookedRobot(robot, seed=2))


def test_the_whole_flow_keeps_the_file_and_corrects_once(
    deskbot, in_process, calibrate, robot_file
):
    path = robot_file(MINE)
    before = in_process("ik", "--json").out
    calibrate("measure", "readings.csv", "--simulate")
    report = deskbot("calibrate", "--config", path, "fit", "readings.csv", "--write").stdout
    for words in ("SIMULATED", "cross-validated", "horn sits", "Backlash will be compensated"):
        assert words in report
    assert len(set(re.findall(r"to ±(\S+)", report))) == 1
    saved = path.read_bytes()
    assert saved.startswith(MINE)
    assert path.with_suffix(".toml.bak").read_bytes() == MINE
    assert "already holds" in calibrate("fit", "readings.csv", "--write").out
    assert path.read_bytes() == saved
    robot, after = Robot.load(path), in_process("ik", "--json").out
    assert after != before
    assert tuple(json.loads(after)["pulses"].values()) == robot.pulses(robot.inverse(robot.home))


def test_an_unreadable_row_is_named_and_the_fit_succeeds(calibrate, readings):
    Path("r.csv").write_text(as_csv(readings) + "1500,1500,1500,1500,1.2.3,0\n")
    assert "line 22: eye_elevation is '1.2.3'" in calibrate("fit", "r.csv").out


@pytest.mark.parametrize("cells", ["rfxf,", "r f r f,", "rfr,", "up,t0123abcd"])
def test_a_bad_approach_cell_is_named(calibrate, cells):
    header = as_csv([]).strip().removesuffix(",approach")
    Path("r.csv").write_text(f"{header},approach,tables\n1500,1500,1500,1500,0,0,{cells}")
    said = calibrate("fit", "r.csv", status=1).out
    assert f"line 2: approach is '{cells.split(',')[0]}'. Give 4 letters" in said


def test_thousands_separators_in_pulses():
    text = as_csv([]) + '"1,664",1.500,900,"2,005",1,2'
    assert Readings(Path("r.csv"), text, Robot.default()).rows[0].pulses == (1664, 1500, 900, 2005)


def test_too_few_readings_write_nothing(calibrate, robot_file, readings):
    path = robot_file(MINE)
    Path("r.csv").write_text(as_csv(readings[:5]))
    assert "too few" in calibrate("fit", "r.csv", "--write", status=1).err
    assert [file.read_bytes() for file in path.parent.iterdir()] == [MINE]


@pytest.mark.slow
def test_a_fit_that_makes_things_worse_is_not_written(calibrate, robot_file, readings):
    path = robot_file("")
    Path("good.csv").write_text(as_csv(readings))
    calibrate("fit", "good.csv", "--write")
    good, noise = path.read_bytes(), np.random.default_rng(1).normal
    shaky = [row._replace(elevations=noise(row.elevations, 0.6).tolist()) for row in readings]
    Path("shaky.csv").write_text(as_csv(shaky))
    assert "worse" in calibrate("fit", "shaky.csv", "--write", status=1).err
    assert path.read_bytes() == good


def test_a_true_robot_is_told_so(calibrate, robot, robot_file):
    path, noise = robot_file(""), np.random.default_rng(1).normal
    poses = [calibration_pose.pose for calibration_pose in calibration_poses()]
    true = np.degrees(np.arcsin([[pose.eye[2], pose.ear[2]] for pose in poses]))
    rows = map(
        Reading, range(20), [s.widths for s in calibration_poses()], noise(true, 0.2).tolist()
    )
    Path("r.csv").write_text(as_csv(rows))
    assert "already true" in calibrate("fit", "r.csv", "--write").out
    assert path.read_text() == ""


def test_readings_from_other_tables_are_not_mixed_in(calibrate, robot_file):
    measure = "measure", "r.csv", "--simulate"
    calibrate(*measure)
    old = Path("r.csv").read_text()
    robot_file("servos.head.pulses = [[-90, 600], [90, 2400]]")
    assert "other pulse tables" in calibrate("fit", "r.csv", status=1).err
    assert "--fresh" in calibrate(*measure, status=1).err
    assert "holds 20" in calibrate(*measure, "--fresh").out
    assert Path("r.csv.bak").read_text() == old != Path("r.csv").read_text()


def test_real_and_simulated_readings_do_not_mix(deskbot, calibrate, readings):
    Path("r.csv").write_text(as_csv(readings))
    assert "real" in calibrate("measure", "r.csv", "--simulate", status=1).err
    deskbot("calibrate", "measure", "r.csv", "--simulate", "--output", "pigpio", status=2)
    assert Path("r.csv").read_text() == as_csv(readings)
