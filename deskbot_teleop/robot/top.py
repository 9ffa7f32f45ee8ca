"""What stands on the platform: a head that turns, or a plate that only leans."""

from math import atan2, degrees, hypot

from ..bounds import clamp
from ..kinematics.pose import COORDINATE_NAMES, Coordinates, Pose

_STEPS = {"rotate": Pose.rotated, "tilt": Pose.tilted, "cant": Pose.canted, "height": Pose.raised}
_MOST_SWAY = 20  # degrees that a plate leans to the side where a gesture turns a head


class Top:
    """How a head moves, and what its parts are called. `Plate` overrides what differs for a plate.

    Ask `robot.top` which coordinates there are, what a pose's coordinates are, and what a step or a
    gesture does. It knows nothing of servos. Where the question is whether there is a fourth
    servo, as in drawing it, calibrating it or keeping within its range, code asks `robot.has_head`.
    """

    name = "head"
    coordinate_names: tuple[str, ...] = COORDINATE_NAMES
    sideways = "rotate", +1  # the coordinate, and its sign, that goes toward the robot's left
    vectors: tuple[str, ...] = ("eye", "ear")  # those of a pose that say where it faces
    drag_gain = 1.5  # degrees for each column that the mouse is dragged
    mount_sides = "eyes", "left ear"  # what a mount's tilt and its cant raise
    gauge_ends = ("back", "eyes"), ("right ear", "left ear")  # a pair for each reading

    @property
    def motions(self) -> tuple[str, ...]:
        """The released name for `coordinate_names`."""
        return self.coordinate_names

    def coordinates(self, pose: Pose) -> dict[str, float]:
        """The pose's value for each of the `coordinate_names`, in degrees or millimetres."""
        return {coordinate: getattr(pose, coordinate) for coordinate in COORDINATE_NAMES}

    def with_coordinates(self, pose: Pose, coordinates: Coordinates) -> Pose:
        """The pose with the given coordinates changed, and the others as they were."""
        merged = {**self.coordinates(pose), **coordinates}
        return Pose.from_angles(**merged)

    def stepped(self, pose: Pose, coordinate: str, amount: float) -> Pose:
        """The pose after `amount` degrees or mm of one coordinate. A head turns on its own axes."""
        return _STEPS[coordinate](pose, amount)

    def actual_pose(self, pose: Pose) -> Pose:
        """The pose that this top really takes when it is sent to `pose`. A plate cannot turn."""
        return pose

    def map_input(self, coordinate: str, amount: float, facing: bool) -> tuple[str, float]:
        """Turn a key's or a stick's movement, given as a head's, into this top's own.

        A plate leans where a head would turn. If the robot is `facing` the driver, left and right
        are swapped.
        """
        if facing and coordinate in ("rotate", "cant"):
            amount = -amount
        if coordinate != "rotate":
            return coordinate, amount
        coordinate, sign = self.sideways
        return coordinate, sign * amount

    def gesture_angles(self, rotate: float, tilt: float, cant: float) -> tuple[float, float, float]:
        """This top's rotate, tilt and cant, in degrees, for one keyframe of a head's gesture."""
        return rotate, tilt, cant


class Plate(Top):
    """A plate on three servos. It cannot rotate, so only a pose's normal and height count."""

    name = "plate"
    coordinate_names = COORDINATE_NAMES[1:]
    sideways = "cant", -1  # A positive cant raises the left side, and so leans to the right.
    vectors = ("normal",)
    drag_gain = 0.5
    mount_sides = "front", "left"
    gauge_ends = ("back", "front, at leg0"), ("robot's right", "robot's left")

    def coordinates(self, pose: Pose) -> dict[str, float]:
        """The tilt and cant that give the pose's normal, in degrees, and its height in mm.

        x is ahead, y is to the robot's left and z is up. From level, the plate first tilts about y,
        which raises its front. It then cants about its own tilted x axis, which raises its left.
        Each leans the normal away from the side that rises, so the formulas below invert

            normal = (−sin tilt · cos cant, −sin cant, cos tilt · cos cant)
        """
        x, y, z = pose.normal
        tilt = degrees(atan2(-x, z))
        cant = degrees(atan2(-y, hypot(x, z)))
        return {"tilt": tilt, "cant": cant, "height": pose.height}

    def stepped(self, pose: Pose, coordinate: str, amount: float) -> Pose:
        return self.with_coordinates(
            pose, {coordinate: self.coordinates(pose)[coordinate] + amount}
        )

    def actual_pose(self, pose: Pose) -> Pose:
        return Pose.from_normal(pose.normal, pose.height)

    def gesture_angles(self, rotate: float, tilt: float, cant: float) -> tuple[float, float, float]:
        sway = clamp(rotate, -_MOST_SWAY, _MOST_SWAY)
        return 0, tilt, cant - sway  # A turn to the left becomes a lean that way: a negative cant.


HEAD = Top()
PLATE = Plate()
