import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

from deskbot_teleop import DeskbotError, Pose
from tests.support.robots import figures


def test_angles_and_motions_agree_with_scipy():
    rng = random.Random(1)
    for _ in range(200):
        rotate, tilt, cant, step = (rng.uniform(-80, 80) for _ in range(4))
        pose = Pose.from_angles(rotate, tilt, cant, 50)
        frame = Rotation.from_euler("ZYX", [rotate, -tilt, cant], degrees=True)
        assert figures(pose) == approx((rotate, tilt, cant, 50))
        for moved, axis in (
            (pose, (0, 0, 0)),
            (pose.rotated(step), (0, 0, 1)),
            (pose.tilted(step), -np.array(pose.ear)),
            (pose.canted(step), pose.eye),
        ):
            expected = Rotation.from_rotvec(np.radians(step) * np.array(axis)) * frame
            assert np.allclose([moved.eye, moved.ear], expected.as_matrix().T[:2])


def test_stays_orthonormal_after_100_000_key_presses():
    rng = random.Random(2)
    pose = Pose.from_angles()
    for _ in range(100_000):
        pose = rng.choice([pose.rotated, pose.tilted, pose.canted])(rng.choice([-5, -2, 2, 5]))
    vectors = np.array([pose.eye, pose.ear])
    assert np.abs(vectors @ vectors.T - np.eye(2)).max() < 1e-15


def test_roughly_typed_vectors_are_squared_up():
    pose = Pose([2, 2, 0], np.array([-0.70, 0.71, 0]), 50)
    assert figures(pose) == approx((45, 0, 0, 50))


@pytest.mark.parametrize(
    "make",
    [
        lambda: Pose((0, 0, 0), (0, 1, 0), 50),
        lambda: Pose((1, 0), (0, 1, 0), 50),
        lambda: Pose((1, 0, 0), (1, 1, 0), 50),
        lambda: Pose((1, 0, math.nan), (0, 1, 0), 50),
        lambda: Pose.from_angles(tilt=math.inf),
        lambda: Pose.from_angles().rotated(math.nan),
        lambda: Pose.from_angles().raised(math.nan),
    ],
)
def test_a_meaningless_pose_cannot_be_made(make):
    with pytest.raises(DeskbotError):
        make()
