"""`deskbot fk`: forward kinematics. Print the pose that the servos' angles give."""

import sys
from argparse import Namespace

from ...errors import DeskbotError, UnreachablePose
from ...kinematics.geometry import ServoAngles
from ...robot.edges import nearest_home
from ...robot.robot import find_robot
from ..shared.report import print_json, print_pose


def run(args: Namespace) -> None:
    robot = find_robot(args.robot_file)
    if robot.has_head and args.head is None:
        args.refuse("this robot has a head, so give four angles")
    if args.head and not robot.has_head:
        args.refuse("this robot has no head, so give three angles")
    angles = ServoAngles(args.leg0, args.leg1, args.leg2, args.head or 0.0)
    try:
        pose = robot.forward(angles)
    except UnreachablePose as refusal:
        home = " ".join(f"{angle:z.1f}" for angle in nearest_home(robot))
        raise DeskbotError(f"{refusal}. Try angles nearer to home's: {home}.") from refusal
    if args.json:
        print_json(pose, angles)
    else:
        print_pose(robot, pose)
    why_not = robot.refusal(pose)
    if why_not:
        print(f"deskbot: it would not be driven there: {why_not}.", file=sys.stderr)
