"""Runs a controller and a page in this process, a frame at a time, on a clock of the test's own."""

import json
import re
import time

import numpy as np

from deskbot_teleop.controller.move import Source
from deskbot_teleop.controller.pose import PoseController
from deskbot_teleop.gamepad.commands import PadCommands
from deskbot_teleop.gamepad.layout import Description, PadState
from deskbot_teleop.gamepad.mapping import PadMapping
from deskbot_teleop.outputs.base import Output
from deskbot_teleop.remote.conversation import Conversation
from deskbot_teleop.terminal.host import LocalHost
from deskbot_teleop.terminal.input.keyboard import Keyboard
from deskbot_teleop.terminal.input.modes import Modes
from deskbot_teleop.terminal.teleop.page import Teleop
from tests.support.pads import PADS, at_rest, described, value_for
from tests.support.pictures import rendered
from tests.support.robots import build, figures


class Pins(Output):
    label = "test pins"

    def __init__(self, wires):
        super().__init__(wires)
        self.frames = []

    def _open(self):
        return (0,) * len(self.wires)

    def _write(self, widths):
        self.frames.append(widths)
        self.carrying = widths

    def close(self):
        self._write((0,) * len(self.wires))

    def switch_off(self, sweep):
        self.close()


class Stepped:
    """Set `page` once it has been made with `controller`."""

    def __init__(self, robot, kind=PoseController, **options):
        self.pins, self.page = Pins(robot.wires), None
        self.controller = kind(robot, lambda angles: self.pins, **options)
        self.controller.runner._begin()
        self.controller.runner._open_output()

    @property
    def widths(self):
        return self.pins.carrying

    def frame(self):
        self.controller.runner._loop.frame()

    def fail(self, failure):
        """Have the output fail, as the loop would report it."""
        self.controller.runner.on_failure(failure, self.widths)

    def handle(self, events):
        """Hold the page's lock as the screen does, or a quick job could finish in mid-key."""
        with self.page.lock:
            self.page.handle(events)

    def view(self):
        with self.page.lock:
            self.page.advance()
            return self.page.view()

    def press(self, *keys, frames=400):
        """Each key in turn, and then frames until all is still, or so many."""
        for key in keys:
            self.handle([key])
            self.page.finish_jobs()
            self.run(frames)

    def run(self, frames=400):
        still = 0
        for _ in range(frames):
            self.frame()
            still = still + 1 if self.controller.runner.status.at_rest else 0
            if still > 3:
                return

    def text(self, width=80, height=24):
        lines = rendered(self.view(), width, height)
        return "\n".join("".join(segment.text for segment in line) for line in lines)


class Hands(Stepped):
    """The teleop, powered and at home, fed with a terminal's bytes."""

    def __init__(self, robot, kitty=True, page=Teleop, **options):
        super().__init__(robot, **options)
        self.page, self.now = page(self.controller, LocalHost(self.controller), False), 100.0
        self.keyboard = Keyboard(self.handle, self.page.input_options, Modes(len, True))
        self.flags = ""  # The terminal goes on answering with the flags that it last sent.
        self.send("\x1b[?31u" * kitty)
        self.view()
        self.run()

    @property
    def pose(self):
        return self.controller.snapshot.setpoint.pose

    def send(self, text, finish_jobs=True):
        if flags := re.search(r"\x1b\[\?\d+u", text):
            self.flags = flags[0]
        self.keyboard.take(text, self.now)
        if finish_jobs:
            self.page.finish_jobs()

    def wait(self, seconds, each_frame="\x1b[0n"):
        """The figures of each frame. Unless told otherwise, the terminal keeps answering."""
        track = []
        for _ in range(round(seconds * 50)):
            self.now += 0.02
            self.send(each_frame and self.flags + each_frame, finish_jobs=False)
            self.frame()
            track.append(figures(self.pose))
        return np.array(track)


class Player(Hands):
    """The teleop, and a pad that has been plugged in for a moment."""

    def __init__(self, text="", name="Xbox by USB", start=None, flats=None, **options):
        self.pad = None
        super().__init__(build(text), kitty=False, **options)
        self._facts, self.told = PADS[name], []
        self._axes = at_rest(self._facts) | (start or {})
        self._pad_time = 0.0
        pad = Description(**described(name), flats=flats or {})
        state = PadState(dict(self._axes), frozenset())
        mapping = PadMapping(pad, self.controller.robot.gamepad, state)
        self.pad = PadCommands(self.controller, self.page.movement, mapping, self.told.append)
        self.wait(0.3)

    def frame(self):
        super().frame()
        if self.pad:
            self._pad_time += 0.02
            self.pad.tick(self._pad_time)

    def push(self, axis, position, seconds=1.2):
        """The figures once it has settled."""
        self._axes[axis] = value_for(self._facts, axis, position)
        self._report(())
        self.wait(seconds)
        return np.array(figures(self.pose))

    def tap(self, button):
        for pressed in ({button}, {button}, ()):
            self._report(pressed)

    def _report(self, pressed):
        self.pad.feed(PadState(dict(self._axes), frozenset(pressed)), self._pad_time)


class Program:
    """A program on the socket, but with no socket."""

    def __init__(self, hands, name="tracker"):
        self._conversation = Conversation(hands.controller, Source(name), "drive")

    def disconnect(self):
        self._conversation.close()

    def __call__(self, line):
        (reply,) = self.send(line) + self.late_replies()
        return reply

    def send(self, *lines):
        """The replies that come at once, to lines that arrive together."""
        lines = [line if isinstance(line, bytes) else line.encode() for line in lines]
        return json.loads(json.dumps(list(self._conversation.feed(lines)), allow_nan=False))

    def late_replies(self):
        replies = []
        while self._conversation.owes_replies:
            time.sleep(0.001)
            replies += self.send()
        return replies

    def outcome(self, reply):
        return self(f"status {reply['id']}")["move"]
