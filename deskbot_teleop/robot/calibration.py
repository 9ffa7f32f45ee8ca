"""How one build differs from its drawing: the robot file's `[calibration]` table."""

from typing import NamedTuple

from ..files.settings import Section
from ..kinematics.geometry import Geometry

LENGTHS = ("horn", "link", "base_radius")  # each leg has its own


class Calibration(NamedTuple):
    """The measured errors of one build. Lists run leg0, leg1, leg2, head. The defaults are none."""

    zero: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)  # degrees too far, in the middle of its table
    gain: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)  # degrees turned for each degree asked
    horn: tuple[float, ...] = (0.0, 0.0, 0.0)  # millimetres longer than drawn
    link: tuple[float, ...] = (0.0, 0.0, 0.0)
    base_radius: tuple[float, ...] = (0.0, 0.0, 0.0)
    mount: tuple[float, ...] = (0.0, 0.0)  # the head's tilt and cant on its servo, in degrees
    play: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)  # degrees lost on turning back

    @property
    def backlash(self) -> tuple[float, ...]:
        """The field's word for what the robot file calls `play`."""
        return self.play


def read_calibration(root: Section, geometry: Geometry, servos: int) -> tuple[Calibration, bool]:
    """Read the corrections for so many `servos`, and whether they came from simulated readings."""
    uncorrected = Calibration()._asdict()
    defaults = {"simulated": False, **{key: list(value) for key, value in uncorrected.items()}}
    section = root.section("calibration", known=defaults, defaults=defaults)

    def read_per_servo(key: str, low: float, high: float) -> tuple[float, ...]:
        """Read four numbers. A plate may give three, and the fourth is then the default."""
        given = section.values[key]
        count = servos if isinstance(given, list) and len(given) == servos else 4
        return (*section.numbers(key, count, low, high), *uncorrected[key][count:])

    # An error beyond these bounds means a wrong part or a wrong drawing, not a crooked build.
    horn_bound = geometry.horn / 3
    link_bound = geometry.link / 3
    calibration = Calibration(
        zero=read_per_servo("zero", low=-45, high=45),
        gain=read_per_servo("gain", low=0.5, high=1.5),
        horn=section.numbers("horn", count=3, low=-horn_bound, high=horn_bound),
        link=section.numbers("link", count=3, low=-link_bound, high=link_bound),
        base_radius=section.numbers("base_radius", count=3, low=-link_bound, high=link_bound),
        mount=section.numbers("mount", count=2, low=-20, high=20),
        play=read_per_servo("play", low=0, high=10),
    )
    return calibration, section.flag("simulated")
