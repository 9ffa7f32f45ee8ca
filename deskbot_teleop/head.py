"""The robot's head, for programs."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import TracebackType
from typing import TYPE_CHECKING, Self

from .controller.clock import short_turns
from .controller.move import Move
from .controller.pose import PoseController
from .controller.power import Power
from .errors import Cancelled, DeskbotError, SwitchedOff, Unpowered, UnreachablePose
from .kinematics.pose import Pose, require_pose
from .outputs.base import Output, OutputSettings
from .outputs.choose import choose_output
from .outputs.custom import Function, custom_output
from .robot.doubts import doubts_about_a_program
from .robot.edges import aim_at_point, pull_into_reach
from .robot.robot import Robot
from .timing import require_seconds

if TYPE_CHECKING:
    from .remote.head import RemoteHead


class Head:
    """Moves the real head, or a mock one, within all the robot's limits.

    The servos are powered inside a `with` block, and are parked and released however it ends.
    `output` is "auto", "pigpio", "kernel-pwm", "pca9685", "mock", or a function to call with
    each frame's angles and pulses. `host` and `port` are pigpiod's.
    If the output fails, calls raise DeskbotError until `power` or a new `with` block reconnects.
    """

    def __init__(
        self,
        robot: Robot,
        output: str | Function = "auto",
        host: str | None = None,
        port: int | None = None,
    ) -> None:
        def make_output(angles: Callable[[], object]) -> Output:
            custom = custom_output(robot.wires, output, angles)
            asked = OutputSettings(str(output), host, port)
            return custom or choose_output(robot.wires, asked, robot.output)

        self.robot = robot
        self._controller = PoseController(robot, make_output)
        self._runner = self._controller.runner
        if not self._runner.output.dry:
            for doubt in doubts_about_a_program(robot):
                warnings.warn(doubt, stacklevel=2)
        self._block = ExitStack()
        self._process: int | None = None  # the one that is inside the `with` block

    @staticmethod
    def connect() -> "RemoteHead":
        """Share the head with `deskbot serve` or the teleop, whichever is running."""
        from .remote.head import RemoteHead  # not at launch, which does not need it

        return RemoteHead()

    def __enter__(self) -> Self:
        self._refuse_forked_child()
        with ExitStack() as block:
            block.enter_context(short_turns())
            block.enter_context(self._suggesting_power())
            block.enter_context(self._runner)
            self._block, self._process = block.pop_all(), os.getpid()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._process == os.getpid():  # a forked child leaves the head to its parent
            self._process = None
            self._block.__exit__(kind, error, trace)

    @property
    def pose(self) -> Pose:
        """The pose last sent to the servos, which themselves report nothing."""
        self._refuse_forked_child()
        return self._controller.pose

    def move_to(
        self, pose: Pose, wait: bool = True, clamp: bool = False, seconds: float = 0
    ) -> bool:
        """Head for `pose` from whatever is under way, and wait unless `wait` is false.

        Returns True on arrival, and False if it did not wait, or was stopped or superseded first.
        Raises UnreachablePose, changing nothing, if the pose is not allowed. With `clamp`, it goes
        to the farthest allowed pose in that direction instead. With `seconds`, from 0 to 60, the
        move takes that long, or longer if the limits need it.
        """
        require_pose(pose)
        require_seconds(seconds)
        if clamp:
            pose = pull_into_reach(self.robot, pose)
        with self._running():
            move = self._controller.move(pose, seconds=seconds)
            return self._follow(move, wait, forgive=UnreachablePose if clamp else ())

    def look_at(
        self,
        x: float,
        y: float,
        z: float,
        wait: bool = True,
        clamp: bool = False,
        seconds: float = 0,
    ) -> bool:
        """Aim the eyes at a point, with the ears level and the height unchanged.

        The point is in millimetres from the centre of the base, level with the servo shafts:
        x ahead, y to the robot's left, and z up. Otherwise this is like `move_to`.
        """
        self._refuse_forked_child()
        pose = aim_at_point(self.robot, (x, y, z), self._controller.snapshot.target.height, clamp)
        return self.move_to(pose, wait, clamp, seconds)

    def play(self, motion: str | os.PathLike[str], speed: float = 1, wait: bool = True) -> bool:
        """Play a gesture by name, or a motion file, with a warning if it has to be slowed.

        Returns as `move_to` does. Raises DeskbotError, changing nothing, unless the head can
        follow all of it.
        """
        from .playback.timed_motion import prepare  # not at launch, which does not need it

        with self._running():
            order = self._controller.order()
            try:
                with self._controller.preparing(order):
                    timed = prepare(self.robot, motion, speed, progress=order.check_wanted)
                    for remark in timed.remarks:
                        warnings.warn(f"{motion}: {remark}", stacklevel=2)
                    self._controller.play(order, timed)
            except Cancelled:
                self._runner.check()  # It may have been a failure that cancelled it.
                return False
            return self._follow(order, wait)

    def stop(self) -> None:
        """Brake and hold, and return once the head is at rest or has a new target.

        Any thread may call this. It does not hold up the parking at the end of the block.
        """
        with self._running():
            self._follow(self._controller.stop(), wait=True, forgive=DeskbotError)

    def release(self) -> None:
        """Switch the pulses off where the head is, and return once they are off."""
        runner = self._runner
        with self._running():
            self._controller.release()
            runner.wait(lambda: runner.status.power.pulsing or runner.status.silent)

    def power(self) -> None:
        """Power the servos again at their last pulses, after `release` or a failure."""
        runner = self._runner
        self._refuse_forked_child()
        runner.wait_out_stall()
        self._controller.power()
        with self._running():
            runner.wait(lambda: runner.status.power is not Power.STARTING)

    def _follow(self, move: Move, wait: bool, forgive: type | tuple[()] = ()) -> bool:
        """Whether it arrives. What stopped it is raised, unless it is of a kind to `forgive`."""
        if wait:
            self._runner.wait(lambda: move.outcome)
        if move.cause and not isinstance(move.cause, forgive):
            raise move.cause
        return wait and move.arrived

    @contextmanager
    def _running(self) -> Iterator[None]:
        """Around every call that needs the motion thread."""
        self._refuse_forked_child()
        with self._suggesting_power():
            self._runner.check()
            try:
                yield
            except Unpowered:
                self._runner.check()  # a failure says more
                raise

    @contextmanager
    def _suggesting_power(self) -> Iterator[None]:
        try:
            yield
        except SwitchedOff as failure:
            if failure is not self._runner.status.failure:
                raise
            raise SwitchedOff(f"{failure} Head.power() powers the servos again.") from failure

    def _refuse_forked_child(self) -> None:
        if self._process not in (None, os.getpid()):
            raise DeskbotError(
                "this is a forked child process, and the thread that moves the head stayed in its "
                "parent. Send your poses to the parent, or open the Head in the child alone."
            )
