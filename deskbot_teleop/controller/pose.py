"""The controller that moves the head by poses: its commands, the idle timer and the recorder.

A command that moves the gaze takes the same steps, all under the runner's lock (see `_movement`):

1. Ask `Drivers` whether its source may move the head now.
2. Power the servos if the idle timer parked them.
3. Apply its event's row of the table, which settles whatever was under way.
4. Add its own movement, which the control thread carries out in the frames that follow.
5. Hurry the first of those frames, if the head is still.

Two kinds of command begin earlier, so that a stop in the meantime can cancel them. Whatever is
held, such as a key, first takes a `new_token`. Whatever needs slow work, such as reading a file,
first makes a `pending_move`, and does that work outside the lock.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import ceil
from typing import NamedTuple, TypeVar

from ..errors import UnreachablePose
from ..kinematics.pose import Coordinates, Pose
from ..planning.setpoint import Setpoint
from ..playback import CheckWanted
from ..playback.offsets import PacedGesture
from ..playback.recorder import MemoryRecorder
from ..playback.timed_motion import TimedMotion
from ..robot.robot import Robot
from ..timing import PERIOD
from .arbiter import Arbiter
from .command_log import CommandLog
from .drivers import Drivers
from .move import KEYBOARD, CancelToken, Move, Outcome, Source
from .power import Power
from .runner import OutputMaker, Runner
from .table import Event
from .watch import RobotFileWatch

# A motion is played as it is written, in place of the gaze, or else is added to the gaze.
Motion = TimedMotion | PacedGesture
M = TypeVar("M", bound=Motion)


class Snapshot(NamedTuple):
    """What a screen or a program can see of the controller, all from one moment."""

    setpoint: Setpoint  # where the head is
    target: Pose  # the gaze, as a program left it; during a playback, where the head is
    visible_gaze: Pose  # the gaze, as a person sees it
    goal: Pose  # where the head is making for, with any stick or gesture added
    limit: UnreachablePose | None  # what cut the last movement short
    is_idle_parked: bool  # It is parked for want of input, so any movement wakes it.
    recorder: MemoryRecorder | None
    driver: Source | None  # whoever has the gaze
    gesturer: Source | None  # whose gesture is playing
    programs_kept_out: bool


class PoseController:
    """Any thread may give a command, and none waits for the head. Enter its `runner` first.

    A movement raises Unpowered if nothing can move, and Outranked if its source may not move the
    head now. Timers count frames.

    Args:
        robot: The build whose limits every pose is checked against.
        make_output: Gives the output, which the runner opens.
        powered: If False, it starts with the servos released.
        idle: The seconds without a command after which it parks and releases, if any.
        watch: On the robot's file, for a run that others can reach while it lasts.
    """

    def __init__(
        self,
        robot: Robot,
        make_output: OutputMaker,
        powered: bool = True,
        idle: float | None = None,
        watch: RobotFileWatch | None = None,
    ) -> None:
        self._robot = robot
        self._watch = watch
        self._idle_seconds = idle
        self._arbiter = Arbiter(robot)  # It combines all that is moving the head.
        self._drivers = Drivers()  # It decides who may move the head.
        self._recorder: MemoryRecorder | None = None
        self._is_idle_parked = False
        self._idle_frames = 0
        self.runner = Runner(self._arbiter, make_output, robot, powered, self._after_frame, watch)
        self._log = CommandLog(self.runner.journal)

    @property
    def robot(self) -> Robot:
        """The robot. Only its keys, steps and screen settings can change during a run."""
        return self._watch.robot if self._watch else self._robot

    # Moving by hand

    def step(self, coordinate: str, amount: float, by: Source) -> None:
        """Add so many degrees or millimetres to one coordinate of the gaze."""
        with self._movement(Event.STEP, by):
            self._arbiter.jog.step(coordinate, amount)

    def new_token(self, by: Source) -> CancelToken:
        """A token for the commands of a key or stick that is held. The next stop cancels it."""
        with self.runner.command():
            return self._arbiter.add_token(by)

    def repeat_step(self, coordinate: str, amount: float, token: CancelToken) -> None:
        """Take a step for one repeat of a held key, on a terminal that reports no releases."""
        with self._held_movement(Event.HELD, token):
            self._arbiter.jog.repeat_step(coordinate, amount)

    def jog(self, rates: Coordinates, token: CancelToken) -> None:
        """Move the gaze at these rates per second, for as long as this call keeps being made."""
        with self._held_movement(Event.HELD, token):
            self._arbiter.jog.jog(rates)

    def end_jog(self) -> None:
        """Brake the jog, because its keys have been let go."""
        with self.runner.command():
            self._arbiter.jog.jog({})

    def begin_drag(self, token: CancelToken) -> Pose:
        """Take over the gaze, and return where it is."""
        with self._held_movement(Event.GRAB, token):
            return self._arbiter.gaze.target

    def aim(self, coordinates: Coordinates, token: CancelToken) -> None:
        """Send the gaze to these coordinates, as a drag does, sliding along any limit."""
        with self._held_movement(Event.HELD, token):
            self._arbiter.jog.aim(coordinates)

    def displace(self, offset: Coordinates, token: CancelToken) -> None:
        """Hold the head this far from the gaze, as a stick does."""
        with self._held_movement(Event.STICK, token):
            self._arbiter.set_stick(offset, token)

    def put_down(self, token: CancelToken) -> None:
        """Note that the stick's pad is unattended. Its offset stays, but programs may drive."""
        with self.runner.command():
            self._arbiter.put_down_stick(token)
            self._drivers.yield_to_all_ranks(token.by)

    def recentre(self, by: Source) -> None:
        """Make the gaze wherever the stick is holding the head."""
        with self.runner.command():
            self._arbiter.apply(Event.CENTRE, by)

    # Moving to a pose, and playing

    def move(self, *poses: Pose, by: Source, seconds: float = 0) -> Move:
        """Visit each pose in order, in so many seconds or as soon after as the limits allow.

        Raises UnreachablePose, changing nothing, if a pose is refused.
        """
        return self.glide(Move(by), *poses, seconds=seconds)

    def claim(self, by: Source) -> None:
        """Take the gaze for a program, whose target is about to follow."""
        with self.runner.command():
            self._take_gaze(by)

    def pending_move(self, by: Source) -> Move:
        """Announce a movement that takes time to prepare, so that a stop can cancel it meanwhile.

        Pass the Move to `glide` or `begin_motion`, on any thread. Those raise Cancelled if it has
        ended by then. Do any other work for it inside `preparing`.
        """
        with self.runner.command():
            self.runner.require_current_settings()
            self._drivers.require_gesture(by, self._arbiter.gesturer)
            if not self._can_wake():
                self.runner.require_power()
            if by.is_person:
                self._arbiter.apply(Event.PERSONS_PENDING, by)
            pending = Move(by)
            self._arbiter.add_pending(pending)
            return pending

    @contextmanager
    def preparing(self, pending: Move) -> Iterator[None]:
        """Withdraw the pending move if the block raises."""
        try:
            yield
        except BaseException:
            self.withdraw(pending)
            raise

    def withdraw(self, pending: Move) -> None:
        """Cancel a pending move, unless it is being carried out already."""
        with self.runner.command():
            self._arbiter.withdraw(pending)

    def glide(self, pending: Move, *poses: Pose, seconds: float = 0) -> Move:
        """Begin a pending move: visit each pose in order."""
        for pose in poses:
            self.robot.inverse(pose)  # This refuses a bad pose before anything has changed.
        frames = ceil(round(seconds / PERIOD, 6))  # A rounding error must not add a frame.
        event = Event.GLIDE if pending.by.is_person else Event.TARGET
        with self._carrying_out(pending), self._movement(event, pending.by, pending):
            # Many targets may come within one frame, and only the last is worth planning for.
            self._arbiter.gaze.generator.go_to(*poses, plan_now=False, frames=frames)
            self._arbiter.add_glide(pending)
        return pending

    def begin_motion(self, pending: Move, read: Callable[[CheckWanted], M]) -> M:
        """Begin a pending move with the motion that `read` gives, and return that motion.

        `read` is called outside the lock, and may take long. Its check raises if a stop has come.
        """
        with self.preparing(pending):
            pending.check_wanted()
            motion = read(pending.check_wanted)
        with self._carrying_out(pending):
            self._drivers.require_gesture(pending.by, self._arbiter.gesturer)
            if isinstance(motion, TimedMotion):
                self._play(pending, motion)
            else:
                self._add_gesture(pending, motion)
            self._log.began_playing(pending, motion.name)
        return motion

    def _play(self, pending: Move, motion: TimedMotion) -> None:
        """Glide to a motion's start and play it, in place of the gaze."""
        with self._movement(Event.PLAYBACK, pending.by, pending):
            self._arbiter.gaze.follow_head()
            self._arbiter.gaze.head.play(motion)
            self._arbiter.add_glide(pending)

    def _add_gesture(self, pending: Move, gesture: PacedGesture) -> None:
        """Add a gesture's offsets to the gaze, whoever has it and wherever it goes."""
        event = Event.PERSONS_GESTURE if pending.by.is_person else Event.PROGRAMS_GESTURE
        self._wake()
        self._arbiter.apply(event, pending.by, pending)
        self._arbiter.add_gesture(pending, gesture.frames(), gesture.frames_to_return)
        if self._recorder:
            self._recorder.note_gesture(gesture.name)
        self.runner.hurry()

    # Stopping, and power

    def stop(self, by: Source) -> Move:
        """Brake and hold still. Released servos stay off, and a head that has to park goes on."""
        with self.runner.command():
            self._log.did(by, "stopped the head")
            return self._brake(by)

    def hold(self, by: Source) -> Move:
        """Stop, and keep programs out until `power`."""
        with self.runner.command():
            self._log.did(by, "put the head on hold")
            self._drivers.hold(by)
            return self._brake(by)

    def release(self, by: Source) -> None:
        """Switch the pulses off where the head is. Only `power` starts them again."""
        with self.runner.command():
            if self._is_idle_parked and not self.runner.status.power.pulsing:
                # The runner logs a release only if pulses are on, and the idle timer ended them.
                self._log.did(by, "released the servos")
            self._is_idle_parked = False
            self._drivers.release(by)
            self.runner.release(by)

    def power(self, by: Source) -> None:
        """Power the servos, and let programs back in. Nobody can undo what a higher rank did."""
        with self.runner.command():
            self.runner.require_current_settings()
            self._drivers.require_power(by)
            if not self.runner.status.power.pulsing:
                self._log.did(by, "asked for power")
            if self._drivers.programs_kept_out:
                self._log.did(by, "ended the hold")
            self._drivers.let_programs_in()
            self._power()

    # The rest

    def lease_of_another(self, source: Source) -> Move:
        """A Move that arrives once no other program has a lease on the gaze.

        It is superseded if that program sends another target first.
        """
        with self.runner.command():
            return self._drivers.lease_of_another(source)

    def is_driving(self, source: Source) -> bool:
        with self.runner.command():
            return self._drivers.is_driving(source)

    def leave(self, source: Source) -> None:
        """Free the gaze from a source that has gone. Its last move goes on."""
        with self.runner.command():
            self._drivers.leave(source)

    def yield_to_all_ranks(self, source: Source) -> None:
        """Free the gaze at once from a source, for lower ranks too."""
        with self.runner.command():
            self._drivers.yield_to_all_ranks(source)

    def reserve(self, is_reserved: bool) -> None:
        """Keep programs out while a person edits a motion, which `power` does not undo.

        Reserving the head also brakes it, since a program may be moving it.
        """
        with self.runner.command():
            self._drivers.is_reserved = is_reserved
            if is_reserved:
                self._brake(KEYBOARD)

    def stay_awake(self) -> None:
        """Restart the idle timer, because somebody is there."""
        self._idle_frames = 0

    def record(self, recorder: MemoryRecorder | None) -> None:
        """Send each frame's pose to this recorder, or to none. The caller closes the old one."""
        with self.runner.command():
            self._recorder = recorder

    @property
    def pose(self) -> Pose:
        """The pose last sent to the servos. It takes no lock."""
        return self._arbiter.gaze.head.setpoint.pose

    @property
    def snapshot(self) -> Snapshot:
        with self.runner.command():
            gaze = self._arbiter.gaze
            return Snapshot(
                setpoint=gaze.head.setpoint,
                target=self.pose if gaze.head.playing else gaze.target,
                visible_gaze=self._arbiter.visible_gaze,
                goal=gaze.head.target,
                limit=self._last_limit(),
                is_idle_parked=self._is_idle_parked,
                recorder=self._recorder,
                driver=self._drivers.driver,
                gesturer=self._arbiter.gesturer,
                programs_kept_out=self._drivers.programs_kept_out,
            )

    def _last_limit(self) -> UnreachablePose | None:
        """What cut the last movement short: the jog's limit, or the gaze's, or the head's."""
        gaze = self._arbiter.gaze
        for limit in (self._arbiter.jog.limit, gaze.generator.blocked, gaze.head.blocked):
            if limit:
                return limit
        return None

    @contextmanager
    def _movement(self, event: Event, by: Source, pending: Move | None = None) -> Iterator[None]:
        """Hold the lock, give the source the gaze, and apply the event to what was under way."""
        with self.runner.command():
            self._take_gaze(by)
            self._arbiter.apply(event, by, pending)
            yield
            self.runner.hurry()

    @contextmanager
    def _held_movement(self, event: Event, token: CancelToken) -> Iterator[None]:
        """Like `_movement`, but it raises Cancelled if a stop has cancelled the token."""
        with self.runner.command():
            token.check()
            with self._movement(event, token.by):
                yield

    @contextmanager
    def _carrying_out(self, pending: Move) -> Iterator[None]:
        """Hold the lock if the move is still wanted, and withdraw the move if the block fails."""
        with self.runner.command(), self.preparing(pending):
            pending.check_wanted()
            yield

    def _brake(self, by: Source) -> Move:
        """Stop the head, and return a Move that arrives once it is at rest.

        Only the idle timer's parking is called off. In any other, or with no pulses, the Move is
        already stopped.
        """
        self.runner.stop_count += 1
        if self._can_wake() and self.runner.status.power is Power.PARKING:
            self._power()
        status = self.runner.status
        if status.ending or status.power is Power.PARKING:
            self._arbiter.apply(Event.PARK, by)
            return Move(by, Outcome.STOPPED)
        self._arbiter.apply(Event.STOP, by)
        if not status.power.pulsing:
            return Move(by, Outcome.STOPPED)
        if status.power is Power.STARTING:  # The head is still, and may get no frame for long.
            return Move(by, Outcome.ARRIVED)
        self.stay_awake()
        braking = Move(by)
        self._arbiter.add_braking(braking)
        return braking

    def _take_gaze(self, by: Source) -> None:
        """Make the source the driver. Raises Outranked or Unpowered if it cannot drive now."""
        self.runner.require_current_settings()
        self._drivers.require_gaze(by)
        self._wake()
        if self._drivers.is_new_driver(by):
            self._log.did(by, "is driving")
        self._drivers.take(by)

    def _can_wake(self) -> bool:
        """Whether only the idle timer has released the servos, so that a movement powers them."""
        status = self.runner.status
        is_barred = status.failure or status.ending or status.needs_restart
        return self._is_idle_parked and not is_barred

    def _wake(self) -> None:
        """Undo any idle parking, and restart the idle timer. Raises Unpowered if it cannot move."""
        self.runner.require_current_settings()
        if self._can_wake():
            self._power()
        self.runner.require_power()
        self.stay_awake()

    def _power(self) -> None:
        self.runner.power()
        self._is_idle_parked = False
        self.stay_awake()

    def _after_frame(self) -> None:
        """Count the frame for the drivers, record it, and run the idle timer."""
        status = self.runner.status
        self._log.notice_ending()
        self._drivers.advance(moving=self._arbiter.is_driven)
        if status.ending or status.needs_restart or status.power not in (Power.ON, Power.PARKING):
            return
        if self._recorder:
            self._recorder.add(self.pose)
        self._advance_idle_timer(status.power)

    def _advance_idle_timer(self, power: Power) -> None:
        self._idle_frames += 1
        if self._arbiter.is_in_use:
            self.stay_awake()
        if not self._idle_seconds:
            return
        is_idle = self._idle_frames * PERIOD > self._idle_seconds
        if is_idle and power is Power.ON and self._arbiter.at_rest:
            self.runner.journal.note(f"The head has been idle for {self._idle_seconds:g} s.")
            self._is_idle_parked = True
            self.runner.park()
