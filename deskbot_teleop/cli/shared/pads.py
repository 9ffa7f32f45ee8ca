"""`--gamepad`: using a pad in the teleop and `serve`, and showing pads in `doctor`."""

import select
import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...controller.pose import PoseController
from ...errors import DeskbotError
from ...gamepad.commands import FacingSetting, PadMessage
from ...gamepad.layout import HAT_X, HAT_Y, Description, PadState, missing_buttons
from ...hints import command
from ...robot.bindings import AXES, PadSettings
from ...terminal.text import printable

if TYPE_CHECKING:
    from ...terminal.teleop.page import Teleop

_ERASE_REST_OF_LINE = "\x1b[K"
_LEAST_SHOWN = 0.005  # An axis that is nearer than this to its centre would print as 0.00.
_AXIS_NAMES = {code: name for name, code in AXES.items()} | {HAT_X: "hat_x", HAT_Y: "hat_y"}


class PadNote(NamedTuple):
    """One line of `doctor`'s about gamepads."""

    message: str
    is_warning: bool = False


class SharedPads:
    """`serve`'s pads. An attached teleop shows their messages, and its `f` swaps their sides."""

    def __init__(self, facing: bool) -> None:
        self._facing_when_alone = facing
        self._last_message: PadMessage | None = None
        self._teleop: Teleop | None = None

    @property
    def facing(self) -> bool:
        """The attached teleop's `facing` setting, or the robot file's while none is attached."""
        teleop = self._teleop
        return teleop.movement.facing if teleop else self._facing_when_alone

    def tell(self, pad_message: PadMessage) -> None:
        self._last_message = pad_message
        teleop = self._teleop
        if teleop:
            teleop.tell_of_gamepad(pad_message)

    @contextmanager
    def shown_on(self, teleop: "Teleop") -> Iterator[None]:
        """Within this, the teleop gets the pads' messages."""
        self._teleop = teleop
        # If a pad is in use already, the teleop has to list its buttons, but has no news to show.
        if self._last_message and self._last_message.pad:
            teleop.tell_of_gamepad(PadMessage(self._last_message.pad, message=""))
        try:
            yield
        finally:
            self._teleop = None


def _refuse_a_pad_without_linux(args: Namespace) -> None:
    if sys.platform != "linux" and args.gamepad not in (None, "off"):
        raise DeskbotError("a gamepad needs Linux. Leave out --gamepad.")


def _pads_are_wanted(args: Namespace) -> bool:
    _refuse_a_pad_without_linux(args)
    return sys.platform == "linux" and bool(args.gamepad != "off")


def use_gamepad(
    args: Namespace,
    controller: PoseController,
    setting: FacingSetting,
    tell: Callable[[PadMessage], None],
) -> None:
    """Start the thread that lets pads drive, unless --gamepad is off. `tell` gets its messages."""
    if _pads_are_wanted(args):
        from ...gamepad.gamepads import Gamepads

        chosen_pad = Path(args.gamepad) if args.gamepad else None  # None means every pad.
        Gamepads(controller, setting, chosen_pad, tell)


def survey_pads(args: Namespace, settings: PadSettings) -> Iterator[PadNote]:
    """Name each pad that is plugged in, and warn of whatever would keep one from working."""
    if not _pads_are_wanted(args):
        return
    from ...gamepad.device import NO_PERMISSION, Forbidden, nodes, open_pad

    any_found = False
    any_forbidden = False
    for path in nodes():
        try:
            with closing(open_pad(path)) as device:
                any_found = True
                pad = device.description
                guessed = f"guessed. If it is wrong, run {command('calibrate gamepad')}."
                layout = "taught." if settings.taught_pad(pad.ids) else guessed
                yield PadNote(f"{pad.name}, at {path} ({pad.ids}). Its layout was {layout}")
                warning = missing_buttons(pad, settings)
                if warning:
                    yield PadNote(warning, is_warning=True)
        except Forbidden:
            any_forbidden = True
        except DeskbotError:
            continue  # This node is no pad, or has gone.
    if any_found:
        return
    if any_forbidden:
        message = f"outside the input group, you cannot use a pad. {NO_PERMISSION}"
        yield PadNote(message, is_warning=True)
    else:
        yield PadNote("none is plugged in")


def show_pad(args: Namespace) -> None:
    """Print a pad's axes and buttons as they change, until Ctrl-C or it is unplugged."""
    _refuse_a_pad_without_linux(args)
    from ...gamepad.device import open_pad

    with closing(open_pad(Path(args.gamepad))) as device:
        name = printable(device.description.name)
        shown = ""
        print(f"{name}. Move its sticks and press its buttons. Nothing moves. Ctrl-C ends this.")
        states = [device.state]
        with suppress(KeyboardInterrupt):
            while True:
                for state in states:
                    line = _in_words(device.description, state)
                    if line != shown:
                        _redraw(line)
                        shown = line
                select.select([device], [], [])
                try:
                    states = list(device.read())
                except OSError as error:
                    raise DeskbotError(f"{name} was unplugged.") from error
        print()


def _redraw(line: str) -> None:
    if sys.stdout.isatty():
        room = shutil.get_terminal_size().columns - 1  # A line that wraps cannot be drawn over.
        print(f"\r{line[:room]}{_ERASE_REST_OF_LINE}", end="", flush=True)
    else:
        print(line, flush=True)


def _in_words(pad: Description, state: PadState) -> str:
    """A pad's state, in the names that [gamepad] takes. Axes at rest are left out, for room."""
    button_names = pad.button_names()
    parts = []
    for code in sorted(state.pressed):
        guess = f", guessed {button_names[code]}" if code in button_names else ""
        parts.append(f"[{code}{guess}]")
    for code, raw in sorted(state.axes.items()):
        position = pad.position(code, raw)
        if abs(position) >= _LEAST_SHOWN:
            parts.append(f"{_AXIS_NAMES.get(code, code)} {position:+.2f}")
    return "  ".join(parts) or "everything is at rest"
