import math

import pytest
from pytest import approx

from deskbot_teleop import DeskbotError
from tests.support.robots import build


def test_pulses_follow_the_table(robot):
    assert robot.pulses((-45, 0, 45, 45)) == approx((1875, 1500, 1075, 1975))
    assert robot.servos[0].angle_for(1075) == approx(45)


@pytest.mark.parametrize("angle", [75.01, -76, math.nan])
def test_no_pulse_for_an_angle_out_of_range(robot, angle):
    with pytest.raises(DeskbotError, match="leg1"):
        robot.pulses((0, angle, 0, 0))


def test_rounding_never_passes_a_safe_end():
    head = build("servos.head.range = [-80.05, 80.05]").servos[3]
    assert head.pulse_for(80.05) == approx(2344.97, abs=0.01)
    assert (head.width_for(-80.05), head.width_for(80.05)) == (656, 2344)
