import random
import re
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import DeskbotError
from deskbot_teleop.planning.gaze import Gaze
from deskbot_teleop.planning.generator import TrajectoryGenerator
from deskbot_teleop.planning.pose_jog import PoseJog
from deskbot_teleop.playback.library import GESTURES
from deskbot_teleop.playback.recorder import Recorder
from deskbot_teleop.playback.timed_motion import prepare_motion
from tests.support.robots import BUILDS, allowed_poses, assert_gentle, build, figures, run_to_rest
from tests.support.slow import mostly_slow

HEADER = "time,rotate,tilt,cant,height\n"


def motion(*rows):
    Path("motion.csv").write_text(HEADER + "".join(",".join(map(str, r)) + "\n" for r in rows))
    return "motion.csv"


def played(robot, timed):
    """Every frame from home, by way of the glide, to rest."""
    generator = TrajectoryGenerator(robot)
    generator.play(timed)
    frames = run_to_rest(generator)
    assert not generator.blocked
    assert_gentle(robot, [frames[0], *frames])
    return frames


def track(frames):
    return np.array([figures(frame.pose) for frame in frames])


@pytest.mark.parametrize("text", [*BUILDS.values(), "limits.lean = 12"], ids=[*BUILDS, "stiff"])
@pytest.mark.parametrize("name", GESTURES)
def test_the_gestures_suit_any_build(text, name):
    robot = build(text)
    timed = prepare_motion(robot, name)
    assert np.ptp(track(played(robot, timed))[:, :3], axis=0).max() > 15
    assert text or not timed.warnings


def test_the_circle_keeps_its_cone_and_its_period(robot):
    frames = list(islice(prepare_motion(robot, "circle", loop=True).frames(), 25, 525))
    eyes = np.array([frame.pose.eye for frame in frames])
    assert np.degrees(np.arccos(eyes[:, 0])) == approx(16.7, abs=0.1)
    assert eyes[50:] == approx(eyes[:-50], abs=1e-6)
    assert track(frames)[:, 3] == approx(60, abs=0.02)


def test_keyframes_are_met_on_time_and_never_overshot(robot):
    rows = (
        (5, 0, 0, 0, 50),
        (6, 30, 10, 0, 55),
        (7, 40, 10, 0, 55),
        (9, 40, 10, 0, 55),
        (10, 0, 0, 0, 50),
    )
    timed = prepare_motion(robot, motion(*rows), speed=2)
    poses = track(timed.frames())
    for time, *wanted in rows:
        assert poses[min(round((time - 5) * 25), len(poses) - 1)] == approx(wanted, abs=0.8)
    assert poses.max(axis=0) == approx([40, 10, 0, 55], abs=0.03)
    assert not timed.warnings


def test_only_the_part_that_is_too_fast_is_slowed(robot):
    rows = (0, -60, 0, 0, 50), (2, -60, 0, 0, 50), (2.1, 60, 0, 0, 50), (4.1, 60, 0, 0, 50)
    timed = prepare_motion(robot, motion(*rows))
    assert 4 + 120 / 180 < timed.seconds < 5.1
    assert "first at line 4" in timed.warnings[0]
    assert figures(played(robot, timed)[-1].pose) == approx((60, 0, 0, 50), abs=1e-6)


@pytest.mark.parametrize("name", mostly_slow(BUILDS))
def test_any_keyframes_at_any_times_play_gently_or_are_refused(name):
    rng, robot, count = random.Random(1), build(BUILDS[name]), 0
    for _ in range(20):
        poses = list(allowed_poses(robot, rng.randint(1, 5), rng))
        times = np.cumsum(rng.choices([0.001, 0.02, 0.05, 0.3, 1], k=len(poses)))
        path = motion(*((time, *figures(pose)) for time, pose in zip(times, poses, strict=True)))
        try:
            timed = prepare_motion(robot, path)
        except DeskbotError as refusal:
            assert "on the way here" in str(refusal)
        else:
            assert figures(played(robot, timed)[-1].pose) == approx(figures(poses[-1]), abs=1e-3)
            count += 1
    assert count >= 10


def test_a_recording_that_meets_the_limits_replays_frame_for_frame(robot):
    rng, gaze, recorder = random.Random(2), Gaze(robot), Recorder()
    generator, pose_jog, frames = gaze.head, PoseJog(gaze), []
    recorder.add(robot.home)
    for _ in range(40):
        motion = rng.choice(["rotate", "tilt", "cant", "height"])
        held = motion, rng.choice([-2, 2]) * getattr(robot.steps, motion)
        for _ in range(rng.choice([2, 10, 40])):
            pose_jog.step(*held)
            generator.advance()
            frames.append(generator.setpoint)
    frames += run_to_rest(generator)[1:]
    for frame in frames:
        recorder.add(frame.pose)
    recorder.close()
    timed = prepare_motion(robot, recorder.path)
    replay = track(timed.frames())[1 : len(frames) + 1]
    assert max(frame.pose.lean for frame in frames) > 39.999
    assert np.abs(replay - track(frames)).max() < 0.5
    assert not timed.warnings


def test_recordings_overwrite_nothing(robot):
    recorders = [Recorder() for _ in range(3)]
    for recorder in recorders:
        recorder.close()
    assert len(list(Path().glob("motion-*.csv"))) == 3


@pytest.mark.parametrize("after", [3, 60, 97])
def test_a_fast_loop_along_the_lean_limit_can_be_stopped(robot, after):
    turns = np.linspace(0, 2 * np.pi, 31)
    lean = np.radians(39.9)
    tilts = np.degrees(np.arcsin(np.sin(lean) * np.sin(turns)))
    cants = np.degrees(np.arctan2(np.sin(lean) * np.cos(turns), np.cos(lean)))
    path = motion(
        *((n / 50, 0, t, c, 56) for n, (t, c) in enumerate(zip(tilts, cants, strict=True)))
    )
    generator, frames = TrajectoryGenerator(robot), []
    timed = prepare_motion(robot, path, loop=True)
    generator.play(timed)
    while timed.played < after / 50:
        generator.advance()
        frames.append(generator.setpoint)
    generator.go_to(robot.home)
    ending = run_to_rest(generator)[1:]
    assert_gentle(robot, frames + ending)
    assert (ending[-1].pose, len(ending) < 100) == (robot.home, True)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("0,0,0,0,50\n1,0,0,0,85\n", "line 3: that pose is out of reach: leg0 is 6.0 mm too short"),
        ("0,0,0,0,50\n0.001,0,41,0,50\n0.002,0,0,0,50", "line 3: that pose is out of reach"),
        ("0,-60,32,0,70\n\n2,60,32,0,70\n", "line 4: on the way here from line 2"),
        ("1,0,0,0,50\n0.5,0,0,0,50\n", "line 3: time goes backwards"),
        ("1,0,0,0,50\n1,5,0,0,50\n", "line 3: time stands still"),
        ("0,nan,0,0,50\n", "line 2: rotate is 'nan'"),
        ("0,0,0,0,50\n1e300,0,0,0,50\n", "line 3: this is over 24 hours"),
        ("", "has no keyframes"),
    ],
)
def test_a_wrong_motion_is_refused_by_line(robot, rows, words):
    Path("motion.csv").write_text(HEADER + rows)
    with pytest.raises(DeskbotError, match=words):
        prepare_motion(robot, "motion.csv")


def test_a_file_over_100_mb_is_refused_unread(robot):
    with open("motion.csv", "wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(DeskbotError, match="over 100 MB"):
        prepare_motion(robot, "motion.csv")


def test_a_slight_slowing_is_given_with_figures_that_differ(robot):
    (warning,) = prepare_motion(robot, "nod", speed=2).warnings
    asked, taken = re.match(r"Slowed from (\S+) s to (\S+) s", warning).groups()
    assert float(asked) < float(taken)
