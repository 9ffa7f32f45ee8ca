"""The robot file's text as values. Whatever is wrong with it is refused here, by key.

`read_fields` turns the text into a Robot's fields. Whatever the file leaves out comes from
defaults.toml. `salvage_wiring` is for a file that is refused, since the servos must be released
even then. Throughout, `root` is the file's top-level table.
"""

import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import DeskbotError
from ..files.settings import Section
from ..kinematics.geometry import Geometry
from ..outputs.base import KINDS, OutputSettings, Wire
from .bindings import DEFAULT_KEYS, EDITOR_KEYS, read_keymaps, read_pad_settings
from .calibration import Calibration, read_calibration
from .location import RobotFile
from .servo_file import SERVO_KEYS, has_head, named_chip, read_confirmed, read_servos, read_wires

FORMAT = 1

# The commented file that `deskbot init` writes is also the one source of the defaults.
TEMPLATE = Path(__file__).with_name("defaults.toml").read_text(encoding="utf-8")
_DEFAULTS = tomllib.loads(TEMPLATE)
_TABLES = [*_DEFAULTS, "calibration", "screen", "gamepad"]
_LIMITS = [*_DEFAULTS["limits"], "idle"]
# This says where each key belongs, for the message about a key that is in the wrong table.
_TABLES_BY_KEY = {
    **dict.fromkeys(DEFAULT_KEYS | EDITOR_KEYS, "[keys]"),
    **dict.fromkeys(Calibration._fields, "[calibration]"),
    **dict.fromkeys(SERVO_KEYS, "a servo's table, such as [servos.leg0]"),
    **dict.fromkeys(_DEFAULTS["servos"], "[servos]"),
    **dict.fromkeys(OutputSettings._fields, "[output]"),
    **{key: f"[{name}]" for name in ("steps", "home", "geometry") for key in _DEFAULTS[name]},
    **dict.fromkeys(_LIMITS, "[limits]"),
    "facing": "[screen]",
}


class Limits(NamedTuple):
    """How far and how fast the robot may move: the `[limits]` table."""

    lean: float  # degrees
    knee_margin: float  # degrees
    speed: float  # degrees per second, each servo
    acceleration: float  # degrees per second squared


class Steps(NamedTuple):
    """How far one key press goes, in degrees or millimetres."""

    rotate: float
    tilt: float
    cant: float
    height: float


def text_or_defaults(file: RobotFile) -> str:
    """The robot file's text. With no file, it is that of the defaults."""
    text = file.read()
    return TEMPLATE if text is None else text


def read_fields(text: str, source: str) -> tuple[dict[str, Any], bool]:
    """The fields of the Robot that `text` describes, and whether its home is left to be found.

    `source` names the text in messages. Raises DeskbotError at the first key that is wrong.
    """
    root = Section.parse(text, source, FORMAT)
    root.tables_by_key = _TABLES_BY_KEY
    root.allow(_TABLES)

    def section(name: str) -> Section:
        return root.section(name, known=_DEFAULTS[name], defaults=_DEFAULTS[name])

    limits = root.section("limits", known=_LIMITS, defaults=_DEFAULTS["limits"])
    steps = section("steps")
    lengths = dict(_DEFAULTS["geometry"])
    if not has_head(root):
        lengths["neck"] = 0
    geometry = read_geometry(root.section("geometry", known=lengths, defaults=lengths))
    servos = read_servos(root, _DEFAULTS["servos"], geometry.knees)
    calibration, simulated = read_calibration(root, geometry, len(servos))
    keys, editor_keys = read_keymaps(root)
    fields = {
        "has_no_settings": root.values.keys() == {"format"},
        "geometry": geometry,
        "limits": _read_limits(limits),
        "home_height": section("home").number(
            "height", low=0.001, high=100_000, unit="millimetres"
        ),
        "steps": _read_steps(steps),
        "servos": servos,
        "confirmed": read_confirmed(root, _DEFAULTS["servos"], servos),
        "output": _read_output(root),
        "keys": keys,
        "editor_keys": editor_keys,
        "calibration": calibration,
        "simulated": simulated,
        "gamepad": read_pad_settings(root),
        "facing": root.section("screen", ["facing"], defaults={"facing": False}).flag("facing"),
        "idle": limits.number("idle", 0.1, 1_000_000, "seconds") if "idle" in limits else None,
    }
    # The default height is for Deskbot with its head, so a plate that gives none needs its own.
    find_home = not has_head(root) and "height" not in root.values.get("home", ())
    return fields, find_home


def _read_limits(section: Section) -> Limits:
    return Limits(
        lean=section.number("lean", low=0.1, high=90, unit="degrees"),
        knee_margin=section.number("knee_margin", low=0, high=89, unit="degrees"),
        speed=section.number("speed", low=1, high=100_000, unit="degrees per second"),
        acceleration=section.number(
            "acceleration", low=1, high=10_000_000, unit="degrees per second squared"
        ),
    )


def _read_steps(section: Section) -> Steps:
    return Steps(
        rotate=section.number("rotate", low=0.001, high=90, unit="degrees"),
        tilt=section.number("tilt", low=0.001, high=90, unit="degrees"),
        cant=section.number("cant", low=0.001, high=90, unit="degrees"),
        height=section.number("height", low=0.001, high=90, unit="millimetres"),
    )


def read_geometry(section: Section) -> Geometry:
    """Read a `[geometry]` table, from the robot file or from the command line's flags."""

    def length(key: str, least: float = 0.001) -> float:
        return section.number(key, least, 10_000, "millimetres")

    return Geometry(
        base_radius=length("base_radius"),
        horn=length("horn"),
        link=length("link"),
        platform_radius=length("platform_radius"),
        neck=length("neck", least=0),  # A bare platform has no neck.
        knees=section.choice("knees", ("inward", "outward")),
    )


class Wiring(NamedTuple):
    """Where a robot's pulses go, which is all that releasing its servos needs."""

    wires: list[Wire]
    output: OutputSettings
    guessed: bool  # True if the file could not be read far enough to be sure of the wires


def salvage_wiring(file: RobotFile) -> Wiring:
    """Find where the pulses go, from as much of a robot file as can be read.

    It starts with the default wiring, and each step improves on that until one meets an error.
    """
    wires = read_wires(Section({}, "the defaults"), _DEFAULTS["servos"])
    output = OutputSettings()
    guessed = True
    with suppress(DeskbotError):
        root = Section.parse(text_or_defaults(file), "", FORMAT)
        with suppress(DeskbotError):
            output = _read_output(root)
        chip = named_chip(root)
        if chip:  # The chip tells which output is in use, even if a channel proves to be wrong.
            wires = [Wire(pin=0, chip=chip)]
        wires = read_wires(root, _DEFAULTS["servos"])
        root.allow(_TABLES)  # A misspelt [servos] would hide the real pins.
        guessed = False
    return Wiring(wires, output, guessed)


def _read_address(section: Section) -> int:
    if section.values["address"] not in range(0x40, 0x80):
        raise section.wrong("address", "a PCA9685's, from 0x40 to 0x7f, with the 0x and no quotes")
    return int(section.values["address"])


def _read_output(root: Section) -> OutputSettings:
    section = root.section("output", OutputSettings._fields, _DEFAULTS["output"])
    return OutputSettings(
        kind=section.choice("kind", KINDS),
        host=section.word("host") if "host" in section else None,
        port=section.whole("port", low=1, high=65535) if "port" in section else None,
        bus=section.whole("bus", low=0, high=255) if "bus" in section else None,
        address=_read_address(section) if "address" in section else None,
    )
