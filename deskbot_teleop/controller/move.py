"""Who gives a command, and what they get back to follow it by."""

from dataclasses import dataclass
from enum import StrEnum

from ..errors import Cancelled, DeskbotError


@dataclass(frozen=True, eq=False)
class Source:
    """Where commands come from. The screen shows its name while it drives."""

    name: str
    is_person: bool = False


KEYBOARD = Source("keyboard", is_person=True)


class Outcome(StrEnum):
    """How a Move ended."""

    ARRIVED = "arrived"
    SUPERSEDED = "superseded"  # by another movement, or by parking
    STOPPED = "stopped"  # by a stop, a release, a failure, or a way that is blocked


@dataclass(eq=False)
class Move:
    """One movement, from the moment that it is asked for. Its `outcome` is None until it has ended.

    While it is still being prepared, as while its file is read, it is called an *order*.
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

    def check_wanted(self, *_progress: object) -> None:
        """Raise Cancelled if the move has ended. Slow work takes this as its progress callback."""
        if self.outcome:
            raise Cancelled(f"that motion was {self.outcome} while it was being read.")


@dataclass(eq=False)
class Grip:
    """Stands for a key, a mouse button or a stick that is held, or for a line that is waiting.

    Anyone's stop breaks every grip, and a command that comes with a broken one is refused. So a
    key that stays down through a stop cannot start the head again.
    """

    by: Source
    is_broken: bool = False

    def check(self) -> None:
        """Raise Cancelled if there has been a stop since the grip was taken."""
        if self.is_broken:
            raise Cancelled("a stop or a release overtook this command. Send it again if you like.")
