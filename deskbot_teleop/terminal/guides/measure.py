"""The guided screen that visits each pose and takes its two readings.

At each calibration pose, the owner lays an angle gauge on top of the robot: first along the eye,
and then along the ear. The stages go round, once for each pose:

    CLEARING → MOVING → READING → SAVING → CLEARING, for the next pose

A gauge that is left on the robot would be thrown off. So every move, and that includes powering and
parking, waits in CLEARING until the owner says that the gauge is off. There are two exceptions:
Ctrl-C parks at once, and after a failed output Enter at once resumes the last pulses.
"""

from dataclasses import replace
from enum import Enum, auto
from functools import partial
from math import asin, degrees

from rich.text import Text

from ...calibration.readings import DRY_RUN, Readings
from ...calibration.survey import CalibrationPose
from ...controller.move import KEYBOARD, Move
from ...controller.pose import PoseController
from ...controller.power import Power
from ...errors import DeskbotError
from ...files.table import parse_number
from ...robot.robot import Robot
from ...robot.warnings import live_warnings
from ..display.colours import ALARM, FAINT, WARNING
from ..display.parts import STRAY_TEXT, Header, Notice
from ..input.events import InputEvent, SimpleEvent, key_names
from ..page import Page
from ..text import format_number, printable
from .layout import (
    ESCAPES,
    POWER_KEYS,
    UNUSED_KEY,
    GuideView,
    Step,
    guide_input_options,
    handle_power,
)
from .pictures import GaugeOn

_SPEED = 30  # degrees per second
_ACCELERATION = 120  # degrees per second squared
_SURPRISE = 15  # A reading that is more degrees than this from the expected one is queried.
_LEVEL = 3  # Within this many degrees of level, a crooked robot may lean either way.
_STEEPEST = 90  # degrees; no elevation can be more
_LONGEST_ENTRY = 20  # characters
_HINT_COLUMN = 30  # where the expected reading is shown, unless the entry reaches that far

_PARTS = ("eye", "ear")  # The gauge lies along these, in this order.
_COMMAND_KEYS = [("s", "skip"), ("r", "redo"), *POWER_KEYS]
_NUMBER_KEYS = frozenset("0123456789-+.,−")
# Any other character is a sign of stray text. The letters are for skip, redo and yes.
_CHARACTERS_USED = (*_NUMBER_KEYS, "°", "s", "r", "y")
_DRY_RUN = "Nothing moves in a dry run, so these readings cannot be fitted."
_NO_READING = "No reading is wanted now."


def slowed_for_measuring(robot: Robot) -> Robot:
    """The robot, slow enough to have hands and a gauge near it."""
    limits = robot.limits
    speed = min(limits.speed, _SPEED)
    acceleration = min(limits.acceleration, _ACCELERATION)
    return replace(robot, limits=limits._replace(speed=speed, acceleration=acceleration))


class MeasureStage(Enum):
    """Where the guide is in its visit to one pose."""

    CLEARING = auto()  # Nothing moves until the owner says that the gauge is off.
    MOVING = auto()
    READING = auto()
    SAVING = auto()


class Measure(Page):
    """Visits each of the `calibration_poses` that `readings` lacks, and saves what is read there.

    `source` is saved with each reading, and marks those of a dry run. The controller should start
    released.
    """

    def __init__(
        self,
        controller: PoseController,
        calibration_poses: list[CalibrationPose],
        readings: Readings,
        source: str,
    ) -> None:
        super().__init__()
        self._controller = controller
        self._calibration_poses = calibration_poses
        self._readings = readings
        self._source = source
        # Digits and Backspace repeat while they are held, as they do in any text.
        repeating = (*"0123456789", "backspace")
        self.input_options = guide_input_options(
            controller, expected=_CHARACTERS_USED, repeating=repeating
        )
        widths = [calibration_pose.widths for calibration_pose in calibration_poses]
        warnings = [readings.pulse_tables_warning(widths)]
        warnings += live_warnings(controller.robot, controller.runner.output)
        self._notice = Notice(" ".join(warnings).strip(), WARNING)
        # These are the indices of the poses that were read or skipped, in order, so that a redo can
        # go back.
        self._visited = [
            index
            for index, calibration_pose in enumerate(calibration_poses)
            if readings.at(calibration_pose.widths)
        ]
        self._index: int | None = None  # of the present pose, or None when only parking is left
        self._stage = MeasureStage.CLEARING
        self._move = Move(KEYBOARD)  # the latest move to a pose
        self._has_started_a_move = False
        self._accepted: list[float] = []  # the degrees accepted so far at this pose
        self._typed = ""
        self._queried = False  # Whether the owner has been told that what is typed is surprising.
        self._wait_to_visit(self._next_unvisited())

    def handle(self, events: list[InputEvent]) -> None:
        if SimpleEvent.STRAY_TEXT in events:
            self._notice = STRAY_TEXT
        if any(event in ESCAPES for event in events):
            self._cancel_question()
        for key in key_names(events):
            self.advance()
            # Once the servos are released, it is `_start_move` that powers them again.
            may_change_power = key == "x" or not self._waiting_for_power
            if may_change_power and handle_power(key, self._controller):
                # Limp servos forget which side they came from, so the visit starts again.
                self._wait_to_visit(self._index)
                continue
            self._notice = Notice()
            with self._showing_errors():
                self._act(key)

    def view(self) -> GuideView:
        header = Header.of(self._controller, self._controller.robot)
        notice = self._notice
        about_power = header.notice("Enter")
        if about_power and not self._waiting_for_power:
            notice = about_power
        return GuideView("calibrate measure", header, self._step(), notice)

    # What the keys do

    @property
    def _waiting_for_power(self) -> bool:
        """Whether the servos are released. Powering moves them, so the gauge must be off first."""
        status = self._controller.runner.status
        return status.power is Power.RELEASED and not status.ending

    @property
    def _is_finishing_early(self) -> bool:
        """Whether `q` has asked for the gauge to be taken off, while poses are left to visit."""
        is_finishing = self._index is None and not self._controller.runner.status.ending
        return is_finishing and self._next_unvisited() is not None

    def _cancel_question(self) -> None:
        if self._queried:
            self._set_entry("")
            self._notice = Notice()
        elif self._is_finishing_early:
            self._wait_to_visit(self._next_unvisited())

    def _act(self, key: str) -> None:
        """Do what a key means at the present stage. Raises DeskbotError to refuse it."""
        if self._stage is MeasureStage.SAVING:
            raise DeskbotError("The reading is still being saved.")
        commands = {"s": self._leave_pose, "r": self._redo, "q": self._quit}
        # In the middle of an entry such as "9 degrees", a letter is no command.
        is_typing = self._typed != "" and not self._queried
        if key in commands and not is_typing:
            commands[key]()
        elif self._stage is MeasureStage.READING:
            self._type(key)
        elif self._stage is MeasureStage.CLEARING:
            self._confirm_clear(key)
        elif key == "space":  # The robot is moving, and Space stops it.
            self._wait_to_visit(self._index)
        else:
            raise DeskbotError("The robot is still moving. Wait for it to stop, or press Space.")

    def _confirm_clear(self, key: str) -> None:
        """Start the move on y or Enter. If a reading is being typed, the gauge is still on."""
        if self._typed and key == "enter":
            self._typed = ""
            raise DeskbotError(f"{_NO_READING} Press r to redo the last pose, or Enter to go on.")
        if self._typed or key in _NUMBER_KEYS:
            self._typed = key  # It matters only that something has been typed.
            raise DeskbotError(f"{_NO_READING} Press Enter to discard what you typed.")
        if key in ("y", "enter"):
            self._start_move()
        else:
            self._notice = UNUSED_KEY

    def _type(self, key: str) -> None:
        """Edit or accept the entry. After a query, a character starts a new entry."""
        character = " " if key == "space" else key
        if key == "enter":
            self._accept()
        elif key == "backspace":
            self._set_entry(self._typed[:-1])
        elif len(character) == 1 and character.isprintable():
            kept = "" if self._queried else self._typed[: _LONGEST_ENTRY - 1]
            self._set_entry((kept + character).lstrip())
        else:
            self._notice = UNUSED_KEY

    def _set_entry(self, text: str) -> None:
        self._typed = text
        self._queried = False

    def _forget_readings(self) -> None:
        self._accepted = []
        self._set_entry("")

    def _accept(self) -> None:
        """Take the entry as a reading, querying a surprise once. The second reading saves both."""
        value = parse_number(self._typed)
        if value is None or abs(value) > _STEEPEST:
            self._typed = ""
            raise DeskbotError(
                "Type the gauge's reading in degrees, such as -3.5, and press Enter."
            )
        if abs(value - self._expected()) > _SURPRISE and not self._queried:
            self._queried = True
            raise DeskbotError(
                "That is far from what is expected. Type it again, or press Enter to keep it. "
                "Esc cancels."
            )
        if self._accepted:
            elevations = (self._accepted[0], value)
            self.in_background(
                partial(self._save, self._calibration_pose, elevations), self._finish_saving
            )
            self._stage = MeasureStage.SAVING
        else:
            self._accepted = [value]
            self._set_entry("")

    def _save(
        self, calibration_pose: CalibrationPose, elevations: tuple[float, float]
    ) -> DeskbotError | None:
        """Write the readings. A failure is returned, so that `_finish_saving` runs either way."""
        try:
            self._readings.save(
                calibration_pose.widths, elevations, calibration_pose.approach, self._source
            )
        except DeskbotError as error:
            return error
        return None

    def _finish_saving(self, error: DeskbotError | None) -> None:
        """Go on to the next pose, or after an error keep what was typed for another try."""
        # A release during the save has changed the stage already.
        if self._stage is MeasureStage.SAVING:
            self._stage = MeasureStage.READING
            if error is None:
                self._leave_pose()
        self._notice = Notice() if error is None else Notice(str(error), ALARM)

    def _leave_pose(self) -> None:
        """Leave this pose behind, whether or not it was read."""
        if self._index is not None:
            self._visited.append(self._index)
        self._wait_to_visit(self._next_unvisited())

    def _redo(self) -> None:
        """Start this pose again, or if nothing has been read at it, the one before."""
        if self._accepted or self._typed:
            self._forget_readings()
        elif self._visited:
            self._wait_to_visit(self._visited.pop())
        else:
            raise DeskbotError("There is no earlier pose to redo.")

    def _quit(self) -> None:
        """End now if the gauge is known to be off or nothing will move, and otherwise ask first."""
        if self._stage is MeasureStage.MOVING or self._waiting_for_power:
            self._controller.runner.end()
        else:
            self._wait_to_visit(None)

    # Getting to a pose

    def _next_unvisited(self) -> int | None:
        for index in range(len(self._calibration_poses)):
            if index not in self._visited:
                return index
        return None

    def _wait_to_visit(self, index: int | None) -> None:
        """Stop, and wait in CLEARING before going to this pose, or with None before parking."""
        self._index = index
        self._stage = MeasureStage.CLEARING
        self._controller.stop(KEYBOARD)
        self._forget_readings()

    def _start_move(self) -> None:
        """Power the servos and go to the pose, or park if there is none."""
        if self._index is None:
            self._controller.runner.end()
            return
        calibration_pose = self._calibration_pose
        self._has_started_a_move = True
        self._controller.power(KEYBOARD)
        # A run-up makes the servos arrive from a known side, which shows their backlash.
        route = (
            [calibration_pose.run_up, calibration_pose.pose]
            if calibration_pose.run_up
            else [calibration_pose.pose]
        )
        self._move = self._controller.move(*route, by=KEYBOARD)
        self._stage = MeasureStage.MOVING

    def advance(self) -> None:
        """If the move has ended, ask for a reading, or to try again if it fell short."""
        if self._stage is MeasureStage.MOVING and self._move.outcome:
            self._stage = MeasureStage.READING if self._move.arrived else MeasureStage.CLEARING
            if self._move.cause:
                self._notice = Notice(f"{self._move.cause}.", ALARM)

    # What is shown

    @property
    def _calibration_pose(self) -> CalibrationPose:
        assert self._index is not None, "No pose is left once the guide is finishing."
        return self._calibration_poses[self._index]

    def _step(self) -> Step:
        if self._stage is MeasureStage.MOVING:
            keys = [("Space", "stop"), *POWER_KEYS]
            return Step(self._heading(), "Moving. Keep clear.", keys, work=self._dry_run_lines())
        if self._stage is MeasureStage.CLEARING:
            return self._clearing_step()
        return self._reading_step()

    def _heading(self) -> Text:
        """Which pose this is, and a dot for each pose, filled once it has been read."""
        done = [
            bool(self._readings.at(calibration_pose.widths))
            for calibration_pose in self._calibration_poses
        ]
        place = "Finishing" if self._index is None else f"Pose {self._index + 1} of {len(done)}"
        heading = Text.assemble((f"{place}   ", "bold"))
        for index, is_done in enumerate(done):
            heading.append("●" if is_done else "○", "reverse" if index == self._index else "")
        file_name = printable(self._readings.path.name)
        heading.append(f"   {done.count(True)} saved in {file_name}", FAINT)
        return heading

    def _dry_run_lines(self) -> tuple[Text, ...]:
        return (Text(_DRY_RUN, WARNING),) if self._source == DRY_RUN else ()

    def _clearing_step(self) -> Step:
        task = "Take the gauge off the robot, and then press Enter."
        if not self._has_started_a_move and self._index is not None:
            task = (
                "First zero the gauge on the level table where the robot stands. "
                "Keep the gauge off the robot, and press Enter."
            )
        if self._is_finishing_early:
            task += " Esc cancels."
        return Step(
            self._heading(),
            task,
            [("Enter or y", "the gauge is off"), *_COMMAND_KEYS],
            warning=f"The robot will then {'park' if self._index is None else 'move'}.",
            work=self._dry_run_lines(),
        )

    def _reading_step(self) -> Step:
        part = len(self._accepted)  # an index into _PARTS
        first, second = self._controller.robot.top.gauge_ends[part]
        expected = self._expected()
        detail = f"Type a minus if the end marked {first} is the higher one."
        if abs(expected) > _LEVEL:
            detail = f"The higher end should be: {second if expected > 0 else first}. {detail}"
        return Step(
            self._heading(),
            f"Lay the gauge on top, from {first} to {second}, and type its reading.",
            [("Enter", "accept"), *_COMMAND_KEYS],
            detail=detail,
            picture=GaugeOn(self._controller.robot, self._calibration_pose.pose, part),
            work=(self._field(0), self._field(1), *self._dry_run_lines()),
        )

    def _field(self, part: int) -> Text:
        """The line for one of the `_PARTS`: its reading, its entry, or nothing as yet."""
        line = Text(f"  {_PARTS[part]} elevation  ")
        if part < len(self._accepted):
            return line.append(f"{self._accepted[part]:g}°", "bold")
        if part > len(self._accepted):
            return line
        line.append(self._typed, "bold").append(" ", "reverse")
        hint = f"expected: {format_number(self._expected(), places=0, sign='+')}°"
        padding = " " * max(2, _HINT_COLUMN - len(line))
        return line.append(padding + hint, FAINT)

    def _expected(self) -> float:
        """The degrees that the gauge would read now, if the robot were built as drawn."""
        pose = self._calibration_pose.pose
        _, _, rise = pose.ear if self._accepted else pose.eye
        return degrees(asin(rise))
