"""Backlash compensation. A horn stops short, so it is sent half of its backlash further.

That extra angle is the *compensation*, and it points the way that the servo is travelling. When the
servo turns back, the compensation glides to the other side, within the limits that `rate_limits.py`
sets aside for it.
"""

from collections import deque
from itertools import pairwise

from ..bounds import clamp
from ..robot.robot import Robot
from ..timing import PERIOD
from .rate_limits import backlash_limits, longest_safe_step, next_step

_SMOOTHING = 5  # frames, over which the direction of travel is judged
_LEAST_REVERSAL = 0.3  # degrees that a servo must turn back, to count as reversed

# A servo that keeps turning back is following noise, so it has to go further to count as reversed.
_JITTER_REVERSALS = 2
_JITTER_FRAMES = 12
_LEAST_JITTERY_REVERSAL = 3.0  # degrees

_BRAKING_SHARE = 0.99  # of the acceleration, which leaves a margin in braking for the range's end
_NEGLIGIBLE_STEP = 1e-9  # degrees


class BacklashCompensator:
    """Compensates the servo at `index`, which starts at rest at `angle` degrees.

    `sent` is the angle to ask of the servo. It keeps to the servo's range and the robot's limits.
    """

    def __init__(self, robot: Robot, index: int, angle: float) -> None:
        self._half_backlash = robot.calibration.backlash[index] / 2
        self._low = robot.servos[index].low
        self._high = robot.servos[index].high

        # These four limits are in degrees per frame, and per frame squared.
        compensation_limits = backlash_limits(robot)
        self._speed = robot.limits.speed * PERIOD
        self._acceleration = robot.limits.acceleration * PERIOD**2
        self._compensation_speed = compensation_limits.speed * PERIOD
        self._compensation_acceleration = compensation_limits.acceleration * PERIOD**2

        self.sent = angle
        self.halt(angle)

    @property
    def at_rest(self) -> bool:
        """Whether `sent` is still, and will stay so for as long as the head does."""
        if self._step or self._compensation_step:
            return False
        return len(set(self._recent_angles)) == 1

    def halt(self, angle: float) -> None:
        """Forget all movement, with the horn wanted at `angle`. `sent` stays as it is."""
        self._recent_angles = deque([angle] * _SMOOTHING, maxlen=_SMOOTHING)
        self._recent_moves = deque([0.0] * _JITTER_FRAMES, maxlen=_JITTER_FRAMES)
        self._turning_point = angle  # A reversal is measured from the furthest angle reached.
        self._compensation = self.sent - angle
        self._wanted_compensation = self._compensation
        self._compensation_step = 0.0  # degrees that the compensation moved in the last frame
        self._step = 0.0  # degrees that `sent` moved in the last frame

    def advance(self, angle: float) -> None:
        """Move on by one frame, in which the horn is wanted at `angle`."""
        self._choose_side(angle)
        self._move_compensation()
        self._send(angle + self._compensation)

    def _choose_side(self, angle: float) -> None:
        """Compensate the way that the servo travels. Only a clear reversal changes sides."""
        self._recent_moves.append(angle - self._recent_angles[-1])
        self._recent_angles.append(angle)
        smoothed = sum(self._recent_angles) / _SMOOTHING
        travel = smoothed - self._turning_point
        least_reversal = _LEAST_JITTERY_REVERSAL if self._is_jittery() else _LEAST_REVERSAL
        if abs(travel) > max(least_reversal, self._half_backlash):
            self._wanted_compensation = self._half_backlash if travel > 0 else -self._half_backlash
        is_travelling_with_compensation = travel * self._wanted_compensation > 0
        if is_travelling_with_compensation:
            self._turning_point = smoothed

    def _is_jittery(self) -> bool:
        moves = [move for move in self._recent_moves if move != 0]
        reversals = [move for last, move in pairwise(moves) if last * move < 0]
        return len(reversals) >= _JITTER_REVERSALS

    def _move_compensation(self) -> None:
        distance = self._wanted_compensation - self._compensation
        step = next_step(
            distance,
            self._compensation_step,
            self._compensation_speed,
            self._compensation_acceleration,
        )
        self._compensation_step = step
        if step == distance:
            # Adding the last step could leave a rounding error.
            self._compensation = self._wanted_compensation
        else:
            self._compensation += step

    def _send(self, wanted: float) -> None:
        """Move `sent` to the wanted angle, or as near as the limits allow.

        The compensation takes `sent` beyond the planned angle, so `sent` must brake by itself for
        the end of the servo's range.
        """
        distance = clamp(wanted, self._low, self._high) - self.sent
        room = self._high - self.sent if distance > 0 else self.sent - self._low
        longest = min(self._speed, longest_safe_step(room, self._acceleration * _BRAKING_SHARE))
        step = clamp(distance, -longest, longest)
        step = clamp(step, self._step - self._acceleration, self._step + self._acceleration)
        if abs(step) < _NEGLIGIBLE_STEP:  # A rounding error must not keep the servo from resting.
            step = 0.0
        self._step = step
        self.sent = clamp(self.sent + step, self._low, self._high)
