"""`deskbot send`"""

import json
import os
import select
import socket
import sys
from argparse import Namespace
from contextlib import closing

from ..errors import DeskbotError
from ..hints import command
from ..remote.client import Connection, play_line

_CHUNK = 8192  # bytes; also about the most that may wait in the socket


def run(args: Namespace) -> None:
    if args.words == ["-"]:
        with closing(Connection()) as connection:
            _relay(connection.socket)
        return
    try:
        _send(args.words)
    except DeskbotError as error:
        from .guesses import as_protocol, as_typed  # Only a mistake needs these.

        words = " ".join(args.words).split() if len(args.words) == 1 else args.words
        guess = as_protocol(words)
        if guess != words:
            error.add_note(f"Did you mean {command(f'send {as_typed(guess)}')}?")
        raise


def _send(words: list[str]) -> None:
    match words:
        case ["play", motion, *options]:
            line = " ".join([play_line(motion), *options])
        case _:
            line = " ".join(words)
    with closing(Connection()) as connection:
        reply = connection.follow(connection.ask(line))
    # A person would see the error twice. A program reads it from the JSON.
    if reply["ok"] or not sys.stdout.isatty():
        print(json.dumps(reply), flush=True)
    if not reply["ok"]:
        raise DeskbotError(reply["error"])


def _print_some(screen: int, replies: bytes) -> bytes:
    """Return what is left to print, which is nothing if the screen refuses it."""
    try:
        count = os.write(screen, replies[: select.PIPE_BUF])
    except OSError:
        return b""
    return replies[count:]


def _relay(connection: socket.socket) -> None:
    """Pass on the standard input and print each reply, even if nobody reads what is printed."""
    connection.setblocking(False)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _CHUNK)
    source, screen, listener = sys.stdin.fileno(), sys.stdout.fileno(), connection.fileno()
    unsent, unprinted, sending = b"", b"", True
    while True:
        # Replies that are not taken stay with the listener, which drops them and carries on.
        reading = [source] * (sending and not unsent) + [listener] * (not unprinted)
        writing = [screen] * bool(unprinted) + [listener] * bool(unsent)
        readable, writable, _ = select.select(reading, writing, [])
        if screen in writable:
            unprinted = _print_some(screen, unprinted)
            continue
        try:
            if listener in readable:  # before more lines, since replies are longer than they are
                if not (unprinted := connection.recv(_CHUNK)):
                    break
            elif listener in writable:
                unsent = unsent[connection.send(unsent) :]
            elif not (unsent := os.read(source, _CHUNK)):
                connection.shutdown(socket.SHUT_WR)
                sending = False
        except ConnectionError:
            break
    if sending:
        raise DeskbotError("the deskbot that was listening has ended. Start it again.")
