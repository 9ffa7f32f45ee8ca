"""Doctor and start-up give the same, true cause."""

import os
from datetime import UTC, datetime
from pathlib import Path

import pytest

from deskbot_teleop.errors import OutputError
from deskbot_teleop.outputs.base import Wire
from deskbot_teleop.outputs.kernel.output import KernelOutput
from tests.support.sysroot import PCA9685, PI4, PI5, PIO

GPIO18, ON_PCA9685 = Wire(18), Wire(18, chip="pca9685")


def fault(*wires):
    """What both say is wrong, or "" if both are content."""
    output = KernelOutput(wires)
    found = [finding.message for finding in output.check() if not finding.fine]
    try:
        output.open()
    except OutputError as error:
        assert [str(error)] == found
        return str(error)
    output.close()
    assert not found
    return ""


@pytest.mark.parametrize(
    ("release", "refused"),
    [("6.6.51", 1), ("6.6.74", 0), ("6.12.34", 1), ("6.12.75", 0), ("6.15.2", 1), ("6.18.40", 0)],
)
def test_kernels_that_lack_pwm_pio_or_crash_on_it(pi5, release, refused):
    pi5.write("proc/sys/kernel/osrelease", f"{release}+rpt-rpi-2712\n")
    assert ("full-upgrade" in fault(GPIO18)) == refused
    assert ("full-upgrade" in fault(Wire(18, chip=PIO[0]))) == refused
    assert (pi5.chips[PIO[0]] / "pwm0").exists() != refused
    assert not fault(Wire(18, chip="rp1"))


@pytest.mark.parametrize(("day", "cure"), [(23, "rpi-eeprom-update -a"), (24, "dmesg")])
def test_an_overlay_whose_driver_failed(sysroot, day, cure):
    built = int(datetime(2024, 9, day, 13, tzinfo=UTC).timestamp())
    sysroot.become(PI5).write("proc/device-tree/chosen/bootloader/build-timestamp", [built])
    sysroot.write(f"sys/bus/platform/devices/{PIO[0]}/uevent", "")
    assert cure in fault(GPIO18)


@pytest.mark.parametrize(("name", "cure"), [("pca9685-pwm", "SDA"), ("ads1115", "dtoverlay")])
def test_a_pca9685_that_failed_to_probe(sysroot, name, cure):
    sysroot.become(PI4).write(f"sys/bus/i2c/devices/{PCA9685}/name", name)
    assert cure in fault(ON_PCA9685)


def test_a_pca9685_that_has_left_the_bus(sysroot):
    sysroot.become(PI4, PCA9685).pca9685.plugged = False
    assert "does not answer" in fault(ON_PCA9685)


@pytest.mark.parametrize(
    ("channel", "period", "enable", "pins"),
    [
        (9, 5_079_040, 1, True),
        (9, 5_079_040, 0, False),
        (9, 19_988_480, 1, False),
        (0, 5_079_040, 1, False),
    ],
)
def test_another_channel_pinning_the_period(sysroot, channel, period, enable, pins):
    sysroot.become(PI4, PCA9685).export(PCA9685, channel, period=period, enable=enable)
    words = fault(ON_PCA9685)
    assert ("pwm9/enable" in words, bool(words)) == (pins, pins)


def test_an_rp1_channel_with_no_pin(pi5, monkeypatch):
    pi5.route_rp1([18, 19])
    Path("pinctrl").write_text("#!/bin/sh\necho '12: a0 pd | lo // GPIO12 = PWM0_CHAN0'\n")
    Path("pinctrl").chmod(0o755)
    monkeypatch.setenv("PATH", os.getcwd())
    assert not fault(*(Wire(18, chip="rp1", channel=n) for n in (0, 2, 3)))
    assert "`pin = 13`" in fault(Wire(18, chip="rp1", channel=1))
