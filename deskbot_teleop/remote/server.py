"""The socket, with a thread for each program that is connected, so that none holds up another.

A program that cannot have a thread goes in the *overflow*, which the listener's own thread serves.
There it may only stop, hold or release the head, so that those always get through.
"""

import json
import os
import select
import socket
import stat
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from ..controller.pose import PoseController
from ..errors import DeskbotError, NoThread
from ..files.owner import give_to_owner
from ..threads import start_thread
from ..timing import PERIOD
from .attachment import ATTACH, AttachQueue
from .client import Reply, socket_path, unix_socket
from .conversation import Conversation
from .copy import find_copy
from .peer import Peer, peer_of, source_for
from .protocol import BACKGROUND, IDENTIFY, LONGEST_LINE, REREAD, request_in

_MOST_THREADS = 16
_MOST_OVERFLOWING = 64
_TOO_MANY = f"{_MOST_THREADS} programs are connected, which is the most. Close one."
_MOST_UNREAD = 256_000  # bytes of replies that are kept for a program; any more are dropped
_LAST_REPLIES_TIMEOUT = 2.0  # seconds for a program that has finished sending to read them
_POLL_INTERVAL = 0.1  # seconds
_REREAD_TIMEOUT = 2.0  # seconds
_CHUNK = 8192  # bytes
_FIRST_LINE_TIMEOUT = 0.5  # seconds for a program in the overflow to send its first line
_NEXT_LINE_TIMEOUT = 10.0  # seconds for it to send each of the others


class Service(NamedTuple):
    """What is offered on the socket."""

    controller: PoseController
    command: str  # the one that listens, such as "serve"
    identity: Reply | None = None  # the answer to `IDENTIFY`
    attach_queue: AttachQueue | None = None  # where a teleop can attach, if anywhere


@contextmanager
def listening(service: Service) -> Iterator[str]:
    """Within this, programs can connect. It gives the socket's path.

    Raises DeskbotError if the socket cannot be had.
    """
    path = socket_path()
    with unix_socket() as listener:
        try:
            _bind(listener, path)
            our_socket_file = os.lstat(path)
        except OSError as error:
            raise DeskbotError(
                f"programs cannot connect at {path}: {error.strerror or error}. "
                "Set DESKBOT_SOCKET to a short path in a folder of yours."
            ) from error
        acceptor = _Acceptor(listener, service)
        start_thread("listener", acceptor.run)
        try:
            yield path
        finally:
            with suppress(OSError):
                # Another copy may have put its own socket at the path since.
                if os.path.samestat(os.lstat(path), our_socket_file):
                    os.unlink(path)
            acceptor.shut()


def _bind(listener: socket.socket, path: str) -> None:
    """Listen at the path, on a socket that only its owner may use."""
    if os.path.lexists(path):
        _remove_stale_socket(path)
    missing = [folder for folder in Path(path).parents if not folder.exists()]
    for folder in reversed(missing):
        folder.mkdir(0o700, exist_ok=True)
        give_to_owner(folder)
    listener.bind(path)
    os.chmod(path, 0o600)  # This is soon enough, since nobody can connect before `listen`.
    give_to_owner(Path(path))
    listener.listen(_MOST_OVERFLOWING)


def _remove_stale_socket(path: str) -> None:
    """Remove the socket that a killed copy left. Raises DeskbotError if it is anything else."""
    if not stat.S_ISSOCK(os.lstat(path).st_mode):
        raise DeskbotError(f"{path} is not a socket. Move it, or set DESKBOT_SOCKET.")
    with unix_socket() as probe:
        probe.settimeout(1)
        try:
            probe.connect(path)
        except ConnectionRefusedError:
            os.unlink(path)
            return
    copy = find_copy()
    if not copy:
        raise DeskbotError(f"another program has the socket {path}. Set DESKBOT_SOCKET.")
    raise DeskbotError(copy.explain_having_socket())


class _Program:
    """One connection: its bytes as lines, and its replies as bytes. Only `converse` waits."""

    def __init__(self, connection: socket.socket, service: Service) -> None:
        connection.setblocking(False)
        self._connection = connection
        self._service = service
        self._peer = peer_of(connection)
        source = source_for(self._peer)
        self.conversation = Conversation(service.controller, source, service.command)
        self.has_finished = False  # It will send no more.
        self._unfinished = b""  # This is the start of a line whose end has not come.
        self._unread = bytearray()  # These are replies that the socket has not taken yet.

    def fileno(self) -> int:
        return self._connection.fileno()

    def converse(self) -> None:
        """Answer its lines until it has sent the last."""
        # An error means that the program has gone, or that the control loop is stuck.
        with suppress(OSError, DeskbotError), closing(self):
            while not self.has_finished or self.conversation.owes_replies:
                readers = [self] if self.conversation.has_room and not self.has_finished else []
                writers = [self] if self._unread else []
                readable, _, _ = select.select(readers, writers, [], self._longest_wait())
                lines = self.read_lines() if readable else []
                self._answer(lines)
            # The head is freed first, so others need not wait while the last replies are read.
            self.conversation.close()
            self._connection.settimeout(_LAST_REPLIES_TIMEOUT)
            self._connection.sendall(self._unread)

    def _longest_wait(self) -> float | None:
        """The seconds until the conversation has to be fed, or None to wait for a line."""
        if self.conversation.is_reading:
            return PERIOD
        return 0 if self.conversation.owes_replies else None

    def read_lines(self) -> list[bytes]:
        """The whole lines that have come. Call this only when there is something to read."""
        try:
            data = self._connection.recv(_CHUNK)
        except ConnectionResetError:  # It has left with replies unread, but its lines still count.
            data = b""
        if not data:
            self.has_finished = True
            return [self._unfinished] if self._unfinished else []
        *lines, rest = (self._unfinished + data).split(b"\n")
        # An endless line must not fill the memory. One byte too many is enough to have it refused.
        self._unfinished = rest[: LONGEST_LINE + 1]
        return lines

    def send(self, replies: Iterable[Reply]) -> None:
        """Send replies without waiting. They are dropped if the program has too many unread."""
        for reply in replies:
            if len(self._unread) >= _MOST_UNREAD:
                self._send_some()
            if len(self._unread) < _MOST_UNREAD:
                self._unread += json.dumps(reply).encode() + b"\n"
        self._send_some()

    def close(self) -> None:
        with self._connection, suppress(DeskbotError):
            self.conversation.close()

    def _answer(self, lines: list[bytes]) -> None:
        """Reply to these lines. The conversation gets all but `IDENTIFY`, `REREAD` and `ATTACH`.

        Those three come from our own commands, which send each alone and wait for the reply.
        """
        service = self._service
        if lines == [IDENTIFY.encode()]:
            self.send([{"ok": True, "identity": service.identity}])
        elif lines == [REREAD.encode()]:
            runner = service.controller.runner
            runner.look_at_robot_file(_REREAD_TIMEOUT)
            self.send([{"ok": True, "needs_restart": runner.status.needs_restart}])
        elif lines == [ATTACH.encode()] and service.attach_queue:
            self._attach(service.attach_queue)
        else:
            self.send(self.conversation.feed(lines))

    def _attach(self, attach_queue: AttachQueue) -> None:
        """Give the rest of this connection to a teleop, or say why not."""
        if not _is_owner(self._peer):
            message = (
                "only the user who started `serve` can attach. Run this as them, without sudo."
            )
            self.send([{"ok": False, "error": message}])
        elif not attach_queue.is_open:
            label = self._service.controller.runner.output.label
            message = (
                f"`serve` is still waiting for its output, {label}. Try again when that is up."
            )
            self.send([{"ok": False, "error": message}])
        else:
            self.send([{"ok": True}])
            attach_queue.receive(self._connection)
            self.has_finished = True

    def _send_some(self) -> None:
        """Send as much as the socket will take now."""
        if not self._unread:
            return
        try:
            sent = self._connection.send(self._unread)
        except BlockingIOError:
            return
        except OSError:  # It has stopped reading for good, but its last lines still count.
            sent = len(self._unread)
        del self._unread[:sent]


@dataclass(eq=False)
class _OverflowProgram:
    """A program without a thread. It is turned away if it sends no line by the `deadline`."""

    program: _Program
    why: str  # This says why it has no thread.
    deadline: float  # on the monotonic clock


class _Acceptor:
    """The listener's thread, which accepts connections and serves the overflow."""

    def __init__(self, listener: socket.socket, service: Service) -> None:
        self._listener = listener
        self._service = service
        self._threads: list[threading.Thread] = []
        self._overflow: list[_OverflowProgram] = []
        self._is_shut = False

    def run(self) -> None:
        while not self._is_shut:
            try:
                self._serve_once()
            except (OSError, ValueError):  # The listener is shut, or we are out of descriptors.
                time.sleep(_POLL_INTERVAL)

    def shut(self) -> None:
        self._is_shut = True
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)  # This ends the thread's wait.

    def _serve_once(self) -> None:
        """Wait for a new connection or a line from the overflow, and deal with what has come."""
        readers: list[socket.socket | _Program] = [
            overflowing.program for overflowing in self._overflow
        ]
        timeout = _POLL_INTERVAL if self._overflow else None
        readable, _, _ = select.select([self._listener, *readers], [], [], timeout)
        for overflowing in list(self._overflow):
            if overflowing.program in readable:
                self._serve(overflowing)
            elif time.monotonic() > overflowing.deadline:
                self._turn_away(overflowing)
        if self._listener in readable:
            connection, _ = self._listener.accept()
            self._admit(_Program(connection, self._service))

    def _admit(self, program: _Program) -> None:
        """Give the program a thread, or put it in the overflow if it cannot have one."""
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        if len(self._threads) >= _MOST_THREADS:
            self._add_to_overflow(program, _TOO_MANY)
            return
        try:
            self._threads.append(start_thread("program", program.converse))
        except NoThread as error:
            self._add_to_overflow(program, str(error))

    def _add_to_overflow(self, program: _Program, why: str) -> None:
        if len(self._overflow) >= _MOST_OVERFLOWING:
            oldest = self._overflow[0]
            self._turn_away(oldest)
        deadline = time.monotonic() + _FIRST_LINE_TIMEOUT
        self._overflow.append(_OverflowProgram(program, why, deadline))

    def _serve(self, overflowing: _OverflowProgram) -> None:
        """Obey its lines, and turn it away at the first that is not allowed in the overflow."""
        program = overflowing.program
        try:
            lines = program.read_lines()
            allowed = list(takewhile(_is_allowed_in_overflow, lines))
            program.send(program.conversation.feed(allowed))
        except (OSError, DeskbotError):
            self._turn_away(overflowing)
            return
        if len(allowed) < len(lines):
            self._turn_away(overflowing)
        elif program.has_finished:
            self._overflow.remove(overflowing)
            program.close()
        elif lines:
            overflowing.deadline = time.monotonic() + _NEXT_LINE_TIMEOUT
        elif time.monotonic() > overflowing.deadline:
            self._turn_away(overflowing)

    def _turn_away(self, overflowing: _OverflowProgram) -> None:
        self._overflow.remove(overflowing)
        overflowing.program.send([{"ok": False, "error": overflowing.why, "closed": True}])
        overflowing.program.close()


def _is_allowed_in_overflow(line: bytes) -> bool:
    request = request_in(line)
    if not request:
        return False
    return request.is_urgent or request.asks_for_outcome or request.word == BACKGROUND


def _is_owner(peer: Peer | None) -> bool:
    """Whether the peer is run by our own user, or by the socket's owner, who differs under sudo.

    An unknown peer passes, since the socket's mode has already kept other users out.
    """
    return peer is None or peer.uid in (os.geteuid(), os.lstat(socket_path()).st_uid)
