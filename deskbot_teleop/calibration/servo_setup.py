"""What `calibrate servos` has found out so far, and which moves could do harm.

The owner takes each servo through five steps, and each step finds one pulse. The first three are
its references, where the horn is at a known angle (see `references.py`). The last two are its safe
ends: first the upper, where the horn is raised or the head turned left, and then the lower.

A *width* is a pulse's length in microseconds, and an `index` is a servo's place in `robot.servos`.
*High* and *low* mean the greater and the smaller angle, whereas *upper* and *lower* are what the
owner sees. They are swapped for a horn that falls as its angle grows (see `upward_sign`).
"""

from dataclasses import replace
from math import ceil

from ..bounds import clamp
from ..errors import UnreachablePose
from ..files.edit import Changes
from ..robot.calibration import Calibration
from ..robot.edges import nearest_home
from ..robot.robot import Robot
from ..robot.save import confirmation_of, settings_of, wiring_of
from ..robot.servo import Servo, interpolate
from ..robot.warnings import guessed_tables
from .references import (
    middle_reference,
    mirrored,
    pulse_clear_of_ends,
    reference_angles,
    upward_sign,
    with_ends,
    with_references,
)

REFERENCES = 3
STEPS = REFERENCES + 2  # The two ends follow the references.

_CHECK_EVERY = 50  # microseconds along a leg's way, when looking for a bind


class ServoSetup:
    """The findings so far, which the guide fills in as the owner answers.

    It starts from `robot`, and reports what differs from `stored`, which is the robot file's.
    """

    def __init__(self, robot: Robot, stored: Robot) -> None:
        self.robot = robot
        self.stored = stored
        # Each of these three lists has an entry for each servo.
        self.found: list[list[int]] = [[] for _ in robot.servos]  # a pulse for each step done
        self.plugs = list(range(len(robot.servos)))  # whose pin in the robot file it is really on
        self.backward = [False] * len(robot.servos)  # whether it turned against its table
        self.unclipped: set[int] = set()  # legs whose link is off
        self._home = nearest_home(robot)
        self._mechanism = replace(robot, calibration=Calibration()).mechanism

    @property
    def changes(self) -> Changes:
        """What to change in the robot file. New tables or wiring also remove its calibration."""
        changes: Changes = {}
        fit_is_stale = False
        for index, old in enumerate(self.stored.servos):
            plug = self.plugs[index]
            if plug != index:
                changes |= wiring_of(old.name, self.robot.servos[plug].wire)
                fit_is_stale = True
            if not self._is_done(index):
                continue
            new = self.servo(index)
            if new != old:
                changes |= settings_of(new)
            if new.table != old.table:
                fit_is_stale = True
        if fit_is_stale and self.stored.calibration != Calibration():
            changes["calibration"] = None
        return changes

    def changes_to_write(self, dry: bool) -> Changes:
        """The `changes`, and a record of each default table that the owner found to be right.

        Without that record, the table would still be warned of as a guess. A dry run proves
        nothing, and so records none.
        """
        changes = self.changes
        if dry:
            return changes
        servos = tuple(self.servo(index) for index in range(len(self.found)))
        as_found = replace(self.stored, servos=servos, confirmed=frozenset())
        with_default_table = guessed_tables(as_found)
        for servo, old, found in zip(servos, self.stored.servos, self.found, strict=True):
            on_record = servo.name in self.stored.confirmed and servo.table == old.table
            if len(found) == STEPS and servo.name in with_default_table and not on_record:
                changes |= confirmation_of(servo)
        return changes

    def servo(self, index: int, *more: int) -> Servo:
        """The best guess at a servo, as if `more` pulses had been found for its next steps.

        Raises DeskbotError if those make no sense.
        """
        old = self.robot.servos[index]
        found = [*self.found[index], *more]
        references = found[:REFERENCES]
        # The old table was right if the owner accepted each reference at the pulse first offered.
        expected = [
            pulse_clear_of_ends(old, interpolate(old.table, angle))
            for angle in reference_angles(old)
        ]
        table_was_right = references == expected[: len(references)] and not self.backward[index]
        if table_was_right:
            servo = old
        else:
            servo = with_references(mirrored(old) if self.backward[index] else old, references)
        if len(found) < STEPS:
            return servo

        upper, lower = found[REFERENCES:]
        high, low = _swap_if_negative(upper, lower, upward_sign(old))
        if not table_was_right:
            return with_ends(servo, high, low)
        # An end that was kept stays exactly as it is, rather than being rounded again.
        shortest, longest = old.safe_widths()
        old_high, old_low = _swap_if_negative(longest, shortest, old.sense)
        return with_ends(servo, None if high == old_high else high, None if low == old_low else low)

    def present_end(self, index: int) -> int:
        """The safe pulse of `self.robot`, the starting point, at the end that is to be found next.

        Call it only once the references are found. They may change the angle that this pulse stands
        for, but it is the pulse that is known to be safe.
        """
        old = self.robot.servos[index]
        shortest, longest = old.safe_widths()
        # `sense` leads from pulse to angle, and `upward_sign` from angle to height. So their
        # product is 1 if a longer pulse raises the horn or turns the head left, and -1 if not.
        # The sense is the one just found, since the servo may turn against its old table.
        lift_of_longer_pulse = upward_sign(old) * self.servo(index).sense
        upper, lower = _swap_if_negative(longest, shortest, lift_of_longer_pulse)
        upper_is_next = len(self.found[index]) == REFERENCES
        return upper if upper_is_next else lower

    def home_width(self, index: int) -> int:
        """The pulse for the home pose, kept among the pulses that are known to be safe."""
        servo = self.servo(index)
        angle = clamp(self._home[index], servo.low, servo.high)
        width = round(interpolate(servo.table, angle))
        trusted = servo if self._is_done(index) else self.robot.servos[index]
        shortest, longest = trusted.safe_widths()
        return clamp(width, shortest, longest)

    def middle_width(self, index: int) -> int:
        """The pulse for the angle at which the horn is fitted."""
        return self._width_at(index, middle_reference(self.robot.servos[index]))

    def starting_width(self, index: int) -> int:
        """The pulse at which the next step begins.

        The search for a reference begins where it is expected. The search for an end begins at the
        reference on that side.
        """
        old = self.robot.servos[index]
        found = self.found[index]
        step = len(found)
        if step < REFERENCES:
            return self._width_at(index, reference_angles(old)[step])
        _, high_reference, low_reference = found[:REFERENCES]
        upper, lower = _swap_if_negative(high_reference, low_reference, upward_sign(old))
        return pulse_clear_of_ends(old, upper if step == REFERENCES else lower)

    def end_passed(self, index: int, width: int) -> int:
        """-1 or 1 for a pulse beyond the present shortest or longest safe one, and otherwise 0."""
        shortest, longest = self.robot.servos[index].safe_widths()
        if shortest <= width <= longest:
            return 0
        return 1 if width > longest else -1

    def could_bind(self, index: int, start: int, end: int) -> bool:
        """Whether this leg's way between two pulses could strain an assembled linkage.

        The other legs are taken to be at home.
        """
        is_leg = index < len(self._mechanism.legs)
        if not is_leg or index in self.unclipped:
            return False
        servo = self.servo(index)
        count = ceil(abs(end - start) / _CHECK_EVERY)
        for step in range(count, 0, -1):
            angles = [*self._home, 0]  # The 0 stands in for the head's angle, which a plate lacks.
            angles[index] = servo.angle_for(start + (end - start) * step / count)
            try:
                # `forward` raises if the linkage cannot assemble, and `inverse` at a limit.
                self._mechanism.inverse(self._mechanism.forward(angles))
            except UnreachablePose:
                return True
        return False

    def _is_done(self, index: int) -> bool:
        return len(self.found[index]) == STEPS

    def _width_at(self, index: int, angle: float) -> int:
        """The best guess at the pulse for an angle, kept well inside the present safe ends."""
        width = interpolate(self.servo(index).table, angle)
        return pulse_clear_of_ends(self.robot.servos[index], width)


def _swap_if_negative(first: int, second: int, direction: int) -> tuple[int, int]:
    """The two pulses as given if `direction` is 1, and swapped if it is -1."""
    return (first, second) if direction > 0 else (second, first)
