"""What `calibrate servos` has found out so far, and which moves could do harm."""

from dataclasses import replace
from itertools import zip_longest
from math import ceil

from ..errors import UnreachablePose
from ..files.edit import Changes
from ..robot.calibration import Calibration
from ..robot.doubts import guessed_tables
from ..robot.home import nearest_home
from ..robot.robot import Robot
from ..robot.save import confirmation_of, settings_of, wiring_of
from ..robot.servo import Servo, interpolate
from .marks import mark_angles, mirrored, rising, well_inside, with_ends, with_marks

MARKS, STEPS = 3, 5  # a servo's steps are its marks, and then its upper and its lower end


class Bench:
    """It starts from `robot`, and reports what differs from `stored`, which is the robot file's.

    Each list has an entry for each servo.
    """

    def __init__(self, robot: Robot, stored: Robot) -> None:
        self.robot, self.stored = robot, stored
        self.found: list[list[int]] = [[] for _ in robot.servos]  # a pulse for each step done
        self.plugs = list(range(len(robot.servos)))  # whose pin in the robot file it is really on
        self.backward = [False] * len(robot.servos)  # seen to turn against its table
        self.unclipped: set[int] = set()  # legs whose link is off
        self._home = nearest_home(robot)
        self._mechanism = replace(robot, calibration=Calibration()).mechanism

    @property
    def changes(self) -> Changes:
        """For the robot file. A fit made with the old tables or wiring no longer holds."""
        changes: Changes = {}
        stale = False
        for index, old in enumerate(self.stored.servos):
            if self.plugs[index] != index:
                changes |= wiring_of(old.name, self.robot.servos[self.plugs[index]].wire)
                stale = True
            if len(self.found[index]) == STEPS and (new := self.servo(index)) != old:
                changes |= settings_of(new)
                stale |= new.table != old.table
        if stale and self.stored.calibration != Calibration():
            return {**changes, "calibration": None}
        return changes

    def to_write(self, dry: bool) -> Changes:
        """The changes, and the guessed tables that proved right. A dry run proves nothing."""
        changes = self.changes
        if dry:
            return changes
        servos = tuple(self.servo(index) for index in range(len(self.found)))
        guessed = guessed_tables(replace(self.stored, servos=servos, confirmed=frozenset()))
        for servo, old, found in zip(servos, self.stored.servos, self.found, strict=True):
            on_record = servo.name in self.stored.confirmed and servo.table == old.table
            if len(found) == STEPS and servo.name in guessed and not on_record:
                changes |= confirmation_of(servo)
        return changes

    def servo(self, index: int, *more: int) -> Servo:
        """The best guess at a servo. Raises DeskbotError if `more` pulses make no sense."""
        old, found = self.robot.servos[index], [*self.found[index], *more]
        marks, ends = found[:MARKS], found[MARKS:][:: rising(old)]
        expected = [well_inside(old, interpolate(old.table, angle)) for angle in mark_angles(old)]
        if marks == expected[: len(marks)] and not self.backward[index]:
            # The table was right, so it stays exactly as it is, and so does an end that was kept.
            servo, unchanged = old, old.safe_widths()[:: -old.sense]
        else:
            servo = with_marks(mirrored(old) if self.backward[index] else old, marks)
            unchanged = ()
        if len(found) < STEPS:
            return servo
        high, low = (None if end == was else end for end, was in zip_longest(ends, unchanged))
        return with_ends(servo, high, low)

    def present_end(self, index: int) -> int:
        """The robot file's safe pulse on the side that the next step asks about.

        New marks change its angle, but it is the pulse that is known to be safe.
        """
        old = self.robot.servos[index]
        upper_first = old.safe_widths()[:: -rising(old) * self.servo(index).sense]
        return upper_first[len(self.found[index]) - MARKS]

    def home_width(self, index: int) -> int:
        servo = self.servo(index)
        width = interpolate(servo.table, max(servo.low, min(servo.high, self._home[index])))
        shortest, longest = self._known(index).safe_widths()
        return max(shortest, min(longest, round(width)))

    def middle_width(self, index: int) -> int:
        """For the angle at which its horn is fitted."""
        return self._width_at(index, mark_angles(self.robot.servos[index])[0])

    def starting_width(self, index: int) -> int:
        """Where the next step begins: at the mark that is expected, or at one found, for an end."""
        old, found = self.robot.servos[index], self.found[index]
        if len(found) < MARKS:
            return self._width_at(index, mark_angles(old)[len(found)])
        return well_inside(old, found[1:MARKS][:: rising(old)][len(found) - MARKS])

    def end_passed(self, index: int, width: int) -> int:
        """-1 or 1 for a pulse beyond the present shortest or longest safe one, and otherwise 0."""
        shortest, longest = self.robot.servos[index].safe_widths()
        return (width > longest) - (width < shortest)

    def could_bind(self, index: int, start: int, end: int) -> bool:
        """Whether this leg's way between two pulses could strain an assembled linkage."""
        if index >= len(self._mechanism.legs) or index in self.unclipped:
            return False
        servo, count = self.servo(index), ceil(abs(end - start) / 50)
        for step in range(count, 0, -1):
            angles = [*self._home, 0]
            angles[index] = servo.angle_for(start + (end - start) * step / count)
            try:
                self._mechanism.inverse(self._mechanism.forward(angles))
            except UnreachablePose:
                return True
        return False

    def _known(self, index: int) -> Servo:
        return self.servo(index) if len(self.found[index]) == STEPS else self.robot.servos[index]

    def _width_at(self, index: int, angle: float) -> int:
        return well_inside(self.robot.servos[index], interpolate(self.servo(index).table, angle))
