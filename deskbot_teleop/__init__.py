"""Drive a Deskbot's head. The names in `__all__` are the whole public API."""

from .errors import DeskbotError, UnreachablePose
from .head import Head
from .kinematics.geometry import ServoAngles
from .kinematics.pose import Pose
from .robot.robot import Robot

__all__ = ["DeskbotError", "Head", "Pose", "Robot", "ServoAngles", "UnreachablePose"]
__version__ = "1.0.0"
