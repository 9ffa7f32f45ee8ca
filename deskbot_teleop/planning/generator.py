"""Carries the head to its target, one setpoint a call. It has no clock and no thread.

The generator always holds a checked trajectory that ends at rest, and gives it up only for another.
So a stop or a new target is safe at any moment: if the planner finds no way yet, the old trajectory
runs on, and the generator asks again in the next frame. If there is still no way once the head is
at rest, it tries one detour in each frame, and at last gives up and sets `blocked`.

The head comes to rest at each waypoint. The *goal* is the next one, the *route* has any after that,
and the *target* is the last of them all.
"""

from contextlib import suppress
from copy import copy
from enum import Enum, auto
from functools import lru_cache
from math import inf
from typing import Self

from ..errors import UnreachablePose
from ..kinematics.geometry import SERVO_NAMES, ServoAngles
from ..kinematics.pose import Pose
from ..kinematics.vector_math import between
from ..outputs.base import Widths, fill_gaps
from ..robot.robot import Robot
from ..timing import PERIOD
from .backlash import BacklashCompensator
from .planner import DETOURS, Planner
from .setpoint import Setpoint, setpoint_of, target_of
from .trajectory import Playable, Playback, Trajectory

# A trajectory with no more frames left than this is allowed to finish if the next cannot start.
_NEARLY_OVER = 15

# `resume` looks for an allowed pose at these shares of the way home.
_SHARES_TOWARD_HOME = (0, 0.002, 0.005, *(step / 50 for step in range(1, 51)))


class _Phase(Enum):
    """How the trajectory that the generator holds stands to its goal."""

    TRAVELLING = auto()  # The trajectory ends at the goal, or has ended there.
    PLAYING = auto()  # The trajectory is a playback, and the goal goes along with it.
    SEEKING = auto()  # The old trajectory runs on, until there is a safe one to the goal.
    STOPPING = auto()  # The old trajectory runs on, until it is safe to brake.


class TrajectoryGenerator:
    """Gives setpoints that are never outside the workspace or too abrupt. It starts at home.

    Attributes:
        setpoint: Where the head is in the present frame.
        blocked: Why the last target was given up, if it was.
        frames_until_due: Frames until a timed move is due at its target, and otherwise 0.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        # A head at rest asks for the same pulses fifty times a second.
        self._widths_for = lru_cache(maxsize=1)(robot.widths)
        self.blocked: UnreachablePose | None = None
        self._planner = Planner(robot)
        self.setpoint = target_of(robot, robot.home)
        self._before = self.setpoint  # The last two setpoints give the velocity.
        self._goal = self.setpoint
        self._phase = _Phase.TRAVELLING
        self._trajectory: Trajectory | Playback = Trajectory()
        self._route: list[Setpoint] = []  # The head sets out for each of these from rest.
        self._cued: Playable | None = None  # This plays once the head is at rest at the target.
        self._detours_tried = 0  # since the head last moved
        self.frames_until_due = 0
        self._backlash_compensators = self._make_compensators()

    @property
    def target(self) -> Pose:
        """Where the head will come to rest in the end."""
        last_waypoint = self._route[-1] if self._route else self._goal
        return last_waypoint.pose

    @property
    def angles(self) -> ServoAngles:
        """What the servos are asked for: the setpoint's angles, with backlash compensated."""
        sent = {
            SERVO_NAMES[index]: each.sent for index, each in self._backlash_compensators.items()
        }
        return self.setpoint.angles._replace(**sent) if sent else self.setpoint.angles

    @property
    def widths(self) -> Widths:
        """The pulses for `angles`, in microseconds."""
        return self._widths_for(self.angles)

    @property
    def at_rest(self) -> bool:
        """Whether the head is still, has nowhere to go, and has taken up its backlash."""
        settled = all(compensator.at_rest for compensator in self._backlash_compensators.values())
        return settled and self._is_still and self.seconds_to_target == 0

    @property
    def playing(self) -> bool:
        """Whether a motion is playing, or the head is on its way to the start of one."""
        # Only a playback has no known end, and so infinitely many frames left.
        return bool(self._cued) or self._trajectory.frames_left == inf

    @property
    def seconds_to_target(self) -> float:
        """How long the head needs to arrive, or infinity if the whole way is not yet planned."""
        if self._phase is _Phase.SEEKING or self._route or self._cued:
            return inf
        return self._trajectory.frames_left * PERIOD

    @property
    def _is_still(self) -> bool:
        """Whether the trajectory has run out, and the head did not move in the last frame."""
        return not self._trajectory.frames_left and self.setpoint is self._before

    def stopping_place(self) -> Pose:
        """Where braking now would end."""
        braking = self._planner.brake(self._before, self.setpoint)
        return braking.end.pose if braking and braking.end else self.target

    def fork(self) -> Self:
        """A copy that carries the gaze on, while an offset takes the head away from it.

        It drives no servos. It keeps the last two setpoints, and so the velocity, but plans its
        own way to the target, since a trajectory can be followed only once.
        """
        other = copy(self)
        other._backlash_compensators = {}
        other._trajectory = Trajectory()
        if not self._is_still or self._phase is _Phase.SEEKING:
            other._set_out([self._goal, *self._route], plan_now=False)
        return other

    def jump_to(self, pose: Pose) -> None:
        """Be at rest at this pose at once. Only a generator that drives no servos may do so."""
        self.setpoint = setpoint_of(self.robot, pose)
        self.halt()

    def go_to(self, *poses: Pose, plan_now: bool = True, frames: int = 0) -> None:
        """Visit each in order. Raises UnreachablePose, changing nothing, if one is refused.

        It takes so many `frames`, or more if the limits need it. Without `plan_now`, the planning
        is left to the next frame.
        """
        route = [target_of(self.robot, pose) for pose in poses]
        self._cued = None
        self.blocked = None
        self.frames_until_due = frames
        self._set_out(route, plan_now)

    def steer(self, pose: Pose) -> bool:
        """Go to the pose only if the head can make straight for it now. Returns whether it can."""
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
        """Glide to the motion's start, and play it. A new target or a stop ends the playback."""
        self.go_to(motion.start)
        self._cued = motion

    def stop(self) -> bool:
        """Brake as soon as that is safe, and make the place where that ends the target.

        Returns whether it was safe to begin at once.
        """
        self._route = []
        self._cued = None
        self._detours_tried = 0
        self.frames_until_due = 0
        is_braking = self._brake()
        self._phase = _Phase.TRAVELLING if is_braking else _Phase.STOPPING
        end = self._trajectory.end
        self._goal = end if end else self.setpoint
        return is_braking

    def halt(self) -> None:
        """Forget all movement: the pulses have stopped, and the head with them."""
        self._before = self.setpoint
        self._goal = self.setpoint
        self._route = []
        self._cued = None
        self.frames_until_due = 0
        self._travel(Trajectory())
        for index, compensator in self._backlash_compensators.items():
            compensator.halt(self.setpoint.angles[index])

    def resume(self, widths: Widths) -> None:
        """Start from these pulses, or from the allowed pose nearest to them on the way home.

        The pulses are those that the pins were found to carry when the output opened, or the last
        that were sent before it failed. They are the only clue to where the servos are.
        """
        own_widths = self.widths
        # A gap is a servo whose width is OFF. It gives no clue, so it keeps the width that we had.
        widths = fill_gaps(widths, own_widths)
        if widths != own_widths:
            self._place_near(widths)
        self.halt()

    def _place_near(self, widths: Widths) -> None:
        """Put the setpoint at the first allowed pose on the way from these pulses to home."""
        robot = self.robot
        angles = robot.angles_for(widths)
        home_angles = robot.inverse(robot.home)
        for share in _SHARES_TOWARD_HOME:
            with suppress(UnreachablePose, ValueError):
                pose = robot.forward(between(angles, home_angles, share))
                self.setpoint = setpoint_of(robot, pose)
                self._backlash_compensators = self._make_compensators()
                return

    def advance(self) -> None:
        """Move on by one frame."""
        self._update_trajectory()
        self.frames_until_due = max(0, self.frames_until_due - 1)
        self._take_next_setpoint()
        if self._phase is _Phase.PLAYING:
            self._goal = self.setpoint
        for index, compensator in self._backlash_compensators.items():
            compensator.advance(self.setpoint.angles[index])

    def _update_trajectory(self) -> None:
        """Try again for what could not begin earlier, or begin whatever comes next."""
        match self._phase:
            case _Phase.SEEKING:
                has_found_way = self._seek()
                if not has_found_way and self._is_still:
                    self._try_detour()
            case _Phase.STOPPING:
                self.stop()
            case _Phase.TRAVELLING if self._is_still and self._route:
                self._set_out(self._route)
            case _Phase.TRAVELLING if self._is_still and self._cued:
                self._trajectory = Playback(self._cued)
                self._phase = _Phase.PLAYING
                self._cued = None

    def _take_next_setpoint(self) -> None:
        self._before = self.setpoint
        try:
            setpoint = self._trajectory.next_setpoint()
        except UnreachablePose as refusal:
            # A long trajectory was only sampled, and a limit can lie between two samples.
            self._give_up(refusal)
            return
        if setpoint is not None:
            self.setpoint = setpoint

    def _make_compensators(self) -> dict[int, BacklashCompensator]:
        """Make a compensator for each servo that has backlash, by the servo's index."""
        robot = self.robot
        backlash = robot.calibration.backlash
        return {
            index: BacklashCompensator(robot, index, self.setpoint.angles[index])
            for index in range(len(robot.servos))
            if backlash[index]
        }

    def _set_out(self, route: list[Setpoint], plan_now: bool = True) -> None:
        """Make the first of these waypoints the goal, and keep the others for later."""
        self._goal, *self._route = route
        self._phase = _Phase.SEEKING
        if plan_now:
            self._seek()

    def _seek(self) -> bool:
        """Try for a trajectory to the goal, and return whether there is one. If not, slow down."""
        # A timed move shares the frames that it has left equally among its waypoints.
        waypoints_left = 1 + len(self._route)
        frames = self.frames_until_due // waypoints_left
        trajectory = self._planner.move(self._before, self.setpoint, self._goal, frames)
        if trajectory:
            self._travel(trajectory)
            return True
        if self._trajectory.frames_left > _NEARLY_OVER:
            self._brake()
        return False

    def _try_detour(self) -> None:
        """Try one more detour. Trying them all in one frame would make it late."""
        if self._detours_tried == len(DETOURS):
            self._give_up(UnreachablePose("the way to that pose leaves the workspace"))
            return
        detour = DETOURS[self._detours_tried]
        self._detours_tried += 1
        waypoints = self._planner.waypoints_for(self.setpoint, self._goal, detour)
        if waypoints:
            self._set_out([*waypoints, self._goal, *self._route])

    def _switch_to(self, trajectory: Trajectory | None) -> bool:
        """Give up every other plan for this trajectory, if there is one."""
        if not (trajectory and trajectory.end):
            return False
        self._goal = trajectory.end
        self._route = []
        self._cued = None
        self.blocked = None
        self.frames_until_due = 0
        self._travel(trajectory)
        return True

    def _travel(self, trajectory: Trajectory) -> None:
        self._phase = _Phase.TRAVELLING
        self._trajectory = trajectory
        self._detours_tried = 0

    def _brake(self) -> bool:
        """Stop straight ahead. If that is not safe, slow along the trajectory and return False."""
        braking = self._planner.brake(self._before, self.setpoint)
        if braking is None:
            self._trajectory.wind_down()
            return False
        self._trajectory = braking
        return True

    def _give_up(self, refusal: UnreachablePose) -> None:
        """Drop the target, stand still where the head is, and keep the reason in `blocked`."""
        self.halt()
        self.blocked = refusal
