"""The public `Robot`: one build's dimensions and servos, and its kinematics within every limit."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ..errors import BadValue, DeskbotError, UnreachablePose
from ..kinematics.geometry import SERVO_NAMES, Geometry, ServoAngles
from ..kinematics.mechanism import Leg, Mechanism
from ..kinematics.pose import Pose, finite
from ..outputs.base import OutputSettings, Widths, Wire
from .bindings import Keymap, PadSettings
from .calibration import LENGTHS, Calibration
from .design import with_roomy_home
from .file import Limits, Steps, existing_file, read_fields, robot_text
from .home import why_no_home
from .servo import Servo
from .top import HEAD, PLATE, Top


@dataclass(frozen=True)
class Robot:
    """Everything that a robot file says. Get one from `Robot.default` or `Robot.load`."""

    geometry: Geometry
    limits: Limits
    home_height: float
    steps: Steps
    servos: tuple[Servo, ...]
    output: OutputSettings
    keys: Keymap
    calibration: Calibration
    idle: float | None = None  # seconds without input after which the teleop parks and releases
    source: str = field(default="", compare=False)  # its file, if it came from one
    simulated: bool = False  # whether the calibration was fitted to simulated readings
    facing: bool = False  # whether the teleop starts with left and right swapped
    gamepad: PadSettings = field(default_factory=PadSettings)
    # These servos' present tables were checked by `calibrate servos`. It changes no movement.
    confirmed: frozenset[str] = field(default=frozenset(), compare=False)

    @staticmethod
    def default() -> "Robot":
        """Deskbot as designed."""
        return parse_robot("", "the defaults")

    @staticmethod
    def load(path: str | os.PathLike[str] | None = None) -> "Robot":
        """The robot in a robot file. Raises DeskbotError if anything in the file is wrong.

        With no path it finds the file as the commands do, and with no file it is the default.
        """
        return find_robot(None if path is None else Path(path))

    def with_workable_home(self) -> "Robot | None":
        """This robot with its home near the best height, if it can stand level at any."""
        return with_roomy_home(self)

    @cached_property
    def home(self) -> Pose:
        """Level, looking straight ahead, at the home height."""
        return Pose.from_angles(height=self.home_height)

    @property
    def has_head(self) -> bool:
        """Without one it is a plate on three servos, and only a pose's normal and height count."""
        return len(self.servos) == len(SERVO_NAMES)

    @property
    def top(self) -> Top:
        return HEAD if self.has_head else PLATE

    @property
    def wires(self) -> list[Wire]:
        return [servo.wire._replace(safe=servo.safe_widths()) for servo in self.servos]

    @cached_property
    def mechanism(self) -> Mechanism:
        drawn, built = self.geometry, self.calibration
        legs = []
        for index, name in enumerate(SERVO_NAMES[:3]):
            lengths = {key: getattr(drawn, key) + getattr(built, key)[index] for key in LENGTHS}
            legs.append(Leg(name, drawn._replace(**lengths), self.limits.knee_margin))
        return Mechanism(
            drawn, legs, self.limits.lean, self.home_height, built.mount, self.has_head
        )

    @cached_property
    def _drives(self) -> list[tuple[Servo, float, float]]:
        """Each servo's offset and gain: its horn truly stands at offset + gain × angle."""
        built = self.calibration
        return [
            (servo, zero - (gain - 1) * servo.middle, gain)
            for servo, zero, gain in zip(self.servos, built.zero, built.gain, strict=False)
        ]

    def inverse(self, pose: Pose, solver: str = "closed-form") -> ServoAngles:
        """The angles to ask of the servos for a pose, calibration included.

        Raises UnreachablePose, naming what is in the way.
        """
        angles, wanted = [], self.mechanism.inverse(pose, solver)
        for (servo, offset, gain), true in zip(self._drives, wanted, strict=False):
            angle = (true - offset) / gain
            if not servo.low <= angle <= servo.high:
                servo.check(angle)
            angles.append(angle)
        return ServoAngles._make(_with_head(angles))

    def forward(self, angles: Sequence[float]) -> Pose:
        """The pose that the servos' angles give, whether or not the limits allow it."""
        return self.mechanism.forward(self.true_angles(self._checked(angles)))

    def true_angles(self, angles: Sequence[float]) -> list[float]:
        """Where the horns stand, by the calibration, when the servos are asked for `angles`."""
        drives = zip(self._drives, angles, strict=False)
        return _with_head([offset + gain * angle for (_, offset, gain), angle in drives])

    def pulses(self, angles: Sequence[float]) -> tuple[float, ...]:
        """Each servo's pulse in microseconds. Raises UnreachablePose outside a servo's range."""
        return tuple(map(Servo.pulse_for, self.servos, self._checked(angles)))

    def widths(self, angles: Sequence[float]) -> Widths:
        """The pulses as they are sent: in whole microseconds."""
        return tuple(map(Servo.width_for, self.servos, angles))

    def angles_for(self, pulses: Sequence[float]) -> list[float]:
        """The angles that these pulse widths ask for, inside the servos' ranges or not."""
        return _with_head(list(map(Servo.angle_for, self.servos, pulses)))

    def figures(self, pose: Pose) -> dict[str, float]:
        """A pose by each motion that this robot has. `Pose.from_angles` takes them back."""
        return self.top.figures(pose)

    def refusal(self, pose: Pose) -> UnreachablePose | None:
        """What is in the way of a pose, if anything is."""
        try:
            self.inverse(pose)
        except UnreachablePose as refusal:
            # A traceback would tie the refusal to its caller's frame, in a cycle that lingers.
            return refusal.with_traceback(None)
        return None

    def _checked(self, angles: Sequence[float]) -> list[float]:
        if len(angles) not in (len(self.servos), 4) or any(abs(angle) > 720 for angle in angles):
            count = "four" if self.has_head else "three"
            raise BadValue(f"the angles are {tuple(angles)}. Give {count}, in degrees within ±720.")
        return list(map(finite, SERVO_NAMES, angles))


def _with_head(angles: list[float]) -> list[float]:
    """A head that is not there is at 0."""
    return angles if len(angles) == len(SERVO_NAMES) else [*angles, 0.0]


def find_robot(given: Path | None) -> Robot:
    path, text = robot_text(given)
    return replace(parse_robot(text, str(path)), source=existing_file(given))


def find_design(given: Path | None) -> Robot:
    """Like `find_robot`, for the commands that can cure a home that is out of reach."""
    path, text = robot_text(given)
    return replace(parse_design(text, str(path)), source=existing_file(given))


def parse_robot(text: str, source: str) -> Robot:
    """The robot that `text` describes, with a home that it can reach."""
    robot = parse_design(text, source)
    if refusal := robot.refusal(robot.home):
        raise DeskbotError(f"{source}: {why_no_home(robot, refusal)}")
    return robot


def parse_design(text: str, source: str) -> Robot:
    """The robot that `text` describes, whose home may be out of reach."""
    fields, find_home = read_fields(text, source)
    robot = Robot(**fields)
    # Calibrating must not move it.
    if find_home and (homed := with_roomy_home(replace(robot, calibration=Calibration()))):
        return replace(robot, home_height=homed.home_height)
    return robot
