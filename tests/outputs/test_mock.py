from pytest import approx

from deskbot_teleop.outputs.base import Wire
from deskbot_teleop.outputs.mock import MockOutput


def test_mock_pins_carry_the_pulses_and_keep_no_history():
    output = MockOutput([Wire(18), Wire(23)])
    output.open()
    pins = [servo.pwm_device.pin for servo in output.servos]
    assert [pin.frequency for pin in pins] == [None, None]
    for width in range(500, 2501):
        output.write((width, 3000 - width))
    assert [pin.state / pin.frequency for pin in pins] == approx([2500e-6, 500e-6])
    assert len(pins[0].states) == 1
    output.write((0, 500))
    assert [pin.frequency for pin in pins] == [None, 50]
    output.close()
