"""The editor's page. Each edit shows at once, and is saved and checked in the background."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ...bounds import clamp
from ...controller.move import KEYBOARD, Move
from ...controller.pose import PoseController, Snapshot
from ...errors import Cancelled, DeskbotError, UnreachablePose
from ...hints import command, quote
from ...kinematics.pose import Pose
from ...playback.edited_file import EditedFile, write_rescue_file
from ...playback.editing import Editing
from ...playback.preview import KeyframeWarning, Preview, find_warnings, too_far_warning
from ...playback.recorder import MemoryRecorder, rounded_coordinates
from ...playback.reduction import reduce_recording
from ...playback.timeline import Timeline
from ...robot.actions import EDITING, Groups, reworded
from ...robot.bindings import Keymap
from ...robot.edges import solve_stored_pose
from ..display.colours import ALARM
from ..display.parts import Notice
from ..host import Host
from ..input.events import InputEvent, SimpleEvent
from ..teleop.page import Teleop
from ..text import printable
from .panel import EditorView, warning_style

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
        self._file: EditedFile | None = None  # until it is open
        self._opening_failure: DeskbotError | None = None
        self._editing = Editing(Timeline())
        super().__init__(controller, host, plain_input)
        self._warnings: dict[int, KeyframeWarning] = {}  # empty until an edit has been checked
        self._playing: tuple[Move, Preview] | None = None
        self._glide: Move | None = None  # the last one to a selected keyframe
        self._first_glide: Move | None = None  # pending while the file opens
        self._recorder: MemoryRecorder | None = None
        self._why_unsaved = ""
        self._has_named_backup = False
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

    def close(self) -> None:
        """Insert any recording that is open, finish saving, and let programs back in."""
        try:
            with self.lock, self._showing_errors():
                self._stop_playing()
                if self._recorder:
                    self._end_recording(self._recorder)
            super().close()
        finally:
            self._controller.reserve(is_reserved=False)
        if self._opening_failure:
            raise self._opening_failure
        if self._file:
            self._last_words = self._save_or_rescue(self._file)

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
        self._file = file
        self._editing = Editing(file.timeline)
        self._add_opening_warnings(file)
        with self._showing_errors():
            self._check_keyframes()
        if self._first_glide and file.timeline and not self._host.is_quitting:
            with self._showing_errors():
                self._glide = self._controller.glide(self._first_glide, self._selected_pose())
        self._withdraw_first_glide()

    def _withdraw_first_glide(self) -> None:
        """Call off the glide to the first keyframe, unless it has begun."""
        if self._first_glide:
            self._controller.withdraw(self._first_glide)

    # Editing

    def do_take_keyframe(self) -> None:
        self._edit(self._take)

    def do_previous_keyframe(self) -> None:
        self._select(-1)

    def do_next_keyframe(self) -> None:
        self._select(+1)

    def do_page_back(self) -> None:
        self._select(-_KEYFRAMES_PER_PAGE)

    def do_page_forward(self) -> None:
        self._select(+_KEYFRAMES_PER_PAGE)

    def do_overwrite_keyframe(self) -> None:
        self._edit(self._overwrite)

    def do_shorten(self) -> None:
        self._edit(partial(self._stretch, tenths=-1))

    def do_lengthen(self) -> None:
        self._edit(partial(self._stretch, tenths=+1))

    def do_remove_keyframe(self) -> None:
        self._edit(self._remove)

    def do_undo(self) -> None:
        self._edit(self._undo)

    def _require_open(self) -> None:
        """Until the file is open, an editing key does nothing. The notice says so already."""
        if not self._file:
            raise Cancelled("the file is still being opened.")

    def _edit(self, change: Callable[[], None]) -> None:
        self._require_open()
        self._require_no_recording()
        self._apply(change)

    def _apply(self, change: Callable[[], None]) -> None:
        """Make a change, and if it has changed anything, save and check the result."""
        self._stop_playing()
        before = self._editing.timeline
        change()
        if self._editing.timeline is not before:
            self.in_background(self._save, self._report_saving, queue="save")
            self._check_keyframes()

    def _present_values(self) -> tuple[float, ...]:
        """The pose that the head is making for, so that a key need not wait for it to arrive."""
        snapshot = self._controller.snapshot
        if snapshot.is_idle_parked:
            raise DeskbotError("The head has parked. Pose it again, or select a keyframe.")
        return rounded_coordinates(snapshot.goal)

    def _require_keyframe(self) -> None:
        self._require_open()
        if not self._editing.timeline:
            raise DeskbotError(self._how_to_begin())

    def _require_no_recording(self) -> None:
        """Refuse while recording, since the recording is to go after the selected keyframe."""
        if self._recorder:
            raise DeskbotError(f"A recording is open. {self._help.key('record')} ends it.")

    def _how_to_begin(self) -> str:
        if not self._file:
            return f"Opening {printable(self._path.name)}. It cannot be edited yet."
        key = self._help.key("take_keyframe")
        state = "This is a new file." if self._file.is_new else "There is no keyframe yet."
        return f"{state} Pose the head, and press {key}."

    def _take(self) -> None:
        self._editing.take(self._present_values())

    def _overwrite(self) -> None:
        self._require_keyframe()
        self._editing.overwrite(self._present_values())

    def _stretch(self, tenths: int) -> None:
        """Lengthen the move into the selected keyframe by so many tenths of a second."""
        self._require_keyframe()
        if self._editing.selected == 0:
            raise DeskbotError("No move leads into the first keyframe. Select a later one.")
        before = self._editing.timeline
        self._editing.stretch(tenths)
        if self._editing.timeline is before:
            self._notices.say("This move can be no shorter.")

    def _remove(self) -> None:
        self._require_keyframe()
        self._editing.remove()
        self._show_selected()

    def _undo(self) -> None:
        if self._editing.undo():
            self._show_selected()
        else:
            self._notices.say("There is nothing more to undo.")

    def _select(self, step: int) -> None:
        self._require_keyframe()
        self._require_no_recording()
        self._stop_playing()
        editing = self._editing
        editing.selected = clamp(editing.selected + step, 0, len(editing.timeline) - 1)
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

    # Saving and checking

    def _save(self) -> str:
        """Save the newest timeline, and return why that failed, if it did."""
        try:
            if self._file:
                self._file.save(self._editing.timeline)
        except DeskbotError as error:
            return str(error)
        return ""

    def _report_saving(self, why_unsaved: str) -> None:
        self._why_unsaved = why_unsaved
        if self._file and self._file.backup and not self._has_named_backup:
            self._has_named_backup = True
            self._notices.report_success(f"The original is kept as {self._file.backup.name}.")

    def _save_or_rescue(self, file: EditedFile) -> list[str]:
        """Try a last time to save, or else keep the work elsewhere. Returns lines to print."""
        why_unsaved = self._save()
        lines = [f"The original is kept as {file.backup}"] if file.backup else []
        if why_unsaved:
            lines.append(f"Not saved: {why_unsaved}")
            try:
                path = write_rescue_file(self._editing.timeline, self._host.folder)
                lines.append(f"Your version is in {path}")
            except DeskbotError as error:
                lines.append(str(error))
            # If the link has dropped, nobody sees these lines.
            self._controller.runner.journal.warn(" ".join(lines))
        elif file.timeline:
            lines.append(f"{command(f'play {quote(str(file.path))}')} plays it.")
        return lines

    def _check_keyframes(self) -> None:
        """Find the keyframes' warnings afresh. That may take a second, so an edit cancels it."""
        timeline = self._editing.timeline
        self._warnings = {}

        def check_wanted() -> None:
            if self._editing.timeline is not timeline or self._host.is_quitting:
                raise Cancelled("the motion has been edited since.")

        def find() -> dict[int, KeyframeWarning]:
            check_wanted()
            if len(timeline) > _MOST_CHECKED_AT_ONCE:
                # A long check would share the interpreter with the repaint, and so delay it.
                time.sleep(_REPAINT_TIME)
            return find_warnings(self._robot, timeline, check_wanted)

        def show(warnings: dict[int, KeyframeWarning]) -> None:
            check_wanted()
            self._warnings = warnings

        self.in_background(find, show, queue="checks")

    # Playing

    def do_play(self) -> None:
        """Stop, or play from the selected keyframe. If that is the last, play from the first."""
        if self._playing:
            self._stop_playing()
            return
        self._require_keyframe()
        self._require_no_recording()
        timeline = self._editing.timeline
        selected = self._editing.selected
        start = 0 if selected == len(timeline) - 1 else selected

        def prepare(pending: Move) -> Preview:
            return Preview(self._robot, timeline, start, pending.check_wanted)

        def play(pending: Move, preview: Preview) -> None:
            if self._editing.timeline is timeline:
                self._playing = self._controller.play(pending, preview.motion), preview
            else:  # The motion was edited while its preview was being made.
                self._controller.withdraw(pending)

        self.movement.let_go()
        self._file_actions.move_later(prepare, play)

    def _stop_playing(self) -> None:
        if self._playing:
            self._controller.stop(KEYBOARD)
            self._follow_playback()
            self._playing = None

    def _follow_playback(self) -> None:
        """Select the keyframe that is nearest to the playhead, until the playback has ended."""
        if self._playing:
            move, preview = self._playing
            if move.outcome:
                self._playing = None
            self._editing.selected = self._editing.timeline.nearest(preview.playhead)

    # Recording

    def do_record(self) -> None:
        self._require_open()
        self._stop_playing()
        if self._recorder:
            self._end_recording(self._recorder)
            return
        key = self._help.key("record")
        if self._is_gliding():  # The rest of that glide would become keyframes.
            raise DeskbotError(f"The head is still on its way. Press {key} once it has arrived.")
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

        def reduce() -> Timeline:
            return Timeline.of(reduce_recording(self._robot, recorder.take_rows()))

        def insert(recording: Timeline) -> None:
            self._notices.report_success(f"Inserted {recording.seconds:.1f} s of recording.")
            self._apply(partial(self._editing.insert, recording))

        self.in_background(reduce, insert)

    # What is shown

    def advance(self) -> None:
        self._follow_playback()
        super().advance()

    def view(self) -> EditorView:
        teleop = self._gather()
        editing = self._editing
        playhead = None
        if self._playing:
            _, preview = self._playing
            playhead = preview.playhead
        return EditorView(
            teleop=teleop._replace(notice=self._most_pressing(teleop.notice)),
            name=self._path.name,
            timeline=editing.timeline,
            selected=editing.selected,
            section=None,
            warnings=self._warnings,
            true_times=(),
            playhead=playhead,
        )

    def _most_pressing(self, notice: Notice) -> Notice:
        """The teleop's notice, after any failure to save. With neither, help for the selection."""
        if self._why_unsaved:
            message = (
                f"Not saved: {self._why_unsaved} Your version goes to a new file when you quit."
            )
            return Notice(f"{message} {notice.message}", ALARM)
        if notice.message:
            return notice
        if not self._editing.timeline:
            return Notice(self._how_to_begin())
        warning = self._warnings.get(self._editing.selected)
        if warning and not self._playing:
            return Notice(warning.message, warning_style(warning))
        return notice

    def _driver_in_words(self, snapshot: Snapshot) -> str:
        return "editing, so programs wait"
