import os
import subprocess
from pathlib import Path

import pytest

from tests.support.sysroot import PI4, PI5

SCRIPT = Path(__file__).parent.parent / "scripts/setup-pi"


@pytest.fixture
def setup_pi(tmp_path, monkeypatch):
    """Runs the script with the system's commands replaced by ones that only keep a log."""
    commands = {
        "sudo": 'exec "$@"',
        "python3": "",
        "apt-cache": "echo Candidate: 1.79",
        "systemctl": '[ "$1" = enable ] && echo "$@" >>log',
        "apt-get": 'echo "$@" >>log',
        "usermod": "",
    }
    for name, body in commands.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    return lambda *arguments, typed="": (
        subprocess.run(
            [SCRIPT, *arguments], input=typed, capture_output=True, text=True, check=True
        ).stdout
    )


def test_a_pi_5_gets_its_overlays_once_and_only_when_agreed(setup_pi, sysroot):
    config = sysroot.become(PI5).root / "boot/firmware/config.txt"
    config.parent.mkdir(parents=True)
    config.write_text(old := "dtoverlay=pwm-pio,gpio=18\n[pi4]\ndtoverlay=pwm-pio,gpio=23")
    assert "gpio=24" in setup_pi(typed="n\n")
    assert "gpio=24" in setup_pi("--dry-run")
    assert config.read_text() == old
    setup_pi(typed="y\n")
    setup_pi("--yes")
    added = "".join(f"dtoverlay=pwm-pio,gpio={pin}\n" for pin in (23, 24, 25))
    assert config.read_text() == f"{old}\n[all]\n{added}"
    assert config.with_suffix(".txt.before-deskbot").read_text() == old


def test_an_older_pi_gets_pigpiod(setup_pi, sysroot):
    sysroot.become(PI4)
    setup_pi("--yes")
    assert Path("log").read_text().endswith("enable --now pigpiod\n")
