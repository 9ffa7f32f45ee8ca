"""Opening the teleop on the head that `serve` is running. `hosting.py` is the other side."""

import os
import sys
from argparse import Namespace
from contextlib import closing

from ...errors import DeskbotError
from ...hints import this_invocation
from ...kinematics.mechanism import SOLVERS
from ...remote.attachment import ServeConnection, Settings
from ...signals import exiting_on_signals, postponing_signals
from ...terminal.attach.relay import relay
from ...terminal.attach.sharing import tty_name
from ...terminal.text import printable
from ...terminal.tty import own_traits


def attach(args: Namespace, file_to_edit: str = "") -> None:
    """Drive until the teleop ends. Raises DeskbotError unless its user ended it."""
    default_solver = SOLVERS[0]
    if args.gamepad or args.solver != default_solver:
        print("deskbot: warning: `serve` keeps its own gamepad and solver.", file=sys.stderr)
    serve = ServeConnection(_settings(args, file_to_edit))
    # A signal first only makes us leave `serve`. We exit on it once the terminal is restored and
    # the lines are printed.
    with closing(serve), exiting_on_signals(), postponing_signals(serve.leave):
        exit_message = relay(serve)
        for line in exit_message.lines:
            print(printable(line))
    if exit_message.failure:
        raise DeskbotError(exit_message.failure)


def _settings(args: Namespace, file_to_edit: str) -> Settings:
    """What `serve` has to know of this user, to show the teleop as their own process would."""
    try:
        folder = os.getcwd()
    except OSError as error:
        raise DeskbotError("the current folder no longer exists. Change to another.") from error
    return {
        "folder": folder,
        "traits": own_traits(),
        "invocation": this_invocation(),
        "plain_input": args.plain_input,
        "file_to_edit": file_to_edit,
        "tty_name": tty_name(sys.stdout.fileno()),
    }
