"""The `deskbot` command.

Start reading at `main`, below. It reads the command line, imports the one module that the command
needs, calls its `run(args)`, and turns whatever that raises into a message and an exit status.

    commands   one module for each, so `calibrate fit` is in commands/calibrate/fit.py
    line       reading the command line
    shared     what several commands share
    pi_lacks   what `scripts/pi-offer` asks before a command runs

To add a command:

1. Give it a record in `line.grammar.COMMANDS`, and any flags of its own in `line.flags`. Its
   `output_use` decides whether it takes --dry-run, keeps a log, and stays dry in a dry run's hints.
2. Write a module of that name in `commands`, with a `run(args)`. To fail, raise DeskbotError with
   the cause and the cure. For wrong usage, call `args.refuse(problem)`.
3. If it moves servos, follow `commands/play.py`, which looks for a running head first, and
   otherwise makes a controller of its own and says if that is a dry run.
"""

import errno
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from types import ModuleType

from ..errors import DeskbotError, SecondCopy
from ..hints import set_flags_for_hints
from ..terminal.text import adapt_streams, printable
from .line.arguments import parse
from .line.grammar import COMMANDS
from .line.parser import WrongUsage
from .shared.loading import importing_without_gc
from .shared.streams import marked_for_journal, printing_safely, reopen_closed_streams

# A command that we suggest has to repeat these flags, or it would act on another robot.
_CHOOSE_A_ROBOT = ("config", "output", "host", "port")
_READER_LEFT = (errno.EPIPE, errno.EINVAL)  # Windows gives the second.
_CANNOT_PRINT = (*_READER_LEFT, errno.EIO, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 done, 1 refused or failed, or 2 wrong usage."""
    reopen_closed_streams()
    set_flags_for_hints({}, {})  # An earlier call of `main` may have left its own.
    adapt_streams()
    # A script that starts us in the background hands down SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Our matrices are tiny, and a pool of threads for them would only take time from the loop.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with printing_safely("stderr"):
        with printing_safely("stdout"):
            args = parse(sys.argv[1:] if argv is None else argv)
        given = {f"--{name}": vars(args).get(name) for name in _CHOOSE_A_ROBOT}
        set_flags_for_hints(given, {each.name: each.flags_in_hints for each in COMMANDS})
        # Output that is lost fails a command whose only job is to print. Any other carries on.
        if _only_prints(args):
            return _run_to_print(args)
        with printing_safely("stdout"):
            return _run(args)


def _only_prints(args: Namespace) -> bool:
    if args.command.name == "send":
        return bool(args.words == ["status"])
    return bool(args.command.only_prints)


def _run_to_print(args: Namespace) -> int:
    """Run a command that has no other job than to print, and so fails if it cannot."""
    try:
        status = _run(args)
        sys.stdout.flush()
    except OSError as error:
        if error.errno not in _CANNOT_PRINT or error.filename:
            raise
        if error.errno not in _READER_LEFT:  # A reader such as `head` is free to leave early.
            _print_error(error, f"cannot print: {error.strerror}. Send the output somewhere else.")
        # Python flushes stdout as it exits, and would fail again, so the rest goes nowhere.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


def _run(args: Namespace) -> int:
    """Run the command, report any failure that we expect, and return the exit status."""
    try:
        with _log_of(args), _explaining_second_copy(args):
            _import_command(args).run(args)
    except DeskbotError as error:
        _print_error(error, str(error))
        return 1
    except WrongUsage as error:
        _print_error(error, f"{error.problem}. See `{error.prog} --help`.")
        return 2
    except SystemExit as error:
        _print_error(error)
        raise
    except KeyboardInterrupt as error:
        _print_error(error)
        return 128 + signal.SIGINT  # A shell gives this status for Ctrl-C.
    except (ImportError, ValueError) as error:
        # A scipy that was built for another numpy raises ValueError as it is imported.
        from .shared.packages import diagnose_numerics

        cure = diagnose_numerics(error)
        if not cure:
            raise
        _print_error(error, cure)
        return 1
    return 0


def _log_of(args: Namespace) -> AbstractContextManager[None]:
    if not args.command.keeps_log:
        return nullcontext()
    # The import is here so that a quick command, such as `send`, need not load `logging`.
    from .shared.logbook import keeping_log

    return keeping_log(args.command.name)


@contextmanager
def _explaining_second_copy(args: Namespace) -> Iterator[None]:
    try:
        yield
    except SecondCopy as error:
        from .shared.running import explain_second_copy

        raise explain_second_copy(error, args) from None


def _print_error(error: BaseException, *lines: str) -> None:
    """Print the lines, and then the error's notes, such as what went wrong on the way out."""
    for line in (*lines, *getattr(error, "__notes__", ())):
        print(marked_for_journal(f"deskbot: {printable(line)}"), file=sys.stderr)


def _import_command(args: Namespace) -> ModuleType:
    with importing_without_gc():
        return import_module(f"{__name__}.commands.{args.command.module}")
