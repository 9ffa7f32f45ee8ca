"""Who may move the head, and who may power it. Every such question is answered here.

Whoever last moved the gaze is the *driver*. There are three ranks: people, programs, and programs
in the background. One rule holds between any two of them:

    The higher takes over at once, and keeps the lower out until 2 s after its movement ends.
    The lower may not interrupt its gesture, or undo its hold or release.

A program that drives has a *lease* on the gaze, which keeps programs of its own rank out. Each
target renews the lease for half a second. A hold keeps every program out until `let_programs_in`.

Rank never stands in the way of safety: anyone may stop, hold or release, without asking here.
"""

from ..errors import Outranked
from ..timing import PERIOD
from .move import Move, Outcome, Rank, Source

_RANK_HOLDS_FOR = 2.0  # seconds after its movement has ended
_LEASE = 0.5  # seconds after its last target
_FORGOTTEN_AFTER = 5.0  # seconds of stillness, after which the same driver is logged again

# A source of each rank, as a refusal names it, and then all those whom it keeps out.
_NAME_OF_RANK = {Rank.PERSON: "a person", Rank.PROGRAM: "another program"}
_KEPT_OUT = {Rank.PERSON: "Programs", Rank.PROGRAM: "Background programs"}


class Drivers:
    """Each `require_` method raises Outranked, with the reason, if the source has to wait."""

    def __init__(self) -> None:
        self.driver: Source | None = None  # whoever has the gaze, or is still moving it
        self.is_reserved = False  # for a person who is editing a motion
        self._last_driver: Source | None = None  # Its rank holds even after it has disconnected.
        self._announced_name = ""  # see `is_new_driver`
        self._still_seconds = 0.0  # since the last driver's movement ended
        self._silent_seconds = 0.0  # since its last command
        self._lease: Move | None = None  # see `lease_of_another`
        # Each of these is the highest rank that has done so since the last `let_programs_in`.
        self._released_by: Rank | None = None
        self._held_by: Rank | None = None

    @property
    def programs_kept_out(self) -> bool:
        """Whether the head is on hold."""
        return self._held_by is not None

    def require_power(self, source: Source) -> None:
        """Nobody may undo the hold or release of a higher rank."""
        self._refuse_if_person_stopped(source)
        if source.rank is Rank.BACKGROUND and self._held_by is Rank.PROGRAM:
            raise Outranked("another program has put the head on hold. Wait for its `power`.")
        if source.rank is Rank.BACKGROUND and self._released_by is Rank.PROGRAM:
            raise Outranked("another program has released the servos. Wait for its `power`.")

    def require_gesture(self, source: Source, gesturer: Source | None) -> None:
        """A gesture may be added to the gaze of an equal, and may end an equal's gesture."""
        self._require_movement(source)
        if gesturer and gesturer.rank > source.rank:
            whose = _NAME_OF_RANK[gesturer.rank]
            raise Outranked(f"{whose}'s gesture is playing. Send yours when it has ended.")

    def require_gaze(self, source: Source) -> None:
        """To move the gaze, a program must also wait until no equal has a lease."""
        self._require_movement(source)
        holder = self._leaseholder()
        if holder and holder is not source and holder.rank is source.rank:
            raise Outranked(
                f"{holder.name_in_replies} is driving. It keeps the gaze until it disconnects, "
                f"or sends no target for {_LEASE:g} s."
            )

    def is_driving(self, source: Source) -> bool:
        return self.driver is source

    def is_new_driver(self, source: Source) -> bool:
        """Whether to log that this source is driving: the driver has changed, or was long still.

        Sources are compared by name, since a program may connect afresh for each target.
        """
        return source.name != self._announced_name or self._still_seconds > _FORGOTTEN_AFTER

    def lease_of_another(self, source: Source) -> Move:
        """A Move that arrives once no other program has a lease, for a stop to wait for.

        It is superseded if that program renews its lease first.
        """
        holder = self._leaseholder()
        if holder is None or holder is source:
            return Move(source, Outcome.ARRIVED)
        if self._lease is None:
            self._lease = Move(holder)
        return self._lease

    def take(self, source: Source) -> None:
        """Make this source the driver, since it has just moved the gaze."""
        self._end_lease(Outcome.SUPERSEDED if source is self.driver else Outcome.ARRIVED)
        self.driver = source
        self._last_driver = source
        self._announced_name = source.name
        self._still_seconds = 0.0
        self._silent_seconds = 0.0

    def leave(self, source: Source) -> None:
        """Free the gaze at once for this source's equals, if it has the gaze."""
        if self.driver is source:
            self.driver = None
            self._end_lease(Outcome.ARRIVED)

    def yield_to_all_ranks(self, source: Source) -> None:
        """Free the gaze at once for lower ranks too."""
        self.leave(source)
        if self._last_driver is source:
            self._last_driver = None

    def hold(self, source: Source) -> None:
        """Note that this source has put the head on hold, so that no lower rank can undo that."""
        self._held_by = _higher(source.rank, self._held_by)

    def release(self, source: Source) -> None:
        """Note that this source has released the servos, so that no lower rank can undo that."""
        self._released_by = _higher(source.rank, self._released_by)

    def let_programs_in(self) -> None:
        self._released_by = None
        self._held_by = None
        self._announced_name = ""  # The next driver is logged, even if it is the same one.

    def advance(self, moving: bool) -> None:
        """Count one frame, in which the gaze or a stick was `moving` the head or not."""
        self._silent_seconds += PERIOD
        if moving and self._rank_holds():
            self._still_seconds = 0.0
        else:
            self._still_seconds += PERIOD
        if self.driver is None or self._leaseholder():
            return
        self._end_lease(Outcome.ARRIVED)
        # A person stays the driver while their rank holds, and a program until its move ends.
        is_still_driver = self._rank_holds() if self.driver.is_person else moving
        if not is_still_driver:
            self.driver = None

    def _require_movement(self, source: Source) -> None:
        """Raise Outranked if the source may not move the head at all, by gaze or by gesture."""
        self._refuse_if_person_stopped(source)
        if source.is_person:
            return
        if self.is_reserved:
            raise Outranked(
                "a person is editing a motion. Programs get the head back when the editor closes."
            )
        if self.programs_kept_out:
            raise Outranked("the head is on hold. `power`, Enter or Start lets programs back in.")
        last = self._last_driver
        if last and last.rank > source.rank and self._rank_holds():
            raise Outranked(
                f"{_NAME_OF_RANK[last.rank]} is driving. "
                f"{_KEPT_OUT[last.rank]} get the head back {_RANK_HOLDS_FOR:g} s afterwards."
            )

    def _refuse_if_person_stopped(self, source: Source) -> None:
        if self._released_by is Rank.PERSON and not source.is_person:
            raise Outranked("a person has released the servos. Enter or Start powers them again.")
        if self._held_by is Rank.PERSON and not source.is_person:
            raise Outranked("a person has stopped the head. Enter or Start lets programs back in.")

    def _rank_holds(self) -> bool:
        """Whether the last driver still keeps lower ranks out."""
        return self._still_seconds <= _RANK_HOLDS_FOR

    def _leaseholder(self) -> Source | None:
        """The program that has a lease on the gaze, if there is one."""
        if self.driver and not self.driver.is_person and self._silent_seconds <= _LEASE:
            return self.driver
        return None

    def _end_lease(self, outcome: Outcome) -> None:
        if self._lease:
            self._lease.end(outcome)
            self._lease = None


def _higher(rank: Rank, other: Rank | None) -> Rank:
    return rank if other is None else max(rank, other)
