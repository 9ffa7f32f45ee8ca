"""The words and pictures of each step of `calibrate servos`.

Each public function describes one step, and changes nothing. `index` is the place of the step's
servo among the robot's, `width` is its present pulse in µs, and `warning` is a question that is
waiting for a y, or empty.
"""

from rich.text import Text

from ...calibration.references import is_reversed, reference_angles
from ...calibration.servo_setup import REFERENCES, STEPS, ServoSetup
from ...outputs.base import LONGEST_PULSE, SHORTEST_PULSE
from ...robot.servo import Servo, interpolate
from ..display.colours import FAINT, SERVO_COLOURS, WARNING
from ..display.parts import slider
from .layout import POWER_KEYS, Step
from .pictures import FromAbove, Horn

SERVO_KEYS = ("0", "1", "2", "h")  # The key that names each servo, in the robot's order.
REFERENCES_FOR_DIRECTION = 2  # This many references settle which way a servo turns.
_SLIDER_WIDTH = 30  # columns


def preparing() -> Step:
    """Ask for the links to be unclipped, before any pulse is sent."""
    return Step(
        Text("Before any power", "bold"),
        "Support the platform, and unclip each leg's link from its horn.",
        [("Enter", "the links are off"), ("l", "leave them on"), ("q", "quit")],
        warning="The servos jump when they are powered. Keep your fingers clear.",
        detail="With the links off, nothing can be strained by a servo that is reversed or on the "
        "wrong pin. Leave them on only if the robot already drives well. You will then be asked "
        "to unclip a link before any move that could jam it.",
    )


def fitting_horns(setup: ServoSetup) -> Step:
    """Ask for each horn to be fitted at its servo's first reference."""
    angles = {servo.name: reference_angles(servo)[0] for servo in setup.robot.servos}
    named = ", ".join(f"{name} {angle}°" for name, angle in angles.items())
    # The legs share one sentence, and the dict drops its repeats.
    zeros = dict.fromkeys(_where_zero_is(name) for name in angles)
    return Step(
        Text("The horns", "bold"),
        f"Fit each horn as close as it goes to: {named}.",
        [("Enter", "they are on"), *POWER_KEYS],
        detail=" ".join(["The servos are holding these angles.", *zeros]),
        picture=Horn(setup.robot, "leg0", angles["leg0"]),
    )


def checking_plug(setup: ServoSetup, index: int, warning: str, nothing_moved: bool) -> Step:
    """Ask whether the servo that wiggles is the one that should."""
    names = [servo.name for servo in setup.robot.servos]
    # A plate has three servos, which leaves the fourth key over.
    keys_and_names = zip(SERVO_KEYS, names, strict=False)
    others = [(key, name) for key, name in keys_and_names if name != names[index]]
    answers = [("Enter", "try again" if nothing_moved else "yes"), *others, ("n", "nothing moves")]
    return Step(
        _heading(setup, index, "its plug"),
        f"Is {names[index]} wiggling? If a different servo is, press that servo's key.",
        [*answers, ("Space", "stop"), ("b", "back"), *POWER_KEYS],
        warning=warning,
        detail="Left and right are the robot's own.",
        picture=FromAbove(setup.robot, names[index]),
    )


def finding_reference(setup: ServoSetup, index: int, width: int, warning: str) -> Step:
    """Ask for the servo to be jogged to its next reference angle, which is easy to judge."""
    servo = setup.servo(index)
    step = len(setup.found[index])
    angle = reference_angles(setup.robot.servos[index])[step]
    keys = [("Enter", "it is there")]
    if step < REFERENCES_FOR_DIRECTION:
        keys.append(("r", "it turns the wrong way"))
    part = "the head" if servo.name == "head" else f"{servo.name}'s horn"
    task = f"Use the arrow keys until {part} is at {angle}°. Then press Enter."
    return _jogging_step(setup, index, width, task, keys)._replace(
        warning=warning,
        detail=f"{_where_zero_is(servo.name)} {_how_to_judge(angle)}",
        picture=Horn(setup.robot, servo.name, angle),
    )


def choosing_end(setup: ServoSetup, index: int, width: int, moved: bool, warning: str) -> Step:
    """Offer to keep the servo's next safe end, or once it has `moved`, to put the end there."""
    servo = setup.servo(index)
    step = len(setup.found[index])
    if servo.name == "head":
        name = "The head"
        sides = ("left", "right")
    else:
        name = servo.name
        sides = ("upper", "lower")
    side = sides[step - REFERENCES]
    angle = servo.angle_for(width)
    here = f"{angle:z.0f}°"
    present = f"{servo.angle_for(setup.present_end(index)):z.0f}°"
    task = f"{name}'s {side} safe end is {present}. Press Enter to "
    if moved:
        task += f"change it to {here}."
        keys = [("Enter", f"end at {here}"), ("k", f"keep {present}")]
    else:
        task += "keep it."
        keys = [("Enter", f"keep {present}")]
    return _jogging_step(setup, index, width, task, keys)._replace(
        warning=warning,
        detail="To set a different end, move the horn there with the arrow keys. "
        "Stop before the servo buzzes or anything touches.",
        picture=Horn(setup.robot, servo.name, round(angle)),
    )


def _jogging_step(
    setup: ServoSetup, index: int, width: int, task: str, keys: list[tuple[str, str]]
) -> Step:
    """What the steps for the references and for the ends have in common."""
    servo = setup.servo(index)
    if servo.name == "head":
        arrows = [("← →", "turn to its left, right"), ("↑ ↓", "small steps")]
    else:
        arrows = [("↑ ↓", "raise, lower"), ("→ ←", "small steps")]
    share = (width - SHORTEST_PULSE) / (LONGEST_PULSE - SHORTEST_PULSE)
    track = slider(share, _SLIDER_WIDTH, SERVO_COLOURS[servo.name])
    estimate = f"  estimated angle: {servo.angle_for(width):z.0f}°"
    return Step(
        _heading(setup, index, f"step {len(setup.found[index]) + 1} of {STEPS}"),
        task,
        [*keys, *arrows, ("Space", "stop"), ("b", "back"), ("s", "skip servo"), *POWER_KEYS],
        work=(Text.assemble((f"{width:>4} µs  ", "bold"), *track, (estimate, FAINT)),),
    )


def clipping(setup: ServoSetup, arrived: bool) -> Step:
    """Ask for the links to be clipped on again, once the servos have `arrived` at home."""
    names = ", ".join(setup.robot.servos[index].name for index in sorted(setup.unclipped))
    return Step(
        Text("The links", "bold"),
        f"Support the platform, and clip the links back on: {names}.",
        [("Enter", "they are on"), *POWER_KEYS],
        warning="" if arrived else "Wait until the servos have stopped.",
        detail="The servos are held at home, so each link should reach its horn without force.",
    )


def reviewing(setup: ServoSetup, dry: bool) -> Step:
    """Show what would change in the robot file, and offer to write it."""
    lines = []
    for index in range(len(setup.stored.servos)):
        lines += _findings(setup, index)
    warnings = []
    if dry and setup.changes:
        warnings.append("No servo moved in this dry run, but live runs would use these values.")
    if "calibration" in setup.changes:
        warnings.append("Writing removes your [calibration], so measure and fit again afterwards.")
    can_write = bool(setup.changes_to_write(dry))
    if setup.changes:
        task = "Press w to write this to the robot file."
    elif can_write:
        task = "Nothing has changed. Press w to record that the tables you checked are right."
    else:
        task = "Nothing has changed."
    keys = [("b", "back"), ("q", "quit")]
    if can_write:
        keys.insert(0, ("w", "write"))
    heading = Text("What you found", "bold")
    return Step(heading, task, keys, warning=" ".join(warnings), work=tuple(lines))


def _findings(setup: ServoSetup, index: int) -> list[Text]:
    """A line on one servo's pin and range, and another if its table was wrong."""
    old = setup.stored.servos[index]
    is_finished = len(setup.found[index]) == STEPS
    new = setup.servo(index) if is_finished else old
    wire = setup.robot.servos[setup.plugs[index]].wire

    summary = Text.assemble((f"{old.name}  ", f"bold {SERVO_COLOURS[old.name]}"))
    if wire != old.wire:
        summary.append(f"pin {old.wire.label} → {wire.label}  ", WARNING)
    summary.append(f"range {_range(new)}")
    if new == old:
        summary.append(", unchanged", FAINT)
        return [summary]
    summary.append(f", was {_range(old)}")
    degrees_lost = round((old.high - old.low) - (new.high - new.low))
    if degrees_lost > 0:
        summary.append(f"  {degrees_lost}° narrower", WARNING)

    if is_reversed(old, new):
        return [summary, Text("      It was reversed, which its new table corrects.", WARNING)]
    error = round(_table_error(old, new), 1)
    if error:
        return [summary, Text(f"      Its new table corrects an error of up to {error:g}°.")]
    return [summary]


def _range(servo: Servo) -> str:
    return f"{servo.low:z.0f}° to {servo.high:z.0f}°"


def _table_error(old: Servo, new: Servo) -> float:
    """The most degrees by which the old table was wrong, in the middle of the range."""
    return max(abs(new.angle_for(interpolate(old.table, at)) - at) for at in reference_angles(new))


def _how_to_judge(angle: float) -> str:
    if angle % 90 == 0:
        return "Judge it against the square corner of a card."
    if angle % 45 == 0:
        return "For 45°, fold a square of paper corner to corner, and hold it beside the horn."
    return "Judge it with a protractor."


def _heading(setup: ServoSetup, index: int, stage: str) -> Text:
    name = setup.robot.servos[index].name
    place = f"   servo {index + 1} of {len(setup.found)}, {stage}"
    return Text.assemble((name, f"bold {SERVO_COLOURS[name]}"), place)


def _where_zero_is(servo: str) -> str:
    """Where the angles of the servo with this name are measured from."""
    if servo == "head":
        return "At 0° the head looks straight ahead. Positive is to the robot's left."
    return "A leg's horn points level and inward at 0°, up at 90°, and outward at 180°."
