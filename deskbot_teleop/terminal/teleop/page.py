"""The teleop's page: it sends each key and mouse event to its action, and gathers what is shown."""

from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from rich.console import RenderableType

from ...controller.move import KEYBOARD
from ...controller.pose import PoseController, Snapshot
from ...controller.power import Power
from ...errors import Cancelled, DeskbotError, Unpowered, UnreachablePose
from ...gamepad.commands import PadMessage
from ...hints import command
from ...robot.actions import DRIVING, Action, Direction, Groups, actions_in, reworded
from ...robot.bindings import GESTURE, Keymap
from ...robot.entries import out_of_reach, read_coordinates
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
    Typed,
    Wheel,
    name_of,
)
from ..input.key_state import LETTING_GO
from ..page import Page
from ..text import printable
from .file_actions import DIGITS, FileActions
from .form import Form, number_field
from .help import Help, KeyReports
from .movement import Movement
from .notices import NoticeLine
from .panel import VIEWS, TeleopView

_SETTLED = 0.01  # A height has settled once it changes by fewer mm than this between two looks.
_SAME_REACH = 0.1  # Heights within this many mm of each other share one survey of the reach.
_MOST_WARNINGS = 2  # More would hide the panel.
_RAISE = Direction("height", +1)
_LOWER = Direction("height", -1)


class _Binding(NamedTuple):
    action: Action
    do: Callable[[], None]


class Teleop(Page):
    """The page for driving by hand. With `plain_input` it asks for no mouse.

    Each `do_` method carries out the action of that name in `robot/actions.py`.
    """

    def __init__(self, controller: PoseController, host: Host, plain_input: bool) -> None:
        super().__init__()
        robot = controller.robot
        self._controller = controller
        self._robot = robot
        self._host = host

        warnings = list(warnings_before_a_run(robot, controller.runner.output))
        if len(warnings) > _MOST_WARNINGS:
            warnings[_MOST_WARNINGS:] = [f"{command('doctor')} has more warnings."]
        self._notices = NoticeLine(warning=" ".join(warnings))
        self.movement = Movement(controller)
        self._file_actions = FileActions(self, controller, self._notices, host.folder)

        groups = self._groups_of_keys()
        keymap = self._keymap()
        self._bindings = self._bind(groups, keymap)
        actions = {key: binding.action for key, binding in self._bindings.items()}
        self.input_options = InputOptions(
            urgent=[key for key, action in actions.items() if action.is_urgent],
            bound=actions,
            repeating=[key for key, action in actions.items() if action.repeats],
            mouse=not plain_input,
            expected=self._expected_keys(),
            count_stops=lambda: controller.runner.stop_count,
            is_typing=lambda: self._form is not None,
        )

        if plain_input:
            groups = {title: group for title, group in groups.items() if title != "mouse"}
        reports = KeyReports.PLAIN_INPUT if plain_input else KeyReports.REPEATS
        self._help = Help(robot, groups, keymap, reports)
        self._help_is_open = False
        self._form: Form | None = None
        self._last_key = ""  # the one whose action is being done
        self._view = 0  # an index into VIEWS
        self._reach: Reach | None = None
        self._last_height: float | None = None  # mm, at the last look
        self._surveyed_height: float | None = None  # mm, when the reach was last asked for

    def _expected_keys(self) -> set[str]:
        """The keys that are no sign of stray text.

        Letters that only the editor binds are left out, or whole words would pass as keys.
        """
        for_driving = {key for keys in self._robot.keys.values() for key in keys}
        return for_driving | {key for key in self._bindings if not key.isalpha()}

    def _groups_of_keys(self) -> Groups:
        """This page's actions, with its own words for them."""
        if not self._host.is_attached:
            return DRIVING
        groups = reworded(DRIVING, "quit", description="leave the head running", brief="leave")
        return reworded(groups, "Ctrl-C", description="the same")

    def _keymap(self) -> Keymap:
        return self._robot.keys

    def _bind(self, groups: Groups, keymap: Keymap) -> dict[str, _Binding]:
        """What each key does. Raises AttributeError if an action lacks its method."""
        bindings = []
        for action in actions_in(groups):
            if action.direction:
                bindings.append(_Binding(action, partial(self._step, action.direction)))
            else:
                bindings.append(_Binding(action, getattr(self, f"do_{action.name}")))
        for name, keys in keymap.items():
            if name.startswith(GESTURE):
                play = partial(self._file_actions.play, name.removeprefix(GESTURE))
                bindings.append(_Binding(Action(name, keys), play))
        return {key: binding for binding in bindings for key in keymap[binding.action.name]}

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
        if self._form and not isinstance(error, Cancelled):
            self._form.refuse(error)
        if not isinstance(error, Unpowered | Cancelled):  # The screen shows those already.
            self._notices.show_error(error)

    # From events to actions

    def handle(self, events: list[InputEvent]) -> None:
        """Act on each event, and then jog for the keys that are still held."""
        has_had_form = False
        for event, following in zip_longest(events, events[1:]):
            if self._host.is_quitting and event is not SimpleEvent.FOCUS_LOST:
                continue
            if isinstance(event, Drag) and isinstance(following, Drag):
                continue  # Only the pointer's latest place matters.
            if not isinstance(event, SimpleEvent | KeyboardFlags):
                self._controller.stay_awake()
            has_had_form |= self._form is not None
            key = name_of(event)
            with self._showing_errors():
                if isinstance(event, Typed):
                    self._type(event)
                elif key and has_had_form:  # It came together with the key that opened the form.
                    self._type(Typed(key, text=key if len(key) == 1 else ""))
                else:
                    self._respond(event)
        with self._showing_errors():
            self.movement.jog()

    def _respond(self, event: InputEvent) -> None:
        """Do what one key, mouse or terminal event asks for."""
        movement = self.movement
        match event:
            case ButtonPress() | Drag() | Wheel() if self._form:
                pass
            case KeyPress(key, key_id, is_repeat) if direction := self._direction_of(key):
                # This terminal reports releases, so a held key jogs and its repeats add nothing.
                if not is_repeat:
                    self._step(direction, key_id)
            case KeyRepeat(key, seconds) if direction := self._direction_of(key):
                movement.repeat(direction, seconds)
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
            case Wheel() if self.input_options.mouse:
                self._step(_RAISE if event.direction > 0 else _LOWER)
            case SimpleEvent.STRAY_TEXT:
                self._notices.reset(STRAY_TEXT.message, STRAY_TEXT.style)
            case SimpleEvent.PLAIN_ESCAPE:
                # This may be the start of an arrow key, so it does not stop the head.
                self._dismiss()
            case SimpleEvent.ESCAPE if self._has_something_open:
                self._dismiss()
                self._let_go_and(partial(self._controller.stop, KEYBOARD))
            case SimpleEvent.ESCAPE:
                self.do_stop()
            case SimpleEvent.FOCUS_LOST if movement.drag:
                self._let_go_and(partial(self._controller.stop, KEYBOARD))
            case SimpleEvent() if event in LETTING_GO:
                movement.keys.clear()
            case KeyboardFlags(reports_releases):
                reports = KeyReports.HOLDS if reports_releases else KeyReports.REPEATS
                self._help = self._help.with_reports(reports)
                if not reports_releases:
                    movement.keys.clear()

    def _direction_of(self, key: str) -> Direction | None:
        """Which way the key steps now, if it does. A digit that answers a question does not."""
        if key not in self._bindings or (self._notices.is_asking and key in DIGITS):
            return None
        return self._bindings[key].action.direction

    def _press(self, key: str) -> None:
        """Take a key as the answer to a question, or else as its action, or else as a pose."""
        self._notices.say("")
        if key == "space":  # Space lets go of held keys, whatever it is bound to.
            self.movement.let_go()
        binding = self._bindings.get(key)
        answer_question = self._notices.take_question()  # This is None if nothing was asked.
        has_dismissed_something = self._help_is_open or answer_question is not None
        if not (binding and binding.action.keeps_help_open):
            self._help_is_open = False

        if answer_question and key in DIGITS:
            answer_question(key)
        elif binding:
            self._last_key = key
            binding.do()
        elif key in SLOTS:
            self.movement.let_go()
            self._file_actions.recall(key)
        elif not has_dismissed_something:
            self._notices.report_unbound(key, self._help)

    # The actions

    def do_larger_steps(self) -> None:
        self.movement.resize_steps(+1)

    def do_smaller_steps(self) -> None:
        self.movement.resize_steps(-1)

    def do_home(self) -> None:
        self._let_go_and(partial(self._controller.move, self._robot.home, by=KEYBOARD))

    def do_save_pose(self) -> None:
        self._file_actions.offer_to_save()

    def do_gesture(self) -> None:
        self._file_actions.offer_gestures()

    def do_record(self) -> None:
        self._file_actions.toggle_recording()

    def do_stop(self) -> None:
        """Brake, and keep programs out until the power key."""
        self._let_go_and(partial(self._controller.hold, KEYBOARD))

    def do_release(self) -> None:
        self._let_go_and(partial(self._controller.release, KEYBOARD))

    def do_power(self) -> None:
        # A key that was held while the servos were off must not move them as they wake.
        if not self._controller.runner.status.power.pulsing:
            self.movement.let_go()
        self._controller.power(KEYBOARD)

    def do_quit(self) -> None:
        self._host.quit()

    def do_view(self) -> None:
        self._view = (self._view + 1) % len(VIEWS)

    def do_facing(self) -> None:
        self.movement.swap_sides()
        whose = "yours, as you face the robot" if self.movement.facing else "the robot's own"
        self._notices.say(f"Left and right are now {whose}.")

    def do_help(self) -> None:
        self._help_is_open = not self._help_is_open

    @property
    def _has_something_open(self) -> bool:
        return self._help_is_open or self._notices.is_asking or self._form is not None

    def _dismiss(self) -> None:
        """Close the help, and cancel any question or form."""
        self._help_is_open = False
        if self._notices.is_asking or self._form:
            self._close_form()

    def _step(self, direction: Direction, key_id: int | None = None) -> None:
        self._notices.reset()
        self.movement.step(direction, key_id)

    def _let_go_and(self, act: Callable[[], object]) -> None:
        """Give a command, having let go of any key or button that would fight it."""
        self.movement.let_go()
        act()
        self._notices.reset()

    # Typing values

    def do_type_values(self) -> None:
        self.movement.let_go()  # A held key has been keeping the gaze ahead of the head.
        gaze = self._robot.top.coordinates(self._controller.snapshot.visible_gaze)
        fields = [number_field(name, value) for name, value in gaze.items()]
        self._open_form(Form(fields, self._glide_to_typed))

    def _glide_to_typed(self, form: Form) -> None:
        if coordinates := read_coordinates(self._robot, form.entries):
            if not self._is_powered:
                power_key = self._help.key("power")
                raise DeskbotError(f"The servos are released. Press Esc, and then {power_key}.")
            gaze = self._controller.snapshot.visible_gaze
            try:
                pose = self._robot.top.with_coordinates(gaze, coordinates)
                self._controller.move(pose, by=KEYBOARD)
            except UnreachablePose as refusal:
                raise out_of_reach(coordinates, refusal) from refusal
        self._close_form()

    @property
    def _is_powered(self) -> bool:
        """Whether a movement can be made without powering the servos, as it would if idle."""
        return self._controller.runner.status.power in (Power.STARTING, Power.ON)

    def _open_form(self, form: Form) -> None:
        self.movement.let_go()
        self._form = form

    def _close_form(self) -> None:
        self._form = None
        self._notices.reset()

    def _type(self, typed: Typed) -> None:
        """Give a key to the form. A stop acts too, and is all that acts once the form has gone."""
        binding = self._bindings.get(typed.name)
        action = binding.action.name if binding else ""
        form = self._form
        if form and form.types_letter(typed.name):
            action = ""
        if action == "stop" or typed.name == "space":
            self.do_stop()
        if form and action == "release":
            self._close_form()
            self.do_release()
        elif form:
            form.press(typed.name, typed.text)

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
            form=self._form.view() if self._form else None,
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
