"""A robot file that changes under a running head, a frame at a time."""

import threading
from contextlib import ExitStack

import pytest

from deskbot_teleop import Robot
from deskbot_teleop.controller.watch import RobotFileWatch
from deskbot_teleop.robot.location import RobotFile
from tests.support.stepped import Hands, Program
from tests.support.terminal import LEFT

RESTART = "Restart it."
FIRST = '[limits]\nspeed = 150\nidle = 5\n[gamepad]\nstop = "south"\ncentre = "east"\n'
CHANGED = FIRST.replace("150", "100")


class Watched(Hands):
    """The teleop on a watched file. Each frame comes after any look that has been asked for."""

    def __init__(self, stack):
        self.said = []
        self.is_disk_stalled = False
        robot = Robot.load()
        self.watch = RobotFileWatch(RobotFile(), robot, RESTART)
        stack.enter_context(self.watch.watching(self))
        super().__init__(robot, kitty=False, idle=robot.idle, watch=self.watch)
        self.program = Program(self)

    def note(self, sentence):
        self.said.append(sentence)

    warn = note

    @property
    def power(self):
        return self.controller.runner.status.power

    def frame(self):
        awaited = self.controller.runner._awaited_look
        assert self.is_disk_stalled or awaited.wait(30)
        super().frame()

    def look(self):
        assert self.watch.look_soon().wait(30)


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setattr("deskbot_teleop.controller.watch._INTERVAL", 600)  # It looks only if asked.
    monkeypatch.setattr("deskbot_teleop.remote.session._LOOK_TIMEOUT", 30)
    with ExitStack() as stack:
        yield lambda: Watched(stack)


@pytest.fixture
def rig(start, robot_file):
    robot_file(FIRST)
    return start()


@pytest.mark.parametrize(
    "text",
    [
        f"# a comment\nformat = 1\n{FIRST}",
        'limits = {idle = 5.0, speed = 150, lean = 40}\n[gamepad]\ncentre = "east"\nstop = "south"',
        f'{FIRST}[keys]\nhome = "z"\n[steps]\ntilt = 1\n[screen]\nfacing = true',
    ],
)
def test_comments_layout_keys_steps_and_the_screen_stop_nothing(rig, robot_file, text):
    robot_file(text)
    rig.look()
    rig.wait(1)
    assert (rig.power, rig.said, rig.controller.robot.keys) == ("powered", [], Robot.load().keys)


def test_any_other_change_parks_the_head_and_nothing_but_a_release_cuts_that_short(rig, robot_file):
    rig.program("pose rotate=60")
    rig.run()
    robot_file(CHANGED)
    rig.look()
    rig.wait(0.1)
    for line in ("stop", "hold"):
        assert rig.program(line)["ok"]
        rig.wait(0.04)
    for line in ("pose tilt=5", "play nod", "power", "home"):
        assert rig.program(line) == {"ok": False, "error": RESTART}
    rig.send(LEFT + " \r")
    assert rig.power == "parking"
    rig.wait(2)
    assert (rig.power, rig.pose) == ("released", rig.controller.robot.home)
    assert RESTART in rig.text() and [RESTART in line for line in rig.said] == [True]


def test_a_release_cuts_the_parking_short(rig, robot_file):
    rig.program("pose rotate=60")
    rig.run()
    robot_file(CHANGED)
    rig.look()
    rig.wait(0.1)
    rig.program("release")
    rig.wait(1)
    assert (any(rig.widths), rig.pose.rotate > 30) == (False, True)


def test_changing_it_back_powers_nothing_but_lets_power_work(rig, robot_file):
    rig.program("pose rotate=60")
    rig.run()
    robot_file(CHANGED)
    rig.look()
    rig.wait(0.1)
    robot_file(FIRST)
    rig.look()
    assert (rig.program("stop")["ok"], rig.program("pose tilt=5")["ok"]) == (True, False)
    rig.wait(2)
    assert (rig.power, rig.pose) == ("released", rig.controller.robot.home)
    assert rig.program("power")["ok"]
    rig.wait(1)
    assert rig.power == "powered"


@pytest.mark.parametrize("has_changed", [False, True])
@pytest.mark.parametrize("text", ["", "# nothing\n", "[limits", "home.height = 500", None])
def test_a_file_that_cannot_be_used_changes_nothing_and_is_logged_once(
    rig, robot_file, text, has_changed
):
    robot_file(CHANGED if has_changed else FIRST)
    rig.look()
    rig.said.clear()
    path = robot_file(text or "")
    if text is None:
        path.unlink()
    rig.look()
    rig.look()
    assert (rig.program("home")["ok"], len(rig.said)) == (not has_changed, 1)


@pytest.mark.parametrize(("text", "is_same"), [("limits.lean = 40", True), (FIRST, False)])
def test_a_file_that_appears_is_compared_with_the_defaults(start, robot_file, text, is_same):
    rig = start()
    rig.look()
    assert rig.said == []
    robot_file(text)
    rig.look()
    assert rig.program("home")["ok"] == is_same


@pytest.mark.parametrize("way", ["\r", LEFT, "power", "pose rotate=5", "play nod"])
def test_whatever_powers_the_servos_looks_at_the_file_first(rig, robot_file, way):
    rig.wait(6)
    assert rig.power == "released"
    robot_file(CHANGED)
    rig.pins.frames.clear()
    if way[0].isalpha():
        assert rig.program(way) == {"ok": False, "error": RESTART}
    else:
        rig.send(way)
    rig.wait(1)
    assert (rig.power, any(map(any, rig.pins.frames))) == ("released", False)


def test_servos_that_are_being_powered_are_released_where_they_are(rig, robot_file):
    rig.send("x")
    rig.send("\r")
    rig.wait(0.1)
    assert (rig.power, any(rig.widths)) == ("starting", True)
    robot_file(CHANGED)
    rig.look()
    rig.wait(0.02)
    assert (rig.power, any(rig.widths)) == ("released", False)


def test_a_stalled_disk_holds_up_only_the_powering(rig, monkeypatch):
    answers = threading.Event()
    read = RobotFile.read
    monkeypatch.setattr(RobotFile, "read", lambda file: answers.wait(30) and read(file))
    rig.is_disk_stalled = True
    rig.send("x")
    rig.send("\r")
    rig.wait(1)
    assert (rig.power, any(rig.widths)) == ("starting", False)
    rig.send(" x")
    assert rig.power == "released"
    rig.send("\r")
    answers.set()
    rig.is_disk_stalled = False
    rig.wait(1)
    assert rig.power == "powered"
