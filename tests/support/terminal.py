"""Runs the program on a pseudo-terminal, and reads its screen as a user would."""

import os
import re
import sys
import time
from contextlib import suppress

import pexpect
import pyte

DESKBOT = [sys.executable, "-m", "deskbot_teleop"]
LEFT, RIGHT, UP, DOWN = "\x1b[D", "\x1b[C", "\x1b[A", "\x1b[B"


def eventually(condition, seconds=15, pause=lambda: time.sleep(0.01), show=lambda: ""):
    """Wait for a condition and return its value. The limit only ends a failing test."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s\n{show()}"
        pause()
    return value


class Terminal:
    def __init__(self, *arguments, size=(24, 80), env=None, command=DESKBOT):
        self.screen = pyte.Screen(size[1], size[0])
        self._stream = pyte.ByteStream(self.screen)
        self.raw = b""
        self.child = pexpect.spawn(
            command[0],
            [*command[1:], *map(str, arguments)],
            dimensions=size,
            env={**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8", **(env or {})},
        )
        self.child.delaybeforesend = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.child.close(force=True)

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def read(self, seconds=0.03):
        """Take in what the program writes over this time."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            try:
                with suppress(pexpect.TIMEOUT):
                    data = self.child.read_nonblocking(65536, left)
                    self.raw += data
                    self._stream.feed(data)
            except pexpect.EOF:
                time.sleep(left)

    def send(self, keys):
        self.child.send(keys.encode())

    def until(self, condition):
        return eventually(condition, pause=self.read, show=lambda: self.text)

    def see(self, pattern):
        return self.until(lambda: re.search(pattern, self.text))

    def figure(self, name):
        """The number after a name on the panel."""
        return float(self.see(rf"{name}!? +(-?\d+\.\d)")[1])

    def settle(self):
        """Wait for the screen to stop changing."""

        def quiet():
            before = len(self.raw)
            self.read(0.4)
            return len(self.raw) == before

        self.until(quiet)

    def resize(self, rows, columns):
        self.screen.resize(rows, columns)
        self.child.setwinsize(rows, columns)

    def hang_up(self):
        """Close the terminal, as closing its window does."""
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), self.child.fileno())

    def finish(self):
        """Wait for the program to end, and return its exit status."""
        self.until(lambda: not self.child.isalive())
        self.read()
        assert b"Traceback" not in self.raw, self.raw.decode()
        return self.child.exitstatus
