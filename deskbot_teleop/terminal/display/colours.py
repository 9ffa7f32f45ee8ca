"""Every colour, each with a contrast of at least 3.8 against both white and black.

They come from the fixed part of the 256-colour palette. A terminal's own sixteen suit only its
theme, if that: its yellow is seldom legible on white.
"""

RED = "color(196)"
ORANGE = "color(166)"
BROWN = "color(130)"
GREEN = "color(28)"
BLUE = "color(32)"
VIOLET = "color(63)"
MAGENTA = "color(164)"

FAINT = "color(243)"
GOOD = GREEN
WARNING = f"bold {ORANGE}"
ALARM = f"bold {RED}"
SECTION = f"bold {VIOLET}"
SERVO_COLOURS = {"leg0": BLUE, "leg1": MAGENTA, "leg2": GREEN, "head": BROWN}
