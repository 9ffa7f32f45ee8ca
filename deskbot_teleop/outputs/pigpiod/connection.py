"""A connection to pigpiod that cannot hang: a socket of our own, and the pigpio client."""

import atexit
import socket
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import pigpio

from ...errors import NoThread, OutputAbsent, OutputError
from ...hints import command, quote
from ...threads import start_thread
from .address import LOOPBACK, Address
from .protocol import Command, DaemonReply, DaemonSocket, request

T = TypeVar("T")

REPLY_TIMEOUT = 0.8  # seconds to wait for any one reply

_ECHO_SIZE = 12  # pigpiod's reply begins with this many bytes of the request.


class NotRunning(OutputAbsent):
    """Nothing is listening at the address."""


class Refused(OutputError):
    """pigpiod answered a call with an error."""


class Daemon:
    """A connection to pigpiod. Making one connects, or raises OutputError.

    There are three ways to talk. `ask` sends many requests and waits for all their replies. `send`
    does not wait, and leaves the replies for `collect`. Those two use our own socket, and are all
    that switching off needs. `call` uses a method of the pigpio client, which it connects first.
    After a failed link, every use raises OutputError.
    """

    def __init__(self, address: Address) -> None:
        self.address = address
        self.round_trip = 0.0  # seconds, as the last `ask` found it
        connect = partial(_connect, address)
        self._host, self._socket = _connect_within(2 * REPLY_TIMEOUT, connect, address)
        self._client: Any = None
        self._is_closed = False
        self._replies_owed = 0  # These replies to `send` have not been collected.

    def call(self, method: str, *arguments: object) -> Any:
        """Call a method of `pigpio.pi`, and return its result. Raises Refused for an error."""
        with self._talking():
            self._discard_owed_replies()
            if self._client is None:
                connect = partial(_connect_client, self._host, self.address)
                # The client takes four round trips to connect.
                self._client = _connect_within(4 * REPLY_TIMEOUT, connect, self.address)
            try:
                return getattr(self._client, method)(*arguments)
            except pigpio.error as error:
                refusal = error.value
        # A refusal leaves the connection sound, and an error inside `_talking` would hang up.
        raise Refused(
            f"pigpiod on {self.address} refused {method}: {refusal}. Run {command('doctor')}."
        )

    def ask(self, requests: Iterable[bytes]) -> list[DaemonReply]:
        """The replies to many requests, for the price of one round trip."""
        requests = list(requests)
        if not requests:
            return []
        with self._talking():
            self._discard_owed_replies()
            start = time.monotonic()
            self._socket.sendall(b"".join(requests))
            replies = [self._socket.next_reply() for _ in requests]
            self.round_trip = time.monotonic() - start
        return replies

    def send(self, *requests: bytes) -> None:
        """Send requests in one write, leaving their replies for `collect`."""
        with self._talking():
            self._socket.sendall(b"".join(requests))
            self._replies_owed += len(requests)

    def collect(self) -> list[DaemonReply]:
        """The replies to `send` that have come so far."""
        with self._talking():
            replies = self._socket.arrived()
        self._replies_owed -= len(replies)
        return replies

    def give_up(self) -> OutputError:
        """Hang up, since a late reply would answer the next call, and return what to raise."""
        self.close()
        return OutputError(
            f"pigpiod on {self.address} stopped answering. If it has died, the servos may still "
            "be powered: cut their supply, or run `sudo systemctl restart pigpiod` and then "
            f"{command('release')}."
        )

    def close(self) -> None:
        self._is_closed = True
        self._socket.close()
        if self._client is not None:
            _stop_client(self._client)
            self._client = None

    def _discard_owed_replies(self) -> None:
        """Wait for the replies still owed and drop them, or they would answer the next request."""
        while self._replies_owed:
            self._socket.next_reply()
            self._replies_owed -= 1

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Guard an exchange: any failure hangs up, and a socket's error becomes an OutputError."""
        if self._is_closed:
            raise self.give_up()
        try:
            yield
        except OSError as error:
            raise self.give_up() from error
        except BaseException:
            self.close()  # We may have been interrupted between a request and its reply.
            raise


def _connect_within(seconds: float, connect: Callable[[], T], address: Address) -> T:
    """Connect in a thread, since neither a name look-up nor `pigpio.pi()` can be given a limit."""
    outcome: list[T | OutputError] = []

    def run() -> None:
        try:
            outcome.append(connect())
        except OutputError as error:
            outcome.append(error)
        except RuntimeError:  # The client starts a thread of its own.
            outcome.append(NoThread())

    start_thread("connect to pigpiod", run).join(seconds)
    if not outcome:
        raise _no_reply(address)
    [result] = outcome
    if isinstance(result, OutputError):
        raise result
    return result


def _connect(address: Address) -> tuple[str, DaemonSocket]:
    """The host at which pigpiod answers, and a socket to it."""
    # `pigpiod -l` listens on ::1 alone where IPv6 exists, whichever name for it is given.
    others = LOOPBACK if address.local else ()
    distinct_hosts = dict.fromkeys((address.host, *others))
    for host in distinct_hosts:
        try:
            return host, _connect_to_host(host, address)
        except TimeoutError as error:
            raise _no_reply(address) from error
        except (OSError, UnicodeError):
            continue
    raise _not_running(address)


def _connect_to_host(host: str, address: Address) -> DaemonSocket:
    """Connect to `host`, and ask for pigpiod's version to see that it is really there.

    Connecting proves nothing, since an SSH tunnel to a stopped daemon accepts before it hangs up.
    Raises OSError if nothing answers, and OutputError if something other than pigpiod does.
    """
    # pigpiod ignores the argument. A web server on the port takes it for the end of an HTTP
    # request, and so answers at once.
    question = request(Command.VERSION, int.from_bytes(b"\r\n\r\n", "little"))
    with ExitStack() as undo:
        connection = socket.create_connection((host, address.port), REPLY_TIMEOUT)
        undo.callback(connection.close)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(question)
        echo = connection.recv(_ECHO_SIZE, socket.MSG_PEEK)
        if not question.startswith(echo):
            raise OutputError(f"what answers on {address} is not pigpiod. Check the host and port.")
        daemon_socket = DaemonSocket(connection, REPLY_TIMEOUT)
        daemon_socket.next_reply()
        undo.pop_all()
    return daemon_socket


def _connect_client(host: str, address: Address) -> Any:
    """A connected `pigpio.pi` whose calls time out. Only its private names allow that."""
    client = pigpio.pi(host, address.port, show_errors=False)
    if not client.connected:
        raise _not_running(address)
    # We have no use for the callback thread, and it spins on a core if pigpiod dies.
    with suppress(OSError, AttributeError):
        thread = client._notify
        client._notify = None
        thread.stop()
        thread.sl.s.shutdown(socket.SHUT_RD)
    try:
        client.sl.s = DaemonSocket(client.sl.s, REPLY_TIMEOUT)
    except AttributeError as error:
        _stop_client(client)
        raise OutputError(
            f"version {pigpio.VERSION} of the pigpio package keeps its socket where we cannot give "
            f"it a time-out. Install 1.78: `{quote(sys.executable)} -m pip install pigpio==1.78`."
        ) from error
    return client


def _stop_client(client: Any) -> None:
    atexit.unregister(client.stop)
    client.stop()


def advice_to_release() -> str:
    """Advice for a message: pulses outlive pigpiod, and a restart does not stop them all."""
    return f"If it was driving servos, run {command('release')} once it is back."


def _not_running(address: Address) -> OutputError:
    return NotRunning(
        f"pigpiod is not answering on {address}. "
        f"Start it with `sudo systemctl start pigpiod`, or use --dry-run. {advice_to_release()}"
    )


def _no_reply(address: Address) -> OutputError:
    return OutputError(
        f"pigpiod on {address} does not reply. Check the link and the port, restart it with "
        f"`sudo systemctl restart pigpiod`, or use --dry-run. {advice_to_release()}"
    )
