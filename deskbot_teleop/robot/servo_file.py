"""The robot file's `[servos]` tables."""

from itertools import pairwise
from typing import Any

from ..files.settings import Section, are_numbers
from ..hints import command
from ..outputs.base import HEADER_PINS, LONGEST, PERIPHERAL_CHANNELS, PINS, SHORTEST, Wire
from ..outputs.board import FAN
from .servo import PulseTable, Servo

SERVO_KEYS = ("pin", "pulses", "range", "pwm", "chip", "channel", "confirmed")


def has_head(top: Section) -> bool:
    servos = top.values.get("servos")
    return not (isinstance(servos, dict) and servos.get("head") is False)


def level_angle(knees: str) -> int:
    """The angle of a level horn, on the side where the knee is."""
    return 180 if knees == "outward" else 0


def centred(servo: Servo, middle: float) -> Servo:
    """The servo with its angles renumbered, so that `middle` is half-way along its table."""
    shift = middle - servo.middle
    table = tuple((angle + shift, pulse) for angle, pulse in servo.table)
    return servo._replace(table=table, low=servo.low + shift, high=servo.high + shift)


def read_servos(top: Section, defaults: dict[str, Any], knees: str) -> tuple[Servo, ...]:
    servos = []
    if not has_head(top):  # Deskbot's own legs, but with a level horn at 1500 µs either way
        level = level_angle(knees)
        defaults = {
            name: {
                **values,
                "pulses": [[angle + level, pulse] for angle, pulse in values["pulses"]],
                "range": [angle + level for angle in values["range"]],
            }
            for name, values in defaults.items()
        }
    sections = _sections(top, defaults)
    for (name, section), wire in zip(sections.items(), read_wires(top, defaults), strict=True):
        table = _table(section)
        first, last = table[0][0], table[-1][0]
        low, high = defaults[name]["range"]
        if section.values["range"] is defaults[name]["range"] and (low < first or high > last):
            zero = "straight ahead" if name == "head" else "level and inward, and 180° outward"
            raise section.fault(
                "pulses",
                f"runs from {first:g}° to {last:g}°, and the default range is {low}° to {high}°. "
                f"Here 0° is {zero}: convert the table's angles, or give a range inside it.",
            )
        servo = Servo(name, wire, table, *_range(section, table))
        shortest, longest = servo.safe_widths()
        if shortest >= longest:
            raise section.wrong("range", "ends that are further apart")
        servos.append(servo)
    return tuple(servos)


def read_confirmed(
    top: Section, defaults: dict[str, Any], servos: tuple[Servo, ...]
) -> frozenset[str]:
    """The names of the servos whose present table has been confirmed.

    The `confirmed` key holds a copy of the table, so an edit of `pulses` ends the confirmation.
    """
    sections = _sections(top, defaults)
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


def read_wires(top: Section, defaults: dict[str, Any]) -> list[Wire]:
    wires: dict[str, Wire] = {}
    for name, section in _sections(top, defaults).items():
        wire = _wire(section)
        for other, theirs in wires.items():
            _refuse_sharing(section, wire, other, theirs)
        wires[name] = wire
    return list(wires.values())


def named_chip(top: Section) -> str | None:
    """A chip that any servo names, however wrong the rest is."""
    servos = top.values.get("servos")
    tables = servos.values() if isinstance(servos, dict) else ()
    chips = (table.get("chip") for table in tables if isinstance(table, dict))
    return next((chip for chip in chips if isinstance(chip, str)), None)


def _sections(top: Section, defaults: dict[str, Any]) -> dict[str, Section]:
    servos = top.section("servos", defaults)
    if isinstance(servos.values.get("head"), bool):
        servos.values.pop("head")
    names = [name for name in defaults if name != "head" or has_head(top)]
    return {
        name: servos.section(name, SERVO_KEYS, {"pwm": "dma", **defaults[name]}) for name in names
    }


def _as_header_pin(number: object) -> str:
    """People type the one kind of number for the other."""
    for gpio, place in HEADER_PINS.items():
        if number == place:
            return f" If you mean header pin {place}, that is GPIO {gpio}: write pin = {gpio}."
    return ""


def _wire(section: Section) -> Wire:
    pin = section.values["pin"]
    if pin not in PINS and (hint := _as_header_pin(pin)):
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
    return wire._replace(chip=chip, channel=section.whole("channel", 0, 15))


def _refuse_sharing(section: Section, wire: Wire, other: str, theirs: Wire) -> None:
    if wire.pin == theirs.pin:
        hint = _as_header_pin(wire.pin)
        raise section.fault("pin", f"is {wire.pin}, and so is {other}'s. Give each its own.{hint}")
    if wire.chip and (wire.chip, wire.channel) == (theirs.chip, theirs.channel):
        raise section.fault(
            "channel", f"is {wire.channel}, and so is {other}'s. Give each its own."
        )
    if (
        wire.peripheral
        and theirs.peripheral
        and PERIPHERAL_CHANNELS[wire.pin] == PERIPHERAL_CHANNELS[theirs.pin]
    ):
        raise section.fault(
            "pwm",
            f"shares a channel with {other}: pins {theirs.pin} and {wire.pin} carry the same "
            "hardware PWM. Put one on 12 or 18 and the other on 13 or 19.",
        )


def _is_pair(value: Any) -> bool:
    return are_numbers(value, 2, -1e12, 1e12)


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
