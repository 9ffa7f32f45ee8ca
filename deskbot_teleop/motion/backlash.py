"""Backlash compensation. A horn stops short, so it is sent half of its backlash further."""

from collections import deque
from itertools import pairwise

from ..robot.robot import Robot
from ..timing import PERIOD
from .pace import backlash_pace, next_step, longest_safe_step

_SMOOTHING = 5  # frames, over which the direction of travel is judged
_LEAST_REVERSAL = 0.3  # degrees
# A servo that has turned back so often in so many frames is following noise, and must go further.
_JITTERS, _MEMORY, _JITTERY_REVERSAL = 2, 12, 3.0


class BacklashCompensator:
    """For one servo. `sent` is the angle to ask of it, which keeps to its range and limits."""

    def __init__(self, robot: Robot, index: int, angle: float) -> None:
        self._half = robot.calibration.play[index] / 2
        self._low, self._high = robot.servos[index].low, robot.servos[index].high
        limits, aside = robot.limits, backlash_pace(robot)
        self._limits = limits.speed * PERIOD, limits.acceleration * PERIOD**2
        self._aside = aside.speed * PERIOD, aside.acceleration * PERIOD**2
        self.sent = angle
        self.halt(angle)

    @property
    def at_rest(self) -> bool:
        return not (self._step or self._lead_step) and len(set(self._recent)) == 1

    def halt(self, angle: float) -> None:
        """Keep sending what was last sent, with the head at `angle`."""
        self._recent = deque([angle] * _SMOOTHING, _SMOOTHING)
        self._turning_point = angle
        self._moves = deque([0.0] * _MEMORY, _MEMORY)
        self._lead = self._wanted_lead = self.sent - angle
        self._step = self._lead_step = 0.0

    def advance(self, angle: float) -> None:
        self._choose_side(angle)
        way = self._wanted_lead - self._lead
        self._lead_step = next_step(way, self._lead_step, *self._aside)
        self._lead = self._wanted_lead if self._lead_step == way else self._lead + self._lead_step
        self._send(angle + self._lead)

    def _choose_side(self, angle: float) -> None:
        """Change sides only once the servo has clearly turned back, so that noise cannot."""
        self._moves.append(angle - self._recent[-1])
        self._recent.append(angle)
        jittery = sum(a * b < 0 for a, b in pairwise(filter(None, self._moves))) >= _JITTERS
        smooth = sum(self._recent) / _SMOOTHING
        travel = smooth - self._turning_point
        if abs(travel) > max(_JITTERY_REVERSAL if jittery else _LEAST_REVERSAL, self._half):
            self._wanted_lead = self._half if travel > 0 else -self._half
        if travel * self._wanted_lead > 0:
            self._turning_point = smooth

    def _send(self, wanted: float) -> None:
        """Just that, except near a safe end: being ahead, it has to brake before the head does."""
        speed, acceleration = self._limits
        way = max(self._low, min(self._high, wanted)) - self.sent
        room = self._high - self.sent if way > 0 else self.sent - self._low
        most = min(speed, longest_safe_step(room, acceleration * 0.99))
        step = max(-most, min(most, way))
        self._step = max(self._step - acceleration, min(self._step + acceleration, step))
        if abs(self._step) < 1e-9:
            self._step = 0.0
        self.sent = max(self._low, min(self._high, self.sent + self._step))
