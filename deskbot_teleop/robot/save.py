"""Writing calibration's results into the robot file."""

from pathlib import Path

from ..files.edit import Changes, edited, rewrite
from .file import parse_robot, robot_text


def save_robot(given: Path | None, changes: Changes) -> str:
    """Make the changes, unless the file would then be refused. Returns a line for the user."""
    path, text = robot_text(given)
    parse_robot(text, str(path))  # it may have been edited since it was first read
    text = edited(text, str(path), changes)
    parse_robot(text, f"nothing was saved, since with these changes {path} would be wrong")
    backup = rewrite(path, text, backup=True)
    return f"Saved in {path}." + (f" The old file is {backup.name}, beside it." if backup else "")
