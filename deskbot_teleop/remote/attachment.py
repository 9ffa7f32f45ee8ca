"""Both ends of the connection over which a teleop attaches to `serve`. It draws nothing.

The attaching process sends the line `ATTACH`, and once that has been accepted the connection
carries lines of JSON instead of commands:

    to serve      a `terminal` with its descriptor, first with the user's settings and again after
                  each pause; `pause`, when the shell wants the terminal back; and `ping`, which
                  also tells when the window has changed, since an older `serve` knows that word
    from serve    `pong`; and an `ExitMessage` each time that it gives a terminal back

The attaching process leaves by closing the connection, so a killed one leaves in the same way.
`serve` refuses anything else that it is sent, and ends that connection.
"""

import json
import os
import select
import socket
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from ..errors import DeskbotError
from .client import Connection

ATTACH = "attach terminal"

_CHUNK = 8192  # bytes
_LONGEST_MESSAGE = 100_000  # bytes
_PING_INTERVAL = 1.0  # seconds
_MOST_UNANSWERED = 10  # pings
_NOT_UNDERSTOOD = "`serve` could not understand this teleop. Restart `serve`, and try again."

Settings = dict[str, Any]


class ExitMessage(NamedTuple):
    """What `serve` says as it gives a terminal back."""

    lines: list[str]  # to print
    failure: str = ""  # why the teleop ended, if its user should take that as a failure
    is_pause: bool = False  # If so, `serve` waits for the next terminal.


class Attachment:
    """One attached teleop, as `serve` knows it.

    Attributes:
        settings: What its user asked for, and what their environment says.
        wants_pause: Whether its shell wants the terminal back.
        has_left: Whether it has hung up.
        is_replaced: Whether another teleop has attached since.
    """

    def __init__(self, connection: socket.socket) -> None:
        self.settings: Settings = {}
        self.wants_pause = False
        self.has_left = False
        self.is_replaced = False
        self._has_window_changed = False
        self._connection = connection
        self._unfinished = b""
        self._unclaimed: list[int] = []  # descriptors whose message has yet to be read
        self._terminals: SimpleQueue[int] = SimpleQueue()
        self._is_over = threading.Event()

    @property
    def is_dismissed(self) -> bool:
        return self.has_left or self.is_replaced

    # For the main thread, which shows the screen

    def await_terminal(self, seconds: float) -> int | None:
        """The descriptor of the next terminal that is lent, if one comes. The caller closes it."""
        try:
            terminal = self._terminals.get(timeout=seconds)
        except Empty:
            return None
        self.wants_pause = False
        return terminal

    def take_window_change(self) -> bool:
        """Whether its window has been resized or replaced since this was last asked."""
        if not self._has_window_changed:
            return False
        self._has_window_changed = False
        return True

    def tell(self, exit_message: ExitMessage) -> None:
        self._send({"exit_message": exit_message._asdict()})

    def end(self) -> None:
        """Hang up. This ends `follow` too."""
        with suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)
        self._is_over.set()

    # For the connection's own thread

    def read_some(self) -> None:
        """Wait for more from the attaching process, and act on it."""
        try:
            select.select([self._connection], [], [])
            # With room for a second descriptor, a message that brings too many can be told apart.
            data, descriptors, _, _ = socket.recv_fds(self._connection, _CHUNK, maxfds=2)
            self._unclaimed += descriptors
            for descriptor in descriptors:
                # A watchdog that starts later must not get it.
                os.set_inheritable(descriptor, False)
            self._take(data)
            self.has_left = not data
        except OSError:
            self.has_left = True
        except (ValueError, RecursionError):  # The second is from JSON that is nested too deeply.
            self.tell(ExitMessage(lines=[], failure=_NOT_UNDERSTOOD))
            self.has_left = True

    def follow(self) -> None:
        """Read until the teleop has left, and wait for the main thread to call `end`.

        Any descriptor that was sent but never taken is then closed.
        """
        while not self.has_left:
            self.read_some()
        self._is_over.wait()
        while not self._terminals.empty():
            os.close(self._terminals.get())
        for descriptor in self._unclaimed:
            os.close(descriptor)

    def _take(self, data: bytes) -> None:
        """Obey each message that the data completes. Raises ValueError for a malformed one."""
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        for line in lines:
            self._obey(json.loads(line))
        if len(self._unfinished) > _LONGEST_MESSAGE:
            raise ValueError("the message is too long")
        # A descriptor comes with the start of its message, so one may be waiting for the rest.
        most_unclaimed = 1 if self._unfinished else 0
        if len(self._unclaimed) > most_unclaimed:
            raise ValueError("a descriptor belongs to no message")

    def _obey(self, message: object) -> None:
        match message:
            case {"terminal": settings} if _are_well_formed(settings):
                self._claim_terminal()
                self.settings = settings
            case {"pause": True} if self.settings:
                self.wants_pause = True
            case {"ping": True, **news} if self.settings:
                if news.get("window_changed"):
                    self._has_window_changed = True
                self._send({"pong": True})
            case _:
                raise ValueError("the message is not one of ours")

    def _claim_terminal(self) -> None:
        """Pass the descriptor that came with a `terminal` message on to the main thread."""
        if len(self._unclaimed) != 1 or not os.isatty(self._unclaimed[0]):
            raise ValueError("the message did not come with one terminal")
        if not self._terminals.empty():
            raise ValueError("the last terminal has not been taken yet")
        os.set_blocking(self._unclaimed[0], False)  # Whoever lent it may stop reading.
        self._terminals.put(self._unclaimed.pop())

    def _send(self, message: dict[str, Any]) -> None:
        with suppress(OSError):  # The attaching process has gone.
            self._connection.sendall(_encode(message))


class AttachQueue:
    """Hands each teleop that attaches to `serve`'s main thread, and dismisses the one before.

    Until `is_open` is set, there is no head to attach to.
    """

    def __init__(self) -> None:
        self.is_open = False
        self._lock = threading.Lock()
        self._newest: Attachment | None = None
        self._waiting: SimpleQueue[Attachment] = SimpleQueue()

    def receive(self, connection: socket.socket) -> None:
        """Follow an accepted connection until its teleop has ended."""
        attachment = Attachment(connection)
        while not (attachment.settings or attachment.has_left):
            attachment.read_some()
        if attachment.has_left:
            attachment.end()
        else:
            self._admit(attachment)
        attachment.follow()

    def await_teleop(self, seconds: float) -> Attachment | None:
        """The next teleop, if one attaches in time. The caller has to `end` it."""
        try:
            return self._waiting.get(timeout=seconds)
        except Empty:
            return None

    def _admit(self, attachment: Attachment) -> None:
        with self._lock:
            if self._newest:
                self._newest.is_replaced = True
            self._newest = attachment
            self._waiting.put(attachment)


class ServeConnection:
    """The attaching process's end. Making one raises DeskbotError if `serve` refuses it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._connection = Connection()
        reply = self._connection.ask(ATTACH)
        if not reply["ok"]:
            self.close()
            raise DeskbotError(reply["error"])
        self._socket = self._connection.socket
        self._socket.setblocking(False)
        self._unfinished = b""
        self._pinged_at = time.monotonic()
        # Counting pings, and not seconds, keeps our own suspension from being blamed on `serve`.
        self._unanswered = 0

    def lend(self, terminal: int) -> None:
        """Have the teleop shown on this terminal."""
        with suppress(OSError):  # `poll` will find out why.
            socket.send_fds(self._socket, [_encode({"terminal": self._settings})], [terminal])

    def ask_for_pause(self) -> None:
        self._send({"pause": True})

    def tell_of_window_change(self) -> None:
        self._send({"ping": True, "window_changed": True})

    def leave(self) -> None:
        """End the teleop. Its exit message can still be read."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)

    def poll(self, seconds: float) -> ExitMessage | None:
        """Wait up to `seconds` for an exit message, and ping `serve` when that is due.

        If `serve` has gone or frozen, this returns an exit message of our own that says so.
        """
        if b"\n" not in self._unfinished and not self._read_some(seconds):
            return ExitMessage(
                lines=[], failure="`serve` has ended, or was killed. Start it again."
            )
        while b"\n" in self._unfinished:
            line, _, self._unfinished = self._unfinished.partition(b"\n")
            message = json.loads(line)
            self._unanswered = 0
            if "exit_message" in message:
                return ExitMessage(**message["exit_message"])
        if self._unanswered > _MOST_UNANSWERED:
            return ExitMessage(lines=[], failure="`serve` has stopped answering. Restart it.")
        if time.monotonic() > self._pinged_at + _PING_INTERVAL:
            self._pinged_at = time.monotonic()
            self._unanswered += 1
            self._send({"ping": True})
        return None

    def close(self) -> None:
        self._connection.close()

    def _read_some(self, seconds: float) -> bool:
        """Read whatever comes within so many seconds. Returns False if `serve` has hung up."""
        readable, _, _ = select.select([self._socket], [], [], seconds)
        if not readable:
            return True
        try:
            data = self._socket.recv(_CHUNK)
        except OSError:
            return False
        self._unfinished += data
        return bool(data)

    def _send(self, message: dict[str, Any]) -> None:
        with suppress(OSError):  # `poll` will find out why.
            self._socket.sendall(_encode(message))


def _are_well_formed(settings: object) -> bool:
    """Whether these have the shape of the settings that `cli/shared/attach.py` sends."""
    match settings:
        case {
            "folder": folder,
            "traits": [term, bool(), bool(), colour_depth],
            "invocation": [program, dict(flags)],
            "plain_input": bool(),
            "file_to_edit": file_to_edit,
            "tty_name": tty_name,
        }:
            texts = [folder, term, colour_depth, program, file_to_edit, tty_name]
            return all(map(_is_system_text, [*texts, *flags, *flags.values()]))
    return False


def _is_system_text(value: object) -> bool:
    """Whether a path, an argument or an environment variable could have this value."""
    try:
        return isinstance(value, str) and b"\0" not in os.fsencode(value)
    except UnicodeEncodeError:
        return False


def _encode(message: dict[str, Any]) -> bytes:
    return json.dumps(message).encode() + b"\n"
