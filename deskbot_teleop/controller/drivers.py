"""Who may move the head. A person outranks every program, and programs take turns.

Whoever last moved the gaze is the *driver*. A person keeps programs out until a little after their
movement ends. A program keeps other programs from the gaze while it goes on sending targets. A
hold, or a person's release, keeps programs out until `let_programs_in`.
"""

from ..errors import Outranked
from ..timing import PERIOD
from .move import Move, Outcome, Source

_PERSON_KEEPS = 2.0  # seconds after their movement has ended
_PROGRAM_KEEPS = 0.5  # seconds after its last target


class Drivers:
    """Each `require_` method raises Outranked, with the reason, if the source has to wait."""

    def __init__(self) -> None:
        self.driver: Source | None = None  # whoever has the gaze, or is still moving it
        self.is_reserved = False  # for a person who is editing a motion
        self._quiet_seconds = 0.0  # since a program's last target, or a person's last movement
        self._turn: Move | None = None  # see `turn_of_another`
        self._released_by_person = False
        self._held_by_person = False
        self._held_by_program = False

    @property
    def programs_kept_out(self) -> bool:
        """Whether the head is on hold."""
        return self._held_by_person or self._held_by_program

    def require_power(self, source: Source) -> None:
        """A program may undo a program's hold or release, but never a person's."""
        if source.is_person:
            return
        if self._released_by_person:
            raise Outranked("a person has released the servos. Enter or Start powers them again.")
        if self._held_by_person:
            raise Outranked("a person has stopped the head. Enter or Start lets programs back in.")

    def require_gesture(self, source: Source) -> None:
        """A program may add a gesture to another program's gaze, but not to a person's."""
        self.require_power(source)
        if source.is_person:
            return
        if self.is_reserved:
            raise Outranked("a person is editing a motion. Programs get the head back afterwards.")
        if self._held_by_program:
            raise Outranked("the head is on hold. `power`, Enter or Start lets programs back in.")
        if self.driver and self.driver.is_person:
            raise Outranked(
                f"a person is driving. Programs get the head back {_PERSON_KEEPS:g} s afterwards."
            )

    def require_gaze(self, source: Source) -> None:
        """To move the gaze, a program must also wait for any other program's turn to end."""
        self.require_gesture(source)
        keeper = self._keeper()
        if keeper and keeper is not source and not source.is_person:
            raise Outranked(
                f"{keeper.name} is driving. It keeps the gaze until it disconnects, or sends no "
                f"target for {_PROGRAM_KEEPS:g} s."
            )

    def turn_of_another(self, source: Source) -> Move:
        """The turn of any other program that keeps the gaze, which a stop has to wait out.

        The turn arrives once that program has lost the gaze, or at once if there is no such
        program. It is superseded if the program sends another target first.
        """
        keeper = self._keeper()
        if keeper is None or keeper is source:
            return Move(source, Outcome.ARRIVED)
        if self._turn is None:
            self._turn = Move(keeper)
        return self._turn

    def take(self, source: Source) -> None:
        """Make this source the driver, since it has just moved the gaze."""
        self._end_turn(Outcome.SUPERSEDED if source is self.driver else Outcome.ARRIVED)
        self.driver = source
        self._quiet_seconds = 0.0

    def leave(self, source: Source) -> None:
        """Free the gaze at once, if this source has it."""
        if self.driver is source:
            self.driver = None
            self._end_turn(Outcome.ARRIVED)

    def hold(self, source: Source) -> None:
        """Keep programs out. Only a person can undo a person's hold."""
        if source.is_person:
            self._held_by_person = True
        else:
            self._held_by_program = True

    def release(self, source: Source) -> None:
        """Note who released the servos, since a program may not undo a person's release."""
        if source.is_person:
            self._released_by_person = True

    def let_programs_in(self) -> None:
        self._released_by_person = False
        self._held_by_person = False
        self._held_by_program = False

    def advance(self, moving: bool) -> None:
        """Count one frame, in which the gaze or a stick was `moving` the head or not."""
        if self.driver is None:
            return
        if moving and self.driver.is_person:
            self._quiet_seconds = 0.0
        else:
            self._quiet_seconds += PERIOD
        keeps_for = _PERSON_KEEPS if self.driver.is_person else _PROGRAM_KEEPS
        if self._quiet_seconds > keeps_for:
            self._end_turn(Outcome.ARRIVED)
            if not moving:
                self.driver = None

    def _keeper(self) -> Source | None:
        """The program that keeps the gaze from the others, if there is one."""
        if self.driver and not self.driver.is_person and self._quiet_seconds <= _PROGRAM_KEEPS:
            return self.driver
        return None

    def _end_turn(self, outcome: Outcome) -> None:
        if self._turn:
            self._turn.end(outcome)
            self._turn = None
