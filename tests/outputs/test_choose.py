import pytest

from deskbot_teleop.outputs.base import OutputSettings
from deskbot_teleop.outputs.choose import choose_kind
from tests.support.sysroot import PI4, PI5


@pytest.mark.parametrize(
    ("model", "env", "asked", "kind"),
    [
        ("Some other board", {}, {}, "mock"),
        (PI4, {}, {}, "pigpio"),
        ("Raspberry Pi Zero 2 W Rev 1.0", {}, {}, "pigpio"),
        (PI5, {}, {}, "kernel-pwm"),
        ("Raspberry Pi 500 Rev 1.0", {}, {}, "kernel-pwm"),
        ("Raspberry Pi Compute Module 5 Rev 1.0", {}, {}, "kernel-pwm"),
        (PI5, {}, {"port": 8888}, "pigpio"),
        (PI5, {"PIGPIO_ADDR": "localhost"}, {}, "pigpio"),
        (PI4, {"GPIOZERO_PIN_FACTORY": "mock"}, {"port": 8888}, "mock"),
        (PI4, {"GPIOZERO_PIN_FACTORY": "mock"}, {"kind": "pigpio"}, "pigpio"),
    ],
)
def test_what_auto_means(sysroot, monkeypatch, robot, model, env, asked, kind):
    sysroot.become(model)
    for name, value in env.items():
        monkeypatch.setenv(name, value)
    assert choose_kind(robot.wires, OutputSettings(**asked), robot.output) == kind
