"""`deskbot calibrate fit`"""

from argparse import Namespace
from collections.abc import Callable
from itertools import count

from ..calibration import report
from ..calibration.fit import Fit, fit
from ..calibration.problem import rms
from ..calibration.readings import DRY_RUN, REAL, SIMULATED, Reading, Readings
from ..errors import DeskbotError
from ..files.edit import Changes
from ..hints import command, quote
from ..robot.robot import find_robot
from ..robot.save import save_robot
from ..terminal.progress import slow_work
from ..terminal.text import printable

_ADD_WRITE = "Add --write to save it in the robot file."
_TRUE = 0.45  # degrees of error, below which a gauge can show nothing to correct
_CLEAR_SHARE, _CLEAR_GAIN = 0.8, 0.1  # a clear gain leaves at most this share, and saves so much


def run(args: Namespace) -> None:
    robot = find_robot(args.config)
    rows = _usable(Readings.load(args.file, robot))
    simulated = any(row.source == SIMULATED for row in rows)
    if simulated:
        print("SIMULATED readings: they describe no real robot.")
    try:
        with slow_work(f"Fitting {len(rows):,} readings") as say:
            trials = count(1)
            result = fit(robot, rows, lambda: say(f"{next(trials):,} trials"))
    except DeskbotError as error:
        raise DeskbotError(f"{args.file}: {error} Nothing was written.") from error
    for reading, why in result.left_out:
        print(f"Left out {printable(str(args.file))}, line {reading.line}: {why}. Mistyped?")
    print(*report.errors_in_words(result, robot), "", *report.plot(result), "", sep="\n")
    if result.calibration == robot.calibration:
        print("The robot file already holds this calibration.")
        if args.write and simulated != robot.simulated:
            print(_save(args, result, simulated))
    elif not _is_clear_gain(result):
        if rms(result.present) > _TRUE:
            raise DeskbotError(
                f"{args.file}: this fit would make things worse, or not clearly better. Measure "
                "again with `--fresh` and a steadier gauge. Nothing was written."
            )
        print("The robot is already true, as far as a gauge can tell. There is nothing to write.")
    else:
        print(*report.findings(result, robot), "", sep="\n")
        print(_save(args, result, simulated) if args.write else _ADD_WRITE)
        if simulated and args.write:
            print("Delete its [calibration] table before you drive a real robot.")


def _usable(readings: Readings) -> list[Reading]:
    """The rows that describe this robot, having named the others."""
    for fault in readings.faults:
        print(f"Left out {printable(str(fault))}")
    if readings.more_faults:
        print(f"Left out {readings.more_faults:,} more rows.")
    rows = readings.rows
    any_real = any(row.source == REAL for row in rows)
    tests: dict[str, Callable[[Reading], bool]] = {
        "typed in a dry run, where nothing moves": lambda row: row.source == DRY_RUN,
        "simulated, among real ones": lambda row: row.source == SIMULATED and any_real,
        "taken with other pulse tables": readings.is_from_other_tables,
    }
    for why, unfit in tests.items():
        if unused := sum(map(unfit, rows)):
            rows = [row for row in rows if not unfit(row)]
            if not rows:
                file = quote(str(readings.path))
                raise DeskbotError(
                    f"the readings in {readings.path} were {why}. "
                    f"Take new ones with {command(f'calibrate measure {file} --fresh')}."
                )
            print(f"Left out {unused} of the readings, which were {why}.")
    return rows


def _is_clear_gain(result: Fit) -> bool:
    now, after = rms(result.present), rms(result.after)
    return after < min(_CLEAR_SHARE * now, now - _CLEAR_GAIN)


def _save(args: Namespace, result: Fit, simulated: bool) -> str:
    changes: Changes = {
        f"calibration.{key}": list(values) if any(values) or key != "play" else None
        for key, values in result.calibration._asdict().items()
    }
    changes["calibration.simulated"] = simulated or None
    return printable(save_robot(args.config, changes))
