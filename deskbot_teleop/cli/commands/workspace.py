"""`deskbot workspace`: draw or tabulate what a build can reach. Nothing moves."""

from argparse import Namespace
from collections.abc import Iterator

from rich.console import Console

from ...errors import DeskbotError, Limit
from ...hints import command
from ...kinematics.pose import Pose
from ...robot.design import redesign
from ...robot.edges import level_heights
from ...robot.robot import Robot, find_design, with_leg_tables_recentred
from ...robot.workspace import (
    aim_span,
    best_home,
    leans_at,
    ranges_at,
    reach_at,
    sample_level_heights,
)
from ...terminal.display.canvas import Canvas
from ...terminal.display.colours import FAINT
from ...terminal.display.maps import REACH, SOME_WAYS, draw_aim_map, draw_leans
from ...terminal.display.panes import Line, fit_lines, line, side_by_side, title
from ...terminal.display.parts import Column
from ...terminal.text import format_number, speaks_unicode

_LIMITS = {
    Limit.LEAN: "the lean limit",
    Limit.RANGE: "a servo's range",
    Limit.KNEE: "a knee's margin",
    Limit.REACH: "a leg's reach",
    Limit.BASE: "a corner at the base",
    Limit.SINGULARITY: "a singularity",
    None: "no limit",
}
_SUITABLE = 0.9  # A home suits a build if it allows this share of the lean that the best does.
_ROWS = 11  # Each picture has this many rows, and so has the table.
_SCALE_WIDTH = 9  # columns for a height such as " 55.0 mm "
_NARROWEST = 70  # A terminal with fewer columns gets the table instead of the pictures.
_WIDEST = 100  # The pictures use at most this many columns.


def run(args: Namespace) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    robot, warning = _robot_to_draw(args)
    if warning:
        console.print(warning)
    height = robot.home_height if args.height is None else args.height
    lowest, highest = level_heights(robot)
    refusal = robot.refusal(Pose.from_angles(height=height))
    if refusal:
        raise DeskbotError(
            f"height {height:g} mm is out of reach: {refusal}. Give {lowest} to {highest}."
        )
    if console.color_system and speaks_unicode() and console.width >= _NARROWEST:
        # Like the teleop, use 256 colours even where TERM claims 16, as xterm's does.
        Console(color_system="256").print(Column(_pictures(robot, height, console)), end="")
    else:
        console.print(*_lean_table(robot), "", f"From level at {height:.4g} mm:", sep="\n")
    for text in _range_table(robot, height):
        console.print(text)
    console.print(f"Level, the height goes from {lowest} to {highest} mm.")
    best, lean = best_home(robot)
    console.print(
        f"The best home height is {best:.1f} mm, with {lean:.1f}° of lean in every direction."
    )


def _range_table(robot: Robot, height: float) -> Iterator[str]:
    """A line for each angle: how far it goes each way from level, and what stops it."""
    for coordinate, edges in ranges_at(robot, height).items():
        distinct_limits = dict.fromkeys(_LIMITS[edge.limit] for edge in edges)
        low, high = (f"{format_number(edge.degrees):>6}°" for edge in edges)
        yield f"{coordinate:<6} {low} to {high}   {' and '.join(distinct_limits)}"


def _pictures(robot: Robot, height: float, console: Console) -> list[Line]:
    """A map of where the robot can aim at this height, beside one of its lean at every height."""
    width = min(console.width, _WIDEST) // 2 - 2
    colour = not console.no_color
    span = aim_span(robot)
    _most_turn, most_tilt = span

    aim_map = Canvas(width, _ROWS, colour)
    outline = reach_at(robot, height).outline
    draw_aim_map(aim_map, span, outline, aim=None, poses={}, mirrored=True)
    sideways, _sign = robot.top.sideways
    legend = f"← → {sideways}   ↑ ↓ tilt"
    left = [title(width, f"reach at {height:.4g} mm"), *aim_map.lines()]
    left.append(line((legend.center(width), FAINT)))

    right = _lean_picture(robot, width, colour, most_tilt)
    rows = _ROWS + 3  # A picture has a title above it, and up to two lines below.
    sides = [fit_lines(left, width, rows), fit_lines(right, width, rows)]
    return [*side_by_side(sides), line()]


def _lean_picture(robot: Robot, width: int, colour: bool, full_scale: float) -> list[Line]:
    """A bar for each height, as long as the lean there. The widest is `full_scale` degrees."""
    heights = sample_level_heights(robot, count=2 * _ROWS + 1)
    bars = []
    for height in heights:
        worst, best = leans_at(robot, height)
        bars.append((worst.degrees, best.degrees))
    canvas = Canvas(width - _SCALE_WIDTH, _ROWS, colour)
    draw_leans(canvas, bars, full_scale)

    margin = " " * _SCALE_WIDTH
    # The top, middle and bottom rows are labelled with their heights.
    marked = {0: heights[0], _ROWS // 2: heights[len(heights) // 2], _ROWS - 1: heights[-1]}
    lines = [title(width, "lean at each height")]
    for row, drawn in enumerate(canvas.lines()):
        label = f"{marked[row]:5.1f} mm " if row in marked else margin
        lines.append(line((label, FAINT)) + drawn)
    axis = f"{'0°':>11}{'lean':^{width - 15}}{full_scale:3.0f}°"
    lines.append(line((axis, FAINT)))
    every_way = ("█", f"color({REACH})")
    some_ways = ("█" if colour else "▕", f"color({SOME_WAYS})")
    lines.append(line(margin, every_way, " every way  ", some_ways, " some ways"))
    return lines


def _lean_table(robot: Robot) -> Iterator[str]:
    """What `_lean_picture` shows, as text for a pipe or a plain terminal."""
    yield "  height   lean every way   best way   what sets the first"
    for height in sample_level_heights(robot, _ROWS):
        worst, best = leans_at(robot, height)
        leans = f"{worst.degrees:16.1f}°{best.degrees:10.1f}°"
        yield f"{height:5.1f} mm{leans}   {_LIMITS[worst.limit]}"


def _robot_to_draw(args: Namespace) -> tuple[Robot, str]:
    """The robot to draw, with a home that it can reach, and a warning of any change, or "".

    The saved home is kept unless it is out of reach, or the flags describe a build that it does not
    suit. If no other home works, the legs' ranges are centred on level horns as a last resort.
    """
    saved = find_design(args.robot_file)
    design = redesign(saved, args.geometry, args.no_head)
    refusal = design.refusal(design.home)
    same_top = design.top is saved.top
    has_other_parts = bool(args.geometry) and args.height is None
    if same_top and not refusal and not has_other_parts:
        return design, ""
    old_home = f"The home height of {design.home_height:g} mm"
    warning = f"{old_home} is out of reach: {refusal}."
    rehomed = design.with_workable_home()
    if not same_top and rehomed:
        return rehomed, ""  # A head's home height means nothing to a plate.
    if not refusal:
        if not rehomed or _lean_at_home(design) >= _SUITABLE * _lean_at_home(rehomed):
            return design, ""
        warning = f"{old_home} does not suit these parts."
    if rehomed:
        height = f"{rehomed.home_height:g} mm"
        change = f"Home is taken as {height}, which {command('init')} would choose."
        return rehomed, f"{warning} {change}"
    rehomed = with_leg_tables_recentred(design).with_workable_home()
    if rehomed:
        return rehomed, f"{warning} This is with each leg's range centred on a level horn."
    raise DeskbotError(
        f"this build cannot stand level at any height: at {design.home_height:g} mm, {refusal}. "
        "Try other lengths, or wider servo ranges."
    )


def _lean_at_home(robot: Robot) -> float:
    """The degrees by which the robot can lean in every direction, at its home height."""
    worst, _ = leans_at(robot, robot.home_height)
    return worst.degrees
