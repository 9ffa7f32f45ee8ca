"""The failures that a user can cause or cure."""

from enum import StrEnum


class DeskbotError(Exception):
    """An expected failure. Its message names the cause and the cure."""


class BadValue(DeskbotError, ValueError):
    """An argument that means nothing, such as NaN or an eye that is not square to the ear."""


class OutputError(DeskbotError):
    """The pulses cannot be sent, or have been switched off from outside."""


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
    """A stop, or a later order, came while this order was being prepared or this key was held."""


class Limit(StrEnum):
    """What can stand in a pose's way."""

    REACH = "reach"
    BASE = "base"
    KNEE = "knee"
    RANGE = "range"
    LEAN = "lean"
    SINGULARITY = "singularity"


class UnreachablePose(DeskbotError):
    """A pose that the robot cannot or may not take.

    `limit` is the check that refused it, and `servo` the servo concerned, if there is one.
    """

    def __init__(self, message: str, limit: Limit = Limit.REACH, servo: str | None = None) -> None:
        super().__init__(message)
        self.limit = limit
        self.servo = servo
