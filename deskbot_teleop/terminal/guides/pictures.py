"""The guides' pictures: parts of the teleop's drawing, close up, and never mirrored."""

from typing import NamedTuple

from ...kinematics.geometry import RAILS, SERVO_NAMES
from ...kinematics.pose import Pose
from ...kinematics.vector_math import Vector, moved, scaled
from ...robot.edges import nearest_home
from ...robot.robot import Robot
from ..display.camera import Viewpoint
from ..display.canvas import Canvas
from ..display.colours import FAINT, SERVO_COLOURS
from ..display.drawing import METAL, UP, Drawing, X

_GAUGE_COLOUR = 30  # in the 256-colour palette
_MARGIN = 4  # pixels between a drawing and its labels
_GAUGE_MARGIN = 6  # pixels between the gauge's ends and their names
_HAIRLINE = 0  # A rod of no width is drawn as thin as the camera can.
_PLACES = {"leg0": "in front", "leg1": "on its left", "leg2": "on its right"}


class _Labels(NamedTuple):
    """What lies to each side of a horn's picture, and where it is seen from."""

    left: str
    right: str
    viewpoint: str


class Horn(NamedTuple):
    """A leg's horn from the side, with the centre of the base to the right; the head from above."""

    robot: Robot
    servo: str
    angle: float  # degrees

    def draw(self, canvas: Canvas) -> None:
        if self.servo == "head":
            self._draw_head(canvas)
        else:
            self._draw_leg(canvas)

    def _draw_head(self, canvas: Canvas) -> None:
        """The head, over a line that points straight ahead."""
        drawing = Drawing(self.robot)
        pose = Pose.from_angles(rotate=self.angle, height=self.robot.home_height)
        centre = drawing.top_centre(pose)
        radius, _ = drawing.top_size()
        extent = 1.1 * radius
        drawing.set_camera(canvas, Viewpoint(around=180, above=90), [(centre, extent)])
        back = moved(centre, X, -extent)
        front = moved(centre, X, extent)
        drawing.camera.draw_rod(back, front, width=_HAIRLINE, colour=METAL.plain)
        drawing.draw_top(pose)
        labels = _Labels("robot's left", "robot's right", "from above, ↑ front")
        self._label(canvas, drawing, centre, extent, labels)

    def _draw_leg(self, canvas: Canvas) -> None:
        """The leg's horn, over a level line through its shaft."""
        drawing = Drawing(self.robot)
        index = SERVO_NAMES.index(self.servo)
        leg = self.robot.mechanism.legs[index]
        rail = RAILS[index]
        shaft = scaled(rail, leg.shaft)
        extent = 1.5 * leg.horn
        in_view = [(moved(shaft, UP, 0.1 * leg.horn), leg.horn)]
        # The legs are 120° apart, and a further 90° looks at this one side-on.
        drawing.set_camera(canvas, Viewpoint(around=120 * index + 90, above=0), in_view)
        outer = moved(shaft, rail, extent)
        inner = moved(shaft, rail, -extent)
        drawing.camera.draw_rod(outer, inner, width=_HAIRLINE, colour=METAL.plain)
        drawing.draw_leg(index, self.angle)
        labels = _Labels("outward", "level, inward", "from the side")
        self._label(canvas, drawing, shaft, extent, labels)

    def _label(
        self, canvas: Canvas, drawing: Drawing, centre: Vector, extent: float, labels: _Labels
    ) -> None:
        """Write on both sides of a drawing that extends `extent` mm from its centre."""
        x, y = drawing.camera.project(centre)
        aside = drawing.camera.scale * extent + _MARGIN
        canvas.add_label((x - aside, y), labels.left, FAINT, align=1)
        canvas.add_label((x + aside, y), labels.right, FAINT, align=0)
        canvas.add_label((x + aside, 0), labels.viewpoint, FAINT, align=0)
        name = f"{self.servo} at {self.angle:z.0f}°"
        canvas.add_label((x - aside, 0), name, f"bold {SERVO_COLOURS[self.servo]}", align=1)


class FromAbove(NamedTuple):
    """Where each servo stands, with the robot's front toward the viewer. One is in colour."""

    robot: Robot
    shown: str

    def draw(self, canvas: Canvas) -> None:
        robot = self.robot
        drawing = Drawing(robot)
        drawing.shades = {
            name: shades if name == self.shown else METAL for name, shades in drawing.shades.items()
        }
        drawing.set_camera(canvas, Viewpoint(around=0, above=90))
        drawing.draw_base()
        drawing.draw_legs(nearest_home(robot))
        if self.shown == "head":
            drawing.draw_top(robot.home)

        # The drawing is as wide as the canvas is high, and the labels stand on either side of it.
        aside = canvas.height / 2 + _MARGIN
        left = canvas.width / 2 - aside
        right = canvas.width / 2 + aside
        for name, rail in zip(_PLACES, RAILS, strict=True):
            _, y = drawing.camera.project(scaled(rail, robot.geometry.base_radius))
            words = f"{name}, {_PLACES[name]}"
            style = FAINT
            if name == self.shown:
                words = f"▸ {words}"
                style = f"bold {SERVO_COLOURS[name]}"
            if name == "leg2":
                canvas.add_label((left, y), words, style, align=1)
            else:
                canvas.add_label((right, y), words, style, align=0)
        canvas.add_label((left, canvas.height), "from above, ↓ front", FAINT, align=1)


class GaugeOn(NamedTuple):
    """The gauge on top of the robot, with its second end to the right.

    It lies along the eye if `reading` is 0, and along the ear if `reading` is 1.
    """

    robot: Robot
    pose: Pose
    reading: int

    def draw(self, canvas: Canvas) -> None:
        pose = self.pose
        # `side_on` is the bearing, in degrees, from which the gauge is seen at its full length.
        if self.reading == 0:
            along = pose.eye
            side_on = pose.rotate - 90
        else:
            along = pose.ear
            side_on = pose.rotate
        drawing = Drawing(self.robot)
        centre = drawing.top_centre(pose)
        radius, above = drawing.top_size()
        in_view = [(centre, 1.05 * radius)]
        drawing.set_camera(canvas, Viewpoint(around=side_on, above=5), in_view)
        drawing.draw_top(pose)

        thickness = 0.2 * radius  # of the gauge, which rests on the top
        middle = moved(centre, pose.normal, above + thickness / 2)
        left_end = moved(middle, along, -radius)
        right_end = moved(middle, along, radius)
        drawing.camera.draw_rod(left_end, right_end, thickness, _GAUGE_COLOUR)

        left_name, right_name = self.robot.top.gauge_ends[self.reading]
        x, y = drawing.camera.project(left_end)
        canvas.add_label((x - _GAUGE_MARGIN, y), left_name, "bold", align=1)
        x, y = drawing.camera.project(right_end)
        canvas.add_label((x + _GAUGE_MARGIN, y), right_name, "bold", align=0)


Picture = Horn | FromAbove | GaugeOn
