"""`deskbot calibrate fit`: work out corrections from readings, and save them if asked."""

from argparse import Namespace
from collections.abc import Callable
from itertools import count

from ....calibration import report
from ....calibration.fit import Fit, fit
from ....calibration.problem import rms
from ....calibration.readings import DRY_RUN, REAL, SIMULATED, Reading, Readings
from ....errors import DeskbotError
from ....files.edit import Changes
from ....hints import command, quote
from ....robot.robot import Robot, find_robot
from ....robot.save import save_robot
from ....terminal.progress import reporting_progress
from ....terminal.text import printable
from ...shared.running import mention_waiting_head

_ADD_WRITE = "Add --write to save it in the robot file."
# With fewer degrees of error than this, a gauge can show nothing to correct.
_GAUGE_NOISE = 0.45
# A fit is a clear gain if it leaves less than this share of the error, and saves this many degrees.
_CLEAR_SHARE = 0.8
_CLEAR_GAIN = 0.1


def run(args: Namespace) -> None:
    robot = find_robot(args.robot_file)
    rows = _keep_usable(Readings.load(args.file, robot))
    simulated = any(row.source == SIMULATED for row in rows)
    if simulated:
        print("SIMULATED readings: they describe no real robot.")
    result = _fit_with_progress(args, robot, rows)
    for reading, why in result.left_out:
        print(f"Left out {printable(str(args.file))}, line {reading.line}: {why}. Mistyped?")
    print(*report.errors_in_words(result, robot), "", *report.plot(result), "", sep="\n")
    if result.calibration == robot.calibration:
        print("The robot file already holds this calibration.")
        # The numbers are the same, but the file may be wrong about whether they are simulated.
        if args.write and simulated != robot.simulated:
            _save(args, result, simulated)
    elif not _is_clear_gain(result):
        if rms(result.present) > _GAUGE_NOISE:
            raise DeskbotError(
                f"{args.file}: this fit would make things worse, or not clearly better. Measure "
                "again with `--fresh` and a steadier gauge. Nothing was written."
            )
        print("The robot is already true, as far as a gauge can tell. There is nothing to write.")
    else:
        print(*report.findings(result, robot), "", sep="\n")
        if args.write:
            _save(args, result, simulated)
        else:
            print(_ADD_WRITE)


def _fit_with_progress(args: Namespace, robot: Robot, rows: list[Reading]) -> Fit:
    try:
        with reporting_progress(f"Fitting {len(rows):,} readings") as say:
            trials = count(1)
            return fit(robot, rows, lambda: say(f"{next(trials):,} trials"))
    except DeskbotError as error:
        raise DeskbotError(f"{args.file}: {error} Nothing was written.") from error


def _keep_usable(readings: Readings) -> list[Reading]:
    """Return the rows that describe this robot, and print why any others were left out."""
    for fault in readings.faults:
        print(f"Left out {printable(str(fault))}")
    if readings.more_faults:
        print(f"Left out {readings.more_faults:,} more rows.")
    rows = readings.rows
    any_real = any(row.source == REAL for row in rows)
    reasons: dict[str, Callable[[Reading], bool]] = {
        "typed in a dry run, where nothing moves": lambda row: row.source == DRY_RUN,
        "simulated, among real ones": lambda row: row.source == SIMULATED and any_real,
        "taken with other pulse tables": readings.is_from_other_tables,
    }
    for why, applies_to in reasons.items():
        kept = [row for row in rows if not applies_to(row)]
        if len(kept) == len(rows):
            continue
        if not kept:
            file = quote(str(readings.path))
            raise DeskbotError(
                f"the readings in {readings.path} were {why}. "
                f"Take new ones with {command(f'calibrate measure {file} --fresh')}."
            )
        print(f"Left out {len(rows) - len(kept)} of the readings, which were {why}.")
        rows = kept
    return rows


def _is_clear_gain(result: Fit) -> bool:
    now = rms(result.present)
    after = rms(result.after)
    return after < min(_CLEAR_SHARE * now, now - _CLEAR_GAIN)


def _save(args: Namespace, result: Fit, simulated: bool) -> None:
    """Write the calibration into the robot file, and say so."""
    changes: Changes = {}
    for key, values in result.calibration._asdict().items():
        is_zero_backlash = key == "play" and not any(values)  # The file calls backlash `play`.
        changes[f"calibration.{key}"] = None if is_zero_backlash else list(values)
    changes["calibration.simulated"] = True if simulated else None  # None removes the key.
    print(printable(save_robot(args.robot_file, changes)))
    if simulated:
        print("Delete its [calibration] table before you drive a real robot.")
    mention_waiting_head(args.robot_file)
