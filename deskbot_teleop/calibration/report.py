"""A fit in a builder's words. Each public function yields lines for `calibrate fit` to print."""

from collections.abc import Iterator

import numpy as np

from ..robot.calibration import LENGTHS, Calibration
from ..robot.robot import Robot
from .fit import Fit
from .model import Array
from .problem import rms
from .references import upward_sign

# A scatter plot has this many characters on each side of its axes.
_HALF_WIDTH = 14
_HALF_HEIGHT = 4


def errors_in_words(fit: Fit, robot: Robot) -> Iterator[str]:
    """How large the error is without the fit, and with it."""
    yield f"RMS error of eye and ear elevation, over {len(fit.after)} readings:"
    is_uncalibrated = robot.calibration == Calibration()
    if is_uncalibrated:
        yield f"  before  {rms(fit.present):5.2f}°"
    else:
        yield f"  before  {rms(fit.uncalibrated):5.2f}°  with no calibration"
        yield f"  now     {rms(fit.present):5.2f}°  with the robot file's"
    yield f"  after   {rms(fit.after):5.2f}°  cross-validated, on readings left out of the fit"


def plot(fit: Fit) -> Iterator[str]:
    """Two scatter plots of the errors, before and after, side by side and to one scale."""
    yield "Residuals, a mark for each reading (eye up and down, ear across):"
    largest = np.abs([fit.uncalibrated, fit.after]).max()
    extent = np.ceil(largest * 10 + 1e-9) / 10  # the next tenth of a degree, so never zero
    before = _scatter("before", fit.uncalibrated, extent)
    after = _scatter("after", fit.after, extent)
    for left, right in zip(before, after, strict=True):
        yield f"  {left}      {right}".rstrip()


def findings(fit: Fit, robot: Robot) -> Iterator[str]:
    """What the fit says of the build, the backlash and the gauge."""
    yield "The robot behaves as if:"
    for line in list(corrections(fit.calibration, robot)) or ["it were built as expected"]:
        yield f"  {line}"
    if fit.backlash is None:
        yield "These readings have no approach column, so they cannot show backlash."
    else:
        # The backlash always has four entries, and a plate has only three servos.
        each = zip(robot.servos, fit.backlash, strict=False)
        # The fit leaves the backlash at zero unless it helps.
        keeps_backlash = any(fit.calibration.backlash)
        use = "will be compensated" if keeps_backlash else "is too little to matter"
        amounts = ", ".join(f"{servo.name} {backlash:.1f}°" for servo, backlash in each)
        yield f"Backlash {use}: {amounts}."
    if fit.gauge_in_plane:
        yield "The gauge seems to read angles in its own plane, which is allowed for."
    yield "A gauge cannot see height, or which way the whole base faces. Those stay as they are."


def corrections(calibration: Calibration, robot: Robot) -> Iterator[str]:
    """The corrections that are large enough to matter.

    Each is worded as an effect, such as "acts long", since other errors can share in causing it.
    """
    for index, servo in enumerate(robot.servos):
        name = servo.name
        zero = calibration.zero[index]
        if name == "head":
            yield from _describe("head's horn sits", zero, "°", "to the left", "to the right")
        else:
            yield from _describe(
                f"{name}'s horn sits", zero * upward_sign(servo), "°", "high", "low"
            )
        travel_error = 100 * (calibration.gain[index] - 1)
        yield from _describe(f"{name} turns", travel_error, "%", "too far", "too little", least=1)
        if name != "head":
            for key in LENGTHS:
                subject = f"{name}'s {key.replace('_', ' ')} acts"
                length = getattr(calibration, key)[index]
                yield from _describe(subject, length, " mm", "long", "short", least=0.5)
    top = robot.top
    for part, angle in zip(top.mount_sides, calibration.mount, strict=True):
        yield from _describe(f"the {top.name} is mounted with its {part}", angle, "°", "up", "down")


def _describe(
    subject: str, amount: float, unit: str, more: str, less: str, least: float = 0.2
) -> Iterator[str]:
    """Yield a line such as "leg0's link acts 1.2 mm long", unless the amount is under `least`.

    `more` is the word for a positive amount, and `less` for a negative one.
    """
    if abs(amount) >= least:
        yield f"{subject} {abs(amount):.1f}{unit} {more if amount > 0 else less}"


def _scatter(title: str, errors: Array, extent: float) -> list[str]:
    """The lines of one plot, whose edges are `extent` degrees from its middle."""
    grid = np.full((2 * _HALF_HEIGHT + 1, 2 * _HALF_WIDTH + 1), " ")
    grid[_HALF_HEIGHT, :] = "─"
    grid[:, _HALF_WIDTH] = "│"
    grid[_HALF_HEIGHT, _HALF_WIDTH] = "┼"
    for eye, ear in errors / extent:
        # A positive error is plotted upward for the eye, and to the right for the ear.
        row = round((1 - eye) * _HALF_HEIGHT)
        column = round((1 + ear) * _HALF_WIDTH)
        grid[row, column] = "●"
    return [f"{title}, to ±{extent:.1f}°".center(grid.shape[1]), *map("".join, grid)]
