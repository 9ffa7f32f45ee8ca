"""Keeping a pose in bounds. The ways to do so are different policies, and give different poses.

Choose by what the caller has, and by what should give way:

`pull_into_reach`
    For a whole pose, such as a program's target. It keeps the direction of the lean, and leans
    less. `change_within_reach` does the same for a change to some of a pose's coordinates.
`slide_along_limit`
    For coordinates that a person steers together. The first has priority and the later ones give
    way, so the head slides along a limit and does not stick at it.
`walk_to_edge`
    For one path, such as a step or a survey. It stops at the first limit, and says which it was.
`aim_at_point`
    For a point to look at. It either refuses, or pulls the aim into reach, as the caller chooses.
`turn_back_into_range`
    For a pose that may turn the head servo too far. It mends that, and checks no other limit.
`cut_wrapping_angles`
    For raw coordinates, before they become a pose, so that 350° left is not taken for 10° right.
    The result may still be out of reach.
`solve_stored_pose` and `retry_inside_limit`
    For values that were allowed until they were rounded. They forgive a tiny excess, and refuse
    anything more.

To refuse a pose and change nothing, call `Robot.inverse` or `Robot.refusal`.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from math import atan2, ceil, floor, hypot, inf, radians
from typing import TypeVar

from ..bounds import clamp
from ..errors import DeskbotError, UnreachablePose
from ..kinematics.geometry import ServoAngles
from ..kinematics.look_at import aim_parallel, looking_at
from ..kinematics.pose import Coordinates, Pose, finite, leaned
from ..kinematics.vector_math import Vector, between
from .robot import Robot

T = TypeVar("T")

_PRECISION = 1e-4  # degrees or millimetres
_ROUNDING_SHARE = 2e-5  # of the way to a level pose, by which a stored pose may be moved
_HALVINGS = 16  # The first move back inside a limit is the largest allowed, halved so many times.
_STEEPEST = 89  # degrees of tilt or cant; past 90, a tilt comes back as other coordinates
_SPARE_TURN = 45  # degrees of rotate that are left uncut beyond the head servo's range


def walk_to_edge(
    robot: Robot,
    path: Callable[[float], Pose],
    amount: float,
    stride: float = 2,
    precision: float = _PRECISION,
) -> tuple[float, UnreachablePose | None]:
    """How far the head may go along `path`, from 0 toward `amount`, and what stops it, if anything.

    `path(0)` must be allowed. The path is tried every `stride`, so as not to leap a refused region.
    The first refused stride is then bisected down to `precision`. All are in the path's own unit.
    """
    strides = ceil(abs(amount) / stride)
    allowed = 0.0
    for index in range(1, strides + 1):
        tried = amount * (index / strides)
        refusal = robot.refusal(path(tried))
        if refusal:
            break
        allowed = tried
    else:
        return amount, None

    refused = tried
    while abs(refused - allowed) > precision:
        middle = (allowed + refused) / 2
        nearer_refusal = robot.refusal(path(middle))
        if not nearer_refusal:
            allowed = middle
            continue
        refused = middle
        # The refusal should name the limit that is met first. For one limit, the farther refusal
        # is kept, since the excess in a nearer one's message would be vanishingly small.
        if (nearer_refusal.limit, nearer_refusal.servo) != (refusal.limit, refusal.servo):
            refusal = nearer_refusal
    return allowed, refusal


def turn_back_into_range(robot: Robot, pose: Pose) -> Pose:
    """`pose`, rotated until the head servo is within its range. No other limit is checked.

    Rotating a pose turns that servo by the same angle, so this needs no search.
    """
    if not robot.has_head:
        return pose
    # The head servo is the last of the four.
    *_, lowest = robot.true_angles([servo.low for servo in robot.servos])
    *_, highest = robot.true_angles([servo.high for servo in robot.servos])
    turn = robot.mechanism.head_angle(pose)
    excess = turn - clamp(turn, lowest + _PRECISION, highest - _PRECISION)
    return pose.rotated(-excess) if excess else pose


def pull_into_reach(robot: Robot, pose: Pose) -> Pose:
    """`pose` if it is allowed, and otherwise the farthest allowed one in its direction.

    It stands the pose upright, turns it into the head servo's range, and finds the nearest height
    at which it can stand level. Then it leans the way that `pose` did, as far as it may.
    Each search starts from a pose that is allowed, and keeps that pose if it can go no further.
    """
    if not robot.refusal(pose):
        return pose
    x, y, _ = pose.normal
    heading = atan2(y, x) if x or y else 0.0
    upright = leaned(pose, heading, -pose.lean)
    level = turn_back_into_range(robot, upright)
    if robot.refusal(level):
        level = _nearest_allowed_level(robot, level)
    heading += radians(level.rotate - upright.rotate)  # The lean turns back with the head.

    def leaning(angle: float) -> Pose:
        return turn_back_into_range(robot, leaned(level, heading, angle))

    # The lean limit is the usual edge, and ending the search just inside it saves bisecting.
    steepest = robot.limits.lean + hypot(*robot.calibration.mount) - _PRECISION
    return _last_allowed(robot, level, path=leaning, amount=min(pose.lean, steepest, 90), stride=8)


def _nearest_allowed_level(robot: Robot, level: Pose) -> Pose:
    """The allowed level pose nearest to this refused one, in rotate and then in height."""
    # Under a crooked mount the platform leans to hold the head level. So each turn has its
    # own range of heights, which may not even include home's.
    start = Pose(level.eye, level.ear, robot.home_height)
    if robot.refusal(start):
        home = robot.home
        start = _last_allowed(robot, home, path=home.rotated, amount=level.rotate, stride=8)
    leg_length = robot.geometry.horn + robot.geometry.link
    rise = clamp(level.height - start.height, -leg_length, leg_length)
    return _last_allowed(robot, start, path=start.raised, amount=rise, stride=leg_length / 8)


def widest_turn(robot: Robot) -> float:
    """The most degrees that the head servo turns either way, or 0 with no head."""
    if not robot.has_head:
        return 0
    *_, head = robot.servos
    return max(abs(head.low), abs(head.high))


def cut_wrapping_angles(robot: Robot, coordinates: Coordinates) -> dict[str, float]:
    """The coordinates, with any angle cut short that is so large that it would wrap round."""
    most_rotate = min(180, widest_turn(robot) + _SPARE_TURN)
    most = {"rotate": most_rotate, "tilt": _STEEPEST, "cant": _STEEPEST, "height": inf}
    return {
        coordinate: clamp(value, -most[coordinate], most[coordinate])
        for coordinate, value in coordinates.items()
    }


def change_within_reach(robot: Robot, pose: Pose, coordinates: Coordinates) -> Pose:
    """The pose with these of its coordinates changed, and then pulled into reach."""
    wanted = robot.top.with_coordinates(pose, cut_wrapping_angles(robot, coordinates))
    return pull_into_reach(robot, wanted)


def aim_at_point(robot: Robot, point: Vector, height: float, clamp: bool) -> Pose:
    """The allowed pose at `height`, ears level, that looks at `point`, in millimetres.

    If there is none it raises UnreachablePose, or with `clamp` goes as far that way as it may.
    Raises DeskbotError if the robot has no head, or the point is not finite.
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
        # No exact aim was found, so aim as if the eyes stayed on the axis.
        pose = aim_parallel((x, y, z), eyes=(0.0, 0.0, height), height=height)
    if clamp:
        return pull_into_reach(robot, pose)
    robot.inverse(pose)  # This raises if the pose is not allowed.
    return pose


def _last_allowed(
    robot: Robot, start: Pose, path: Callable[[float], Pose], amount: float, stride: float
) -> Pose:
    """The farthest allowed pose on a path from `start`, up to `amount`.

    If it cannot move, it gives `start` itself, since rounding may get `path(0)` refused.
    """
    reached, _ = walk_to_edge(robot, path, amount, stride, precision=0.02)
    return path(reached) if reached else start


def slide_along_limit(robot: Robot, start: Pose, coordinates: Coordinates) -> Pose:
    """The allowed pose that comes of changing these coordinates of `start`, each as far as it may.

    They go one after another, and the later ones give way, down to level. So a path of them slides
    along a limit. Only the head servo's range holds rotate back.
    """
    pose = pull_into_reach(robot, start)
    reached = robot.top.coordinates(pose)

    # The later coordinates start from 0 if that is allowed, which leaves the first the most room.
    later_names = list(coordinates)[1:]
    eased = reached | dict.fromkeys(later_names, 0.0)
    eased_pose = Pose.from_angles(**eased)
    if not robot.refusal(eased_pose):
        reached = eased
        pose = eased_pose

    def pose_with(coordinate: str, amount: float) -> Pose:
        changed = Pose.from_angles(**{**reached, coordinate: reached[coordinate] + amount})
        return turn_back_into_range(robot, changed) if "rotate" in coordinates else changed

    for coordinate, wanted in coordinates.items():
        if coordinate == "rotate":
            # Too great a turn is turned back and not refused, so the walk needs an end of its own.
            wanted = clamp(wanted, -180, 180)
        path = partial(pose_with, coordinate)
        amount, _ = walk_to_edge(robot, path, wanted - reached[coordinate], stride=4)
        if amount:
            pose = path(amount)
            reached[coordinate] += amount
    return pose


def level_heights(robot: Robot) -> tuple[float, float]:
    """The heights of the lowest and the highest level pose, rounded inward to 0.1 mm."""
    leg_length = robot.geometry.horn + robot.geometry.link
    stride = leg_length / 100
    down, _ = walk_to_edge(robot, robot.home.raised, -leg_length, stride)
    up, _ = walk_to_edge(robot, robot.home.raised, leg_length, stride)
    lowest = ceil((robot.home_height + down) * 10) / 10
    highest = floor((robot.home_height + up) * 10) / 10
    return lowest, highest


def nearest_home(robot: Robot) -> list[float]:
    """Each servo's angle at home in degrees, or the nearest that its range allows."""
    refused = robot.refusal(robot.home)
    # The mechanism knows nothing of the servos' ranges, so it can answer where the robot refuses.
    angles = robot.mechanism.inverse(robot.home) if refused else robot.inverse(robot.home)
    pairs = zip(robot.servos, angles, strict=False)
    return [clamp(angle, servo.low, servo.high) for servo, angle in pairs]


def solve_stored_pose(robot: Robot, values: Sequence[float]) -> tuple[Pose, ServoAngles]:
    """Solve a pose from a file, which rounding may have put just past the limit that it was at.

    `values` are its rotate, tilt, cant and height: a plain sequence, since a motion has many rows.
    Raises UnreachablePose if it is further out of reach than rounding explains.
    """
    try:
        return _solve(robot, values)
    except UnreachablePose:
        solve = partial(_solve, robot)
        return retry_inside_limit(robot, solve, values, level=_level_values, most=_ROUNDING_SHARE)


def blame_height(robot: Robot, values: Sequence[float]) -> str:
    """A sentence that blames a refused pose's height, or "" if home's height would not help."""
    rotate, tilt, cant, height = values
    home = robot.home_height
    if robot.refusal(Pose.from_angles(rotate, tilt, cant, home)):
        return ""
    return f"The pose's height is {height:g} mm, and this robot's home height is {home:g} mm."


def _level_values(height: float) -> Sequence[float]:
    """The rotate, tilt, cant and height of the level pose at this height."""
    return (0, 0, 0, height)


def _solve(robot: Robot, values: Sequence[float]) -> tuple[Pose, ServoAngles]:
    pose = Pose.from_angles(*values)
    return pose, robot.inverse(pose)


def retry_inside_limit(
    robot: Robot,
    solve: Callable[[Sequence[float]], T],
    values: Sequence[float],
    level: Callable[[float], Sequence[float]],
    most: float,
) -> T:
    """`solve(values)`, for values that may be just past a limit.

    If they are refused, it tries them moved toward a level pose, whose values `level` gives for a
    height. The move starts tiny and doubles, up to the share `most` of the way. If none of those
    is allowed, it raises the first UnreachablePose.
    """
    try:
        return solve(values)
    except UnreachablePose:
        # Moving toward home eases most limits. A leg's limit may need a move that is mostly up or
        # down, so level poses far below and far above home are tried too.
        far = 3 * (robot.geometry.horn + robot.geometry.link)
        for halvings, rise in product(range(_HALVINGS, -1, -1), (0, -far, far)):
            share = most / 2**halvings
            with suppress(UnreachablePose):
                toward = level(robot.home_height + rise)
                return solve(between(values, toward, share))
        raise
