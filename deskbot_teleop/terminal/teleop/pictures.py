"""The teleop's two pictures: the robot, and the map of its aim."""

from collections.abc import Mapping

from ...kinematics.pose import Pose
from ...planning.setpoint import Setpoint
from ...robot.robot import Robot
from ...robot.workspace import Reach, aim_of, aim_span
from ..display.camera import Viewpoint
from ..display.canvas import Canvas
from ..display.colours import FAINT
from ..display.drawing import Drawing
from ..display.maps import draw_aim_map

# These follow the order of the panel's VIEWS. In every one, a key for "left" moves the robot toward
# the screen's left, which takes a mirror unless left and right are the driver's.
_OVERHEAD = 90  # degrees above the table
_DEFAULT_VIEWPOINTS = (
    Viewpoint(around=0, above=12, mirrored=True),
    Viewpoint(around=-25, above=18, mirrored=True),
    Viewpoint(around=180, above=_OVERHEAD),
)
_FACING_VIEWPOINTS = (
    Viewpoint(around=0, above=12),
    Viewpoint(around=25, above=18),
    Viewpoint(around=0, above=_OVERHEAD),
)


def _viewpoint(view: int, facing: bool) -> Viewpoint:
    viewpoints = _FACING_VIEWPOINTS if facing else _DEFAULT_VIEWPOINTS
    return viewpoints[view]


def draw_robot(
    canvas: Canvas, robot: Robot, setpoint: Setpoint, stopped: str | None, view: int, facing: bool
) -> None:
    """Draw the robot in one of the panel's views. `stopped` names a servo that is at its limit."""
    drawing = Drawing(robot, stopped)
    viewpoint = _viewpoint(view, facing)
    drawing.set_camera(canvas, viewpoint)
    drawing.draw_robot(setpoint.pose, robot.true_angles(setpoint.angles))
    if viewpoint.above == _OVERHEAD:
        if facing:
            canvas.add_label((0, canvas.height), "↓ front", FAINT, align=0)
        else:
            canvas.add_label((0, 0), "↑ front", FAINT, align=0)


def is_mirror(view: int, facing: bool) -> bool:
    return _viewpoint(view, facing).mirrored


def draw_aim(
    canvas: Canvas,
    robot: Robot,
    pose: Pose,
    reach: Reach | None,
    saved: Mapping[str, Pose],
    facing: bool,
) -> None:
    """Draw where the robot aims, among its `saved` poses and inside the outline of its reach."""
    saved_aims = {slot: aim_of(robot, each) for slot, each in saved.items()}
    outline = reach.outline if reach else ()
    aim = aim_of(robot, pose)
    draw_aim_map(canvas, aim_span(robot), outline, aim, saved_aims, mirrored=not facing)
