"""What the teleop says in its one line of notice, and about who is driving."""

from ...controller.pose import PoseController
from ..display.colours import ALARM, WARNING
from ..display.parts import Header, Notice, key_label
from .help import Help


def most_pressing(latest: Notice, controller: PoseController, header: Header, help: Help) -> Notice:
    """The answer to the `latest` key, unless something matters more."""
    power, now = header.notice(help.key("power")), controller.snapshot
    if power and (header.failure or controller.runner.status.ending):
        return power
    if now.recorder and now.recorder.failure:
        return Notice(f"The recording has stopped: {now.recorder.failure}", ALARM)
    if now.dozing and latest.style != ALARM:
        words = f"No input for {controller.robot.idle:g} s. A movement key powers the servos again."
        return Notice(words, WARNING)
    if latest.words:
        return latest
    return power or Notice(f"At the limit: {now.limit}." if now.limit else "", ALARM)


def who_drives(controller: PoseController, help: Help) -> str:
    now = controller.snapshot
    if now.programs_kept_out:
        return f"programs wait for {help.key('power')}"
    return f"driver: {now.driver}" if now.driver else ""


def unbound(key: str, help: Help) -> Notice:
    if not key.isascii():
        words = "That key does nothing. Letter keys need a Latin layout; arrows work in any."
        return Notice(words, WARNING)
    name = key_label(key) if key.isprintable() else "That key"
    return Notice(f"{name} does nothing. Press {help.key('help')} for the keys.", WARNING)
