"""The controller that moves each servo by its pulse, for `calibrate servos`. It checks no pose."""

from collections.abc import Sequence

from ..outputs.base import Widths
from ..planning.servo_jog import ServoJog
from ..robot.robot import Robot
from .move import Source
from .runner import OutputMaker, Runner


class ServoController:
    """Moves servos by pulse width, from any thread. Enter its `runner`, which starts released.

    `widths` are the present pulses and `targets` are where they are going, in microseconds for each
    pin. Once the last parking has begun, movements are ignored.
    """

    def __init__(self, robot: Robot, make_output: OutputMaker) -> None:
        self._jog = ServoJog(robot)
        self.runner = Runner(self._jog, make_output, robot, powered=False)

    @property
    def widths(self) -> Widths:
        with self.runner.command():
            return self._jog.widths

    @property
    def targets(self) -> Widths:
        with self.runner.command():
            return tuple(self._jog.targets)

    def power(self, by: Source) -> None:
        self.runner.power()

    def release(self, by: Source) -> None:
        self.runner.release(by)

    def power_at_targets(self) -> None:
        """Power the servos straight at their targets.

        Nothing says where an unpowered servo stands, so there is no place to glide from.
        """
        with self.runner.command():
            self._jog.resume(self.targets)
            self.runner.power()

    def park_at(self, widths: Sequence[int]) -> None:
        """Choose the pulses to park at when the run ends. This moves nothing now."""
        with self.runner.command():
            self._jog.home = list(widths)

    def move(self, widths: Sequence[int]) -> None:
        """Glide to these pulses."""
        with self.runner.command():
            if not self.runner.status.ending:
                self._jog.go_to(widths)
                self.runner.hurry()

    def stop(self) -> None:
        """Make the present pulses the targets."""
        self.move(self.widths)

    def wiggle(self, index: int, ends: Sequence[int]) -> None:
        """Once every servo is at rest, swing one between two pulses until the next command."""
        with self.runner.command():
            if not self.runner.status.ending:
                self._jog.wiggle(index, ends)
                self.runner.hurry()
