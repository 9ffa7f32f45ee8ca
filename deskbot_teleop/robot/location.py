"""Finding the robot file, and reading its text."""

import os
from pathlib import Path

from ..errors import DeskbotError
from ..files.owner import settings_file
from ..files.text import is_stream, read_text, user_path


class RobotFile:
    """The robot file: the one that is `given`, or else in $DESKBOT_CONFIG, or else the usual one.

    A command makes one, and may read it as often as it likes. An ordinary file is read afresh
    each time, since it may have been edited. A pipe, as in `--config <(…)`, can be read only once,
    so what it gave is kept.
    """

    def __init__(self, given: Path | None = None) -> None:
        named = given or os.environ.get("DESKBOT_CONFIG")
        self.path = user_path(named) if named else settings_file("robot.toml")
        self._is_named = bool(named)
        self._piped: str | DeskbotError | None = None

    @property
    def source(self) -> str:
        """Its path, or "" if there is no file. One that the user has named always counts."""
        return str(self.path) if self._is_named or os.path.lexists(self.path) else ""

    def read(self) -> str | None:
        """Its text, or None if there is no file. Raises DeskbotError if it cannot be read."""
        if not self.source:
            return None
        if not is_stream(self.path):
            return read_text(self.path, megabytes=1)
        if self._piped is None:
            try:
                self._piped = read_text(self.path, megabytes=1)
            except DeskbotError as error:
                self._piped = error
        if isinstance(self._piped, DeskbotError):
            raise self._piped
        return self._piped
