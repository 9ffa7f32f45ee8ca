"""Saving each edit in the background, and keeping the work elsewhere if that cannot be done."""

from collections.abc import Callable
from pathlib import Path

from ...errors import DeskbotError
from ...log.journal import Journal
from ...playback.edited_file import EditedFile, write_rescue_file
from ...playback.editing import Editing
from ..page import Page


class Saver:
    """Saves the `editing`'s newest timeline. `tell` is given the news of a backup, once.

    `why_unsaved` is why the last try failed, or "".
    """

    def __init__(
        self, page: Page, file: EditedFile, editing: Editing, tell: Callable[[str], None]
    ) -> None:
        self.file = file
        self.why_unsaved = ""
        self._page = page
        self._editing = editing
        self._tell = tell
        self._has_named_backup = False

    def save_soon(self) -> None:
        self._page.in_background(self._save, self._report, queue="save")

    def save_or_rescue(self, folder: Path, journal: Journal) -> list[str]:
        """Try a last time to save, or else keep the work in `folder`. Returns lines to print.

        Raises DeskbotError if it could be saved nowhere.
        """
        self.why_unsaved = self._save()
        lines = [f"The original is kept as {self.file.backup}"] if self.file.backup else []
        if not self.why_unsaved:
            return lines
        lines.append(f"Not saved: {self.why_unsaved}")
        try:
            path = write_rescue_file(self._editing.timeline, folder, original=self.file.path)
            lines.append(f"Your version is in {path}")
        except DeskbotError as error:
            lines.append(str(error))
            raise DeskbotError(" ".join(lines)) from error
        finally:
            journal.warn(" ".join(lines))  # If the link has dropped, nobody sees these lines.
        return lines

    def _save(self) -> str:
        """Save, and return why that failed, if it did."""
        try:
            self.file.save(self._editing.timeline)
        except DeskbotError as error:
            return str(error)
        return ""

    def _report(self, why_unsaved: str) -> None:
        self.why_unsaved = why_unsaved
        if self.file.backup and not self._has_named_backup:
            self._has_named_backup = True
            self._tell(f"The original is kept as {self.file.backup.name}.")
