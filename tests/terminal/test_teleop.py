import re
import signal
import sys
from pathlib import Path

import pytest

from deskbot_teleop import Pose
from deskbot_teleop.playback.timed_motion import prepare_motion
from tests.support.robots import DMA_HOME, OFF, assert_no_jump, on_dma
from tests.support.slow import mostly_slow
from tests.support.terminal import DOWN, LEFT, RIGHT, UP


def test_keys_reach_the_servos_and_quitting_parks_them(teleop, daemon, robot):
    teleop.until(lambda: daemon.widths() == DMA_HOME)
    for key, shown in (
        (LEFT, r"rotate +5\.0"),
        ("\x1bOA", r"tilt +2\.0"),
        ("D", r"cant +2\.0"),
        ("w", r"height +52\.0"),
    ):
        teleop.send(key)
        teleop.see(shown)
    angles = robot.inverse(Pose.from_angles(5, 2, 2, 52))
    widths = tuple(map(round, robot.pulses(angles)))
    teleop.until(lambda: daemon.widths() == on_dma(widths))
    teleop.see(rf"leg1 +23 +{angles.leg1:.1f}° +{widths[1]} µs")
    teleop.send("q")
    assert teleop.finish() == 0
    assert (daemon.last_pulses(), daemon.widths()) == (DMA_HOME, OFF)
    assert_no_jump(daemon)


@pytest.mark.slow
def test_every_other_movement_key(teleop):
    for keys, shown in (
        ("j", r"rotate +5\.0"),
        ("l" + RIGHT, r"rotate +-5\.0"),
        ("i", r"tilt +2\.0"),
        ("k" + DOWN, r"tilt +-2\.0"),
        ("a", r"cant +-2\.0"),
        ("++s", r"height +42\.0 mm .* 8 mm"),
        ("\x1b[H", r"height +50\.0"),
        ("-----w", r"height +50\.5"),
    ):
        teleop.send(keys)
        teleop.see(shown)


def test_the_limit_is_named(teleop):
    teleop.send("++")
    teleop.until(lambda: teleop.send(UP) or "lean would be" in teleop.text)
    teleop.see(r"tilt +40\.0")


@pytest.mark.slow
@pytest.mark.real_time
def test_pastes_and_strange_sequences_do_nothing(teleop, daemon):
    sent = len(daemon.log)
    for text in (
        "\x1b[200~jjq\x1b[201~",
        "\x1bOq\x1b[I\x1b[119;5u\x1b[1;3A\x1b[<0;1;1M\x1b[4;4R\x1b]11;rgb:ad/ad/ad\x1b\\\x1bw",
        "a quick note with wide keys\n",
    ):
        teleop.send(text)
        teleop.settle()
    assert len(daemon.log) == sent
    assert "does nothing" not in teleop.text
    teleop.send("\x1b")
    teleop.read(0.8)
    teleop.send("[A")
    teleop.see(r"tilt +2\.0")
    assert teleop.figure("cant") == 0


@pytest.mark.slow
def test_a_burst_of_arrows_turns_the_head_at_most_40_degrees(teleop):
    teleop.send(LEFT * 300)
    teleop.see(r"rotate +[1-9]\d")
    teleop.settle()
    assert teleop.figure("rotate") <= 40


def test_release_in_mid_move_then_keys_then_power_gives_no_jump(teleop, daemon):
    teleop.send("++" + LEFT)
    teleop.until(lambda: daemon.width(25) > 1520)
    teleop.send("x")
    teleop.see("released")
    teleop.until(lambda: daemon.widths() == OFF)
    left_at = daemon.last_pulses()
    teleop.send(LEFT + UP + "h")
    teleop.settle()
    assert daemon.widths() == OFF
    teleop.send("\r")
    teleop.see("powered")
    teleop.settle()
    assert daemon.widths() == left_at


@pytest.mark.slow
def test_an_idle_head_parks_and_a_movement_key_wakes_it(terminal, daemon, robot_file):
    robot_file("limits.idle = 1")
    screen = terminal(*daemon.flags)
    screen.see("LIVE")
    for turns in (1, 2):
        screen.send(LEFT)
        screen.until(lambda turns=turns: daemon.history(25).count(1555) == turns)
        screen.see("released[\\s\\S]*No input for 1 s")
        screen.until(lambda: daemon.widths() == OFF)
        assert daemon.last_pulses() == DMA_HOME
    screen.send(" x" + LEFT)  # only Enter undoes a release that was asked for
    screen.see("Enter powers")
    screen.settle()
    assert daemon.widths() == OFF


def test_help_and_hints(teleop):
    teleop.send("?")
    teleop.see("brake at once and hold")
    teleop.send("?z")
    teleop.see("z does nothing")
    teleop.send("ц")
    teleop.see("Latin layout")


@pytest.mark.slow
def test_remapped_keys(terminal, robot_file):
    robot_file("[keys]\nrotate_left = ['z', 'W']\nquit = 'end'")
    screen = terminal()
    screen.see("z → rotate")
    screen.see("robot file: .*deskbot/robot.toml")
    screen.send("qjw")
    screen.see(r"rotate +5\.0")
    screen.settle()
    assert (screen.figure("rotate"), screen.figure("height")) == (5, 50)
    screen.send("\x1b[F")
    assert screen.finish() == 0


@pytest.mark.slow
def test_any_resize_is_survived_and_rest_writes_nothing(teleop):
    for rows, columns in ((1, 1), (3, 200), (60, 7), (14, 44), (13, 43), (70, 250), (24, 80)):
        teleop.resize(rows, columns)
        teleop.read(0.15)
    teleop.see("q quit")
    teleop.settle()
    written = len(teleop.raw)
    teleop.read(0.7)
    assert len(teleop.raw) == written
    assert b"Traceback" not in teleop.raw


@pytest.mark.parametrize("env", [{"LC_ALL": "C"}, {"LC_ALL": "", "LC_CTYPE": "", "LANG": "C"}])
def test_no_colour_and_no_unicode(terminal, env):
    screen = terminal(env={**env, "NO_COLOR": "1"})
    screen.see(r"DRY RUN.*powered")
    screen.see(r"leg0 +18 +-19\.7 +1664 us")
    assert screen.raw.isascii()
    assert screen.text.count("?") == 1
    assert set(b";".join(re.findall(rb"\x1b\[([\d;]*)m", screen.raw)).split(b";")) <= {
        b"0",
        b"1",
        b"7",
    }


@pytest.mark.parametrize(
    ("solver", "loaded"), mostly_slow([("closed-form", b"[]"), ("fsolve", b"'scipy'")], spread=True)
)
def test_either_solver_drives_and_the_default_loads_no_numpy(terminal, solver, loaded):
    program = (
        "import sys; from deskbot_teleop.cli import main; main();"
        "print(sorted({'numpy', 'scipy'} & set(sys.modules)))"
    )
    screen = terminal("--solver", solver, command=[sys.executable, "-c", program])
    screen.see("powered")
    screen.send("w" * 5)
    screen.see(r"height +(5[4-9]|60)")
    screen.send("q")
    assert screen.finish() == 0
    assert loaded in screen.raw[-100:]


def test_the_drawing_changes_view_grows_and_gives_way(teleop):
    def dots():
        return len(re.findall("[\u2580-\u259f]", teleop.text))

    small = teleop.until(dots)
    teleop.send("v")
    teleop.see("angled mirror")
    teleop.resize(50, 160)
    teleop.until(lambda: dots() > 2 * small)
    teleop.resize(24, 60)
    teleop.until(lambda: not dots() and "leg2" in teleop.text)


@pytest.mark.slow
def test_saved_poses_last_between_runs_and_outlive_a_changed_robot(terminal, robot_file):
    screen = terminal()
    screen.see("powered")
    screen.send("3")
    screen.see("There is no pose 3")
    screen.send("++im3q")
    assert screen.finish() == 0
    path = robot_file("limits.lean = 5").with_name("poses.toml")
    saved = path.read_text()
    screen = terminal()
    screen.see("powered")
    screen.send("3")
    screen.see("Pose 3 is kept, but is out of reach")
    screen.send("m4")
    screen.see("Saved pose 4")
    assert path.read_text().startswith(saved)
    robot_file("")
    screen = terminal()
    screen.see("powered")
    screen.send("3")
    screen.see(r"tilt +8\.0")


def test_a_poses_file_that_cannot_be_read_is_not_replaced(teleop, robot_file):
    path = robot_file("").with_name("poses.toml")
    path.write_text("[poses.1]\ntilt = 3,5\n")
    teleop.send("m2")
    teleop.see(r"decimal[\s│]+comma")
    assert path.read_text() == "[poses.1]\ntilt = 3,5\n"


@pytest.mark.slow
def test_a_recording_survives_a_kill(teleop, robot):
    teleop.send("r" + LEFT)
    teleop.see("REC 0:02")
    teleop.child.kill(signal.SIGKILL)
    (path,) = Path().glob("motion-*.csv")
    timed = prepare_motion(robot, path)
    assert timed.seconds > 1
    assert list(timed.frames())[-1].pose.rotate == pytest.approx(5)


@pytest.mark.slow
def test_a_movement_key_ends_a_gesture(teleop, daemon):
    teleop.send("g")
    teleop.see("4 tour")
    teleop.send("4")
    teleop.see(r"height +5[2-9]")
    teleop.send(RIGHT)
    teleop.settle()
    assert teleop.figure("rotate") == -5
    assert_no_jump(daemon)
