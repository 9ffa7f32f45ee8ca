"""The robot, solid and shaded. The linkage is to scale, and the head is a stand-in for yours.

Each part is a few prisms, rods and balls, given to a `Camera`. What is drawn later hides what was
there, so much of this file is about order: it asks the camera which part is nearer, and draws that
one last. Positions are in millimetres, with the origin amid the servos' shafts.
X points to the robot's front, and Y to its left.
"""

from collections.abc import Iterator, Sequence

from ...kinematics.geometry import RAILS, in_space
from ...kinematics.pose import Pose
from ...kinematics.vector_math import Vector, add, combined, cross, moved, scaled, subtract, turned
from ...robot.robot import Robot
from .camera import Camera, Shades, Viewpoint
from .canvas import EMPTY, INK, Canvas

X = (1.0, 0.0, 0.0)
Y = (0.0, 1.0, 0.0)
UP = (0.0, 0.0, 1.0)

# Colours are numbers in the 256-colour palette.
SERVO_SHADES = {
    "leg0": Shades(75, 32, 25),
    "leg1": Shades(213, 164, 127),
    "leg2": Shades(77, 34, 28),
    "head": Shades(222, 214, 172),
}
AT_A_LIMIT = Shades(210, 196, 160)
METAL = Shades(250, 246, 242)
_BASE = Shades(243, 240, 240)
_VISOR = 235
_EYEBALL = 123
_PUPIL = 19
_LABEL_STYLE = "bold color(231)"

# Sizes that the geometry does not give are in units of a tenth of a leg's length.
_UNITS_IN_A_LEG = 10
_HALF_DEPTH = 2.5
_HALF_WIDTH = 4.5
_HALF_HEIGHT = 2.8
_BEVEL = 0.7
_HEAD_RADIUS = 5.4  # of a sphere that takes in the head
_EYE_RADIUS = 1.35
_EYE_SPACING = 1.9  # from the middle of the face
_PLATE_RADIUS = 1.12  # times the platform's radius
_PLATE_THICKNESS = 0.4
_PLATE_SPOT = 0.55  # times the plate's radius, for the lighter disc in its middle
_PIN_HEIGHT = 2.6  # from the plate's centre to the middle of the knob
_PIN_WIDTH = 0.4
_KNOB_RADIUS = 0.7
_EYE_BULGE = 0.2  # from the face to the middle of an eye
_EYE_RING = 0.4  # the width of the ring round an eye in a silhouette
_PUPIL_AHEAD = 0.65  # of the middle of its eye
_PUPIL_RADIUS = 0.68
_EAR_THICKNESS = 0.7
_NECK_WIDTH = 1.8
_NECK_GAP = 0.4  # left undrawn at the neck's foot, which is inside the platform
_PLATFORM_MARGIN = 0.5  # beyond the ball joints
_PLATFORM_THICKNESS = 0.5
_LINK_WIDTH = 0.5
_HORN_WIDTH = 0.8
_KNEE_RADIUS = 0.55
_KNEE_HIDDEN = 2  # A knee that is this far behind its shaft is drawn behind the servo.
_SERVO_ABOVE_SHAFT = 0.8
_SERVO_BELOW_SHAFT = 0.55  # times the horn's length
_BASE_MARGIN = 1.6  # beyond the shafts
_UNUSED_HEIGHT = 1.5  # The knees never straighten, so the head stays about this much lower.
_PLATE_HEADROOM = 2.5  # the room that the frame leaves for the plate's edge to rise

# These are compared with a direction's nearness, which is 1 when it points at the viewer, 0 when
# side-on, and -1 when it points away. So each part still shows when turned a little past side-on.
_TOP_SHOWS = -0.05
_FACE_SHOWS = -0.15
_PUPILS_SHOW = -0.5

# The visor's corners are so far left and up from the middle of the face.
_VISOR_OUTLINE = (-3.8, -2), (3.8, -2), (3.8, 2), (-3.8, 2)
# The head's corners, seen from above, are so far ahead and left of its centre.
_HEAD_OUTLINE = (
    (_HALF_DEPTH, _HALF_WIDTH - _BEVEL),
    (_HALF_DEPTH - _BEVEL, _HALF_WIDTH),
    (-_HALF_DEPTH + _BEVEL, _HALF_WIDTH),
    (-_HALF_DEPTH, _HALF_WIDTH - _BEVEL),
    (-_HALF_DEPTH, -_HALF_WIDTH + _BEVEL),
    (-_HALF_DEPTH + _BEVEL, -_HALF_WIDTH),
    (_HALF_DEPTH - _BEVEL, -_HALF_WIDTH),
    (_HALF_DEPTH, -_HALF_WIDTH + _BEVEL),
)
# A servo's corners are so far along its leg's rail and across it.
_SERVO_OUTLINE = (1, 1), (-1, 1), (-1, -1), (1, -1)


def circle(centre: Vector, u: Vector, v: Vector, radius: float, sides: int = 20) -> list[Vector]:
    """Points round a circle, starting in the direction `u` and turning toward `v`."""
    points = []
    for side in range(sides):
        outward, _ = turned(u, v, 360 * side / sides)
        points.append(moved(centre, outward, radius))
    return points


class Drawing:
    """Paints a robot's parts. The servo that is `stopped` at a limit is drawn in red.

    Call `set_camera` first, to choose the canvas and the viewpoint.
    """

    camera: Camera

    def __init__(self, robot: Robot, stopped: str | None = None) -> None:
        self._robot = robot
        self._stopped = stopped
        geometry = robot.geometry
        self.unit = (geometry.horn + geometry.link) / _UNITS_IN_A_LEG  # millimetres
        self._floor = -_SERVO_BELOW_SHAFT * geometry.horn  # the height on which the servos stand
        self._base_radius = geometry.base_radius + _BASE_MARGIN * self.unit
        self.shades = dict(SERVO_SHADES)
        if stopped:
            self.shades[stopped] = AT_A_LIMIT

    def set_camera(
        self, canvas: Canvas, viewpoint: Viewpoint, bounds: Sequence[tuple[Vector, float]] = ()
    ) -> None:
        """Set the camera to take in `bounds`, which are spheres, each a centre and a radius.

        By default it takes in every pose, so that the base stays put.
        """
        self.camera = Camera(canvas, viewpoint, bounds or self._bounds())

    def draw_robot(self, pose: Pose, horns: Sequence[float]) -> None:
        """Draw the whole robot in this pose, with its horns at these angles in degrees."""
        corners, _ = self._robot.mechanism.place(pose)
        joints = list(map(in_space, RAILS, corners))
        seen_from_above = self.camera.nearness(pose.normal) > _TOP_SHOWS
        self.draw_base()
        if seen_from_above:
            self.draw_legs(horns, joints)
            self._draw_platform(joints)
            self.draw_top(pose)
        else:
            self.draw_top(pose)
            self._draw_platform(joints)
            self.draw_legs(horns, joints)

    def draw_base(self) -> None:
        """Draw the disc under the servos, but only in colour: it would hide a silhouette's legs."""
        if self.camera.canvas.colour:
            rim = circle((0, 0, self._floor - self.unit / 2), X, Y, self._base_radius)
            self.camera.draw_prism(rim, UP, self.unit / 2, _BASE)

    def draw_legs(self, horns: Sequence[float], joints: Sequence[Vector] = ()) -> None:
        """Draw the three legs, the farthest first. With no ball joints, the links are left off."""
        for index in sorted(range(3), key=lambda index: self.camera.nearness(RAILS[index])):
            self.draw_leg(index, horns[index], joints[index] if joints else None)

    def draw_leg(self, index: int, angle: float, joint: Vector | None = None) -> None:
        """Draw a numbered servo, its horn at `angle` degrees, and the link to any ball `joint`."""
        camera = self.camera
        unit = self.unit
        leg = self._robot.mechanism.legs[index]
        rail = RAILS[index]
        shaft = scaled(rail, leg.shaft)
        knee = in_space(rail, leg.knee(angle))
        shades = self.shades[leg.name]
        horn_in_front = camera.nearness(knee) > camera.nearness(shaft) - _KNEE_HIDDEN * unit
        if horn_in_front:
            self._draw_servo(shaft, rail, shades)
        if joint:
            camera.draw_rod(knee, joint, _LINK_WIDTH * unit, shades.plain)
        camera.draw_rod(shaft, knee, _HORN_WIDTH * unit, shades.light)
        camera.draw_ball(knee, _KNEE_RADIUS * unit, shades.light)
        if not horn_in_front:
            self._draw_servo(shaft, rail, shades)

        number = f"{index}!" if leg.name == self._stopped else str(index)
        middle = camera.project(moved(shaft, UP, self._floor / 2))
        style = f"{_LABEL_STYLE} on color({shades.dark})" if camera.canvas.colour else "reverse"
        camera.canvas.add_label(middle, number, style)

    def _draw_platform(self, joints: Sequence[Vector]) -> None:
        """Draw the disc that rests on the ball joints. A plate takes its place, so it has none."""
        if not self._robot.has_head:
            return
        radius = self._robot.geometry.platform_radius
        first, second, third = joints
        # The joints make an equilateral triangle. The cross product of two of its sides is as long
        # as twice its area, so dividing by that gives the unit normal.
        twice_area = 1.5 * 3**0.5 * radius**2
        normal = scaled(cross(subtract(second, first), subtract(third, first)), 1 / twice_area)
        centre = combined((1 / 3, 1 / 3, 1 / 3), first, second, third)
        outward = scaled(subtract(first, centre), 1 / radius)
        rim_radius = radius + _PLATFORM_MARGIN * self.unit
        rim = circle(centre, outward, cross(normal, outward), rim_radius, sides=12)
        self.camera.draw_prism(rim, normal, _PLATFORM_THICKNESS * self.unit, METAL)

    def draw_top(self, pose: Pose) -> None:
        """Draw the head or the plate."""
        if self._robot.has_head:
            self._draw_head(pose)
        else:
            self._draw_plate(pose)

    def top_centre(self, pose: Pose) -> Vector:
        """Where the eyes are, or a little higher if the stand-in head would not fit there."""
        _, centre = self._robot.mechanism.place(pose)
        if not self._robot.has_head:
            return centre
        lift = max(0, _HALF_HEIGHT * self.unit - self._robot.geometry.neck)
        return moved(centre, pose.normal, lift)

    def top_size(self) -> tuple[float, float]:
        """The radius of the head or plate, and how far its top is above its centre."""
        if self._robot.has_head:
            return _HEAD_RADIUS * self.unit, _HALF_HEIGHT * self.unit
        return _PLATE_RADIUS * self._robot.geometry.platform_radius, _PLATE_THICKNESS * self.unit

    def _bounds(self) -> Iterator[tuple[Vector, float]]:
        """The centre and radius of each sphere that the picture has to take in.

        They make a ring round the base and its knees, and cover the top where it is highest.
        """
        geometry = self._robot.geometry
        unit = self.unit
        knee_radius = geometry.base_radius
        if geometry.knees == "outward":
            knee_radius += geometry.horn
        for point in circle((0, 0, self._floor), X, Y, knee_radius + unit, sides=12):
            yield point, unit

        leg_length = _UNITS_IN_A_LEG * unit
        inset = geometry.base_radius - geometry.platform_radius
        # The platform is highest with each leg straight, as the long side of a right triangle.
        highest = max(0, leg_length**2 - inset**2) ** 0.5
        radius, half_height = self.top_size()
        if self._robot.has_head:
            above_platform = max(geometry.neck, half_height)  # A short neck is drawn longer.
            head_height = highest + above_platform - _UNUSED_HEIGHT * unit
            yield (0, 0, head_height), radius
        else:
            for point in circle((0, 0, highest), X, Y, radius - unit):
                yield point, _PLATE_HEADROOM * unit

    def _draw_servo(self, shaft: Vector, rail: Vector, shades: Shades) -> None:
        """Draw a box from the floor to a little above the shaft."""
        unit = self.unit
        foot = moved(shaft, UP, self._floor)
        sideways = cross(UP, rail)
        rim = [
            combined((1, unit * along, unit * across), foot, rail, sideways)
            for along, across in _SERVO_OUTLINE
        ]
        self.camera.draw_prism(rim, UP, _SERVO_ABOVE_SHAFT * unit - self._floor, shades)

    def _draw_plate(self, pose: Pose) -> None:
        """Draw a disc, with a pin that stands on it to show which way it leans."""
        camera = self.camera
        centre = self.top_centre(pose)
        radius, thickness = self.top_size()
        surface = moved(centre, pose.normal, thickness)
        tip = moved(centre, pose.normal, _PIN_HEIGHT * self.unit)
        shades = self.shades["head"]
        seen_from_above = camera.nearness(pose.normal) > 0
        if not seen_from_above:
            self._draw_pin(surface, tip)
        rim = circle(centre, pose.eye, pose.ear, radius, sides=24)
        camera.draw_prism(rim, pose.normal, thickness, shades._replace(plain=shades.dark))
        if seen_from_above:
            if camera.canvas.colour:
                camera.draw_polygon(
                    circle(surface, pose.eye, pose.ear, _PLATE_SPOT * radius), shades.plain
                )
            self._draw_pin(surface, tip)

    def _draw_pin(self, foot: Vector, tip: Vector) -> None:
        self.camera.draw_rod(foot, tip, _PIN_WIDTH * self.unit, METAL.dark)
        self.camera.draw_ball(tip, _KNOB_RADIUS * self.unit, METAL.dark)

    def _draw_head(self, pose: Pose) -> None:
        head = _HeadShape(self.camera, pose, self.top_centre(pose), self.unit)
        head.draw(self._robot.geometry.neck, self.shades["head"])
        if self._stopped == "head":
            crown = self.camera.project(head.point(0, 0, _HALF_HEIGHT))
            self.camera.canvas.add_label(crown, "!", _LABEL_STYLE)


class _HeadShape:
    """The stand-in head in one pose: a bevelled box on a neck, with ears, a visor and eyes."""

    def __init__(self, camera: Camera, pose: Pose, centre: Vector, unit: float) -> None:
        self._camera = camera
        self._pose = pose
        self._centre = centre
        self._unit = unit
        self._axes = [scaled(axis, unit) for axis in (pose.eye, pose.ear, pose.normal)]
        # A side is 1 for the head's left, and -1 for its right.
        self._near_side = 1 if camera.nearness(pose.ear) > 0 else -1

    def point(self, ahead: float, left: float, up: float) -> Vector:
        """The point that is so many units from the head's centre, along its own axes."""
        return add(self._centre, combined((ahead, left, up), *self._axes))

    def draw(self, neck_length: float, shades: Shades) -> None:
        """Draw its parts from far to near."""
        camera = self._camera
        normal = self._pose.normal
        unit = self._unit
        face_shows = camera.nearness(self._pose.eye) > _FACE_SHOWS
        neck_foot = moved(self._centre, normal, -neck_length)
        neck_start = moved(neck_foot, normal, _NECK_GAP * unit)
        camera.draw_rod(neck_start, self._centre, _NECK_WIDTH * unit, METAL.dark)
        self._draw_ear(-self._near_side)
        if not face_shows:
            self._draw_eyes()
        rim = [self.point(ahead, left, -_HALF_HEIGHT) for ahead, left in _HEAD_OUTLINE]
        camera.draw_prism(rim, normal, 2 * _HALF_HEIGHT * unit, shades)
        self._draw_ear(self._near_side)
        if face_shows:
            visor = [self.point(_HALF_DEPTH, left, up) for left, up in _VISOR_OUTLINE]
            camera.draw_polygon(visor, _VISOR)
            self._draw_eyes()

    def _draw_ear(self, side: int) -> None:
        pose = self._pose
        middle = self.point(0, side * _HALF_WIDTH, 0)
        # The sign keeps the rim anticlockwise about the ear's outward axis, as a prism needs.
        rim = circle(middle, pose.eye, scaled(pose.normal, -side), self._unit, sides=8)
        shades = METAL._replace(light=METAL.plain)
        self._camera.draw_prism(rim, scaled(pose.ear, side), _EAR_THICKNESS * self._unit, shades)

    def _draw_eyes(self) -> None:
        """Draw eyes that bulge, so that even side-on they show which way the head looks."""
        camera = self._camera
        unit = self._unit
        in_colour = camera.canvas.colour
        pupils_show = camera.nearness(self._pose.eye) > _PUPILS_SHOW
        for side in (-self._near_side, self._near_side):
            middle = self.point(_HALF_DEPTH + _EYE_BULGE, side * _EYE_SPACING, 0)
            if in_colour:
                camera.draw_ball(middle, _EYE_RADIUS * unit, _EYEBALL)
            else:  # In a silhouette, an eye is a hole with a ring round it.
                camera.draw_ball(middle, (_EYE_RADIUS + _EYE_RING) * unit, INK)
                camera.draw_ball(middle, _EYE_RADIUS * unit, EMPTY)
            if pupils_show:
                pupil = moved(middle, self._pose.eye, _PUPIL_AHEAD * unit)
                camera.draw_ball(pupil, _PUPIL_RADIUS * unit, _PUPIL if in_colour else INK)
