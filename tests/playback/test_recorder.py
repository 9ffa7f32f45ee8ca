"""When a recording starts."""

from pathlib import Path

import pytest
from pytest import approx

from deskbot_teleop.playback.timed_motion import prepare_motion
from tests.support.stepped import Hands
from tests.support.terminal import LEFT


def recording():
    (path,) = Path().glob("motion-*.csv")
    return path


@pytest.mark.parametrize("pause", [0, 2])
def test_a_recording_starts_from_rest_at_the_first_movement_and_keeps_later_pauses(robot, pause):
    hands = Hands(robot, kitty=False)
    hands.send("r")
    hands.wait(pause)
    assert "REC 0:00" in hands.text()
    hands.send(LEFT)
    hands.wait(2)
    hands.send("r")
    rows = [list(map(float, row.split(","))) for row in recording().read_text().splitlines()[1:]]
    assert rows[0] == [0, 0, 0, 0, 50]
    assert rows[1][1] > 0
    assert rows[-1][:2] == approx([2, 5], abs=0.03)


@pytest.mark.parametrize("keys", ["r", "xr"])
def test_a_recording_with_no_movement_saves_its_pose(robot, keys):
    hands = Hands(robot, kitty=False)
    hands.send(LEFT)
    hands.run()
    hands.send(keys)
    hands.wait(2)
    hands.send("r")
    assert "Recorded one pose" in hands.text()
    assert len(recording().read_text().splitlines()) == 2
    assert list(prepare_motion(robot, recording()).frames())[-1].pose.rotate == approx(5)
