"""The thread that waits for a pad, reads it, and waits again when it is unplugged."""

import select
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from ..controller.pose import PoseController
from ..errors import DeskbotError
from .commands import PadCommands, Sides
from .evdev import Device, nodes
from .finder import open_pad

_SEARCH_INTERVAL, _FIRST_REPORT = 0.5, 0.1  # seconds


class Gamepad:
    """Runs until the controller ends. `tell` is given the pad's name, or "", and the news."""

    def __init__(
        self,
        controller: PoseController,
        sides: Sides,
        node: Path | None,
        tell: Callable[[str, str], None],
    ) -> None:
        self._controller, self._sides, self._node, self._tell = controller, sides, node, tell
        self._tried: dict[Path, int | None] = {}  # the nodes that were no use, as they were then
        threading.Thread(target=self._run, name="gamepad", daemon=True).start()

    def _run(self) -> None:
        with suppress(DeskbotError):  # the loop is stuck, which the main thread reports
            while not self._controller.runner.status.ending:
                if device := self._find():
                    with closing(device), suppress(OSError):  # unplugged again at once
                        _await_first_report(device)
                        self._follow(device)
                time.sleep(_SEARCH_INTERVAL)

    def _find(self) -> Device | None:
        """A node is tried again only once it has changed, as when udev sets its permissions."""
        present = {path: _changed(path) for path in ([self._node] if self._node else nodes())}
        self._tried = {path: at for path, at in self._tried.items() if path in present}
        for path, changed in present.items():
            if (path, changed) not in self._tried.items():
                try:
                    return open_pad(path)
                except DeskbotError as error:
                    self._tried[path] = changed
                    if self._node:
                        self._tell("", f"No gamepad: {error}")
        return None

    def _follow(self, device: Device) -> None:
        name = device.description.name or "a gamepad"
        commands = PadCommands(
            self._controller,
            self._sides,
            device.description,
            device.state,
            partial(self._tell, name),
        )
        self._tell(name, f"{name} is connected. The left stick aims.")
        try:
            while not self._controller.runner.status.ending:
                if select.select([device], [], [], _SEARCH_INTERVAL)[0]:
                    for state in device.read():
                        commands.feed(state)
        except OSError:
            commands.unplug()
            self._tell("", f"{name} was unplugged. The head holds; plug it in to go on.")


def _await_first_report(device: Device) -> None:
    """Many drivers poll a pad only once it is open. Until then even a held stick reads 0."""
    time.sleep(_FIRST_REPORT)
    while select.select([device], [], [], 0)[0]:
        list(device.read())


def _changed(path: Path) -> int | None:
    try:
        return path.stat().st_ctime_ns
    except OSError:
        return None
