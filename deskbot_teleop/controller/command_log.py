"""What the log says of the pose controller's commands. Call it under the runner's lock."""

import os
from typing import NamedTuple

from ..log.journal import Journal
from .move import Move, Outcome, Source


class _Playing(NamedTuple):
    move: Move
    motion: str  # a gesture's name, or a file's path


class CommandLog:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._playing: _Playing | None = None

    def did(self, by: Source, deed: str) -> None:
        """Log a deed such as "stopped the head"."""
        self._journal.note(f"{by.subject} {deed}.", is_programs=not by.is_person)

    def began_playing(self, move: Move, motion: str) -> None:
        """Log a gesture or a motion file by its name, and watch for how it ends."""
        self.notice_ending()
        self._playing = _Playing(move, motion)
        self._note_motion(move.by, " played ", motion, ".")

    def notice_ending(self) -> None:
        """Once the watched motion has ended, forget it, and log it only if it was cut short."""
        if not (self._playing and self._playing.move.outcome):
            return
        move, motion = self._playing
        self._playing = None
        if move.outcome is not Outcome.ARRIVED:
            ending = f" was {move.outcome} before its end."
            self._note_motion(move.by, "'s ", motion, ending)

    def _note_motion(self, by: Source, before: str, motion: str, ending: str) -> None:
        """Log a sentence with the motion's name in the middle.

        A program may make up a new file for each play, so all files count as repeats of each other.
        """
        folder, name = os.path.split(motion)
        kind = "a file" if folder else name
        opening = by.subject + before
        sentence = opening + name + ending
        self._journal.note(sentence, opening + kind + ending, is_programs=not by.is_person)
