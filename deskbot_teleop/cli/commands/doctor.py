"""`deskbot doctor`: check the packages, robot file, pads, supply, running head and output."""

import shutil
import subprocess
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress

from ...errors import DeskbotError
from ...hints import command
from ...kinematics.geometry import SERVO_NAMES
from ...log.file import TIME_FORMAT, read_log, why_unwritable
from ...log.supply import SUPPLY_CURE, UNDER_VOLTAGE, Supply, is_zero
from ...outputs.base import HEADER_PINS, Finding, WarningFinding, Wire
from ...outputs.choose import check_output
from ...outputs.custom import custom_output
from ...playback.library import explain_hidden, hidden_gestures
from ...remote.copy import UNIT, find_copy
from ...robot.bindings import PadSettings
from ...robot.file import salvage_wiring
from ...robot.robot import Robot, find_robot
from ...robot.warnings import SIMULATED, explain_empty_file, guessed_tables, warnings_about_home
from ...terminal.text import printable, robot_file_in_words
from ..shared.common import asked_output
from ..shared.packages import diagnose_numerics
from ..shared.pads import show_pad, survey_pads
from ..shared.running import explain_other_robot_file, has_robot_file, why_restart

_DAY = 24 * 3600  # seconds
_SYSTEMD_TIMEOUT = 5  # seconds


def run(args: Namespace) -> None:
    if args.gamepad not in (None, "off"):
        show_pad(args)
        return
    failures = 0
    for finding in _findings(args):
        if not finding.fine:
            failures += 1
        print(
            f"{_verdict(finding):<4}  {finding.subject:<11}  {printable(finding.message)}",
            flush=True,
        )
    if failures:
        raise DeskbotError(f"{failures} of the checks failed. Each has its cure above.")


def _verdict(finding: Finding) -> str:
    if isinstance(finding, WarningFinding):
        return "warn"
    return "ok" if finding.fine else "FAIL"


def _findings(args: Namespace) -> Iterator[Finding]:
    """Each check's result, as soon as it is known. A bad robot file does not stop the others."""
    fault = diagnose_numerics()
    yield Finding("packages", fault or "numpy and scipy import", fine=not fault)
    pad_settings = PadSettings()
    try:
        robot = find_robot(args.robot_file)
        pad_settings = robot.gamepad
        yield from _robot_findings(robot)
    except DeskbotError as error:
        yield Finding("robot file", str(error), fine=False)
    for path in hidden_gestures():
        yield WarningFinding("gestures", explain_hidden(path))
    for note in survey_pads(args, pad_settings):
        if note.is_warning:
            yield WarningFinding("gamepad", note.message)
        else:
            yield Finding("gamepad", note.message)
    fault = why_unwritable()
    if fault:
        yield WarningFinding("log", fault)
    yield from _supply_findings()
    yield from _running_findings(args)
    yield from _boot_unit_findings()
    yield from _output_findings(args)


def _supply_findings() -> Iterator[Finding]:
    """Whether the Pi has under-voltage, or has had it in the last day, if it can measure that.

    The supply sags when servos move, and none moves now. So the log is searched too.
    """
    supply = Supply()
    if is_zero():
        yield Finding("supply", "this board cannot measure its supply, so a sag goes unreported")
    if not supply.is_measured:
        return
    when = "just now" if supply.poll() else _last_logged_sag()
    if when:
        yield WarningFinding("supply", f"{UNDER_VOLTAGE} {when}. {SUPPLY_CURE}")
    else:
        yield Finding("supply", "no under-voltage now, or in the last day's log")


def _last_logged_sag() -> str:
    """When the log last had under-voltage, in words, or "" if that is over a day ago."""
    yesterday = time.strftime(TIME_FORMAT, time.localtime(time.time() - _DAY))
    with suppress(DeskbotError):
        for line in reversed(read_log()):
            # Each line begins with its time, in a form that sorts as text.
            logged_at = line[: len(yesterday)]
            if line.endswith(SUPPLY_CURE) and logged_at > yesterday:
                return f"at {logged_at}"
    return ""


def _running_findings(args: Namespace) -> Iterator[Finding]:
    """Who has the head, and whether it runs on this shell's robot file as that is now."""
    try:
        copy = find_copy()
        restart = why_restart(copy) if copy and not copy.is_frozen else ""
    except DeskbotError as error:
        yield WarningFinding("running", str(error))
        return
    if not copy:
        yield Finding("running", "no teleop or `serve` has the head")
        return
    if copy.is_frozen:
        yield Finding("running", copy.explain_frozen(), fine=False)
        return
    has = "has the head" if copy.is_live else "has a dry run"
    robot_file = robot_file_in_words(copy.status["robot_file"])
    yield Finding("running", f"{copy.name} {has}. Its robot file: {robot_file}")
    faults = [restart] if restart else []
    if not has_robot_file(copy, args.robot_file):
        ours = robot_file_in_words(args.robot_file.source)
        theirs = f"{copy.name} {explain_other_robot_file(copy)}"
        stop = f"To stop it, run `{copy.line_to_stop}`."
        faults.append(f"This shell's robot file is {ours}, but {theirs} {stop}")
    for fault in faults:
        if copy.is_live:
            yield Finding("running", fault, fine=False)
        else:
            yield WarningFinding("running", fault)


def _boot_unit_findings() -> Iterator[Finding]:
    if not shutil.which("systemctl"):
        return
    with suppress(OSError, subprocess.TimeoutExpired):
        question = ["systemctl", "is-failed", UNIT]
        answer = subprocess.run(question, capture_output=True, timeout=_SYSTEMD_TIMEOUT)
        if answer.stdout.strip() == b"failed":
            message = (
                f"the service that starts `serve` has failed. `journalctl -u {UNIT} -n 20` says "
                f"why. Mend that, and run `sudo systemctl restart {UNIT}`."
            )
            yield Finding("boot", message, fine=False)


def _output_findings(args: Namespace) -> Iterator[Finding]:
    """Where each servo is wired, and whether the output could drive it there."""
    wiring = salvage_wiring(args.robot_file)
    # A check never calls the user's function, so it needs no angles.
    users_own = custom_output(wiring.wires, args.output or "", get_angles=lambda: ())
    if users_own:
        yield from users_own.check()
        return
    if not wiring.guessed:  # The wiring is a guess if the robot file's pins cannot be read.
        for name, wire in zip(SERVO_NAMES, wiring.wires, strict=False):
            yield Finding(name, _place(wire))
    yield from check_output(wiring.wires, asked_output(args), wiring.output)


def _robot_findings(robot: Robot) -> Iterator[Finding]:
    if robot.source and robot.has_no_settings:
        yield WarningFinding("robot file", explain_empty_file(robot))
    else:
        yield Finding("robot file", robot_file_in_words(robot.source))
    for warning in warnings_about_home(robot):
        yield WarningFinding("home", warning)
    names = ", ".join(guessed_tables(robot))
    if names:
        cure = f"{command('calibrate servos')} finds the true ones."
        yield WarningFinding("servos", f"the pulse tables of {names} are still a guess. {cure}")
    if robot.simulated:
        yield WarningFinding("calibration", SIMULATED)


def _place(wire: Wire) -> str:
    """Where to plug a servo in, in words."""
    if wire.chip:
        return f"channel {wire.channel} of {wire.chip}"
    return f"GPIO {wire.pin}, which is header pin {HEADER_PINS[wire.pin]}"
