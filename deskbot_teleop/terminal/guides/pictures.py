"""The guides' pictures: parts of the teleop's drawing, close up, and never mirrored."""

from typing import NamedTuple

from ...kinematics.geometry import RAILS, SERVO_NAMES
from ...kinematics.pose import Pose
from ...kinematics.vectors import moved, scaled
from ...robot.home import nearest_home
from ...robot.robot import Robot
from ..display.camera import Viewpoint
from ..display.canvas import Canvas
from ..display.colours import FAINT, SERVO_COLOURS
from ..display.drawing import METAL, UP, Drawing

_GAUGE = 30  # its colour
_PLACES = {"leg0": "in front", "leg1": "on its left", "leg2": "on its right"}


class Horn(NamedTuple):
    """A leg's horn from the side, with the centre of the base to the right; the head from above."""

    robot: Robot
    servo: str
    angle: float

    def draw(self, canvas: Canvas) -> None:
        drawing = Drawing(self.robot)
        if self.servo == "head":
            pose = Pose.from_angles(rotate=self.angle, height=self.robot.home_height)
            centre, reach = drawing.top_centre(pose), 1.1 * drawing.top_size()[0]
            drawing.look(canvas, Viewpoint(180, 90), [(centre, reach)])
            ends = [moved(centre, (1, 0, 0), side * reach) for side in (-1, 1)]
            drawing.camera.rod(ends[0], ends[1], 0, METAL.plain)
            drawing.top(pose)
            words = "robot's left", "robot's right", "from above, ↑ front"
        else:
            index = SERVO_NAMES.index(self.servo)
            leg, rail = self.robot.mechanism.legs[index], RAILS[index]
            centre, reach = scaled(rail, leg.shaft), 1.5 * leg.horn
            bounds = [(moved(centre, UP, 0.1 * leg.horn), leg.horn)]
            drawing.look(canvas, Viewpoint(120 * index + 90, 0), bounds)
            drawing.camera.rod(
                moved(centre, rail, reach), moved(centre, rail, -reach), 0, METAL.plain
            )
            drawing.leg(index, self.angle)
            words = "outward", "level, inward", "from the side"
        (x, y), aside = drawing.camera.project(centre), drawing.camera.scale * reach + 4
        canvas.label((x - aside, y), words[0], FAINT, align=1)
        canvas.label((x + aside, y), words[1], FAINT, align=0)
        canvas.label((x + aside, 0), words[2], FAINT, align=0)
        name = f"{self.servo} at {self.angle:z.0f}°"
        canvas.label((x - aside, 0), name, f"bold {SERVO_COLOURS[self.servo]}", align=1)


class FromAbove(NamedTuple):
    """Where each servo stands, with the robot's front toward the viewer. One is in colour."""

    robot: Robot
    shown: str

    def draw(self, canvas: Canvas) -> None:
        robot, drawing = self.robot, Drawing(self.robot)
        drawing.shades = {n: s if n == self.shown else METAL for n, s in drawing.shades.items()}
        drawing.look(canvas, Viewpoint(0, 90))
        drawing.base()
        drawing.legs(nearest_home(robot))
        if self.shown == "head":
            drawing.top(robot.home)
        for name, rail in zip(_PLACES, RAILS, strict=True):
            x, y = drawing.camera.project(scaled(rail, robot.geometry.base_radius))
            side, shown = -1 if name == "leg2" else 1, name == self.shown
            x = canvas.width / 2 + side * (canvas.height / 2 + 4)
            style = f"bold {SERVO_COLOURS[name]}" if shown else FAINT
            canvas.label((x, y), f"{'▸ ' * shown}{name}, {_PLACES[name]}", style, align=side < 0)
        corner = canvas.width / 2 - canvas.height / 2 - 4, canvas.height
        canvas.label(corner, "from above, ↓ front", FAINT, align=1)


class GaugeOn(NamedTuple):
    """The gauge on top, along the eye (0) or the ear (1), with its second end to the right."""

    robot: Robot
    pose: Pose
    reading: int

    def draw(self, canvas: Canvas) -> None:
        pose, drawing = self.pose, Drawing(self.robot)
        centre, (radius, above) = drawing.top_centre(pose), drawing.top_size()
        heading = pose.rotate + (-90, 0)[self.reading]
        drawing.look(canvas, Viewpoint(heading, 5), [(centre, 1.05 * radius)])
        drawing.top(pose)
        middle = moved(centre, pose.normal, above + 0.1 * radius)
        ends = [moved(middle, (pose.eye, pose.ear)[self.reading], w * radius) for w in (-1, 1)]
        drawing.camera.rod(ends[0], ends[1], 0.2 * radius, _GAUGE)
        names = self.robot.top.gauge_ends[self.reading]
        for end, name, side in zip(ends, names, (-1, 1), strict=True):
            x, y = drawing.camera.project(end)
            canvas.label((x + 6 * side, y), name, "bold", align=side < 0)


Picture = Horn | FromAbove | GaugeOn
