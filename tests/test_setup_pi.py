import os
import shlex
import subprocess
from pathlib import Path

import pytest

from deskbot_teleop.errors import OutputError
from deskbot_teleop.outputs.kernel.checks import require_working_pio
from tests.support.sysroot import PI4, PI5, PIO

SCRIPT = Path(__file__).parent.parent / "scripts/setup-pi"
STOP = (
    "ExecStop=\n"
    'ExecStop=-/bin/sh -c "kill $MAINPID; '
    'while kill -0 $MAINPID; do sleep 0.05; done 2>/dev/null"\n'
)


@pytest.fixture
def setup_pi(tmp_path, monkeypatch):
    """Runs the script with the system's commands replaced by ones that only keep a log."""
    commands = {
        "sudo": 'exec "$@"',
        "python3": "",
        "apt-cache": "grep -qsx update log && echo Candidate: 1.79",
        "systemctl": 'case $1 in enable | daemon-reload) echo "$@" >>log ;; *) false ;; esac',
        "apt-get": 'echo "$@" >>log',
        "curl": "false",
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


def test_a_fifth_overlay_is_refused_and_the_spare_ones_are_named(setup_pi, sysroot):
    old = "".join(f"dtoverlay=pwm-pio,gpio={pin}\n" for pin in (18, 23, 24, 25))
    sysroot.become(PI5).write("boot/firmware/config.txt", old)
    with pytest.raises(subprocess.CalledProcessError) as script:
        setup_pi("--yes", "18", "23", "24", "17")
    assert "for GPIO 25 from" in script.value.stderr
    assert (sysroot.root / "boot/firmware/config.txt").read_text() == old
    assert "Done" in setup_pi("--yes", "18", "23", "24")


def test_an_older_pi_gets_pigpiod_from_fresh_lists(setup_pi, sysroot):
    sysroot.become(PI4)
    setup_pi("--dry-run")
    assert not Path("log").exists()
    setup_pi("--yes")
    steps = ["update", "install -y pigpiod", "daemon-reload", "enable --now pigpiod"]
    assert Path("log").read_text().splitlines() == steps


def test_the_lists_are_refreshed_once_before_anything_is_installed(setup_pi, sysroot):
    sysroot.become(PI4)
    Path("python3").write_text("#!/bin/sh\nfalse\n")
    setup_pi("--yes")
    steps = Path("log").read_text().splitlines()
    assert (steps[:2], steps.count("update")) == (["update", "install -y python3-venv"], 1)


@pytest.mark.parametrize("packaged", [True, False])
def test_either_unit_restarts_pigpiod(setup_pi, sysroot, packaged):
    units = sysroot.become(PI4).root / "etc/systemd/system"
    Path("pigpiod").touch(0o755)
    if packaged:
        Path("systemctl").write_text("#!/bin/sh\n")
    setup_pi("--yes")
    setup_pi("--yes")
    assert (units / "pigpiod.service").exists() != packaged
    assert (units / "pigpiod.service.d/deskbot.conf").read_text().count("Restart=always") == 1


@pytest.mark.parametrize(
    ("unit", "added"),
    [
        ("ExecStart=pigpiod -g -l", f"{STOP}TimeoutStopSec=3\n"),
        ("ExecStop=/bin/systemctl kill pigpiod", f"{STOP}TimeoutStopSec=3\n"),
        ("ExecStop=/home/pi/my-stop", "TimeoutStopSec=3\n"),
        ("TimeoutStopSec = 10", STOP),
    ],
)
def test_a_pi_that_was_set_up_before_gets_a_quick_stop_and_keeps_its_edits(
    setup_pi, sysroot, unit, added
):
    folder = "etc/systemd/system/pigpiod.service.d"
    edited = "[Service]\nRestart=always\nRestartSec=5\n"
    sysroot.become(PI4).write(f"{folder}/deskbot.conf", edited)
    Path("pigpiod").touch(0o755)
    Path("systemctl").write_text(
        f"#!/bin/sh\ncase $1 in cat) echo '{unit}' ;; daemon-reload) echo $1 >>log ;; esac\n"
    )
    setup_pi("--yes")
    setup_pi("--yes")
    assert (sysroot.root / folder / "deskbot-stop.conf").read_text() == f"[Service]\n{added}"
    assert (sysroot.root / folder / "deskbot.conf").read_text() == edited
    assert Path("log").read_text() == "daemon-reload\n"


def test_the_stop_that_an_earlier_release_set_is_overridden_once(setup_pi, sysroot):
    old = "[Service]\nExecStop=/bin/systemctl kill pigpiod\nTimeoutStopSec=3\n"
    name = "etc/systemd/system/pigpiod.service.d/deskbot-stop.conf"
    sysroot.become(PI4).write(name, old)
    drop_in = sysroot.root / name
    Path("pigpiod").touch(0o755)
    Path("systemctl").write_text(f"#!/bin/sh\ncase $1 in cat) cat {drop_in} ;; esac\n")
    setup_pi("--yes")
    setup_pi("--yes")
    assert drop_in.read_text() == f"{old}\n[Service]\n{STOP}"


def test_i2c_is_enabled_once_and_needs_no_daemon(setup_pi, sysroot):
    sysroot.become(PI4).write("boot/firmware/config.txt", "#dtparam=i2c_arm=on")
    for _ in range(2):
        setup_pi("--yes", "--i2c")
    config = (sysroot.root / "boot/firmware/config.txt").read_text()
    assert config == "#dtparam=i2c_arm=on\n[all]\ndtparam=i2c_arm=on\n"
    assert (sysroot.root / "etc/modules-load.d/deskbot.conf").read_text() == "i2c-dev\n"
    assert not Path("log").exists()


@pytest.mark.parametrize(
    ("releases", "cause"),
    [
        ("6.1.0 6.6.51 6.6.61", "too old"),
        ("6.12.0 6.12.34 6.13.0 6.17.99 6.18.0 6.18.34", "crash"),
    ],
)
def test_a_bad_kernel_is_refused_in_the_programs_words_before_any_change(
    setup_pi, sysroot, releases, cause
):
    sysroot.become(PI5).write("boot/firmware/config.txt", "")
    Path("python3").write_text("#!/bin/sh\nfalse\n")
    for release in releases.split():
        sysroot.write("proc/sys/kernel/osrelease", f"{release}+rpt-rpi-2712\n")
        with pytest.raises(OutputError, match=cause) as program:
            require_working_pio()
        with pytest.raises(subprocess.CalledProcessError) as script:
            setup_pi("--yes")
        assert script.value.stderr == f"setup-pi: {program.value}\n"
    assert not Path("log").exists()
    assert (sysroot.root / "boot/firmware/config.txt").read_text() == ""
    assert "i2c_arm" in setup_pi("--dry-run", "--i2c")


def test_both_accept_the_other_kernels(setup_pi, sysroot):
    sysroot.become(PI5).write("boot/firmware/config.txt", "")
    for release in ("6.6.62", "6.12.35", "6.12.110", "6.18.35", "6.19.0", "7.0.0"):
        sysroot.write("proc/sys/kernel/osrelease", f"{release}-v8-16k+\n")
        require_working_pio()
        assert "gpio=18" in setup_pi("--dry-run")


def test_a_reboot_is_asked_for_until_the_overlays_are_loaded(setup_pi, sysroot):
    sysroot.become(PI5).write("boot/firmware/config.txt", "")
    Path("id").write_text("#!/bin/sh\ncase $1 in -u) echo 0 ;; *) echo root ;; esac\n")
    Path("id").chmod(0o755)
    setup_pi("--yes")
    assert "Reboot" in setup_pi("--yes")
    for device in PIO:
        sysroot.write(f"sys/bus/platform/devices/{device}/uevent", "")
    assert "Reboot" not in setup_pi("--yes")


def test_python_alone_leaves_the_pins_alone(setup_pi, sysroot):
    sysroot.become(PI4)
    Path("python3").write_text("#!/bin/sh\nfalse\n")
    setup_pi("--yes", "--python")
    installed = [line.split()[-1] for line in Path("log").read_text().splitlines()]
    assert installed == ["update", "python3-venv", "python3-scipy"]
    assert not (sysroot.root / "etc").exists()


@pytest.mark.parametrize(
    ("model", "flags", "groups", "joins"),
    [
        (PI4, [], "", True),
        (PI5, [], "", True),
        (PI4, ["--i2c"], "uinput input-remapper", True),
        (PI4, [], "input", False),
        (PI4, ["--python"], "", False),
        (PI4, ["--dry-run"], "", False),
    ],
)
def test_the_user_joins_the_input_group(
    setup_pi, sysroot, monkeypatch, model, flags, groups, joins
):
    sysroot.become(model).write("boot/firmware/config.txt", "")
    monkeypatch.setenv("SUDO_USER", "ada")
    Path("id").write_text(
        f"#!/bin/sh\ncase $1 in -u) echo 0 ;; *) echo gpio i2c {groups} ;; esac\n"
    )
    Path("id").chmod(0o755)
    Path("usermod").write_text('#!/bin/sh\necho "$@" >>joined\n')
    Path("joined").touch()
    setup_pi("--yes", *flags)
    assert Path("joined").read_text() == "-aG input ada\n" * joins


def test_a_reboot_is_asked_for_last_and_only_for_changes_that_were_made(setup_pi, sysroot):
    sysroot.become(PI5).write("boot/firmware/config.txt", "")
    assert "Reboot" not in setup_pi("--dry-run")
    said = setup_pi(typed="y\nn\n")
    assert "Not every change" in said
    assert "Reboot" in said.splitlines()[-1]


def test_a_hint_can_be_pasted_from_a_folder_with_an_awkward_name(setup_pi, sysroot):
    sysroot.become(PI4)
    Path("Jo's robot").symlink_to(SCRIPT.parent)
    command = ["Jo's robot/setup-pi", "--yes", "--python"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert shlex.split(said.split("`")[-2]) == ["Jo's robot/run", "doctor"]
