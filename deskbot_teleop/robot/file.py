"""Finding and reading the robot file. Whatever is wrong with it is refused here, by key."""

import os
import tomllib
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..errors import DeskbotError
from ..files.settings import Section, is_number, settings_folder
from ..files.text import read_text
from ..kinematics.geometry import SERVO_NAMES, Geometry
from ..outputs.base import KINDS, LONGEST, PERIPHERAL_CHANNELS, SHORTEST, OutputSettings, Wire
from .keymap import read_keymap
from .robot import Limits, Robot, Steps
from .servo import PulseTable, Servo

FORMAT = 1

# The commented file that `deskbot init` writes is also the one source of the defaults.
TEMPLATE = Path(__file__).with_name("defaults.toml").read_text(encoding="utf-8")
_DEFAULTS = tomllib.loads(TEMPLATE)


def locate(given: Path | None) -> tuple[Path, bool]:
    """The robot file's path, and whether the user named it, in which case it has to exist."""
    if named := given or os.environ.get("DESKBOT_CONFIG"):
        return Path(os.path.expanduser(named)), True
    return settings_folder() / "robot.toml", False


def robot_text(given: Path | None) -> tuple[Path, str]:
    """The robot file's path and text. With no file in the usual place, the text is the defaults."""
    path, named = locate(given)
    return path, read_text(path, megabytes=1) if named or os.path.lexists(path) else TEMPLATE


def find_robot(given: Path | None) -> Robot:
    path, text = robot_text(given)
    return parse_robot(text, str(path))


def parse_robot(text: str, source: str) -> Robot:
    """The robot that `text` describes, with a home that it can reach."""
    robot = parse_design(text, source)
    if refusal := robot.refusal(robot.home):
        cure = "Check that every length in [geometry] is in millimetres"
        if other := robot.with_workable_home():
            cure += f", or try home.height = {other.home_height:.3g}."
        else:
            cure += ", and each servo's range: no height would do."
        raise DeskbotError(
            f"{source}: home.height {robot.home_height:g} mm is out of reach: {refusal}. {cure}"
        )
    return robot


def parse_design(text: str, source: str) -> Robot:
    """The robot that `text` describes, whose home may be out of reach."""
    top = Section.parse(text, source, FORMAT)
    top.allow(_DEFAULTS)

    def section(name: str, *optional: str) -> Section:
        return top.section(name, [*_DEFAULTS[name], *optional], _DEFAULTS[name])

    limits, steps = section("limits"), section("steps")
    return Robot(
        geometry=read_geometry(section("geometry")),
        limits=Limits(
            lean=limits.number("lean", 0.1, 90, "degrees"),
            knee_margin=limits.number("knee_margin", 0, 89, "degrees"),
            speed=limits.number("speed", 1, 100_000, "degrees per second"),
            acceleration=limits.number("acceleration", 1, 10_000_000, "degrees per second squared"),
        ),
        home_height=section("home").number("height", 0.001, 100_000, "millimetres"),
        steps=Steps._make(
            steps.number(key, 0.001, 90, "millimetres" if key == "height" else "degrees")
            for key in Steps._fields
        ),
        servos=_servos(top.section("servos", SERVO_NAMES)),
        output=_output(section("output", "host", "port")),
        keys=read_keymap(top),
    )


def read_geometry(section: Section) -> Geometry:
    def length(key: str, least: float = 0.001) -> float:
        return section.number(key, least, 10_000, "millimetres")

    return Geometry(
        base_radius=length("base_radius"),
        horn=length("horn"),
        link=length("link"),
        platform_radius=length("platform_radius"),
        neck=length("neck", least=0),  # a bare platform has none
        knees=section.choice("knees", ("inward", "outward")),
    )


def _output(section: Section) -> OutputSettings:
    return OutputSettings(
        kind=section.choice("kind", KINDS),
        host=section.word("host") if "host" in section else None,
        port=section.whole("port", 1, 65535) if "port" in section else None,
    )


def _servos(sections: Section) -> tuple[Servo, ...]:
    servos: list[Servo] = []
    for name, defaults in _DEFAULTS["servos"].items():
        section = sections.section(name, [*defaults, "pwm"], {"pwm": "dma", **defaults})
        table = _table(section)
        servo = Servo(name, _wire(section), table, *_range(section, table))
        shortest, longest = servo.safe_widths()
        if shortest >= longest:
            raise section.wrong("range", "ends that are further apart")
        for other in servos:
            _refuse_sharing(section, servo.wire, other)
        servos.append(servo)
    return tuple(servos)


def _wire(section: Section) -> Wire:
    wire = Wire(
        pin=section.whole("pin", 2, 27),
        peripheral=section.choice("pwm", ("dma", "peripheral")) == "peripheral",
    )
    if wire.peripheral and wire.pin not in PERIPHERAL_CHANNELS:
        raise section.wrong("pin", '12, 13, 18 or 19, the pins that have pwm = "peripheral"')
    return wire


def _refuse_sharing(section: Section, wire: Wire, other: Servo) -> None:
    theirs = other.wire
    if wire.pin == theirs.pin:
        raise section.fault("pin", f"is {wire.pin}, and so is {other.name}'s. Give each its own.")
    if (
        wire.peripheral
        and theirs.peripheral
        and PERIPHERAL_CHANNELS[wire.pin] == PERIPHERAL_CHANNELS[theirs.pin]
    ):
        raise section.fault(
            "pwm",
            f"shares a channel with {other.name}: pins {theirs.pin} and {wire.pin} carry the same "
            "hardware PWM. Put one on 12 or 18 and the other on 13 or 19.",
        )


def _is_pair(value: Any) -> bool:
    return (
        isinstance(value, list)
        and len(value) == 2
        and all(is_number(part, -1e12, 1e12) for part in value)
    )


def _table(section: Section) -> PulseTable:
    rows = section.values["pulses"]
    if not (isinstance(rows, list) and len(rows) >= 2 and all(map(_is_pair, rows))):
        raise section.wrong("pulses", "two or more [degrees, microseconds] pairs of numbers")
    table = tuple(sorted((float(angle), float(pulse)) for angle, pulse in rows))
    for angle, pulse in table:
        if not SHORTEST <= pulse <= LONGEST:
            hint = ", not milliseconds" if 0 < pulse < 5 else ""
            raise section.fault(
                "pulses", f"has a pulse of {pulse:g}. Give {SHORTEST}-{LONGEST} microseconds{hint}."
            )
        if abs(angle) > 360:
            raise section.fault("pulses", f"has an angle of {angle:g}. Give degrees within ±360.")
    rises = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(table)]
    if any(turn < 1e-6 or change * rises[0][1] <= 0 for turn, change in rises):
        raise section.fault(
            "pulses", "is not monotonic. Give pulses that only rise, or only fall, with the angle."
        )
    return table


def _range(section: Section, table: PulseTable) -> tuple[float, float]:
    ends, first, last = section.values["range"], table[0][0], table[-1][0]
    if not (_is_pair(ends) and ends[0] < ends[1]):
        raise section.wrong("range", "[lowest, highest] in degrees")
    if ends[0] < first or ends[1] > last:
        raise section.wrong("range", f"ends inside the pulses table, {first:g}° to {last:g}°")
    return float(ends[0]), float(ends[1])
