"""The thread that looks for pads, and reads every one that it finds.

Each pad's buttons always work, so any of them can stop the head. The sticks are those of the pad
that was touched last.
"""

import select
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..controller.pose import PoseController
from ..errors import DeskbotError
from ..hints import command
from ..threads import start_thread
from .commands import FacingSetting, PadCommands, PadInUse, PadMessage
from .device import Device, nodes, open_pad
from .layout import missing_buttons, places_of, sticks_of
from .mapping import SETTLING_TIME, PadMapping

_SEARCH_INTERVAL = 0.5  # seconds
# A pad that nobody holds may still jitter hundreds of times a second, so it is read in batches.
_BATCH = 0.04  # seconds; shorter than any tap, which even an overflow then cannot hide


@dataclass
class _Pad:
    device: Device
    mapping: PadMapping
    commands: PadCommands
    is_announced: bool = False

    def fileno(self) -> int:
        return self.device.fileno()


class Gamepads:
    """Runs until the controller ends. Given a `node`, it uses no other."""

    def __init__(
        self,
        controller: PoseController,
        setting: FacingSetting,
        node: Path | None,
        tell: Callable[[PadMessage], None],
    ) -> None:
        self._controller = controller
        self._setting = setting
        self._node = node
        self._tell = tell
        self._pads: dict[Path, _Pad] = {}
        self._touched_last: Path | None = None
        # Each node that was no use is kept with the time of its last change.
        self._rejected: dict[Path, int | None] = {}
        start_thread("gamepad", self._run)

    def _run(self) -> None:
        next_search = 0.0
        # An error means that the loop is stuck, which the main thread reports.
        with suppress(DeskbotError):
            while not self._controller.runner.status.ending:
                if time.monotonic() >= next_search:
                    self._search()
                    next_search = time.monotonic() + _SEARCH_INTERVAL
                self._read_pads()
        for pad in self._pads.values():
            pad.device.close()

    def _search(self) -> None:
        """Open any new pad.

        A node that was no use is tried again once it has changed, as when udev makes it readable.
        """
        paths = [self._node] if self._node else nodes()
        unopened = {path: _changed_at(path) for path in paths if path not in self._pads}
        rejected_before = self._rejected
        self._rejected = {}
        for path, changed_at in unopened.items():
            is_unchanged = path in rejected_before and rejected_before[path] == changed_at
            if is_unchanged or not self._open(path):
                self._rejected[path] = changed_at

    def _open(self, path: Path) -> bool:
        """Start to follow the node, and return whether it was a pad."""
        try:
            device = open_pad(path)
        except DeskbotError as error:
            if self._node:
                self._warn(f"No gamepad: {error}")
            return False
        mapping = PadMapping(device.description, self._controller.robot.gamepad, device.state)
        on_touch = partial(self._use, path)
        commands = PadCommands(self._controller, self._setting, mapping, self._say, on_touch)
        self._pads[path] = _Pad(device, mapping, commands)
        return True

    def _read_pads(self) -> None:
        """Wait for any pad to report, or for a stick to settle, and act on what has come."""
        pads = list(self._pads.values())
        is_settling = any(pad.mapping.is_settling for pad in pads)
        timeout = SETTLING_TIME / 4 if is_settling else _SEARCH_INTERVAL
        readable, _, _ = select.select(pads, [], [], timeout)
        now = time.monotonic()
        for pad in pads:
            try:
                if pad in readable:
                    for state in pad.device.read():
                        pad.commands.feed(state, now)
            except OSError:
                self._unplug(pad)
                continue
            pad.commands.tick(now)
        self._announce_new_pads()
        if readable and not any(pad.commands.is_held for pad in pads):
            time.sleep(_BATCH)

    def _announce_new_pads(self) -> None:
        """Guessed pads come last, since only the last notice stays, and theirs says to try stop."""
        settings = self._controller.robot.gamepad
        pads = self._pads.values()
        ready = [pad for pad in pads if not (pad.is_announced or pad.mapping.is_settling)]
        taught = [pad for pad in ready if settings.taught_pad(pad.device.description.ids)]
        guessed = [pad for pad in ready if pad not in taught]
        for pad in taught + guessed:
            self._announce(pad)

    def _announce(self, pad: _Pad) -> None:
        """Say that the pad is connected, now that its sticks will answer."""
        pad.is_announced = True
        description = pad.device.description
        settings = self._controller.robot.gamepad
        connected = f"{description.name} is connected. The left stick aims."
        if warning := missing_buttons(description, settings):
            self._warn(warning)
        elif settings.taught_pad(description.ids):
            self._say(connected)
        else:
            stop = places_of(description, settings)["stop"]
            teach = command("calibrate gamepad")
            self._say(f"{connected} Try stop ({stop}). If that is wrong, quit and run {teach}.")

    def _use(self, path: Path) -> None:
        """This pad has been touched, so it takes over from any other."""
        if path == self._touched_last:
            return
        if self._touched_last in self._pads:
            self._pads[self._touched_last].commands.give_way()
        self._touched_last = path
        if len(self._pads) > 1:
            self._say(f"{self._pads[path].device.description.name} is now the pad in use.")

    def _unplug(self, pad: _Pad) -> None:
        del self._pads[pad.device.path]
        pad.device.close()
        pad.commands.unplug()
        self._warn(f"{pad.device.description.name} was unplugged. Plug it in to use it again.")

    def _pad_in_use(self) -> PadInUse | None:
        """The pad that was touched last, or else any pad."""
        for path in (self._touched_last, *self._pads):
            if path in self._pads:
                pad = self._pads[path].device.description
                settings = self._controller.robot.gamepad
                return PadInUse(pad.name, places_of(pad, settings), tuple(sticks_of(pad, settings)))
        return None

    def _say(self, message: str) -> None:
        self._controller.runner.journal.note(message)
        self._tell(PadMessage(self._pad_in_use(), message))

    def _warn(self, message: str) -> None:
        self._controller.runner.journal.warn(message)
        self._tell(PadMessage(self._pad_in_use(), message, is_warning=True))


def _changed_at(path: Path) -> int | None:
    """When the node or its permissions last changed, or None if it is not there."""
    try:
        return path.stat().st_ctime_ns
    except OSError:
        return None
