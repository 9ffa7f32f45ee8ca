"""The user's own output: a function that is given every frame."""

import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from importlib import import_module
from inspect import iscoroutinefunction
from typing import Any

from ..errors import OutputError
from .base import OFF, Finding, Output, Widths, Wire

# The user's function is called with the servos' angles and their pulse widths.
Function = Callable[[Any, Widths], object]


def names_function(text: str) -> bool:
    """Whether the text has the form `module:function`, with dots allowed in either part."""
    return bool(re.fullmatch(r"\w+(\.\w+)*:\w+(\.\w+)*", text))


def custom_output(
    wires: Sequence[Wire], asked: str | Function, get_angles: Callable[[], object]
) -> Output | None:
    """The output for a function, or for its name. None if something else was `asked` for."""
    if callable(asked):
        return CustomOutput(wires, asked, getattr(asked, "__name__", "function"), get_angles)
    if names_function(asked):
        return CustomOutput(wires, _load(asked), asked, get_angles)
    return None


def _load(name: str) -> Function:
    """The function named as `module:function`, from the current folder or wherever Python looks."""
    module, _, attributes = name.partition(":")
    folder = os.getcwd()
    sys.path.insert(0, folder)
    try:
        function: Any = reduce(getattr, attributes.split("."), import_module(module))
    except (Exception, SystemExit) as error:
        raise OutputError(
            f"cannot load {name}: {_in_words(error)}. Give --output MODULE:FUNCTION, with the "
            "module in this folder or installed, and named without its .py."
        ) from error
    finally:
        # The folder moves to the end of the path. The module may import more from it later, but
        # its files must not hide our own imports. The module may have changed the path too, so the
        # folder is removed by its name and not its place.
        with suppress(ValueError):
            sys.path.remove(folder)
        sys.path.append(folder)
    return function  # type: ignore[no-any-return]


class CustomOutput(Output):
    """Calls `function(angles, pulses)` in each frame, and with every pulse OFF on closing.

    `get_angles()` gives the servos' angles in the frame that is being sent, which are finer than
    its pulses. No watchdog covers this output.
    """

    def __init__(
        self,
        wires: Sequence[Wire],
        function: Function,
        label: str,
        get_angles: Callable[[], object],
    ) -> None:
        if not callable(function) or iscoroutinefunction(function):
            raise OutputError(f"{label} is not a plain function. Define one of (angles, pulses).")
        super().__init__(wires)
        self.label = label
        self._function = function
        self._get_angles = get_angles
        self._off = (OFF,) * len(wires)

    def _open(self) -> Widths:
        return self._off

    def _write(self, widths: Widths) -> None:
        try:
            self._function(self._get_angles(), widths)
        except BaseException as error:  # Left alone, sys.exit() would end only this thread.
            raise OutputError(
                f"the output {self.label} raised {_in_words(error)}. "
                "The servos may still be powered: check them, or cut their supply."
            ) from error
        self.carrying = widths

    def close(self) -> None:
        with suppress(OutputError):
            self._write(self._off)

    def switch_off(self, sweep: bool) -> None:
        self._write(self._off)

    def check(self) -> Iterator[Finding]:
        yield Finding("function", "loaded, but not called. No watchdog covers it.")


def _in_words(error: BaseException) -> str:
    """The error's type and the start of its message, to go inside a sentence."""
    return f"{type(error).__name__}: {str(error)[:200]}".rstrip(":. ")
