"""The `deskbot` command. Each subcommand is a module here, imported only when it runs."""

import errno
import gc
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from ..errors import DeskbotError, SecondCopy
from ..files.text import remembering_pipes
from ..hints import command, keep_flags, quote
from ..terminal.text import adapt_streams, printable
from .arguments import WrongUsage, parse
from .streams import reopen_closed_streams, unfailing

_CHOOSE_A_ROBOT = ("config", "output", "host", "port")
_ONLY_PRINT = ("ik", "fk", "workspace", "doctor")
_CANNOT_PRINT = (errno.EPIPE, errno.EIO, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 done, 1 refused or failed, or 2 wrong usage."""
    reopen_closed_streams()
    keep_flags({})  # A program may call this twice.
    adapt_streams()
    # A script that starts us in the background hands down SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Our matrices are tiny, and a pool of threads for them would only take time from the loop.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with unfailing("stderr"), remembering_pipes():
        with unfailing("stdout"):
            args = parse(sys.argv[1:] if argv is None else argv)
        keep_flags({f"--{name}": vars(args).get(name) for name in _CHOOSE_A_ROBOT})
        if _only_prints(args):
            return _run_to_print(args)
        with unfailing("stdout"):
            return _run(args)


def _only_prints(args: Namespace) -> bool:
    if args.module == "send":
        return bool(args.words == ["status"])
    return args.module in _ONLY_PRINT


def _run_to_print(args: Namespace) -> int:
    """Run a command that has no other job than to print, and so fails if it cannot."""
    try:
        status = _run(args)
        sys.stdout.flush()
    except OSError as error:
        if error.errno not in _CANNOT_PRINT:
            raise
        if error.errno != errno.EPIPE:  # A reader such as `head` is free to leave early.
            _complain(error, f"cannot print: {error.strerror}. Send the output somewhere else.")
        # This keeps Python from failing again as it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


def _run(args: Namespace) -> int:
    try:
        _load(args.module).run(args)
    except DeskbotError as error:
        if isinstance(error, SecondCopy):
            _note_the_other_copy(error, args)
        _complain(error, str(error))
        return 1
    except WrongUsage as error:
        _complain(error, f"{error.problem}. See `{error.prog} --help`.")
        return 2
    except SystemExit as error:
        _complain(error)
        raise
    except KeyboardInterrupt as error:
        _complain(error)
        return 128 + signal.SIGINT
    except (ImportError, ValueError) as error:  # the second from a scipy built for another numpy
        from .packages import broken_package

        if not (cure := broken_package(error)):
            raise
        _complain(error, cure)
        return 1
    return 0


def _note_the_other_copy(error: SecondCopy, args: Namespace) -> None:
    """If the other copy is listening, say how to reach it or to stop it."""
    from ..remote.client import how_to_stop, listener_status

    status = listener_status()
    if status and args.module == "play":
        speed = "" if args.speed == 1 else f" speed={args.speed:g}"
        send = command(f"send play {quote(args.motion)}{speed}")
        error.add_note(f"To play it once through the copy that is running, use {send}.")
    if status and status.get("command") == "serve":
        error.add_note(how_to_stop(status))


def _complain(error: BaseException, *lines: str) -> None:
    """Print the lines, and then anything that went wrong on the way out."""
    for line in (*lines, *getattr(error, "__notes__", ())):
        print(f"deskbot: {printable(line)}", file=sys.stderr)


def _load(module: str) -> ModuleType:
    """Import a command. Imports leave no garbage, and looking for some would delay frames later."""
    gc.disable()
    try:
        return import_module(f"{__name__}.{module}")
    finally:
        gc.freeze()
        gc.enable()
