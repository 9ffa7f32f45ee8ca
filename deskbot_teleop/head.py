"""The robot's head, for programs."""

import os
import warnings
from types import TracebackType
from typing import Self

from .kinematics.gaze import looking_at
from .kinematics.pose import Pose, finite
from .motion.follower import Follower
from .motion.loop import Loop
from .outputs.base import OutputSettings
from .outputs.choose import choose_output
from .robot.robot import Robot


class Head:
    """Moves the real head, or a mock one, within all the robot's limits.

    The servos are powered inside a `with` block, and are parked and released however it ends.
    `output` is "auto", "pigpio", "kernel-pwm" or "mock"; `host` and `port` are pigpiod's.
    If the output fails, calls raise DeskbotError until a new `with` block reconnects.
    """

    def __init__(
        self, robot: Robot, output: str = "auto", host: str | None = None, port: int | None = None
    ) -> None:
        self.robot = robot
        self._follower = Follower(robot)
        asked = OutputSettings(output, host, port)
        self._loop = Loop(self._follower, choose_output(robot.wires, asked, robot.output))

    def __enter__(self) -> Self:
        self._loop.__enter__()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._loop.__exit__(kind, error, trace)

    @property
    def pose(self) -> Pose:
        """The pose last sent to the servos, which themselves report nothing."""
        return self._follower.frame.pose

    def move_to(self, pose: Pose, wait: bool = True) -> None:
        """Head for `pose` from whatever is under way, and return on arrival unless `wait` is false.

        Raises UnreachablePose, changing nothing, if the pose is not allowed.
        """
        self._loop.check()
        with self._loop.locked():
            self._follower.go_to(pose)
        self._arrive(wait)

    def look_at(self, x: float, y: float, z: float, wait: bool = True) -> None:
        """Aim the eyes at a point, with the ears level and the height unchanged.

        The point is in millimetres from the centre of the base, level with the servo shafts:
        x ahead, y to the robot's left, and z up. Otherwise this is like `move_to`.
        """
        point = finite("x", x), finite("y", y), finite("z", z)
        self.move_to(looking_at(self.robot.mechanism, point, self._follower.target.height), wait)

    def play(self, motion: str | os.PathLike[str], speed: float = 1, wait: bool = True) -> None:
        """Play a gesture by name, or a motion file, with a warning if it has to be slowed.

        Raises DeskbotError, changing nothing, unless the head can follow all of it.
        """
        from .playback.prepare import prepare  # not at launch, which does not need it

        self._loop.check()
        performance = prepare(self.robot, motion, speed)
        for remark in performance.remarks:
            warnings.warn(f"{motion}: {remark}", stacklevel=2)
        with self._loop.locked():
            self._follower.play(performance)
        self._arrive(wait)

    def _arrive(self, wait: bool) -> None:
        if wait:
            self._loop.wait(lambda: self._follower.at_rest)
        if self._follower.blocked:
            raise self._follower.blocked
