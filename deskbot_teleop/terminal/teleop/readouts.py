"""The teleop's numbers: a line for each servo and each vector, and a slider for each coordinate."""

from collections.abc import Mapping

from ...errors import UnreachablePose
from ...kinematics.pose import Pose
from ...planning.setpoint import Setpoint
from ...robot.robot import Robot
from ...robot.workspace import aim_span
from ..display.colours import ALARM, FAINT, SERVO_COLOURS, VIOLET
from ..display.panes import Line, line
from ..display.parts import slider
from ..text import format_number

# Where a coordinate has less room than this, its slider's dot stays near the middle.
_LEAST_RANGE = 1.0  # degrees

# Text takes these columns of a line, and a rule or a slider fills the rest.
_HEADING_COLUMNS = 34
_SERVO_COLUMNS = 28
_COORDINATE_COLUMNS = 25


def servo_lines(
    robot: Robot, setpoint: Setpoint, limit: UnreachablePose | None, facing: bool, width: int
) -> list[Line]:
    """A heading, and each servo's pin, angle, pulse and place in its range.

    The servo that met the `limit` is marked. The head servo's dot goes the way that the picture
    turns, like the rotate slider's.
    """
    rule = "─" * (width - _HEADING_COLUMNS)
    lines = [line(("servo", "bold"), (" pin   angle    pulse  range " + rule, FAINT))]
    # A setpoint always has four angles, and a plate has only three servos.
    for servo, angle in zip(robot.servos, setpoint.angles, strict=False):
        stopped = limit is not None and limit.servo == servo.name
        colour = SERVO_COLOURS[servo.name]
        share = (angle - servo.low) / (servo.high - servo.low)
        if servo.name == "head" and not facing:
            # Its angle grows to the robot's left, whichever way its pulses run.
            share = 1 - share
        lines.append(
            line(
                (servo.name, f"bold {colour}"),
                ("!" if stopped else " ", ALARM),
                (f"{servo.wire.label:>4}", FAINT),
                (f"{format_number(angle):>7}°", ALARM if stopped else "bold"),
                f"{servo.width_for(angle):>6}",
                (" µs  ", FAINT),
                *slider(share, width - _SERVO_COLUMNS, ALARM if stopped else colour),
            )
        )
    return lines


def vector_lines(robot: Robot, pose: Pose) -> list[Line]:
    """The x, y and z of each unit vector that says where the top faces."""
    lines = []
    for name in robot.top.vectors:
        row = line(f"{name:<6}")
        for axis, component in zip("xyz", getattr(pose, name), strict=True):
            row += line((f"  {axis} ", FAINT), format_number(component, places=3, sign="+"))
        lines.append(row)
    return lines


def coordinate_lines(
    robot: Robot,
    pose: Pose,
    ranges: Mapping[str, tuple[float, float]],
    step_scale: float,
    facing: bool,
    width: int,
) -> list[Line]:
    """Each coordinate's value, its place in the reachable `ranges`, and the size of its step.

    The height's slider fills from home, and an angle's from zero.
    `facing` says that the robot faces its driver, so that its left is on the screen's right.
    """
    lines = []
    # Each dot moves the way that the drawn head does. A positive rotate turns the head to its own
    # left, and a positive cant leans it to its own right, so the two always run opposite ways.
    grows_leftward = "cant" if facing else "rotate"
    for coordinate, value in robot.top.coordinates(pose).items():
        step = getattr(robot.steps, coordinate) * step_scale
        # `start` and `end` are shares of the slider's length, from its left.
        if coordinate == "height":
            unit = " mm"
            # Until the range is known, the slider's dot stays in the middle.
            low, high = ranges.get(coordinate, (value - 1, value + 1))
            span = high - low if high != low else 1
            start = (robot.home_height - low) / span
            end = (value - low) / span
        else:
            unit = "°"
            ends = ranges[coordinate] if coordinate in ranges else _widest_range(robot, coordinate)
            deflection = _deflection(value, ends)
            start = 0.5
            end = 0.5 - deflection / 2 if coordinate == grows_leftward else 0.5 + deflection / 2
        lines.append(
            line(
                f"{coordinate:<6}",
                (f"{format_number(value):>7}{unit:<3} ", "bold"),
                *slider(end, width - _COORDINATE_COLUMNS, VIOLET, start),
                (f"{round(step, 3):.3g}{unit}".rjust(8), FAINT),
            )
        )
    return lines


def _deflection(angle: float, ends: tuple[float, float]) -> float:
    """How far an angle is from zero toward either end of its range, from -1 to 1."""
    low, high = ends
    room = high if angle > 0 else -low
    return angle / max(room, _LEAST_RANGE)


def _widest_range(robot: Robot, coordinate: str) -> tuple[float, float]:
    """What stands in for a range that is unknown, as at a height with no level pose."""
    turn, lean = aim_span(robot)
    most = turn if coordinate == "rotate" else lean
    return -most, most


def bare_lines(robot: Robot, setpoint: Setpoint) -> list[Line]:
    """The angles and the pose alone, for a very small window."""
    coordinates = robot.top.coordinates(setpoint.pose)
    # A plate has no servo for the setpoint's fourth angle.
    rows = zip(robot.servos, setpoint.angles, coordinates.items(), strict=False)
    return [
        line(
            (servo.name, SERVO_COLOURS[servo.name]),
            f"{format_number(angle):>7}°  {coordinate:<6}{format_number(value):>7}",
        )
        for servo, angle, (coordinate, value) in rows
    ]
