"""Linux's input devices: opening a pad, asking it what it is, and reading its events."""

import fcntl
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import DeskbotError
from ..hints import command
from ..outputs.board import system_path
from .layout import HAT_X, HAT_Y, Description, PadState

_EVENT = struct.Struct("llHHi")  # 16 bytes on a 32-bit Pi, and 24 on a 64-bit one
_ABSINFO = struct.Struct("6i")

# These are the kinds of event, and some of their codes and values.
_SYN = 0
_KEY = 1
_ABS = 3
_DROPPED = 3  # the code of a _SYN event that reports an overflow
_UP = 0
_DOWN = 1

_MOST_READ = 256 * _EVENT.size

# These are the numbers of the EVIOCG requests.
_ID = 0x02
_NAME = 0x06
_PROPERTIES = 0x09
_PRESSED = 0x18
_BITS = 0x20  # plus a kind of event
_AXIS = 0x40  # plus an axis's code
_BITMAP = 96  # bytes, enough for every key
_LONGEST_NAME = 128  # bytes

_INPUT_ID = struct.Struct("4H")  # the bus, vendor, product and version


def nodes() -> list[Path]:
    """Every input device's node, in the order of their numbers."""
    paths = system_path("/dev/input").glob("event[0-9]*")
    return sorted(paths, key=lambda path: (len(path.name), path.name))


class _AxisInfo(NamedTuple):
    value: int
    low: int
    high: int
    fuzz: int
    flat: int
    resolution: int


class Device:
    """An open input device, and where its controls are now.

    Raises OSError if the node cannot be opened, is no input device, or has been unplugged.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        try:
            self.description = self._describe()
            self._synchronise()
        except OSError:
            self.close()
            raise

    @property
    def state(self) -> PadState:
        return PadState(dict(self._axes), frozenset(self._pressed))

    def fileno(self) -> int:
        return self._file

    def read(self) -> Iterator[PadState]:
        """The state at each report in which a button changed, and then the newest state.

        After the kernel has dropped events, those that it kept still count, since one may be a
        tap of stop. We ask for the whole state only once they have all been read, because the
        question makes the kernel discard any buttons that are still waiting.
        """
        has_dropped = False
        has_button_event = False
        for _, _, kind, code, value in self._waiting_events():
            if kind == _ABS and code in self._axes:
                self._axes[code] = value
                # The hat is the D-pad, which counts as buttons.
                has_button_event = has_button_event or code in (HAT_X, HAT_Y)
            elif kind == _KEY:
                yield from self._take_key(code, value)
                has_button_event = True
            elif kind == _SYN and code == _DROPPED:
                has_dropped = True
            elif kind == _SYN and has_button_event:
                has_button_event = False
                yield self.state
        if has_dropped:
            self._synchronise()
        yield self.state

    def close(self) -> None:
        os.close(self._file)

    def _waiting_events(self) -> Iterator[tuple[int, ...]]:
        """Each unread event, as its seconds, microseconds, kind, code and value."""
        while True:
            try:
                data = os.read(self._file, _MOST_READ)
            except BlockingIOError:
                return
            if not data:
                raise OSError("it has gone")
            yield from _EVENT.iter_unpack(data)
            if len(data) < _MOST_READ:  # That was all, so asking again would only cost time.
                return

    def _take_key(self, code: int, value: int) -> Iterator[PadState]:
        """Note a button's event. If its last release was dropped, give that state first."""
        if value == _DOWN and code in self._pressed:
            self._pressed.discard(code)
            yield self.state
        if value == _UP:
            self._pressed.discard(code)
        else:
            self._pressed.add(code)

    def _describe(self) -> Description:
        name, _, _ = self._ask(_NAME, _LONGEST_NAME).partition(b"\0")
        _, vendor, product, _ = _INPUT_ID.unpack(self._ask(_ID, _INPUT_ID.size))
        axes = {code: self._axis(code) for code in self._bits(_BITS + _ABS)}
        return Description(
            name=name.decode(errors="replace").strip() or "a gamepad",
            vendor=vendor,
            properties=self._bits(_PROPERTIES),
            keys=self._bits(_BITS + _KEY),
            axes={code: (axis.low, axis.high) for code, axis in axes.items()},
            flats={code: axis.flat for code, axis in axes.items()},
            product=product,
        )

    def _synchronise(self) -> None:
        """Ask the kernel which buttons are down and where every axis is."""
        self._pressed = self._bits(_PRESSED)
        self._axes = {code: self._axis(code).value for code in self.description.axes}

    def _axis(self, code: int) -> _AxisInfo:
        return _AxisInfo._make(_ABSINFO.unpack(self._ask(_AXIS + code, _ABSINFO.size)))

    def _bits(self, request: int) -> set[int]:
        """Ask for a bitmap, and return the codes that are set in it."""
        bits = int.from_bytes(self._ask(request, _BITMAP), "little")
        return {bit for bit in range(bits.bit_length()) if bits >> bit & 1}

    def _ask(self, request: int, size: int) -> bytes:
        """Make an EVIOCG request. Its number packs a direction, a size and evdev's letter."""
        reads_from_evdev = 2 << 30 | size << 16 | ord("E") << 8
        return fcntl.ioctl(self._file, reads_from_evdev | request, bytes(size))


NO_PERMISSION = "Run `sudo usermod -aG input $USER`, and log in again."


class Forbidden(DeskbotError):
    """The user may not read the node, as happens over SSH outside the input group."""


def open_pad(path: Path) -> Device:
    """Raises DeskbotError, with the cure, unless the node is a pad that we may read."""
    cure = f"{command('doctor')} lists the pads."
    try:
        device = Device(path)
    except PermissionError as error:
        raise Forbidden(f"no permission to read {path}. {NO_PERMISSION}") from error
    except FileNotFoundError as error:
        raise DeskbotError(f"there is no {path}. Plug the pad in; {cure}") from error
    except OSError as error:
        raise DeskbotError(f"{path} is not an input event node. {cure}") from error
    if not device.description.is_pad:
        device.close()
        raise DeskbotError(f"{path} is {device.description.name}, which is not a gamepad. {cure}")
    return device
