"""A connection to pigpiod that cannot hang: the pigpio client, plus the time-outs it lacks."""

import atexit
import socket
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pigpio

from ...errors import NoThread, OutputAbsent, OutputError
from ...hints import command
from ...threads import start_thread
from .address import LOOPBACK, Address
from .protocol import Command, DaemonReply, DaemonSocket, request

REPLY_TIMEOUT = 0.8  # seconds to wait for any one reply


class NotRunning(OutputAbsent):
    """Nothing is listening at the address."""


class Refused(OutputError):
    """pigpiod answered a call with an error."""


class Daemon:
    """A connection to pigpiod. Making one connects, or raises OutputError.

    There are three ways to talk, all on the pigpio client's socket. `call` uses a method of the
    client. `ask` sends many requests and waits for all their replies. `send` does not wait, and
    leaves the replies for `collect`. After a failed link, every use raises OutputError.
    """

    def __init__(self, address: Address) -> None:
        self.address = address
        self.round_trip = 0.0  # seconds, as the last `ask` found it
        self._pi: Any = _connect_in_time(address)
        self._socket = DaemonSocket(self._pi.sl.s, REPLY_TIMEOUT)
        self._pi.sl.s = self._socket  # The client's own calls now time out too.
        self._replies_owed = 0  # These replies to `send` have not been collected.

    def call(self, method: str, *arguments: object) -> Any:
        """Call a method of `pigpio.pi`, and return its result. Raises Refused for an error."""
        with self._talking():
            self._discard_owed_replies()
            try:
                return getattr(self._pi, method)(*arguments)
            except pigpio.error as error:
                refusal = error.value
        raise Refused(
            f"pigpiod on {self.address} refused {method}: {refusal}. Run {command('doctor')}."
        )

    def ask(self, requests: Iterable[bytes]) -> list[DaemonReply]:
        """The replies to many requests, for the price of one round trip."""
        requests = list(requests)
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
        if self._pi is not None:
            atexit.unregister(self._pi.stop)
            self._pi.stop()
            self._pi = None

    def _discard_owed_replies(self) -> None:
        """Wait for the replies still owed and drop them, or they would answer the next request."""
        while self._replies_owed:
            self._socket.next_reply()
            self._replies_owed -= 1

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Guard an exchange: any failure hangs up, and a socket's error becomes an OutputError."""
        if self._pi is None:
            raise self.give_up()
        try:
            yield
        except OSError as error:
            raise self.give_up() from error
        except BaseException:
            self.close()  # We may have been interrupted between a request and its reply.
            raise


def _connect_in_time(address: Address) -> Any:
    """Connect in a thread, since neither a name look-up nor `pigpio.pi()` can be given a limit."""
    outcome: list[Any] = []
    answered = threading.Event()

    def connect() -> None:
        try:
            host = _find_host(address)
            answered.set()
            outcome.append(_connect_client(host, address))
        except OutputError as error:
            outcome.append(error)
        except RuntimeError:  # The client starts a thread of its own.
            outcome.append(NoThread())

    thread = start_thread("connect to pigpiod", connect)
    thread.join(2 * REPLY_TIMEOUT)
    if answered.is_set():
        thread.join(4 * REPLY_TIMEOUT)  # The client takes four round trips to connect.
    if not outcome:
        raise _silent(address)
    [result] = outcome
    if isinstance(result, OutputError):
        raise result
    return result


def _find_host(address: Address) -> str:
    """The host at which pigpiod answers."""
    # `pigpiod -l` listens on ::1 alone where IPv6 exists, whichever name for it is given.
    others = LOOPBACK if address.local else ()
    for host in dict.fromkeys((address.host, *others)):
        if _answers(host, address):
            return host
    raise _not_running(address)


def _answers(host: str, address: Address) -> bool:
    """Whether pigpiod answers at `host`. Raises OutputError if something else, or silence, does."""
    # pigpiod ignores this argument. A web server takes it for the end of a request, and so answers.
    question = request(Command.VERSION, int.from_bytes(b"\r\n\r\n", "little"))
    try:
        with socket.create_connection((host, address.port), REPLY_TIMEOUT) as probe:
            probe.sendall(question)
            reply = probe.recv(len(question))
    except TimeoutError as error:
        raise _silent(address) from error
    except (OSError, UnicodeError):
        return False
    echo = reply[:12]  # pigpiod's reply begins with the first three words of the request.
    if not question.startswith(echo):
        raise OutputError(f"what answers on {address} is not pigpiod. Check the host and port.")
    return bool(reply)  # An SSH tunnel to a stopped daemon accepts, and then hangs up.


def _connect_client(host: str, address: Address) -> Any:
    """A connected `pigpio.pi`, with its callback thread stopped."""
    pi = pigpio.pi(host, address.port, show_errors=False)
    if not pi.connected:
        raise _not_running(address)
    # We have no use for the callback thread, and it spins on a core if pigpiod dies.
    thread = pi._notify
    pi._notify = None
    with suppress(OSError):
        thread.stop()
        thread.sl.s.shutdown(socket.SHUT_RD)
    return pi


def then_release() -> str:
    """Advice for a message: pulses outlive pigpiod, and a restart does not stop them all."""
    return f"If it was driving servos, run {command('release')} once it is back."


def _not_running(address: Address) -> OutputError:
    return NotRunning(
        f"pigpiod is not answering on {address}. "
        f"Start it with `sudo systemctl start pigpiod`, or use --dry-run. {then_release()}"
    )


def _silent(address: Address) -> OutputError:
    return OutputError(
        f"pigpiod on {address} does not reply. Check the link and the port, restart it with "
        f"`sudo systemctl restart pigpiod`, or use --dry-run. {then_release()}"
    )
