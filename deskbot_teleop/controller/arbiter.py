"""The arbiter, which keeps all that is moving the head, and applies `table.py` to it.

It has no I/O and no clock. A command calls `apply` with its event, and then adds its own movement.
In each frame, `advance` adds up the gaze, the stick and the gesture, and notes what has arrived.

A stop in mid-gesture leaves the head away from the gaze. That difference is the *frozen offset*.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakSet

from ..errors import DeskbotError
from ..kinematics.geometry import ServoAngles
from ..kinematics.pose import Coordinates, Pose
from ..outputs.base import Widths
from ..planning.gaze import Gaze, add_offsets, subtract_offsets
from ..planning.pose_jog import PoseJog
from ..robot.robot import Robot
from .move import CancelToken, Move, Outcome, Rank, Source
from .table import (
    BRAKE,
    END,
    FOLD,
    FREEZE,
    HALT,
    KEEP,
    LOWER,
    PEERS,
    REPLACE,
    STICK,
    TABLE,
    BrakingEffect,
    Effect,
    Event,
    GazeEffect,
    GestureEffect,
    OffsetEffect,
    PendingEffect,
    TokenEffect,
)

_RUNNER = Source("runner", Rank.BACKGROUND)  # It parks and releases, and anyone may take over.


class _Stick(NamedTuple):
    offset: Coordinates
    token: CancelToken
    is_held: bool = True  # False once its pad counts as put down


@dataclass
class _PlayingGesture:
    """A gesture that is playing.

    It ends once the head is at rest on the gaze again. A moving gaze may never let the head rest,
    so `gaze_has_moved` notes a glide that was under way at the start, or any later event that
    moved the gaze. The gesture then also ends when its `frames_to_return` have run out.
    """

    move: Move
    offsets: Iterator[Coordinates]  # one for each frame
    frames_to_return: int  # what the head needs after the last offset, to get back to the gaze
    gaze_has_moved: bool
    offset: Coordinates | None = None  # in the present frame, or None once `offsets` has run out

    def advance(self) -> Coordinates:
        """Take the next offset, and return how far it has moved from the last."""
        last = self.offset
        self.offset = next(self.offsets, None)
        return subtract_offsets(self.offset, last) if self.offset and last else {}


class Arbiter:
    """All that is moving the head, or is about to. It is the Mover that the runner drives."""

    def __init__(self, robot: Robot) -> None:
        self.gaze = Gaze(robot)
        self.jog = PoseJog(self.gaze)
        self._robot = robot
        self._head = self.gaze.head
        self._glide: Move | None = None  # or a playback
        self._glide_is_timed = False
        self._braking: Move | None = None  # what the last stop returned
        self._stick: _Stick | None = None
        self._gesture: _PlayingGesture | None = None
        self._has_frozen_offset = False
        self._pending_moves: list[Move] = []
        self._tokens: WeakSet[CancelToken] = WeakSet()

    # Applying the table

    def apply(
        self,
        event: Event,
        by: Source,
        pending: Move | None = None,
        cause: DeskbotError | None = None,
    ) -> None:
        """Do what the event's row says. A glide that it ends is told the `cause`.

        `pending` is the move that this event begins, if any. Later pending moves are left alone.
        """
        row = TABLE[event]
        is_stop = row.gaze in (BRAKE, HALT)
        outcome = Outcome.STOPPED if is_stop else Outcome.SUPERSEDED
        self._apply_to_frozen(row.frozen)
        self._apply_to_braking(row.braking, outcome, cause)
        self._apply_to_gaze(row.playback if self._head.playing else row.gaze, by, outcome, cause)
        self._apply_to_tokens(row.tokens)
        self._apply_to_stick(row.stick)
        self._apply_to_gesture(row.gesture, by, outcome)
        self._apply_to_pending(row.pending, by, outcome, pending)
        if row.gaze is BRAKE:
            self._head.stop()  # This comes last, since the steps above may give the head a goal.
        # Wherever the head stops becomes the gaze. With a frozen offset the gaze stays apart,
        # since a program's next target starts from there.
        if is_stop and not self._has_frozen_offset:
            self.gaze.follow_head()

    def _apply_to_frozen(self, effect: OffsetEffect) -> None:
        """Keep, drop or fold into the gaze the offset that a stop in mid-gesture left behind."""
        if self._has_frozen_offset and effect is not KEEP:
            self._has_frozen_offset = False
            if effect is FOLD:
                self.gaze.follow_head()

    def _apply_to_gaze(
        self, effect: GazeEffect, by: Source, outcome: Outcome, cause: DeskbotError | None
    ) -> None:
        """End any glide that the effect covers, and forget any jog if the gaze is taken over."""
        if effect is KEEP:
            return
        if self._gesture:
            self._gesture.gaze_has_moved = True
        if self._glide and _ends(effect, self._glide.by, by):
            self._glide.end(outcome, cause)
            self._glide = None
            if effect is not REPLACE:
                self.gaze.cut_glide_short()
        if effect in (REPLACE, BRAKE, HALT):
            self.jog.reset()

    def _apply_to_stick(self, effect: OffsetEffect) -> None:
        if self._stick and effect is not KEEP:
            if effect is FOLD:
                self.gaze.absorb(self._stick.offset)
            self._stick = None

    def _apply_to_gesture(self, effect: GestureEffect, by: Source, outcome: Outcome) -> None:
        if self._gesture and _ends(effect, self._gesture.move.by, by):
            self._gesture.move.end(outcome)
            self._gesture = None
            self._has_frozen_offset = effect is FREEZE

    def _apply_to_pending(
        self, effect: PendingEffect, by: Source, outcome: Outcome, carried_out: Move | None
    ) -> None:
        # The oldest pending move is first, so stopping at the one being carried out spares the
        # later ones.
        for pending in self._pending_moves:
            if pending is carried_out:
                self._pending_moves.remove(pending)
                break
            if _ends(effect, pending.by, by):
                pending.end(outcome)
        self._pending_moves = [pending for pending in self._pending_moves if not pending.outcome]

    def _apply_to_tokens(self, effect: TokenEffect) -> None:
        if effect is STICK and self._stick:
            self._stick.token.is_cancelled = True
        elif effect is END:
            for token in self._tokens:
                token.is_cancelled = True
            self._tokens.clear()

    def _apply_to_braking(
        self, effect: BrakingEffect, outcome: Outcome, cause: DeskbotError | None
    ) -> None:
        if self._braking and effect is END:
            self._braking.end(outcome, cause)
            self._braking = None

    # What a command adds, after its event

    def add_token(self, by: Source) -> CancelToken:
        token = CancelToken(by)
        self._tokens.add(token)
        return token

    def add_pending(self, pending: Move) -> None:
        self._pending_moves.append(pending)

    def withdraw(self, pending: Move) -> None:
        if pending in self._pending_moves:
            self._pending_moves.remove(pending)
            pending.end(Outcome.STOPPED)

    def add_glide(self, move: Move) -> None:
        """Have this Move report on the target or the playback that the gaze has just been given."""
        self._glide = move
        self._glide_is_timed = self.gaze.generator.frames_until_due > 0

    def add_braking(self, move: Move) -> None:
        self._braking = move

    def set_stick(self, offset: Coordinates, token: CancelToken) -> None:
        """Hold the head this far from the gaze. An empty offset lets go of the stick."""
        self._stick = _Stick(offset, token) if offset else None
        # The jog would take a head that is following the stick for one that is behind with its
        # steps, and drop the next press of a key.
        self.jog.forget_steps()

    def put_down_stick(self, token: CancelToken) -> None:
        """Keep the stick's offset, but let the stick count as neither driving nor in use."""
        if self._stick and self._stick.token is token:
            self._stick = self._stick._replace(is_held=False)

    def add_gesture(
        self, move: Move, offsets: Iterator[Coordinates], frames_to_return: int
    ) -> None:
        """Add one of these offsets to the gaze in each frame. The Move ends with the gesture."""
        # The head will be busy coming back from the gesture. The jog would take that for a backlog
        # of earlier steps, and drop the next press of a key.
        self.jog.forget_steps()
        is_gliding = self._glide is not None
        self._gesture = _PlayingGesture(move, offsets, frames_to_return, gaze_has_moved=is_gliding)

    # Looking

    @property
    def visible_gaze(self) -> Pose:
        """Where a person's next movement starts: the gaze, with any frozen offset added."""
        return self._head.target if self._has_frozen_offset else self.gaze.target

    @property
    def gesturer(self) -> Source | None:
        """Whose gesture is playing."""
        return self._gesture.move.by if self._gesture else None

    @property
    def is_driven(self) -> bool:
        """Whether the gaze or a stick is moving the head. A gesture is nobody's driving."""
        is_still = self.gaze.generator.at_rest if self._gesture else self.gaze.at_rest
        return self._holds_stick or not is_still

    @property
    def is_in_use(self) -> bool:
        """Whether something holds off the idle timer, even while the head is still."""
        return self._holds_stick or bool(self._gesture or self._pending_moves)

    @property
    def _holds_stick(self) -> bool:
        return self._stick is not None and self._stick.is_held

    # For the runner

    @property
    def angles(self) -> ServoAngles:
        return self._head.angles

    @property
    def widths(self) -> Widths:
        return self._head.widths

    @property
    def at_rest(self) -> bool:
        return self.gaze.at_rest and not self._gesture

    def advance(self) -> None:
        """Move on by one frame."""
        stick_offset = self._stick.offset if self._stick else {}
        if self._gesture:
            offset_change = self._gesture.advance()
            offset = add_offsets(stick_offset, self._gesture.offset or {})
            self.gaze.advance_displaced(offset, drift=offset_change)
        elif self._stick:
            self.gaze.advance_displaced(stick_offset, drift={})
        else:
            # With no offset left, the head returns to the gaze, unless a stop has frozen it apart.
            if not self._has_frozen_offset:
                self.gaze.rejoin()
            self.gaze.advance()
        self.jog.advance()
        if self._gesture and self._gesture.offset is None:
            self._end_gesture_if_back(self._gesture)
        self._notice_arrival()

    def _end_gesture_if_back(self, gesture: _PlayingGesture) -> None:
        """End the gesture once the head is at rest, or by a countdown if the gaze has moved."""
        gesture.frames_to_return -= 1
        has_run_out = gesture.gaze_has_moved and gesture.frames_to_return <= 0
        if self.gaze.at_rest or has_run_out:
            gesture.move.end(Outcome.STOPPED if self._head.blocked else Outcome.ARRIVED)
            self._gesture = None

    def _notice_arrival(self) -> None:
        """End the braking or the glide once all is still. A timed glide waits for no gesture."""
        if self._braking and self.at_rest:
            self._braking.end(Outcome.ARRIVED)
            self._braking = None
        if not self._glide:
            return
        generator = self.gaze.generator
        if generator.blocked:
            self._glide.end(Outcome.STOPPED, generator.blocked)
        elif self.at_rest or (self._glide_is_timed and generator.at_rest):
            self._glide.end(Outcome.ARRIVED)
        if self._glide.outcome:
            self._glide = None

    def go_home(self) -> None:
        self.apply(Event.PARK, _RUNNER)
        self.gaze.generator.go_to(self._robot.home)
        self.add_glide(Move(_RUNNER))

    def cancel(self, cause: DeskbotError | None) -> None:
        self.apply(Event.RELEASE, _RUNNER, cause=cause)

    def halt(self) -> None:
        self._head.halt()

    def resume(self, widths: Widths) -> None:
        self._head.resume(widths)


def _ends(effect: Effect, move_by: Source, by: Source) -> bool:
    """Whether the effect ends a move that one source began, when the event comes from `by`."""
    if effect is LOWER:
        return move_by.rank < by.rank
    if effect is PEERS:
        return move_by.rank <= by.rank
    return effect is not KEEP
