"""What the log says of the pose controller's commands. Call it under the runner's lock."""

import os
from typing import NamedTuple

from ..log.journal import Journal
from .move import Move, Outcome, Source


class _Playing(NamedTuple):
    move: Move
    name: str


class CommandLog:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._playing: _Playing | None = None

    def did(self, by: Source, deed: str) -> None:
        """Log a deed such as "stopped the head"."""
        self._journal.note(f"{by.subject} {deed}.")

    def began_playing(self, move: Move, motion: str) -> None:
        """Log a gesture or a motion file by its name, and watch for how it ends."""
        self.notice_ending()
        self._playing = _Playing(move, os.path.basename(motion))
        self.did(move.by, f"played {self._playing.name}")

    def notice_ending(self) -> None:
        """Once the watched motion has ended, forget it, and log it only if it was cut short."""
        if not (self._playing and self._playing.move.outcome):
            return
        move, name = self._playing
        self._playing = None
        if move.outcome is not Outcome.ARRIVED:
            self._journal.note(f"{move.by.subject}'s {name} was {move.outcome} before its end.")
