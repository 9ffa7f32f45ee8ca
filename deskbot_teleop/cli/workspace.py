"""`deskbot workspace`"""

from argparse import Namespace
from collections.abc import Iterator

from rich.console import Console

from ..errors import DeskbotError, Limit
from ..kinematics.pose import Pose
from ..robot.design import redesign, with_level_tables, with_roomy_home
from ..robot.edges import level_heights
from ..robot.robot import Robot, find_design
from ..robot.workspace import aim_span, best_home, heights, leans_at, ranges_at, reach_at
from ..terminal.display.canvas import Canvas
from ..terminal.display.colours import FAINT
from ..terminal.display.maps import REACH, SOME_WAYS, draw_aim_map, draw_leans
from ..terminal.display.panes import Line, fit_lines, line, side_by_side, title
from ..terminal.display.parts import Column
from ..terminal.text import fixed, speaks_unicode

_LIMITS = {
    Limit.LEAN: "the lean limit",
    Limit.RANGE: "a servo's range",
    Limit.KNEE: "a knee's margin",
    Limit.REACH: "a leg's reach",
    Limit.BASE: "a corner at the base",
    Limit.SINGULARITY: "a singularity",
    None: "no limit",
}
_ROWS = 11  # of each picture, and of the table


def run(args: Namespace) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    robot, remark = _standing(args)
    if remark:
        console.print(remark)
    height = robot.home_height if args.height is None else args.height
    lowest, highest = level_heights(robot)
    if refusal := robot.refusal(Pose.from_angles(height=height)):
        raise DeskbotError(
            f"height {height:g} mm is out of reach: {refusal}. Give {lowest} to {highest}."
        )
    if console.color_system and speaks_unicode() and console.width >= 70:
        # Like the teleop, use 256 colours even where TERM claims 16, as xterm's does.
        Console(color_system="256").print(Column(_pictures(robot, height, console)), end="")
    else:
        console.print(*_lean_table(robot), "", f"From level at {height:.4g} mm:", sep="\n")
    for motion, edges in ranges_at(robot, height).items():
        limits = " and ".join(dict.fromkeys(_LIMITS[edge.limit] for edge in edges))
        low, high = (f"{fixed(edge.degrees):>6}°" for edge in edges)
        console.print(f"{motion:<6} {low} to {high}   {limits}")
    console.print(f"Level, the height goes from {lowest} to {highest} mm.")
    best, lean = best_home(robot)
    console.print(
        f"The best home height is {best:.1f} mm, with {lean:.1f}° of lean in every direction."
    )


def _pictures(robot: Robot, height: float, console: Console) -> list[Line]:
    """The teleop's pad, and beside it the lean at every height."""
    width, colour, span = min(console.width, 100) // 2 - 2, not console.no_color, aim_span(robot)
    pad, leans = Canvas(width, _ROWS, colour), Canvas(width - 9, _ROWS, colour)
    draw_aim_map(pad, span, reach_at(robot, height).outline, None, {}, mirrored=True)
    levels = heights(robot, 2 * _ROWS + 1)
    edges = (leans_at(robot, level) for level in levels)
    draw_leans(leans, [(worst.degrees, best.degrees) for worst, best in edges], span[1])
    marks = {0: levels[0], _ROWS // 2: levels[len(levels) // 2], _ROWS - 1: levels[-1]}
    scale = [f"{marks[row]:5.1f} mm " if row in marks else " " * 9 for row in range(_ROWS)]
    left = [title(width, f"reach at {height:.4g} mm"), *pad.lines()]
    left.append(line((f"← → {robot.top.sideways[0]}   ↑ ↓ tilt".center(width), FAINT)))
    right = [title(width, "lean at each height")]
    right += [line((mark, FAINT)) + row for mark, row in zip(scale, leans.lines(), strict=True)]
    right.append(line((f"{'0°':>11}{'lean':^{width - 15}}{span[1]:3.0f}°", FAINT)))
    every, some = ("█", f"color({REACH})"), ("█" if colour else "▕", f"color({SOME_WAYS})")
    right.append(line(" " * 9, every, " every way  ", some, " some ways"))
    return [*side_by_side([fit_lines(side, width, _ROWS + 3) for side in (left, right)]), line()]


def _lean_table(robot: Robot) -> Iterator[str]:
    yield "  height   lean every way   best way   what sets the first"
    for height in heights(robot, _ROWS):
        worst, best = leans_at(robot, height)
        leans = f"{worst.degrees:16.1f}°{best.degrees:10.1f}°"
        yield f"{height:5.1f} mm{leans}   {_LIMITS[worst.limit]}"


def _standing(args: Namespace) -> tuple[Robot, str]:
    """The robot to draw, with a home that it can reach, and what had to be changed for that."""
    saved = find_design(args.config)
    drawn = redesign(saved, args.geometry, args.no_head)
    refusal = drawn.refusal(drawn.home)
    same_top = drawn.top is saved.top
    if same_top and not refusal:
        return drawn, ""
    remark = f"The home height of {drawn.home_height:g} mm is out of reach: {refusal}."
    if robot := with_roomy_home(drawn):
        return robot, remark if same_top else ""
    if robot := with_roomy_home(with_level_tables(drawn)):
        return robot, f"{remark} This is with each leg's range centred on a level horn."
    raise DeskbotError(
        f"this build cannot stand level at any height: at {drawn.home_height:g} mm, {refusal}. "
        "Try other lengths, or wider servo ranges."
    )
