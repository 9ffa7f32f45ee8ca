"""`deskbot calibrate measure`"""

from argparse import Namespace
from dataclasses import replace

from ..calibration.diagnosis import FEWEST
from ..calibration.readings import DRY_RUN, REAL, SIMULATED, Readings
from ..calibration.survey import Station, choose_stations
from ..controller.pose import PoseController
from ..errors import DeskbotError
from ..files.write import rewrite
from ..hints import command, quote
from ..robot.calibration import Calibration
from ..robot.robot import Robot, find_robot
from ..terminal.guides.measure import Measure, gentle
from ..terminal.screen import show
from ..terminal.text import printable
from .common import announced_output, require_terminal

_SIMULATED_ROBOT = 1  # its seed, fixed so that a resumed survey is of the same robot


def run(args: Namespace) -> None:
    robot = gentle(replace(find_robot(args.config), calibration=Calibration()))
    if not args.simulate:
        require_terminal()
    controller = PoseController(robot, announced_output(robot, args), powered=False)
    stations = choose_stations(robot)
    source = SIMULATED if args.simulate else DRY_RUN if controller.runner.output.dry else REAL
    if args.fresh and args.file.exists():
        print(f"The old readings are in {printable(str(rewrite(args.file, '', backup=True)))}.")
    readings = Readings.resume(args.file, robot, source)

    def remaining() -> list[Station]:
        return [station for station in stations if not readings.at(station.widths)]

    if args.simulate:
        _simulate(robot, remaining(), readings)
    elif remaining():
        with controller.runner:
            guide = Measure(controller, stations, readings, source)
            show(guide, controller, args.plain_input)
    kind = f"{source.upper()} " if source else ""
    count = len(readings.rows)
    print(f"{printable(quote(str(args.file)))} holds {count} {kind}reading{'s' * (count != 1)}.")
    if source == DRY_RUN:
        print("Nothing moved, so there is nothing to fit. To try a fit, measure with --simulate.")
        return
    if doubt := readings.doubt([station.widths for station in stations]):
        print(doubt)
    if (left := len(remaining())) and not args.simulate:
        print(f"Run the same command again to measure {left} more pose{'s' * (left != 1)}.")
    if count < FEWEST:
        print(f"A fit needs at least {FEWEST} readings.")
        return
    fit = command(f"calibrate fit {quote(str(args.file))}")
    print(printable(f"Next, run {fit}."))


def _simulate(robot: Robot, stations: list[Station], readings: Readings) -> None:
    from ..calibration.simulation import CrookedRobot  # scipy is slow to load

    crooked = CrookedRobot(robot, _SIMULATED_ROBOT, backlash=(0.6, 1.4))
    for station in stations:
        crooked.visit(station.widths, station.approach)
        try:
            elevations = crooked.read_gauge()
        except DeskbotError:
            continue  # it jams here, and its owner would skip the pose
        readings.save(station.widths, elevations, station.approach, SIMULATED)
