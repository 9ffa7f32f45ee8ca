"""The guided screen that visits each pose and takes its two readings."""

from dataclasses import replace
from enum import Enum, auto
from functools import partial
from math import asin, degrees

from rich.text import Text

from ...calibration.readings import DRY_RUN, Readings
from ...calibration.survey import Station
from ...controller.move import KEYBOARD, Move
from ...controller.pose import PoseController
from ...controller.power import Power
from ...errors import DeskbotError
from ...files.table import parse_number
from ...robot.robot import Robot
from ..display.colours import ALARM, FAINT, WARNING
from ..display.parts import Header, Notice
from ..input.events import Event, names
from ..page import Page
from ..text import fixed, printable
from .layout import INPUT_OPTIONS, POWER_KEYS, UNUSED_KEY, GuideView, Step, handle_power
from .pictures import GaugeOn

_SPEED, _ACCELERATION = 30, 120  # degrees per second, and per second squared
_SURPRISE = 15  # degrees from the expected value, at which a reading is asked for twice
_LEVEL = 3  # degrees, within which a crooked robot may lean either way

_PARTS = ("eye", "ear")
_DRY_RUN = "Nothing moves in a dry run, so these readings cannot be fitted."
_NO_READING = "No reading is wanted now."


def gentle(robot: Robot) -> Robot:
    """The robot, slow enough to have hands and a gauge near it."""
    limits = robot.limits
    speed, acceleration = min(limits.speed, _SPEED), min(limits.acceleration, _ACCELERATION)
    return replace(robot, limits=limits._replace(speed=speed, acceleration=acceleration))


class Stage(Enum):
    CLEARING = auto()  # nothing moves until the user says that the gauge is off
    MOVING = auto()
    READING = auto()
    SAVING = auto()


class Measure(Page):
    """The controller should start released."""

    input_options = INPUT_OPTIONS._replace(repeating=(*"0123456789", "backspace"))  # as in any text

    def __init__(
        self,
        controller: PoseController,
        stations: list[Station],
        readings: Readings,
        source: str,
    ) -> None:
        super().__init__()
        self._controller, self._stations = controller, stations
        self._readings, self._source = readings, source
        self._visited = [n for n, station in enumerate(stations) if readings.at(station.widths)]
        self._notice = Notice(readings.doubt([station.widths for station in stations]), WARNING)
        self._move = Move(KEYBOARD)  # to the station
        self._measuring = False  # whether it has set out yet, in this run
        self._taken: list[float] = []
        self._typed, self._queried = "", False  # whether what is typed has been queried once
        self._choose(self._next())

    def handle(self, events: list[Event]) -> None:
        for key in names(events):
            self._notice_arrival()
            if (key == "x" or not self._waiting_for_power) and handle_power(key, self._controller):
                self._choose(self._index)  # limp servos forget which side they came from
                continue
            self._notice = Notice()
            with self._complaining():
                self._act(key)

    def view(self) -> GuideView:
        self._notice_arrival()
        header = Header.of(self._controller, self._controller.robot)
        notice = self._notice if self._waiting_for_power else header.notice("Enter") or self._notice
        return GuideView("calibrate measure", header, self._step(), notice)

    # What the keys do

    @property
    def _waiting_for_power(self) -> bool:
        """Powering is a move too, so it waits for the gauge to be off."""
        status = self._controller.runner.status
        return status.power is Power.RELEASED and not status.ending

    def _act(self, key: str) -> None:
        commands = {"s": self._skip, "r": self._redo, "q": self._quit}
        if self._stage is Stage.SAVING:
            raise DeskbotError("The reading is still being saved.")
        if key in commands and (not self._typed or self._queried):  # or it is part of "degrees"
            commands[key]()
        elif self._stage is Stage.READING:
            self._type(key)
        elif self._stage is Stage.MOVING and key == "space":
            self._choose(self._index)
        elif self._stage is Stage.MOVING:
            raise DeskbotError("The robot is still moving. Wait for it to stop, or press Space.")
        elif self._typed and key == "enter":
            self._typed = ""
            raise DeskbotError(f"{_NO_READING} Press r to redo the last pose, or Enter to go on.")
        elif self._typed or key in "0123456789-+.,−":  # the gauge is still on, then
            self._typed = key
            raise DeskbotError(f"{_NO_READING} Press Enter to discard what you typed.")
        elif key in ("y", "enter"):
            self._set_out()
        else:
            self._notice = UNUSED_KEY

    def _type(self, key: str) -> None:
        if key == "enter":
            self._accept()
        elif key == "backspace":
            self._typed, self._queried = self._typed[:-1], False
        elif key == "space" or (len(key) == 1 and key.isprintable()):
            kept = "" if self._queried else self._typed[:19]
            self._typed, self._queried = (kept + key.replace("space", " ")).lstrip(), False
        else:
            self._notice = UNUSED_KEY

    def _accept(self) -> None:
        value = parse_number(self._typed)
        if value is None or abs(value) > 90:
            self._typed = ""
            raise DeskbotError(
                "Type the gauge's reading in degrees, such as -3.5, and press Enter."
            )
        if abs(value - self._expected()) > _SURPRISE and not self._queried:
            self._queried = True
            raise DeskbotError(
                "That is far from what is expected. Type it again, or press Enter to keep it."
            )
        if self._taken:
            station, elevations = self._station, (self._taken[0], value)
            self._stage = Stage.SAVING
            self.in_background(partial(self._save, station, elevations), self._saved)
        else:
            self._taken, self._typed, self._queried = [value], "", False

    def _save(self, station: Station, elevations: tuple[float, float]) -> DeskbotError | None:
        try:
            self._readings.save(station.widths, elevations, station.approach, self._source)
        except DeskbotError as error:
            return error
        return None

    def _saved(self, error: DeskbotError | None) -> None:
        if self._stage is Stage.SAVING:  # and not released meanwhile
            self._stage = Stage.READING  # with what was typed, for another try
            if not error:
                self._skip()
        self._notice = Notice(str(error or ""), ALARM)

    def _skip(self) -> None:
        if self._index is not None:
            self._visited.append(self._index)
        self._choose(self._next())

    def _redo(self) -> None:
        """Start this pose again, or if nothing has been read at it, the one before."""
        if self._taken or self._typed:
            self._taken, self._typed, self._queried = [], "", False
        elif self._visited:
            self._choose(self._visited.pop())
        else:
            raise DeskbotError("There is no earlier pose to redo.")

    def _quit(self) -> None:
        if self._stage is Stage.MOVING or self._waiting_for_power:
            self._controller.runner.end()
        else:
            self._choose(None)

    # Getting to a pose

    def _next(self) -> int | None:
        return next((n for n in range(len(self._stations)) if n not in self._visited), None)

    def _choose(self, index: int | None) -> None:
        """Stand still until told to go to this station, or with None to park."""
        self._index, self._stage = index, Stage.CLEARING
        self._controller.stop()
        self._taken, self._typed, self._queried = [], "", False

    def _set_out(self) -> None:
        if self._index is None:
            self._controller.runner.end()
            return
        station, self._measuring = self._station, True
        self._controller.power()
        self._move = self._controller.move(*filter(None, (station.run_up, station.pose)))
        self._stage = Stage.MOVING

    def _notice_arrival(self) -> None:
        if self._stage is Stage.MOVING and self._move.outcome:
            self._stage = Stage.READING if self._move.arrived else Stage.CLEARING
            if self._move.cause:
                self._notice = Notice(f"{self._move.cause}.", ALARM)

    # What is shown

    @property
    def _station(self) -> Station:
        return self._stations[self._index or 0]

    def _step(self) -> Step:
        done = [bool(self._readings.at(station.widths)) for station in self._stations]
        place = "Finishing" if self._index is None else f"Pose {self._index + 1} of {len(done)}"
        heading = Text.assemble((f"{place}   ", "bold"))
        for index, is_done in enumerate(done):
            heading.append("●" if is_done else "○", "reverse" if index == self._index else "")
        heading.append(f"   {sum(done)} saved in {printable(self._readings.path.name)}", FAINT)
        source = (Text(_DRY_RUN if self._source == DRY_RUN else "", WARNING),)
        others = [("s", "skip"), ("r", "redo"), *POWER_KEYS]
        if self._stage is Stage.MOVING:
            return Step(
                heading, "Moving. Keep clear.", [("Space", "stop"), *POWER_KEYS], work=source
            )
        if self._stage is Stage.CLEARING:
            task = "Take the gauge off the robot, and then press Enter."
            if not self._measuring and self._index is not None:
                task = (
                    "First zero the gauge on the level table where the robot stands. "
                    "Keep the gauge off the robot, and press Enter."
                )
            return Step(
                heading,
                task,
                [("Enter or y", "the gauge is off"), *others],
                warning=f"The robot will then {'park' if self._index is None else 'move'}.",
                work=source,
            )
        first, second = self._controller.robot.top.gauge_ends[len(self._taken)]
        expected = self._expected()
        detail = f"Type a minus if the end marked {first} is the higher one."
        if abs(expected) > _LEVEL:
            detail = f"The higher end should be: {second if expected > 0 else first}. {detail}"
        return Step(
            heading,
            f"Lay the gauge on top, from {first} to {second}, and type its reading.",
            [("Enter", "accept"), *others],
            detail=detail,
            picture=GaugeOn(self._controller.robot, self._station.pose, len(self._taken)),
            work=(self._field(0), self._field(1), *source),
        )

    def _field(self, part: int) -> Text:
        line = Text(f"  {_PARTS[part]} elevation  ")
        if part < len(self._taken):
            return line.append(f"{self._taken[part]:g}°", "bold")
        if part > len(self._taken):
            return line
        line.append(self._typed, "bold").append(" ", "reverse")
        hint = f"expected: {fixed(self._expected(), 0, '+')}°"
        return line.append(" " * max(2, 30 - len(line)) + hint, FAINT)

    def _expected(self) -> float:
        pose = self._station.pose
        return degrees(asin((pose.eye, pose.ear)[len(self._taken)][2]))
