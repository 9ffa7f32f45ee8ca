"""`deskbot fk`"""

import sys
from argparse import Namespace

from ..errors import DeskbotError, UnreachablePose
from ..kinematics.geometry import ServoAngles
from ..robot.file import find_robot
from .report import print_json, print_pose


def run(args: Namespace) -> None:
    robot = find_robot(args.config)
    angles = ServoAngles(args.leg0, args.leg1, args.leg2, args.head)
    try:
        pose = robot.forward(angles)
    except UnreachablePose as refusal:
        home = " ".join(f"{angle:z.1f}" for angle in robot.inverse(robot.home))
        raise DeskbotError(f"{refusal}. Try angles nearer to home's: {home}.") from refusal
    if args.json:
        print_json(pose, angles)
    else:
        print_pose(pose)
    if limit := robot.refusal(pose):
        print(f"deskbot: the head would not be driven there: {limit}.", file=sys.stderr)
