"""Editing, and the keyframes that stand for a recording."""

import random
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop.playback import Keyframe
from deskbot_teleop.playback.edited_file import EditedFile
from deskbot_teleop.playback.editing import Editing
from deskbot_teleop.playback.preview import Preview, find_warnings
from deskbot_teleop.playback.timed_motion import prepare_motion
from deskbot_teleop.playback.timeline import Timeline
from tests.support.robots import figures
from tests.support.slow import mostly_slow
from tests.support.takes import drive_at_random


def timeline(*rows):
    return Timeline.of(Keyframe(0, time, tuple(values)) for time, *values in rows)


def random_values(rng):
    return tuple(round(rng.uniform(-60, 60), rng.randrange(6)) for _ in range(4))


def edit_at_random(editing, rng):
    count = len(editing.timeline)
    recording = timeline(*((row / 3, *random_values(rng)) for row in range(3)))
    edits = [lambda: editing.take(random_values(rng)), lambda: editing.insert(recording)]
    if count:
        editing.selected = rng.randrange(count)
        edits += [editing.remove] * 3
        edits += [lambda: editing.overwrite(random_values(rng))]
        edits += [lambda: editing.stretch(rng.choice([-20, -1, 1]))]
    rng.choice(edits)()


@pytest.mark.parametrize("seed", range(10))
def test_what_is_saved_reads_back_the_same_and_undoing_gives_back_each_step(robot, seed):
    rng = random.Random(seed)
    editing = Editing(timeline(*((row * 0.7, *random_values(rng)) for row in range(seed))))
    steps = [editing.timeline]
    for _ in range(40):
        edit_at_random(editing, rng)
        if editing.timeline != steps[-1]:
            steps.append(editing.timeline)
        Path("m.csv").write_text(editing.timeline.as_csv())
        assert EditedFile(robot, Path("m.csv")).timeline == editing.timeline
    for earlier in reversed(steps[:-1]):
        assert (editing.undo(), editing.timeline) == (True, earlier)
    assert not editing.undo()


def test_later_moves_keep_their_lengths():
    editing = Editing(timeline((5, 0, 0, 0, 50), (5.25, 1, 0, 0, 50), (7.25, 2, 0, 0, 50)))
    editing.take((9, 0, 0, 50))
    assert editing.timeline.times == [0, 1, 1.25, 3.25]
    editing.selected = 2
    for _ in range(3):
        editing.stretch(-1)
    assert editing.timeline.times == [0, 1, 1.05, 3.05]
    editing.selected = 0
    editing.remove()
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
    warnings = find_warnings(robot, motion, lambda: None)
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
