"""Playing the motion that is being edited, once or over and over."""

from typing import NamedTuple

from ...controller.move import KEYBOARD, Move
from ...controller.pose import PoseController
from ...playback.preview import Preview


class _Lap(NamedTuple):
    move: Move
    preview: Preview
    # A loop's next lap is pending from the start, so that a stop between two laps cancels it.
    next_move: Move | None


class Player:
    def __init__(self, controller: PoseController) -> None:
        self._controller = controller
        self._lap: _Lap | None = None

    @property
    def playhead(self) -> float | None:
        """The written time that the playing has reached, or None if nothing is playing."""
        return self._lap.preview.playhead if self._lap else None

    @property
    def is_playing(self) -> bool:
        return self._lap is not None

    def play(self, pending: Move, preview: Preview, loop: bool) -> None:
        self._controller.begin_motion(pending, lambda _: preview.motion)
        next_move = self._controller.pending_move(KEYBOARD) if loop else None
        self._lap = _Lap(pending, preview, next_move)

    def stop(self) -> None:
        if self._lap:
            self._lap = None
            self._controller.stop(KEYBOARD)

    def advance(self) -> None:
        """Once a lap has ended, forget it, and begin any next one that is still wanted."""
        lap = self._lap
        if not (lap and lap.move.outcome):
            return
        self._lap = None
        if lap.next_move and lap.move.arrived:
            self.play(lap.next_move, lap.preview, loop=True)
        elif lap.next_move:
            self._controller.withdraw(lap.next_move)
