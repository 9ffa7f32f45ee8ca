"""Who is at the other end of a connection, and what its owner would call it.

Only Linux tells us. Elsewhere every program is "a program".
"""

import os
import re
import socket
import struct
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..controller.move import Source

_UNKNOWN = "a program"
_LONGEST_NAME = 40  # characters
_INTERPRETER = re.compile(r"(python|pypy|node|ruby|perl|php|lua)[\d.]*|(ba|da|z|k|fi)?sh", re.I)
# The word after one of these is its value, as in `python -X dev` or `bash -euo pipefail`.
_FLAG_WITH_VALUE = re.compile(r"-W|-X|-[a-z]*o|--init-file|--rcfile")
_OURS = ("deskbot", "deskbot_teleop")
_OUR_COMMANDS = {"send": "deskbot send", "play": "the play command", "release": "deskbot release"}
_RELAYS = ("nc", "ncat", "socat")


class Peer(NamedTuple):
    """The ids of a connected process, its user and its group."""

    pid: int
    uid: int
    gid: int


def peer_of(connection: socket.socket) -> Peer | None:
    with suppress(OSError, AttributeError):
        layout = "iII"  # C's struct ucred holds a pid, a uid and a gid.
        size = struct.calcsize(layout)
        credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, size)
        return Peer(*struct.unpack(layout, credentials))
    return None


def source_for(peer: Peer | None) -> Source:
    """The program as the controller is to know it."""
    if peer is None:
        return Source(_UNKNOWN)
    return Source(_name_of(peer.pid)[:_LONGEST_NAME], pid=peer.pid)


def _name_of(pid: int) -> str:
    """The name of a process's script or program, for telling the user who has the head.

    A process that only passes lines on, as `send` and `nc` do, takes the name of the script that
    pipes into it, or else of the one that started it.
    """
    words = command_line(pid)
    if not words:
        return _UNKNOWN
    name = script_in(words) or os.path.basename(words[0])
    if name not in (*_OURS, *_RELAYS):
        return name
    parent = _parent_of(pid)
    for other_pid in (*_piping_into(pid, parent), parent):
        script = script_in(command_line(other_pid))
        if script:
            return script
    if name in _RELAYS:
        return name
    return next((_OUR_COMMANDS[word] for word in words if word in _OUR_COMMANDS), "deskbot")


def script_in(words: list[str]) -> str:
    """The script or module that a command line gives an interpreter, or "" if it gives none."""
    if not words or not _INTERPRETER.fullmatch(os.path.basename(words[0])):
        return ""
    arguments = iter(words[1:])
    for word in arguments:
        if word == "-" or re.fullmatch("-[a-zA-Z]*c", word):  # The code itself is given.
            return ""
        if _FLAG_WITH_VALUE.fullmatch(word):
            next(arguments, None)
        elif not word.startswith("-"):
            # A path such as /dev/stdin is no script's name.
            return "" if word.startswith("/dev/") else os.path.basename(word)
    return ""


def command_line(pid: int) -> list[str]:
    """A process's words. There are none once it has ended."""
    with suppress(OSError):
        words = Path(f"/proc/{pid}/cmdline").read_bytes().split(b"\0")
        return [word.decode(errors="replace") for word in words if word]
    return []


def _parent_of(pid: int) -> int:
    """The parent's id, or 0 if that is unknown."""
    with suppress(OSError):
        found = re.search(rb"^PPid:\s*(\d+)", Path(f"/proc/{pid}/status").read_bytes(), re.M)
        if found:
            return int(found[1])
    return 0


def _piping_into(pid: int, parent: int) -> list[int]:
    """Those of the parent's children whose output is this process's input."""
    pipe = _target_of(f"/proc/{pid}/fd/0")
    if not pipe.startswith("pipe:"):
        return []
    with suppress(OSError):
        children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
        return [int(child) for child in children if _target_of(f"/proc/{child}/fd/1") == pipe]
    return []


def _target_of(link: str) -> str:
    with suppress(OSError):
        return os.readlink(link)
    return ""
