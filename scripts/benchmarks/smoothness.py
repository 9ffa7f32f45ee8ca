"""How evenly the head moves. Frames are counted, so the computer's speed plays no part."""

from tests.support.smoothness import coast, follow_ramp, held_speed, still_face_changes

from .harness import Figure

REPEAT_RATES = range(12, 41)  # a second
REPEAT_DELAYS = (0.25, 0.5, 0.66)  # seconds
STREAM_RATES = range(10, 51)  # a second


def smoothness():
    coasts = [coast(rate, delay) for rate in REPEAT_RATES for delay in REPEAT_DELAYS]
    yield Figure("plain terminal: coast after a 1 s hold, worst", max(coasts), "deg", 8)

    for index, motion in enumerate(("rotate", "tilt", "cant", "height")):
        ripples = [held_speed(index, rate)[0] for rate in REPEAT_RATES]
        yield Figure(f"  speed ripple of a held key, {motion}, worst", max(ripples) * 100, "%", 15)

    ripples = [follow_ramp(rate)[0] for rate in STREAM_RATES]
    yield Figure("20 deg/s ramp at 10-50 Hz: speed ripple, worst", max(ripples) * 100, "%", 10)
    ripples = [follow_ramp(rate, "nod")[0] for rate in STREAM_RATES]
    yield Figure("  under a nod", max(ripples) * 100, "%", 10)
    _, lag = follow_ramp(10)
    yield Figure("  lag at 10 Hz, with no gesture", lag * 1e3, "ms", 180)

    changes = [still_face_changes(seed) for seed in range(10)]
    yield Figure("follow_face.py: pulse changes on a still face, worst", max(changes), "/s", 0.5)
