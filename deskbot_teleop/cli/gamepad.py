"""`--gamepad`: using a pad in the teleop and `serve`, and showing pads in `doctor`."""

import select
import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path

from ..controller.pose import PoseController
from ..errors import DeskbotError
from ..gamepad.commands import News, Sides
from ..gamepad.layout import HAT_X, HAT_Y, Description, State, missing_buttons
from ..robot.bindings import AXES, PadSettings
from ..terminal.text import printable

_AXIS_NAMES = {code: name for name, code in AXES.items()} | {HAT_X: "hat_x", HAT_Y: "hat_y"}


def _wanted(args: Namespace) -> bool:
    if sys.platform != "linux" and args.gamepad not in (None, "off"):
        raise DeskbotError("a gamepad needs Linux. Leave out --gamepad.")
    return sys.platform == "linux" and bool(args.gamepad != "off")


def use_gamepad(
    args: Namespace, controller: PoseController, sides: Sides, tell: Callable[[News], None]
) -> None:
    if _wanted(args):
        from ..gamepad.source import Gamepads

        Gamepads(controller, sides, Path(args.gamepad) if args.gamepad else None, tell)


def survey_pads(args: Namespace, settings: PadSettings) -> Iterator[tuple[str, bool]]:
    """Words about each pad, and whether they are a warning."""
    if not _wanted(args):
        return
    from ..gamepad.device import NO_PERMISSION, Forbidden, nodes, open_pad

    pads = hidden = 0
    for path in nodes():
        try:
            with closing(open_pad(path)) as device:
                pads += 1
                yield f"{device.description.name}, at {path}", False
                if warning := missing_buttons(device.description, settings, path):
                    yield warning, True
        except DeskbotError as error:
            hidden += isinstance(error, Forbidden)
    if hidden and not pads:
        yield f"outside the input group, you cannot use a pad. {NO_PERMISSION}", True
    elif not pads:
        yield "none is plugged in", False


def show_pad(args: Namespace) -> None:
    """Its axes and buttons as they change, until Ctrl-C or it is unplugged."""
    _wanted(args)
    from ..gamepad.device import open_pad

    with closing(open_pad(Path(args.gamepad))) as device:
        name, shown = printable(device.description.name), ""
        print(f"{name}. Move its sticks and press its buttons. Nothing moves. Ctrl-C ends this.")
        states = [device.state]
        with suppress(KeyboardInterrupt):
            while True:
                for line in (_in_words(device.description, state) for state in states):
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
    if sys.stdout.isatty():  # a line that wrapped could not be drawn over
        print(f"\r{line[: shutil.get_terminal_size().columns - 1]}\x1b[K", end="", flush=True)
    else:
        print(line, flush=True)


def _in_words(pad: Description, state: State) -> str:
    """In the names that [gamepad] takes. An axis at rest is left out, to keep to one line."""
    positions = {_AXIS_NAMES.get(n, n): pad.position(n, at) for n, at in sorted(state.axes.items())}
    axes = [f"{name} {at:+.2f}" for name, at in positions.items() if abs(at) >= 0.005]
    names = pad.button_names()
    buttons = [f"[{names.get(code, code)}]" for code in sorted(state.pressed)]
    return "  ".join(buttons + axes) or "everything is at rest"
