import tomllib

import pytest

from deskbot_teleop.files.edit import apply_changes
from deskbot_teleop.robot.file import TEMPLATE

CHANGES = {"servos.leg1.range": [-60, 60.5], "servos.head.range": [-9, 9], "calibration.zero": [1]}


def test_only_the_values_change():
    text = apply_changes(TEMPLATE, "", {"servos.leg0.range": [-1, 1], "calibration": None})
    assert text == TEMPLATE.replace("[-75, 75]", "[-1, 1]", 1)


@pytest.mark.parametrize(
    "text",
    [
        "# nothing yet",
        "[servos.leg1] # mine\npin = 5\n[home]\nheight = 51\n[servos.leg0]\npin = 6",
        "home.height = 51\nservos.leg1.pin = 5 # mine\nservos.leg0.pin = 6",
        "[servos]\nleg1 = {pin = 5} # mine\nleg0.pin = 6",
        "servos = {leg1 = {pin = 5}} # mine",
        "[servos.leg1]\nrange = [\n  -1, 1,\n]\n# mine\n[calibration]\nzero = [2]",
    ],
)
def test_any_layout_takes_the_changes_and_keeps_its_comments(text):
    result = apply_changes(text, "", CHANGES)
    assert tomllib.loads(result)["servos"]["leg1"]["range"] == [-60, 60.5]
    assert "# " + text.split("# ")[1].split("\n")[0] in result
