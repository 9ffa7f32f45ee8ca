"""Making a servo's table and range from the pulses at which its horn met known angles.

A *reference* is one of those angles. There are three: a middle one, and one on each side of it. An
*end* is the furthest that the servo may safely go. A *width* is a pulse's length in microseconds.
"""

from itertools import pairwise
from math import ceil, cos, floor, radians

from ..bounds import clamp
from ..errors import DeskbotError
from ..robot.servo import Servo, interpolate

_SWING = 45  # degrees each side of the middle reference: easy to set against a square or a gauge
_MARGIN = 0.2  # of the range, left between each end and the nearest reference

# No hobby servo is outside these microseconds per degree.
_LEAST_SLOPE = 2
_MOST_SLOPE = 40


def reference_angles(servo: Servo) -> tuple[float, float, float]:
    """The degrees of the middle, the high and the low reference, which are found in that order.

    They are well inside the present range, and are multiples of 45° where they can be.
    """
    margin = _MARGIN * (servo.high - servo.low)
    low = servo.low + margin
    high = servo.high - margin
    swing = min(_SWING, (high - low) / 2)
    multiple_of_45 = round(servo.middle / 45) * 45
    middle = clamp(multiple_of_45, low + swing, high - swing)
    return round(middle), round(middle + swing), round(middle - swing)


def middle_reference(servo: Servo) -> float:
    """The degrees of the first reference, at which the horn is fitted."""
    middle, _, _ = reference_angles(servo)
    return middle


def pulse_clear_of_ends(servo: Servo, width: float) -> int:
    """The nearest pulse that is well clear of the safe ends, either of which may be buzzing."""
    shortest, longest = servo.safe_widths()
    margin = _MARGIN / 2 * (longest - shortest)
    return round(clamp(width, shortest + margin, longest - margin))


def mirrored(servo: Servo) -> Servo:
    """The servo, turning the other way about its middle reference."""
    pivot = interpolate(servo.table, middle_reference(servo))
    return servo._replace(table=tuple((angle, 2 * pivot - pulse) for angle, pulse in servo.table))


def upward_sign(servo: Servo) -> int:
    """1 if the horn rises, or the head turns left, as its angle grows; -1 if the other way."""
    # A horn's angle is 0 when it points inward, and 90 when upright. Past that, it falls again.
    return -1 if servo.name != "head" and cos(radians(servo.middle)) < 0 else 1


def with_references(servo: Servo, widths: list[int]) -> Servo:
    """The best guess at the servo, given the pulses for the references found so far.

    One reference shifts the old table, and more replace it. Raises DeskbotError if no servo could
    have these pulses.
    """
    # There are fewer widths than angles until all three references are found.
    references = sorted(zip(reference_angles(servo), widths, strict=False))
    if not references:
        return servo
    if len(references) == 1:
        [(found_angle, found_width)] = references
        shift = found_width - interpolate(servo.table, found_angle)
        return servo._replace(table=tuple((angle, width + shift) for angle, width in servo.table))
    # The slopes are in microseconds per degree. Two references of a tiny range may share an angle.
    slopes = [
        (next_width - width) / max(1, next_angle - angle)
        for (angle, width), (next_angle, next_width) in pairwise(references)
    ]
    is_plausible = all(_LEAST_SLOPE <= abs(slope) <= _MOST_SLOPE for slope in slopes)
    turns_back = min(slopes) < 0 < max(slopes)
    if turns_back or not is_plausible:
        raise DeskbotError(
            "A servo cannot have these pulses at these angles. Check the horn, or press b."
        )
    return servo._replace(table=tuple(references))


def with_ends(servo: Servo, high_width: int | None, low_width: int | None) -> Servo:
    """The servo with its range at these pulses, and its table carried on to cover it.

    None leaves an end as it is. Angles are rounded inward to 0.1°, so no end passes its pulse.
    """
    table = list(servo.table)
    low = servo.low
    high = servo.high
    if low_width is not None:
        low = ceil(servo.angle_for(low_width) * 10) / 10
        first_angle, _ = table[0]
        if low < first_angle:
            table.insert(0, (low, low_width))
    if high_width is not None:
        high = floor(servo.angle_for(high_width) * 10) / 10
        last_angle, _ = table[-1]
        if high > last_angle:
            table.append((high, high_width))
    if high - low < 1:
        raise DeskbotError("The two ends are too close together. Move this one out, or press b.")
    return servo._replace(table=tuple(table), low=low, high=high)


def is_reversed(old: Servo, new: Servo) -> bool:
    """Whether a longer pulse turns the two servos opposite ways."""
    return old.sense != new.sense
