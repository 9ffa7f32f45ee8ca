"""`deskbot workspace`"""

from argparse import Namespace
from dataclasses import replace

from rich.columns import Columns
from rich.console import Console
from rich.text import Text

from ..errors import DeskbotError
from ..files.settings import Section
from ..kinematics.geometry import Geometry
from ..kinematics.pose import Pose
from ..motion.edges import level_heights
from ..motion.workspace import best_home, ranges_at
from ..robot.calibration import Calibration
from ..robot.file import parse_design, read_geometry, robot_text
from ..robot.robot import Robot
from ..terminal import maps
from ..terminal.text import fixed


def run(args: Namespace) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    drawn = _design(args)
    robot = drawn.with_workable_home() if (refusal := drawn.refusal(drawn.home)) else drawn
    if robot is None:
        raise DeskbotError(
            f"this build cannot stand level at any height: at {drawn.home_height:g} mm, {refusal}. "
            "Try other lengths, or wider servo ranges."
        )
    if refusal:
        console.print(f"The home height of {drawn.home_height:g} mm is out of reach: {refusal}.\n")
    height = robot.home_height if args.height is None else args.height
    lowest, highest = level_heights(robot)
    if refusal := robot.refusal(Pose.from_angles(height=height)):
        raise DeskbotError(
            f"height {height:g} mm is out of reach: {refusal}. Give {lowest} to {highest}."
        )
    sides = maps.tilt_and_cant(robot, height), maps.lean_and_height(robot)
    console.print(Columns([Text("\n", no_wrap=True).join(side) for side in sides], padding=(1, 4)))
    console.print("\n█ in every direction   ░ in some. The edges are set by:")
    console.print(Columns(maps.legend(), padding=(0, 3), equal=True))
    console.print(f"\nAt {height:.4g} mm:")
    for motion, edges in ranges_at(robot, height).items():
        limits = " and ".join(dict.fromkeys(maps.limit_in_words(edge.limit) for edge in edges))
        low, high = (f"{fixed(edge.degrees):>6}°" for edge in edges)
        console.print(f"  {motion:<6} {low} to {high}   {limits}")
    console.print(f"Level, the height goes from {lowest} to {highest} mm.")
    best, lean = best_home(robot)
    console.print(
        f"The best home height is {best:.1f} mm, with {lean:.1f}° of lean in every direction."
    )


def _design(args: Namespace) -> Robot:
    """The robot file's robot, with any lengths that were given in place of its own."""
    path, text = robot_text(args.config)
    robot = parse_design(text, str(path))
    given = {key: value for key in Geometry._fields if (value := vars(args).get(key)) is not None}
    if not given:
        return robot
    geometry = read_geometry(Section({**robot.geometry._asdict(), **given}, "the command line"))
    return replace(robot, geometry=geometry, calibration=Calibration())
