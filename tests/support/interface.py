"""The public interface as lines of text, so that a release's can be compared with today's."""

import inspect
from contextlib import suppress

import deskbot_teleop
from deskbot_teleop import Head, Robot, UnreachablePose
from deskbot_teleop.cli.line.arguments import command_line
from deskbot_teleop.remote.head import RemoteHead


def python_names():
    """Each public name, and the place and name of each of its parameters."""
    instances = Head(Robot.default(), "mock"), Robot.default(), UnreachablePose("")
    for instance in instances:
        yield from (f"{type(instance).__name__}.{n}" for n in vars(instance) if n[0] != "_")
    public = {title: getattr(deskbot_teleop, title) for title in deskbot_teleop.__all__}
    for title, exported in (public | {"Head.connect()": RemoteHead}).items():
        inherited = {*dir(Exception), *dir(tuple)}
        names = [name for name in dir(exported) if name[0] != "_" and name not in inherited]
        members = {title: exported} | {f"{title}.{name}": getattr(exported, name) for name in names}
        for name, member in members.items():
            yield name
            with suppress(TypeError, ValueError):  # not a function
                parameters = inspect.signature(member).parameters
                yield from (f"{name} {place} {word}" for place, word in enumerate(parameters))


def flags(parser=None):
    """Each command with each of its flags."""
    parser = parser or command_line()
    for action in parser._actions:
        yield from (f"{parser.prog} {flag}" for flag in action.option_strings)
        for command in action.choices.values() if isinstance(action.choices, dict) else ():
            yield from flags(command)
