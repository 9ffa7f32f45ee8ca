"""The editor's page. Each edit shows at once, and is saved and checked in the background."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from ...bounds import clamp
from ...controller.move import KEYBOARD, Move
from ...controller.pose import PoseController, Snapshot
from ...errors import BadField, Cancelled, DeskbotError, UnreachablePose
from ...hints import command, quote
from ...kinematics.pose import Pose
from ...playback import CheckWanted
from ...playback.edited_file import EditedFile, write_motion
from ...playback.editing import Deed, Editing, coordinates_of, length_of, name_keyframes
from ...playback.library import path_for_new_gesture
from ...playback.preview import Preview, Rehearsal, find_too_far, rehearse, too_far_warning
from ...playback.recorder import MemoryRecorder, rounded_coordinates
from ...playback.reduction import reduce_recording
from ...playback.revision import Revision
from ...playback.timeline import SECOND, Timeline
from ...robot.actions import EDITING, Groups, reworded
from ...robot.bindings import Keymap
from ...robot.edges import solve_stored_pose
from ..display.colours import ALARM
from ..display.parts import Notice
from ..host import Host
from ..input.events import Button, ButtonPress, InputEvent, SimpleEvent, Wheel
from ..teleop.form import Field, FieldKind, Form, number_field
from ..teleop.page import Teleop
from ..text import printable
from .panel import EditorView, warning_style
from .player import Player
from .saver import Saver

T = TypeVar("T")

_KEYFRAMES_PER_PAGE = 10
_NOT_IN_FOOTER = ("larger_steps", "home", "1-9", "save_pose", "drag")  # They make room for our own.
_MOST_CHECKED_AT_ONCE = 30  # keyframes; a longer motion's check waits for the repaint
_REPAINT_TIME = 0.1  # seconds


class Editor(Teleop):
    """Edits a `file`, and keeps programs out until it is closed. Enter the runner first.

    Given only a path, it reads the file in the background, so that the head can be stopped and the
    editor left meanwhile. If that reading fails it quits, and `close` raises the error.
    """

    def __init__(
        self, controller: PoseController, host: Host, plain_input: bool, file: EditedFile | Path
    ) -> None:
        self._path = file if isinstance(file, Path) else file.path
        self._saver: Saver | None = None  # until the file is open
        self._opening_failure: DeskbotError | None = None
        self._editing = Editing(Timeline())
        super().__init__(controller, host, plain_input)
        self._rehearsal: Rehearsal | None = None  # until the last edit has been rehearsed
        self._player = Player(controller)
        self._glide: Move | None = None  # the last one to a selected keyframe
        self._first_glide: Move | None = None  # pending while the file opens
        self._recorder: MemoryRecorder | None = None
        self._report = ""  # what the last edit did
        self._last_words: list[str] = []

        # Only `close` lets programs back in, so nothing after this may raise.
        controller.reserve(is_reserved=True)
        with self._showing_errors():
            # The glide is pending from the start, so that any stop or release cancels it.
            self._first_glide = controller.pending_move(KEYBOARD)
        if isinstance(file, Path):
            self._open_in_background()
        else:
            self._begin_editing(file)

    def _groups_of_keys(self) -> Groups:
        groups = EDITING | super()._groups_of_keys()
        groups = reworded(groups, "record", description="record, then insert")
        groups = reworded(groups, "power", description="power the servos")
        groups = reworded(
            groups, "type_values", description="type a keyframe's values", brief="type"
        )
        groups = reworded(groups, "save_pose", description="save a pose, or a section")
        for name in _NOT_IN_FOOTER:
            groups = reworded(groups, name, brief="")
        return groups

    def _keymap(self) -> Keymap:
        return self._robot.editor_keys

    def _add_opening_warnings(self, file: EditedFile) -> None:
        """Say how the file was read, and name any action whose key the owner uses for another."""
        warnings = list(file.warnings)
        unbound_anyway = [action for action, keys in self._robot.keys.items() if not keys]
        keymap = self._robot.editor_keys
        keyless = [action for action in keymap if not (keymap[action] or action in unbound_anyway)]
        if keyless:
            warnings.append(f"No key is left for {', '.join(keyless)}. Set one under [keys].")
        if warnings:
            self._notices.add_warning(" ".join(warnings))

    def handle(self, events: list[InputEvent]) -> None:
        """Act on the events, with the selection brought up to the playhead before and after."""
        if SimpleEvent.FOCUS_LOST in events:  # The screen has ended or paused, or nobody is at it.
            self._withdraw_first_glide()
        self._follow_playback()
        super().handle(events)
        self._follow_playback()

    def _respond(self, event: InputEvent) -> None:
        is_escape = event in (SimpleEvent.ESCAPE, SimpleEvent.PLAIN_ESCAPE)
        if is_escape and self._editing.is_marked and not self._has_something_open:
            self.do_section()
        has_mouse = self.input_options.mouse and not self._form
        match event:
            case ButtonPress(Button.LEFT, target=int(index)) if has_mouse:
                self._select(index)
            case Wheel(direction) if has_mouse and event.target is not None:
                self._select_by(-direction)
            case _:
                super()._respond(event)

    def close(self) -> None:
        """Insert any recording that is open, finish saving, and let programs back in.

        Raises DeskbotError if the file could not be opened, or the work could be saved nowhere.
        """
        try:
            with self.lock, self._showing_errors():
                self._stop_playing()
                if self._recorder:
                    self._end_recording(self._recorder)
            super().close()
        finally:
            self._controller.reserve(is_reserved=False)
            self._editing.forget()
        if self._opening_failure:
            raise self._opening_failure
        if self._saver:
            journal = self._controller.runner.journal
            self._last_words = self._saver.save_or_rescue(self._host.folder, journal)
            if self._editing.timeline and not self._saver.why_unsaved:
                self._last_words.append(self._how_to_play())

    def _how_to_play(self) -> str:
        """The command that plays the file, or else the first row that `play` would refuse."""
        timeline = self._editing.timeline
        rehearsal = self._rehearsal
        if not rehearsal:  # A whole one could keep the head from whoever is waiting for it.
            rehearsal = Rehearsal(find_too_far(self._robot, timeline, lambda: None))
        if fault := rehearsal.fault_in(range(len(timeline))):
            return f"It is saved, but cannot be played yet. {fault.message}"
        return f"{command(f'play {quote(str(self._path))}')} plays it."

    def last_words(self) -> list[str]:
        return self._last_words

    # Opening

    def _open_in_background(self) -> None:
        def check_wanted() -> None:
            if self._host.is_quitting:
                raise Cancelled("the editor has been left.")

        def read() -> EditedFile:
            try:
                return EditedFile(self._robot, self._path, check_wanted)
            except DeskbotError as error:
                self._give_up_opening(error)
                raise

        try:
            self.in_background(read, self._begin_editing, queue="opening")
        except DeskbotError as error:
            self._give_up_opening(error)

    def _give_up_opening(self, error: DeskbotError) -> None:
        self._withdraw_first_glide()
        if not isinstance(error, Cancelled):
            self._opening_failure = error
            self._host.quit()

    def _begin_editing(self, file: EditedFile) -> None:
        """Show the file's keyframes, and glide to the first unless that has been called off."""
        self._editing = Editing(file.timeline, self._robot.top)
        self._saver = Saver(self, file, self._editing, self._add_to_report)
        self._add_opening_warnings(file)
        with self._showing_errors():
            self._rehearse()
        if self._first_glide and file.timeline and not self._host.is_quitting:
            with self._showing_errors():
                self._glide = self._controller.glide(self._first_glide, self._selected_pose())
        self._withdraw_first_glide()

    def _withdraw_first_glide(self) -> None:
        """Call off the glide to the first keyframe, unless it has begun."""
        if self._first_glide:
            self._controller.withdraw(self._first_glide)

    # Selecting

    def do_previous_keyframe(self) -> None:
        self._select_by(-1)

    def do_next_keyframe(self) -> None:
        self._select_by(+1)

    def do_page_back(self) -> None:
        self._select_by(-_KEYFRAMES_PER_PAGE)

    def do_page_forward(self) -> None:
        self._select_by(+_KEYFRAMES_PER_PAGE)

    def do_section(self) -> None:
        self._prepare_to_edit()
        if self._editing.is_marked:
            self._editing.end_section()
        else:
            self._editing.begin_section()
            key = self._help.key("section")
            self._notices.say(f"The section reaches to whatever you select. {key} or Esc ends it.")

    def _select_by(self, step: int) -> None:
        self._prepare_to_edit()  # Any playing has moved the selection until now.
        self._select(self._editing.selected + step)

    def _select(self, index: int) -> None:
        self._prepare_to_edit()
        self._notices.reset()
        self._editing.selected = clamp(index, 0, len(self._editing.timeline) - 1)
        self._show_selected()

    def _show_selected(self) -> None:
        """Have the head take the selected keyframe's pose, if there is one and it can."""
        if self._editing.timeline:
            with self._showing_errors():
                self._glide_to_selected()

    def _selected_pose(self) -> Pose:
        index, _, values = self._editing.timeline.keyframe(self._editing.selected)
        try:
            pose, _ = solve_stored_pose(self._robot, values)
        except UnreachablePose as refusal:
            raise DeskbotError(too_far_warning(index, refusal).message) from refusal
        return pose

    def _glide_to_selected(self) -> None:
        pose = self._selected_pose()
        self.movement.let_go()
        if self._controller.snapshot.gesturer:  # A gesture would be added to the keyframe's pose.
            self._controller.stop(KEYBOARD)
        self._glide = self._controller.move(pose, by=KEYBOARD)

    # Editing

    def do_take_keyframe(self) -> None:
        self._prepare_to_edit(may_be_empty=True)
        self._apply(partial(self._editing.take, self._present_values()))

    def do_overwrite_keyframe(self) -> None:
        self._prepare_to_edit()
        self._apply(partial(self._editing.overwrite, self._present_values()))

    def do_shorten(self) -> None:
        self._prepare_to_edit()
        self._apply(partial(self._editing.stretch, -1))

    def do_lengthen(self) -> None:
        self._prepare_to_edit()
        self._apply(partial(self._editing.stretch, +1))

    def do_remove_keyframe(self) -> None:
        self._prepare_to_edit()
        self._apply(partial(self._editing.remove, select_after=self._last_key == "delete"))
        self._show_selected()

    def do_copy(self) -> None:
        self._prepare_to_edit()
        self._apply(self._editing.copy)

    def do_paste(self) -> None:
        self._prepare_to_edit(may_be_empty=True)
        self._apply(self._editing.paste)
        self._show_selected()

    def do_undo(self) -> None:
        self._prepare_to_edit(may_be_empty=True)
        self._apply(self._editing.undo, opening="Undid")
        self._show_selected()

    def do_redo(self) -> None:
        self._prepare_to_edit(may_be_empty=True)
        self._apply(self._editing.redo, opening="Redid")
        self._show_selected()

    def _prepare_to_edit(self, may_be_empty: bool = False) -> None:
        """Stop any playing. Raises DeskbotError if the keyframes cannot be worked on now."""
        if not self._saver:  # The notice says so already.
            raise Cancelled("the file is still being opened.")
        if not (self._editing.timeline or may_be_empty):
            raise DeskbotError(self._how_to_begin())
        if self._recorder:  # It is to go after the keyframe that is selected now.
            raise DeskbotError(f"A recording is open. {self._help.key('record')} ends it.")
        self._stop_playing()

    def _apply(self, edit: Callable[[], Deed], opening: str = "") -> None:
        """Make an edit, and say what it did. If it changed anything, save and rehearse that."""
        self._stop_playing()
        before = self._editing.timeline
        verb, past, what = edit()
        self._close_form()  # Its fields were for the keyframes as they stood.
        self._report = f"{opening}: {verb} {what}." if opening else f"{past} {what}."
        self._notices.say(self._report)
        if self._saver and self._editing.timeline is not before:
            self._saver.save_soon()
            self._rehearse()

    def _add_to_report(self, news: str) -> None:
        self._report = f"{self._report} {news}"
        if not self._has_something_open:
            self._notices.say(self._report)

    def _present_values(self) -> tuple[float, ...]:
        """The pose that the head is making for, so that a key need not wait for it to arrive."""
        snapshot = self._controller.snapshot
        if snapshot.is_idle_parked:
            raise DeskbotError("The head has parked. Pose it again, or select a keyframe.")
        return rounded_coordinates(snapshot.goal)

    def _how_to_begin(self) -> str:
        if not self._saver:
            return f"Opening {printable(self._path.name)}. It cannot be edited yet."
        key = self._help.key("take_keyframe")
        state = "This is a new file." if self._saver.file.is_new else "There is no keyframe yet."
        return f"{state} Pose the head, and press {key}."

    def _rehearse(self) -> None:
        """Find the true times and the warnings. That may take a second, so an edit cancels it."""
        timeline = self._editing.timeline
        self._rehearsal = None

        def check_wanted() -> None:
            if self._editing.timeline is not timeline or self._host.is_quitting:
                raise Cancelled("the motion has been edited since.")

        def find() -> Rehearsal:
            check_wanted()
            if len(timeline) > _MOST_CHECKED_AT_ONCE:
                # A long check would share the interpreter with the repaint, and so delay it.
                time.sleep(_REPAINT_TIME)
            return rehearse(self._robot, timeline, check_wanted)

        def show(rehearsal: Rehearsal) -> None:
            check_wanted()
            self._rehearsal = rehearsal

        self.in_background(find, show, queue="checks")

    # Typing values

    def do_type_values(self) -> None:
        self._prepare_to_edit()
        timeline = self._editing.timeline
        selected = self._editing.selected
        true_times = self._rehearsal.true_times if self._rehearsal else ()
        times = true_times if selected < len(true_times) else timeline.times
        _, values, note = timeline.transitions[selected]
        coordinates = coordinates_of(self._robot.top, values)
        fields = [
            number_field("time", times[selected]),
            number_field("length", length_of(timeline, self._editing.section) / SECOND),
            *(number_field(name, value) for name, value in coordinates.items()),
            Field("note", note, FieldKind.NOTE),
        ]
        self._open_form(Form(fields, self._revise))

    def _revise(self, form: Form) -> None:
        """Apply all that was typed as one edit. A time has to be rehearsed first."""
        editing = self._editing
        entries = form.entries
        if not entries:
            self._close_form()
            return
        revision = Revision(
            self._robot, editing.timeline, editing.section, editing.selected, entries
        )
        changed = range(editing.selected, editing.selected + 1)
        if entries.keys() != {"note"}:
            changed = editing.section
        deed = Deed("set", "Set", f"the {', '.join(entries)} of {name_keyframes(changed)}")

        def apply(timeline: Timeline) -> None:
            self._apply(partial(editing.revise, timeline, deed))
            length = length_of(timeline, changed)
            if "length" in entries and length != length_of(revision.timeline, changed):
                self._add_to_report(f"That time makes the length {length / SECOND:.2f} s.")
            is_posed = entries.keys() & self._robot.top.coordinate_names
            if is_posed and self._is_powered:
                self._show_selected()

        if revision.time is None:
            apply(revision.timeline)
        else:
            self._finish_form_later(form, revision.with_time, apply)

    def _finish_form_later(
        self, form: Form, job: Callable[[CheckWanted], T], then: Callable[[T], None]
    ) -> None:
        """Do a form's slow work. The `job` gets a check, which raises once the form has gone."""

        def check_wanted() -> None:
            if self._form is not form or self._host.is_quitting:
                raise Cancelled("the fields have been closed.")

        def run() -> T:
            check_wanted()
            return job(check_wanted)

        def finish(result: T) -> None:
            check_wanted()
            then(result)

        self.in_background(run, finish, queue="form")
        form.is_busy = True

    # Saving a section as a gesture

    def do_save_pose(self) -> None:
        if not self._editing.is_marked:
            super().do_save_pose()
            return
        self._prepare_to_edit()
        self._editing.section_with_start()  # This refuses a section that has no move.
        self._open_form(Form([Field("name", "", FieldKind.NAME)], self._save_gesture))
        self._notices.say("Save the section as a gesture, under what name?", "bold")

    def _save_gesture(self, form: Form) -> None:
        name = form.entries.get("name", "")
        indexes = self._editing.section_with_start()
        first, *rest = self._editing.timeline.transitions[indexes.start : indexes.stop]
        gesture = Timeline((first._replace(microseconds=0), *rest))

        def save(check_wanted: CheckWanted) -> None:
            try:
                write_motion(path_for_new_gesture(name), gesture.as_csv())
            except DeskbotError as error:
                raise BadField("name", str(error)) from error

        def report(_: None) -> None:
            self._close_form()
            self._notices.report_success(f"Saved the gesture. {command(f'play {name}')} plays it.")
            self._file_actions.refresh()

        self._finish_form_later(form, save, report)

    # Playing

    def do_play(self) -> None:
        """Stop, or loop the marked section, or play on from the selected keyframe."""
        if self._player.is_playing:
            self._stop_playing()
            return
        self._prepare_to_edit()
        timeline = self._editing.timeline
        section = self._marked_section
        if section:
            played = self._editing.section_with_start()
        else:
            is_at_end = self._editing.selected == len(timeline) - 1
            played = range(0 if is_at_end else self._editing.selected, len(timeline))

        def prepare(check_wanted: CheckWanted) -> Preview:
            return Preview(self._robot, timeline, played.start, check_wanted, played.stop)

        def play(pending: Move, preview: Preview) -> None:
            is_as_asked = self._editing.timeline is timeline and self._marked_section == section
            if is_as_asked and not (self._form or self._recorder):
                self._player.play(pending, preview, loop=section is not None)
            else:  # The owner has gone on to something else while the preview was being made.
                self._controller.withdraw(pending)

        self.movement.let_go()
        self._file_actions.move_later(prepare, play)

    @property
    def _marked_section(self) -> range | None:
        return self._editing.section if self._editing.is_marked else None

    def _stop_playing(self) -> None:
        self._select_at_playhead()
        self._player.stop()

    def _follow_playback(self) -> None:
        self._select_at_playhead()
        with self._showing_errors():
            self._player.advance()

    def _select_at_playhead(self) -> None:
        """Select the keyframe that is nearest to the playhead, unless a section is marked."""
        playhead = self._player.playhead
        if playhead is not None and not self._editing.is_marked:
            self._editing.selected = self._editing.timeline.nearest(playhead)

    # Recording

    def do_record(self) -> None:
        if self._recorder:
            self._end_recording(self._recorder)
            return
        self._prepare_to_edit(may_be_empty=True)
        key = self._help.key("record")
        if self._is_gliding():  # The rest of that glide would become keyframes.
            raise DeskbotError(f"The head is still on its way. Press {key} once it has arrived.")
        self._editing.end_section()
        self._recorder = MemoryRecorder()
        self._recorder.add(self._controller.pose)  # The very next frame may have moved already.
        self._controller.record(self._recorder)
        self._notices.say(f"Recording from the first movement. {key} inserts it as keyframes.")

    def _is_gliding(self) -> bool:
        """Whether the head has yet to reach the keyframe that was selected last."""
        if self._glide is None or self._glide.outcome:
            return False
        snapshot = self._controller.snapshot
        return rounded_coordinates(snapshot.setpoint.pose) != rounded_coordinates(snapshot.goal)

    def _end_recording(self, recorder: MemoryRecorder) -> None:
        self._controller.record(None)
        self._recorder = None
        if not recorder.has_moved:
            self._notices.say("The head did not move, so nothing was inserted.")
            return
        made_at = self._editing.selected  # A long recording takes a while to reduce.

        def reduce() -> Timeline:
            keyframes = reduce_recording(self._robot, recorder.take_rows())
            return Timeline.of(keyframes, recorder.notes_for(keyframes))

        def insert(recording: Timeline) -> None:
            self._stop_playing()
            self._editing.selected = min(made_at, max(0, len(self._editing.timeline) - 1))
            self._apply(partial(self._editing.insert, recording))

        self.in_background(reduce, insert)

    # What is shown

    def advance(self) -> None:
        self._follow_playback()
        super().advance()

    def view(self) -> EditorView:
        teleop = self._gather()
        rehearsal = self._rehearsal or Rehearsal()
        return EditorView(
            teleop=teleop._replace(notice=self._most_pressing(teleop.notice, rehearsal)),
            name=self._path.name,
            timeline=self._editing.timeline,
            selected=self._editing.selected,
            section=self._marked_section,
            warnings=rehearsal.warnings,
            true_times=rehearsal.true_times,
            playhead=self._player.playhead,
        )

    def _most_pressing(self, notice: Notice, rehearsal: Rehearsal) -> Notice:
        """The teleop's notice, after any failure to save. Or else the row's warning or note."""
        if self._saver and self._saver.why_unsaved:
            why = self._saver.why_unsaved
            message = f"Not saved: {why} Your version goes to a new file when you quit."
            return Notice(f"{message} {notice.message}", ALARM)
        if notice.message not in ("", self._report):
            return notice
        if not self._editing.timeline:
            return Notice(f"{notice.message} {self._how_to_begin()}".lstrip())
        selected = self._editing.selected
        warning = rehearsal.warnings.get(selected) or rehearsal.fault_in(self._editing.section)
        if warning and not self._player.is_playing:
            return Notice(f"{notice.message} {warning.message}".lstrip(), warning_style(warning))
        return Notice(notice.message or self._editing.timeline.transitions[selected].note)

    def _driver_in_words(self, snapshot: Snapshot) -> str:
        return "editing, so programs wait"
