"""The controller that moves the head by poses: its commands, the idle timer and the recorder.

A command that moves the gaze takes the same steps, all under the runner's lock (see `_movement`):

1. Ask `Drivers` whether its source may move the head now.
2. Power the servos if the idle timer parked them, which we call *dozing*.
3. Apply its event's row of the table, which settles whatever was under way.
4. Add its own movement, which the control thread carries out in the frames that follow.

Two kinds of command begin earlier, so that a stop in the meantime can cancel them. Whatever is
held, such as a key, first takes a `grip`. Whatever needs slow work, such as reading a file, first
places an `order`, and does that work outside the lock.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from typing import NamedTuple, Protocol

from ..errors import UnreachablePose
from ..kinematics.pose import Coordinates, Pose
from ..planning.setpoint import Setpoint
from ..planning.trajectory import Playable
from ..playback.recorder import Take
from ..robot.robot import Robot
from ..timing import PERIOD
from .command_log import Narrator
from .drivers import Drivers
from .move import Grip, Move, Outcome, Source
from .power import Power
from .runner import OutputMaker, Runner
from .table import Event, Movers


class Snapshot(NamedTuple):
    """What a screen or a program can see of the controller, all from one moment."""

    setpoint: Setpoint  # where the head is
    target: Pose  # the gaze, as a program left it; during a playback, where the head is
    start: Pose  # the gaze, as a person sees it
    goal: Pose  # where the head is making for, with any stick or gesture added
    limit: UnreachablePose | None  # what cut the last movement short
    dozing: bool  # It is parked for want of input, so any movement wakes it.
    recorder: Take | None
    driver: Source | None  # whoever has the gaze
    programs_kept_out: bool


class Offsets(Protocol):
    """A gesture that is ready to play."""

    name: str
    frames_to_return: int  # what the head needs after the last offset, to get back to the gaze

    def frames(self) -> Iterator[Coordinates]: ...


class PoseController:
    """Any thread may give a command, and none waits for the head. Enter its `runner` first.

    A movement raises Unpowered if nothing can move, and Outranked if its source may not move the
    head now. After `idle` seconds without a command, it parks and releases. Timers count frames.
    """

    def __init__(
        self,
        robot: Robot,
        make_output: OutputMaker,
        powered: bool = True,
        idle: float | None = None,
        solver: str = "closed-form",
    ) -> None:
        self.robot = robot
        self._idle_seconds = idle
        self._movers = Movers(robot, solver)
        self._drivers = Drivers()
        self._recorder: Take | None = None
        self._dozing = False
        self._idle_frames = 0
        self.runner = Runner(self._movers, make_output, robot, powered, self._after_frame)
        self._narrator = Narrator(self.runner.journal)

    # Moving by hand

    def step(self, coordinate: str, amount: float, by: Source) -> None:
        """Add so many degrees or millimetres to one coordinate of the gaze."""
        with self._movement(Event.STEP, by):
            self._movers.jog.step(coordinate, amount)

    def grip(self, by: Source) -> Grip:
        """Take hold, for the commands that follow something which is held. This moves nothing."""
        with self.runner.command():
            return self._movers.add_grip(by)

    def repeat_step(self, coordinate: str, amount: float, grip: Grip) -> None:
        """Take a step for one repeat of a held key, on a terminal that reports no releases."""
        with self._held_movement(Event.HELD, grip):
            self._movers.jog.repeat_step(coordinate, amount)

    def jog(self, rates: Coordinates, grip: Grip) -> None:
        """Move so far each second, for as long as this is repeated."""
        with self._held_movement(Event.HELD, grip):
            self._movers.jog.jog(rates)

    def end_jog(self) -> None:
        """Brake the jog, because its keys have been let go."""
        with self.runner.command():
            self._movers.jog.jog({})

    def begin_drag(self, grip: Grip) -> Pose:
        """Take over the gaze, and return where it is."""
        with self._held_movement(Event.GRAB, grip):
            return self._movers.gaze.target

    def aim(self, coordinates: Coordinates, grip: Grip) -> None:
        """Send the gaze to these coordinates, as a drag does, sliding along any limit."""
        with self._held_movement(Event.HELD, grip):
            self._movers.jog.aim(coordinates)

    def displace(self, offset: Coordinates, grip: Grip) -> None:
        """Hold the head this far from the gaze, as a stick does."""
        with self._held_movement(Event.STICK, grip):
            self._movers.set_stick(offset, grip)

    def put_down(self, grip: Grip) -> None:
        """Nobody is holding this stick. Its offset stays, but it no longer counts as a person."""
        with self.runner.command():
            self._movers.put_down_stick(grip)
            self._drivers.give_up(grip.by)

    def recentre(self, by: Source) -> None:
        """Make the gaze wherever the stick is holding the head."""
        with self.runner.command():
            self._movers.apply(Event.CENTRE, by)

    # Orders

    def move(self, *poses: Pose, by: Source, seconds: float = 0) -> Move:
        """Visit each pose in turn, in so many seconds or as soon after as the limits allow.

        Raises UnreachablePose, changing nothing, if a pose is refused.
        """
        return self.glide(Move(by), *poses, seconds=seconds)

    def claim(self, by: Source) -> None:
        """Take the gaze for a program, whose target is about to follow."""
        with self.runner.command():
            self._take_gaze(by)

    def order(self, by: Source) -> Move:
        """Announce a movement that takes time to prepare, so that a stop can cancel it meanwhile.

        Do the work inside `preparing`, on any thread, and then pass the Move to `glide`, `play` or
        `gesture`. Those raise Cancelled if it has ended by then.
        """
        with self.runner.command():
            self._drivers.require_gesture(by, self._movers.gesturer)
            if not self._can_wake():
                self.runner.require_power()
            if by.is_person:
                self._movers.apply(Event.PERSONS_ORDER, by)
            order = Move(by)
            self._movers.add_order(order)
            return order

    @contextmanager
    def preparing(self, order: Move) -> Iterator[None]:
        """Withdraw the order if what is done within this fails."""
        try:
            yield
        except BaseException:
            self.withdraw(order)
            raise

    def withdraw(self, order: Move) -> None:
        """Cancel an order, unless it is being carried out already."""
        with self.runner.command():
            self._movers.withdraw(order)

    def glide(self, order: Move, *poses: Pose, seconds: float = 0) -> Move:
        """Carry out an order to visit each pose in turn."""
        for pose in poses:
            self.robot.inverse(pose)  # This refuses a bad pose before anything has changed.
        frames = ceil(round(seconds / PERIOD, 6))  # A rounding error must not add a frame.
        event = Event.GLIDE if order.by.is_person else Event.TARGET
        with self._carrying_out(order), self._movement(event, order.by, order):
            # Many targets may come within one frame, and only the last is worth planning for.
            self._movers.gaze.generator.go_to(*poses, plan_now=False, frames=frames)
            self._movers.add_glide(order)
        return order

    def play(self, order: Move, motion: Playable) -> Move:
        """Carry out an order to glide to a motion's start and play it, in place of the gaze."""
        with self._carrying_out(order):
            self._drivers.require_gesture(order.by, self._movers.gesturer)
            with self._movement(Event.PLAYBACK, order.by, order):
                self._movers.gaze.follow_head()
                self._movers.gaze.head.play(motion)
                self._movers.add_glide(order)
                self._narrator.began_playing(order, motion.name)
        return order

    def gesture(self, order: Move, offsets: Offsets) -> Move:
        """Carry out an order to add offsets to the gaze, whoever has it and wherever it goes."""
        event = Event.PERSONS_GESTURE if order.by.is_person else Event.PROGRAMS_GESTURE
        with self._carrying_out(order):
            self._drivers.require_gesture(order.by, self._movers.gesturer)
            self._wake()
            self._movers.apply(event, order.by, order)
            self._movers.add_gesture(order, offsets.frames(), offsets.frames_to_return)
            self._narrator.began_playing(order, offsets.name)
        return order

    # Stopping, and power

    def stop(self, by: Source) -> Move:
        """Brake and hold still. This powers nothing, and lets the last parking go on."""
        with self.runner.command():
            self._narrator.did(by, "stopped the head")
            return self._brake(by)

    def hold(self, by: Source) -> Move:
        """Stop, and keep programs out until `power`."""
        with self.runner.command():
            self._narrator.did(by, "put the head on hold")
            self._drivers.hold(by)
            return self._brake(by)

    def release(self, by: Source) -> None:
        """Switch the pulses off where the head is. Only `power` starts them again."""
        with self.runner.command():
            if self._dozing and not self.runner.status.power.pulsing:
                self._narrator.did(by, "released the servos")  # The runner sees no change.
            self._dozing = False
            self._drivers.release(by)
            self.runner.release(by)

    def power(self, by: Source) -> None:
        """Power the servos, and let programs back in. Nobody can undo what a higher rank did."""
        with self.runner.command():
            self._drivers.require_power(by)
            if not self.runner.status.power.pulsing:
                self._narrator.did(by, "asked for power")
            if self._drivers.programs_kept_out:
                self._narrator.did(by, "ended the hold")
            self._drivers.let_programs_in()
            self._power()

    # The rest

    def turn_of_another(self, source: Source) -> Move:
        """A Move that arrives once no other program keeps the gaze from this source.

        It is superseded if that program sends another target first.
        """
        with self.runner.command():
            return self._drivers.turn_of_another(source)

    def is_driving(self, source: Source) -> bool:
        with self.runner.command():
            return self._drivers.is_driving(source)

    def leave(self, source: Source) -> None:
        """Free the gaze from a source that has gone. Its last move goes on."""
        with self.runner.command():
            self._drivers.leave(source)

    def give_up(self, source: Source) -> None:
        """Free the gaze at once from a source, for lower ranks too."""
        with self.runner.command():
            self._drivers.give_up(source)

    def reserve(self, is_reserved: bool) -> None:
        """Keep programs out while a person edits a motion, which `power` does not undo."""
        with self.runner.command():
            self._drivers.is_reserved = is_reserved

    def stay_awake(self) -> None:
        """Restart the idle timer, because somebody is there."""
        self._idle_frames = 0

    def record(self, recorder: Take | None) -> None:
        """Give the recorder every frame's pose. Closing it is slow, and left to the caller."""
        with self.runner.command():
            self._recorder = recorder

    @property
    def pose(self) -> Pose:
        """The pose last sent to the servos. It takes no lock."""
        return self._movers.gaze.head.setpoint.pose

    @property
    def snapshot(self) -> Snapshot:
        with self.runner.command():
            gaze = self._movers.gaze
            return Snapshot(
                setpoint=gaze.head.setpoint,
                target=self.pose if gaze.head.playing else gaze.target,
                start=self._movers.start,
                goal=gaze.head.target,
                limit=self._last_limit(),
                dozing=self._dozing,
                recorder=self._recorder,
                driver=self._drivers.driver,
                programs_kept_out=self._drivers.programs_kept_out,
            )

    def _last_limit(self) -> UnreachablePose | None:
        """What cut the last movement short: the jog's limit, or the gaze's, or the head's."""
        gaze = self._movers.gaze
        for limit in (self._movers.jog.limit, gaze.generator.blocked, gaze.head.blocked):
            if limit:
                return limit
        return None

    @contextmanager
    def _movement(self, event: Event, by: Source, order: Move | None = None) -> Iterator[None]:
        """Within this, the source has the gaze, and what was under way has made room."""
        with self.runner.command():
            self._take_gaze(by)
            self._movers.apply(event, by, order)
            yield

    @contextmanager
    def _held_movement(self, event: Event, grip: Grip) -> Iterator[None]:
        """Like `_movement`, but it raises Cancelled if a stop has broken the grip."""
        with self.runner.command():
            grip.check()
            with self._movement(event, grip.by):
                yield

    @contextmanager
    def _carrying_out(self, order: Move) -> Iterator[None]:
        """Hold the lock for an order that is still wanted, and withdraw the order on a failure."""
        with self.runner.command(), self.preparing(order):
            order.check_wanted()
            yield

    def _brake(self, by: Source) -> Move:
        self.runner.stops += 1
        status = self.runner.status
        self._movers.apply(Event.PARK if status.ending else Event.STOP, by)
        if status.ending or not status.power.pulsing:
            return Move(by, Outcome.STOPPED)
        if status.power is Power.STARTING:  # The head is still, and may get no frame for long.
            return Move(by, Outcome.ARRIVED)
        self._power()  # This calls off the idle timer's parking.
        braking = Move(by)
        self._movers.add_braking(braking)
        return braking

    def _take_gaze(self, by: Source) -> None:
        self._drivers.require_gaze(by)
        self._wake()
        if self._drivers.is_new_driver(by):
            self._narrator.did(by, "is driving")
        self._drivers.take(by)

    def _can_wake(self) -> bool:
        """Whether the head is only dozing, so that a movement may power it again."""
        status = self.runner.status
        return self._dozing and not (status.failure or status.ending)

    def _wake(self) -> None:
        """Power a dozing head, and restart the idle timer. Raises Unpowered if it cannot move."""
        if self._can_wake():
            self._power()
        self.runner.require_power()
        self.stay_awake()

    def _power(self) -> None:
        self.runner.power()
        self._dozing = False
        self.stay_awake()

    def _after_frame(self) -> None:
        """Count the frame for the drivers, record it, and run the idle timer."""
        status = self.runner.status
        self._narrator.notice_ending()
        self._drivers.advance(moving=self._movers.is_driven)
        if status.ending or status.power not in (Power.ON, Power.PARKING):
            return
        if self._recorder:
            self._recorder.add(self.pose)
        self._advance_idle_timer(status.power)

    def _advance_idle_timer(self, power: Power) -> None:
        self._idle_frames += 1
        if self._movers.is_in_use:
            self.stay_awake()
        if not self._idle_seconds:
            return
        is_idle = self._idle_frames * PERIOD > self._idle_seconds
        if is_idle and power is Power.ON and self._movers.at_rest:
            self.runner.journal.note(f"The head has been idle for {self._idle_seconds:g} s.")
            self._dozing = True
            self.runner.park()
