"""Commands for messages, written so that this user can paste them.

Few users have a `deskbot` command. Most type `scripts/run`, and some `python -m deskbot_teleop`.
So no message spells out a command itself: it asks `command` or `setup_pi` for the words.
"""

import os
import re
import shlex
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from shutil import which
from typing import NamedTuple

_CHECKOUT = Path(__file__).parent.parent

# These variables choose a robot, as some flags do.
_PATH_VARIABLES = ("DESKBOT_CONFIG", "XDG_CONFIG_HOME")
_ROBOT_VARIABLES = (*_PATH_VARIABLES, "PIGPIO_ADDR", "PIGPIO_PORT", "GPIOZERO_PIN_FACTORY")

# The flags of this run which choose a robot. Without them, a hint would act on another one.
_robot_flags: dict[str, str] = {}
# By command, the flags that a hint for it repeats.
_repeated_by: dict[str, Collection[str]] = {}


def set_flags_for_hints(
    given: Mapping[str, object], repeated_by: Mapping[str, Collection[str]]
) -> None:
    """Have later hints repeat these of --config, --output, --host and --port that have a value."""
    _robot_flags.clear()
    _robot_flags.update({flag: str(value) for flag, value in given.items() if value})
    _repeated_by.clear()
    _repeated_by.update(repeated_by)


class Invocation(NamedTuple):
    """How a user started us: what they typed for the program, and the flags that choose a robot."""

    program: str
    flags: Mapping[str, str]

    def command(self, words: str) -> str:
        """One of our commands in backticks, as this user would type it."""
        return f"`{self.program} {words}{self.flags_for(words)}`"

    def flags_for(self, words: str) -> str:
        """The flags that apply to this command, each after a space."""
        repeated = _flags_repeated_in(words)
        parts = []
        for flag, value in self.flags.items():
            if (flag, value) == ("--output", "mock"):
                parts += ["--dry-run"] if "--dry-run" in repeated else []
            elif flag in repeated:
                parts += [flag, quote(value)]
        return "".join(f" {part}" for part in parts)


def line_to_start(words: str) -> str:
    """The line for one of our commands, which means this run's robot in any shell and folder."""
    flags = dict(_robot_flags)
    if "--config" in flags:
        flags["--config"] = os.path.abspath(flags["--config"])
    variables = {name: os.environ[name] for name in _ROBOT_VARIABLES if os.environ.get(name)}
    for name in variables.keys() & _PATH_VARIABLES:
        variables[name] = os.path.abspath(os.path.expanduser(variables[name]))
    opening = shlex.split(program())
    if os.sep in opening[0]:
        opening[0] = os.path.abspath(opening[0])
    if variables:
        opening = ["env", *(f"{name}={value}" for name, value in variables.items()), *opening]
    return Invocation(" ".join(map(quote, opening)), flags).command(words).strip("`")


def this_invocation() -> Invocation:
    return Invocation(program(), dict(_robot_flags))


def command(words: str) -> str:
    """One of our commands in backticks. For "doctor", that may be "`scripts/run doctor`"."""
    return this_invocation().command(words)


def reword(message: str, theirs: Invocation) -> str:
    """A message of ours, with each command in it written as another user would type it."""
    if "`" not in message:
        return message
    ours = this_invocation()

    def in_their_words(found: re.Match[str]) -> str:
        words_and_flags = found[1]
        words = words_and_flags.removesuffix(ours.flags_for(words_and_flags))
        return theirs.command(words)

    return re.sub(f"`{re.escape(ours.program)} ([^`]*)`", in_their_words, message)


def _flags_repeated_in(words: str) -> Collection[str]:
    """The flags that the command with which these words begin repeats. The help repeats none."""
    for name, flags in _repeated_by.items():
        if f"{words} ".startswith(f"{name} "):
            return flags
    return ()


def setup_pi(arguments: str = "") -> str:
    """The command that sets up a Pi, which an installed wheel does not have."""
    script = _CHECKOUT / "scripts/setup-pi"
    ending = f" {arguments}" if arguments else ""
    if script.is_file():
        return f"`{_as_typed(script)}{ending}`"
    return f"`scripts/setup-pi{ending}` in a checkout of deskbot-teleop (the wheel lacks it)"


def how_to_mend_numerics() -> str:
    if _is_in_the_scripts_venv():
        return f"Run `{_as_typed(_CHECKOUT / 'scripts/run')}`, which mends it."
    return f"Run `{quote(sys.executable)} -m pip install --force-reinstall numpy scipy`."


def program() -> str:
    """What this user types to start us."""
    if started_as := os.environ.get("DESKBOT_COMMAND"):  # scripts/run sets this.
        return quote(started_as)
    launcher = _launcher()
    if _is_on_path(launcher):
        return "deskbot"
    if _is_in_the_scripts_venv():
        return _as_typed(_CHECKOUT / "scripts/run")
    if launcher.is_file():
        return _as_typed(launcher)
    return f"{quote(sys.executable)} -m deskbot_teleop"


def quote(word: str) -> str:
    """The word, so that a shell takes it as it is."""
    if os.name == "nt":
        return f'"{word}"' if " " in word else word
    return shlex.quote(word)


def _is_in_the_scripts_venv() -> bool:
    """Whether this Python is the one that scripts/run sets up."""
    return Path(sys.prefix) == _CHECKOUT / ".venv"


def _launcher() -> Path:
    """Where the `deskbot` of this installation is, if there is one."""
    started = Path(sys.argv[0] if sys.argv else "")
    if started.stem == "deskbot" and started.suffix in ("", ".exe"):
        return started.absolute()
    return Path(sys.executable).with_name("deskbot.exe" if os.name == "nt" else "deskbot")


def _is_on_path(launcher: Path) -> bool:
    if "UV" in os.environ:  # uvx puts it on the path of this run alone.
        return False
    found = which("deskbot")
    return found is not None and Path(found).resolve() == launcher.resolve()


def _as_typed(path: Path) -> str:
    """A program's path as a user would type it: relative if it is below the current folder.

    A service's messages are read in some other folder, so they always have the path in full.
    """
    try:
        folder = Path.cwd()
        relative = path.relative_to(folder)
    except (ValueError, OSError):
        return quote(str(path))
    is_service = "INVOCATION_ID" in os.environ  # systemd sets this.
    is_in_root_folder = folder == folder.parent
    if is_service or is_in_root_folder:
        return quote(str(path))
    # A shell looks for a bare name only on its PATH, so such a name needs ./ in front.
    return quote(str(relative) if len(relative.parts) > 1 else f".{os.sep}{relative}")
