"""`deskbot ik`"""

from argparse import Namespace

from ..errors import DeskbotError, UnreachablePose
from ..kinematics.geometry import SERVO_NAMES
from ..kinematics.pose import Pose
from ..robot.edges import level_heights, walk_to_edge
from ..robot.robot import Robot, find_robot
from ..terminal.text import fixed
from .report import print_json, print_servos


def run(args: Namespace) -> None:
    robot = find_robot(args.config)
    height = robot.home_height if args.height is None else args.height
    if args.eye:
        pose = Pose(args.eye, args.ear, height)
    else:
        pose = Pose.from_angles(args.rotate or 0, args.tilt or 0, args.cant or 0, height)
    try:
        angles = robot.inverse(pose, args.solver)
    except UnreachablePose as refusal:
        raise DeskbotError(_explain(robot, pose, refusal)) from refusal
    pulses = robot.pulses(angles)
    if args.json:
        print_json(pose, angles, pulses=dict(zip(SERVO_NAMES, pulses, strict=False)))
    else:
        print_servos(angles, pulses)


def _explain(robot: Robot, pose: Pose, refusal: UnreachablePose) -> str:
    """The refusal, and how far the head can go that way."""
    if robot.refusal(Pose.from_angles(height=pose.height)):
        lowest, highest = level_heights(robot)
        end, height = (
            ("highest", highest) if pose.height > robot.home_height else ("lowest", lowest)
        )
        return (
            f"height {pose.height:g} mm is out of reach: {refusal}. "
            f"The {end} level pose is {height:.1f} mm."
        )

    def part_way(share: float) -> Pose:
        rotate, tilt, cant = (angle * share for angle in (pose.rotate, pose.tilt, pose.cant))
        return Pose.from_angles(rotate, tilt, cant, pose.height)

    edge = part_way(walk_to_edge(robot, part_way, 1, stride=0.01)[0])
    *angles, _ = (f"{motion} {fixed(value)}°" for motion, value in robot.figures(edge).items())
    top = robot.top.name
    return f"that pose is out of reach: {refusal}. The {top} goes as far as {', '.join(angles)}."
