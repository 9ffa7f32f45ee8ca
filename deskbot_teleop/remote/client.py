"""Finding the socket, and talking to whichever copy is listening. This has to load quickly."""

import json
import os
import re
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from shlex import quote
from typing import Any, BinaryIO

from ..errors import DeskbotError
from ..files.owner import home_behind_sudo
from ..hints import command
from ..playback.library import absolute_motion_name
from ..timing import PERIOD
from .protocol import BACKGROUND, WORDS, Argument, name_in, request_in

# A reply is one line of JSON. It has "ok", and a refusal also has "error".
Reply = dict[str, Any]

_SOCKET = ".local/state/deskbot/socket"
_REPLY_TIMEOUT = 5.0  # seconds
_NO_ANSWER = "the deskbot that was listening has ended, or stopped answering. Start it again."


def socket_path() -> str:
    """The socket's path. A login, a cron job and a systemd unit all agree on the home folder."""
    return os.path.expanduser(os.environ.get("DESKBOT_SOCKET") or f"~/{_SOCKET}")


def _paths_to_try() -> list[str]:
    """Our own socket, and then that of the user who ran sudo, unless a path has been chosen."""
    paths = [socket_path()]
    if os.environ.get("SUDO_USER") and not os.environ.get("DESKBOT_SOCKET"):
        home = home_behind_sudo()
        if home and str(home / _SOCKET) not in paths:
            paths.append(str(home / _SOCKET))
    return paths


def unix_socket() -> socket.socket:
    """A new socket. Raises DeskbotError on a system that has none of this kind."""
    if not hasattr(socket, "AF_UNIX"):
        raise DeskbotError("this system has no Unix sockets. Run deskbot on the Pi, or in WSL.")
    return socket.socket(socket.AF_UNIX)


def line_of(words: list[str]) -> str:
    """The line for words that a shell has split. A name in it is quoted again."""
    name = name_in(words)
    if name is None:
        return " ".join(words)
    word, _, *settings = words
    if WORDS[word].argument is Argument.MOTION:
        name = _motion_for_listener(name)
    return " ".join([word, quote(name), *settings])


def play_line(motion: str, speed: float) -> str:
    return line_of(["play", motion, f"speed={speed}"])


def _motion_for_listener(motion: str) -> str:
    """A gesture's name, or a file's whole path, since the listener may be in any folder."""
    name = absolute_motion_name(motion, Path())
    try:
        name.encode()
    except UnicodeEncodeError:
        raise DeskbotError(
            f"the running head cannot be sent the path {name}, which is not UTF-8. "
            "Rename the file, or its folder."
        ) from None
    return name


def for_the_shell(error: str) -> str:
    """A reply's error, with each line of the protocol that it offers written as a command."""
    # A line is not offered if it is part of a name, or is another program's to send.
    offered = rf"(?<!\S)(?<!its )`((?:{'|'.join(WORDS)})(?: [^`]*)?)`"
    return re.sub(offered, lambda line: command(f"send {line[1]}"), error)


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


class _Channel:
    """One socket to the listener. Its replies come in the order of its questions."""

    def __init__(self, background: bool) -> None:
        self.socket = _connect(_paths_to_try())
        self.replies: BinaryIO = self.socket.makefile("rb")
        self.last_answered = threading.Event()  # This is set once every question has its reply.
        self.last_answered.set()
        if background:
            try:
                self._ask_for_background()
            except BaseException:
                self.hang_up()
                raise

    def _ask_for_background(self) -> None:
        try:
            self.socket.sendall(f"{BACKGROUND}\n".encode())
            reply = json.loads(self.replies.readline())
        except (OSError, ValueError) as error:
            raise DeskbotError(_NO_ANSWER) from error
        if not reply["ok"]:
            raise DeskbotError("the running deskbot is too old for `background`. Restart it.")

    def hang_up(self) -> None:
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)  # This ends another thread's wait for a reply.
        self.replies.close()
        self.socket.close()


class Connection:
    """A program's connection to the listener. Raises DeskbotError if nothing is listening.

    Any thread may ask. A question is sent at once, even while an earlier one waits for its reply,
    so one thread's `stop` can overtake another's `play`. Replies come in order, so each thread
    waits until the question before its own has been answered, and then reads one line.

    After a question is cut short, as by Ctrl-C, the next connects afresh. With `background`, each
    of those connections gives way to other programs.
    """

    def __init__(self, background: bool = False) -> None:
        self._background = background
        self._sending = threading.Lock()
        self._closed = False
        self._channel = _Channel(background)

    @property
    def socket(self) -> socket.socket:
        return self._channel.socket

    def ask(self, line: str) -> Reply:
        """Send a line and return its reply, even a refusal. Raises DeskbotError if none comes."""
        if "\n" in line:
            raise DeskbotError("a command is one line. Take the line break out of it.")
        reply = self._exchange(line)
        # A listener with too many programs closes a connection that has been silent. It still obeys
        # a stop that is sent straight after connecting, so the line is tried on a new connection.
        if reply.get("closed"):
            return self._exchange(line)
        return reply

    def _exchange(self, line: str) -> Reply:
        """Send the line, wait until earlier replies have been read, and read one reply."""
        channel = self._channel  # The `except` below needs one, even if connecting afresh fails.
        answered = threading.Event()
        encoded = os.fsencode(line)
        request = request_in(encoded)
        try:
            with self._sending:
                channel = self._working_channel()
                earlier_answered = channel.last_answered
                channel.last_answered = answered
                with suppress(BrokenPipeError):  # A refusal may be waiting to be read.
                    channel.socket.sendall(encoded + b"\n")
            earlier_answered.wait()
            # The listener answers `play` only once it has read the file, which can take long.
            channel.socket.settimeout(None if request and request.plays else _REPLY_TIMEOUT)
            reply: Reply = json.loads(channel.replies.readline())
            if reply.get("closed"):
                channel.hang_up()
        except BaseException as error:
            channel.hang_up()  # Otherwise a late reply would answer the next question.
            if isinstance(error, OSError | ValueError):
                raise DeskbotError(_NO_ANSWER) from error
            raise
        finally:
            answered.set()
        return reply

    def follow(self, reply: Reply, watch: Callable[[Reply], None] = lambda status: None) -> Reply:
        """If the reply says "moving", wait until that ends. Returns the reply with its outcome.

        `watch` is given each status meanwhile.
        """
        while reply.get("move") == "moving":
            time.sleep(PERIOD)
            status = self.ask(f"status {reply['id']}")
            watch(status)
            reply = reply | {key: status[key] for key in ("move", "error") if key in status}
        return reply | {"ok": False} if "error" in reply else reply

    def close(self) -> None:
        self._closed = True
        self._channel.hang_up()

    def _working_channel(self) -> _Channel:
        """The channel to send on, which is a new one if the last was hung up."""
        if self._closed:
            raise DeskbotError("this connection is closed. Call Head.connect() for another.")
        if self._channel.replies.closed:
            self._channel = _Channel(self._background)
        return self._channel
