"""A program written against the fifth release, for `serve`. `output.txt` is what it printed."""

from deskbot_teleop import Head, Pose, Robot

robot = Robot.load()
for action in ("take_keyframe", "remove_keyframe", "undo", "play", "gestures.nod", "stop"):
    print(action, robot.editor_keys[action])
print(robot.has_no_settings, robot.gamepad.axes, robot.gamepad.buttons, robot.gamepad.dead_zone)
with Head.connect(background=True) as idler, Head.connect() as doorbell:
    print(idler.move_to(Pose.from_angles(rotate=5, height=50)))
    print(doorbell.move_to(Pose.from_angles(rotate=-5, height=50)))
    print(idler.move_to(robot.home), f"{idler.pose.rotate:.3f}")
