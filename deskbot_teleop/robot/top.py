"""What stands on the platform: a head that turns, or a plate that only leans."""

from math import atan2, degrees, hypot

from ..bounds import clamp
from ..kinematics.pose import MOTIONS, Coordinates, Pose

_STEPS = {"rotate": Pose.rotated, "tilt": Pose.tilted, "cant": Pose.canted, "height": Pose.raised}
_MOST_SWAY = 20  # degrees that a plate leans to the side where a gesture turns a head


class Top:
    """How a head moves, and what its parts are called. `Plate` overrides what differs for a plate.

    Ask `robot.top` which motions there are, what a pose's coordinates are, and what a step or a
    gesture does. It knows nothing of servos. Where the question is whether there is a fourth
    servo, as in drawing it, calibrating it or keeping within its range, code asks `robot.has_head`.
    """

    name = "head"
    motions: tuple[str, ...] = MOTIONS
    sideways = "rotate", +1  # the motion, and its sign, that goes toward the robot's left
    vectors: tuple[str, ...] = ("eye", "ear")  # those of a pose that say where it faces
    drag_gain = 1.5  # degrees for each column that the mouse is dragged
    mount_sides = "eyes", "left ear"  # what a mount's tilt and its cant raise
    gauge_ends = ("back", "eyes"), ("right ear", "left ear")  # for the first reading, the second

    def figures(self, pose: Pose) -> dict[str, float]:
        """The pose's coordinates, one for each of the `motions`, in degrees or millimetres."""
        return {motion: getattr(pose, motion) for motion in MOTIONS}

    def with_figures(self, pose: Pose, figures: Coordinates) -> Pose:
        """The pose with the given coordinates changed, and the others as they were."""
        coordinates = {**self.figures(pose), **figures}
        return Pose.from_angles(**coordinates)

    def stepped(self, pose: Pose, motion: str, amount: float) -> Pose:
        """The pose after `amount` degrees or mm of one motion. A head turns on its own axes."""
        return _STEPS[motion](pose, amount)

    def taken(self, pose: Pose) -> Pose:
        """The pose that this top really takes when it is sent to `pose`. A plate cannot turn."""
        return pose

    def own_motion(self, motion: str, amount: float, facing: bool) -> tuple[str, float]:
        """The motion and amount that this top makes when a driver asks for a head's motion.

        A plate leans where a head would turn. If the robot is `facing` the driver, left and right
        are swapped.
        """
        if facing and motion in ("rotate", "cant"):
            amount = -amount
        if motion != "rotate":
            return motion, amount
        motion, sign = self.sideways
        return motion, sign * amount

    def gesture_angles(self, rotate: float, tilt: float, cant: float) -> tuple[float, float, float]:
        """This top's rotate, tilt and cant, in degrees, for one keyframe of a head's gesture."""
        return rotate, tilt, cant


class Plate(Top):
    """A plate on three servos. It cannot rotate, so only a pose's normal and height count."""

    name = "plate"
    motions = MOTIONS[1:]
    sideways = "cant", -1  # A positive cant raises the left side, and so leans to the right.
    vectors = ("normal",)
    drag_gain = 0.5
    mount_sides = "front", "left"
    gauge_ends = ("back", "front, at leg0"), ("robot's right", "robot's left")

    def figures(self, pose: Pose) -> dict[str, float]:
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

    def stepped(self, pose: Pose, motion: str, amount: float) -> Pose:
        return self.with_figures(pose, {motion: self.figures(pose)[motion] + amount})

    def taken(self, pose: Pose) -> Pose:
        return Pose.from_normal(pose.normal, pose.height)

    def gesture_angles(self, rotate: float, tilt: float, cant: float) -> tuple[float, float, float]:
        sway = clamp(rotate, -_MOST_SWAY, _MOST_SWAY)
        return 0, tilt, cant - sway  # A turn to the left becomes a lean that way: a negative cant.


HEAD = Top()
PLATE = Plate()
