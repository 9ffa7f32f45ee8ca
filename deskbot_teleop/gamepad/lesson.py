"""Asking for a pad's controls one at a time, and keeping the answers. There is no I/O."""

from typing import NamedTuple

from ..errors import DeskbotError
from ..kinematics.pose import COORDINATE_NAMES
from ..robot.bindings import TaughtPad
from .touches import Muddle, Press, Push, Touch


class PadQuestion(NamedTuple):
    job: str  # as the robot file names it
    control: str
    purpose: str

    @property
    def place(self) -> str:
        return self.control.partition(",")[0]

    @property
    def is_for_stick(self) -> bool:
        return self.job in COORDINATE_NAMES

    @property
    def can_be_skipped(self) -> bool:
        return self.job != "stop"


QUESTIONS = (
    PadQuestion("rotate", "the left stick left", "It turns the eyes."),
    PadQuestion("tilt", "the left stick up", "It tilts the eyes."),
    PadQuestion("cant", "the right stick left", "It cants the head."),
    PadQuestion("height", "the right stick up", "It raises the head."),
    PadQuestion("centre", "south, the lowest of the four buttons", "It sets the centre pose."),
    PadQuestion("stop", "east, the rightmost of the four buttons", "It stops the head."),
    PadQuestion("power", "Start, to the right of the middle", "It powers the servos."),
    PadQuestion("release", "Select, to the left of the middle", "It releases the servos."),
    PadQuestion("gesture1", "west, the leftmost of the four buttons", "It plays nod."),
    PadQuestion("gesture2", "north, the highest of the four buttons", "It plays shake."),
    PadQuestion("gesture3", "the left shoulder button", "It plays circle."),
    PadQuestion("gesture4", "the right shoulder button", "It plays tour."),
)

_MUDDLES = {
    Muddle.DIAGONAL: "That push was diagonal. Push straight, and let go.",
    Muddle.SEVERAL_BUTTONS: "That was more than one button. Press one alone.",
    Muddle.DPAD: "The D-pad is already taken: it steps the centre. Use another control.",
}


class Lesson:
    """Each method raises DeskbotError to refuse."""

    def __init__(self) -> None:
        self.answers: list[Push | Press | None] = []  # one for each question, or None if skipped

    @property
    def question(self) -> PadQuestion | None:
        """What is being asked for, or None once every question has its answer."""
        return QUESTIONS[len(self.answers)] if len(self.answers) < len(QUESTIONS) else None

    def answer(self, touch: Touch) -> None:
        question = self.question
        if not question:
            return
        if isinstance(touch, Muddle):
            raise DeskbotError(_MUDDLES[touch])
        for earlier, answer in zip(QUESTIONS, self.answers, strict=False):
            if answer and _is_same_control(answer, touch):
                raise DeskbotError(f"That is already taken, as {earlier.place}. Try again.")
        if question.is_for_stick and isinstance(touch, Press):
            raise DeskbotError("That was a button. Push the stick, and let go.")
        if isinstance(touch, Push) and not question.is_for_stick:
            raise DeskbotError("That was a stick. Press the button.")
        self.answers.append(touch)

    def skip(self) -> None:
        if not self.question:
            return
        if not self.question.can_be_skipped:
            raise DeskbotError("Stop cannot be skipped. Press any button that is free for it.")
        self.answers.append(None)

    def go_back(self) -> None:
        self.answers.pop()

    def result(self, ids: str) -> TaughtPad:
        axes = []
        buttons = []
        for question, answer in zip(QUESTIONS, self.answers, strict=True):
            if isinstance(answer, Push):
                # Left and up are usually an axis's lowest value, so the other way is reversed.
                axes.append((question.job, answer.axis, -answer.sign))
            elif answer:
                buttons.append((question.job, answer.button))
        return TaughtPad(ids, tuple(axes), tuple(buttons))


def _is_same_control(one: Push | Press, other: Push | Press) -> bool:
    if isinstance(one, Push) and isinstance(other, Push):
        return one.axis == other.axis
    return one == other
