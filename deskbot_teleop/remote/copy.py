"""The copy of the program that has the socket: which it is, and how its owner ends or restarts it.

Every message about such a copy takes its name and its cure from here.
"""

import os
import time
from contextlib import closing, suppress
from typing import NamedTuple

from ..errors import DeskbotError
from ..hints import command
from ..outputs.board import read_system, system_path
from .client import Connection, Reply
from .peer import Peer, command_line, peer_of
from .protocol import IDENTIFY, REREAD

UNIT = "deskbot"  # the systemd unit that starts `serve` at boot

_POLL_INTERVAL = 0.05  # seconds
_LONGEST_ENDING = 30.0  # seconds


class RunningCopy(NamedTuple):
    """A copy that listens. One that `is_frozen` has given no `status` and no `identity`."""

    command: str  # "serve", "drive" or "edit"
    pid: int
    status: Reply
    identity: Reply  # from `this_copy` in cli; an older version gives less of it, or none
    peer: Peer | None = None  # the listening process, if the system tells us
    is_frozen: bool = False

    @property
    def name(self) -> str:
        return f"`{self.command}` (process {self.pid})"

    @property
    def is_live(self) -> bool:
        """Whether it is known to drive real servos."""
        return self.status.get("dry_run") is False

    @property
    def is_leaving(self) -> bool:
        """Whether it may be on its way out. An older version says only that it is parking."""
        return bool(self.status.get("ending", self.status.get("power") == "parking"))

    @property
    def is_boot_unit(self) -> bool:
        groups = read_system(system_path(f"/proc/{self.pid}/cgroup")).splitlines()
        return any(group.endswith(f"/system.slice/{UNIT}.service") for group in groups)

    def drives(self, output: str) -> bool:
        """Whether it is live on this output, as `describe_output` gives it, for all we can tell."""
        return self.is_live and self.identity.get("output", output) == output

    def how_to_stop(self) -> str:
        return f"Stop it with `{self.line_to_stop}`."

    def explain_frozen(self) -> str:
        return f"{self.name} is frozen, or is suspended. {self.how_to_stop()}"

    def explain_having_socket(self) -> str:
        if self.is_frozen:
            return self.explain_frozen()
        return f"{self.name} has the socket, so programs reach that one. {self.how_to_stop()}"

    def explain_restart(self, changed: str) -> str:
        """The message for a copy that has to be restarted, since this has `changed`."""
        why = f"{self.name} needs restarting: {changed} has changed since it started."
        if self.is_boot_unit:
            return f"{why} Run `sudo systemctl restart {UNIT}`."
        start = self.identity.get("line_to_start") or command(self.command).strip("`")
        opening = "Run" if self.command == "serve" else "Quit it and start it again, or run"
        return f"{why} {opening} `{self.line_to_stop}; {start}`."

    @property
    def line_to_stop(self) -> str:
        if self.is_boot_unit:
            return f"sudo systemctl stop {UNIT}"
        is_anothers = self.peer is not None and os.geteuid() not in (0, self.peer.uid)
        kill = "sudo kill" if is_anothers else "kill"
        return f"{kill} -9 {self.pid}" if self.is_frozen else f"{kill} {self.pid}"


def find_copy() -> RunningCopy | None:
    """The copy that has the socket, if any.

    Raises DeskbotError if it turns us away, as one with too many programs does.
    """
    try:
        connection = Connection()
    except DeskbotError:
        return None
    with closing(connection):
        peer = peer_of(connection.socket)
        try:
            status = connection.ask("status")
            identity = connection.ask(IDENTIFY).get("identity") or {}
        except DeskbotError as error:
            is_silent = isinstance(error.__cause__, TimeoutError)
            return _copy_behind(peer) if is_silent and peer else None
    if not status["ok"]:
        name = _copy_behind(peer).name if peer else "The running head"
        raise DeskbotError(f"{name} cannot be used: {status['error']}")
    name = str(identity.get("command", status["command"]))
    return RunningCopy(name, status["pid"], status, identity, peer)


def find_copy_quietly() -> RunningCopy | None:
    """Like `find_copy`, for adding to another message. One that turns us away counts as none."""
    with suppress(DeskbotError):
        return find_copy()
    return None


def find_staying_copy() -> RunningCopy | None:
    """Like `find_copy`, but it waits for one that is ending, as just after its owner's `kill`."""
    deadline = time.monotonic() + _LONGEST_ENDING
    while (copy := find_copy()) and copy.is_leaving and time.monotonic() < deadline:
        time.sleep(_POLL_INTERVAL)
    return copy


def ask_to_reread() -> str:
    """Have the copy look at its robot file now. Returns its message if it needs restarting."""
    with closing(Connection()) as connection:
        return str(connection.ask(REREAD).get("needs_restart", ""))


def _copy_behind(peer: Peer) -> RunningCopy:
    """A copy that has not said what it is, so we go by its command line."""
    words = command_line(peer.pid)
    name = next((word for word in words if word in ("serve", "edit")), "drive")
    return RunningCopy(name, peer.pid, status={}, identity={}, peer=peer, is_frozen=True)
