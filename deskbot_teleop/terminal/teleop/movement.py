"""Turning the movement keys and the mouse into steps, jogs and aims."""

from ...controller.move import KEYBOARD
from ...controller.pose import PoseController
from ...kinematics.pose import Coordinates
from ..input.events import Button, Drag, Grab
from ..input.repeats import TAPS


class HeldKeys:
    """Each key is known by its place, and asks for a motion in a direction of ±1."""

    def __init__(self) -> None:
        self._down: dict[int, tuple[str, float]] = {}
        self._held: set[int] = set()  # those that have been down for longer than a tap

    def press(self, place: int, motion: str, direction: float) -> None:
        self._down[place] = motion, direction

    def hold(self, place: int) -> None:
        self._held |= {place} & self._down.keys()

    def lift(self, place: int) -> None:
        self._down.pop(place, None)
        self._held.discard(place)

    def clear(self) -> None:
        self._down.clear()
        self._held.clear()

    def has(self, motion: str) -> bool:
        return any(self._down[place][0] == motion for place in self._held)

    def directions(self) -> dict[str, float]:
        """Which way each motion is held. A key for the opposite way cancels it at once."""
        held = (way for place, way in self._down.items() if place in self._held)
        return {m: direction for m, direction in held if (m, -direction) not in self._down.values()}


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


STEPS = {
    "rotate_left": ("rotate", +1),
    "rotate_right": ("rotate", -1),
    "tilt_up": ("tilt", +1),
    "tilt_down": ("tilt", -1),
    "cant_left": ("cant", -1),  # positive cant lifts the left ear, which leans the head right
    "cant_right": ("cant", +1),
    "raise": ("height", +1),
    "lower": ("height", -1),
}

_HOLD_RATE = 15  # steps a second
_SCALES = (0.25, 0.5, 1.0, 2.0, 4.0)


class Movement:
    def __init__(self, controller: PoseController) -> None:
        self._controller = controller
        self._robot = controller.robot
        self.scale = 1.0  # of the robot file's steps
        self.facing = self._robot.facing  # If so, left and right are the driver's.
        self.keys = HeldKeys()
        self.drag: MouseDrag | None = None
        self._grip = controller.grip(KEYBOARD)  # for all the keys that are down
        self._jogging = False
        self._step_grip = self._grip  # for the key that stepped last, in case it is being held
        self._steps_repeated = 0.0  # by that key, since it was known to be held

    def resize_steps(self, direction: int) -> None:
        index = _SCALES.index(self.scale) + direction
        self.scale = _SCALES[max(0, min(len(_SCALES) - 1, index))]

    def swap_sides(self) -> None:
        self.let_go()
        self.facing = not self.facing

    def step(self, action: str, place: int | None = None) -> None:
        """One step. A key whose release will be reported gives its `place`, and may become held."""
        self._forget_stopped_keys()
        motion, direction = self._robot.top.own_motion(*STEPS[action], self.facing)
        if not self.keys.has(motion):
            self._controller.step(motion, direction * self._size(motion))
        if place is not None:
            self.keys.press(place, motion, direction)
        self._step_grip = self._grip
        self._steps_repeated = 0.0

    def repeat(self, action: str, seconds: float) -> None:
        """A step at most, and only as much as keeps a key that is held so long to its rate."""
        motion, direction = self._robot.top.own_motion(*STEPS[action], self.facing)
        due = 1 + _HOLD_RATE * seconds
        steps = min(1, due - TAPS - self._steps_repeated)
        if steps > 0:
            self._steps_repeated += steps
            amount = direction * steps * self._size(motion)
            self._controller.repeat_step(motion, amount, self._step_grip)

    def jog(self) -> None:
        """Start, renew or end the jog, for the keys that are held now."""
        self._forget_stopped_keys()
        held = self.keys.directions().items()
        rates = {motion: way * _HOLD_RATE * self._size(motion) for motion, way in held}
        if rates:
            self._controller.jog(rates, self._grip)
        elif self._jogging:
            self._controller.end_jog()
        self._jogging = bool(rates)

    def grab(self, grab: Grab) -> None:
        self.drag = MouseDrag(self._controller, grab, self.scale, self.facing)

    def let_go(self) -> None:
        """Forget the keys and the button that are down, until each is pressed afresh."""
        self.keys.clear()
        self.drag = None
        self.jog()

    def _forget_stopped_keys(self) -> None:
        if self._grip.is_broken:
            self.keys.clear()
            self._grip = self._controller.grip(KEYBOARD)

    def _size(self, motion: str) -> float:
        return self.scale * float(getattr(self._robot.steps, motion))
