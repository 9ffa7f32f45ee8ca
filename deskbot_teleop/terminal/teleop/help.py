"""The keys in words: briefly in the footer, and in groups in a side column or on the help sheet."""

from enum import Enum
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.console import Console, ConsoleOptions
from rich.panel import Panel

from ...gamepad.commands import PadInUse
from ...robot.actions import Action, FixedKey, Groups
from ...robot.bindings import GESTURE, Keymap
from ...robot.robot import Robot
from ..display.colours import FAINT
from ..display.panes import Line, from_text, lay_over, line, title
from ..display.parts import BORDER, Column, hints, key_label
from ..text import printable

_BORDER_COLUMNS, _BORDER_ROWS = BORDER
_BOX_WIDTH = 40  # columns, with its border
_BOX_INSIDE = _BOX_WIDTH - _BORDER_COLUMNS
_KEYS_WIDTH = 10  # columns before an entry's description, unless its group needs more


class _HelpLine(NamedTuple):
    keys: tuple[str, ...] | str  # the actions whose keys are shown, or else a fixed label
    description: str
    brief: str  # Its word in the footer, which leaves it out if this is empty.


_ESSENTIAL_GROUPS = ("move", "stop and go")  # These go first on the sheet, where room is surest.

_XBOX_LABELS: dict[str | int, str] = {
    "south": "A",
    "east": "B",
    "west": "X",
    "north": "Y",
    "left_shoulder": "LB",
    "right_shoulder": "RB",
}


class KeyReports(Enum):
    """What the terminal reports of a held key. Each value is the help sheet's last line."""

    HOLDS = "This terminal reports held keys: hold them, and combine them."
    REPEATS = "This terminal does not report held keys, so a held key only repeats."
    PLAIN_INPUT = "With --plain-input, a held key only repeats, and there is no mouse."


def first_key(keymap: Keymap, action: str) -> str:
    """The label of the key by which a message names an action."""
    keys = keymap[action]
    return key_label(keys[0]) if keys else "(none)"


def _lines_of(group: list[Action | FixedKey]) -> list[_HelpLine]:
    """A group's lines, where an action with no description joins the one before it."""
    lines: list[_HelpLine] = []
    for entry in group:
        if isinstance(entry, FixedKey):
            lines.append(_HelpLine(entry.name, entry.description, entry.brief))
        elif entry.description:
            lines.append(_HelpLine((entry.name,), entry.description, entry.brief))
        else:
            lines[-1] = lines[-1]._replace(keys=(*lines[-1].keys, entry.name))
    return lines


def _pad_group(pad: PadInUse) -> list[Action | FixedKey]:
    """The gamepad's group, with its buttons named as on an Xbox pad."""

    def labels(*actions: str) -> str:
        places = [pad.places.get(action, "-") for action in actions]
        return ", ".join(_XBOX_LABELS.get(place, str(place).capitalize()) for place in places)

    has_right_stick = "cant" in pad.coordinates or "height" in pad.coordinates
    return [
        FixedKey("sticks", "aim; cant, raise" if has_right_stick else "aim"),
        FixedKey("D-pad", "step the centre"),
        FixedKey(labels("centre", "stop"), "centre here, stop"),
        FixedKey(labels("power", "release"), "power, release"),
        FixedKey(labels("gesture1", "gesture2", "gesture3", "gesture4"), "gestures"),
    ]


class Help:
    """The help for a page's `groups` of keys, on one kind of terminal, with a `pad` or none.

    It keeps the lines that it laid out for the last width, since every panel asks for them again.
    So when the terminal or the gamepad changes, the page makes a new one.
    """

    def __init__(
        self,
        robot: Robot,
        groups: Groups,
        keymap: Keymap,
        reports: KeyReports,
        pad: PadInUse | None = None,
    ) -> None:
        self.reports = reports
        self.pad = pad
        self._robot = robot
        self._pages_groups = groups
        self._keymap = keymap
        self._sideways, _ = robot.top.sideways
        if pad:
            groups = {**groups, "gamepad": _pad_group(pad)}
        self._groups = {name: _lines_of(group) for name, group in groups.items()}
        self._footer_by_width: dict[int, list[Line]] = {}
        self._groups_by_width: dict[int, dict[str, list[Line]]] = {}

    def with_pad(self, pad: PadInUse | None) -> "Help":
        return Help(self._robot, self._pages_groups, self._keymap, self.reports, pad)

    def with_reports(self, reports: KeyReports) -> "Help":
        return Help(self._robot, self._pages_groups, self._keymap, reports, self.pad)

    def key(self, action: str) -> str:
        """The label of an action's first key."""
        return first_key(self._keymap, action)

    def picture_keys(self, facing: bool) -> list[tuple[str, str]]:
        """The keys that change the picture, as pairs of text and style for its title."""
        captions = {"facing": " mirror  " if facing else " facing  ", "view": " view"}
        parts = []
        for action, word in captions.items():
            if self._keymap[action]:
                parts += [(self.key(action), "bold"), (word, FAINT)]
        return parts

    def mirror_caption(self, width: int) -> Line:
        """A mirrored picture needs this caption, or the robot seems to turn the wrong way."""
        description = "A mirror image."
        with_key = f"{description} {self.key('facing')} swaps sides."
        if self._keymap["facing"] and len(with_key) <= width:
            description = with_key
        return line((description, FAINT))

    def footer(self, console: Console, width: int) -> list[Line]:
        """The main keys with a word each, on as many lines as they need."""
        if width not in self._footer_by_width:
            texts = hints(self._footer_hints(), width)
            self._footer_by_width = {width: [from_text(console, text) for text in texts]}
        return self._footer_by_width[width]

    def _footer_hints(self) -> list[tuple[str, str]]:
        """Pairs of keys and their word. A plate has two entries for cant, and shows the first."""
        keys_by_word: dict[str, str] = {}
        for group in self._groups.values():
            for entry in group:
                if not entry.brief:
                    continue
                word = entry.brief.format(sideways=self._sideways)
                if isinstance(entry.keys, str):
                    keys_by_word.setdefault(word, entry.keys)
                elif any(self._keymap[action] for action in entry.keys):
                    keys_by_word.setdefault(word, " ".join(map(self.key, entry.keys)))
        return [(keys, word) for word, keys in keys_by_word.items()]

    def groups_that_fit(self, width: int, rows: int) -> dict[str, list[Line]]:
        """By name, the groups that fit whole in so many rows. Each starts with an empty line."""
        if width not in self._groups_by_width:
            groups = {name: [line(), *self._group(name, width)] for name in self._groups}
            self._groups_by_width = {width: groups}
        fitting = {}
        for name, group in self._groups_by_width[width].items():
            if len(group) <= rows:
                fitting[name] = group
                rows -= len(group)
        return fitting

    def lay_sheet_over(
        self, lines: list[Line], groups_shown: list[str], console: Console, options: ConsoleOptions
    ) -> list[Line]:
        """The screen's lines with the help sheet on top, less the `groups_shown` already.

        The sheet is a box at the left. Groups that overflow it go in a low box beside it, which
        leaves the robot's face in view.
        """
        width = options.max_width - _BORDER_COLUMNS
        rows = len(lines) - 1  # The last line says what the terminal reports.
        missing = [name for name in self._groups if name not in groups_shown]
        last_line = self.reports.value
        if not missing:
            last_line = f"Every key is listed at the right. {last_line}"
        lines = [*lines[:-1], line((last_line[:width], FAINT))]

        first_box, second_box = self._fill_boxes(missing, rows - _BORDER_ROWS)
        for box, column, heading in ((first_box, 0, "help"), (second_box, _BOX_WIDTH, None)):
            room = min(_BOX_WIDTH, width - column)
            if box and room > _BOX_WIDTH / 2:
                panel = Panel(Column(box), title=heading, border_style=FAINT)
                sheet = console.render_lines(panel, options.update(width=room, height=None))
                lines = lay_over(lines, sheet, column, rows)
        return lines

    def _fill_boxes(self, names: list[str], rows: int) -> tuple[list[Line], list[Line]]:
        """Share these groups between two boxes of so many rows, leaving out any that overflow."""
        essential = [name for name in names if name in _ESSENTIAL_GROUPS]
        others = [name for name in names if name not in _ESSENTIAL_GROUPS]
        first_box: list[Line] = []
        second_box: list[Line] = []
        for name in essential + others:
            group = self._group(name, _BOX_INSIDE)
            if len(first_box) + len(group) <= rows:
                first_box += group
            elif len(second_box) + len(group) <= rows:
                second_box += group
        return first_box, second_box

    def _group(self, name: str, width: int) -> list[Line]:
        """A group's title, and a line for each of its entries."""
        entries = self._groups[name]
        labels = [self._label(entry) for entry in entries]
        keys_width = max(_KEYS_WIDTH, *map(cell_len, labels))
        lines = [title(width, name)]
        for keys, entry in zip(labels, entries, strict=True):
            description = entry.description.format(sideways=self._sideways)
            lines.append(line((set_cell_size(keys, keys_width + 1), "bold"), description))
        if name == "poses and gestures":
            lines += self._gesture_keys()
        return lines

    def _label(self, entry: _HelpLine) -> str:
        if isinstance(entry.keys, str):
            return entry.keys
        labels = list(map(self._all_keys, entry.keys))
        separator = "  " if "," in labels else ", "  # A comma that is a key cannot also part them.
        return separator.join(labels)

    def _gesture_keys(self) -> list[Line]:
        """One line for the gestures that have keys of their own, if any do."""
        bound = ", ".join(
            f"{self._all_keys(action)} {printable(action.removeprefix(GESTURE))}"
            for action in self._keymap
            if action.startswith(GESTURE)
        )
        return [line(bound[:_BOX_INSIDE])] if bound else []

    def _all_keys(self, action: str) -> str:
        keys = self._keymap[action]
        return " ".join(map(key_label, keys)) if keys else "(none)"
