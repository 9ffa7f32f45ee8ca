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
    """Like Head, but closing it leaves the head running, and `play` rides on the present gaze.

    While a person or another program has the head, a move returns False.
    """

    def __init__(self) -> None:
        self._connection = Connection()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    @cached_property
    def robot(self) -> Robot:
        """From the robot file that the running deskbot uses."""
        path = self._ask("status")["robot_file"]
        return Robot.load(path) if path else Robot.default()

    @property
    def pose(self) -> Pose:
        return self.robot.top.taken(Pose.from_angles(**self._ask("status")["pose"]))

    def move_to(
        self, pose: Pose, wait: bool = True, clamp: bool = False, seconds: float = 0
    ) -> bool:
        require_pose(pose)
        if not clamp:  # here, since the figures' rounding could refuse a pose that is at a limit
            self.robot.inverse(pose)
        figures = " ".join(f"{name}={value}" for name, value in self.robot.figures(pose).items())
        return self._move(f"pose {figures}{_timing(seconds)}", wait)

    def look_at(
        self,
        x: float,
        y: float,
        z: float,
        wait: bool = True,
        clamp: bool = False,
        seconds: float = 0,
    ) -> bool:
        x, y, z = map(finite, "xyz", (x, y, z))
        return self._move(f"look {x} {y} {z} clamp={bool(clamp):d}{_timing(seconds)}", wait)

    def play(self, motion: str | os.PathLike[str], speed: float = 1, wait: bool = True) -> bool:
        return self._move(play_line(os.fspath(motion), speed), wait)

    def stop(self) -> None:
        self._connection.follow(self._ask("stop"))

    def release(self) -> None:
        self._switch("release")

    def power(self) -> None:
        self._switch("power")

    def _switch(self, line: str) -> None:
        if (reply := self._connection.follow(self._ask(line)))["move"] == "stopped":
            raise DeskbotError(reply["error"])

    def _move(self, line: str, wait: bool) -> bool:
        reply = self._ask(line, may_be_busy=True)
        for remark in reply.get("warnings", ()):
            warnings.warn(remark, stacklevel=3)
        return bool(wait and self._connection.follow(reply)["ok"])

    def _ask(self, line: str, may_be_busy: bool = False) -> Reply:
        reply = self._connection.ask(line)
        if "limit" in reply:
            raise UnreachablePose(reply["error"], Limit(reply["limit"]), reply["servo"])
        if not (reply["ok"] or (may_be_busy and "busy" in reply)):
            raise DeskbotError(reply["error"])
        return reply


def _timing(seconds: float) -> str:
    """The end of a line. It is left out if it can be, since `serve` may be an older release."""
    require_seconds(seconds)
    return f" seconds={float(seconds)}" if seconds else ""
