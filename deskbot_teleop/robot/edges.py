"""Finding the edge of the workspace along a path of poses."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from math import atan2, ceil, floor, hypot, inf, radians
from typing import TypeVar

from ..errors import DeskbotError, UnreachablePose
from ..kinematics.aim import facing, looking_at
from ..kinematics.geometry import ServoAngles
from ..kinematics.pose import Pose, finite, swung
from ..kinematics.vectors import Vector, between
from .robot import Robot

T = TypeVar("T")

_PRECISION = 1e-4  # degrees or millimetres


def walk_to_edge(
    robot: Robot,
    path: Callable[[float], Pose],
    amount: float,
    stride: float = 2,
    precision: float = _PRECISION,
) -> tuple[float, UnreachablePose | None]:
    """How far the head may go along `path`, from 0 toward `amount`, and what stops it, if anything.

    `path(0)` must be allowed. The path is tried every `stride`, so as not to leap a refused region.
    """
    count = ceil(abs(amount) / stride)
    good = 0.0
    for bad in (amount * (index / count) for index in range(1, count + 1)):
        if refusal := robot.refusal(path(bad)):
            break
        good = bad
    else:
        return amount, None
    while abs(bad - good) > precision:
        middle = (good + bad) / 2
        if not (nearer := robot.refusal(path(middle))):
            good = middle
            continue
        bad = middle
        # Name the limit that is met first, but with an amount that is not vanishingly small.
        if (nearer.limit, nearer.servo) != (refusal.limit, refusal.servo):
            refusal = nearer
    return good, refusal


def turn_back_into_range(robot: Robot, pose: Pose) -> Pose:
    """`pose`, rotated back into the head servo's range, which turns that servo just as far."""
    if not robot.has_head:
        return pose
    lowest, highest = (
        robot.true_angles([getattr(servo, end) for servo in robot.servos])[-1]
        for end in ("low", "high")
    )
    turn = robot.mechanism.turn(pose)
    excess = turn - max(lowest + _PRECISION, min(highest - _PRECISION, turn))
    return pose.rotated(-excess) if excess else pose


def pull_into_reach(robot: Robot, pose: Pose) -> Pose:
    """`pose` if it is allowed, and otherwise the farthest allowed one in its direction.

    It keeps its height, or the nearest at which it can stand level, and leans the same way by less.
    Each stage starts from a pose that is allowed, and keeps that pose if it can go no further.
    """
    if not robot.refusal(pose):
        return pose
    x, y, _ = pose.normal
    heading = atan2(y, x) if x or y else 0.0
    upright = swung(pose, heading, -pose.lean)
    level = turn_back_into_range(robot, upright)
    if robot.refusal(level):
        # Under a crooked mount the platform leans to hold the head level. So each turn has its
        # own range of heights, which may not even include home's.
        start = Pose(level.eye, level.ear, robot.home_height)
        if robot.refusal(start):
            start = _last_allowed(robot, robot.home, robot.home.rotated, level.rotate, 8)
        span = robot.geometry.horn + robot.geometry.link
        rise = max(-span, min(span, pose.height - start.height))
        level = _last_allowed(robot, start, start.raised, rise, span / 8)
    heading += radians(level.rotate - upright.rotate)  # the lean turns back with the head

    def leaning(angle: float) -> Pose:
        return turn_back_into_range(robot, swung(level, heading, angle))

    # The lean limit is the usual edge, and ending the search just inside it saves bisecting.
    steepest = robot.limits.lean + hypot(*robot.calibration.mount) - _PRECISION
    return _last_allowed(robot, level, leaning, min(pose.lean, steepest, 90), 8)


def widest_turn(robot: Robot) -> float:
    """The most degrees that the head servo turns either way, or 0 with no head."""
    return max((abs(end) for head in robot.servos[3:] for end in (head.low, head.high)), default=0)


def cut_wrapping_angles(robot: Robot, figures: Mapping[str, float]) -> dict[str, float]:
    """The figures, with any angle that is so large that it would wrap round cut short."""
    most = {"rotate": min(180, widest_turn(robot) + 45), "tilt": 89, "cant": 89, "height": inf}
    return {name: max(-most[name], min(most[name], value)) for name, value in figures.items()}


def change_within_reach(robot: Robot, pose: Pose, figures: Mapping[str, float]) -> Pose:
    """The pose with these of its figures changed, as far as is allowed."""
    return pull_into_reach(robot, robot.top.with_figures(pose, cut_wrapping_angles(robot, figures)))


def aim_at_point(robot: Robot, point: Vector, height: float, clamp: bool) -> Pose:
    """The allowed pose at `height`, ears level, whose gaze passes through `point`.

    If there is none it raises UnreachablePose, or with `clamp` goes as far that way as it may.
    """
    if not robot.has_head:
        raise DeskbotError(
            "this robot has no head to look with. "
            "Lean its plate with move_to(Pose.from_normal(normal, height))."
        )
    x, y, z = map(finite, "xyz", point)
    try:
        pose = looking_at(robot.mechanism, (x, y, z), height)
    except UnreachablePose:
        if not clamp:
            raise
        pose = facing((x, y, z), (0.0, 0.0, height), height)
    if clamp:
        return pull_into_reach(robot, pose)
    robot.inverse(pose)
    return pose


def _last_allowed(
    robot: Robot, start: Pose, path: Callable[[float], Pose], amount: float, stride: float
) -> Pose:
    """The farthest pose on a path from `start`. Not `path(0)`, which rounding may refuse."""
    reached, _ = walk_to_edge(robot, path, amount, stride, precision=0.02)
    return path(reached) if reached else start


def slide_along_limit(robot: Robot, start: Pose, figures: Mapping[str, float]) -> Pose:
    """The allowed pose that comes of changing these figures of `start`, each as far as it may.

    They go in their order, and the later ones give way, down to level. So a path of them slides
    along a limit. Only the head servo's range holds rotate back.
    """

    def pose_with(motion: str, amount: float) -> Pose:
        pose = Pose.from_angles(**{**have, motion: have[motion] + amount})
        return turn_back_into_range(robot, pose) if "rotate" in figures else pose

    start = pull_into_reach(robot, start)
    have = robot.figures(start)
    eased = {**have, **dict.fromkeys(list(figures)[1:], 0.0)}
    if not robot.refusal(level := Pose.from_angles(**eased)):
        have, start = eased, level
    for motion, value in figures.items():
        if motion == "rotate":  # which no refusal would ever end
            value = max(-180, min(180, value))
        if amount := walk_to_edge(robot, partial(pose_with, motion), value - have[motion], 4)[0]:
            start = pose_with(motion, amount)
            have[motion] += amount
    return start


def level_heights(robot: Robot) -> tuple[float, float]:
    """The lowest and the highest level pose, rounded inward to a tenth of a millimetre."""
    span = robot.geometry.horn + robot.geometry.link
    down, up = (walk_to_edge(robot, robot.home.raised, way, span / 100)[0] for way in (-span, span))
    return ceil((robot.home_height + down) * 10) / 10, floor((robot.home_height + up) * 10) / 10


def solve_stored_pose(robot: Robot, figures: Sequence[float]) -> tuple[Pose, ServoAngles]:
    """A pose from a file, which rounding may have put a hair past the limit that it was at."""
    try:
        return _solved(robot, figures)
    except UnreachablePose:
        solve = partial(_solved, robot)
        return retry_inside_limit(robot, solve, figures, lambda height: (0, 0, 0, height), 2e-5)


def _solved(robot: Robot, figures: Sequence[float]) -> tuple[Pose, ServoAngles]:
    pose = Pose.from_angles(*figures)
    return pose, robot.inverse(pose)


def retry_inside_limit(
    robot: Robot,
    solve: Callable[[Sequence[float]], T],
    values: Sequence[float],
    level: Callable[[float], Sequence[float]],
    most: float,
) -> T:
    """`solve(values)`, for values that may be a hair past a limit.

    If they are refused, it tries them moved toward a level pose, whose values `level` gives for a
    height. The move starts tiny and doubles, up to `most` of the way.
    """
    try:
        return solve(values)
    except UnreachablePose:
        # The way home eases most limits. A leg's may need a change of height above all.
        far = 3 * (robot.geometry.horn + robot.geometry.link)
        for halvings, rise in product(range(16, -1, -1), (0, -far, far)):
            with suppress(UnreachablePose):
                return solve(between(values, level(robot.home_height + rise), most / 2**halvings))
        raise
