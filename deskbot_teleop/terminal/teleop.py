"""Keyboard teleop: what each key does."""

from collections.abc import Callable
from functools import partial

from ..errors import DeskbotError
from ..motion.follower import Follower
from ..motion.loop import Loop, Power
from ..motion.pilot import Pilot
from .help import first_key
from .keys import is_prose
from .panel import TeleopView
from .parts import ALARM, Notice, Status, key_label

_STEPS = {
    "rotate_left": ("rotate", +1),
    "rotate_right": ("rotate", -1),
    "tilt_up": ("tilt", +1),
    "tilt_down": ("tilt", -1),
    "cant_left": ("cant", -1),  # positive cant lifts the left ear, which leans the head right
    "cant_right": ("cant", +1),
    "raise": ("height", +1),
    "lower": ("height", -1),
}


class Teleop:
    def __init__(self, follower: Follower, loop: Loop) -> None:
        self._follower, self._loop = follower, loop
        self._robot = robot = follower.robot
        self._pilot = pilot = Pilot(follower)
        self._actions = {key: action for action, keys in robot.keys.items() for key in keys}
        self._notice = Notice()
        self._helping = False
        # These need the servos powered; the rest work at any time.
        self._movements: dict[str, Callable[[], None]] = {
            **{action: partial(pilot.step, *step) for action, step in _STEPS.items()},
            "home": partial(pilot.glide, robot.home),
            "stop": pilot.stop,
        }
        self._controls: dict[str, Callable[[], None]] = {
            "larger_steps": partial(pilot.resize_steps, +1),
            "smaller_steps": partial(pilot.resize_steps, -1),
            "release": loop.release,
            "power": loop.engage,
            "quit": self._quit,
        }

    def press(self, keys: list[str]) -> None:
        if is_prose(keys, self._actions):
            return
        for key in keys:
            if self._loop.ending:
                return
            self._notice = Notice()
            try:
                self._act(key)
            except DeskbotError as error:
                self._notice = Notice(str(error), ALARM)

    def view(self) -> TeleopView:
        status, pilot = Status.of(self._loop), self._pilot
        limit = pilot.limit or self._follower.blocked
        notice = status.notice(self._key("power")) or self._notice
        if limit and not notice.words:
            notice = Notice(f"At the limit: {limit}.", ALARM)
        helping = self._helping and not status.failure
        frame = self._follower.frame
        return TeleopView(self._robot, frame, status, pilot.scale, limit, notice, helping)

    def _act(self, key: str) -> None:
        action = self._actions.get(key)
        closing_help, self._helping = self._helping, action == "help" and not self._helping
        if action in self._movements:
            with self._loop.locked():
                if self._loop.power in (Power.STARTING, Power.ON) and not self._loop.ending:
                    self._movements[action]()
        elif action in self._controls:
            self._controls[action]()
        elif action is None and not closing_help:
            self._notice = Notice(self._unbound(key), "yellow")

    def _unbound(self, key: str) -> str:
        if not key.isascii():
            return "That key does nothing. Letter keys need a Latin layout; arrows work in any."
        name = key_label(key) if key.isprintable() else "That key"
        return f"{name} does nothing. Press {self._key('help')} for the keys."

    def _key(self, action: str) -> str:
        return first_key(self._robot.keys, action)

    def _quit(self) -> None:
        self._loop.ending = True
