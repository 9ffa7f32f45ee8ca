"""Which gesture is on which digit."""

from collections.abc import Iterable
from pathlib import Path

from ...errors import DeskbotError
from ...playback.library import GESTURES, last_recording, own_gestures
from ...robot.saved_poses import SLOTS


def gesture_menu(own: Iterable[str], recording: Path | None) -> dict[str, str]:
    menu = dict(zip(SLOTS, [*GESTURES, *own], strict=False))
    return menu | {"0": "last recording"} if recording else menu


def list_gestures() -> dict[str, str]:
    """The menu, as the disk has it now."""
    return gesture_menu(own_gestures(), last_recording())


def motion_of(digit: str) -> str:
    if digit not in (menu := list_gestures()):
        raise DeskbotError(f"There is no gesture {digit}. Choose from {', '.join(menu)}.")
    return str(last_recording()) if digit == "0" else menu[digit]
