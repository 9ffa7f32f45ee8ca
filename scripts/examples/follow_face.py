"""Follow one person's face, until Ctrl-C. It waits for `scripts/run serve` or the teleop.

The camera stands on the desk, close beside the head, and faces the way that the robot does at home.
It must not ride on the head, or mirror its picture.
"""

import argparse
import math
import os
import sys
import time
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from deskbot_teleop import DeskbotError, Head

FIELD_OF_VIEW = 60  # degrees, from the left of the picture to its right
FACE_WIDTH = 150  # millimetres
WIDTH = 320  # pixels; a small picture is quick to search
FOCAL_LENGTH = WIDTH / 2 / math.tan(math.radians(FIELD_OF_VIEW / 2))  # pixels
DEAD_BAND = FOCAL_LENGTH * math.tan(math.radians(0.75))  # pixels
SAME_FACE = 0.7  # widths that it may move between pictures; a neighbour is a whole width away
LOST_AFTER = 1  # seconds without the face, before another may take its place
HOME_AFTER = 3  # seconds without any


class Face(NamedTuple):
    """In pixels, from the middle of the picture."""

    left: float
    up: float
    width: float


def find_again(face, faces):
    """The one of `faces` that is nearest to `face`, or None if all are too far to be the same."""

    def gap(other):
        return math.dist(face, other) / min(face.width, other.width)

    return min((other for other in faces if gap(other) < SAME_FACE), key=gap, default=None)


def dragged(aim, seen):
    """Backlash: noise leaves the aim still, and a slow movement pulls it along evenly."""
    return min(max(aim, seen - DEAD_BAND), seen + DEAD_BAND)


class Follower:
    """Moves the head, given the faces in each picture. Times are in seconds."""

    def __init__(self, head, now, say):
        self.head = head
        self.say = say
        self.face = None  # the one that is being followed
        self.aim = None
        self.seen_at = now
        self.went_home = False
        self.last_faces = []
        self.last_picture_at = now
        say("Looking for a face.")

    def see(self, faces, now):
        face = find_again(self.face, faces) if self.face else self.choose(faces)
        interval = now - self.last_picture_at
        self.last_faces = faces
        self.last_picture_at = now
        if face:
            self.seen_at = now
            self.went_home = False
            self.follow(face, interval)
        elif self.face and now - self.seen_at > LOST_AFTER:
            self.say("Lost the face. Looking for another.")
            self.face = None
        elif not self.went_home and now - self.seen_at > HOME_AFTER:
            self.head.move_to(self.head.robot.home, wait=False, seconds=2)
            self.say("Nobody is here. Going home.")
            self.went_home = True

    def choose(self, faces):
        """The largest face that was in the last picture too."""
        seen_twice = [face for face in faces if find_again(face, self.last_faces)]
        return max(seen_twice, key=lambda face: face.width, default=None)

    def follow(self, face, interval):
        if not self.face:
            self.aim = face
        self.face = face
        self.aim = Face(*map(dragged, self.aim, face))
        scale = FACE_WIDTH / self.aim.width  # millimetres to a pixel, at the face's distance
        ahead = scale * FOCAL_LENGTH
        left = scale * self.aim.left
        up = scale * self.aim.up + self.head.robot.home_height
        # The head is still moving when the next picture comes, so it does not stop and go.
        # The cap keeps a camera that has stalled from starting a very slow move.
        seconds = min(2 * interval + 0.02, 1)
        # While a person has the head this does nothing, and a later picture tries again.
        self.head.look_at(ahead, left, up, wait=False, clamp=True, seconds=seconds)
        self.say("Following a face.")


@lru_cache(maxsize=1)  # This leaves out a line that would repeat the last one.
def say(words):
    print(words, flush=True)


def connect():
    """Wait for a head. Once connected, it finds a restarted `serve` by itself."""
    while True:
        try:
            return Head.connect(background=True)
        except DeskbotError as error:
            say(f"Waiting: {error}")
            time.sleep(0.5)


def import_opencv():
    cure = f"Install it with `{sys.executable} -m pip install 'opencv-python-headless<5'`."
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    try:
        import cv2
    except ImportError as error:
        sys.exit(f"follow_face: this needs OpenCV 4 ({error}). {cure}")
    if not (hasattr(cv2, "CascadeClassifier") and hasattr(cv2, "data")):
        sys.exit(f"follow_face: this needs OpenCV 4 from pip, which has the face detector. {cure}")
    return cv2


def pictures(cv2, source):
    """Small and grey, from a camera's number, or from a video at its own pace."""
    is_camera = source.isdecimal()
    capture = cv2.VideoCapture(int(source) if is_camera else source)
    if not capture.isOpened():
        name = f"camera {source}" if is_camera else source
        cure = "Plug it in, close what uses it, or try another" if is_camera else "Give a video"
        sys.exit(f"follow_face: cannot open {name}. {cure}.")
    period = 0 if is_camera else 1 / (capture.get(cv2.CAP_PROP_FPS) or 30)
    due = time.monotonic()
    while (picture := capture.read()[1]) is not None:
        scale = WIDTH / picture.shape[1]
        small = cv2.resize(picture, None, fx=scale, fy=scale)
        yield cv2.cvtColor(small, cv2.COLOR_BGR2GRAY)
        due += period
        time.sleep(max(0, due - time.monotonic()))
    if is_camera:
        sys.exit(f"follow_face: camera {source} gives no picture. Check its cable, or try another.")


def faces_in(picture, detector):
    """OpenCV counts its pixels right and down, from the top left corner."""
    return [
        Face(left=(WIDTH - width) / 2 - x, up=(len(picture) - height) / 2 - y, width=width)
        for x, y, width, height in detector.detectMultiScale(picture, 1.1, 5)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", default="0", help="a camera's number (0), or a video")
    source = parser.parse_args().source
    cv2 = import_opencv()
    detector = cv2.CascadeClassifier(cv2.data.haarcascades + "haarcascade_frontalface_default.xml")
    with connect() as head:
        follower = Follower(head, time.monotonic(), say)
        for picture in pictures(cv2, source):
            try:
                follower.see(faces_in(picture, detector), time.monotonic())
            except DeskbotError as error:
                # Someone may have switched the servos off on purpose, so we never power them.
                say(f"Waiting: {error}")


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
