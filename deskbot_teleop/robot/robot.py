"""The public `Robot`: one build's dimensions and servos, and its kinematics within every limit."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ..errors import BadValue, DeskbotError, UnreachablePose
from ..kinematics.geometry import SERVO_NAMES, Geometry, ServoAngles
from ..kinematics.leg_ik import Leg
from ..kinematics.mechanism import Mechanism, PlatformSolver, platform_solver
from ..kinematics.mount import Mount
from ..kinematics.platform_ik import solve_platform
from ..kinematics.pose import Pose, finite
from ..outputs.base import OutputSettings, Widths, Wire
from .bindings import DEFAULT_KEYS, EDITOR_KEYS, Keymap, PadSettings
from .calibration import LENGTHS, Calibration
from .file import Limits, Steps, read_fields, text_or_defaults
from .home import PoseCheck, choose_home_height, explain_home
from .location import RobotFile
from .servo import Servo
from .servo_file import level_angle, with_table_centred
from .top import HEAD, PLATE, Top


@dataclass(frozen=True)
class Robot:
    """Everything that a robot file says. Get one from `Robot.default` or `Robot.load`.

    A Robot only calculates, and moves nothing. It turns a pose into servo angles and pulses,
    within every limit, and turns angles back into a pose.

    >>> from deskbot_teleop import Pose, Robot
    >>> robot = Robot.default()
    >>> angles = robot.inverse(Pose.from_angles(rotate=30, height=55))
    >>> round(angles.head)
    30
    >>> round(robot.forward(angles).height)
    55
    >>> print(robot.refusal(Pose.from_angles(tilt=50)))
    lean would be 50.0°, 10.0° past its limit of 40°
    """

    geometry: Geometry
    limits: Limits
    home_height: float  # millimetres
    steps: Steps
    servos: tuple[Servo, ...]  # the three legs, and then the head if there is one
    output: OutputSettings
    keys: Keymap = field(hash=False)
    calibration: Calibration
    idle: float | None = None  # seconds without input after which the teleop parks and releases
    source: str = field(default="", compare=False)  # its file, if it came from one
    simulated: bool = False  # whether the calibration was fitted to simulated readings
    facing: bool = False  # whether the teleop starts with left and right swapped
    gamepad: PadSettings = field(default_factory=PadSettings)
    # These servos' present tables were checked by `calibrate servos`. No movement depends on this.
    confirmed: frozenset[str] = field(default=frozenset(), compare=False)
    # These are all of the keys while a motion is being edited.
    editor_keys: Keymap = field(default_factory=lambda: DEFAULT_KEYS | EDITOR_KEYS, hash=False)
    # Its file set nothing, as when a power cut has emptied it.
    has_no_settings: bool = field(default=False, compare=False)
    # This solves each target that the head is given. The frames on the way use the closed form.
    target_solver: PlatformSolver = field(default=solve_platform, compare=False, repr=False)

    @staticmethod
    def default() -> "Robot":
        """Deskbot as designed."""
        return parse_robot(text="", source="the defaults")

    @staticmethod
    def load(path: str | os.PathLike[str] | None = None) -> "Robot":
        """Read the robot file at `path`.

        With no path it finds the file as the commands do, and with no file it is the default.
        Raises DeskbotError if the file cannot be read, or if anything in it is wrong.
        """
        return find_robot(RobotFile(None if path is None else Path(path)))

    def with_workable_home(self) -> "Robot | None":
        """This robot with its home near the best height, or None if it can stand level at none."""

        def check_for(height: float) -> PoseCheck:
            return replace(self, home_height=height).refusal

        height = choose_home_height(self.geometry, self.limits.lean, check_for)
        return None if height is None else replace(self, home_height=height)

    @cached_property
    def home(self) -> Pose:
        """Level, looking straight ahead, at the home height."""
        return Pose.from_angles(height=self.home_height)

    @property
    def has_head(self) -> bool:
        """Whether there is a fourth servo.

        Without one it is a plate on three servos, and only a pose's normal and height count.
        """
        return len(self.servos) == len(SERVO_NAMES)

    @property
    def top(self) -> Top:
        """What stands on the platform, which knows the coordinates that this robot has."""
        return HEAD if self.has_head else PLATE

    @property
    def wires(self) -> list[Wire]:
        """Where each servo's pulses go, with its shortest and longest safe pulse in µs."""
        return [servo.wire._replace(safe=servo.safe_widths()) for servo in self.servos]

    @cached_property
    def mechanism(self) -> Mechanism:
        """The linkage as built: the drawn lengths, with the calibration's corrections.

        Raises UnreachablePose if the platform cannot stand level at the home height.
        """
        drawn = self.geometry
        built = self.calibration
        legs = []
        for index, name in enumerate(SERVO_NAMES[:3]):
            lengths = {key: getattr(drawn, key) + getattr(built, key)[index] for key in LENGTHS}
            legs.append(Leg(name, drawn._replace(**lengths), self.limits.knee_margin))
        tilt, cant = built.mount
        mount = Mount(tilt, cant, self.has_head)
        return Mechanism(drawn, legs, self.limits.lean, self.home_height, mount)

    @cached_property
    def _servo_corrections(self) -> list[tuple[Servo, float, float]]:
        """Each servo with its offset and gain: its horn truly stands at offset + gain × angle."""
        # The calibration's zero is the error at the middle of the table, and the offset is at 0°.
        built = self.calibration
        return [
            (servo, zero - (gain - 1) * servo.middle, gain)
            for servo, zero, gain in zip(self.servos, built.zero, built.gain, strict=False)
        ]

    def inverse(self, pose: Pose, solver: str = "closed-form") -> ServoAngles:
        """The angles in degrees to ask of the servos for a pose, calibration included.

        Args:
            pose: Where the head should be.
            solver: "closed-form", or "fsolve" for the much slower method that needs scipy.

        Raises:
            UnreachablePose: The pose is past a limit. The message names what is in the way.
            DeskbotError: There is no such solver.
        """
        return self._angles_to_ask(self.mechanism.inverse(pose, platform_solver(solver)))

    def solve_target(self, pose: Pose) -> ServoAngles:
        """Like `inverse`, but by the `target_solver`, which the teleop's --solver sets."""
        return self._angles_to_ask(self.mechanism.inverse(pose, self.target_solver))

    def _angles_to_ask(self, true_angles: Sequence[float]) -> ServoAngles:
        """What to ask of the servos, so that the horns stand at these angles.

        Raises UnreachablePose if that is outside a servo's range.
        """
        angles = []
        corrections = zip(self._servo_corrections, true_angles, strict=False)
        for (servo, offset, gain), true_angle in corrections:
            angle = (true_angle - offset) / gain
            if not servo.low <= angle <= servo.high:  # Testing here saves a call on every frame.
                servo.check(angle)
            angles.append(angle)
        return ServoAngles._make(_with_head(angles))

    def forward(self, angles: Sequence[float]) -> Pose:
        """The pose that the servos' angles give, whether or not the limits allow it.

        Args:
            angles: Degrees for leg0, leg1, leg2 and the head. A plate needs only the first three.

        Raises:
            UnreachablePose: The linkage would jam or collapse on its way there from home.
            DeskbotError: There are too few or too many angles, or one is not within ±720.
        """
        return self.mechanism.forward(self.true_angles(self._checked(angles)))

    def true_angles(self, angles: Sequence[float]) -> list[float]:
        """Where the horns stand, by the calibration, when the servos are asked for `angles`.

        Both are in degrees, in the order of `ServoAngles`. No limit is checked.
        """
        corrections = zip(self._servo_corrections, angles, strict=False)
        return _with_head([offset + gain * angle for (_, offset, gain), angle in corrections])

    def pulses(self, angles: Sequence[float]) -> tuple[float, ...]:
        """Each servo's pulse in microseconds, not rounded.

        Args:
            angles: Degrees for leg0, leg1, leg2 and the head. A plate needs only the first three.

        Raises:
            UnreachablePose: An angle is outside its servo's range.
            DeskbotError: There are too few or too many angles, or one is not within ±720.
        """
        return tuple(map(Servo.pulse_for, self.servos, self._checked(angles)))

    def widths(self, angles: Sequence[float]) -> Widths:
        """The pulses for `angles` in degrees, as they are sent: in whole microseconds.

        Raises UnreachablePose if an angle is outside its servo's range.
        """
        return tuple(map(Servo.width_for, self.servos, angles))

    def angles_for(self, pulses: Sequence[float]) -> list[float]:
        """The four angles in degrees that `pulses` ask for, inside the servos' ranges or not.

        `pulses` has a width in microseconds for each servo. A head that is not there is at 0.
        """
        return _with_head(list(map(Servo.angle_for, self.servos, pulses)))

    def figures(self, pose: Pose) -> dict[str, float]:
        """The coordinates of `pose` by name: rotate, tilt, cant and height. A plate has no rotate.

        They are in degrees, but for the height in millimetres. `Pose.from_angles` takes them back.
        """
        return self.top.coordinates(pose)

    def refusal(self, pose: Pose) -> UnreachablePose | None:
        """The error that `inverse` would raise for `pose`, or None if the pose is allowed."""
        try:
            self.inverse(pose)
        except UnreachablePose as refusal:
            # A traceback would tie the refusal to its caller's frame, in a cycle that lingers.
            return refusal.with_traceback(None)
        return None

    def _checked(self, angles: Sequence[float]) -> list[float]:
        """A caller's angles as floats. Raises BadValue if they cannot be this robot's."""
        right_count = len(angles) in (len(self.servos), len(SERVO_NAMES))
        if not right_count or any(abs(angle) > 720 for angle in angles):
            count = "four" if self.has_head else "three"
            raise BadValue(f"the angles are {tuple(angles)}. Give {count}, in degrees within ±720.")
        return list(map(finite, SERVO_NAMES, angles))


def _with_head(angles: list[float]) -> list[float]:
    """All four angles, with 0 for a head that is not there."""
    return angles if len(angles) == len(SERVO_NAMES) else [*angles, 0.0]


def with_leg_tables_recentred(robot: Robot) -> Robot:
    """The robot with each leg's table centred on a level horn.

    Its safe pulses stay as they are. Its calibration, which was for the old tables, is dropped.
    """
    legs = [
        with_table_centred(servo, level_angle(robot.geometry.knees)) for servo in robot.servos[:3]
    ]
    return replace(robot, servos=(*legs, *robot.servos[3:]), calibration=Calibration())


def explain_unreachable_home(robot: Robot, refusal: UnreachablePose) -> str:
    """The message for a robot whose home met this `refusal`."""
    rehomed = robot.with_workable_home()
    recentred = None if rehomed else with_leg_tables_recentred(robot).with_workable_home()
    return explain_home(
        robot.home_height,
        refusal,
        better=rehomed.home_height if rehomed else None,
        if_recentred=recentred.home_height if recentred else None,
    )


def find_robot(file: RobotFile) -> Robot:
    """The robot that the file describes, or the default one if there is no file."""
    robot = parse_robot(text_or_defaults(file), str(file.path))
    return replace(robot, source=file.source)


def find_design(file: RobotFile) -> Robot:
    """Like `find_robot`, but its home may be out of reach, for the commands that can cure that."""
    robot = parse_design(text_or_defaults(file), str(file.path))
    return replace(robot, source=file.source)


def parse_robot(text: str, source: str) -> Robot:
    """The robot that `text` describes, with a home that it can reach."""
    robot = parse_design(text, source)
    refusal = robot.refusal(robot.home)
    if refusal:
        raise DeskbotError(f"{source}: {explain_unreachable_home(robot, refusal)}")
    return robot


def parse_design(text: str, source: str) -> Robot:
    """The robot that `text` describes, whose home may be out of reach."""
    fields, find_home = read_fields(text, source)
    robot = Robot(**fields)
    if not find_home:
        return robot
    # The home is chosen for the robot as drawn, so that calibrating does not move it.
    homed = replace(robot, calibration=Calibration()).with_workable_home()
    if homed is None:
        return robot
    return replace(robot, home_height=homed.home_height)
