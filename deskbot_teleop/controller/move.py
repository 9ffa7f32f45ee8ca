"""Who gives a command, and what they get back to follow it by."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum

from ..errors import Cancelled, DeskbotError


class Rank(IntEnum):
    """Whose commands come first. `drivers.py` has the rule."""

    BACKGROUND = 0  # a program that gives way to other programs
    PROGRAM = 1
    PERSON = 2


@dataclass(frozen=True, eq=False)
class Source:
    """Where commands come from."""

    name: str  # as the owner would give it, such as "glance.py"
    rank: Rank = Rank.PROGRAM
    pid: int | None = None  # of a program on the socket

    @property
    def is_person(self) -> bool:
        return self.rank is Rank.PERSON

    @property
    def subject(self) -> str:
        """Its name at the start of a sentence."""
        if self.is_person:
            return f"The {self.name}"
        return self.name.capitalize() if self.name.startswith(("a ", "the ")) else self.name

    @property
    def name_in_replies(self) -> str:
        """The socket names a program by its process id, by which a script can find it."""
        return f"program {self.pid}" if self.pid else self.name


KEYBOARD = Source("keyboard", Rank.PERSON)


class Outcome(StrEnum):
    """How a Move ended."""

    ARRIVED = "arrived"
    SUPERSEDED = "superseded"  # by another movement, or by parking
    STOPPED = "stopped"  # by a stop, a release, a failure, or a way that is blocked


@dataclass(eq=False)
class Move:
    """One movement, from the moment that it is asked for. Its `outcome` is None until it has ended.

    While it is still being prepared, as while its file is read, it is *pending*.
    Only the controller ends it. The `cause` of a stop is set if the caller should hear of it.
    """

    by: Source
    outcome: Outcome | None = None
    cause: DeskbotError | None = None

    @property
    def arrived(self) -> bool:
        return self.outcome is Outcome.ARRIVED

    def end(self, outcome: Outcome, cause: DeskbotError | None = None) -> None:
        """Give the move its outcome, unless it has one already."""
        if not self.outcome:
            # The cause is set first, since other threads read the outcome without the lock.
            self.cause = cause
            self.outcome = outcome

    def check_wanted(self) -> None:
        """Raise Cancelled if the move has ended. It is the `CheckWanted` of slow work."""
        if self.outcome:
            raise Cancelled(f"that motion was {self.outcome} while it was being read.")


@dataclass(eq=False)
class CancelToken:
    """Lets a stop cancel the later commands of a held key, button or stick, or a waiting line.

    Anyone's stop cancels every token, and a command that comes with a cancelled one is refused. So
    a key that stays down through a stop cannot start the head again.
    """

    by: Source
    is_cancelled: bool = False

    def check(self) -> None:
        """Raise Cancelled if there has been a stop since the token was taken."""
        if self.is_cancelled:
            raise Cancelled("a stop or a release overtook this command. Send it again if you like.")
