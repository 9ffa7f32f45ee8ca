"""`Head.connect()`: a Head's methods, carried out by the deskbot that is running."""

import os
import warnings
from functools import cached_property
from typing import Self

from ..errors import DeskbotError, Limit, UnreachablePose
from ..kinematics.pose import Pose, finite, require_pose
from ..robot.robot import Robot
from ..timing import require_seconds
from .client import Connection, Reply, play_line


class RemoteHead:
    """A head that `deskbot serve` or the teleop is running. Get one from `Head.connect()`.

    Start `deskbot serve --dry-run`, and then run:

        from deskbot_teleop import Head, Pose

        with Head.connect() as head:
            head.move_to(Pose.from_angles(rotate=20, tilt=10, height=head.pose.height))
            head.look_at(300, 100, 80)
            head.play("nod")

    It is like Head, but closing it leaves the head running, and `play` adds the gesture to wherever
    the head is looking. While a person or another program has the head, a move returns False.

    Connecting raises DeskbotError if nothing is listening. So does any later call, if the listener
    has ended or the connection is closed. Any thread may call any method.
    """

    def __init__(self, background: bool = False) -> None:
        self._connection = Connection(background)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect. A move that is under way goes on, and the servos stay powered."""
        self._connection.close()

    @cached_property
    def robot(self) -> Robot:
        """The robot, from the file that the running deskbot uses. It is read once, on first use."""
        path = self._ask("status")["robot_file"]
        return Robot.load(path) if path else Robot.default()

    @property
    def pose(self) -> Pose:
        """The pose last sent to the servos, which themselves report nothing."""
        top = self.robot.top
        coordinates = self._ask("status")["pose"]
        return top.actual_pose(Pose.from_angles(**coordinates))

    def move_to(
        self, pose: Pose, wait: bool = True, clamp: bool = False, seconds: float = 0
    ) -> bool:
        """Head for a pose, from whatever is under way.

        Args:
            pose: Where to go.
            wait: Whether to return only once the move has ended.
            clamp: Whether to go as far as is allowed toward a pose that is out of reach.
            seconds: How long to take, from 0 to 60. It takes longer if the limits need it.

        Returns:
            True on arrival. False if it did not wait, if it was stopped or superseded first, or if
            someone else has the head.

        Raises:
            UnreachablePose: The pose is not allowed, and `clamp` is false. Nothing changes.
            DeskbotError: An argument is wrong, or the servos are released.
        """
        require_pose(pose)
        if not clamp:
            # `inverse` raises here if the pose is out of reach. The listener is not asked to refuse
            # it, since rounding can put the coordinates of a pose at a limit just past that limit.
            self.robot.inverse(pose)
        coordinates = self.robot.top.coordinates(pose)
        settings = " ".join(f"{name}={value}" for name, value in coordinates.items())
        return self._move(f"pose {settings}{_seconds_option(seconds)}", wait)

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
        `x` ahead, `y` to the robot's left, and `z` up. Each has to be a finite number. The other
        arguments, the result and the errors are those of `move_to`.
        """
        x, y, z = finite("x", x), finite("y", y), finite("z", z)
        return self._move(f"look {x} {y} {z} clamp={bool(clamp):d}{_seconds_option(seconds)}", wait)

    def play(self, motion: str | os.PathLike[str], speed: float = 1, wait: bool = True) -> bool:
        """Add a gesture to wherever the head is looking, with a warning if it has to be slowed.

        Args:
            motion: A gesture's name, such as "nod", or the path of a motion file.
            speed: How many times as fast as written to play it.
            wait: Whether to return only once it has ended.

        Returns:
            True if it played to its end, and otherwise False, as for `move_to`.

        Raises:
            DeskbotError: The motion cannot be read, the speed is wrong, or the servos are released.
        """
        return self._move(play_line(os.fspath(motion), speed), wait)

    def stop(self) -> None:
        """Brake and hold, and return once the head is at rest or someone has moved it again."""
        self._connection.follow(self._ask("stop"))

    def release(self) -> None:
        """Switch the pulses off, so that the servos go limp. Moves are refused until `power`.

        Returns once the pulses have ended. Raises DeskbotError if the output fails.
        """
        self._switch("release")

    def power(self) -> None:
        """Power the servos again after a release or a failure, and let programs in after a hold.

        Returns once they are powered. Raises DeskbotError if they cannot be.
        """
        self._switch("power")

    def _switch(self, line: str) -> None:
        """Send `release` or `power`, and wait until it has taken effect."""
        reply = self._connection.follow(self._ask(line))
        if reply["move"] == "stopped":
            raise DeskbotError(reply["error"])

    def _move(self, line: str, wait: bool) -> bool:
        """Send a line that moves the head, and return whether we saw it arrive."""
        reply = self._ask(line, may_be_busy=True)
        for warning in reply.get("warnings", ()):
            warnings.warn(warning, stacklevel=3)  # The third level up is the user's own call.
        if not wait:
            return False
        return bool(self._connection.follow(reply)["ok"])

    def _ask(self, line: str, may_be_busy: bool = False) -> Reply:
        """The reply to a line. A refusal raises, unless it says "busy" and that is expected."""
        reply = self._connection.ask(line)
        if "limit" in reply:
            raise UnreachablePose(reply["error"], Limit(reply["limit"]), reply["servo"])
        if reply["ok"] or (may_be_busy and "busy" in reply):
            return reply
        raise DeskbotError(reply["error"])


def _seconds_option(seconds: float) -> str:
    """The `seconds=` that ends a line. It is left out for 0, since an older `serve` lacks it."""
    require_seconds(seconds)
    return f" seconds={float(seconds)}" if seconds else ""
