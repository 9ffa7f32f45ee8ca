"""A real sshd of our own, on loopback."""

import getpass
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.pigpiod import reserve_port

_SETTINGS = (
    "PYTHONPATH",
    "XDG_CONFIG_HOME",
    "XDG_STATE_HOME",
    "DESKBOT_SYSROOT",
    "DESKBOT_SOCKET",
    "LC_ALL",
)


def remotely(*words):
    """The line that has a login run this command, in the test's folder and with its settings."""
    settings = [f"{name}={os.environ[name]}" for name in _SETTINGS]
    return f"cd {shlex.quote(os.getcwd())} && exec {shlex.join(['env', *settings, *words])}"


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
