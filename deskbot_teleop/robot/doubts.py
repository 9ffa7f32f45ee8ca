"""What to tell an owner about a robot that will run, but may not be the one on their desk."""

from collections.abc import Iterator

from ..errors import DeskbotError
from .file import existing_file
from .home import doubts_about_home
from .robot import Robot
from .servo_file import centred

SIMULATED = (
    "the robot file's [calibration] was fitted to simulated readings, and would make a real robot "
    "crooked. Delete that table, or measure and fit your own."
)


def doubts_before_a_run(robot: Robot, live: bool) -> Iterator[str]:
    if live and robot.simulated:
        yield SIMULATED
    yield from doubts_about_home(robot)


def doubts_about_a_program(robot: Robot) -> Iterator[str]:
    """For a live Head, whose robot is whichever the program chose."""
    if robot.simulated:
        yield SIMULATED
    if not robot.source and (path := existing_file(None)) and not _is_the_owners(robot):
        yield (
            f"this drives Deskbot's default pins and servos, but {path} describes another robot. "
            "Use Robot.load() in place of Robot.default()."
        )


def guessed_tables(robot: Robot) -> list[str]:
    """The servos that still have the default pulses, which nobody has confirmed."""
    pairs = zip(robot.servos, Robot.default().servos, strict=False)
    names = [own.name for own, usual in pairs if centred(own, usual.middle).table == usual.table]
    return [name for name in names if name not in robot.confirmed]


def _is_the_owners(robot: Robot) -> bool:
    try:
        return robot == Robot.load()
    except DeskbotError:
        return False
