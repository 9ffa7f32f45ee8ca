import os
import random
import subprocess
import sys
import threading
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import pytest

from deskbot_teleop import Head, Robot, hints, outputs
from deskbot_teleop.cli import main
from deskbot_teleop.playback.motion_file import MotionFile
from deskbot_teleop.terminal.page import Page
from tests.support.patient import sitecustomize as patient
from tests.support.pigpiod import Pigpiod
from tests.support.robots import DMA_HOME
from tests.support.stepped import Hands, Program
from tests.support.sysroot import FAN, PI5, PIO, RP1, Sysroot
from tests.support.terminal import DESKBOT, Terminal, eventually

ROOT = Path(__file__).parent.parent
OUTPUTS = [
    import_module(module.name)
    for module in walk_packages(outputs.__path__, f"{outputs.__name__}.")
    if sys.platform == "linux" or ".pigpiod" in module.name
]


def pytest_configure(config):
    config.pluginmanager.import_plugin("tests.support.pauses")
    config.pluginmanager.import_plugin("tests.support.linux_only")
    config.pluginmanager.import_plugin("tests.support.inherited_signals")
    config.pluginmanager.import_plugin("tests.support.time_limit")
    config.pluginmanager.import_plugin("tests.support.garbage")
    config.pluginmanager.import_plugin("tests.support.ssh")


def pytest_collection_modifyitems(items):
    """Mix the tests that calculate with those that wait, so that they share the cores well."""
    random.Random(0).shuffle(items)


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test sees the user's settings, or the real pins if it is run on a Pi."""
    for name in list(os.environ):
        if name.startswith(
            ("DESKBOT_", "PIGPIO_", "GPIOZERO_", "NO_COLOR", "SUDO_", "INVOCATION_")
        ):
            monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("DESKBOT_SYSROOT", str(tmp_path / "sysroot"))
    monkeypatch.setenv("DESKBOT_SOCKET", "socket")  # in the test's folder, by a path that is short
    monkeypatch.setenv("DESKBOT_COMMAND", "deskbot")
    monkeypatch.setattr(hints, "_robot_flags", {})
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def real_time(request, isolated, monkeypatch):
    """Whether the test has that marker. If not, a pause cannot run out an output's time limits."""
    if request.node.get_closest_marker("real_time"):
        return True
    monkeypatch.setenv("PYTHONPATH", patient.FOLDER, prepend=os.pathsep)
    for module in OUTPUTS:
        patient.lengthen(module, monkeypatch.setattr)
    return False


@pytest.fixture(autouse=True)
def finished_jobs(isolated, monkeypatch):
    """A page's background work ends with its test, while the settings are still the test's own."""
    pages, in_background = set(), Page.in_background

    def noted(page, *arguments, **options):
        pages.add(page)
        in_background(page, *arguments, **options)

    monkeypatch.setattr(Page, "in_background", noted)
    yield
    for page in pages:
        page.finish_jobs()


@pytest.fixture
def robot():
    return Robot.default()


@pytest.fixture
def hands(robot):
    """The teleop on a stepped clock, in a terminal that reports no key release."""
    return Hands(robot, kitty=False)


@pytest.fixture
def send(hands):
    """Sends that teleop a line, as a program would."""
    return Program(hands)


@pytest.fixture
def robot_file(tmp_path):
    """Writes the robot file in its usual place."""

    def write(text):
        path = tmp_path / "config/deskbot/robot.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


@pytest.fixture
def finish_reading(monkeypatch):
    """long.csv takes until this event is set to be read."""
    Path("long.csv").write_text("time,rotate\n0,0\n1,40\n9,40")
    finished, keyframes = threading.Event(), MotionFile.keyframes

    def slowly(file):
        assert finished.wait(30)
        return keyframes(file)

    monkeypatch.setattr(MotionFile, "keyframes", slowly)
    yield finished
    finished.set()


@pytest.fixture
def daemon(real_time):
    with Pigpiod(real_time=real_time) as stand_in:
        yield stand_in


@pytest.fixture
def head(robot, daemon):
    return Head(robot, host="127.0.0.1", port=daemon.port)


@pytest.fixture
def sysroot():
    with Sysroot() as tree:
        yield tree


@pytest.fixture
def pi5(sysroot):
    """With Deskbot's overlays, and chip numbers in no useful order."""
    return sysroot.become(PI5, FAN, PIO[2], PIO[0], RP1, PIO[3], PIO[1])


@pytest.fixture
def deskbot():
    """Runs a command with no terminal, and checks its exit status."""

    def run(*arguments, status=0):
        done = subprocess.run(
            [*DESKBOT, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=60,
        )
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


@pytest.fixture
def in_process(capsys):
    """Like `deskbot`, but without the cost of a new Python, for commands that only calculate."""

    def run(*arguments, status=0):
        try:
            ended = main(list(map(str, arguments)))
        except SystemExit as exit:
            ended = exit.code
        said = capsys.readouterr()
        assert ended == status, said
        return said

    return run


@pytest.fixture
def calibrate(in_process):
    return partial(in_process, "calibrate")


@pytest.fixture
def terminal():
    """Starts a command on a terminal."""
    with ExitStack() as stack:

        def start(*arguments, **options):
            screen = stack.enter_context(Terminal(*arguments, **options))
            stack.callback(screen.kill)
            return screen

        yield start


@pytest.fixture
def teleop(terminal, daemon):
    """The teleop, at home with all four servos powered through the stand-in daemon."""
    screen = terminal(*daemon.flags)
    screen.see("powered")
    screen.until(lambda: all(daemon.widths()))
    return screen


@pytest.fixture
def start_serve():
    """Starts `serve` with these flags, and returns once it is listening."""
    with ExitStack() as stack:

        def start(*flags, command=DESKBOT, **options):
            words = [*command, "serve", *flags]
            process = stack.enter_context(subprocess.Popen(words, stderr=-1, **options))
            stack.callback(process.kill)
            assert any(b"Listening" in line for line in process.stderr)
            return process

        yield start


@pytest.fixture
def serve(daemon, start_serve):
    """`serve`, at home with all four servos powered through the stand-in daemon."""
    process = start_serve(*daemon.flags)
    eventually(lambda: daemon.widths() == DMA_HOME)
    return process
