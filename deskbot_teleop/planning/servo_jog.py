"""Moves servos by pulse width, for when their tables cannot yet be trusted."""

from collections.abc import Iterator, Sequence
from itertools import cycle, pairwise
from typing import NamedTuple

from ..bounds import clamp
from ..errors import DeskbotError
from ..kinematics.geometry import ServoAngles
from ..outputs.base import LONGEST_PULSE, SHORTEST_PULSE, Widths, fill_gaps
from ..robot.edges import nearest_home
from ..robot.robot import Robot
from ..robot.servo import Servo
from ..timing import PERIOD
from .rate_limits import next_step

_GENTLE_SPEED = 40  # degrees per second
_SAFE_SHARE = 0.8  # of the limits, since a servo may turn further than its table says


class _Wiggle(NamedTuple):
    """The index of a servo that swings to and fro, and its endless targets."""

    servo: int
    targets: Iterator[int]


class ServoJog:
    """Glides each servo to its own target pulse, and checks no pose. It is a runner's Mover.

    `targets` and `home`, where it parks, have a width in microseconds for each servo.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self.home = list(robot.widths(nearest_home(robot)))
        self.targets = list(self.home)
        self._exact_widths = [float(width) for width in self.home]
        self._steps = [0.0] * len(self.home)  # microseconds, in the last frame
        self._wiggle: _Wiggle | None = None
        self._microseconds_per_degree = [_least_slope(servo) for servo in robot.servos]

    @property
    def widths(self) -> Widths:
        return tuple(map(round, self._exact_widths))

    @property
    def angles(self) -> ServoAngles:
        return ServoAngles._make(self._robot.angles_for(self._exact_widths))

    @property
    def at_rest(self) -> bool:
        return self._exact_widths == self.targets and not any(self._steps)

    def go_to(self, widths: Sequence[int]) -> None:
        """End any wiggle, and make for these pulses."""
        self._wiggle = None
        self.targets = list(widths)

    def wiggle(self, index: int, ends: Sequence[int]) -> None:
        """Once every servo is at rest, swing one between these pulses."""
        self._wiggle = _Wiggle(index, cycle(ends))

    def advance(self) -> None:
        for index in range(len(self._exact_widths)):
            self._advance_servo(index)
        if self._wiggle and self.at_rest:
            self.targets[self._wiggle.servo] = next(self._wiggle.targets)

    def go_home(self) -> None:
        self.go_to(self.home)  # Parking is as slow as any jog, since fingers may be on the horns.

    def cancel(self, cause: DeskbotError | None) -> None:
        self._wiggle = None

    def halt(self) -> None:
        self.resume(self.widths)

    def resume(self, widths: Widths) -> None:
        """Stand still at these pulses. A servo that has none stays where it is."""
        self.targets = list(fill_gaps(widths, self.widths))
        self._exact_widths = [float(width) for width in self.targets]
        self._steps = [0.0] * len(self.targets)

    def _advance_servo(self, index: int) -> None:
        limits = self._robot.limits
        # The scale turns degrees a second into microseconds a frame.
        scale = self._microseconds_per_degree[index] * _SAFE_SHARE * PERIOD
        speed = min(_GENTLE_SPEED, limits.speed) * scale
        acceleration = limits.acceleration * scale * PERIOD
        target = self.targets[index]
        distance = target - self._exact_widths[index]
        step = next_step(distance, self._steps[index], speed, acceleration)
        # Adding the last step could leave a rounding error, and the servo would never be at rest.
        width = target if step == distance else self._exact_widths[index] + step
        self._steps[index] = step
        self._exact_widths[index] = clamp(width, SHORTEST_PULSE, LONGEST_PULSE)


def _least_slope(servo: Servo) -> float:
    """The fewest microseconds to a degree, anywhere in the servo's table."""
    return min(
        abs((next_pulse - pulse) / (next_angle - angle))
        for (angle, pulse), (next_angle, next_pulse) in pairwise(servo.table)
    )
