"""The endings that must park the head, release it, and give the terminal back."""

import getpass
import os
import shlex
import shutil
import signal
import subprocess
import sys
import termios
from pathlib import Path

import pytest

from tests.support.pigpiod import reserve_port
from tests.support.robots import DMA_HOME, OFF, assert_no_jump
from tests.support.slow import mostly_slow
from tests.support.terminal import DESKBOT, LEFT, RIGHT, eventually, kitty

SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]

PROGRAM = """
import sys, time
from deskbot_teleop import Head, Pose, Robot
with Head(Robot.default(), host="127.0.0.1", port=int(sys.argv[1])) as head:
    head.move_to(Pose.from_angles(rotate=30))
    time.sleep(60)
"""


def turn_away(screen, daemon):
    screen.see("powered")
    screen.send("++" + LEFT + kitty(LEFT, 3) * screen.kitty)
    screen.until(lambda: daemon.width(25) > 1600)


def assert_parked(daemon):
    eventually(lambda: daemon.widths() == OFF and not daemon.scripts)
    assert daemon.last_pulses() == DMA_HOME
    assert not daemon.silenced
    assert_no_jump(daemon)


def assert_restored(screen):
    assert screen.raw.rfind(b"\x1b[?1049l") > screen.raw.rfind(b"\x1b[?1049h") >= 0
    assert screen.raw.rfind(b"\x1b[?25h") > screen.raw.rfind(b"\x1b[?25l")
    assert not screen.modes & {1002, 1004, 1006}
    assert screen.flags == {False: [0], True: [0]}
    assert termios.tcgetattr(screen.child.fileno())[3] & termios.ICANON


@pytest.mark.parametrize("ending", mostly_slow(["q", "\x03", *SIGNALS], quick=2))
def test_keys_and_signals(terminal, daemon, ending):
    teleop = terminal(*daemon.flags, kitty=True)
    turn_away(teleop, daemon)
    teleop.send(ending) if isinstance(ending, str) else teleop.child.kill(ending)
    assert teleop.finish() == (0 if isinstance(ending, str) else 128 + ending)
    assert_parked(daemon)
    assert_restored(teleop)


def test_a_second_ctrl_c_releases_at_once(terminal, daemon, robot_file):
    robot_file("limits.speed = 10")
    screen = terminal(*daemon.flags)
    turn_away(screen, daemon)
    screen.send("\x03\x03")
    assert screen.finish() == 0
    assert daemon.widths() == OFF
    assert daemon.last_pulses()[3] > 1550


@pytest.mark.parametrize("prefix", mostly_slow([[], ["sh", "-c", "trap '' HUP; exec \"$@\"", "-"]]))
def test_the_terminal_closing(terminal, daemon, prefix):
    screen = terminal(*daemon.flags, command=[*prefix, *DESKBOT])
    turn_away(screen, daemon)
    screen.hang_up()
    assert_parked(daemon)
    eventually(lambda: not screen.child.isalive())


def test_an_exception(terminal, daemon):
    faulty = (
        "from deskbot_teleop.cli import main; from deskbot_teleop.controller import pose;"
        "pose.PoseController.stop = lambda *_: 1 / 0; main()"
    )
    screen = terminal(*daemon.flags, command=[sys.executable, "-c", faulty], kitty=True)
    turn_away(screen, daemon)
    screen.send(" ")
    screen.until(lambda: b"ZeroDivisionError" in screen.raw)
    assert_parked(daemon)
    assert_restored(screen)


@pytest.mark.parametrize("number", mostly_slow(SIGNALS))
def test_a_program_that_uses_head(terminal, daemon, number):
    program = terminal(daemon.port, command=[sys.executable, "-c", PROGRAM])
    eventually(lambda: daemon.width(25) > 1600)
    program.child.kill(number)
    assert_parked(daemon)
    program.until(lambda: not program.child.isalive())


@pytest.mark.real_time
def test_a_stalled_link_finishes_the_move_holds_and_can_still_end(teleop, daemon):
    with open(os.readlink(f"/proc/{teleop.child.pid}/fd/1")) as tty:
        termios.tcflow(tty, termios.TCOOFF)  # every write to the screen now blocks
        for key, width in ((LEFT, 1555), (LEFT, 1605), (RIGHT, 1555)):
            teleop.send(key)
            eventually(lambda width=width: daemon.width(25) == width)
        teleop.read(1)
        assert daemon.widths() == (1665, 1665, 1665, 1555)
        teleop.child.kill(signal.SIGTERM)
        assert_parked(daemon)
        eventually(lambda: not teleop.child.isalive())


@pytest.fixture
def ssh(tmp_path):
    """The command that logs in, with throwaway keys, to an sshd of our own on loopback."""
    sshd = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")
    if not (sshd and shutil.which("ssh")):
        pytest.skip("needs sshd and ssh: install openssh-server")
    if os.geteuid() == 0 and not Path("/run/sshd").is_dir():
        pytest.skip("sshd run by root needs the folder /run/sshd")
    for key in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    port = reserve_port()
    Path("known").write_text(f"[127.0.0.1]:{port} {Path('host.pub').read_text()}")
    Path("sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {tmp_path}/host\nPidFile none\n"
        f"AuthorizedKeysFile {tmp_path}/user.pub\nStrictModes no\nAuthenticationMethods publickey\n"
        "UsePAM yes\n"  # without it, an account that has no password counts as locked
    )
    command = [sshd, "-De", "-f", tmp_path / "sshd_config"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert any("listening" in line for line in server.stderr)
            options = ["-oUserKnownHostsFile=known", "-oIdentitiesOnly=yes", "-oBatchMode=yes"]
            login = f"{getpass.getuser()}@127.0.0.1"
            yield ["ssh", "-tt", "-F", "none", "-i", "user", "-p", str(port), *options, login]
        finally:
            server.terminate()


def test_a_real_ssh_hang_up(ssh, terminal, daemon):
    names = ("PYTHONPATH", "XDG_CONFIG_HOME", "DESKBOT_SYSROOT", "LC_ALL")
    remote = ["env", *(f"{name}={os.environ[name]}" for name in names), *DESKBOT, *daemon.flags]
    screen = terminal(shlex.join(remote), command=ssh)
    turn_away(screen, daemon)
    screen.child.kill(signal.SIGKILL)
    assert_parked(daemon)
