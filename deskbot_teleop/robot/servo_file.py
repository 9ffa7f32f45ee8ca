"""Reading the robot file's `[servos]` tables: each servo's wire, pulses and safe range.

Throughout, `root` is the file's top-level table, and `defaults` has each servo's default settings
by its name. Whatever is wrong raises a DeskbotError that names the key.
"""

from itertools import pairwise
from typing import Any

from ..files.settings import Section, are_numbers
from ..hints import command
from ..outputs.base import (
    HEADER_PINS,
    LONGEST_PULSE,
    PERIPHERAL_CHANNELS,
    PINS,
    SHORTEST_PULSE,
    Wire,
)
from ..outputs.board import FAN
from .servo import PulseTable, Servo, table_ends

SERVO_KEYS = ("pin", "pulses", "range", "pwm", "chip", "channel", "confirmed")


def has_head(root: Section) -> bool:
    """Whether the file describes a fourth servo. It does unless `[servos]` says `head = false`."""
    servos = root.values.get("servos")
    return not (isinstance(servos, dict) and servos.get("head") is False)


def level_angle(knees: str) -> int:
    """The angle of a level horn, on the side where the knee is."""
    return 180 if knees == "outward" else 0


def with_table_centred(servo: Servo, middle: float) -> Servo:
    """The servo with its angles renumbered, so that `middle` is half-way along its table."""
    shift = middle - servo.middle
    table = tuple((angle + shift, pulse) for angle, pulse in servo.table)
    return servo._replace(table=table, low=servo.low + shift, high=servo.high + shift)


def read_servos(root: Section, defaults: dict[str, Any], knees: str) -> tuple[Servo, ...]:
    """Read the three legs' servos, and then the head's if there is one."""
    if not has_head(root):
        # A plate defaults to Deskbot's legs, with a level horn at 1500 µs on the knees' side.
        defaults = _shift_defaults(defaults, level_angle(knees))
    sections = _sections(root, defaults)
    wires = read_wires(root, defaults)
    servos = []
    for (name, section), wire in zip(sections.items(), wires, strict=True):
        table = _read_table(section)
        _check_default_range(section, name, table, defaults[name]["range"])
        low, high = _read_range(section, table)
        servo = Servo(name, wire, table, low, high)
        shortest, longest = servo.safe_widths()
        if shortest >= longest:
            raise section.wrong("range", "ends that are further apart")
        servos.append(servo)
    return tuple(servos)


def _shift_defaults(defaults: dict[str, Any], shift: int) -> dict[str, Any]:
    """The default settings, with `shift` degrees added to every angle."""
    return {
        name: {
            **settings,
            "pulses": [[angle + shift, pulse] for angle, pulse in settings["pulses"]],
            "range": [angle + shift for angle in settings["range"]],
        }
        for name, settings in defaults.items()
    }


def _check_default_range(
    section: Section, name: str, table: PulseTable, default_range: list[int]
) -> None:
    """Refuse a table that does not cover the default range, if the file gives no range.

    The message blames the table, since the owner wrote no range and may be using another zero.
    """
    # A range that the file leaves out is the very list that the defaults hold.
    gives_own_range = section.values["range"] is not default_range
    if gives_own_range:
        return
    first, last = table_ends(table)
    low, high = default_range
    if low < first or high > last:
        zero = "straight ahead" if name == "head" else "level and inward, and 180° outward"
        raise section.fault(
            "pulses",
            f"runs from {first:g}° to {last:g}°, and the default range is {low}° to {high}°. "
            f"Here 0° is {zero}: convert the table's angles, or give a range inside it.",
        )


def read_confirmed(
    root: Section, defaults: dict[str, Any], servos: tuple[Servo, ...]
) -> frozenset[str]:
    """The names of the servos whose present table has been confirmed.

    The `confirmed` key holds a copy of the table, so an edit of `pulses` ends the confirmation.
    """
    sections = _sections(root, defaults)
    names = set()
    for servo in servos:
        section = sections[servo.name]
        rows = section.values.get("confirmed", [])
        if not (isinstance(rows, list) and all(map(_is_pair, rows))):
            cure = f"Delete it, and let {command('calibrate servos')} write it."
            raise section.fault("confirmed", f"is not a copy of a pulses table. {cure}")
        if sorted(map(tuple, rows)) == list(servo.table):
            names.add(servo.name)
    return frozenset(names)


def read_wires(root: Section, defaults: dict[str, Any]) -> list[Wire]:
    """Read where each servo's pulses go, and refuse two servos that would get the same pulses."""
    wires: dict[str, Wire] = {}
    for name, section in _sections(root, defaults).items():
        wire = _read_wire(section)
        for other, theirs in wires.items():
            _refuse_sharing(section, wire, other, theirs)
        wires[name] = wire
    return list(wires.values())


def named_chip(root: Section) -> str | None:
    """The first PWM chip that any servo names, however wrong the rest of the file is."""
    servos = root.values.get("servos")
    tables = servos.values() if isinstance(servos, dict) else ()
    chips = (table.get("chip") for table in tables if isinstance(table, dict))
    return next((chip for chip in chips if isinstance(chip, str)), None)


def _sections(root: Section, defaults: dict[str, Any]) -> dict[str, Section]:
    """The table of each servo that the robot has, by name, with its defaults filled in."""
    servos = root.section("servos", defaults)
    if isinstance(servos.values.get("head"), bool):
        servos.values.pop("head")  # `head = true` or `false` is a switch, and not a servo's table.
    names = [name for name in defaults if name != "head" or has_head(root)]
    return {
        name: servos.section(name, SERVO_KEYS, {"pwm": "dma", **defaults[name]}) for name in names
    }


def _header_pin_hint(number: object) -> str:
    """A hint for someone who may have given a header pin's number for a GPIO's, or else ""."""
    for gpio, place in HEADER_PINS.items():
        if number == place:
            return f" If you mean header pin {place}, that is GPIO {gpio}: write pin = {gpio}."
    return ""


def _read_wire(section: Section) -> Wire:
    """Read one servo's pin, and its PWM chip and channel if it has them."""
    pin = section.values["pin"]
    hint = _header_pin_hint(pin)
    if hint and pin not in PINS:
        raise section.fault("pin", f"is {pin}, which is no GPIO number.{hint}")
    wire = Wire(
        pin=section.whole("pin", PINS[0], PINS[-1]),
        peripheral=section.choice("pwm", ("dma", "peripheral")) == "peripheral",
    )
    if wire.peripheral and wire.pin not in PERIPHERAL_CHANNELS:
        raise section.wrong("pin", '12, 13, 18 or 19, the pins that have pwm = "peripheral"')
    if "chip" not in section and "channel" not in section:
        return wire
    chip = section.word("chip")
    if chip == FAN:
        raise section.fault("chip", "is the fan's. The Pi 5's own PWM block is \"rp1\".")
    if chip.startswith("pwmchip"):
        raise section.wrong("chip", '"rp1", "pca9685" or a device\'s name: pwmchip numbers change')
    return wire._replace(chip=chip, channel=section.whole("channel", low=0, high=15))


def _refuse_sharing(section: Section, wire: Wire, other: str, theirs: Wire) -> None:
    """Raise if `wire` shares a pin or a channel with `theirs`, the wire of the servo `other`."""
    if wire.pin == theirs.pin:
        hint = _header_pin_hint(wire.pin)
        raise section.fault("pin", f"is {wire.pin}, and so is {other}'s. Give each its own.{hint}")
    if wire.chip and (wire.chip, wire.channel) == (theirs.chip, theirs.channel):
        raise section.fault(
            "channel", f"is {wire.channel}, and so is {other}'s. Give each its own."
        )
    both_peripheral = wire.peripheral and theirs.peripheral
    if both_peripheral and PERIPHERAL_CHANNELS[wire.pin] == PERIPHERAL_CHANNELS[theirs.pin]:
        raise section.fault(
            "pwm",
            f"shares a channel with {other}: pins {theirs.pin} and {wire.pin} carry the same "
            "hardware PWM. Put one on 12 or 18 and the other on 13 or 19.",
        )


def _is_pair(value: Any) -> bool:
    """Whether it is two numbers. The bounds are loose, so that later checks can name the fault."""
    return are_numbers(value, count=2, low=-1e12, high=1e12)


def _read_table(section: Section) -> PulseTable:
    """Read a servo's `pulses`, sorted by angle."""
    rows = section.values["pulses"]
    if not (isinstance(rows, list) and len(rows) >= 2 and all(map(_is_pair, rows))):
        raise section.wrong("pulses", "two or more [degrees, microseconds] pairs of numbers")
    table = tuple(sorted((float(angle), float(pulse)) for angle, pulse in rows))
    for angle, pulse in table:
        if not SHORTEST_PULSE <= pulse <= LONGEST_PULSE:
            hint = ", not milliseconds" if 0 < pulse < 5 else ""
            raise section.fault(
                "pulses",
                f"has a pulse of {pulse:g}. "
                f"Give {SHORTEST_PULSE}-{LONGEST_PULSE} microseconds{hint}.",
            )
        if abs(angle) > 360:
            raise section.fault("pulses", f"has an angle of {angle:g}. Give degrees within ±360.")
    if not _is_monotonic(table):
        raise section.fault(
            "pulses", "is not monotonic. Give pulses that only rise, or only fall, with the angle."
        )
    return table


def _is_monotonic(table: PulseTable) -> bool:
    """Whether each angle has one pulse and each pulse one angle, so it can be read both ways."""
    angles, pulses = zip(*table, strict=True)
    if any(after - before < 1e-6 for before, after in pairwise(angles)):
        return False
    rises = all(before < after for before, after in pairwise(pulses))
    falls = all(before > after for before, after in pairwise(pulses))
    return rises or falls


def _read_range(section: Section, table: PulseTable) -> tuple[float, float]:
    """Read a servo's safe ends in degrees, which must lie within its table."""
    ends = section.values["range"]
    if not (_is_pair(ends) and ends[0] < ends[1]):
        raise section.wrong("range", "[lowest, highest] in degrees")
    low, high = ends
    first, last = table_ends(table)
    if low < first or high > last:
        raise section.wrong("range", f"ends inside the pulses table, {first:g}° to {last:g}°")
    return float(low), float(high)
