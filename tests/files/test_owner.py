"""Under sudo. Anyone but root only pretends to be root, and so can only see where files go."""

import os
import pwd
import socket
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from deskbot_teleop import DeskbotError, Pose
from deskbot_teleop.playback.recorder import Recorder
from deskbot_teleop.remote.client import Connection
from deskbot_teleop.robot.location import RobotFile
from deskbot_teleop.robot.robot import find_robot
from deskbot_teleop.robot.save import save_robot
from deskbot_teleop.robot.saved_poses import save_pose

UID = os.geteuid() or 4242


@pytest.fixture
def home(tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    os.chown(home, UID, -1)
    entry = SimpleNamespace(pw_uid=UID, pw_gid=os.getegid(), pw_dir=str(home))
    monkeypatch.setattr(pwd, "getpwnam", {"builder": entry}.__getitem__)
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    monkeypatch.setenv("SUDO_USER", "builder")
    monkeypatch.setenv("HOME", str(tmp_path / "root"))
    monkeypatch.delenv("XDG_CONFIG_HOME")
    return home


def test_the_users_robot_file_applies_unless_root_has_one(home):
    for folder, height in ((home, 51), (home.with_name("root"), 52)):
        (folder / ".config/deskbot").mkdir(parents=True)
        (folder / ".config/deskbot/robot.toml").write_text(f"home.height = {height}")
        assert find_robot(RobotFile()).home_height == height


def test_what_is_written_stays_the_users(home, monkeypatch):
    monkeypatch.chdir(home)
    save_pose("1", Pose.from_angles())
    for height in (51, 52):
        save_robot(RobotFile(), {"home.height": height})
    Recorder().close()
    assert [path.stat().st_uid for path in home.rglob("*")] == [UID] * 6


@pytest.mark.linux("Unix sockets")
def test_send_finds_the_users_socket_unless_something_listens_on_roots(home, monkeypatch):
    # A socket's path has to be short, so these are relative to the test's folder.
    pwd.getpwnam("builder").pw_dir = "home"
    monkeypatch.setenv("HOME", "root")
    monkeypatch.delenv("DESKBOT_SOCKET")
    users = "home/.local/state/deskbot/socket"
    roots = "root/.local/state/deskbot/socket"

    def reached():
        with closing(Connection()) as connection:
            return connection.socket.getpeername()

    with pytest.raises(DeskbotError, match=f"nothing is listening on {roots} or {users}"):
        reached()
    with ExitStack() as stack:
        listeners = {}
        for path in (users, roots):
            Path(path).parent.mkdir(parents=True)
            listeners[path] = stack.enter_context(socket.socket(socket.AF_UNIX))
            listeners[path].bind(path)
        listeners[users].listen()
        assert reached() == users
        listeners[roots].listen()
        assert reached() == roots
        monkeypatch.setenv("DESKBOT_SOCKET", "chosen")
        with pytest.raises(DeskbotError, match=r"nothing is listening on chosen\."):
            reached()
