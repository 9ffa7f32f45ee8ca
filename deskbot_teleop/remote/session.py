"""What one program's lines mean, and the reply to each. It touches no socket.

To add a word to the protocol, give it a line in the package's `USAGE`, and a case in
`Session._obey`.
"""

import os
import shlex
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from math import isfinite
from typing import NamedTuple

from ..controller.move import Move, Outcome, Source
from ..controller.pose import PoseController
from ..controller.power import Power
from ..errors import BadValue, DeskbotError, Outranked, Unpowered, UnreachablePose
from ..files.settings import excerpt
from ..kinematics.pose import MOTIONS
from ..kinematics.vectors import Vector
from ..playback.library import GESTURES
from ..playback.offsets import PacedGesture
from ..robot.edges import aim_at_point, change_within_reach, cut_wrapping_angles
from ..timing import require_seconds
from . import USAGE
from .client import Reply

LONGEST_LINE = 1024  # bytes
NO_THREAD = "the computer has no room for another thread. Close a program, and try again."

_MANNERS = ("clamp=", "seconds=")
_TARGETS = ("pose", "look", "home")


class Reading(NamedTuple):
    """A `play` line whose file is being read on another thread. Its reply is still to come."""

    order: Move
    gesture: Future[PacedGesture]

    @property
    def is_over(self) -> bool:
        return self.gesture.done() or bool(self.order.outcome)


class _Begun(NamedTuple):
    """A command that `status ID` can be asked about."""

    id: int
    outcome: Callable[[], Outcome | None]
    if_superseded: str


class _Manner(NamedTuple):
    """How a target is to be reached."""

    clamp: bool
    seconds: float


class _Beyond(NamedTuple):
    """A look that is out of reach. Clamping it is slow, so that waits until it is the newest."""

    point: Vector
    height: float


class Session:
    """`answer` each line that has come, and then `flush`: only the newest target is sent on."""

    def __init__(self, controller: PoseController, source: Source, command: str) -> None:
        self._controller = controller
        self._robot = controller.robot
        self._source = source
        self._command = command  # the one that is listening
        self._figures: dict[str, float] = {}  # of a target that has not been sent on yet
        self._beyond: _Beyond | None = None
        self._seconds = 0.0  # that the newest target is to take
        self._target = Move(source, Outcome.ARRIVED)
        self._last_id = 0
        self._begun: dict[str, _Begun] = {}  # the last command of each kind

    def answer(self, line: bytes) -> Reply | Reading:
        """Act on a line. Give a Reading to `finish` once it is over."""
        try:
            result = self._obey(words_of(line))
        except DeskbotError as error:
            return self.refusal(error)
        return result if isinstance(result, Reading) else {"ok": True, **result}

    def finish(self, reading: Reading) -> Reply:
        """Play what has been read, unless its order was cancelled meanwhile."""
        try:
            return {"ok": True, **self._begin_gesture(reading.order, reading.gesture.result)}
        except DeskbotError as error:
            return self.refusal(error)

    def refusal(self, error: DeskbotError) -> Reply:
        reply: Reply = {"ok": False, "error": str(error)}
        if isinstance(error, UnreachablePose):
            reply |= {"limit": error.limit, "servo": error.servo}
        elif isinstance(error, Outranked):
            reply["busy"] = True
        elif isinstance(error, Unpowered):
            reply["error"] = self._why_unpowered()
        return reply

    def flush(self) -> None:
        """Send the newest target on to the controller."""
        figures = self._pending()
        self._figures = {}
        self._beyond = None
        if not figures:
            return
        pose = change_within_reach(self._robot, self._controller.snapshot.target, figures)
        try:
            self._target = self._controller.move(pose, by=self._source, seconds=self._seconds)
        except (Outranked, Unpowered):  # Someone else has come in since the line was answered.
            self._target = Move(self._source, Outcome.SUPERSEDED)

    def _pending(self) -> dict[str, float]:
        if self._beyond:
            return self._robot.figures(aim_at_point(self._robot, *self._beyond, clamp=True))
        return self._figures

    def _obey(self, words: list[str]) -> Reply | Reading:
        controller = self._controller
        if not words or words[0] not in _TARGETS:
            self.flush()
        match words:
            case ["pose", *settings] if not all(word.startswith(_MANNERS) for word in settings):
                options = _options(settings, (*self._robot.top.motions, "clamp", "seconds"))
                manner = _take_manner(options)
                return self._aim(options, manner)
            case ["look", x, y, z, *settings]:
                manner = _take_manner(_options(settings, ("clamp", "seconds")))
                return self._look((_number("x", x), _number("y", y), _number("z", z)), manner)
            case ["home", *settings]:
                manner = _take_manner(_options(settings, ("seconds",)))
                return self._aim(self._robot.figures(self._robot.home), manner)
            case ["play", name, *settings]:
                return self._play(name, _options(settings, ("speed",)).get("speed", 1))
            case ["stop"]:
                return self._stop()
            case ["hold"]:
                braking = controller.hold(self._source)
                return self._begin("stop", lambda: braking.outcome and Outcome.ARRIVED)
            case ["release"]:
                controller.release(self._source)
                return self._begin("power", self._released)
            case ["power"]:
                controller.power(self._source)
                return self._begin("power", self._powered)
            case ["status"]:
                return self._status()
            case ["status", number]:
                progress = self._progress(_number("the id", number))
                return self._status() | progress  # in this order, so that the pose is no older
            case [word, *_] if word in USAGE:
                raise BadValue(f"{word} does not take that. Write it as `{USAGE[word]}`.")
        said = excerpt(words[0]) if words else "an empty line"
        raise BadValue(f"{said} is not a command. Give one of {', '.join(USAGE)}.")

    # Targets

    def _aim(self, figures: dict[str, float], manner: _Manner) -> Reply:
        robot = self._robot
        wanted = self._pending() | figures
        within = cut_wrapping_angles(robot, wanted)
        refusal = robot.refusal(robot.top.with_figures(self._controller.snapshot.target, within))
        if refusal and not manner.clamp:
            raise refusal
        reply = self._claim(manner, clamped=bool(refusal) or within != wanted)
        self._figures = within
        self._beyond = None
        return reply

    def _look(self, point: Vector, manner: _Manner) -> Reply:
        height = self._figures.get("height", self._controller.snapshot.target.height)
        beyond = None
        try:
            figures = self._robot.figures(aim_at_point(self._robot, point, height, clamp=False))
        except UnreachablePose:
            if not manner.clamp:
                raise
            figures = {"height": height}
            beyond = _Beyond(point, height)
        reply = self._claim(manner, clamped=bool(beyond))
        self._figures = figures
        self._beyond = beyond
        return reply

    def _claim(self, manner: _Manner, clamped: bool) -> Reply:
        self._controller.claim(self._source)
        self._seconds = manner.seconds
        return {"clamped": clamped, **self._begin("target", lambda: self._target.outcome)}

    # Gestures and stops

    def _play(self, name: str, speed: float) -> Reply | Reading:
        order = self._controller.order(self._source)
        read = partial(PacedGesture, self._robot, name, speed, order.check_wanted)
        if name in GESTURES:  # There is no file to wait for.
            return self._begin_gesture(order, read)
        with self._controller.preparing(order):
            return Reading(order, _in_background(read))

    def _begin_gesture(self, order: Move, read: Callable[[], PacedGesture]) -> Reply:
        with self._controller.preparing(order):
            order.check_wanted()
            gesture = read()
            self._controller.gesture(order, gesture)
        reply = self._begin("gesture", lambda: order.outcome)
        if gesture.remarks:
            reply["warnings"] = gesture.remarks
        return reply

    def _stop(self) -> Reply:
        braking = self._controller.stop(self._source)
        turn = self._controller.turn_of_another(self._source)

        def outcome() -> Outcome | None:
            if turn.outcome is Outcome.SUPERSEDED:
                return Outcome.SUPERSEDED
            is_waiting = not turn.outcome and self._controller.runner.status.power.pulsing
            return Outcome.ARRIVED if braking.outcome and not is_waiting else None

        words = f"{turn.by.name} has moved the head again. `hold` keeps programs out until `power`."
        return self._begin("stop", outcome, words)

    # How commands end

    def _begin(
        self, kind: str, outcome: Callable[[], Outcome | None], if_superseded: str = ""
    ) -> Reply:
        self._last_id += 1
        self._begun[kind] = _Begun(self._last_id, outcome, if_superseded)
        return {"id": self._last_id, "move": "moving"}

    def _progress(self, number: float) -> Reply:
        """How the command with this id has ended. Any later one of its kind has superseded it."""
        if not (number.is_integer() and 0 < number <= self._last_id):
            raise BadValue(f"no reply on this connection had the id {number:g}. Give one that did.")
        begun = next((each for each in self._begun.values() if each.id == number), None)
        outcome = begun.outcome() if begun else Outcome.SUPERSEDED
        if outcome in (None, Outcome.ARRIVED):
            return {"move": outcome or "moving"}
        if not self._controller.runner.status.power.pulsing:
            error = self._why_unpowered()
        elif begun and begun.if_superseded:
            error = begun.if_superseded
        else:
            error = f"it was {outcome} before it finished."
        return {"move": outcome, "error": error}

    def _released(self) -> Outcome | None:
        status = self._controller.runner.status
        if status.failure:
            return Outcome.STOPPED
        if status.power.pulsing:
            return Outcome.SUPERSEDED
        return Outcome.ARRIVED if status.silent else None

    def _powered(self) -> Outcome | None:
        power = self._controller.runner.status.power
        if power is Power.STARTING:
            return None
        return Outcome.ARRIVED if power is Power.ON else Outcome.STOPPED

    def _why_unpowered(self) -> str:
        status = self._controller.runner.status
        if status.ending:
            return f"deskbot {self._command} is ending."
        return f"{status.failure or 'the servos are released.'} `power` powers them again."

    def _status(self) -> Reply:
        robot = self._robot
        output = self._controller.runner.output
        status = self._controller.runner.status
        now = self._controller.snapshot
        figures = dict.fromkeys(MOTIONS, 0.0) | robot.figures(now.setpoint.pose)
        return {
            # Adding zero turns -0.0 into 0.0.
            "pose": {motion: round(value, 6) + 0.0 for motion, value in figures.items()},
            "pulses": output.carrying if status.power.pulsing else [0] * len(robot.wires),
            "power": status.power,
            "driver": now.driver,
            "failure": str(status.failure) if status.failure else None,
            "dry_run": output.dry,
            "robot_file": robot.source and os.path.abspath(robot.source),
            "command": self._command,
            "pid": os.getpid(),
        }


def _in_background(read: Callable[[], PacedGesture]) -> Future[PacedGesture]:
    """An executor would make the program's exit wait for a file that has stalled."""
    future: Future[PacedGesture] = Future()

    def run() -> None:
        try:
            future.set_result(read())
        except Exception as error:
            future.set_exception(error)

    try:
        threading.Thread(target=run, name="reading", daemon=True).start()
    except RuntimeError as error:
        raise DeskbotError(NO_THREAD) from error
    return future


def words_of(line: bytes) -> list[str]:
    """Raises BadValue if the line is too long, or is not text."""
    if len(line) > LONGEST_LINE:
        raise BadValue(f"the line is over {LONGEST_LINE} bytes. Send one command to a line.")
    try:
        text = line.decode("utf-8-sig")
        if "\0" in text:
            raise ValueError
        return shlex.split(text) if "'" in text or '"' in text else text.split()
    except ValueError as error:
        raise BadValue("the line is not UTF-8 text, or has a quotation mark left open.") from error


def _options(words: list[str], known: tuple[str, ...]) -> dict[str, float]:
    options = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals or name not in known:
            choices = ", ".join(f"{each}=" for each in known)
            raise BadValue(f"{excerpt(word)} is not understood. Give a number after {choices}.")
        options[name] = _number(name, value)
    return options


def _take_manner(options: dict[str, float]) -> _Manner:
    """Remove `clamp` and `seconds` from a line's options."""
    manner = _Manner(clamp=bool(options.pop("clamp", 1)), seconds=options.pop("seconds", 0))
    require_seconds(manner.seconds)
    return manner


def _number(name: str, text: str) -> float:
    with suppress(ValueError):
        if isfinite(value := float(text)):
            return value
    raise BadValue(f"{name} is {excerpt(text)}. Give a finite number, such as -12.5.")
