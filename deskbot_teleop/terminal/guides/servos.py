"""The guided screen of `calibrate servos`: its stages, and what the keys do in each.

It finds each servo's pin, its pulses at three known angles (its *references*), and its two safe
*ends*. The `ServoSetup` keeps what is found, and `servo_steps.py` has the words.

The pulses here are not checked as poses are, since the tables that would check them are what is
being found. So `_move` asks before any jog that could jam the links or stall a servo.

A servo may prove to be on another's pin. So `_index` is a servo's place in the robot and in the
setup, while `_plug` is its place in the controller's pulses.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from ...bounds import clamp
from ...calibration.references import is_reversed, upward_sign
from ...calibration.servo_setup import REFERENCES, STEPS, ServoSetup
from ...controller.servos import ServoController
from ...errors import DeskbotError
from ...files.edit import Changes
from ...outputs.base import HEADER_PINS, LONGEST_PULSE, SHORTEST_PULSE
from ...outputs.custom import CustomOutput
from ...robot.warnings import live_warnings
from ..display.colours import WARNING
from ..display.parts import STRAY_TEXT, Header, Notice
from ..input.events import InputEvent, SimpleEvent, key_names
from ..page import Page
from . import servo_steps
from .layout import ESCAPES, UNUSED_KEY, GuideView, Step, guide_input_options, handle_power

_COARSE = 50  # µs
_FINE = 5  # µs
# Each arrow's step is positive if it raises a leg's horn, or turns the head to its left.
_LEG_KEYS = {"up": _COARSE, "down": -_COARSE, "right": _FINE, "left": -_FINE}
_HEAD_KEYS = {"left": _COARSE, "right": -_COARSE, "up": _FINE, "down": -_FINE}
_LETTER_KEYS = "bklnrsywxqh"
_BACKLOG = 100  # The target may run this many µs ahead of the servo, so that a jog ends promptly.
_WIGGLE = 30  # µs each way
_LEGS = frozenset({0, 1, 2})


class ServoStage(Enum):
    """The stages, in order. PLUGS and JOGGING go through the servos one at a time."""

    PREPARING = auto()  # The links are unclipped, before any power.
    HORNS = auto()  # The horns are fitted, if the links are off.
    PLUGS = auto()  # A servo wiggles, and the owner says which it is.
    JOGGING = auto()  # The owner moves a servo to its references and its ends.
    CLIPPING = auto()  # The links go back on, if any are off.
    REVIEW = auto()


class _Question(NamedTuple):
    """Something that is done only if the next key is y."""

    warning: str
    on_yes: Callable[[], None]


class ServoGuide(Page):
    """`save` writes changes to the robot file, and what it returns is kept in `saved`."""

    def __init__(
        self, setup: ServoSetup, controller: ServoController, save: Callable[[Changes], str]
    ) -> None:
        super().__init__()
        self._controller = controller
        self.input_options = guide_input_options(controller, _LETTER_KEYS, repeating=_LEG_KEYS)
        self._notice = Notice(
            " ".join(live_warnings(setup.robot, controller.runner.output)), WARNING
        )
        self._save = save
        self.setup = setup
        self.saved = ""
        self._stage = ServoStage.PREPARING
        self._index = 0
        self._question: _Question | None = None
        # The owner has agreed to pass this safe end in this step: -1 for the shortest pulse, 1 for
        # the longest, or 0 for neither.
        self._allowed_end = 0
        self._jogged = False  # Whether an arrow key has been pressed in this step.
        self._nothing_moved = False  # The owner has said so in this step, and has yet to try again.

    def handle(self, events: list[InputEvent]) -> None:
        if SimpleEvent.STRAY_TEXT in events:
            self._notice = STRAY_TEXT
        if any(event in ESCAPES for event in events):
            self._question = None
        for key in key_names(events):
            if self._stage is ServoStage.PREPARING and key in ("enter", "l"):
                self._power_up(links_off=key == "enter")
                continue
            is_used_up = handle_power(key, self._controller)
            if not is_used_up:
                with self._showing_errors():
                    self._act(key)
            elif self._stage is ServoStage.PREPARING and key != "q":
                self._notice = UNUSED_KEY
            elif key == "enter" and self._stage is not ServoStage.JOGGING:
                # The power is back, but the release made the servos forget where they were going.
                self._enter(self._stage, self._index)
                self._notice = Notice()

    def view(self) -> GuideView:
        header = Header.of(self._controller, self.setup.robot)
        notice = self._notice
        about_power = header.notice("Enter")
        is_meant_to_be_off = self._stage is ServoStage.PREPARING and not header.failure
        if about_power and not is_meant_to_be_off:
            notice = about_power
        return GuideView("calibrate servos", header, self._step(), notice)

    def _step(self) -> Step:
        setup = self.setup
        warning = f"{self._question.warning} Esc cancels." if self._question else ""
        match self._stage:
            case ServoStage.PREPARING:
                return servo_steps.preparing()
            case ServoStage.HORNS:
                return servo_steps.fitting_horns(setup)
            case ServoStage.PLUGS:
                return servo_steps.checking_plug(setup, self._index, warning, self._nothing_moved)
            case ServoStage.JOGGING if self._seeks_end:
                moved = not self._keeps_end
                return servo_steps.choosing_end(setup, self._index, self._width, moved, warning)
            case ServoStage.JOGGING:
                return servo_steps.finding_reference(setup, self._index, self._width, warning)
            case ServoStage.CLIPPING:
                return servo_steps.clipping(setup, self._controller.runner.status.at_rest)
        return servo_steps.reviewing(setup, self._controller.runner.output.dry)

    # From stage to stage

    def _power_up(self, links_off: bool) -> None:
        self._notice = Notice()
        self.setup.unclipped = set(_LEGS) if links_off else set()
        self._enter(ServoStage.HORNS if links_off else ServoStage.PLUGS)
        self._controller.power_at_targets()

    def _enter(self, stage: ServoStage, index: int = 0) -> None:
        """Begin a step, or if `index` is past the last servo, the next stage."""
        if index == len(self.setup.found):
            stage = self._stage_after(stage)
            index = 0
        self._stage = stage
        self._index = index
        self._question = None
        self._allowed_end = 0
        self._jogged = False
        self._nothing_moved = False
        self._place_servos()

    def _stage_after(self, stage: ServoStage) -> ServoStage:
        """What follows PLUGS or JOGGING, after the last servo."""
        if stage is ServoStage.PLUGS:
            return ServoStage.JOGGING
        return ServoStage.CLIPPING if self.setup.unclipped else ServoStage.REVIEW

    @property
    def _all_links_off(self) -> bool:
        return len(self.setup.unclipped) == len(_LEGS)

    def _place_servos(self) -> None:
        """Send the servos to where they wait in this step, and start the step's own servo."""
        setup = self.setup
        in_plug_order = sorted(range(len(setup.plugs)), key=lambda index: setup.plugs[index])
        home = [setup.home_width(index) for index in in_plug_order]
        self._controller.park_at(home)
        if self._all_links_off and self._stage in (
            ServoStage.HORNS,
            ServoStage.PLUGS,
            ServoStage.JOGGING,
        ):
            # With every link off, the servos wait where their horns were fitted.
            targets = [setup.middle_width(index) for index in in_plug_order]
        else:
            targets = list(home)
        if self._stage is ServoStage.JOGGING:
            targets[self._plug] = self._width  # This servo moves only through `_move`, which asks.
        self._controller.move(targets)

        if self._stage is ServoStage.JOGGING:
            self._move(setup.starting_width(self._index))
        elif self._stage is ServoStage.PLUGS:
            middle = targets[self._plug]
            ends = (_sendable(middle + _WIGGLE), _sendable(middle - _WIGGLE))
            self._controller.wiggle(self._plug, ends)

    def _act(self, key: str) -> None:
        """Do what a key means while the servos are powered. Raises DeskbotError to refuse it."""
        question = self._question
        self._question = None
        self._notice = Notice()
        if key == "q":
            self._controller.runner.end()
        elif key == "space":
            self._controller.stop()
        elif key == "y" and question:
            question.on_yes()
        elif key == "enter" and question and self._stage is ServoStage.JOGGING:
            self._question = question
            raise DeskbotError(
                "The servo has not moved. Press y to move it, or Space to stay here."
            )
        elif self._stage is ServoStage.HORNS and key == "enter":
            self._enter(ServoStage.PLUGS)
        elif self._stage is ServoStage.PLUGS:
            self._check_plug(key)
        elif self._stage is ServoStage.JOGGING:
            self._act_while_jogging(key)
        elif self._stage is ServoStage.CLIPPING and key == "enter":
            if not self._controller.runner.status.at_rest:
                raise DeskbotError("The servos are still moving. Press Enter once they stop.")
            self.setup.unclipped.clear()
            self._enter(ServoStage.REVIEW)
        elif self._stage is ServoStage.REVIEW and key == "b":
            self._go_back(len(self.setup.found))
        elif self._stage is ServoStage.REVIEW and key == "w" and self._changes_to_write:
            write = partial(self._write, self._changes_to_write)
            self.in_background(write, self._quit_once_written)
        else:
            self._notice = UNUSED_KEY

    @property
    def _changes_to_write(self) -> Changes:
        return self.setup.changes_to_write(self._controller.runner.output.dry)

    def _write(self, changes: Changes) -> None:
        if not self.saved:  # A second w may have been pressed before the first was done.
            self.saved = self._save(changes)

    def _quit_once_written(self, _: None) -> None:
        self._controller.runner.end()

    # The plugs

    def _check_plug(self, key: str) -> None:
        """Take the answer to which servo is wiggling."""
        servo_keys = servo_steps.SERVO_KEYS[: len(self.setup.robot.servos)]
        if key == "enter" and self._nothing_moved:
            self._enter(ServoStage.PLUGS, self._index)
        elif key in ("enter", servo_keys[self._index]):
            self._enter(ServoStage.PLUGS, self._index + 1)
        elif key == "n":
            self._nothing_moved = not self._controller.runner.output.dry
            self._notice = Notice(self._why_nothing_moves(), WARNING)
        elif key == "b" and self._index > 0:
            self._enter(ServoStage.PLUGS, self._index - 1)
        elif key == "b" and self._all_links_off:
            self._enter(ServoStage.HORNS)
        elif key in servo_keys:
            self._offer_swap(servo_keys.index(key))
        else:
            self._notice = UNUSED_KEY

    def _offer_swap(self, other: int) -> None:
        """Say that the `other` servo wiggled in place of this one, and how to mend that."""
        servos = self.setup.robot.servos
        fault = f"{servos[other].name} is on {servos[self._index].name}'s pin."
        if isinstance(self._controller.runner.output, CustomOutput):
            raise DeskbotError(f"{fault} Swap their plugs, or their order in your function.")
        cure = "Press y to swap their pins in the robot file. Or press x, and swap the plugs."
        self._question = _Question(f"{fault} {cure}", partial(self._swap, other))

    def _why_nothing_moves(self) -> str:
        output = self._controller.runner.output
        servos = self.setup.robot.servos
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
        """Swap two servos' pins, and check again from the earlier of them."""
        plugs = self.setup.plugs
        index = self._index
        plugs[index], plugs[other] = plugs[other], plugs[index]
        self._enter(ServoStage.PLUGS, min(index, other))

    # The references and the ends

    @property
    def _plug(self) -> int:
        """The place of this step's servo in the controller's pulses."""
        return self.setup.plugs[self._index]

    @property
    def _width(self) -> int:
        """The pulse that this step's servo has now, in µs."""
        return self._controller.widths[self._plug]

    @property
    def _seeks_end(self) -> bool:
        """Whether this step is for a safe end, since the servo has all its references."""
        return len(self.setup.found[self._index]) >= REFERENCES

    @property
    def _keeps_end(self) -> bool:
        """Whether Enter keeps the present end, since the user has not moved the servo."""
        start = self.setup.starting_width(self._index)
        is_at_start = self._controller.targets[self._plug] == start
        return self._seeks_end and (is_at_start or not self._jogged)

    def _act_while_jogging(self, key: str) -> None:
        setup = self.setup
        index = self._index
        arrows = _HEAD_KEYS if setup.servo(index).name == "head" else _LEG_KEYS
        if key in arrows:
            self._jog(arrows[key])
        elif (key == "k" and self._seeks_end) or (key == "enter" and self._keeps_end):
            self._record(setup.present_end(index))
        elif key == "enter":
            if not self._controller.runner.status.at_rest:
                raise DeskbotError("The servo is still moving. Wait for it, or stop it with Space.")
            self._record(self._width)
        elif key == "r" and len(setup.found[index]) < servo_steps.REFERENCES_FOR_DIRECTION:
            setup.backward[index] = not setup.backward[index]
            self._notice = Notice("The arrow keys now turn this servo the other way.", WARNING)
            if setup.found[index]:  # The second reference is now expected on the other side.
                self._enter(ServoStage.JOGGING, index)
        elif key == "b":
            self._go_back(index)
        elif key == "s":
            setup.found[index] = []
            setup.backward[index] = False
            self._enter(ServoStage.JOGGING, index + 1)
        else:
            self._notice = UNUSED_KEY

    def _jog(self, rise: int) -> None:
        """Move the servo by an arrow's step in µs, unless it is too far behind the keys already."""
        self._jogged = True
        servo = self.setup.servo(self._index)
        # `rise` is positive for up or left, and the two signs turn that into a change of pulse.
        change = rise * upward_sign(servo) * servo.sense
        target = self._controller.targets[self._plug]
        # A servo that is still far from its target steps from where it is instead.
        start = target if abs(target - self._width) <= _BACKLOG else self._width
        if abs(start + change - self._width) <= _BACKLOG:
            self._move(start + change)

    def _record(self, width: int) -> None:
        """Keep this pulse as the step's result, and begin the next step."""
        index = self._index
        found = self.setup.found[index]
        servo = self.setup.servo(index, width)  # This raises first, if the pulse makes no sense.
        found.append(width)
        is_finished = len(found) == STEPS
        self._enter(ServoStage.JOGGING, index + 1 if is_finished else index)
        settles_direction = len(found) == servo_steps.REFERENCES_FOR_DIRECTION
        if settles_direction and is_reversed(self.setup.robot.servos[index], servo):
            self._notice = Notice(
                f"{servo.name} is reversed. Its new table corrects that.", WARNING
            )

    def _go_back(self, index: int) -> None:
        """Undo the last step of this servo, or if it has none, of the one before."""
        found = self.setup.found
        has_steps = index < len(found) and len(found[index]) > 0
        if not has_steps:
            if index == 0:
                self._enter(ServoStage.PLUGS, len(found) - 1)
                return
            index -= 1
        if found[index]:  # A servo that was skipped has nothing to undo.
            found[index].pop()
        self._enter(ServoStage.JOGGING, index)

    def _move(self, width: int) -> None:
        """Send this step's servo to a pulse in µs, or ask first if that could do harm."""
        setup = self.setup
        index = self._index
        width = _sendable(width)
        name = setup.robot.servos[index].name
        end = setup.end_passed(index, width)  # -1 if too short to be safe, 1 if too long, or else 0
        goes_further_out = end * (width - self._width) > 0

        def unclip() -> None:
            setup.unclipped.add(index)
            self._move(width)

        def allow() -> None:
            self._allowed_end = end
            self._move(width)

        if setup.could_bind(index, self._width, width):
            message = (
                f"The links could jam. Support the platform, unclip {name}'s link, and press y."
            )
            self._question = _Question(message, unclip)
        elif goes_further_out and end != self._allowed_end:
            message = (
                f"The next step is beyond {name}'s current safe range, and could stall it. "
                "To go there, confirm with y."
            )
            self._question = _Question(message, allow)
        else:
            targets = list(self._controller.targets)
            targets[self._plug] = width
            self._controller.move(targets)


def _sendable(width: int) -> int:
    """The nearest pulse that an output accepts."""
    return clamp(width, SHORTEST_PULSE, LONGEST_PULSE)
