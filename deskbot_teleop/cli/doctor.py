"""`deskbot doctor`"""

from argparse import Namespace
from collections.abc import Iterator

from ..errors import DeskbotError
from ..hints import command
from ..kinematics.geometry import SERVO_NAMES
from ..outputs.base import HEADER_PINS, Finding, Wire
from ..outputs.choose import check_output
from ..outputs.custom import custom_output
from ..robot.bindings import PadSettings
from ..robot.doubts import SIMULATED, guessed_tables
from ..robot.file import is_empty, salvage_wiring
from ..robot.home import doubts_about_home
from ..robot.robot import Robot, find_robot
from ..terminal.text import printable, robot_file_in_words
from .common import asked_output
from .gamepad import show_pad, survey_pads
from .packages import broken_package


class _Remark(Finding):
    """Worth a look, though nothing would fail."""


def run(args: Namespace) -> None:
    if args.gamepad not in (None, "off"):
        show_pad(args)
        return
    failures = 0
    for finding in _findings(args):
        failures += not finding.fine
        mark = "warn" if isinstance(finding, _Remark) else "ok  " if finding.fine else "FAIL"
        print(f"{mark}  {finding.subject:<11}  {printable(finding.words)}", flush=True)
    if failures:
        raise DeskbotError(f"{failures} of the checks failed. Each has its cure above.")


def _findings(args: Namespace) -> Iterator[Finding]:
    fault = broken_package()
    yield Finding("packages", fault or "numpy and scipy import", fine=not fault)
    pad_settings = PadSettings()
    try:
        robot = find_robot(args.config)
        pad_settings = robot.gamepad
        yield from _robot_findings(args, robot)
    except DeskbotError as error:
        yield Finding("robot file", str(error), fine=False)
    for words, warns in survey_pads(args, pad_settings):
        yield (_Remark if warns else Finding)("gamepad", words)
    wiring = salvage_wiring(args.config)
    if output := custom_output(wiring.wires, args.output or "", tuple):
        yield from output.check()
        return
    if not wiring.guessed:
        yield from map(Finding, SERVO_NAMES, map(_place, wiring.wires))
    yield from check_output(wiring.wires, asked_output(args), wiring.output)


def _robot_findings(args: Namespace, robot: Robot) -> Iterator[Finding]:
    if is_empty(args.config):
        cure = f"Delete it, and {command('init')} writes one with every setting explained."
        yield _Remark("robot file", f"{robot.source} is empty, so the defaults apply. {cure}")
    else:
        yield Finding("robot file", robot_file_in_words(robot.source))
    yield from (_Remark("home", doubt) for doubt in doubts_about_home(robot))
    if names := ", ".join(guessed_tables(robot)):
        cure = f"{command('calibrate servos')} finds the true ones."
        yield _Remark("servos", f"the pulse tables of {names} are still a guess. {cure}")
    if robot.simulated:
        yield _Remark("calibration", SIMULATED)


def _place(wire: Wire) -> str:
    if wire.chip:
        return f"channel {wire.channel} of {wire.chip}"
    return f"GPIO {wire.pin}, which is header pin {HEADER_PINS[wire.pin]}"
