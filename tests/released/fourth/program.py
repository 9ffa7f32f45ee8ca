"""A program written against the fourth release, for `serve`. `output.txt` is what it printed."""

from deskbot_teleop import DeskbotError, Head, Pose, Robot


def show(pose):
    print(*(f"{value:z.3f}" for value in (pose.rotate, pose.tilt, pose.cant, pose.height)))


def exercise(head):
    print(head.move_to(Pose.from_angles(12, 6, 3, 52), True, False, 0.3))
    show(head.pose)
    print(head.look_at(300, 40, 80, seconds=0.3))
    show(head.pose)
    print(head.release())
    try:
        head.move_to(head.robot.home)
    except DeskbotError as error:
        print("released" in str(error))
    print(head.power(), head.move_to(head.robot.home, seconds=0))


robot = Robot.load()
print(robot.gamepad.dead_zone, sorted(robot.confirmed), robot.keys["view"], robot.keys["facing"])
print(robot.top.name, robot.top.motions, robot.figures(robot.home), robot.calibration.play)
with Head.connect() as connected:
    exercise(connected)
with Head(robot, "mock") as own:
    exercise(own)
