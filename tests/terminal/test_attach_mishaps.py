"""Attaching to `serve` when something goes wrong, or the two share a terminal."""

import json
import os
import shlex
import signal
import socket
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from deskbot_teleop.log.file import read_log
from deskbot_teleop.remote.attachment import AttachQueue, ServeConnection
from deskbot_teleop.terminal.display.paint import Painter
from deskbot_teleop.terminal.display.writer import TerminalWriter
from deskbot_teleop.terminal.tty import Traits
from tests.support.conversation import Client
from tests.support.robots import DMA_HOME, OFF
from tests.support.terminal import DESKBOT, LEFT, eventually
from tests.terminal.test_attaching import patched, said

pytestmark = pytest.mark.linux("attaches")

TRAITS = Traits("xterm", True, True, "")
SETTINGS = {
    "folder": "/",
    "traits": TRAITS,
    "invocation": ["deskbot", {"--port": "1"}],
    "plain_input": False,
    "file_to_edit": "",
    "tty_name": "",
}


def request(**changes):
    return json.dumps({"terminal": SETTINGS | changes}).encode()


# Each is a line, and the descriptors that go with it.
MALFORMED = {
    "a number for settings": (b'{"terminal": 1}', ["terminal"]),
    "no settings": (b'{"terminal": {}}', ["terminal"]),
    "few traits": (request(traits=["xterm"]), ["terminal"]),
    "a number for a flag": (request(invocation=["deskbot", {"--port": 1}]), ["terminal"]),
    "a number for a file": (request(file_to_edit=1), ["terminal"]),
    "a null in a path": (request(folder="/\0"), ["terminal"]),
    "half a character in a path": (request(file_to_edit="\ud800"), ["terminal"]),
    "no descriptor": (request(), []),
    "two descriptors": (request(), ["terminal", "terminal"]),
    "no terminal": (request(), ["file"]),
    "a stray descriptor": (b'{"ping": true}', ["terminal"]),
    "an unknown word": (b'{"dance": true}', []),
    "a list": (b'["ping"]', []),
    "not JSON": (b"\xff{", ["terminal"]),
    "deep nesting": (b"[" * 5000, ["terminal"]),
}


class Caller:
    """A connection that `serve` has accepted for attaching, with the thread that follows it."""

    def __init__(self, queue, stack):
        self.socket, theirs = map(stack.enter_context, socket.socketpair())
        self.socket.settimeout(5)
        self.thread = threading.Thread(target=queue.receive, args=[theirs], daemon=True)
        self.thread.start()
        ours, terminal = os.openpty()
        self.descriptors = {"terminal": terminal, "file": os.open(os.devnull, os.O_RDWR)}
        for descriptor in (ours, *self.descriptors.values()):
            stack.callback(os.close, descriptor)

    def send(self, line, kinds):
        socket.send_fds(self.socket, [line + b"\n"], [self.descriptors[kind] for kind in kinds])

    def is_refused(self):
        with self.socket.makefile("rb") as replies:  # A pong may come first.
            return any(b"could not understand" in reply for reply in replies)


def count(kind, pid="self"):
    return len(os.listdir(f"/proc/{pid}/{kind}"))


@pytest.mark.parametrize("is_first", [True, False], ids=["first", "later"])
@pytest.mark.parametrize("name", MALFORMED)
def test_a_malformed_message_ends_only_its_own_connection_and_leaks_nothing(name, is_first):
    queue = AttachQueue()
    with ExitStack() as stack:
        good = Caller(queue, stack)
        good.send(request(), ["terminal"])
        attachment = queue.await_teleop(5)
        os.close(attachment.await_terminal(5))
        caller = Caller(queue, stack) if is_first else good
        before = count("fd")
        caller.send(*MALFORMED[name])
        assert caller.is_refused()
        if not is_first:
            eventually(lambda: attachment.has_left)
            attachment.end()
        caller.thread.join(5)
        assert (caller.thread.is_alive(), count("fd")) == (False, before)
        assert (queue.await_teleop(0), attachment.is_dismissed) == (None, not is_first)
        attachment.end()
        good.thread.join(5)


def test_painting_never_makes_a_lent_terminal_block_its_writer():
    was_blocking = []

    class Watched(TerminalWriter):
        def write(self, text):
            was_blocking.append(os.get_blocking(lent))
            return super().write(text)

    ours, lent = os.openpty()
    os.set_blocking(lent, False)
    with open(ours), open(lent), closing(Watched(lent, "utf-8")) as writer:
        painter = Painter(writer.stream, TRAITS)
        painter.paint("a view")
        painter.paint_over()
        painter.close()
    assert set(was_blocking) == {False}


def is_logged(words):
    return any(words in line for line in read_log())


@pytest.mark.slow
def test_serve_prints_to_its_terminal_except_while_it_shows_the_teleop_there(terminal):
    shell = terminal(command=["bash", "--norc", "-i"], env={"PS1": "ready> "}, size=(24, 200))
    shell.send(shlex.join([*DESKBOT, "serve", "--dry-run"]) + " & echo $! > pid\r")
    shell.see("Listening")
    try:
        with Client() as program:
            elsewhere = terminal("--dry-run")
            elsewhere.see("powered +attached")
            program.ask("stop")
            shell.see("stopped the head")
            shell.send(shlex.join([*DESKBOT, "--dry-run"]) + "\r")
            shell.see("powered +attached")
            program.ask("hold")
            eventually(lambda: is_logged("on hold"))
            shell.send("q")
            shell.until(lambda: b"carries on" in shell.raw)
            program.ask("release")
            shell.until(lambda: b"released the servos" in shell.raw)
        assert b"put the head on hold" not in shell.raw
    finally:
        with suppress(ProcessLookupError):
            os.kill(int(Path("pid").read_text()), signal.SIGKILL)


# With this, `serve` never finishes reducing a recording.
ENDLESS = """
import itertools
from deskbot_teleop.playback import reduction
reduction._pieces = lambda kept: itertools.repeat((None, 0, 1, None))
"""


@pytest.mark.slow
def test_an_editor_that_is_still_opening_releases_and_makes_way(start_serve, terminal, daemon):
    recording = "time,rotate\n" + "".join(f"{row / 50},58\n" for row in range(10))
    Path("long.csv").write_text(recording)
    serve = start_serve(*daemon.flags, command=patched(ENDLESS))
    eventually(lambda: daemon.widths() == DMA_HOME)
    first = terminal("edit", "long.csv", *daemon.flags)
    first.see("Opening long.csv")
    first.send("x")
    first.until(lambda: daemon.widths() == OFF)
    second = terminal("edit", "long.csv", *daemon.flags)
    assert (first.finish(), "taken over" in said(first)) == (0, True)
    second.see("released +attached")
    serve.terminate()
    assert (second.finish(), "`serve` has ended" in said(second)) == (1, True)
    assert (Path("long.csv").read_text(), is_logged("stopped the head")) == (recording, False)


@pytest.mark.slow
def test_a_file_that_serve_finds_bad_ends_the_editor_and_is_left_alone(serve, terminal, daemon):
    bad = "time,tilt\n0,0\n1,x\n"
    Path("bad.csv").write_text(bad)
    unchecked = patched(
        "from deskbot_teleop.cli.commands import edit; edit.read_rows = lambda *_: None"
    )
    screen = terminal("edit", "bad.csv", *daemon.flags, command=unchecked)
    assert (screen.finish(), "line 3" in said(screen)) == (1, True)
    assert not screen.modes & {1004, 1049}  # It may have ended before it showed anything.
    with Client() as program:
        assert (program.ask("pose rotate=5")["ok"], Path("bad.csv").read_text()) == (True, bad)


@pytest.mark.slow
def test_keys_work_after_a_long_paste(serve, terminal, daemon):
    screen = terminal(*daemon.flags)
    screen.see("powered +attached")
    # While `serve` is stopped, the paste is sure to fill the pseudo-terminal.
    serve.send_signal(signal.SIGSTOP)
    threading.Timer(0.5, serve.send_signal, [signal.SIGCONT]).start()
    screen.send("\x1b[200~" + "wasd" * 10_000 + "\x1b[201~" + LEFT)
    screen.see(r"rotate +5\.0")
    assert (screen.figure("height"), screen.figure("cant")) == (50, 0)


def test_a_teleop_gives_up_on_serve_only_once_its_pings_go_unanswered(monkeypatch):
    ours, serve = socket.socketpair()
    accepted = SimpleNamespace(socket=ours, ask=lambda line: {"ok": True})
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr("deskbot_teleop.remote.attachment.Connection", lambda: accepted)
    monkeypatch.setattr("deskbot_teleop.remote.attachment.time", clock)

    def poll_later():
        clock.now += 2
        return connection.poll(0)

    with ours, serve:
        serve.setblocking(False)
        connection = ServeConnection(SETTINGS)
        for _ in range(30):
            assert poll_later() is None
            assert json.loads(serve.recv(100)) == {"ping": True}
            serve.sendall(b'{"pong": true}\n')
        *_, last = [poll_later() for _ in range(12)]
    assert "stopped answering" in last.failure
