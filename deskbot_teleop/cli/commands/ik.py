"""`deskbot ik`: inverse kinematics. Print the servos' angles and pulses for a pose."""

from argparse import Namespace

from ...errors import DeskbotError, UnreachablePose
from ...kinematics.geometry import SERVO_NAMES
from ...kinematics.pose import Pose
from ...robot.edges import level_heights, walk_to_edge
from ...robot.robot import Robot, find_robot
from ...terminal.text import format_number
from ..shared.report import print_json, print_servos


def run(args: Namespace) -> None:
    robot = find_robot(args.robot_file)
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
        return _explain_height(robot, pose.height, refusal)

    def part_way(share: float) -> Pose:
        rotate, tilt, cant = (angle * share for angle in (pose.rotate, pose.tilt, pose.cant))
        return Pose.from_angles(rotate, tilt, cant, pose.height)

    share_in_reach, _refusal = walk_to_edge(robot, part_way, amount=1, stride=0.01)
    edge = robot.top.coordinates(part_way(share_in_reach))
    angles = [
        f"{coordinate} {format_number(value)}°"
        for coordinate, value in edge.items()
        if coordinate != "height"
    ]
    top = robot.top.name
    return f"that pose is out of reach: {refusal}. The {top} goes as far as {', '.join(angles)}."


def _explain_height(robot: Robot, height: float, refusal: UnreachablePose) -> str:
    """The refusal of a height at which the robot cannot even stand level."""
    lowest, highest = level_heights(robot)
    if height > robot.home_height:
        nearest = f"The highest level pose is {highest:.1f} mm."
    else:
        nearest = f"The lowest level pose is {lowest:.1f} mm."
    return f"height {height:g} mm is out of reach: {refusal}. {nearest}"
