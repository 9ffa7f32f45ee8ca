"""Editing, and the keyframes that stand for a recording."""

import pickle
import random
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop.errors import BadField, DeskbotError
from deskbot_teleop.playback import Keyframe
from deskbot_teleop.playback.edited_file import EditedFile
from deskbot_teleop.playback.editing import Deed, Editing
from deskbot_teleop.playback.preview import Preview, rehearse
from deskbot_teleop.playback.revision import Revision
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.playback.timeline import Timeline
from tests.support.robots import figures
from tests.support.slow import mostly_slow
from tests.support.takes import drive_at_random

DEED = Deed("set", "Set", "it")


def timeline(*rows):
    return Timeline.of(Keyframe(0, time, tuple(values)) for time, *values in rows)


def random_values(rng):
    return tuple(round(rng.uniform(-60, 60), rng.randrange(6)) for _ in range(4))


def type_at_random(robot, editing, rng):
    choices = {
        "length": rng.choice(["130%", "50 %", "2.5"]),
        "tilt": str(rng.randint(-20, 20)),
        "time": f"{editing.timeline.times[editing.selected] + rng.uniform(-0.5, 0.5):.2f}",
        "note": rng.choice(["", "Look, «Zoë»", "=1+1", 'say "hi"']),
    }
    entries = dict(rng.sample(sorted(choices.items()), rng.randint(1, 2)))
    editing.revise(
        revised(robot, editing.timeline, editing.section, editing.selected, entries), DEED
    )


def revised(robot, motion, section, selected, entries):
    return Revision(robot, motion, section, selected, entries).with_time(lambda: None)


def edit_at_random(robot, editing, rng):
    count = len(editing.timeline)
    recording = timeline(*((row / 3, *random_values(rng)) for row in range(3)))
    edits = [lambda: editing.take(random_values(rng)), lambda: editing.insert(recording)]
    edits += [editing.paste]
    editing.end_section()
    if count:
        editing.selected = rng.randrange(count)
        if rng.random() < 0.5:
            editing.begin_section()
            editing.selected = rng.randrange(count)
        edits += [editing.copy, lambda: editing.remove(select_after=rng.random() < 0.5)]
        edits += [lambda: editing.overwrite(random_values(rng))]
        edits += [lambda: editing.stretch(rng.choice([-1, 1]))]
        edits += [lambda: type_at_random(robot, editing, rng)] * 2
    before = editing.timeline
    try:
        rng.choice(edits)()
    except DeskbotError:
        assert editing.timeline is before


@pytest.mark.parametrize("seed", range(10))
def test_what_is_saved_reads_back_the_same_and_undo_and_redo_give_back_each_step(robot, seed):
    rng = random.Random(seed)
    editing = Editing(timeline(*((row * 0.7, *random_values(rng)) for row in range(seed))))
    steps = [editing.timeline]
    for _ in range(40):
        edit_at_random(robot, editing, rng)
        if editing.timeline != steps[-1]:
            steps.append(editing.timeline)
        Path("m.csv").write_text(editing.timeline.as_csv(), encoding="utf-8")
        assert EditedFile(robot, Path("m.csv")).timeline == editing.timeline
    for walk, expected in ((editing.undo, steps[-2::-1]), (editing.redo, steps[1:])):
        for step in expected:
            walk()
            assert editing.timeline == step
            assert editing.section.stop <= max(1, len(step))
        with pytest.raises(DeskbotError, match="nothing"):
            walk()


def test_undoing_takes_memory_for_the_edit_and_not_for_the_motion():
    editing = Editing(timeline(*((row, 0, 0, 0, 50) for row in range(5000))))
    editing.selected = 2500
    editing.stretch(+1)
    size = len(pickle.dumps(editing))
    for _ in range(20):
        editing.stretch(+1)
    assert len(pickle.dumps(editing)) - size < 20 * 300


def test_no_edit_makes_a_motion_too_long_to_play():
    editing = Editing(timeline((0, 0, 0, 0, 50), (86_400, 0, 0, 0, 50)))
    with pytest.raises(DeskbotError, match="24 hours"):
        editing.take((0, 0, 0, 50))


# The servos need about a second for the move into the third keyframe.
RUSHED = [(0, 0), (1, -60), (1.2, 60), (3, 50), (5, 30), (7, 20)]


def times_played(robot, motion, rotates):
    """When the frames that `play` makes first come within a hair of each of these, in turn."""
    Path("m.csv").write_text(motion.as_csv())
    frames = [each.pose.rotate for each in prepare_motion(robot, "m.csv").frames()]
    peak = int(np.argmax(frames))
    falling = np.array(frames[peak:])
    return [0.02 * (peak + np.interp(-rotate, -falling, range(len(falling)))) for rotate in rotates]


def test_true_times_are_those_of_the_frames_that_play(robot):
    motion = timeline(*((time, rotate, 0, 0, 50) for time, rotate in RUSHED))
    true_times = rehearse(robot, motion, lambda: None).true_times
    assert true_times[3] > 3.4
    assert true_times[3:5] == approx(times_played(robot, motion, [50, 30]), abs=0.006)
    easy = timeline((0, 0, 0, 0, 50), (1, 10, 0, 0, 50), (2.5, 0, 0, 0, 50))
    assert rehearse(robot, easy, lambda: None).true_times == [0, 1, 2.5]


@pytest.mark.parametrize(("selected", "time"), [(2, 3), (3, 4.5), (3, 3), (1, 0.8)])
def test_a_typed_time_is_a_true_one_and_every_other_keyframe_keeps_its_own(robot, selected, time):
    motion = timeline(*((time, rotate, 0, 0, 50) for time, rotate in RUSHED))
    wanted = list(rehearse(robot, motion, lambda: None).true_times)
    wanted[selected] = time
    moved = revised(robot, motion, range(selected, selected + 1), selected, {"time": str(time)})
    assert rehearse(robot, moved, lambda: None).true_times == approx(wanted, abs=0.01)
    assert times_played(robot, moved, [50, 30]) == approx(wanted[3:5], abs=0.015)


@pytest.mark.parametrize(
    ("selected", "entries", "words"),
    [
        (4, {"time": "9"}, "pass keyframe 6"),
        (4, {"time": "-1"}, "pass keyframe 4"),
        (2, {"time": "1.3"}, "reach keyframe 3 in time"),
        (1, {"time": "1.4"}, "reach keyframe 3 in time"),
        (0, {"time": "1"}, "always at 0"),
        (5, {"time": "1e300"}, "24 hours"),
        (0, {"length": "1"}, "no length"),
        (1, {"length": "0%"}, "above 0"),
        (1, {"length": "86399"}, "24 hours"),
        (1, {"length": "5%5"}, "not a number"),
        (1, {"tilt": "70"}, "out of reach"),
        (1, {"rotate": "380"}, "-180 to 180"),
        (1, {"height": "nan"}, "not a number"),
    ],
)
def test_a_value_that_will_not_do_is_refused_by_its_field(robot, selected, entries, words):
    motion = timeline(*((time, rotate, 0, 0, 50) for time, rotate in RUSHED))
    with pytest.raises(BadField, match=words) as caught:
        revised(robot, motion, range(selected, selected + 1), selected, entries)
    assert [caught.value.field] == list(entries)


def test_later_moves_keep_their_lengths():
    editing = Editing(timeline((5, 0, 0, 0, 50), (5.25, 1, 0, 0, 50), (7.25, 2, 0, 0, 50)))
    editing.take((9, 0, 0, 50))
    assert editing.timeline.times == [0, 1, 1.25, 3.25]
    editing.selected = 2
    for _ in range(2):
        editing.stretch(-1)
    assert editing.timeline.times == [0, 1, 1.05, 3.05]
    editing.selected = 0
    editing.remove(select_after=True)
    assert editing.timeline.times == [0, 0.05, 2.05]


def played(robot, path):
    """Each frame's time as written, and its coordinates."""
    preview = Preview(robot, EditedFile(robot, path).timeline, 0, lambda: None)
    return np.array([(preview.playhead, *figures(each.pose)) for each in preview.motion.frames()])


@pytest.mark.parametrize("seed", mostly_slow(range(6), quick=2))
def test_a_recording_opens_as_few_keyframes_that_play_like_it(robot, seed):
    path = drive_at_random(robot, seconds=30, seed=seed)
    recorded = np.loadtxt(path, delimiter=",", skiprows=1)
    opened = EditedFile(robot, path).timeline
    assert len(opened) < len(recorded) / 10
    assert opened.transitions[-1].values != opened.transitions[-2].values  # no dead time
    assert opened.transitions[-1].values == tuple(recorded[-1, 1:])
    frames = played(robot, path)
    # Each recorded row is near the path, within a frame or two of its own time.
    for time, *values in recorded[recorded[:, 0] <= opened.seconds]:
        fine = np.linspace(time - 0.04, time + 0.04, 17)
        near = np.array([np.interp(fine, frames[:, 0], column) for column in frames[:, 1:].T]).T
        assert abs(near - values).max(axis=1).min() <= 2
    for start, end in pairwise(recorded[::15]):
        between = recorded[(recorded[:, 0] >= start[0]) & (recorded[:, 0] <= end[0]), 1:]
        middle = frames[abs(frames[:, 0] - start[0] - 0.15) < 0.08, 1:]
        if not np.ptp(between, axis=0).any() and len(middle):
            assert abs(middle - start[1:]).max() < 0.01


def test_a_file_that_was_written_by_hand_keeps_every_row(robot):
    Path("m.csv").write_text("time,tilt\n" + "".join(f"{row / 10},0\n" for row in range(50)))
    assert len(EditedFile(robot, Path("m.csv")).timeline) == 50


def test_warnings_name_what_is_slowed_or_out_of_reach_even_after_a_fault(robot):
    rows = [(0, 0, 0), (2, 60, 0), (3, 0, 80), (4, -60, 0), (4.1, 60, 0), (9, 0, 0)]
    motion = timeline(*((time, rotate, tilt, 0, 50) for time, rotate, tilt in rows))
    warnings = rehearse(robot, motion, lambda: None).warnings
    assert {index: warning.trouble for index, warning in warnings.items()} == {
        2: "too far",
        4: "slowed",
    }


def test_a_preview_is_what_play_plays_and_from_the_middle_keeps_to_its_path(robot):
    motion = timeline((0, 0, 0, 0, 50), (1, 20, 0, 0, 50), (2, 50, 15, 0, 50), (3, 50, 20, 5, 55))
    Path("m.csv").write_text(motion.as_csv())
    whole = np.array([figures(each.pose) for each in prepare_motion(robot, "m.csv").frames()])
    assert played(robot, Path("m.csv"))[:, 1:] == approx(whole)
    part = Preview(robot, motion, 1, lambda: None).motion
    assert part.start.rotate == approx(20, abs=0.01)
    for rotate, tilt, _, _ in (figures(each.pose) for each in part.frames()):
        if rotate < 45:
            assert tilt == approx(np.interp(rotate, whole[:100, 0], whole[:100, 1]), abs=0.05)
