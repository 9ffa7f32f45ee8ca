"""Carries the head to its target, one setpoint a call. It has no clock and no thread."""

from contextlib import suppress
from copy import copy
from enum import Enum, auto
from functools import lru_cache
from math import inf
from typing import Self

from ..errors import UnreachablePose
from ..kinematics.geometry import SERVO_NAMES, ServoAngles
from ..kinematics.pose import Pose
from ..kinematics.vectors import between
from ..outputs.base import Widths, fill_gaps
from ..robot.robot import Robot
from ..timing import PERIOD
from .backlash import BacklashCompensator
from .planner import DETOURS, Planner
from .setpoint import Setpoint, setpoint_of
from .trajectory import Playable, Playback, Trajectory

# A trajectory with no more frames left than this is allowed to finish if the next cannot start.
_NEARLY_OVER = 15


class State(Enum):
    TRAVELLING = auto()  # the trajectory ends at the goal, or has ended there
    PLAYING = auto()  # the trajectory is a playback, and the goal goes along with it
    SEEKING = auto()  # the old trajectory runs on, until there is a safe one to the goal
    STOPPING = auto()  # the old trajectory runs on, until it is safe to brake


class TrajectoryGenerator:
    """At every moment it holds a checked trajectory that ends at rest.

    It gives that up only for another, so no setpoint is ever outside the workspace or too abrupt.
    """

    def __init__(self, robot: Robot, solver: str = "closed-form") -> None:
        self.robot = robot
        # A head at rest asks for the same pulses fifty times a second.
        self._widths_for = lru_cache(maxsize=1)(robot.widths)
        self.blocked: UnreachablePose | None = None  # why the last target was given up
        self._solver = solver
        self._planner = Planner(robot)
        self.setpoint = self._before = self._goal = setpoint_of(robot, robot.home, solver)
        self._state = State.TRAVELLING
        self._trajectory: Trajectory | Playback = Trajectory()
        self._route: list[Setpoint] = []  # the goals after this one, each set out for from rest
        self._cued: Playable | None = None  # plays once the head is at rest at the target
        self._detours_tried = 0  # since the head last moved
        self.frames_in_hand = 0  # until a timed move is due at its target
        self._compensators = self._make_compensators()

    @property
    def target(self) -> Pose:
        return (self._route[-1] if self._route else self._goal).pose

    @property
    def angles(self) -> ServoAngles:
        """What the servos are asked for: the setpoint's angles, with backlash compensated."""
        sent = {SERVO_NAMES[index]: each.sent for index, each in self._compensators.items()}
        return self.setpoint.angles._replace(**sent) if sent else self.setpoint.angles

    @property
    def widths(self) -> Widths:
        return self._widths_for(self.angles)

    @property
    def at_rest(self) -> bool:
        settled = all(compensator.at_rest for compensator in self._compensators.values())
        return settled and self._is_still and self.seconds_to_target == 0

    @property
    def playing(self) -> bool:
        return bool(self._cued) or self._trajectory.frames_left == inf

    @property
    def seconds_to_target(self) -> float:
        unknown = self._state is State.SEEKING or self._route or self._cued
        return inf if unknown else self._trajectory.frames_left * PERIOD

    @property
    def _is_still(self) -> bool:
        return not self._trajectory.frames_left and self.setpoint is self._before

    def stopping_place(self) -> Pose:
        """Where braking now would end."""
        braking = self._planner.brake(self._before, self.setpoint)
        return braking.end.pose if braking and braking.end else self.target

    def fork(self) -> Self:
        """A generator that drives no servos, in the same motion and with the same target."""
        other = copy(self)
        other._compensators = {}
        other._trajectory = Trajectory()
        if not self._is_still or self._state is State.SEEKING:
            other._set_out([self._goal, *self._route], plan_now=False)
        return other

    def jump_to(self, pose: Pose) -> None:
        """Be at rest at this pose at once. Only a generator that drives no servos may do so."""
        self.setpoint = setpoint_of(self.robot, pose)
        self.halt()

    def go_to(self, *poses: Pose, plan_now: bool = True, frames: int = 0) -> None:
        """Visit each in turn. Raises UnreachablePose, changing nothing, if one is refused.

        It takes so many `frames`, or more if the limits need it. Without `plan_now`, the planning
        is left to the next frame.
        """
        route = [setpoint_of(self.robot, pose, self._solver) for pose in poses]
        self._cued = None
        self.blocked = None
        self.frames_in_hand = frames
        self._set_out(route, plan_now)

    def steer(self, pose: Pose) -> bool:
        """Like `go_to`, but only if the head can make straight for it now."""
        goal = setpoint_of(self.robot, pose)
        return self._switch_to(self._planner.move(self._before, self.setpoint, goal))

    def pursue(self, pose_before: Pose, pose: Pose) -> bool:
        """Keep up for one frame with a goal that has just moved from one pose to the other.

        Returns False if that is not safe. Unless it is called again, the head then brakes.
        Raises UnreachablePose, changing nothing, if either pose is refused.
        """
        goal_before = setpoint_of(self.robot, pose_before)
        goal = setpoint_of(self.robot, pose)
        return self._switch_to(self._planner.pursue(self._before, self.setpoint, goal_before, goal))

    def play(self, motion: Playable) -> None:
        """Glide to its start, and play it. A new target or a stop ends it."""
        self.go_to(motion.start)
        self._cued = motion

    def stop(self) -> bool:
        """Brake as soon as that is safe, and make the place where that ends the target.

        Returns whether it was safe to begin at once.
        """
        self._route = []
        self._cued = None
        self._detours_tried = 0
        self.frames_in_hand = 0
        is_braking = self._brake()
        self._state = State.TRAVELLING if is_braking else State.STOPPING
        self._goal = self._trajectory.end or self.setpoint
        return is_braking

    def halt(self) -> None:
        """Forget all movement: the pulses have stopped, and the head with them."""
        self._before = self._goal = self.setpoint
        self._route = []
        self._cued = None
        self.frames_in_hand = 0
        self._travel(Trajectory())
        for index, compensator in self._compensators.items():
            compensator.halt(self.setpoint.angles[index])

    def resume(self, widths: Widths) -> None:
        """Start from these pulses, or from the allowed pose nearest to them on the way home."""
        ours = self.widths
        widths = fill_gaps(widths, ours)
        if widths != ours:
            robot = self.robot
            angles = robot.angles_for(widths)
            home = robot.inverse(robot.home)
            for share in (0, 0.002, 0.005, *(step / 50 for step in range(1, 51))):
                with suppress(UnreachablePose, ValueError):
                    self.setpoint = setpoint_of(robot, robot.forward(between(angles, home, share)))
                    self._compensators = self._make_compensators()
                    break
        self.halt()

    def advance(self) -> None:
        """Move on by one frame."""
        match self._state:
            case State.SEEKING:
                if not self._seek() and self._is_still:
                    self._try_detour()
            case State.STOPPING:
                self.stop()
            case State.TRAVELLING if self._is_still and self._route:
                self._set_out(self._route)
            case State.TRAVELLING if self._is_still and self._cued:
                self._trajectory = Playback(self._cued)
                self._state, self._cued = State.PLAYING, None
        self.frames_in_hand = max(0, self.frames_in_hand - 1)
        self._before = self.setpoint
        try:
            self.setpoint = self._trajectory.next_setpoint() or self.setpoint
        except UnreachablePose as refusal:  # a refused sliver between two checked setpoints
            self._give_up(refusal)
        if self._state is State.PLAYING:
            self._goal = self.setpoint
        for index, compensator in self._compensators.items():
            compensator.advance(self.setpoint.angles[index])

    def _make_compensators(self) -> dict[int, BacklashCompensator]:
        robot, angles = self.robot, self.setpoint.angles
        loose = (index for index in range(len(robot.servos)) if robot.calibration.play[index])
        return {index: BacklashCompensator(robot, index, angles[index]) for index in loose}

    def _set_out(self, route: list[Setpoint], plan_now: bool = True) -> None:
        self._goal, *self._route = route
        self._state = State.SEEKING
        if plan_now:
            self._seek()

    def _seek(self) -> bool:
        """Try for a trajectory to the goal. Failing that, come to rest."""
        frames = self.frames_in_hand // (1 + len(self._route))
        if trajectory := self._planner.move(self._before, self.setpoint, self._goal, frames):
            self._travel(trajectory)
        elif self._trajectory.frames_left > _NEARLY_OVER:
            self._brake()
        return bool(trajectory)

    def _try_detour(self) -> None:
        """Try one more detour. Trying them all in one frame would make it late."""
        if self._detours_tried == len(DETOURS):
            self._give_up(UnreachablePose("the way to that pose leaves the workspace"))
            return
        detour, self._detours_tried = DETOURS[self._detours_tried], self._detours_tried + 1
        if stops := self._planner.detour(self.setpoint, self._goal, *detour):
            self._set_out([*stops, self._goal, *self._route])

    def _switch_to(self, trajectory: Trajectory | None) -> bool:
        """Give up every other plan for this trajectory, if there is one."""
        if not (trajectory and trajectory.end):
            return False
        self._goal = trajectory.end
        self._route = []
        self._cued = None
        self.blocked = None
        self.frames_in_hand = 0
        self._travel(trajectory)
        return True

    def _travel(self, trajectory: Trajectory) -> None:
        self._state, self._trajectory, self._detours_tried = State.TRAVELLING, trajectory, 0

    def _brake(self) -> bool:
        """Stop straight ahead. If that is not safe, slow down along the trajectory."""
        if braking := self._planner.brake(self._before, self.setpoint):
            self._trajectory = braking
        else:
            self._trajectory.wind_down()
        return bool(braking)

    def _give_up(self, refusal: UnreachablePose) -> None:
        self.halt()
        self.blocked = refusal
