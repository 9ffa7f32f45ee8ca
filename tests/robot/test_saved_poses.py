import pytest

from deskbot_teleop import DeskbotError, Pose
from deskbot_teleop.robot.saved_poses import load_pose, save_pose

FORMAT_1 = "format = 1\n\n[poses.2] # shy\nrotate = 20.0\ntilt = -10.5\ncant = 3.0\nheight = 44.0\n"


@pytest.fixture
def path(robot_file):
    return robot_file("").with_name("poses.toml")


def test_saving_one_pose_keeps_the_others_and_their_comments(path):
    path.write_text(FORMAT_1, "utf-16")
    save_pose("1", Pose.from_angles(1, 2, 3, 54))
    assert [load_pose(slot).coordinates for slot in "12"] == [(1, 2, 3, 54), (20, -10.5, 3, 44)]
    assert load_pose("3") is None
    assert path.read_text().startswith(FORMAT_1)


def test_a_newer_file_is_left_alone(path):
    path.write_text("format = 2")
    with pytest.raises(DeskbotError, match="Upgrade"):
        save_pose("1", Pose.from_angles())
    assert path.read_text() == "format = 2"
