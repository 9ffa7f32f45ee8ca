"""pigpiod's requests and replies as bytes, for sending several without waiting for each reply.

The pigpio client waits after every request, which is too slow for frames over a network.

A request is four 32-bit words (command, two arguments, length) and that many more bytes. A reply
echoes three of them and adds a result, which is negative for an error.
"""

import socket
import struct
from enum import IntEnum
from typing import NamedTuple

_HEADER = struct.Struct("<3Ii")


class Command(IntEnum):
    """pigpiod's numbers for the commands that we send as bytes."""

    GET_MODE = 1
    SERVO = 8
    GET_RANGE = 22
    GET_FREQUENCY = 23
    GET_REAL_RANGE = 24
    VERSION = 26
    DELETE_SCRIPT = 39
    SCRIPT_STATUS = 45
    GET_DUTY = 83
    GET_SERVO = 84
    UPDATE_SCRIPT = 117


class DaemonReply(NamedTuple):
    """pigpiod's answer. Only a script's status has `words`: its state, and then p0-p9."""

    result: int
    words: tuple[int, ...] = ()


def request(command: Command, first: int = 0, second: int = 0, *words: int) -> bytes:
    """The bytes of a command with two arguments, and any more 32-bit `words` that it takes."""
    extra_bytes = 4 * len(words)
    fields = (command, first, second, extra_bytes, *words)
    return struct.pack(f"<{len(fields)}I", *fields)


class DaemonSocket:
    """A socket that gives whole replies, and raises OSError if it closes before the end of one.

    It also replaces the pigpio client's own socket, which that client would read for ever if it
    closed in the middle of a reply.
    """

    def __init__(self, connection: socket.socket, timeout: float) -> None:
        self._socket = connection
        self._timeout = timeout  # seconds
        self._received = bytearray()
        connection.settimeout(timeout)
        self.send = connection.sendall
        self.sendall = connection.sendall
        self.close = connection.close

    def recv(self, count: int) -> bytes:
        """Wait for exactly `count` bytes. The pigpio client reads its replies through this."""
        while len(self._received) < count:
            self._receive()
        data = bytes(self._received[:count])
        del self._received[:count]
        return data

    def next_reply(self) -> DaemonReply:
        """Wait for one whole reply. Raises TimeoutError if the link falls silent."""
        while not (reply := self._take_reply()):
            self._receive()
        return reply

    def arrived(self) -> list[DaemonReply]:
        """Take the replies that are here already, without waiting for more."""
        self._socket.settimeout(0)
        try:
            self._receive()
        except BlockingIOError:
            pass
        finally:
            self._socket.settimeout(self._timeout)
        return list(iter(self._take_reply, None))

    def _receive(self) -> None:
        data = self._socket.recv(65536)
        if not data:
            raise ConnectionResetError
        self._received += data

    def _take_reply(self) -> DaemonReply | None:
        """Remove the first reply from what has been received. None if it has not all come."""
        if len(self._received) < _HEADER.size:
            return None
        command, _, _, result = _HEADER.unpack_from(self._received)
        # The result of a script's status is the number of bytes that follow it.
        word_count = max(0, result) // 4 if command == Command.SCRIPT_STATUS else 0
        size = _HEADER.size + 4 * word_count
        if len(self._received) < size:
            return None
        words = struct.unpack_from(f"<{word_count}i", self.recv(size), _HEADER.size)
        return DaemonReply(result, words)
