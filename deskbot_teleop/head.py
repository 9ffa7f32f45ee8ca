"""The robot's head, for programs. `Head` turns each call into the controller's commands."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import TracebackType
from typing import Self

from .controller.clock import short_switch_interval
from .controller.move import Move, Rank, Source
from .controller.pose import PoseController
from .controller.power import Power
from .errors import Cancelled, DeskbotError, SecondCopy, SwitchedOff, Unpowered, UnreachablePose
from .kinematics.pose import Pose, require_pose
from .outputs.base import Output, OutputSettings
from .outputs.choose import choose_output, describe_output
from .outputs.custom import Function, custom_output
from .playback import CheckWanted
from .playback.timed_motion import TimedMotion, prepare_motion
from .remote.copy import find_copy_quietly
from .remote.head import RemoteHead
from .robot.edges import aim_at_point, pull_into_reach
from .robot.robot import Robot
from .robot.warnings import warnings_about_a_program
from .timing import require_seconds

# Nothing else shares this head, and each call replaces the last, as a person's keys do.
_CALLER = Source("Python program", Rank.PERSON)


class Head:
    """Moves the real head, or a mock one, within all the robot's limits.

    The servos are powered inside a `with` block, and are parked and released however it ends.

    >>> from deskbot_teleop import Head, Pose, Robot
    >>> robot = Robot.default()
    >>> with Head(robot, output="mock") as head:
    ...     head.move_to(Pose.from_angles(rotate=20, tilt=10, height=robot.home_height))
    ...     print(f"{head.pose.rotate:.0f}° left, {head.pose.tilt:.0f}° up")
    True
    20° left, 10° up

    If the output fails, calls raise DeskbotError until `power` or a new `with` block reconnects.
    They also raise it in a process that was forked inside the block.

    Args:
        robot: The robot to move, such as `Robot.load()`.
        output: "auto", "pigpio", "kernel-pwm", "pca9685", "mock", or a function to call with each
            frame's angles in degrees and pulses in microseconds.
        host: The host that pigpiod runs on.
        port: The port that pigpiod listens on.

    Raises:
        DeskbotError: The output is unknown, or cannot be opened on entering the block.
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
            if custom:
                return custom
            return choose_output(robot.wires, self._asked, robot.output)

        self._asked = OutputSettings(str(output), host, port)
        self.robot = robot
        self._controller = PoseController(robot, make_output)
        self._runner = self._controller.runner
        for warning in warnings_about_a_program(robot, self._runner.output):
            warnings.warn(warning, stacklevel=2)
        self._block = ExitStack()
        self._owner_pid: int | None = None  # the id of the process that is inside the `with` block

    @staticmethod
    def connect(background: bool = False) -> RemoteHead:
        """Share the head with `deskbot serve` or the teleop, whichever is running.

        Args:
            background: Give way to other programs, as idle behaviour should. They take over at
                once, and this one gets the head back 2 s after their movement ends.

        Returns:
            A head with the same calls, which it sends over that program's socket.

        Raises:
            DeskbotError: Neither program is running.
        """
        return RemoteHead(background)

    def __enter__(self) -> Self:
        self._refuse_forked_child()
        conflicts = self._runner.output.conflicts
        already_warned = len(conflicts)
        with ExitStack() as block:
            block.enter_context(short_switch_interval())
            block.enter_context(self._suggesting_power())
            with self._suggesting_connect():
                block.enter_context(self._runner)
            for conflict in conflicts[already_warned:]:  # Opening the output may have found more.
                warnings.warn(conflict, stacklevel=2)
            self._block = block.pop_all()
            self._owner_pid = os.getpid()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._owner_pid == os.getpid():  # A forked child leaves the head to its parent.
            self._owner_pid = None
            self._block.__exit__(kind, error, trace)

    @property
    def pose(self) -> Pose:
        """The pose last sent to the servos, which themselves report nothing."""
        self._refuse_forked_child()
        return self._controller.pose

    def move_to(
        self, pose: Pose, wait: bool = True, clamp: bool = False, seconds: float = 0
    ) -> bool:
        """Move to a pose, in place of whatever is under way.

        Args:
            pose: Where to go.
            wait: If False, return at once while the head moves on.
            clamp: If the pose is not allowed, go to the farthest allowed one in its direction.
            seconds: How long to take, from 0 to 60. The move takes longer if the limits need it.

        Returns:
            True on arrival. False if it did not wait, or was stopped or superseded first.

        Raises:
            UnreachablePose: Without `clamp`, the pose is not allowed, and nothing has changed. It
                is also raised if the head finds no way there while the call waits.
            DeskbotError: An argument is bad, the servos are not powered, or the output has failed.
        """
        require_pose(pose)
        require_seconds(seconds)
        if clamp:
            pose = pull_into_reach(self.robot, pose)
        with self._running():
            move = self._controller.move(pose, by=_CALLER, seconds=seconds)
            return self._await_arrival(move, wait, ignore=UnreachablePose if clamp else ())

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

        The point is measured from the centre of the base, level with the servo shafts.

        Args:
            x: Millimetres ahead.
            y: Millimetres to the robot's left.
            z: Millimetres up.
            wait: If False, return at once while the head moves on.
            clamp: If the head cannot aim there, turn as far toward the point as it may.
            seconds: How long to take, from 0 to 60. The move takes longer if the limits need it.

        Returns:
            True on arrival. False if it did not wait, or was stopped or superseded first.

        Raises:
            UnreachablePose: Without `clamp`, no allowed pose aims at the point.
            DeskbotError: The robot has a plate and no head, or as for `move_to`.
        """
        self._refuse_forked_child()
        height = self._controller.snapshot.target.height
        pose = aim_at_point(self.robot, (x, y, z), height, clamp)
        return self.move_to(pose, wait, clamp, seconds)

    def play(self, motion: str | os.PathLike[str], speed: float = 1, wait: bool = True) -> bool:
        """Play a gesture or a motion file, with a warning if it has to be slowed or shrunk.

        Args:
            motion: A gesture's name, such as "nod", or the path of a motion file.
            speed: A factor on the motion's own speed, so 2 plays it twice as fast.
            wait: If False, return as soon as the motion has been read and checked.

        Returns:
            True on arrival. False if it did not wait, or was stopped or superseded first.

        Raises:
            DeskbotError: The motion cannot be read, the head cannot follow all of it, or the speed
                is out of range, and nothing has changed. Or the servos are not powered, or the
                output has failed.
        """

        def read(check_wanted: CheckWanted) -> TimedMotion:
            timed = prepare_motion(self.robot, motion, speed, check_wanted)
            for warning in timed.warnings:
                warnings.warn(f"{motion}: {warning}", stacklevel=4)  # That is the user's own call.
            return timed

        with self._running():
            pending = self._controller.pending_move(_CALLER)
            try:
                self._controller.begin_motion(pending, read)
            except Cancelled:
                self._runner.check()  # If a failure cancelled the move, raise that failure.
                return False
            return self._await_arrival(pending, wait)

    def stop(self) -> None:
        """Brake and hold, and return once the head is at rest or has a new target.

        Any thread may call this. It does not hold up the parking at the end of the block.

        Raises:
            DeskbotError: The call is outside the `with` block, or the output has failed.
        """
        with self._running():
            braking = self._controller.stop(_CALLER)
            # A release during the braking stops the head too, so it is no error here.
            self._await_arrival(braking, wait=True, ignore=DeskbotError)

    def release(self) -> None:
        """Switch the pulses off where the head is, and return once they are off.

        Any thread may call this. A move that is under way raises DeskbotError, and so does every
        later one until `power`.

        Raises:
            DeskbotError: The call is outside the `with` block, or the output has failed.
        """
        runner = self._runner
        with self._running():
            self._controller.release(_CALLER)
            # Another thread may power the servos again before the pulses are known to be off.
            runner.wait(lambda: runner.status.power.pulsing or runner.status.silent)

    def power(self) -> None:
        """Power the servos again at their last pulses, after `release` or a failure.

        Any thread may call this. It returns once every servo is powered.

        Raises:
            DeskbotError: The call is outside the `with` block, or the output still does not work.
        """
        runner = self._runner
        self._refuse_forked_child()
        # After a stall the watchdog may have cut the pulses. Powering before the loop has heard of
        # that would do nothing.
        runner.wait_out_stall()
        self._controller.power(_CALLER)
        with self._running():
            runner.wait(lambda: runner.status.power is not Power.STARTING)

    def _await_arrival(self, move: Move, wait: bool, ignore: type | tuple[()] = ()) -> bool:
        """Wait for the move if asked to, and return whether it was seen to arrive.

        The error that stopped it is raised, unless it is of the kind to `ignore`.
        """
        if wait:
            self._runner.wait(lambda: move.outcome)
        if move.cause and not isinstance(move.cause, ignore):
            raise move.cause
        return wait and move.arrived

    @contextmanager
    def _running(self) -> Iterator[None]:
        """Wrap a call that needs the control thread, and raise if that is not working."""
        self._refuse_forked_child()
        with self._suggesting_power():
            self._runner.check()
            try:
                yield
            except Unpowered:
                self._runner.check()  # If a failure cut the power, its message says more.
                raise

    @contextmanager
    def _suggesting_power(self) -> Iterator[None]:
        """If this head's pulses were switched off from outside, add the cure to the message."""
        try:
            yield
        except SwitchedOff as failure:
            if failure is not self._runner.status.failure:
                raise
            raise SwitchedOff(f"{failure} Head.power() powers the servos again.") from failure

    @contextmanager
    def _suggesting_connect(self) -> Iterator[None]:
        """If the servos turn out to be those of a copy on the socket, say how to share them."""
        try:
            yield
        except SecondCopy as error:
            copy = find_copy_quietly()
            output = describe_output(self.robot.wires, self._asked, self.robot.output)
            if not (copy and copy.drives(output)):
                raise
            raise SecondCopy(
                f"another deskbot is driving these servos: {copy.name}. To share its head, "
                f"use Head.connect() in place of Head(...). Or stop it with `{copy.line_to_stop}`."
            ) from error

    def _refuse_forked_child(self) -> None:
        if self._owner_pid not in (None, os.getpid()):
            raise DeskbotError(
                "this is a forked child process, and the thread that moves the head stayed in its "
                "parent. Send your poses to the parent, or open the Head in the child alone."
            )
