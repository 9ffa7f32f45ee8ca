"""pigpiod's requests and replies as bytes, for what the pigpio client cannot do: not wait.

A request is four 32-bit words (command, two arguments, length) and that many more bytes. A reply
echoes three of them and adds a result, which is negative for an error.
"""

import socket
import struct
from enum import IntEnum
from typing import NamedTuple

_HEADER = struct.Struct("<3Ii")


class Command(IntEnum):
    GET_MODE = 1
    SERVO = 8
    GET_RANGE = 22
    GET_FREQUENCY = 23
    GET_REAL_RANGE = 24
    VERSION = 26
    SCRIPT_STATUS = 45
    GET_DUTY = 83
    GET_SERVO = 84
    UPDATE_SCRIPT = 117


class Reply(NamedTuple):
    result: int
    words: tuple[int, ...] = ()  # what follows the result of a script's status


def request(command: Command, first: int = 0, second: int = 0, *words: int) -> bytes:
    return struct.pack(f"<{4 + len(words)}I", command, first, second, 4 * len(words), *words)


class Link:
    """A socket that gives whole replies, and raises OSError if it closes before the end of one.

    It also stands in for the client's own socket, on which the client would spin in that case.
    """

    def __init__(self, connection: socket.socket, timeout: float) -> None:
        self._socket, self._timeout = connection, timeout
        self._received = bytearray()
        connection.settimeout(timeout)
        self.send = self.sendall = connection.sendall
        self.close = connection.close

    def recv(self, count: int) -> bytes:
        while len(self._received) < count:
            self._receive()
        data = bytes(self._received[:count])
        del self._received[:count]
        return data

    def next_reply(self) -> Reply:
        while not (reply := self._take_reply()):
            self._receive()
        return reply

    def arrived(self) -> list[Reply]:
        """The replies that are here already."""
        self._socket.settimeout(0)
        try:
            self._receive()
        except BlockingIOError:
            pass
        finally:
            self._socket.settimeout(self._timeout)
        return list(iter(self._take_reply, None))

    def _receive(self) -> None:
        if not (data := self._socket.recv(65536)):
            raise ConnectionResetError
        self._received += data

    def _take_reply(self) -> Reply | None:
        if len(self._received) < _HEADER.size:
            return None
        command, _, _, result = _HEADER.unpack_from(self._received)
        count = max(0, result) // 4 if command == Command.SCRIPT_STATUS else 0
        if len(self._received) < (size := _HEADER.size + 4 * count):
            return None
        return Reply(result, struct.unpack_from(f"<{count}i", self.recv(size), _HEADER.size))
