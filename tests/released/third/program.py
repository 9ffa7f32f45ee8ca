"""A program written against the third release, for `serve`. `output.txt` is what it printed."""

from deskbot_teleop import DeskbotError, Head, Pose, UnreachablePose


def show(pose):
    print(*(f"{value:z.3f}" for value in (pose.rotate, pose.tilt, pose.cant, pose.height)))


with Head.connect() as head:
    robot = head.robot
    pad = robot.gamepad
    print(robot.facing, robot.idle, robot.keys["gestures.curious"], pad.axes, pad.buttons)
    print(head.move_to(Pose.from_angles(12, 6, 3, 52), True, False))
    show(head.pose)
    print(head.look_at(x=300, y=40, z=80, wait=True, clamp=False))
    show(head.pose)
    print(head.play("curious", 1, True), head.play(motion="nod", speed=1, wait=False))
    print(head.move_to(pose=robot.home.raised(100), clamp=True))
    print(round(head.pose.height))
    try:
        head.look_at(-300, 0, 50)
    except UnreachablePose as refusal:
        print(refusal.limit, refusal.servo)
    print(head.stop(), head.release())
    try:
        head.move_to(robot.home)
    except DeskbotError as error:
        print("released" in str(error))
    print(head.power(), head.move_to(robot.home))
    show(head.pose)
head.close()
