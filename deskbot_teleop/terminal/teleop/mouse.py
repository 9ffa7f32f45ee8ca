"""What a drag asks of the head. It is a position and never a speed, since a release can be lost."""

from ...controller.move import KEYBOARD
from ...controller.pose import PoseController
from ...kinematics.pose import Coordinates
from ..input.events import Button, Drag, Grab

# A head's motion for each column to the right, and each row down, which is twice as far.
_DIRECTIONS = {
    Button.LEFT: {"rotate": (-1, 0), "tilt": (0, -2)},
    Button.RIGHT: {"cant": (1, 0)},
}


class MouseDrag:
    """One press of a button, from where it went down. `scale` is that of the steps."""

    def __init__(self, controller: PoseController, grab: Grab, scale: float, facing: bool) -> None:
        self._controller = controller
        self._top = controller.robot.top
        self._grab = grab
        self._gain = scale * self._top.drag_gain
        self._facing = facing
        self._grip = controller.grip(KEYBOARD)
        self._origin: Coordinates = {}  # the gaze, when the pointer first moved

    def follow(self, drag: Drag) -> bool:
        """Aim the head for the pointer's place, and return whether that place asked anything."""
        across = drag.column - self._grab.column
        down = drag.row - self._grab.row
        is_click = not (across or down or self._origin)
        if is_click or drag.button is not self._grab.button or drag.button not in _DIRECTIONS:
            return False
        if not self._origin:
            self._origin = self._top.figures(self._controller.begin_drag(self._grip))
        wanted = {}
        for asked, (per_column, per_row) in _DIRECTIONS[drag.button].items():
            amount = self._gain * (across * per_column + down * per_row)
            motion, amount = self._top.own_motion(asked, amount, self._facing)
            wanted[motion] = self._origin[motion] + amount
        self._controller.aim(wanted, self._grip)
        return True
