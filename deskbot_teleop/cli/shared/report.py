"""A pose with its angles and pulses, as `ik` and `fk` print it."""

import json

from ...kinematics.geometry import SERVO_NAMES, ServoAngles
from ...kinematics.pose import COORDINATE_NAMES, Pose
from ...robot.robot import Robot
from ...terminal.text import format_number


def print_json(pose: Pose, angles: ServoAngles, **more: object) -> None:
    """Print one line of JSON: the servos' angles, any `more` fields, and all about the pose."""
    about_pose = {
        name: getattr(pose, name) for name in (*COORDINATE_NAMES, "lean", "eye", "ear", "normal")
    }
    print(json.dumps({"angles": angles._asdict(), **more, **about_pose}))


def print_servos(angles: ServoAngles, pulses: tuple[float, ...]) -> None:
    """Print a line for each servo that has a pulse, of which a plate has three."""
    for name, angle, pulse in zip(SERVO_NAMES, angles, pulses, strict=False):
        print(f"{name}  {format_number(angle, places=4):>9}°  {pulse:4.0f} µs")


def print_pose(robot: Robot, pose: Pose) -> None:
    """Print the pose's coordinates, and then its unit vectors."""
    for name, value in robot.top.coordinates(pose).items():
        unit = " mm" if name == "height" else "°"
        print(f"{name:<6} {format_number(value, places=3):>8}{unit}")
    for name in robot.top.vectors:
        print(
            f"{name:<7}", *(format_number(part, places=4, sign="+") for part in getattr(pose, name))
        )
