"""The built-in gestures, as rows of time, rotate, tilt, cant, and rise above home."""

from math import asin, atan2, cos, degrees, pi, radians, sin

Row = tuple[float, float, float, float, float]

_CONE = radians(16.7)  # the circle's half-angle


def _circle(time: float) -> Row:
    left, up = sin(_CONE) * sin(2 * pi * time), sin(_CONE) * cos(2 * pi * time)
    return time, degrees(atan2(left, cos(_CONE))), degrees(asin(up)), 0, 10


GESTURES: dict[str, list[Row]] = {
    "nod": [
        (time, 0, tilt, 0, 0)
        for time, tilt in ((0, 0), (0.35, -15), (0.75, 8), (1.15, -12), (1.5, 0))
    ],
    "shake": [
        (time, rotate, 0, 0, 0)
        for time, rotate in ((0, 0), (0.35, 20), (0.85, -20), (1.35, 20), (1.85, -20), (2.2, 0))
    ],
    "circle": [_circle(frame / 50) for frame in range(3 * 50 + 1)],
    "tour": [
        (0, 0, 0, 0, 0),
        (1, 0, 0, 0, 10),
        (2, 0, 25, 0, 10),
        (3.5, 60, 25, 0, 10),
        (5, 60, -25, 0, 10),
        (6.5, 0, -25, 0, 10),
        (7.5, 0, 0, 0, 10),
        (8.3, 0, 0, 20, 10),
        (9.5, 0, 0, -20, 10),
        (10.3, 0, 0, 0, 10),
        (11.3, 0, 0, 0, 0),
    ],
}
