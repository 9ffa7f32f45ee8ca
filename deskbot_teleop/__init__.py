"""Drive a Deskbot's head. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["DeskbotError", "Head", "Pose", "Robot", "ServoAngles", "UnreachablePose"]
__version__ = "1.5.0"

# Each name is imported when it is first used, so that a command loads only what it needs.
_MODULES = {
    "DeskbotError": ".errors",
    "Head": ".head",
    "Pose": ".kinematics.pose",
    "Robot": ".robot.robot",
    "ServoAngles": ".kinematics.geometry",
    "UnreachablePose": ".errors",
}

if TYPE_CHECKING:
    from .errors import DeskbotError, UnreachablePose
    from .head import Head
    from .kinematics.geometry import ServoAngles
    from .kinematics.pose import Pose
    from .robot.robot import Robot
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
