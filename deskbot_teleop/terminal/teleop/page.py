"""The teleop's page: it sends each key and mouse event to its action, and gathers what is shown."""

from collections.abc import Callable
from functools import partial
from itertools import zip_longest

from rich.console import RenderableType

from ...controller.move import KEYBOARD
from ...controller.pose import PoseController, Snapshot
from ...errors import Cancelled, DeskbotError, Unpowered
from ...gamepad.commands import PadMessage
from ...hints import command
from ...robot.bindings import GESTURE, Keymap
from ...robot.saved_poses import SLOTS
from ...robot.warnings import warnings_before_a_run
from ...robot.workspace import Reach, reach_at
from ..display.parts import STRAY_TEXT, Header
from ..host import Host
from ..input.events import (
    ButtonPress,
    Drag,
    InputEvent,
    InputOptions,
    KeyboardFlags,
    KeyHold,
    KeyPress,
    KeyRelease,
    KeyRepeat,
    SimpleEvent,
    Wheel,
)
from ..input.key_state import LETTING_GO
from ..page import Page
from ..text import printable
from .file_actions import DIGITS, FileActions
from .help import Help, KeyReports
from .movement import MOVEMENTS, Movement
from .notices import NoticeLine
from .panel import VIEWS, TeleopView

_SETTLED = 0.01  # A height has settled once it changes by fewer mm than this between two looks.
_SAME_REACH = 0.1  # Heights within this many mm of each other share one survey of the reach.
_MOST_WARNINGS = 2  # More would hide the panel.
# These actions can be tried while reading the help.
_KEEP_HELP_OPEN = (*MOVEMENTS, "view", "facing")


class Teleop(Page):
    """The page for driving by hand.

    With `plain_input` it asks for no mouse. `keys` take the place of the robot's keys for driving.
    """

    # These actions act again while their key is held.
    repeating_actions: tuple[str, ...] = tuple(MOVEMENTS)

    def __init__(
        self, controller: PoseController, host: Host, plain_input: bool, keys: Keymap | None = None
    ) -> None:
        super().__init__()
        robot = controller.robot
        self._controller = controller
        self._robot = robot
        self._host = host
        keymap = keys or robot.keys

        warnings = list(warnings_before_a_run(robot, controller.runner.output))
        if len(warnings) > _MOST_WARNINGS:
            warnings[_MOST_WARNINGS:] = [f"{command('doctor')} has more warnings."]
        self._notices = NoticeLine(warning=" ".join(warnings))
        self.movement = Movement(controller)
        self._file_actions = FileActions(self, controller, self._notices, host.folder)

        self._action_of_key = {key: action for action in keymap for key in keymap[action]}
        self._actions = self._bind_actions()
        self.input_options = InputOptions(
            urgent=(*keymap["stop"], *keymap["release"]),
            bound=self._action_of_key,
            repeating=[key for action in self.repeating_actions for key in keymap[action]],
            mouse=not plain_input,
            expected=self._expected_keys(),
            count_stops=lambda: controller.runner.stop_count,
        )

        reports = KeyReports.PLAIN_INPUT if plain_input else KeyReports.REPEATS
        self._help = Help(robot, keymap, reports, pad="", is_attached=host.is_attached)
        self._help_is_open = False
        self._view = 0  # an index into VIEWS
        self._reach: Reach | None = None
        self._last_height: float | None = None  # mm, at the last look
        self._surveyed_height: float | None = None  # mm, when the reach was last asked for

    def _expected_keys(self) -> set[str]:
        """The keys that are no sign of stray text.

        Letters that only the editor binds are left out, or whole words would pass as keys.
        """
        for_driving = {key for keys in self._robot.keys.values() for key in keys}
        return for_driving | {key for key in self._action_of_key if not key.isalpha()}

    def _bind_actions(self) -> dict[str, Callable[[], object]]:
        """What each action of the robot file's `[keys]` does. `_press` sees to "help" itself."""
        controller = self._controller
        go_home = partial(controller.move, self._robot.home, by=KEYBOARD)
        actions: dict[str, Callable[[], object]] = {
            "home": partial(self._let_go_and, go_home),
            "stop": self._stop,
            "release": partial(self._let_go_and, partial(controller.release, KEYBOARD)),
            "power": self._power,
            "larger_steps": partial(self.movement.resize_steps, +1),
            "smaller_steps": partial(self.movement.resize_steps, -1),
            "save_pose": self._file_actions.offer_to_save,
            "gesture": self._file_actions.offer_gestures,
            "record": self._file_actions.toggle_recording,
            "view": self._show_next_view,
            "facing": self._swap_sides,
            "quit": self._host.quit,
        }
        for action in MOVEMENTS:
            actions[action] = partial(self._step, action)
        for action in self._robot.keys:
            if action.startswith(GESTURE):
                actions[action] = partial(self._file_actions.play, action.removeprefix(GESTURE))
        return actions

    def close(self) -> None:
        """Finish the jobs, and any recording that is still open."""
        super().close()
        self._file_actions.close()

    def last_words(self) -> list[str]:
        """What to print once the screen has gone."""
        recordings = self._file_actions.recordings
        return [str(each.failure or f"Recorded {each.path}") for each in recordings]

    def tell_of_gamepad(self, pad_message: PadMessage) -> None:
        """Show a gamepad's message, and list its buttons. The gamepad's thread calls this."""
        with self.lock:
            self._help = self._help.with_pad(pad_message.pad)
            self._notices.report_gamepad(pad_message.message, pad_message.is_warning)

    def add_warning(self, message: str) -> None:
        """Add to what the screen opens with."""
        self._notices.add_warning(message)

    def show_error(self, error: DeskbotError) -> None:
        if not isinstance(error, Unpowered | Cancelled):  # The screen shows those already.
            self._notices.show_error(error)

    # From events to actions

    def handle(self, events: list[InputEvent]) -> None:
        """Act on each event, and then jog for the keys that are still held."""
        for event, following in zip_longest(events, events[1:]):
            if self._host.is_quitting and event is not SimpleEvent.FOCUS_LOST:
                continue
            if isinstance(event, Drag) and isinstance(following, Drag):
                continue  # Only the pointer's latest place matters.
            if not isinstance(event, SimpleEvent | KeyboardFlags):
                self._controller.stay_awake()
            with self._showing_errors():
                self._respond(event)
        with self._showing_errors():
            self.movement.jog()

    def _respond(self, event: InputEvent) -> None:
        """Do what one key, mouse or terminal event asks for."""
        movement = self.movement
        match event:
            case KeyPress(key, key_id, is_repeat) if self._is_movement_key(key):
                # This terminal reports releases, so a held key jogs and its repeats add nothing.
                if not is_repeat:
                    self._step(self._action_of_key[key], key_id)
            case KeyRepeat(key, seconds) if self._is_movement_key(key):
                movement.repeat(self._action_of_key[key], seconds)
            case str(key) | KeyPress(key) | KeyRepeat(key):
                self._press(key)
            case KeyHold(key_id):
                movement.keys.hold(key_id)
            case KeyRelease(key_id):
                movement.keys.lift(key_id)
            case ButtonPress():
                movement.begin_drag(event)
            case Drag() if movement.drag:
                has_aimed = movement.drag.follow(event)
                if has_aimed:
                    self._notices.reset()
            case SimpleEvent.BUTTON_RELEASE:  # The mouse button has come up.
                movement.drag = None
            case Wheel(direction) if self.input_options.mouse:
                self._step("raise" if direction > 0 else "lower")
            case SimpleEvent.STRAY_TEXT:
                self._notices.reset(STRAY_TEXT.message, STRAY_TEXT.style)
            case SimpleEvent.PLAIN_ESCAPE:
                # This may be the start of an arrow key, so it does not stop the head.
                self._dismiss()
            case SimpleEvent.ESCAPE if self._help_is_open or self._notices.is_asking:
                self._dismiss()
                self._let_go_and(partial(self._controller.stop, KEYBOARD))
            case SimpleEvent.ESCAPE:
                self._stop()
            case SimpleEvent.FOCUS_LOST if movement.drag:
                self._let_go_and(partial(self._controller.stop, KEYBOARD))
            case SimpleEvent() if event in LETTING_GO:
                movement.keys.clear()
            case KeyboardFlags(reports_releases):
                reports = KeyReports.HOLDS if reports_releases else KeyReports.REPEATS
                self._help = self._help.with_reports(reports)
                if not reports_releases:
                    movement.keys.clear()

    def _is_movement_key(self, key: str) -> bool:
        """Whether the key steps now. A digit that answers a question does not, even if bound."""
        if self._notices.is_asking and key in DIGITS:
            return False
        return self._action_of_key.get(key) in MOVEMENTS

    def _press(self, key: str) -> None:
        """Take a key as the answer to a question, or else as its action, or else as a pose."""
        self._notices.say("")
        if key == "space":  # Space lets go of held keys, whatever it is bound to.
            self.movement.let_go()
        action = self._action_of_key.get(key)
        answer_question = self._notices.take_question()  # This is None if nothing was asked.

        closes_help = self._help_is_open and action not in _KEEP_HELP_OPEN
        if closes_help:
            self._help_is_open = False
        elif action == "help":
            self._help_is_open = True

        has_dismissed_something = closes_help or answer_question is not None
        if answer_question and key in DIGITS:
            answer_question(key)
        elif action == "help":
            pass  # The help has been opened or closed above.
        elif action is not None:
            self._actions[action]()
        elif key in SLOTS:
            self.movement.let_go()
            self._file_actions.recall(key)
        elif not has_dismissed_something:
            self._notices.report_unbound(key, self._help)

    # The actions

    def _dismiss(self) -> None:
        """Close the help, and cancel any question."""
        self._help_is_open = False
        if self._notices.is_asking:
            self._notices.reset()

    def _step(self, action: str, key_id: int | None = None) -> None:
        self._notices.reset()
        self.movement.step(action, key_id)

    def _let_go_and(self, act: Callable[[], object]) -> None:
        """Give a command, having let go of any key or button that would fight it."""
        self.movement.let_go()
        act()
        self._notices.reset()

    def _stop(self) -> None:
        """Brake, and keep programs out until the power key."""
        self._let_go_and(partial(self._controller.hold, KEYBOARD))

    def _power(self) -> None:
        # A key that was held while the servos were off must not move them as they wake.
        if not self._controller.runner.status.power.pulsing:
            self.movement.let_go()
        self._controller.power(KEYBOARD)

    def _show_next_view(self) -> None:
        self._view = (self._view + 1) % len(VIEWS)

    def _swap_sides(self) -> None:
        self.movement.swap_sides()
        whose = "yours, as you face the robot" if self.movement.facing else "the robot's own"
        self._notices.say(f"Left and right are now {whose}.")

    # What is shown

    def advance(self) -> None:
        snapshot = self._controller.snapshot
        self._notices.say_new_faults(snapshot.recorder, self._controller.runner.journal.supply)
        with self._showing_errors():
            self._survey(snapshot.setpoint.pose.height)

    def view(self) -> RenderableType:
        return self._gather()

    def _gather(self) -> TeleopView:
        header = Header.of(self._controller, self._robot)
        snapshot = self._controller.snapshot
        notice = self._notices.most_pressing(self._controller, snapshot, header, self._help)
        recorded = None
        if snapshot.recorder and not snapshot.recorder.failure:
            recorded = int(snapshot.recorder.seconds)
        return TeleopView(
            robot=self._robot,
            setpoint=snapshot.setpoint,
            header=header,
            scale=self.movement.scale,
            limit=snapshot.limit,
            notice=notice._replace(message=self._host.reword(notice.message)),
            help=self._help,
            help_is_open=self._help_is_open and not header.failure,
            view=self._view,
            facing=self.movement.facing,
            reach=self._reach,
            poses=self._file_actions.poses,
            gestures=self._file_actions.gestures.labels,
            driver=self._driver_in_words(snapshot),
            recorded=recorded,
            is_attached=self._host.is_attached,
        )

    def _driver_in_words(self, snapshot: Snapshot) -> str:
        if snapshot.programs_kept_out:
            return f"programs wait for {self._help.key('power')}"
        return f"driver: {printable(snapshot.driver.name)}" if snapshot.driver else ""

    def _survey(self, height: float) -> None:
        """Once the robot settles at a new height, work out its reach there and reread the lists."""
        last_height = self._last_height
        self._last_height = height
        if last_height is None or abs(height - last_height) >= _SETTLED:
            return
        if self._surveyed_height is not None and abs(height - self._surveyed_height) < _SAME_REACH:
            return
        self._surveyed_height = height
        self.in_background(partial(reach_at, self._robot, height), self._show_reach, queue="reach")
        self._file_actions.refresh()

    def _show_reach(self, reach: Reach) -> None:
        self._reach = reach
