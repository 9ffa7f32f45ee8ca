"""The teleop's two pictures: the robot, and the map of its aim."""

from collections.abc import Mapping

from ...kinematics.pose import Pose
from ...motion.setpoint import Setpoint
from ...robot.robot import Robot
from ...robot.workspace import Reach, aim_of, aim_span
from ..display.camera import Viewpoint
from ..display.canvas import Canvas
from ..display.colours import FAINT
from ..display.drawing import Drawing
from ..display.maps import draw_aim_map

# For each of the panel's VIEWS. In every one, a key for "left" goes toward the screen's left.
_VIEWPOINTS = (
    (Viewpoint(0, 12, mirrored=True), Viewpoint(0, 12)),
    (Viewpoint(-25, 18, mirrored=True), Viewpoint(25, 18)),
    (Viewpoint(180, 90), Viewpoint(0, 90)),
)


def draw_robot(
    canvas: Canvas, robot: Robot, setpoint: Setpoint, stopped: str | None, view: int, facing: bool
) -> None:
    drawing = Drawing(robot, stopped)
    viewpoint = _VIEWPOINTS[view][facing]
    drawing.look(canvas, viewpoint)
    drawing.robot(setpoint.pose, robot.true_angles(setpoint.angles))
    if viewpoint.above == 90 and facing:
        canvas.label((0, canvas.height), "↓ front", FAINT, align=0)
    elif viewpoint.above == 90:
        canvas.label((0, 0), "↑ front", FAINT, align=0)


def is_mirror(view: int, facing: bool) -> bool:
    return _VIEWPOINTS[view][facing].mirrored


def draw_aim(
    canvas: Canvas,
    robot: Robot,
    pose: Pose,
    reach: Reach | None,
    saved: Mapping[str, Pose],
    facing: bool,
) -> None:
    poses = {slot: aim_of(robot, each) for slot, each in saved.items()}
    outline = reach.outline if reach else ()
    draw_aim_map(canvas, aim_span(robot), outline, aim_of(robot, pose), poses, mirrored=not facing)
