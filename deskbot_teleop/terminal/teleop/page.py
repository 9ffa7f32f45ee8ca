"""Keyboard teleop: what each key and the mouse do."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from math import isnan, nan
from typing import TYPE_CHECKING, TypeVar

from ...controller.move import Move
from ...controller.pose import PoseController
from ...errors import Cancelled, DeskbotError, Unpowered, UnreachablePose
from ...kinematics.pose import Pose
from ...playback.recorder import Recorder
from ...robot.bindings import GESTURE
from ...robot.doubts import doubts_before_a_run
from ...robot.edges import solve_stored_pose
from ...robot.saved_poses import SLOTS, load_coordinates, save_pose, saved_poses
from ...robot.workspace import Reach, reach_at
from ..display.colours import GOOD, WARNING
from ..display.parts import Header, Notice
from ..input.events import (
    Drag,
    Event,
    Flags,
    Grab,
    Hold,
    InputOptions,
    Press,
    Release,
    Repeat,
    Signal,
    Wheel,
)
from ..input.key_state import LETTING_GO
from ..input.keys import is_prose
from ..page import Page
from .repertoire import gesture_menu, list_gestures, motion_of
from .help import Help, Kind
from .movement import STEPS, Movement
from .notices import most_pressing, unbound, who_drives
from .panel import VIEWS, TeleopView

if TYPE_CHECKING:
    from ...gamepad.commands import News

T = TypeVar("T")

_DIGITS = (*SLOTS, "0")


class Teleop(Page):
    """Close its `recordings` at the end. The `later` jobs wait until the first panel is up."""

    def __init__(
        self,
        controller: PoseController,
        plain_input: bool,
        later: Sequence[Callable[[], None]] = (),
    ) -> None:
        super().__init__()
        self._controller, self.movement = controller, Movement(controller)
        self._robot = robot = controller.robot
        self._keys = {key: action for action, keys in robot.keys.items() for key in keys}
        self.input_options = InputOptions(
            urgent=(*robot.keys["stop"], *robot.keys["release"]),
            bound=self._keys,
            repeating=[key for action in STEPS for key in robot.keys[action]],
            mouse=not plain_input,
        )
        self._help = Help(robot, Kind.PLAIN_INPUT if plain_input else Kind.REPEATS, pad="")
        doubts = doubts_before_a_run(robot, live=not controller.runner.output.dry)
        self._notice = self._doubt = Notice(next(doubts, ""), WARNING)
        self._helping = False
        self._view, self._later = 0, [*later]
        self._gestures = gesture_menu({}, None)
        self._poses: dict[str, Pose] = {}
        self._reach: Reach | None = None
        self._last_height = nan  # in the last view
        self._surveyed_height = nan  # at which the reach was last asked for
        self._on_digit: Callable[[str], None] | None = None  # set by a key that asks for one
        self.recordings: list[Recorder] = []
        self._actions: dict[str, Callable[[], object]] = {
            **{action: partial(self._step, action) for action in STEPS},
            **{
                action: partial(self._play, action.removeprefix(GESTURE))
                for action in robot.keys
                if action.startswith(GESTURE)
            },
            "home": partial(self._take_over, partial(controller.move, robot.home)),
            "stop": self._stop,
            "release": partial(self._take_over, controller.release),
            "power": self._power,
            "larger_steps": partial(self.movement.resize_steps, +1),
            "smaller_steps": partial(self.movement.resize_steps, -1),
            "save_pose": partial(self._ask, "Save this pose on which key, 1 to 9?", self._save),
            "gesture": self._offer_gestures,
            "record": self._toggle_recording,
            "view": self._next_view,
            "facing": self._swap_sides,
            "quit": controller.runner.end,
        }

    def handle(self, events: list[Event]) -> None:
        prose = is_prose(events, self._keys)
        for event, after in zip_longest(events, events[1:]):
            superseded = isinstance(event, Drag) and isinstance(after, Drag)
            if (
                self._controller.runner.status.ending
                or superseded
                or (prose and isinstance(event, str))
            ):
                continue
            if not isinstance(event, Signal | Flags):
                self._controller.stay_awake()
            with self._complaining():
                self._respond(event)
        with self._complaining():
            self.movement.jog()

    def view(self) -> TeleopView:
        header, now = Header.of(self._controller, self._robot), self._controller.snapshot
        recorder = now.recorder
        is_first = isnan(self._last_height)
        self._survey(now.setpoint.pose.height)
        while self._later and not is_first:
            self.in_background(self._later.pop(0), lambda _: None)
        return TeleopView(
            robot=self._robot,
            setpoint=now.setpoint,
            header=header,
            scale=self.movement.scale,
            limit=now.limit,
            notice=most_pressing(self._notice, self._controller, header, self._help),
            help=self._help,
            helping=self._helping and not header.failure,
            view=self._view,
            facing=self.movement.facing,
            reach=self._reach,
            poses=self._poses,
            gestures=self._gestures,
            drawn=not is_first,
            driver=who_drives(self._controller, self._help),
            recorded=int(recorder.seconds) if recorder and not recorder.failure else None,
        )

    def tell_of_gamepad(self, news: "News") -> None:
        """Called on the gamepad's thread. Only a warning displaces a doubt about the robot."""
        with self.turn:
            self._help = Help(self._robot, self._help.kind, news.pad)
            shows_doubt = self._notice is self._doubt and self._doubt.words
            if news.is_warning:
                self._notice = Notice(news.words, WARNING)
            elif not shows_doubt:
                self._notice = Notice(news.words, GOOD)

    def complain(self, error: DeskbotError) -> None:
        if not isinstance(error, Unpowered | Cancelled):  # The screen shows those already.
            super().complain(error)

    def _respond(self, event: Event) -> None:
        movement = self.movement
        match event:
            case Press(name, place, repeat) if action := self._movement_of(name):
                if not repeat:
                    self._step(action, place)
            case Repeat(name, seconds) if action := self._movement_of(name):
                movement.repeat(action, seconds)
            case str(name) | Press(name) | Repeat(name):
                self._act(name)
            case Hold(place):
                movement.keys.hold(place)
            case Release(place):
                movement.keys.lift(place)
            case Grab():
                movement.grab(event)
            case Drag() if movement.drag and movement.drag.follow(event):
                self._moved()
            case Signal.DROP:
                movement.drag = None
            case Wheel(direction) if self.input_options.mouse:
                self._step("raise" if direction > 0 else "lower")
            case Signal.ESCAPE if self._helping:
                self._helping = False
                self._take_over(self._controller.stop)
            case Signal.ESCAPE:
                self._stop()
            case Signal.FOCUS_LOST if movement.drag:
                self._take_over(self._controller.stop)
            case Signal() if event in LETTING_GO:
                movement.keys.clear()
            case Flags(releases):
                self._help = Help(
                    self._robot, Kind.HOLDS if releases else Kind.REPEATS, self._help.pad
                )
                if not releases:
                    movement.keys.clear()

    def _movement_of(self, key: str) -> str | None:
        """A movement key's action, unless it is a digit that has been asked for."""
        action = self._keys.get(key)
        return action if action in STEPS and not (self._on_digit and key in _DIGITS) else None

    def _act(self, key: str) -> None:
        self._notice = Notice()
        if key == "space":  # whatever it is bound to
            self.movement.let_go()
        action, on_digit, self._on_digit = self._keys.get(key), self._on_digit, None
        closing_help = self._helping and action not in (*STEPS, "view", "facing")
        self._helping = not closing_help and (self._helping or action == "help")
        if on_digit and key in _DIGITS:
            on_digit(key)
        elif action in self._actions:
            self._actions[action]()
        elif action is None and key in SLOTS:
            self._recall(key)
        elif action is None and not (closing_help or on_digit):
            self._notice = unbound(key, self._help)

    # The screen

    def _next_view(self) -> None:
        self._view = (self._view + 1) % len(VIEWS)

    def _swap_sides(self) -> None:
        self.movement.swap_sides()
        whose = "yours, as you face the robot" if self.movement.facing else "the robot's own"
        self._notice = Notice(f"Left and right are now {whose}.")

    def _survey(self, height: float) -> None:
        """Once the height has settled, work out what can be reached there."""
        before, self._last_height = self._last_height, height
        if abs(height - before) < 0.01 and not abs(height - self._surveyed_height) < 0.1:
            self._surveyed_height = height
            self.in_background(partial(reach_at, self._robot, height), self._show_reach, "reach")
            self.in_background(saved_poses, self._show_poses)
            self.in_background(list_gestures, self._show_gestures)

    def _show_reach(self, reach: Reach) -> None:
        self._reach = reach

    def _show_poses(self, poses: dict[str, Pose]) -> None:
        self._poses = poses

    # Moving

    def _moved(self, words: str = "") -> None:
        self._on_digit, self._notice = None, Notice(words)

    def _step(self, action: str, place: int | None = None) -> None:
        self._moved()
        self.movement.step(action, place)

    def _take_over(self, command: Callable[[], object], words: str = "") -> None:
        """Give a command that a key or button that is still down must not fight."""
        self.movement.let_go()
        command()
        self._moved(words)

    def _move_later(self, prepare: Callable[[Move], T], move: Callable[[Move, T], None]) -> None:
        """Give an order now, `prepare` it in the background, and then `move` if it still stands."""
        order = self._controller.order()

        def job() -> T:
            with self._controller.preparing(order):
                return prepare(order)

        def then(result: T) -> None:
            on_digit = self._on_digit
            notice = self._notice
            move(order, result)
            if on_digit:  # A question was asked meanwhile, and the next digit is its answer.
                self._on_digit = on_digit
                self._notice = notice

        self.in_background(job, then)

    def _stop(self) -> None:
        self._take_over(self._controller.hold)

    def _power(self) -> None:
        if not self._controller.runner.status.power.pulsing:
            self.movement.let_go()
        self._controller.power()

    # Poses, gestures and recordings

    def _ask(self, question: str, on_digit: Callable[[str], None]) -> None:
        self._notice, self._on_digit = Notice(question, "bold"), on_digit

    def _tell(self, words: str) -> None:
        if not self._on_digit:  # a question that is waiting stays
            self._notice = Notice(words, GOOD)

    def _save(self, slot: str) -> None:
        if slot not in SLOTS:
            raise DeskbotError("Poses are saved on the keys 1 to 9.")
        job = partial(save_pose, slot, self._controller.snapshot.start)
        words = {False: f"Saved pose {slot}.", True: f"Saved pose {slot}. It replaced the old one."}
        self.in_background(job, lambda replaced: self._tell(words[replaced]))
        self.in_background(saved_poses, self._show_poses)

    def _recall(self, slot: str) -> None:
        def go(order: Move, pose: Pose) -> None:
            self._controller.glide(order, pose)
            self._moved(f"Pose {slot}")

        self.movement.let_go()
        self._move_later(lambda order: self._load(slot), go)

    def _load(self, slot: str) -> Pose:
        if (figures := load_coordinates(slot)) is None:
            raise DeskbotError(
                f"There is no pose {slot}. {self._help.key('save_pose')} {slot} saves one."
            )
        try:
            return solve_stored_pose(self._robot, figures)[0]
        except UnreachablePose as refusal:
            raise DeskbotError(f"Pose {slot} is kept, but is out of reach: {refusal}.") from refusal

    def _offer_gestures(self) -> None:
        self._ask("", self._play_digit)
        self._show_gestures(self._gestures)
        self.in_background(list_gestures, self._show_gestures)

    def _show_gestures(self, menu: dict[str, str]) -> None:
        self._gestures = menu
        if self._on_digit == self._play_digit:
            self._notice = Notice("   ".join(map(" ".join, menu.items())), "bold")

    def _play_digit(self, digit: str) -> None:
        self._play(digit, by_digit=True)

    def _play(self, choice: str, by_digit: bool = False) -> None:
        from ...playback.offsets import PacedGesture  # not at launch, which does not need it

        def load(order: Move) -> PacedGesture:
            motion = motion_of(choice) if by_digit else choice
            return PacedGesture(self._robot, motion, check=order.check_wanted)

        def play(order: Move, gesture: PacedGesture) -> None:
            self._controller.gesture(order, gesture)
            self._moved(gesture.announcement)

        self._move_later(load, play)

    def _toggle_recording(self) -> None:
        if self._controller.snapshot.recorder:
            self._controller.record(None)
            last = self.recordings[-1]
            self.in_background(last.close, lambda _: self._report(last))
        else:
            recorder = Recorder()
            recorder.add(self._controller.pose)  # The very next frame may have moved already.
            self.recordings.append(recorder)
            self._controller.record(recorder)
            key = self._help.key("record")
            self._notice = Notice(f"Recording from the first movement. {key} ends it.")

    def _report(self, recorder: Recorder) -> None:
        if recorder.failure:
            raise recorder.failure
        length = f"{recorder.seconds:.1f} s" if recorder.has_moved else "one pose"
        self._tell(f"Recorded {length} in {recorder.path}")
