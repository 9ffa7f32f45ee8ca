"""What the teleop keeps in files: saved poses, gestures and recordings.

A file can be slow, and the stop key must never wait for one. So every read and write here is a
background job of the page, and its result is used later, under the page's lock.
"""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from ...controller.move import KEYBOARD, Move
from ...controller.pose import PoseController
from ...errors import DeskbotError, UnreachablePose
from ...hints import command
from ...kinematics.pose import Pose
from ...playback import CheckWanted
from ...playback.library import (
    GESTURES,
    absolute_motion_name,
    hidden_gestures,
    last_recording,
    own_gestures,
)
from ...playback.offsets import PacedGesture
from ...playback.recorder import Recorder
from ...robot.edges import blame_height, solve_stored_pose
from ...robot.saved_poses import SLOTS, SavedPose, load_pose, save_pose, saved_poses
from ..page import Page
from .help import first_key
from .notices import NoticeLine

T = TypeVar("T")

_RECORDING_DIGIT = "0"  # After the gesture key, this digit plays the last recording.
DIGITS = (*SLOTS, _RECORDING_DIGIT)


class GestureMenu(NamedTuple):
    by_digit: dict[str, str]
    hiding: list[str]  # the built-in names that one of the owner's files has too

    @property
    def question(self) -> str:
        choices = [f"{digit} {name}" for digit, name in self.by_digit.items()]
        warnings = [f"Your own {name} is hidden: rename it." for name in self.hiding]
        return "   ".join([*choices, *warnings])

    @property
    def labels(self) -> dict[str, str]:
        """What to list beside each digit."""
        return {
            digit: f"{name} (hides yours)" if name in self.hiding else name
            for digit, name in self.by_digit.items()
        }


class FileActions:
    """Acts on the keys for poses, gestures and recordings, and answers on the notice line.

    `poses` and `gestures` are the lists to show, as the disk last had them. `recordings`
    has every recording that was begun in this run, in the user's `folder`.
    """

    def __init__(
        self, page: Page, controller: PoseController, notices: NoticeLine, folder: Path
    ) -> None:
        self._folder = folder
        self._page = page
        self._controller = controller
        self._robot = controller.robot
        self._notices = notices
        self.poses: list[SavedPose] = []
        self.gestures = GestureMenu(_assign_digits(own=(), recording=None), hiding=[])
        self.recordings: list[Recorder] = []

    def refresh(self) -> None:
        """Read both lists from the disk again."""
        self._page.in_background(saved_poses, self._show_poses)
        self._page.in_background(self._read_gesture_menu, self._show_gestures)

    def move_later(
        self, prepare: Callable[[CheckWanted], T], move: Callable[[Move, T], None]
    ) -> None:
        """Make a pending move now, `prepare` it in the background, and then `move` with the result.

        The pending move exists from the key press, so a stop during the preparation cancels it.
        """
        pending = self._controller.pending_move(KEYBOARD)

        def job() -> T:
            with self._controller.preparing(pending):
                return prepare(pending.check_wanted)

        def then(result: T) -> None:
            # If a question was asked meanwhile, the next digit is still its answer.
            with self._notices.keeping_question():
                move(pending, result)

        with self._controller.preparing(pending):
            self._page.in_background(job, then)

    # Saved poses

    def offer_to_save(self) -> None:
        """Ask for the digit on which to save the present pose."""
        self._notices.ask("Save this pose on which key, 1 to 9?", self._save)

    def recall(self, slot: str) -> None:
        """Glide to the pose that is saved on this digit."""

        def glide(pending: Move, found: tuple[str, Pose]) -> None:
            label, pose = found
            self._controller.glide(pending, pose)
            self._notices.reset(f"Pose {label}")

        self.move_later(lambda _: self._load(slot), glide)

    def _save(self, slot: str) -> None:
        if slot not in SLOTS:
            raise DeskbotError("Poses are saved on the keys 1 to 9.")

        def report(replaced: bool) -> None:
            message = f"Saved pose {slot}."
            if replaced:
                message += " It replaced the old one."
            self._notices.report_success(message)

        pose = self._controller.snapshot.visible_gaze  # the gaze, as a person sees it
        self._page.in_background(partial(save_pose, slot, pose), report)
        self._page.in_background(saved_poses, self._show_poses)

    def _load(self, slot: str) -> tuple[str, Pose]:
        """The label and the pose on this digit. Raises DeskbotError if missing or out of reach."""
        saved = load_pose(slot)
        if saved is None:
            save_key = first_key(self._robot.keys, "save_pose")
            raise DeskbotError(f"There is no pose {slot}. {save_key} {slot} saves one.")
        try:
            pose, _ = solve_stored_pose(self._robot, saved.coordinates)
        except UnreachablePose as refusal:
            message = f"Pose {slot} is kept, but is out of reach: {refusal}."
            blame = blame_height(self._robot, saved.coordinates)
            raise DeskbotError(f"{message} {blame}".rstrip()) from refusal
        return saved.label, pose

    def _show_poses(self, poses: list[SavedPose]) -> None:
        self.poses = poses

    # Gestures

    def offer_gestures(self) -> None:
        """Ask for a gesture's digit. The menu appears at once, and is then read afresh."""
        self._ask_for_gesture()
        self._page.in_background(self._read_gesture_menu, self._show_gestures)

    def play(self, name: str) -> None:
        """Play the gesture that has this name."""
        self._play_later(partial(absolute_motion_name, name, self._folder))

    def _ask_for_gesture(self) -> None:
        self._notices.ask(self.gestures.question, self._play_digit)

    def _show_gestures(self, menu: GestureMenu) -> None:
        self.gestures = menu
        menu_is_open = self._notices.on_digit == self._play_digit
        if menu_is_open:
            self._ask_for_gesture()

    def _play_digit(self, digit: str) -> None:
        self._play_later(partial(self._motion_on, digit))

    def _read_gesture_menu(self) -> GestureMenu:
        by_digit = _assign_digits(own_gestures(), self._last_recording())
        return GestureMenu(by_digit, hiding=sorted({path.stem for path in hidden_gestures()}))

    def _last_recording(self) -> Path | None:
        """This run's newest recording, or else the folder's.

        This run's comes first since a Pi has no clock, so the files' dates can mislead.
        """
        for recorder in reversed(self.recordings):
            if recorder.path and os.path.exists(recorder.path):
                return recorder.path
        return last_recording(self._folder)

    def _motion_on(self, digit: str) -> str:
        """The name or path of the gesture that is on a digit, as the disk has it now."""
        menu = self._read_gesture_menu().by_digit
        if digit not in menu:
            raise DeskbotError(f"There is no gesture {digit}. Choose from {', '.join(menu)}.")
        if digit == _RECORDING_DIGIT:
            return str(self._last_recording())
        return absolute_motion_name(menu[digit], self._folder)

    def _play_later(self, find_motion: Callable[[], str]) -> None:
        """Load and play a gesture. `find_motion` gives its name or path, and may read the disk."""

        def read(check_wanted: CheckWanted) -> PacedGesture:
            return PacedGesture(self._robot, find_motion(), check_wanted=check_wanted)

        def play(pending: Move, gesture: PacedGesture) -> None:
            self._controller.begin_motion(pending, lambda _: gesture)
            self._notices.reset(gesture.announcement)

        self.move_later(read, play)

    # Recordings

    def toggle_recording(self) -> None:
        if self._controller.snapshot.recorder:
            self._end_recording()
        else:
            self._start_recording()

    def close(self) -> None:
        """End any recording, and wait until it has been written."""
        if self.recordings:
            self._controller.record(None)
            self.recordings[-1].close()

    def _start_recording(self) -> None:
        recorder = Recorder(self._folder)
        recorder.add(self._controller.pose)  # The very next frame may have moved already.
        self.recordings.append(recorder)
        self._controller.record(recorder)
        record_key = first_key(self._robot.keys, "record")
        self._notices.say(f"Recording from the first movement. {record_key} ends it.")

    def _end_recording(self) -> None:
        self._controller.record(None)
        recorder = self.recordings[-1]
        self._page.in_background(recorder.close, lambda _: self._report_recording(recorder))

    def _report_recording(self, recorder: Recorder) -> None:
        if recorder.failure:
            raise recorder.failure
        length = f"{recorder.seconds:.1f} s" if recorder.has_moved else "one pose"
        edit = command(f"edit {recorder.name}")
        self._notices.report_success(f"Recorded {length}. {edit} refines it.")


def _assign_digits(own: Iterable[str], recording: Path | None) -> dict[str, str]:
    """Each digit's gesture: the built-in ones, as many of the owner's as fit, and the recording."""
    # There may be more digits than gestures, or more gestures than digits.
    menu = dict(zip(SLOTS, [*GESTURES, *own], strict=False))
    if recording:
        menu[_RECORDING_DIGIT] = "last recording"
    return menu
