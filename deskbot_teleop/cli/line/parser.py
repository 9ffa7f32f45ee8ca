"""An argparse parser that raises instead of exiting, and knows its own commands and flags."""

import re
from argparse import Action, ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NoReturn


class WrongUsage(Exception):
    """A command line that we refuse, which ends the program with status 2."""

    def __init__(self, problem: str, prog: str) -> None:
        self.problem = problem
        self.prog = prog  # This is the command whose help the user should read.


class Parser(ArgumentParser):
    """argparse does not say what it has been given, so this notes each flag and each command."""

    def __init__(self, **options: Any) -> None:
        self._takes_value: dict[str, bool] = {}  # by flag
        self._parsers_below: dict[str, Parser] = {}  # by command
        # An abbreviation that works today could turn ambiguous when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **options)
        # argparse would take -1e-3 and -1,0,0 for flags, and has no public way to change that.
        # Should it rename this attribute, such a number will need `--flag=` in front of it.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def add_argument(self, *names: str, **options: Any) -> Action:
        action = super().add_argument(*names, **options)
        self.note_flags(action)
        return action

    def add_subparsers(self, **options: Any) -> Any:
        commands = super().add_subparsers(**options)
        self._parsers_below = commands.choices  # argparse fills this in as commands are added.
        return commands

    def note_flags(self, *actions: Action) -> None:
        """Record whether each flag takes a value. A group's flags bypass our `add_argument`."""
        for action in actions:
            self._takes_value |= dict.fromkeys(action.option_strings, action.nargs != 0)

    def flags(self) -> dict[str, bool]:
        """Whether each flag takes a value, here and in all the commands below."""
        found = dict(self._takes_value)
        for parser in self._parsers_below.values():
            found |= parser.flags()
        return found

    def commands(self) -> list[str]:
        """Every command below this one, such as "play", "calibrate" and "calibrate fit"."""
        found = []
        for name, parser in self._parsers_below.items():
            found += [name, *(f"{name} {step}" for step in parser.commands())]
        return found

    def require_command(self, words: Sequence[str]) -> None:
        """Refuse an unknown command briefly. argparse's list of them all would bury our guess."""
        if not (words and self._parsers_below) or words[0].startswith("-"):
            return
        name, *rest = words
        if name not in self._parsers_below:
            self.error(f"there is no command {name!r}")
        self._parsers_below[name].require_command(rest)

    def error(self, message: str) -> NoReturn:
        raise WrongUsage(message, self.prog)
