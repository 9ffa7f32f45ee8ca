"""Showing the teleop in `serve`, for someone who has attached. `attach.py` is the other side."""

from contextlib import closing
from pathlib import Path

from ...controller.pose import PoseController
from ...errors import DeskbotError
from ...hints import command
from ...remote.attachment import Attachment, ExitMessage, Settings
from ...signals import postponing_signals
from ...terminal.attach.host import AttachedHost
from ...terminal.screen import show
from ...terminal.teleop.help import first_key
from ...terminal.teleop.page import Teleop
from .pads import SharedPads


def host_teleop(controller: PoseController, attachment: Attachment, pads: SharedPads) -> None:
    """Show the teleop until it ends, and tell its user why it did and how the head stands."""
    failure = ""
    host = AttachedHost(controller, attachment)
    # A signal that ends `serve` has to wait until the user has been told.
    with postponing_signals(controller.runner.end), closing(host):
        plain_input = attachment.settings["plain_input"]
        try:
            teleop = _open_page(controller, host, attachment.settings)
            with pads.shown_on(teleop):
                show(teleop, host, plain_input)
        except DeskbotError as error:
            attachment.tell(ExitMessage(lines=[], failure=host.reword(str(error))))
            return
        lines = teleop.last_words()
        if controller.runner.status.ending or controller.runner.is_over():
            failure = "`serve` has ended, and released the servos. Start it again."
        elif attachment.is_replaced:
            lines.append("Another teleop has attached, and has taken over.")
        else:
            lines.append(_how_the_head_stands(controller))
        # `reword` writes each command in a message as the attached user would type it.
        attachment.tell(ExitMessage([host.reword(line) for line in lines], failure))


def _open_page(controller: PoseController, host: AttachedHost, settings: Settings) -> Teleop:
    if not settings["file_to_edit"]:
        return Teleop(controller, host, settings["plain_input"])
    # Only someone who edits has to wait for this import.
    from ...terminal.editor.page import Editor

    return Editor(controller, host, settings["plain_input"], Path(settings["file_to_edit"]))


def _how_the_head_stands(controller: PoseController) -> str:
    """The last line, which names anything that keeps programs out, and how to undo it."""
    status = controller.runner.status
    now = controller.snapshot
    undo = f"run {command('drive')} and press {first_key(controller.robot.keys, 'power')}"
    if status.needs_restart:
        return status.needs_restart
    if status.failure:
        return f"`serve` carries on, but {status.failure} To power the servos again, {undo}."
    if not (status.power.pulsing or now.is_idle_parked):
        return f"`serve` carries on, but the servos stay released. To power them, {undo}."
    if now.programs_kept_out:
        return f"`serve` carries on, but the head stays on hold. To let programs back in, {undo}."
    return "`serve` carries on, and programs can move the head."
