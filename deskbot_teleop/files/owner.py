"""Where a user's files are, and whose they are.

Under sudo, the home folder is root's. The robot file of the user who ran sudo still has to be
found, since it holds the servos' safe ranges, and whatever we write has to stay that user's.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .text import user_path


class _User(NamedTuple):
    uid: int
    gid: int
    home: Path


def settings_file(name: str) -> Path:
    """Where a file of settings, such as robot.toml, is or is to be made.

    Under sudo it is the user's, unless root has one, or XDG_CONFIG_HOME is set and the user has
    none.
    """
    chosen_folder = os.environ.get("XDG_CONFIG_HOME")
    own = user_path(chosen_folder or "~/.config") / "deskbot" / name
    if os.path.lexists(own):
        return own
    user = _sudo_user()
    if not user:
        return own
    theirs = user.home / ".config/deskbot" / name
    if chosen_folder and not os.path.lexists(theirs):
        return own
    return theirs


def state_file(name: str) -> Path:
    """Where a file that we keep for the user, such as the log, is. Under sudo it is theirs."""
    chosen_folder = os.environ.get("XDG_STATE_HOME")
    if chosen_folder:
        return user_path(chosen_folder) / "deskbot" / name
    home = home_behind_sudo() or user_path("~")
    return home / ".local/state/deskbot" / name


def home_behind_sudo() -> Path | None:
    """The home folder of the user who ran sudo, or None if nobody did."""
    user = _sudo_user()
    return user.home if user else None


def give_to_owner(path: Path, replacing: Path | None = None) -> None:
    """Give what root has just made to the owner of the file that it is `replacing`.

    If it replaces nothing, it goes to the user who ran sudo, but only inside a folder of theirs,
    so that root's own files stay root's.
    """
    if not _is_root():
        return
    with suppress(OSError):  # Some file systems have no owners.
        if replacing and replacing.exists():
            old = replacing.stat()
            os.lchown(path, old.st_uid, old.st_gid)
            return
        user = _sudo_user()
        if user and path.parent.stat().st_uid == user.uid:
            os.lchown(path, user.uid, user.gid)


def _is_root() -> bool:
    return os.name == "posix" and os.geteuid() == 0


def _sudo_user() -> _User | None:
    """The user who ran sudo, or None if nobody did."""
    name = os.environ.get("SUDO_USER")
    if not name or not _is_root():
        return None
    import pwd  # Windows has no such module.

    try:
        entry = pwd.getpwnam(name)
    except KeyError:
        return None
    return _User(entry.pw_uid, entry.pw_gid, Path(entry.pw_dir))
