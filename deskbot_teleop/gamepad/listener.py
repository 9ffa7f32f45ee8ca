"""The thread that reads pads for `calibrate gamepad`, and reports each touch."""

import select
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import DeskbotError
from ..threads import start_thread
from .device import Device, nodes, open_pad
from .layout import Description
from .mapping import SETTLING_TIME
from .touches import Touch, TouchFinder

_SEARCH_INTERVAL = 0.5  # seconds


class PadListener:
    """Follows every pad, or only the one at `node`, even if it is plugged in later or again.

    `on_touch` and `on_plugging` are called on its thread. The second is told if the pad is now in.
    """

    def __init__(
        self,
        node: Path | None,
        on_touch: Callable[[Description, Touch], None],
        on_plugging: Callable[[Description, bool], None],
    ) -> None:
        self._node = node
        self._on_touch = on_touch
        self._on_plugging = on_plugging
        self._finders: dict[Device, TouchFinder] = {}
        self._is_listening = False

    @contextmanager
    def listening(self) -> Iterator[None]:
        self._search()  # A touch must count from the moment that one is asked for.
        self._is_listening = True
        thread = start_thread("gamepad", self._run)
        try:
            yield
        finally:
            self._is_listening = False
            thread.join()
            for device in self._finders:
                device.close()

    def _run(self) -> None:
        searched_at = time.monotonic()
        while self._is_listening:
            if time.monotonic() > searched_at + _SEARCH_INTERVAL:
                self._search()
                searched_at = time.monotonic()
            readable, _, _ = select.select(list(self._finders), [], [], SETTLING_TIME / 4)
            for device in list(self._finders):
                self._follow(device, has_reported=device in readable)

    def _search(self) -> None:
        known = {device.path for device in self._finders}
        paths = [self._node] if self._node else nodes()
        for path in set(paths) - known:
            with suppress(DeskbotError):  # It is no pad, or udev has yet to let us read it.
                device = open_pad(path)
                now = time.monotonic()
                self._finders[device] = TouchFinder(device.description, device.state, now)
                self._on_plugging(device.description, True)

    def _follow(self, device: Device, has_reported: bool) -> None:
        try:
            states = list(device.read()) if has_reported else [device.state]
        except OSError:
            del self._finders[device]
            device.close()
            self._on_plugging(device.description, False)
            return
        for state in states:
            if touch := self._finders[device].feed(state, time.monotonic()):
                self._on_touch(device.description, touch)
