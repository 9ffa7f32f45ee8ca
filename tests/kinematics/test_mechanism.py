import math
import random

import numpy as np
import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Pose, UnreachablePose
from deskbot_teleop.kinematics.geometry import Geometry
from deskbot_teleop.kinematics.jacobian import determinant, jacobian
from deskbot_teleop.kinematics.leg_ik import Leg
from tests.support.robots import BUILDS, UNLIMITED, allowed_poses, build, figures

# What the original Deskbot program computes.
KNOWN = [
    ((0, 0, 0, 50), (-19.6743, -19.6743, -19.6743, 0)),
    ((0, 0, 0, 60), (5.1960, 5.1960, 5.1960, 0)),
    ((0, 10, 0, 50), (-12.5771, -22.1338, -22.1338, 0)),
    ((0, 0, 10, 50), (-18.8332, -13.3891, -24.6131, 0)),
    ((20, 30, 15, 50), (1.4130, -4.8413, -31.2886, 24.0407)),
    ((20, -30, -15, 50), (-24.7691, -17.1140, 6.9377, 24.0407)),
    ((-60, 15, -10, 65), (19.0265, 10.7662, 29.9786, -61.3198)),
]


@pytest.mark.parametrize("solver", ["closed-form", "fsolve"])
@pytest.mark.parametrize(("pose", "angles"), KNOWN)
def test_known_values(robot, solver, pose, angles):
    assert robot.inverse(Pose.from_angles(*pose), solver=solver) == approx(angles, abs=1e-4)


@pytest.mark.parametrize("name", BUILDS)
def test_the_solvers_agree(name):
    robot = build(BUILDS[name])
    almost_straight = [robot.home.tilted(7).rotated(1e-15), robot.home.canted(5).tilted(1e-9)]
    for pose in [*allowed_poses(robot, 40, random.Random(3)), *almost_straight]:
        assert robot.inverse(pose, "fsolve") == approx(robot.inverse(pose), abs=1e-6)


@pytest.mark.parametrize("text", [*BUILDS.values(), UNLIMITED], ids=[*BUILDS, "unlimited"])
def test_forward_undoes_inverse(text):
    robot = build(text)
    for pose in allowed_poses(robot, 400, random.Random(4)):
        assert figures(robot.forward(robot.inverse(pose))) == approx(figures(pose), abs=1e-6)


@pytest.mark.parametrize(("knees", "side"), [("inward", -1), ("outward", 1)])
def test_a_link_spans_knee_to_corner_on_either_side_of_the_shaft(knees, side):
    rng = random.Random(5)
    leg = Leg("leg0", Geometry(30, 25, 40, 10, 0, knees), knee_margin=0)
    for _ in range(200):
        x, z = rng.uniform(-35, 35), rng.uniform(16, 50)
        angle = math.radians(leg.solve((30 - x, z))[0])
        knee = 25 * math.cos(angle), 25 * math.sin(angle)
        assert math.dist(knee, (x, z)) == approx(40)
        assert side * (x * knee[1] - z * knee[0]) > 0


def test_the_determinant_agrees_with_finite_differences():
    rng = np.random.default_rng(6)
    knees, angles = rng.uniform(5, 30, (3, 2)), rng.uniform(0.5, 2.5, 3)
    rails = np.radians([0, 120, 240])

    def links(angles):
        return 37 * np.column_stack([np.cos(angles), np.sin(angles)])

    def squared_sides(angles):
        out, up = (knees + links(angles)).T
        corners = np.column_stack([out * np.cos(rails), out * np.sin(rails), up])
        return ((corners - np.roll(corners, -1, axis=0)) ** 2).sum(axis=1)

    slopes = [
        (squared_sides(angles + h) - squared_sides(angles - h)) / 2e-6 for h in np.eye(3) / 1e6
    ]
    found = determinant(jacobian(knees + links(angles), links(angles)))
    assert found == approx(np.linalg.det(slopes), rel=1e-6)


@pytest.mark.parametrize(
    ("text", "pose", "words"),
    [
        ("", (0, 0, 0, 85), "leg0 is 6.0 mm too short"),
        ("", (0, 0, 0, 15), "leg0's corner would be 5.4 mm below"),
        ("geometry.platform_radius = 30", (0, 0, 0, 30), "leg0 is 3.8 mm too long"),
        ("", (0, 0, 0, 78.6), "leg0's knee would be 6.1° from straight"),
        ("geometry.platform_radius = 30", (0, 0, 0, 34.5), "leg0's knee .* from folded"),
        ("", (0, 0, 0, 30), "leg0 would be at .* outside its range of -75° to 75°"),
        ("", (90, 0, 0, 50), "head would be at 90.0°, 5.0° outside"),
        ("", (0, 45, 0, 50), "lean would be 45.0°, 5.0° past"),
        ("", (0, 180, 0, 50), "lean would be 180.0°"),
        (UNLIMITED, (0, -72.5, 0, 50), "near a singularity"),
        (UNLIMITED, (0, -72.7, 0, 50), "beyond a singularity"),
    ],
)
def test_a_refusal_names_what_is_in_the_way(text, pose, words):
    with pytest.raises(UnreachablePose, match=words):
        build(text).inverse(Pose.from_angles(*pose))


def test_a_lean_of_exactly_the_limit_is_allowed(robot):
    assert not any(robot.refusal(Pose.from_angles(rotate, 40)) for rotate in range(-80, 80))


@pytest.mark.parametrize("angles", [(70, -70, 0, 0), (0, 0, math.nan, 0), (1e300, 0, 0, 0), (0,)])
def test_forward_refuses_impossible_angles(robot, angles):
    with pytest.raises(DeskbotError):
        robot.forward(angles)
