"""`deskbot send`: give the running teleop or `serve` one line, or with `-` every line of a pipe."""

import json
import os
import select
import socket
import sys
from argparse import Namespace
from contextlib import closing

from ...errors import DeskbotError
from ...hints import command
from ...remote.client import Connection, for_the_shell, line_of
from ...remote.protocol import BACKGROUND
from ..line.guesses import as_protocol, as_shell_line, is_protocol

# We read this many bytes at a time, and let about as many wait in the socket.
_CHUNK = 8192


def run(args: Namespace) -> None:
    # Each run is a connection of its own, so `background` has to come with the line that it is for.
    words = args.words
    # The whole line may have been given in quotation marks, as one word.
    if len(words) == 1 and words[0].startswith(BACKGROUND):
        words = words[0].split(" ", 1)
    background = words[0] == BACKGROUND and len(words) > 1
    if background:
        words = words[1:]
    if words == ["-"]:
        with closing(Connection(background)) as connection:
            _relay(connection.socket)
        return
    try:
        _send(words, background)
    except DeskbotError as error:
        if len(words) == 1:  # The whole line may have been given in quotation marks.
            words = words[0].split()
        guess = as_protocol(words)
        if guess != words and is_protocol(guess):
            opening = f"send {BACKGROUND}" if background else "send"
            error.add_note(f"Did you mean {command(f'{opening} {as_shell_line(guess)}')}?")
        raise


def _send(words: list[str], background: bool) -> None:
    """Send one line, wait for its outcome, and print the reply. A refusal raises DeskbotError."""
    line = line_of(words)
    with closing(Connection(background)) as connection:
        reply = connection.follow(connection.ask(line))
    # A person would see the error twice. A program reads it from the JSON.
    if reply["ok"] or not sys.stdout.isatty():
        print(json.dumps(reply), flush=True)
    if not reply["ok"]:
        raise DeskbotError(for_the_shell(reply["error"]))


def _print_some(stdout: int, replies: bytes) -> bytes:
    """Print as much as cannot block, and return the rest. If printing fails, all is dropped."""
    try:
        count = os.write(stdout, replies[: select.PIPE_BUF])
    except OSError:
        return b""
    return replies[count:]


def _relay(connection: socket.socket) -> None:
    """Pass on the standard input and print each reply, even if nobody reads what is printed.

    Each direction holds one chunk, and reads another only once that has gone. So a stalled screen
    holds up no line: replies stay with the listener, which drops them and carries on.
    """
    connection.setblocking(False)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _CHUNK)
    stdin = sys.stdin.fileno()
    stdout = sys.stdout.fileno()
    listener = connection.fileno()
    unsent = b""
    unprinted = b""
    input_has_ended = False
    while True:
        readers = []
        writers = []
        if unsent:
            writers.append(listener)
        elif not input_has_ended:
            readers.append(stdin)
        if unprinted:
            writers.append(stdout)
        else:
            readers.append(listener)
        readable, writable, _ = select.select(readers, writers, [])
        if stdout in writable:
            unprinted = _print_some(stdout, unprinted)
            continue
        try:
            # Replies are longer than our lines, and would pile up unless they were read first.
            if listener in readable:
                unprinted = connection.recv(_CHUNK)
                if not unprinted:
                    break
            elif listener in writable:
                sent = connection.send(unsent)
                unsent = unsent[sent:]
            else:
                unsent = os.read(stdin, _CHUNK)
                if not unsent:
                    connection.shutdown(socket.SHUT_WR)
                    input_has_ended = True
        except ConnectionError:
            break
    if not input_has_ended:
        raise DeskbotError("the deskbot that was listening has ended. Start it again.")
