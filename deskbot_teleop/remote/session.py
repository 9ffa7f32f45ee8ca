"""What one program's lines mean, and the reply to each. It touches no socket.

`Session._obey` has a case for each word. The package's opening says how to add one.

Targets (`pose`, `look` and `home`) are checked and answered one by one, but merged, and only the
result goes to the controller, at `flush`. So a program that floods us costs one plan for each batch
of lines. Any other word flushes first, which keeps the order.

A command that takes time is answered at once with an id. With the id we keep a function that says
how the command has ended, and `status ID` calls it.
"""

import os
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from ..controller.move import Move, Outcome, Rank, Source
from ..controller.pose import Motion, PoseController
from ..controller.power import Power
from ..errors import BadValue, DeskbotError, Outranked, Unpowered, UnreachablePose
from ..files.settings import excerpt
from ..kinematics.pose import COORDINATE_NAMES, Coordinates
from ..kinematics.vector_math import Vector
from ..log import without_numbers
from ..playback import CheckWanted
from ..playback.library import GESTURES
from ..playback.offsets import PacedGesture
from ..playback.timed_motion import prepare_motion
from ..robot.edges import aim_at_point, change_within_reach, cut_wrapping_angles, solve_stored_pose
from ..robot.saved_poses import find_saved_pose
from ..threads import start_thread
from .client import Reply
from .protocol import Request, parse_line

_LOOK_TIMEOUT = 0.1  # seconds for which a reply waits for a look at the robot file


_Reader = Callable[[CheckWanted], Motion]


class PendingPlay(NamedTuple):
    """A `play` line whose file is being read on another thread. Its reply is still to come."""

    line: bytes
    move: Move
    motion: Future[Motion]

    @property
    def is_over(self) -> bool:
        """Whether the file has been read or refused, or the move has been cancelled."""
        return self.motion.done() or bool(self.move.outcome)


class _CommandKind(Enum):
    """A kind of command. Each command supersedes the last of its own kind."""

    TARGET = auto()
    PLAY = auto()
    STOP = auto()
    POWER = auto()


class _TrackedCommand(NamedTuple):
    """A command that `status ID` can be asked about."""

    id: int
    outcome: Callable[[], Outcome | None]  # This gives None while the command is under way.
    if_superseded: str  # This is the error to give then, or "" for the usual one.
    motion: Motion | None  # This is what it plays, if anything.


class _UnreachableLook(NamedTuple):
    """A look that is out of reach. Clamping it is slow, so that waits until it is the newest."""

    point: Vector
    height: float


class Session:
    """One program's commands. Call `answer` for each line that has come, and then `flush`.

    `source` is the program as the controller knows it. `command` is the one that is listening,
    such as "serve".
    """

    def __init__(self, controller: PoseController, source: Source, command: str) -> None:
        self._controller = controller
        self._robot = controller.robot
        self.source = source
        self._command = command
        # These three describe the target that has not been sent on yet.
        self._coordinates: Coordinates = {}
        self._unreachable_look: _UnreachableLook | None = None
        self._seconds = 0.0
        self._sent_move = Move(source, Outcome.ARRIVED)  # toward the last target that was sent on
        self._last_id = 0
        self._tracked: dict[_CommandKind, _TrackedCommand] = {}  # the last of each kind

    def answer(self, line: bytes, request: Request | None = None) -> Reply | PendingPlay:
        """Act on a line. Give a PendingPlay to `finish` once it is over.

        If the line has been parsed for this robot already, give its `request` too.
        """
        try:
            request = request or parse_line(line, self._robot.top.coordinate_names)
            result = self._obey(line, request)
        except DeskbotError as error:
            return self.refusal(error, line)
        return result if isinstance(result, PendingPlay) else {"ok": True, **result}

    def finish(self, pending_play: PendingPlay) -> Reply:
        """Play the motion whose file has now been read, unless a stop has cancelled it."""
        line, move, motion = pending_play
        try:
            return {"ok": True, **self._begin_playing(move, lambda _: motion.result())}
        except DeskbotError as error:
            return self.refusal(error, line)

    def refusal(self, error: DeskbotError, line: bytes) -> Reply:
        """The reply for an error, with the fields by which a program can tell its kind."""
        reply: Reply = {"ok": False, "error": str(error)}
        needs_restart = self._controller.runner.status.needs_restart
        if isinstance(error, UnreachablePose):
            reply |= {"limit": error.limit, "servo": error.servo}
        elif isinstance(error, Unpowered) or (isinstance(error, Outranked) and needs_restart):
            reply["error"] = self._why_unpowered()
        elif isinstance(error, Outranked):
            reply["busy"] = True
        self._log_refusal(line, reply["error"])
        return reply

    def _log_refusal(self, line: bytes, error: str) -> None:
        """Log a refusal, unless the program is in the background, where refusals are routine."""
        if self.source.rank is Rank.BACKGROUND:
            return
        said = excerpt(line.decode(errors="replace").strip())
        sentence = f"{self.source.subject} sent {said}, which was refused: {error}"
        kind = without_numbers(sentence)  # A tracker's lines should count as repeats.
        self._controller.runner.journal.note(sentence, kind, is_programs=True)

    def flush(self) -> None:
        """Send the newest target on to the controller."""
        coordinates = self._unsent_coordinates()
        self._coordinates = {}
        self._unreachable_look = None
        if not coordinates:
            return
        pose = change_within_reach(self._robot, self._controller.snapshot.target, coordinates)
        try:
            self._sent_move = self._controller.move(pose, by=self.source, seconds=self._seconds)
        except (Outranked, Unpowered):  # Someone else has come in since the line was answered.
            self._sent_move = Move(self.source, Outcome.SUPERSEDED)

    def _unsent_coordinates(self) -> Coordinates:
        """The coordinates that have been asked for since the last flush, which may be none."""
        if self._unreachable_look:
            point, height = self._unreachable_look
            return self._robot.top.coordinates(aim_at_point(self._robot, point, height, clamp=True))
        return self._coordinates

    def _obey(self, line: bytes, request: Request) -> Reply | PendingPlay:
        """Carry out a line, and return its reply's fields. Raises DeskbotError to refuse it."""
        controller = self._controller
        top = self._robot.top
        if not request.is_target:
            self.flush()
        if self._would_power(request):
            # The pulses would wait for this look anyway. Having it now lets the reply refuse.
            controller.runner.look_at_robot_file(_LOOK_TIMEOUT)
        match request:
            case Request("pose", name=str(name)):
                return self._aim(self._saved_coordinates(name), request)
            case Request("pose"):
                return self._aim(request.coordinates, request)
            case Request("look", numbers=(x, y, z)):
                return self._look((x, y, z), request)
            case Request("home"):
                return self._aim(top.coordinates(self._robot.home), request)
            case Request("play", name=str(name)):
                return self._play(line, name, request.speed, request.absolute)
            case Request("stop"):
                return self._stop()
            case Request("hold"):
                return self._hold()
            case Request("release"):
                controller.release(self.source)
                return self._track(_CommandKind.POWER, self._outcome_of_release)
            case Request("power"):
                controller.power(self.source)
                return self._track(_CommandKind.POWER, self._outcome_of_power)
            case Request("background"):
                controller.yield_to_all_ranks(self.source)
                self.source = replace(self.source, rank=Rank.BACKGROUND)
                return {}
            case Request("status", numbers=(number,)):
                # The outcome is read first, so that "arrived" never comes with an earlier pose.
                progress = self._progress(number)
                return self._status() | progress
            case Request("status"):
                return self._status()
        raise NotImplementedError(request.word)

    def _would_power(self, request: Request) -> bool:
        """Whether the request would switch the pulses on."""
        if self._controller.runner.status.power.pulsing:
            return False
        if request.is_target or request.plays:
            return self._controller.snapshot.is_idle_parked
        return request.word == "power"

    # Targets

    def _aim(self, coordinates: Coordinates, request: Request) -> Reply:
        """Merge these coordinates into the unsent target. Any that are left out stay."""
        robot = self._robot
        wanted = {**self._unsent_coordinates(), **coordinates}
        # An angle so large that it would wrap round is cut short, which counts as clamping.
        bounded = cut_wrapping_angles(robot, wanted)
        pose = robot.top.with_coordinates(self._controller.snapshot.target, bounded)
        refusal = robot.refusal(pose)
        if refusal and not request.clamp:
            raise refusal
        reply = self._claim(request, clamped=bool(refusal) or bounded != wanted)
        self._coordinates = bounded
        self._unreachable_look = None
        return reply

    def _saved_coordinates(self, name: str) -> Coordinates:
        """The coordinates of the pose that is saved under this digit or name."""
        values = find_saved_pose(name).coordinates
        # Solving mends a pose that rounding has put just past a limit. One that is really out of
        # reach is returned as it was saved, for `_aim` to clamp or refuse.
        with suppress(UnreachablePose):
            pose, _angles = solve_stored_pose(self._robot, values)
            return self._robot.top.coordinates(pose)
        saved = dict(zip(COORDINATE_NAMES, values, strict=True))
        return {name: saved[name] for name in self._robot.top.coordinate_names}

    def _look(self, point: Vector, request: Request) -> Reply:
        """Replace the unsent target with a look at a point, in millimetres, at the same height."""
        height = self._coordinates.get("height", self._controller.snapshot.target.height)
        unreachable_look = None
        try:
            pose = aim_at_point(self._robot, point, height, clamp=False)
            coordinates = self._robot.top.coordinates(pose)
        except UnreachablePose:
            if not request.clamp:
                raise
            coordinates = {"height": height}
            unreachable_look = _UnreachableLook(point, height)
        reply = self._claim(request, clamped=bool(unreachable_look))
        self._coordinates = coordinates
        self._unreachable_look = unreachable_look
        return reply

    def _claim(self, request: Request, clamped: bool) -> Reply:
        """Take the head for this program, and answer a target. Raises if it may not move now."""
        self._controller.claim(self.source)
        self._seconds = request.seconds
        return {
            "clamped": clamped,
            **self._track(_CommandKind.TARGET, lambda: self._sent_move.outcome),
        }

    # Gestures and stops

    def _play(self, line: bytes, name: str, speed: float, is_absolute: bool) -> Reply | PendingPlay:
        """Begin a built-in gesture at once, or begin to read a file on another thread."""
        pending = self._controller.pending_move(self.source)
        kind = prepare_motion if is_absolute else PacedGesture
        read = partial(kind, self._robot, name, speed)
        if name in GESTURES:  # There is no file to wait for.
            return self._begin_playing(pending, read)
        with self._controller.preparing(pending):
            return PendingPlay(line, pending, _read_on_thread(read, pending.check_wanted))

    def _begin_playing(self, pending: Move, read: _Reader) -> Reply:
        motion = self._controller.begin_motion(pending, read)
        reply = self._track(_CommandKind.PLAY, lambda: pending.outcome, motion=motion)
        reply["seconds"] = round(motion.seconds, 2)
        if motion.warnings:
            reply["warnings"] = motion.warnings
        return reply

    def _stop(self) -> Reply:
        """Brake. The stop has arrived once the head is at rest, and no other program has a lease.

        A program has a lease on the gaze for half a second after each target. If it sends another
        in that time, the stop is superseded.
        """
        braking = self._controller.stop(self.source)
        lease_ending = self._controller.lease_of_another(self.source)

        def outcome() -> Outcome | None:
            if lease_ending.outcome is Outcome.SUPERSEDED:
                return Outcome.SUPERSEDED
            is_leased = lease_ending.outcome is None
            other_may_move = is_leased and self._controller.runner.status.power.pulsing
            return Outcome.ARRIVED if braking.outcome and not other_may_move else None

        other = lease_ending.by.name_in_replies
        words = f"{other} has moved the head again. `hold` keeps programs out until `power`."
        return self._track(_CommandKind.STOP, outcome, if_superseded=words)

    def _hold(self) -> Reply:
        """Brake, and keep programs out. However the braking ends, the hold has succeeded."""
        braking = self._controller.hold(self.source)
        return self._track(_CommandKind.STOP, lambda: Outcome.ARRIVED if braking.outcome else None)

    # How commands end

    def _track(
        self,
        kind: _CommandKind,
        outcome: Callable[[], Outcome | None],
        if_superseded: str = "",
        motion: Motion | None = None,
    ) -> Reply:
        """Give a command its id, and keep the function that says how it has ended."""
        self._last_id += 1
        self._tracked[kind] = _TrackedCommand(self._last_id, outcome, if_superseded, motion)
        return {"id": self._last_id, "move": "moving"}

    def _progress(self, number: float) -> Reply:
        """How the command with this id has ended. Any later one of its kind has superseded it."""
        if not (number.is_integer() and 0 < number <= self._last_id):
            raise BadValue(f"no reply on this connection had the id {number:g}. Give one that did.")
        tracked = next((each for each in self._tracked.values() if each.id == number), None)
        outcome = tracked.outcome() if tracked else Outcome.SUPERSEDED
        if outcome is None and tracked and tracked.motion:
            return {"move": "moving", "played": round(tracked.motion.played, 2)}
        if outcome is None:
            return {"move": "moving"}
        if outcome is Outcome.ARRIVED:
            return {"move": outcome}
        status = self._controller.runner.status
        if status.needs_restart or not status.power.pulsing:
            error = self._why_unpowered()
        elif tracked and tracked.if_superseded:
            error = tracked.if_superseded
        else:
            error = f"it was {outcome} before it finished."
        return {"move": outcome, "error": error}

    def _outcome_of_release(self) -> Outcome | None:
        """A release arrives once the pulses have ended, and is superseded if power comes back."""
        status = self._controller.runner.status
        if status.failure:
            return Outcome.STOPPED
        if status.power.pulsing:
            return Outcome.SUPERSEDED
        return Outcome.ARRIVED if status.silent else None

    def _outcome_of_power(self) -> Outcome | None:
        power = self._controller.runner.status.power
        if power is Power.STARTING:
            return None
        return Outcome.ARRIVED if power is Power.ON else Outcome.STOPPED

    def _why_unpowered(self) -> str:
        status = self._controller.runner.status
        if status.ending:
            return f"deskbot {self._command} is ending."
        if status.needs_restart:
            return status.needs_restart
        return f"{status.failure or 'the servos are released.'} `power` powers them again."

    def _status(self) -> Reply:
        robot = self._robot
        output = self._controller.runner.output
        status = self._controller.runner.status
        now = self._controller.snapshot
        # A plate has no rotate, but the reply always has all four coordinates.
        coordinates = {
            **dict.fromkeys(COORDINATE_NAMES, 0.0),
            **robot.top.coordinates(now.setpoint.pose),
        }
        return {
            # Adding zero turns -0.0 into 0.0.
            "pose": {name: round(value, 6) + 0.0 for name, value in coordinates.items()},
            "pulses": output.carrying if status.power.pulsing else [0] * len(robot.wires),
            "power": status.power,
            "driver": now.driver.name_in_replies if now.driver else None,
            "driver_name": now.driver.name if now.driver else None,
            "failure": str(status.failure) if status.failure else None,
            "needs_restart": status.needs_restart or None,
            "ending": status.ending,
            "dry_run": output.dry,
            "robot_file": os.path.abspath(robot.source) if robot.source else robot.source,
            "command": self._command,
            "pid": os.getpid(),
        }


def _read_on_thread(read: _Reader, check_wanted: CheckWanted) -> Future[Motion]:
    """Read on a daemon thread. An executor would make our exit wait for a file that has stalled."""
    future: Future[Motion] = Future()

    def run() -> None:
        try:
            future.set_result(read(check_wanted))
        except Exception as error:
            future.set_exception(error)

    start_thread("reading", run)
    return future
