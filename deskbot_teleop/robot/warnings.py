"""What to tell an owner about a robot that will run, but may not be the one on their desk."""

from collections.abc import Iterator

from ..errors import DeskbotError
from ..hints import command
from ..outputs.base import Output
from .edges import nearest_home
from .home import OUR_ZERO, explain_zero
from .location import RobotFile
from .robot import Robot
from .servo import table_ends
from .servo_file import with_table_centred

SIMULATED = (
    "the robot file's [calibration] was fitted to simulated readings, and would make a real robot "
    "crooked. Delete that table, or measure and fit your own."
)


def explain_empty_file(robot: Robot) -> str:
    return (
        f"{robot.source} is empty, so the defaults apply. Restore it from a .bak copy, or delete "
        f"it, and {command('init')} writes one with every setting explained."
    )


def live_warnings(robot: Robot, output: Output) -> Iterator[str]:
    """The warnings that matter only if real servos move."""
    if output.dry:
        return
    if robot.source and robot.has_no_settings:
        yield explain_empty_file(robot)
    if robot.simulated:
        yield SIMULATED
    yield from output.conflicts


def warnings_before_a_run(robot: Robot, output: Output) -> Iterator[str]:
    """The warnings to show before a command moves the robot."""
    yield from live_warnings(robot, output)
    yield from warnings_about_home(robot)


def warnings_about_a_program(robot: Robot, output: Output) -> Iterator[str]:
    """The warnings for a Head, whose program may not have loaded the owner's robot file."""
    yield from live_warnings(robot, output)
    # A robot that came from a file was chosen on purpose, and a dry run can do no harm.
    if robot.source or output.dry:
        return
    path = RobotFile().source
    if path and not _is_the_owners(robot):
        yield (
            f"this drives Deskbot's default pins and servos, but {path} describes another robot. "
            "Use Robot.load() in place of Robot.default()."
        )


def warnings_about_home(robot: Robot) -> Iterator[str]:
    """A warning for each servo whose table seems to count its angles from a different zero.

    A table in another convention, such as 0° to 180°, shows as a home at its very end. With
    outward knees, it shows as a table that does not reach past the level horn at 180°.
    """
    outward = robot.geometry.knees == "outward"
    for servo, angle in zip(robot.servos, nearest_home(robot), strict=True):
        first, last = table_ends(servo.table)
        to_nearer_end = min(angle - first, last - angle)
        is_home_near_an_end = to_nearer_end < (last - first) / 10
        looks_like_0_to_180 = first < 45 and last <= 180
        if is_home_near_an_end:
            yield (
                f"{servo.name}'s home of {angle:z.0f}° is near an end of its table, {first:g}° to "
                f"{last:g}°. {explain_zero(servo.name)}. Check its pulses."
            )
        elif outward and servo.name != "head" and looks_like_0_to_180:
            yield (
                f"{servo.name}'s table, {first:g}° to {last:g}°, is not around a level horn with "
                f"outward knees. {OUR_ZERO}. Check its pulses."
            )


def guessed_tables(robot: Robot) -> list[str]:
    """The names of the servos that still have the default pulses, which nobody has confirmed."""
    names = []
    for servo, default in zip(robot.servos, Robot.default().servos, strict=False):
        # Outward knees renumber the default table's angles, and it is still only a guess.
        has_default_table = with_table_centred(servo, default.middle).table == default.table
        if has_default_table and servo.name not in robot.confirmed:
            names.append(servo.name)
    return names


def _is_the_owners(robot: Robot) -> bool:
    """Whether this is the robot that the owner's robot file describes."""
    try:
        return robot == Robot.load()
    except DeskbotError:
        return False
