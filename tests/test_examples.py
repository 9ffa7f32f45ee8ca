"""The examples that share the head through the socket."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import Head, Robot
from scripts.examples.follow_face import Face, Follower
from tests.support.smoothness import SteppedHead, ripple, show_faces, still_face_changes
from tests.support.stepped import Program
from tests.support.terminal import DESKBOT, eventually

EXAMPLES = Path(__file__).parent.parent / "scripts/examples"
ENTER = "\r"

# The example's focal length is 160 / tan 30° = 277 pixels, so 80 pixels to the left is 16.1°.
ON_THE_LEFT = Face(left=80, up=0, width=60)
ON_THE_RIGHT = Face(left=-80, up=0, width=58)
NEIGHBOUR = Face(left=15, up=0, width=60)  # cheek to cheek with the first
LOOKING = "Looking for a face."
FOLLOWING = "Following a face."
LOST = "Lost the face. Looking for another."
GOING_HOME = "Nobody is here. Going home."

pytestmark = pytest.mark.linux("Unix sockets and signals")


@pytest.fixture
def start():
    with ExitStack() as stack:

        def example(name, *arguments):
            command = [sys.executable, EXAMPLES / name, *arguments]
            process = subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield example


@pytest.fixture
def screen(robot_file, terminal):
    """The teleop, on a robot that is not the default one."""
    robot_file("home.height = 55")
    screen = terminal("--dry-run")
    screen.see("powered")
    return screen


@pytest.fixture
def cv2():
    return pytest.importorskip("cv2", reason="OpenCV is not installed; .ci/run installs it")


def complaint(process):
    [line] = process.communicate(timeout=60)[1].splitlines()
    assert process.returncode == 1
    return line


def keep_programs_out(screen):
    screen.send(" ")
    with Head.connect() as head:
        screen.until(lambda: not head.move_to(head.robot.home))


def film(cv2, faces, frames):
    """Writes face.avi, 640 by 480, with a drawn face at each (x, y, size)."""
    picture = np.full((480, 640, 3), 110, np.uint8)
    ovals = [(0, 0, 50, 66, 200), (0, 20, 9, 3, 120), (0, 37, 19, 4, 80)]  # head, nose, mouth
    ovals += [(x, *rest) for x in (-21, 21) for rest in [(-12, 12, 6, 50), (-25, 15, 3, 70)]]
    for x, y, size in faces:
        for *figures, grey in ovals:
            right, down, *axes = (round(figure * size) for figure in figures)
            cv2.ellipse(picture, (x + right, y + down), axes, 0, 0, 360, (grey,) * 3, -1)
    video = cv2.VideoWriter("face.avi", cv2.VideoWriter_fourcc(*"MJPG"), 10, (640, 480))
    for _ in range(frames):
        video.write(cv2.GaussianBlur(picture, (0, 0), 3))
    video.release()


@pytest.mark.slow
def test_glance_waits_for_a_person_and_then_looks_around(screen, start):
    keep_programs_out(screen)
    glance = start("glance.py")
    assert "Waiting: someone else" in glance.stdout.readline()
    screen.send(ENTER)
    words = next(line for line in glance.stdout if "rotate" in line).split()
    with Head.connect() as head:
        pose = head.pose
    assert abs(pose.rotate) + abs(pose.tilt) > 0
    assert pose.height == approx(55, abs=0.5)
    assert -45 <= float(words[1]) <= 45
    glance.send_signal(signal.SIGINT)
    assert (glance.communicate()[1], glance.returncode) == ("", 0)


def hear(example, words):
    """Read up to a line with these words. No line on the way may repeat the one before it."""
    previous = None
    for line in example.stdout:
        assert line != previous
        if words in line:
            return
        previous = line
    pytest.fail(f"It ended without saying {words!r}: {example.stderr.read()}")


@pytest.mark.parametrize("name", ["glance.py", "follow_face.py"])
def test_an_example_waits_for_serve_and_outlives_a_release_and_a_restart(
    name, request, start, in_process, monkeypatch
):
    if name == "glance.py":
        # This shortens its pauses, and its moves.
        Path("sitecustomize.py").write_text(
            "import random\nrandom.uniform = lambda low, high: random.random() / 20"
        )
        with monkeypatch.context() as patch:
            patch.setenv("PYTHONPATH", str(Path.cwd()), prepend=os.pathsep)
            example = start(name)
        at_work = "rotate"
    else:
        film(request.getfixturevalue("cv2"), [(160, 140, 1.4)], frames=300)
        example = start(name, "face.avi")
        at_work = FOLLOWING
    hear(example, "Waiting: nothing is listening")
    for is_first in (True, False):
        with subprocess.Popen([*DESKBOT, "serve", "--dry-run"], stderr=subprocess.PIPE) as serve:
            try:
                hear(example, at_work)
                if is_first:
                    in_process("send", "release")
                    hear(example, "Waiting: the servos are released")
                    assert '"pulses": [0, 0, 0, 0]' in in_process("send", "status").out
            finally:
                serve.kill()
        hear(example, "Waiting: nothing is listening")


@pytest.mark.parametrize("module", ["raise ImportError('no cv2')", "__version__ = '5.0'"])
def test_follow_face_says_which_opencv_to_install(start, monkeypatch, module):
    Path("cv2.py").write_text(module)
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()), prepend=os.pathsep)
    assert "pip install 'opencv-python-headless<5'" in complaint(start("follow_face.py"))


def test_follow_face_says_what_it_cannot_open(cv2, screen, start):
    assert "cannot open camera 97. Plug" in complaint(start("follow_face.py", "97"))
    assert "cannot open none.avi. Give" in complaint(start("follow_face.py", "none.avi"))


# The camera's focal length is 320 / tan 30° = 554 pixels. So 160 pixels to the left is
# atan(160 / 554) = 16.1°, and 100 pixels up from there is atan(100 / 577) = 9.8°.
@pytest.mark.parametrize(
    ("faces", "gaze"),
    [
        ([(160, 140, 1.4)], (16.1, 9.8)),
        ([(480, 340, 1.4), (120, 120, 0.9)], (-16.1, -9.8)),
    ],
)
def test_the_head_turns_toward_the_nearest_face(cv2, screen, start, faces, gaze):
    film(cv2, faces, frames=3)
    follower = start("follow_face.py", "face.avi")
    assert follower.communicate(timeout=60) == (f"{LOOKING}\n{FOLLOWING}\n", "")
    assert follower.returncode == 0
    with Head.connect() as head:
        eventually(lambda: (head.pose.rotate, head.pose.tilt) == approx(gaze, abs=1.5))


def test_follow_face_carries_on_while_a_person_has_the_head(cv2, screen, start):
    film(cv2, [(160, 140, 1.4)], frames=3)
    keep_programs_out(screen)
    follower = start("follow_face.py", "face.avi")
    assert (follower.communicate(timeout=60)[1], follower.returncode) == ("", 0)
    with Head.connect() as head:
        assert head.pose.rotate == approx(0)


def test_follow_face_stays_with_one_person_when_another_comes_closer(hands):
    closer = ON_THE_RIGHT._replace(width=70)
    track, said = show_faces(
        hands, [[ON_THE_RIGHT, ON_THE_LEFT]] * 15 + [[closer, ON_THE_LEFT]] * 30
    )
    assert track[50:, 0] == approx(16.1, abs=0.1)
    assert said == [LOOKING, FOLLOWING]


def test_follow_face_waits_for_a_face_that_the_detector_misses_for_a_moment(hands):
    both = [[ON_THE_LEFT, ON_THE_RIGHT]] * 15
    track, said = show_faces(hands, both + [[ON_THE_RIGHT]] * 10 + both)
    assert track[50:, 0] == approx(16.1, abs=0.1)
    assert said == [LOOKING, FOLLOWING]


def test_follow_face_turns_to_another_person_once_the_first_has_gone(hands):
    track, said = show_faces(hands, [[ON_THE_LEFT, ON_THE_RIGHT]] * 5 + [[ON_THE_RIGHT]] * 35)
    assert track[-1, 0] == approx(-16.1, abs=0.1)
    assert said == [LOOKING, FOLLOWING, LOST, FOLLOWING]


def test_follow_face_ignores_a_face_seen_in_one_picture_only(hands):
    track, said = show_faces(hands, [[ON_THE_LEFT], [], [ON_THE_LEFT], [ON_THE_RIGHT], []] * 3)
    assert track[:, 0] == approx(0)
    assert said == [LOOKING]


def test_follow_face_glides_home_after_three_seconds_with_no_face(hands):
    stray = [[]] * 30 + [[ON_THE_RIGHT]] + [[]] * 50
    track, said = show_faces(hands, [[ON_THE_LEFT]] * 15 + stray)
    turns = track[:, 0]
    assert turns[195] == approx(16.1, abs=0.1)
    assert np.diff(turns[195:]).min() * 50 > -15  # degrees a second
    assert turns[-1] == approx(0)
    assert said == [LOOKING, FOLLOWING, LOST, GOING_HOME]


def test_follow_face_goes_home_once_and_then_leaves_the_head_to_others(hands):
    other = Program(hands, "other")
    other("pose rotate=30")
    track, said = show_faces(hands, [[]] * 80)
    assert (track[140, 0], track[-1, 0]) == approx((30, 0))
    assert said == [LOOKING, GOING_HOME]
    assert other("pose rotate=30")["ok"]


def test_follow_face_ignores_the_detectors_noise():
    assert still_face_changes(seed=0, seconds=6) <= 0.5


@pytest.mark.parametrize("pixels_a_picture", [0.5, 4])
def test_follow_face_follows_a_moving_face_evenly(hands, pixels_a_picture):
    pictures = [[Face(pixels_a_picture * index, 0, 60)] for index in range(-20, 20)]
    track, _ = show_faces(hands, pictures)
    assert ripple(track[70:, 0]) <= 0.1


def test_follow_face_survives_a_camera_that_stalls_for_a_minute(hands):
    follower = Follower(SteppedHead(hands), 0, say=len)
    follower.see([ON_THE_LEFT], 0)
    follower.see([ON_THE_LEFT], 60)
    assert hands.wait(1.5)[-1, 0] == approx(16.1, abs=0.1)


@pytest.mark.parametrize("pictures", [[[NEIGHBOUR]], [[NEIGHBOUR], [NEIGHBOUR], []]])
def test_a_close_neighbour_is_not_taken_for_a_face_that_the_detector_misses(pictures):
    head = Mock(robot=Robot.default())
    follower = Follower(head, now=0, say=lambda words: None)
    both = [ON_THE_LEFT, NEIGHBOUR]
    for number, faces in enumerate([[ON_THE_LEFT]] * 3 + [both] * 3 + pictures + [both] * 3):
        follower.see(faces, now=number / 15)
    assert len({call.args for call in head.look_at.call_args_list}) == 1
