"""The guided screen from loose servos to their pulses and safe ends: what its keys do."""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from ...calibration.bench import MARKS, STEPS, Bench
from ...calibration.marks import is_reversed, rising
from ...controller.servos import ServoController
from ...errors import DeskbotError
from ...files.edit import Changes
from ...outputs.base import HEADER_PINS, LONGEST, SHORTEST
from ...outputs.custom import CustomOutput
from ..display.colours import WARNING
from ..display.parts import Header, Notice
from ..input.events import Event, names
from ..input.keys import is_prose
from ..page import Page
from . import servo_steps
from .layout import INPUT_OPTIONS, UNUSED_KEY, GuideView, Step, handle_power

_COARSE, _FINE = 50, 5  # microseconds
_LEG_KEYS = {"up": _COARSE, "down": -_COARSE, "right": _FINE, "left": -_FINE}
_HEAD_KEYS = {"left": _COARSE, "right": -_COARSE, "up": _FINE, "down": -_FINE}
_BACKLOG = 100  # microseconds that the target may run ahead of the servo
_WIGGLE = 30  # microseconds each way


class Stage(Enum):
    PREPARING = auto()
    HORNS = auto()
    PLUGS = auto()
    JOGGING = auto()
    CLIPPING = auto()
    REVIEW = auto()


class _Question(NamedTuple):
    warning: str
    on_yes: Callable[[], None]


class ServoGuide(Page):
    input_options = INPUT_OPTIONS

    def __init__(
        self, bench: Bench, controller: ServoController, save: Callable[[Changes], str]
    ) -> None:
        super().__init__()
        self._controller, self._save = controller, save
        self.bench = bench
        self.saved = ""
        self._stage, self._index = Stage.PREPARING, 0
        self._question: _Question | None = None
        self._allowed_end = 0  # the safe end that the user has agreed to pass, in this step
        self._jogged = False  # in this step

    def handle(self, events: list[Event]) -> None:
        if is_prose(events, "bklnrsywxqh"):
            self._notice = Notice("That looked like pasted text, so it was ignored.", WARNING)
            return
        for key in names(events):
            if self._stage is Stage.PREPARING and key in ("enter", "l"):
                self._power_up(links_off=key == "enter")
            elif not handle_power(key, self._controller):
                with self._complaining():
                    self._act(key)
            elif self._stage is Stage.PREPARING and key != "q":
                self._notice = UNUSED_KEY
            elif key == "enter" and self._stage is not Stage.JOGGING:
                self._enter(self._stage, self._index)  # a release forgot where they were going

    def view(self) -> GuideView:
        header = Header.of(self._controller, self.bench.robot)
        waiting = self._stage is Stage.PREPARING and not header.failure
        notice = self._notice if waiting else header.notice("Enter") or self._notice
        return GuideView("calibrate servos", header, self._step(), notice)

    def _step(self) -> Step:
        bench, warning = self.bench, self._question.warning if self._question else ""
        match self._stage:
            case Stage.PREPARING:
                return servo_steps.preparing()
            case Stage.HORNS:
                return servo_steps.fitting_horns(bench)
            case Stage.PLUGS:
                return servo_steps.checking_plug(bench, self._index, warning)
            case Stage.JOGGING if self._at_end:
                moved = not self._keeping
                return servo_steps.choosing_end(bench, self._index, self._width, moved, warning)
            case Stage.JOGGING:
                return servo_steps.finding_mark(bench, self._index, self._width, warning)
            case Stage.CLIPPING:
                return servo_steps.clipping(bench, self._controller.runner.status.at_rest)
        return servo_steps.reviewing(bench, self._controller.runner.output.dry)

    # From stage to stage

    def _power_up(self, links_off: bool) -> None:
        self._notice = Notice()
        self.bench.unclipped = {0, 1, 2} if links_off else set()
        self._enter(Stage.HORNS if links_off else Stage.PLUGS)
        self._controller.power_at_targets()

    def _enter(self, stage: Stage, index: int = 0) -> None:
        """Begin a step, or if `index` is past the last servo, the next stage."""
        bench = self.bench
        if index == len(bench.found):
            last = Stage.CLIPPING if bench.unclipped else Stage.REVIEW
            stage, index = Stage.JOGGING if stage is Stage.PLUGS else last, 0
        # With every link off, the others wait where their horns were fitted.
        loose = len(bench.unclipped) == 3 and stage in (Stage.HORNS, Stage.PLUGS, Stage.JOGGING)
        self._stage, self._index, self._question, self._allowed_end = stage, index, None, 0
        self._jogged = False
        servos = sorted(range(len(bench.plugs)), key=bench.plugs.__getitem__)  # by their pins
        home = [bench.home_width(servo) for servo in servos]
        self._controller.park_at(home)
        targets = [bench.middle_width(servo) for servo in servos] if loose else home[:]
        if stage is Stage.JOGGING:
            targets[self._plug] = self._width
        self._controller.move(targets)
        if stage is Stage.JOGGING:
            self._move(bench.starting_width(index))
        elif stage is Stage.PLUGS:
            ends = (_sendable(targets[self._plug] + side) for side in (_WIGGLE, -_WIGGLE))
            self._controller.wiggle(self._plug, tuple(ends))

    def _act(self, key: str) -> None:
        question, self._question, self._notice = self._question, None, Notice()
        if key == "q":
            self._controller.runner.end()
        elif key == "space":
            self._controller.stop()
        elif key == "y" and question:
            question.on_yes()
        elif key == "enter" and question and self._stage is Stage.JOGGING:
            self._question = question
            raise DeskbotError(
                "The servo has not moved. Press y to move it, or Space to stay here."
            )
        elif self._stage is Stage.PLUGS:
            self._check_plug(key)
        elif self._stage is Stage.JOGGING:
            self._jog(key)
        elif key == "b" and self._stage is Stage.REVIEW:
            self._back(len(self.bench.found))
        elif key == "enter" and self._stage is Stage.HORNS:
            self._enter(Stage.PLUGS)
        elif key == "enter" and self._stage is Stage.CLIPPING:
            if not self._controller.runner.status.at_rest:
                raise DeskbotError("The servos are still moving. Press Enter once they stop.")
            self.bench.unclipped.clear()
            self._enter(Stage.REVIEW)
        elif key == "w" and self._stage is Stage.REVIEW and self._to_write:
            self.in_background(partial(self._write, self._to_write), self._written)
        else:
            self._notice = UNUSED_KEY

    @property
    def _to_write(self) -> Changes:
        return self.bench.to_write(self._controller.runner.output.dry)

    def _write(self, changes: Changes) -> None:
        self.saved = self.saved or self._save(changes)

    def _written(self, _: None) -> None:
        self._controller.runner.end()

    # The plugs

    def _check_plug(self, key: str) -> None:
        servos, other = self.bench.robot.servos, "012h".find(key)
        if key == "enter" or other == self._index:
            self._enter(Stage.PLUGS, self._index + 1)
        elif key == "n":
            self._notice = Notice(self._why_nothing_moves(), WARNING)
        elif key == "b" and self._index:
            self._enter(Stage.PLUGS, self._index - 1)
        elif key == "b" and len(self.bench.unclipped) == 3:
            self._enter(Stage.HORNS)
        elif 0 <= other < len(servos):
            fault = f"{servos[other].name} is on {servos[self._index].name}'s pin."
            if isinstance(self._controller.runner.output, CustomOutput):
                raise DeskbotError(f"{fault} Swap their plugs, or their order in your function.")
            cure = "Press y to swap their pins in the robot file. Or press x, and swap the plugs."
            self._question = _Question(f"{fault} {cure}", partial(self._swap, other))
        else:
            self._notice = UNUSED_KEY

    def _why_nothing_moves(self) -> str:
        output, servos = self._controller.runner.output, self.bench.robot.servos
        if output.dry:
            return (
                "This is a dry run, so no servo moves. Press Enter to go on, "
                "or quit and run this on the robot's Pi, without --dry-run."
            )
        wire = servos[self._plug].wire
        if isinstance(output, CustomOutput):
            place = "where your function sends its pulses"
        elif wire.chip:
            place = f"on channel {wire.channel} of {wire.chip}"
        else:
            place = f"on GPIO {wire.pin}, which is header pin {HEADER_PINS[wire.pin]}"
        return (
            "The servo probably lacks power or its signal. Press x, and check that the servos' "
            "own 5-6 V supply is on, that its ground is joined to the Pi's, that the plug is the "
            f"right way round, and that {servos[self._index].name}'s signal wire is {place}. "
            "Then press Enter to try again."
        )

    def _swap(self, other: int) -> None:
        plugs, index = self.bench.plugs, self._index
        plugs[index], plugs[other] = plugs[other], plugs[index]
        self._enter(Stage.PLUGS, min(index, other))

    # The marks and the ends

    @property
    def _plug(self) -> int:
        return self.bench.plugs[self._index]

    @property
    def _width(self) -> int:
        return self._controller.widths[self._plug]

    @property
    def _at_end(self) -> bool:
        return len(self.bench.found[self._index]) >= MARKS

    @property
    def _keeping(self) -> bool:
        """Whether Enter keeps the present end, since the user has not moved the servo."""
        start = self.bench.starting_width(self._index)
        return self._at_end and (not self._jogged or self._controller.targets[self._plug] == start)

    def _jog(self, key: str) -> None:
        bench, index = self.bench, self._index
        servo = bench.servo(index)
        if rise := (_HEAD_KEYS if servo.name == "head" else _LEG_KEYS).get(key):
            self._jogged = True
            target, change = (
                self._controller.targets[self._plug],
                rise * rising(servo) * servo.sense,
            )
            start = target if abs(target - self._width) <= _BACKLOG else self._width
            if abs(start + change - self._width) <= _BACKLOG:
                self._move(start + change)
        elif (key == "k" and self._at_end) or (key == "enter" and self._keeping):
            self._record(bench.present_end(index))
        elif key == "enter":
            if not self._controller.runner.status.at_rest:
                raise DeskbotError("The servo is still moving. Wait for it, or stop it with Space.")
            self._record(self._width)
        elif key == "r" and len(bench.found[index]) < 2:
            bench.backward[index] = not bench.backward[index]
            self._notice = Notice("The arrow keys now turn this servo the other way.", WARNING)
            if bench.found[index]:
                self._enter(Stage.JOGGING, index)
        elif key == "b":
            self._back(index)
        elif key == "s":
            bench.found[index], bench.backward[index] = [], False
            self._enter(Stage.JOGGING, index + 1)
        else:
            self._notice = UNUSED_KEY

    def _record(self, width: int) -> None:
        index, found = self._index, self.bench.found[self._index]
        servo = self.bench.servo(index, width)
        found.append(width)
        self._enter(Stage.JOGGING, index + (len(found) == STEPS))
        if len(found) == 2 and is_reversed(self.bench.robot.servos[index], servo):
            self._notice = Notice(
                f"{servo.name} is reversed. Its new table corrects that.", WARNING
            )

    def _back(self, index: int) -> None:
        """Undo the last step of this servo, or if it has none, of the one before."""
        found = self.bench.found
        if not (index or found[0]):
            self._enter(Stage.PLUGS, len(found) - 1)
            return
        index = index if index < len(found) and found[index] else index - 1
        del found[index][-1:]
        self._enter(Stage.JOGGING, index)

    def _move(self, width: int) -> None:
        """Go there, or ask first if that could do harm."""
        bench, index, width = self.bench, self._index, _sendable(width)
        name, end = bench.robot.servos[index].name, bench.end_passed(index, width)
        outward = end * (width - self._width) > 0

        def unclip() -> None:
            bench.unclipped.add(index)
            self._move(width)

        def allow() -> None:
            self._allowed_end = end
            self._move(width)

        if bench.could_bind(index, self._width, width):
            words = f"The links could jam. Support the platform, unclip {name}'s link, and press y."
            self._question = _Question(words, unclip)
        elif outward and end != self._allowed_end:
            words = (
                f"The next step is beyond {name}'s current safe range, and could stall it. "
                "To go there, confirm with y."
            )
            self._question = _Question(words, allow)
        else:
            targets = list(self._controller.targets)
            targets[self._plug] = width
            self._controller.move(targets)


def _sendable(width: int) -> int:
    return max(SHORTEST, min(LONGEST, width))
