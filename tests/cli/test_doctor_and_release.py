import signal
import subprocess

import pytest

from tests.support.robots import OFF
from tests.support.sysroot import PI4, PI5, PIO, UNPRIVILEGED
from tests.support.terminal import DESKBOT, LEFT


def test_doctor_passes_a_working_pi_and_moves_nothing(deskbot, sysroot, daemon):
    sysroot.become(PI4)
    report = deskbot("doctor", *daemon.flags).stdout
    assert PI4 in report
    assert "version 79" in report
    assert "leg2         GPIO 24, which is header pin 18" in report
    assert not (daemon.log or daemon.scripts)


def test_doctor_finds_a_masked_pin_and_a_taken_peripheral(deskbot, daemon, robot_file):
    robot_file("servos.leg0.pwm = 'peripheral'")
    daemon.forbidden, daemon.clock_is_pwm, daemon.servo[18] = {24}, True, 1500
    report = deskbot("doctor", *daemon.flags, status=1).stdout
    assert "GPIO 24 is masked by pigpiod's -x" in report
    assert "GPIO 18 needs the PWM peripheral, which pigpiod's -t 0" in report
    assert (report.count("FAIL"), daemon.log, daemon.width(18)) == (2, [], 1500)


def test_doctor_leaves_a_running_peripheral_alone(deskbot, daemon, robot_file):
    robot_file("servos.leg0.pwm = 'peripheral'")
    daemon.duty[18] = 75_000
    deskbot("doctor", *daemon.flags)
    assert daemon.width(18) == 1500


@pytest.mark.slow
def test_doctor_tells_a_missing_daemon_from_a_stopped_one(
    deskbot, sysroot, daemon, tmp_path, monkeypatch
):
    daemon.die()
    assert "ssh -N -L" in deskbot("doctor", *daemon.flags, status=1).stdout
    sysroot.become(PI4)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt install pigpiod" in deskbot("doctor", *daemon.flags, status=1).stdout
    (tmp_path / "pigpiod").touch(0o755)
    assert "systemctl enable --now pigpiod" in deskbot("doctor", *daemon.flags, status=1).stdout
    sysroot.become(PI5)
    assert "--output kernel-pwm" in deskbot("doctor", *daemon.flags, status=1).stdout


def test_doctor_finds_every_fault_of_a_pi_5_at_once(sysroot, robot_file):
    sysroot.become(PI5, *PIO[:3])
    (sysroot.chips[PIO[0]] / "export").chmod(0o444)
    robot_file("geometry.hron = 3")
    done = subprocess.run([*UNPRIVILEGED, *DESKBOT, "doctor"], capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("FAIL")) == (1, 3)
    for cure in ("Did you mean horn?", "usermod -aG gpio", "dtoverlay=pwm-pio,gpio=25"):
        assert cure in done.stdout
    assert not list(sysroot.root.glob("sys/class/pwm/*/pwm*"))


@pytest.mark.parametrize(
    ("text", "spared"),
    [
        ("servos.head.pin = 5", 1200),
        ("servos.head.pin = 5\ngeometry.horn = -1", 1200),
        ("servos.head.pin = 5\ngeometry.horn = 2,3", 0),
        ("servo.head.pin = 5", 0),
        ("\0\0\0", 0),
    ],
)
def test_release_works_with_any_file(deskbot, daemon, robot_file, text, spared):
    robot_file(text)
    daemon.servo.update({5: 1500, 23: 1500, 7: 1200})
    daemon.duty[18] = 75_000
    deskbot("release", *daemon.flags)
    assert daemon.widths((5, 18, 23, 7)) == (0, 0, 0, spared)


@pytest.mark.parametrize("text", ["", "servos.leg0.pwm = 'peripheral'", "not TOML"])
def test_release_after_the_daemon_has_restarted(deskbot, daemon, robot_file, text):
    robot_file(text)
    daemon.duty[18] = 75_000
    daemon.die()
    assert "may still be powered" in deskbot("release", *daemon.flags, status=1).stderr
    with daemon.restarted() as successor:
        deskbot("release", *daemon.flags)
        assert successor.history(18) == [0]


def test_release_with_a_pin_in_the_other_mode(deskbot, daemon, robot_file):
    robot_file("servos.leg0.pwm = 'peripheral'\nservos.leg1.pin = 13")
    daemon.servo[18], daemon.duty[13] = 1500, 75_000
    deskbot("release", *daemon.flags)
    assert daemon.widths((18, 13)) == (0, 0)


def test_a_sweep_spares_a_fan_and_owns_up_to_pwm_that_it_cannot_read(deskbot, daemon, robot_file):
    robot_file("not TOML")
    daemon.duty.update({18: 100_000, 13: 75_000})
    daemon.hertz[18] = 25_000
    deskbot("release", *daemon.flags)
    assert daemon.duty == {18: 100_000}
    daemon.orphans[19] = 1500
    assert "GPIO 19 still carries PWM" in deskbot("release", *daemon.flags, status=1).stderr
    robot_file("")
    output = deskbot("release", *daemon.flags).stdout
    assert "GPIO 19 still carries PWM" in output
    assert "The pulses are off" not in output


def test_release_clears_a_killed_copy_on_other_pins(daemon, teleop, robot_file):
    robot_file("".join(f"servos.leg{n}.pin = {5 + n}\n" for n in range(3)))
    teleop.child.kill(signal.SIGKILL)
    subprocess.run([*DESKBOT, "release", *daemon.flags], check=True)
    assert (daemon.widths(), daemon.scripts, daemon.silenced) == (OFF, {}, 0)


def test_release_stops_a_running_copy(deskbot, daemon, teleop):
    deskbot("release", *daemon.flags)
    teleop.send(LEFT)
    teleop.see("servos are released")
    assert (daemon.widths(), daemon.scripts) == (OFF, {})


def test_release_clears_what_a_kill_left(deskbot, daemon, teleop):
    teleop.child.kill(signal.SIGKILL)
    deskbot("release", *daemon.flags)
    assert (daemon.widths(), daemon.scripts) == (OFF, {})


@pytest.mark.parametrize("text", ["", "not TOML"])
def test_release_on_a_pi_5_spares_the_fan(deskbot, pi5, robot_file, text):
    robot_file(text)
    for device in pi5.chips:
        pi5.export(device, period=20_000_000, duty_cycle=1_500_000, enable=1)
    deskbot("release")
    assert pi5.widths() == OFF
    assert pi5.read("1f0009c000.pwm", "duty_cycle") == 1_500_000
