"""A pose with its angles and pulses, as `ik` and `fk` print it."""

import json

from ..kinematics.geometry import SERVO_NAMES, ServoAngles
from ..kinematics.pose import MOTIONS, Pose
from ..terminal.text import fixed


def print_json(pose: Pose, angles: ServoAngles, **more: object) -> None:
    figures = {name: getattr(pose, name) for name in (*MOTIONS, "lean", "eye", "ear")}
    print(json.dumps({"angles": angles._asdict(), **more, **figures}))


def print_servos(angles: ServoAngles, pulses: tuple[float, ...]) -> None:
    for name, angle, pulse in zip(SERVO_NAMES, angles, pulses, strict=True):
        print(f"{name}  {fixed(angle, 4):>9}°  {pulse:4.0f} µs")


def print_pose(pose: Pose) -> None:
    for name in MOTIONS:
        print(f"{name:<6} {fixed(getattr(pose, name), 3):>8}{' mm' if name == 'height' else '°'}")
    for name, vector in (("eye", pose.eye), ("ear", pose.ear)):
        print(f"{name:<7}", *(fixed(part, 4, "+") for part in vector))
