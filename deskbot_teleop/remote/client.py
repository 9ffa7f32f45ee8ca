"""Finding the socket, and talking to whichever copy is listening. This has to load quickly."""

import json
import os
import socket
import threading
import time
from contextlib import closing, suppress
from typing import Any, BinaryIO

from ..errors import DeskbotError
from ..hints import command
from ..timing import PERIOD

Reply = dict[str, Any]

_SOCKET = ".local/state/deskbot/socket"
_REPLY_TIMEOUT = 5.0  # seconds
_NO_ANSWER = "the deskbot that was listening has ended, or stopped answering. Start it again."


def socket_path() -> str:
    """Under the home folder, which a login, a cron job and a systemd unit all agree on."""
    return os.path.expanduser(os.environ.get("DESKBOT_SOCKET") or f"~/{_SOCKET}")


def _paths_to_try() -> list[str]:
    """Our own socket, and then that of the user who ran sudo, unless a path has been chosen."""
    paths = [socket_path()]
    if os.environ.get("SUDO_USER") and not os.environ.get("DESKBOT_SOCKET"):
        from ..files.owner import home_behind_sudo  # Only a run under sudo waits for this import.

        home = home_behind_sudo()
        if home and str(home / _SOCKET) not in paths:
            paths.append(str(home / _SOCKET))
    return paths


def unix_socket() -> socket.socket:
    if not hasattr(socket, "AF_UNIX"):
        raise DeskbotError("this system has no Unix sockets. Run deskbot on the Pi, or in WSL.")
    return socket.socket(socket.AF_UNIX)


def play_line(motion: str, speed: float = 1) -> str:
    """A file is given by its whole path, since the listener is in another folder."""
    from shlex import quote

    from ..playback.library import GESTURES

    path = os.path.expanduser(motion)
    is_file = motion not in GESTURES and os.path.isfile(path)
    return f"play {quote(os.path.abspath(path) if is_file else motion)} speed={speed}"


def _connect(paths: list[str]) -> socket.socket:
    """Connect to the first of these sockets on which something listens."""
    for path in paths:
        connection = unix_socket()
        connection.settimeout(_REPLY_TIMEOUT)
        try:
            connection.connect(path)
        except (FileNotFoundError, ConnectionRefusedError):
            connection.close()
        except OSError as error:
            connection.close()
            raise DeskbotError(
                f"cannot use {path}: {error.strerror or error}. Run this as the user who "
                "started deskbot, and check DESKBOT_SOCKET."
            ) from error
        else:
            return connection
    raise DeskbotError(
        f"nothing is listening on {' or '.join(paths)}. Start {command('serve')} or the teleop."
    )


class _Link:
    """One socket to the listener. Its replies come in the order of its questions."""

    def __init__(self) -> None:
        self.socket = _connect(_paths_to_try())
        self.replies: BinaryIO = self.socket.makefile("rb")
        self.last_answered = threading.Event()  # This is set once every question has its reply.
        self.last_answered.set()

    def hang_up(self) -> None:
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)  # This ends another thread's wait for a reply.
        self.replies.close()
        self.socket.close()


class Connection:
    """Any thread may ask. After a question is cut short, as by Ctrl-C, the next connects afresh.

    A question is sent at once, even while an earlier one waits for its reply. So one thread's
    `stop` can overtake another's `play`.
    """

    def __init__(self) -> None:
        self._sending = threading.Lock()
        self._closed = False
        self._link = _Link()

    @property
    def socket(self) -> socket.socket:
        return self._link.socket

    def ask(self, line: str) -> Reply:
        if "\n" in line:
            raise DeskbotError("a command is one line. Take the line break out of it.")
        reply = self._exchange(line)
        # A listener that is full turns away a connection that is silent, but lets a stop through.
        return self._exchange(line) if reply.get("closed") else reply

    def _exchange(self, line: str) -> Reply:
        link = self._link
        answered = threading.Event()
        try:
            with self._sending:
                link = self._working_link()
                earlier = link.last_answered
                link.last_answered = answered
                with suppress(BrokenPipeError):  # A refusal may be waiting to be read.
                    link.socket.sendall(os.fsencode(line) + b"\n")
            earlier.wait()
            # A long file takes a while to read.
            link.socket.settimeout(None if line.startswith("play") else _REPLY_TIMEOUT)
            reply: Reply = json.loads(link.replies.readline())
            if reply.get("closed"):
                link.hang_up()
        except BaseException as error:
            link.hang_up()  # Otherwise a late reply would answer the next question.
            if isinstance(error, OSError | ValueError):
                raise DeskbotError(_NO_ANSWER) from error
            raise
        finally:
            answered.set()
        return reply

    def follow(self, reply: Reply) -> Reply:
        """Wait for what a reply has begun, if anything, and return the reply with its outcome."""
        while reply.get("move") == "moving":
            time.sleep(PERIOD)
            status = self.ask(f"status {reply['id']}")
            reply = reply | {key: status[key] for key in ("move", "error") if key in status}
        return reply | {"ok": False} if "error" in reply else reply

    def close(self) -> None:
        self._closed = True
        self._link.hang_up()

    def _working_link(self) -> _Link:
        if self._closed:
            raise DeskbotError("this connection is closed. Call Head.connect() for another.")
        if self._link.replies.closed:
            self._link = _Link()
        return self._link


def listener_status() -> Reply | None:
    """The `status` of the copy that has the socket, if one has."""
    try:
        with closing(Connection()) as connection:
            return connection.ask("status")
    except DeskbotError:
        return None


def how_to_stop(status: Reply) -> str:
    """Words about the copy that gave this status."""
    if status.get("command") != "serve":
        return "Another deskbot has the socket, so programs reach that one. Quit it first."
    return (
        f"{command('serve')} is running. Stop it with `kill {status['pid']}`, "
        "or if it was started at boot, with `sudo systemctl stop deskbot`."
    )
