import random

import numpy as np

from deskbot_teleop.planning.servo_jog import ServoJog


def test_any_jogging_is_gentle_in_range_and_arrives(robot):
    rng, servo_jog = random.Random(4), ServoJog(robot)
    widths = [servo_jog.widths]
    for _ in range(60):
        servo_jog.targets[3] = rng.choice(
            [500, 2500, rng.randrange(500, 2500), servo_jog.widths[3]]
        )
        for _ in range(rng.choice([1, 5, 400])):
            servo_jog.advance()
            widths.append(servo_jog.widths)
    angles = np.array(widths)[:, 3] * 90 / 950
    assert np.abs(np.diff(angles)).max() * 50 <= 40
    assert 500 <= np.min(widths) <= np.max(widths) <= 2500
    servo_jog.go_home()
    for _ in range(200):
        servo_jog.advance()
    assert servo_jog.at_rest
    assert servo_jog.widths == widths[0]
