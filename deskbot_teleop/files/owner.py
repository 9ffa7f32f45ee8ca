"""Whose files these are. Under sudo they are still the user's, and so are the safe ranges."""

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
    """Where a file of settings is, or is to be made."""
    chosen = os.environ.get("XDG_CONFIG_HOME")
    own = user_path(chosen or "~/.config") / "deskbot" / name
    if os.path.lexists(own) or not (user := _behind_sudo()):
        return own
    theirs = user.home / ".config/deskbot" / name
    return own if chosen and not os.path.lexists(theirs) else theirs


def home_behind_sudo() -> Path | None:
    """The home folder of the user who ran sudo, or None if nobody did."""
    user = _behind_sudo()
    return user.home if user else None


def hand_over(path: Path, replacing: Path | None = None) -> None:
    """Give what root has just made to the owner of what it replaces, or to the user behind sudo.

    The latter only inside a folder of theirs, so that root's own files stay root's.
    """
    if not _is_root():
        return
    with suppress(OSError):  # some file systems have no owners
        if replacing and replacing.exists():
            os.lchown(path, replacing.stat().st_uid, replacing.stat().st_gid)
        elif (user := _behind_sudo()) and path.parent.stat().st_uid == user.uid:
            os.lchown(path, user.uid, user.gid)


def _is_root() -> bool:
    return os.name == "posix" and os.geteuid() == 0


def _behind_sudo() -> _User | None:
    if not (_is_root() and (name := os.environ.get("SUDO_USER"))):
        return None
    import pwd

    try:
        entry = pwd.getpwnam(name)
    except KeyError:
        return None
    return _User(entry.pw_uid, entry.pw_gid, Path(entry.pw_dir))
