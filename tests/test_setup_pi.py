import os
import shlex
import shutil
import subprocess
import sys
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


# A service is the files `enabled`, `active` and `status`. Its start copies `outcome` to `status`.
SYSTEMCTL = """#!/bin/sh
case $1 in
is-enabled) [ -e enabled ] ;;
is-active) [ -e active ] ;;
show) if [ -e active ]; then echo 42; else echo 0; fi ;;
*) echo $1 >>log ;;
esac || exit
case $1 in
enable) touch enabled ;;
start | restart)
    [ -e outcome ] || exit 0
    touch active && cp outcome status && mkdir -p sysroot/proc/42
    sed -n 's/^Environment=//p' sysroot/etc/systemd/system/deskbot.service |
        tr '\\n' '\\0' >sysroot/proc/42/environ
esac
"""
UNIT = Path("sysroot/etc/systemd/system/deskbot.service")
POWERED = '{"ok": true, "power": "powered", "command": "serve", "pid": 42}'
AWKWARD = 'Jo\'s "50%h" $HOME \\n é'


@pytest.fixture
def boot(setup_pi, sysroot):
    """Runs `--boot` from a copy in an awkward folder, with a stand-in for the service."""
    sysroot.become(PI4)
    Path(AWKWARD).mkdir()
    for name in ("setup-pi", "pi-boot"):
        shutil.copy(SCRIPT.with_name(name), AWKWARD)
    Path("systemctl").write_text(SYSTEMCTL)
    Path("outcome").write_text(POWERED)
    Path("log").touch()
    commands = {f"{AWKWARD}/run": "cat status", "journalctl": "echo no pigpiod", "sleep": ""}
    for name, body in commands.items():
        Path(name).write_text(f"#!/bin/sh\n{body}\n")
        Path(name).chmod(0o755)
    return lambda *flags, typed="": subprocess.run(
        [f"{AWKWARD}/setup-pi", "--boot", *flags], input=typed, capture_output=True, text=True
    )


def changes():
    """What systemctl was told to change since this was last called."""
    told = Path("log").read_text().split()
    Path("log").write_text("")
    return told


def test_the_service_is_started_once_and_only_when_agreed(boot):
    assert "powers the servos" in boot("--dry-run").stdout
    assert "Not every change" in boot(typed="n\ny\ny\n").stdout
    assert (UNIT.exists(), changes()) == (False, [])
    assert "The service came up" in boot(typed="y\ny\ny\n").stdout
    assert changes() == ["daemon-reload", "enable", "start"]
    assert "already running" in boot("--yes").stdout
    assert changes() == []


def test_the_unit_lets_the_head_park_and_never_restarts_it(boot):
    boot("--yes")
    lines = UNIT.read_text().splitlines()
    assert {"Nice=-10", "KillMode=mixed", "SuccessExitStatus=143"} <= set(lines)
    assert not any(line.startswith("Restart") for line in lines)


def test_the_unit_has_this_shells_paths_in_full_and_as_they_are(boot, monkeypatch, tmp_path):
    monkeypatch.setenv("DESKBOT_CONFIG", f"{AWKWARD}/robot.toml")
    monkeypatch.setenv("XDG_STATE_HOME", "~/state")
    boot("--yes")
    assert {
        f'Environment="XDG_CONFIG_HOME={tmp_path}/config"',
        'Environment="XDG_STATE_HOME=~/state"',
        f'Environment="DESKBOT_SOCKET={tmp_path}/socket"',
        rf"""Environment="DESKBOT_CONFIG={tmp_path}/Jo's \"50%%h\" $HOME \\n é/robot.toml" """[:-1],
        rf"""ExecStart=/bin/sh "{tmp_path}/Jo's \"50%%h\" $$HOME \\n é/run" serve""",
    } <= set(UNIT.read_text().splitlines())


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_finds_no_fault_in_the_unit(boot, monkeypatch):
    monkeypatch.setenv("DESKBOT_CONFIG", AWKWARD)
    boot("--yes")
    verdict = subprocess.run(["systemd-analyze", "verify", UNIT], capture_output=True, text=True)
    assert verdict.returncode == 0
    assert "deskbot" not in verdict.stderr


@pytest.mark.parametrize("path", ["a\nUser=root", "caf\udce9.toml"])
def test_a_path_that_a_unit_cannot_hold_is_refused(boot, monkeypatch, path):
    monkeypatch.setenv("DESKBOT_CONFIG", path)
    assert "cannot hold" in boot("--yes").stderr
    assert (UNIT.exists(), changes()) == (False, [])


def test_a_hand_written_unit_is_shown_first_and_outlives_later_changes(boot, sysroot, monkeypatch):
    sysroot.write("etc/systemd/system/deskbot.service", mine := "ExecStart=/my/own\n")
    assert mine in boot(typed="n\n").stdout
    assert UNIT.read_text() == mine
    boot("--yes")
    monkeypatch.setenv("DESKBOT_CONFIG", "other.toml")
    boot("--yes")
    assert mine in [copy.read_text() for copy in UNIT.parent.glob("*.before-deskbot*")]


def test_a_restart_is_offered_until_the_service_has_the_new_unit(boot, monkeypatch):
    boot("--yes")
    changes()
    monkeypatch.setenv("DESKBOT_CONFIG", "other.toml")
    assert "Not every change" in boot(typed="y\nn\n").stdout
    assert changes() == ["daemon-reload"]
    assert "The service came up" in boot(typed="y\n").stdout
    boot("--yes")
    assert changes() == ["restart"]


def test_a_service_that_fails_is_reported_with_its_last_words(boot):
    Path("outcome").unlink()
    ended = boot("--yes")
    assert (ended.returncode, "no pigpiod" in ended.stdout) == (1, True)
    assert "did not come up" in ended.stderr


@pytest.mark.parametrize(
    ("meanwhile", "verdict"),
    [("rm active", "did not come up"), (f"echo '{POWERED}' >status", "came up"), ("", "has not")],
    ids=["fails", "is powered", "waits on"],
)
def test_a_service_that_waits_for_its_output_is_waited_for(boot, meanwhile, verdict):
    Path("outcome").write_text(POWERED.replace("powered", "starting"))
    Path("sleep").write_text(f"#!/bin/sh\n{meanwhile}\n")
    ended = boot("--yes")
    assert verdict in ended.stdout + ended.stderr


def test_a_copy_that_was_started_by_hand_is_named_before_any_change(boot):
    Path("status").write_text(POWERED.replace("42", "77"))
    assert "`kill 77`" in boot("--yes").stderr
    assert (UNIT.exists(), changes()) == (False, [])


def test_boot_is_refused_under_sudo_or_with_another_job(boot, monkeypatch):
    assert "a step of its own" in boot("--yes", "--i2c").stderr
    monkeypatch.setenv("SUDO_USER", "ada")
    Path("id").write_text("#!/bin/sh\necho 0\n")
    Path("id").chmod(0o755)
    assert "as yourself" in boot("--yes").stderr
    assert not UNIT.exists()


@pytest.mark.slow
def test_a_real_serve_is_seen_to_come_up_and_is_told_from_the_service(boot):
    program = [sys.executable, "-m", "deskbot_teleop"]
    Path(AWKWARD, "run").write_text(f'#!/bin/sh\nexec {shlex.join(program)} "$@"\n')
    Path("sleep").unlink()
    with subprocess.Popen([*program, "serve", "--dry-run"]) as serve:
        try:
            # This stand-in takes that process for the service's own.
            Path("systemctl").write_text(f"#!/bin/sh\n[ $1 != show ] || echo {serve.pid}\n")
            assert "The service came up" in boot("--yes").stdout
            Path("systemctl").write_text(SYSTEMCTL)
            assert f"`serve` (process {serve.pid})" in boot("--yes").stderr
        finally:
            serve.terminate()
