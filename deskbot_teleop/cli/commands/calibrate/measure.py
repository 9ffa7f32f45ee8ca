"""`deskbot calibrate measure`: visit a set of poses, and save the gauge's readings at each.

The readings are saved as they are taken, so that the same command resumes an unfinished survey.
"""

from argparse import Namespace
from dataclasses import replace

from ....calibration.diagnosis import FEWEST_READINGS
from ....calibration.readings import DRY_RUN, REAL, SIMULATED, Readings
from ....calibration.survey import CalibrationPose, choose_poses
from ....controller.pose import PoseController
from ....errors import DeskbotError
from ....files.write import rewrite
from ....hints import command, quote
from ....robot.calibration import Calibration
from ....robot.robot import Robot, find_robot
from ....terminal.guides.measure import Measure, slowed_for_measuring
from ....terminal.host import LocalHost
from ....terminal.screen import show
from ....terminal.text import printable
from ...shared.common import announcing_output_maker, require_terminal
from ...shared.running import wait_for_ending_copy

# The simulated robot's seed is fixed, so that a resumed survey is of the same robot.
_SEED = 1
_SIMULATED_BACKLASH = (0.6, 1.4)  # Each servo's is between these degrees.


def run(args: Namespace) -> None:
    # The poses are chosen without any old calibration, so that they are the same each time.
    uncalibrated = replace(find_robot(args.robot_file), calibration=Calibration())
    robot = slowed_for_measuring(uncalibrated)
    if not args.simulate:
        require_terminal()
    controller = PoseController(robot, announcing_output_maker(robot, args), powered=False)
    calibration_poses = choose_poses(robot)
    if args.simulate:
        source = SIMULATED
    elif controller.runner.output.dry:
        source = DRY_RUN
    else:
        source = REAL
    if args.fresh and args.file.exists():
        backup = rewrite(args.file, text="", backup=True)
        print(f"The old readings are in {printable(str(backup))}.")
    readings = Readings.resume(args.file, robot, source)

    if args.simulate:
        _simulate(robot, _unmeasured(calibration_poses, readings), readings)
    elif _unmeasured(calibration_poses, readings):
        wait_for_ending_copy()
        with controller.runner:
            guide = Measure(controller, calibration_poses, readings, source)
            show(guide, LocalHost(controller), args.plain_input)

    noun = "reading" if source == REAL else f"{source.upper()} reading"
    print(f"{printable(quote(str(args.file)))} holds {_counted(len(readings.rows), noun)}.")
    if source == DRY_RUN:
        print("Nothing moved, so there is nothing to fit. To try a fit, measure with --simulate.")
    else:
        _print_next_step(args, calibration_poses, readings)


def _unmeasured(
    calibration_poses: list[CalibrationPose], readings: Readings
) -> list[CalibrationPose]:
    return [
        calibration_pose
        for calibration_pose in calibration_poses
        if not readings.at(calibration_pose.widths)
    ]


def _counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 pose" or "2 poses"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _print_next_step(
    args: Namespace, calibration_poses: list[CalibrationPose], readings: Readings
) -> None:
    """Say whether to measure more, and whether there is enough to fit."""
    warning = readings.pulse_tables_warning(
        [calibration_pose.widths for calibration_pose in calibration_poses]
    )
    if warning:
        print(warning)
    left = len(_unmeasured(calibration_poses, readings))
    if left and not args.simulate:
        print(f"Run the same command again to measure {_counted(left, 'more pose')}.")
    if len(readings.rows) < FEWEST_READINGS:
        print(f"A fit needs at least {FEWEST_READINGS} readings.")
        return
    fit = command(f"calibrate fit {quote(str(args.file))}")
    print(printable(f"Next, run {fit}."))


def _simulate(robot: Robot, calibration_poses: list[CalibrationPose], readings: Readings) -> None:
    """Save the readings that a simulated crooked robot gives at these poses."""
    from ....calibration.simulation import CrookedRobot  # It needs scipy, which is slow to load.

    crooked = CrookedRobot(robot, _SEED, backlash=_SIMULATED_BACKLASH)
    for calibration_pose in calibration_poses:
        crooked.visit(calibration_pose.widths, calibration_pose.approach)
        try:
            elevations = crooked.read_gauge()
        except DeskbotError:
            continue  # The robot jams here, and its owner would skip the pose.
        readings.save(calibration_pose.widths, elevations, calibration_pose.approach, SIMULATED)
