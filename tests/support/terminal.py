"""Runs the program on a pseudo-terminal, and reads its screen as a user would."""

import os
import re
import signal
import sys
import termios
import time
from contextlib import suppress

import pexpect
import pyte

DESKBOT = [sys.executable, "-m", "deskbot_teleop"]
LEFT, RIGHT, UP, DOWN = "\x1b[D", "\x1b[C", "\x1b[A", "\x1b[B"

_REQUESTS = re.compile(rb"\x1b\[(c|5n|\?u|>\d+u|<u|\?\d+[hl])")


def kitty(key, phase=1):
    """An arrow or a small letter as the kitty protocol reports it: 1 down, 2 repeat, 3 up."""
    if key.startswith("\x1b"):
        return key if phase == 1 else f"\x1b[1;1:{phase}{key[-1]}"
    return f"\x1b[{ord(key)};1:{phase}{f';{ord(key)}' * (phase < 3)}u"


def mouse(code, column, row, final="M"):
    return f"\x1b[<{code};{column};{row}{final}"


def eventually(condition, seconds=15, pause=lambda: time.sleep(0.01), show=lambda: ""):
    """Wait for a condition and return its value. The limit only ends a failing test."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s\n{show()}"
        pause()
    return value


class Terminal:
    def __init__(self, *arguments, size=(24, 80), env=None, command=DESKBOT, kitty=False):
        self.kitty = kitty  # whether it has that keyboard protocol
        self.answering = True
        self.modes = set()
        self.flags = {False: [0], True: [0]}  # a stack each for the main and alternate screens
        self._unparsed = b""
        self.screen = pyte.Screen(size[1], size[0])
        self._lines = {}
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
        with suppress(pexpect.ExceptionPexpect):  # killed, but slow to go on a busy computer
            self.child.close(force=True)

    def kill(self):
        """End the program at once. Closing the terminal would wait for it to park the head."""
        self.child.kill(signal.SIGKILL)
        eventually(lambda: not self.child.isalive())
        self.child.ptyproc.delayafterclose = 0

    @property
    def text(self):
        """The screen. pyte's own `display` is too slow to poll."""
        screen = self.screen
        for row in screen.dirty:
            cells = screen.buffer[row]
            self._lines[row] = "".join([cells[column].data for column in range(screen.columns)])
        screen.dirty.clear()
        return "\n".join(self._lines[row] for row in range(screen.lines))

    def read(self, seconds=0.03):
        """Take in what the program writes over this time."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            try:
                with suppress(pexpect.TIMEOUT):
                    data = self.child.read_nonblocking(65536, left)
                    self.raw += data
                    self.obey(data)
                    self._stream.feed(data.replace(b"\x1b[<u", b""))  # pyte would print the u
            except pexpect.EOF:
                time.sleep(left)

    def obey(self, data):
        """Keep track of the modes, and answer questions, as a terminal does."""
        text, end = self._unparsed + data, 0
        for found in _REQUESTS.finditer(text):
            request, flags, end = found[1].decode(), self.flags[1049 in self.modes], found.end()
            answer = {"c": "\x1b[?62;c", "5n": "\x1b[0n"}.get(request)
            if request[-1] in "hl":
                (self.modes.add if request[-1] == "h" else self.modes.discard)(int(request[1:-1]))
            elif self.kitty and request == "?u":
                answer = f"\x1b[?{flags[-1]}u"
            elif self.kitty and request[0] == ">":
                flags.append(int(request[1:-1]))
            elif request == "<u":
                flags[:] = flags[:-1] or [0]
            if answer and self.answering:
                with suppress(OSError):
                    self.send(answer)
        self._unparsed = text[end:][-16:]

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

    def change_window(self, kitty):
        """Become a new terminal on the same pseudo-terminal, as when dtach is attached again."""
        self.kitty = kitty
        self.modes = set()
        self.flags = {False: [0], True: [0]}
        self.raw = b""
        self.screen.reset()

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


def assert_restored(screen):
    assert screen.raw.rfind(b"\x1b[?1049l") > screen.raw.rfind(b"\x1b[?1049h") >= 0
    assert screen.raw.rfind(b"\x1b[?25h") > screen.raw.rfind(b"\x1b[?25l")
    assert not screen.modes & {1002, 1004, 1006}
    assert screen.flags == {False: [0], True: [0]}
    assert termios.tcgetattr(screen.child.fileno())[3] & termios.ICANON
