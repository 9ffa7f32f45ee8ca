"""The guided screen of `calibrate gamepad`, which asks for each control by its place and job."""

import time
from collections.abc import Callable
from functools import partial
from math import inf

from rich.text import Text

from ...controller.runner import Controller
from ...errors import DeskbotError
from ...gamepad.layout import Description
from ...gamepad.lesson import QUESTIONS, Lesson
from ...gamepad.touches import Press, Push, Touch
from ...robot.bindings import TaughtPad
from ..display.colours import FAINT, WARNING
from ..display.parts import STRAY_TEXT, Header, Notice
from ..input.events import InputEvent, SimpleEvent, key_names
from ..page import Page
from ..text import printable
from .layout import UNUSED_KEY, GuideView, Step, guide_input_options

_LOOK_INTERVAL = 0.5  # seconds between looks for a running head
_BACK_AND_QUIT = [("b", "back"), ("q", "quit, and change nothing")]


class PadGuide(Page):
    """Learns one `pad`, or else the first that is touched. Its controller is never powered.

    `save` writes the result to the robot file, and what it returns is kept in `saved`.
    `why_not_now` is asked again and again, since a head may be started while this is open.
    """

    def __init__(
        self,
        controller: Controller,
        header: Header,
        pad: Description | None,
        save: Callable[[TaughtPad], str],
        why_not_now: Callable[[], str],
    ) -> None:
        super().__init__()
        self.input_options = guide_input_options(controller, expected="bw", repeating=())
        self.saved = ""
        self._controller = controller
        self._header = header
        self._save = save
        self._pad = pad
        self._lesson = Lesson()
        self._why_not_now = why_not_now
        self._why_waiting = ""
        self._next_look = 0.0  # on the monotonic clock

    def touch(self, pad: Description, touch: Touch) -> None:
        """Take a touch as the answer, or as the choice of a pad. Any thread may call this."""
        with self.lock, self._showing_errors():
            if self._why_waiting:
                return
            if self._pad is None:
                self._pad = pad
            elif pad.ids == self._pad.ids:
                self._notice = Notice()
                self._lesson.answer(touch)

    def plugging(self, pad: Description, is_in: bool) -> None:
        """Say that the pad has been unplugged, until it is back. Any thread may call this."""
        unplugged = Notice(f"{pad.name} was unplugged. Plug it in to go on.", WARNING)
        with self.lock:
            if self._pad and pad.ids == self._pad.ids:
                self._notice = Notice() if is_in else unplugged

    def handle(self, events: list[InputEvent]) -> None:
        if SimpleEvent.STRAY_TEXT in events:
            self._notice = STRAY_TEXT
        for key in key_names(events):
            self._notice = Notice()
            with self._showing_errors():
                self._act(key)

    def _act(self, key: str) -> None:
        lesson = self._lesson
        if key == "q":
            self._quit()
        elif not self._pad:
            self._notice = UNUSED_KEY
        elif key == "b" and lesson.answers:
            lesson.go_back()
        elif key == "b":
            self._pad = None
        elif key == "enter" and lesson.question:
            lesson.skip()
        elif key == "w" and lesson.question:
            raise DeskbotError("Answer or skip the rest of the controls first.")
        elif key == "w":
            write = partial(self._write, lesson.result(self._pad.ids))
            self.in_background(write, lambda _: self._quit())
        else:
            self._notice = UNUSED_KEY

    def _write(self, taught: TaughtPad) -> None:
        if not self.saved:  # A second w may have been pressed before the first was done.
            self.saved = self._save(taught)

    def _quit(self) -> None:
        self._controller.runner.end()

    def advance(self) -> None:
        if time.monotonic() >= self._next_look:
            self._next_look = inf  # One look at a time is enough, however long it takes.
            with self._showing_errors():
                self.in_background(self._why_not_now, self._note_look, queue="checks")

    def _note_look(self, why_not_now: str) -> None:
        self._why_waiting = why_not_now
        self._next_look = time.monotonic() + _LOOK_INTERVAL

    def view(self) -> GuideView:
        return GuideView("calibrate gamepad", self._header, self._step(), self._notice)

    def _step(self) -> Step:
        if self._why_waiting:
            return Step(Text("Do not touch the pad", WARNING), self._why_waiting, [("q", "quit")])
        if not self._pad:
            task = "Plug the pad in, and press any of its buttons."
            return Step(Text("Which pad?", "bold"), task, [("q", "quit")])
        name = Text(f"   {printable(self._pad.name)} ({self._pad.ids})", FAINT)
        question = self._lesson.question
        if not question:
            task = "That is every control. Press w to save them in the robot file."
            keys = [("w", "save"), *_BACK_AND_QUIT]
            return Step(Text.assemble(("Review", "bold"), name), task, keys, work=self._answers())
        place = f"Control {len(self._lesson.answers) + 1} of {len(QUESTIONS)}"
        verb = "Push" if question.is_for_stick else "Press"
        skip = [("Enter", "skip, if the pad lacks it")] if question.can_be_skipped else []
        return Step(
            heading=Text.assemble((place, "bold"), name),
            task=f"{verb} {question.control}, and let go. {question.purpose}",
            keys=[*skip, *_BACK_AND_QUIT],
            detail="Go by its place, and not by what is printed on it.",
            work=self._answers(),
        )

    def _answers(self) -> tuple[Text, ...]:
        lines = []
        for question, answer in zip(QUESTIONS, self._lesson.answers, strict=False):
            found = f"  {question.job:<9} {_in_words(answer):<17} "
            lines.append(Text.assemble(found, (question.control, FAINT)))
        return tuple(lines)


def _in_words(answer: Push | Press | None) -> str:
    if isinstance(answer, Push):
        return f"axis {answer.axis}, reversed" if answer.sign > 0 else f"axis {answer.axis}"
    return f"button {answer.button}" if answer else "skipped"
