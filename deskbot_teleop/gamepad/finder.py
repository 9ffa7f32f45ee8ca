"""Opening a pad, or saying why a node is not one."""

from pathlib import Path

from ..errors import DeskbotError
from ..hints import command
from .evdev import Device

NO_PERMISSION = "Run `sudo usermod -aG input $USER`, and log in again."


class Forbidden(DeskbotError):
    """The user may not read the node, as happens over SSH outside the input group."""


def open_pad(path: Path) -> Device:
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
