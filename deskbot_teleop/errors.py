"""The failures that a user can cause or cure."""

from enum import StrEnum


class DeskbotError(Exception):
    """An expected failure. Its message names the cause and the cure.

    Catch it to handle whatever a user can put right, such as a bad robot file, a pose that is out
    of reach, or an output that has gone away.

    >>> from deskbot_teleop import DeskbotError, Head, Robot
    >>> head = Head(Robot.default(), output="mock")
    >>> try:
    ...     head.move_to(head.robot.home)
    ... except DeskbotError as error:
    ...     print(error)
    the servos are not running. Move the head inside a `with` block.
    """


class BadValue(DeskbotError, ValueError):
    """An argument that means nothing, such as NaN or an eye that is not square to the ear."""


class BadField(DeskbotError):
    """What was typed in the field of this name will not do."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class OutputError(DeskbotError):
    """The pulses cannot be sent, or have been switched off from outside."""


class NoThread(OutputError):
    """A thread cannot be started. An output that needs one has then failed, like any other."""

    def __init__(self) -> None:
        super().__init__(
            "the computer has no room for another thread. Close a program, and try again."
        )


class OutputAbsent(OutputError):
    """The output is not there, as at boot: pigpiod is not listening, or a device has no node."""


class SecondCopy(OutputError):
    """Another copy of the program is driving the same servos."""


class SwitchedOff(OutputError):
    """The output works, but its watchdog has fired or `deskbot release` has run."""


class Unpowered(OutputError):
    """A movement was asked for while the servos are released, failed or ending."""


class Outranked(DeskbotError):
    """A person, or another program, has the head."""


class Cancelled(Outranked):
    """A stop or a later move came while this move was being prepared, or this key was held."""


class Limit(StrEnum):
    """What can stand in a pose's way."""

    REACH = "reach"  # A leg is too short for the pose, or too long to fold into it.
    BASE = "base"  # A corner of the platform would be below the servo shafts.
    KNEE = "knee"  # A knee would be too nearly straight or folded.
    RANGE = "range"  # A servo would be outside its range.
    LEAN = "lean"  # The platform would lean further than the robot's limit.
    SINGULARITY = "singularity"  # The servos would lose control of the platform.


class UnreachablePose(DeskbotError):
    """A pose that the robot cannot or may not take.

    >>> from deskbot_teleop import Head, Pose, Robot, UnreachablePose
    >>> with Head(Robot.default(), output="mock") as head:
    ...     try:
    ...         head.move_to(Pose.from_angles(height=200))
    ...     except UnreachablePose as refusal:
    ...         print(refusal.limit, refusal.servo)
    reach leg0

    Attributes:
        limit: The check that refused it, which is also a string: "reach", "base", "knee", "range",
            "lean" or "singularity".
        servo: The name of the servo concerned, or None if there is no single one.
    """

    def __init__(self, message: str, limit: Limit = Limit.REACH, servo: str | None = None) -> None:
        super().__init__(message)
        self.limit = limit
        self.servo = servo
