"""Turning the movement keys and the mouse into the controller's steps, jogs and aims.

A press of a movement key makes one step. What holding it does depends on the terminal. One that
reports releases lets us know which keys are held, and the robot *jogs* at a steady rate until they
are lifted. Any other only repeats the key, and each repeat makes a part of a step.

Whatever is held has a token from the controller. A stop cancels that token, so a key or button that
is still down moves nothing until it is pressed afresh.
"""

from ...bounds import clamp
from ...controller.move import KEYBOARD
from ...controller.pose import PoseController
from ...kinematics.pose import Coordinates
from ...robot.actions import Direction
from ..input.events import Button, ButtonPress, Drag
from ..input.repeats import TAPS

_HOLD_RATE = 15  # steps a second
_SCALES = (0.25, 0.5, 1.0, 2.0, 4.0)  # of the robot file's steps


class HeldKeys:
    """The movement keys that are down, each known by the id of its physical key.

    A key counts as *held* once it has been down for longer than a tap.
    """

    def __init__(self) -> None:
        self._down: dict[int, Direction] = {}
        self._held: set[int] = set()

    def press(self, key_id: int, direction: Direction) -> None:
        self._down[key_id] = direction

    def hold(self, key_id: int) -> None:
        """Count a key as held, unless it was forgotten since its press or is no movement key."""
        if key_id in self._down:
            self._held.add(key_id)

    def lift(self, key_id: int) -> None:
        self._down.pop(key_id, None)
        self._held.discard(key_id)

    def clear(self) -> None:
        self._down.clear()
        self._held.clear()

    def is_holding(self, coordinate: str) -> bool:
        return any(self._down[key_id].coordinate == coordinate for key_id in self._held)

    def signs(self) -> dict[str, float]:
        """Which way each coordinate is held. A key for the opposite way cancels it at once."""
        signs = {}
        for key_id, direction in self._down.items():
            opposite = Direction(direction.coordinate, -direction.sign)
            if key_id in self._held and opposite not in self._down.values():
                signs[direction.coordinate] = direction.sign
        return signs


# For each button: a head's coordinates, and how much of each is asked for by one column to the
# right and by one row down. A row counts double, since a character is twice as tall as it is wide.
_DRAG_GAINS = {
    Button.LEFT: {"rotate": (-1, 0), "tilt": (0, -2)},
    Button.RIGHT: {"cant": (1, 0)},
}


class MouseDrag:
    """One press of a mouse button, which aims the head by how far the pointer has gone since.

    `scale` is that of the steps, so that finer steps also give a finer drag.
    """

    def __init__(
        self, controller: PoseController, press: ButtonPress, scale: float, facing: bool
    ) -> None:
        self._controller = controller
        self._top = controller.robot.top
        self._press = press
        self._gain = scale * self._top.drag_gain
        self._facing = facing
        self._token = controller.new_token(KEYBOARD)
        self._origin: Coordinates = {}  # the gaze, when the pointer first moved

    def follow(self, drag: Drag) -> bool:
        """Aim the head for the pointer's place, and return whether that place asked anything."""
        across = drag.column - self._press.column
        down = drag.row - self._press.row
        if drag.button is not self._press.button or drag.button not in _DRAG_GAINS:
            return False
        if not self._origin:
            if across == 0 and down == 0:
                return False  # So far this is only a click.
            self._origin = self._top.coordinates(self._controller.begin_drag(self._token))
        wanted = {}
        for asked, (per_column, per_row) in _DRAG_GAINS[drag.button].items():
            amount = self._gain * (across * per_column + down * per_row)
            coordinate, amount = self._top.map_input(asked, amount, self._facing)
            wanted[coordinate] = self._origin[coordinate] + amount
        self._controller.aim(wanted, self._token)
        return True


class Movement:
    """Moves the robot for the keys and the mouse. A gamepad follows its `facing`."""

    def __init__(self, controller: PoseController) -> None:
        self._controller = controller
        self._robot = controller.robot
        self.scale = 1.0  # of the robot file's steps
        self.facing = self._robot.facing  # If so, left and right are the driver's.
        self.keys = HeldKeys()
        self.drag: MouseDrag | None = None
        self._token = controller.new_token(KEYBOARD)  # for all the keys that are down
        self._jogging = False
        self._step_token = self._token  # for the key that stepped last, in case it is being held
        self._steps_repeated = 0.0  # by that key, since it was known to be held

    def resize_steps(self, sign: int) -> None:
        """Go to the next larger scale for +1, or the next smaller for -1, if there is one."""
        index = _SCALES.index(self.scale) + sign
        self.scale = _SCALES[clamp(index, 0, len(_SCALES) - 1)]

    def swap_sides(self) -> None:
        """Change whether left and right are the robot's own or the driver's."""
        self.let_go()
        self.facing = not self.facing

    def step(self, asked: Direction, key_id: int | None = None) -> None:
        """One step. If the key's release will be reported, give its `key_id`: it may be held."""
        self._forget_stopped_keys()
        direction = self._direction_of(asked)
        if not self.keys.is_holding(direction.coordinate):
            amount = direction.sign * self._step_size(direction.coordinate)
            self._controller.step(direction.coordinate, amount, KEYBOARD)
        if key_id is not None:
            self.keys.press(key_id, direction)
        self._step_token = self._token  # The key's repeats carry this, so that a stop ends them.
        self._steps_repeated = 0.0

    def repeat(self, asked: Direction, seconds: float) -> None:
        """Move for one repeat of a key that has been repeating for so many seconds.

        Terminals repeat at different rates. So a repeat makes only as much of a step as keeps the
        total to `_HOLD_RATE`, counting the first few presses, which were taken for taps.
        """
        coordinate, sign = self._direction_of(asked)
        steps_due = 1 + _HOLD_RATE * seconds  # The first press made a step at 0 s.
        steps_made = TAPS + self._steps_repeated
        share_of_step = min(1, steps_due - steps_made)
        if share_of_step > 0:
            self._steps_repeated += share_of_step
            amount = sign * share_of_step * self._step_size(coordinate)
            self._controller.repeat_step(coordinate, amount, self._step_token)

    def jog(self) -> None:
        """Start, renew or end the jog, for the keys that are held now."""
        self._forget_stopped_keys()
        rates = {
            coordinate: sign * _HOLD_RATE * self._step_size(coordinate)
            for coordinate, sign in self.keys.signs().items()
        }
        if rates:
            self._controller.jog(rates, self._token)
        elif self._jogging:
            self._controller.end_jog()
        self._jogging = bool(rates)

    def begin_drag(self, press: ButtonPress) -> None:
        """Begin a drag where a mouse button went down."""
        self.drag = MouseDrag(self._controller, press, self.scale, self.facing)

    def let_go(self) -> None:
        """Forget the keys and the button that are down, until each is pressed afresh."""
        self.keys.clear()
        self.drag = None
        self.jog()

    def _forget_stopped_keys(self) -> None:
        """If a stop has cancelled the token, forget the keys that are down and take a new one."""
        if self._token.is_cancelled:
            self.keys.clear()
            self._token = self._controller.new_token(KEYBOARD)

    def _direction_of(self, asked: Direction) -> Direction:
        """Which way a key moves this robot, given its top and which way it faces."""
        return Direction(*self._robot.top.map_input(asked.coordinate, asked.sign, self.facing))

    def _step_size(self, coordinate: str) -> float:
        """One step of a coordinate at the present scale, in degrees or mm."""
        return self.scale * float(getattr(self._robot.steps, coordinate))
