"""The keys in words: briefly in the footer, and in groups on the help sheet."""

from enum import Enum

from rich.console import Console, ConsoleOptions
from rich.panel import Panel

from ...robot.bindings import BUTTONS, GESTURE
from ...robot.robot import Robot
from ..display.colours import FAINT
from ..display.panes import Line, from_text, lay_over, line, title
from ..display.parts import BORDER, Column, hints, key_label
from ..text import printable

# Each entry has its actions or else its own label, a word for the footer, and words for the sheet.
_Entry = tuple[tuple[str, ...] | str, str, str]
_GROUPS: dict[str, list[_Entry]] = {
    "move": [
        (("rotate_left", "rotate_right"), "{sideways}", "{sideways} left, right"),
        (("tilt_up", "tilt_down"), "tilt", "tilt up, down"),
        (("cant_left", "cant_right"), "cant", "cant left, right"),
        (("raise", "lower"), "height", "raise, lower"),
        (("larger_steps", "smaller_steps"), "step", "larger, smaller steps"),
        (("home",), "home", "glide home"),
    ],
    "poses and gestures": [
        ("1-9", "pose", "go to a saved pose"),
        (("save_pose",), "save", "then 1-9: save this pose"),
        (("gesture",), "gesture", "then a digit: gesture"),
        (("record",), "record", "start or end a recording"),
    ],
    "stop and go": [
        (("stop",), "stop", "brake at once and hold"),
        (("release",), "release", "release the servos"),
        (("power",), "", "power; let programs in"),
        (("quit",), "quit", "park and quit"),
        ("Ctrl-C", "", "quit; twice, release now"),
    ],
    "mouse": [("drag", "aim", "aim"), ("right drag", "", "cant"), ("wheel", "", "raise, lower")],
    "screen": [
        (("view",), "", "change the view"),
        (("facing",), "", "mirror, or facing you"),
        (("help",), "help", "open or close help"),
    ],
}
_XBOX_LABELS: dict[str | int, str] = {"south": "A", "east": "B", "west": "X", "north": "Y"}
_XBOX_LABELS |= {"left_shoulder": "LB", "right_shoulder": "RB"}
_BOX = 40  # columns


class Kind(Enum):
    """What the terminal can do."""

    HOLDS = "This terminal reports held keys: hold them, and combine them."
    REPEATS = "This terminal does not report held keys, so a held key only repeats."
    PLAIN_INPUT = "With --plain-input, a held key only repeats, and there is no mouse."


def _pad_entries(robot: Robot) -> list[_Entry]:
    buttons = BUTTONS | dict(robot.gamepad.buttons)
    entries = [
        ("sticks", "aim; cant and raise"),
        ("D-pad", "step the centre"),
        (("centre", "stop"), "centre here, stop"),
        (("power", "release"), "power, release"),
        (("gesture1", "gesture2", "gesture3", "gesture4"), "gestures"),
    ]
    return [
        (keys if isinstance(keys, str) else ", ".join(_label(buttons[k]) for k in keys), "", words)
        for keys, words in entries
    ]


def _label(button: str | int) -> str:
    return _XBOX_LABELS.get(button) or str(button).capitalize()


class Help:
    def __init__(self, robot: Robot, kind: Kind, pad: str) -> None:
        self.pad = pad  # the name of the gamepad, if there is one
        self._keymap, self.kind, self._sideways = robot.keys, kind, robot.top.sideways[0]
        self._groups = {
            n: e for n, e in _GROUPS.items() if n != "mouse" or kind != Kind.PLAIN_INPUT
        }
        bound = ", ".join(
            f"{self._keys(action)} {printable(action.removeprefix(GESTURE))}"
            for action in robot.keys
            if action.startswith(GESTURE)
        )
        self._bound = [line(bound[: _BOX - BORDER[0]])] if bound else []
        if pad:
            self._groups["gamepad"] = _pad_entries(robot)
        self._footers: dict[int, list[Line]] = {}  # by width
        self._columns: dict[int, list[Line]] = {}  # by width

    def key(self, action: str) -> str:
        keys = self._keymap[action]
        return key_label(keys[0]) if keys else "(none)"

    def picture_keys(self, facing: bool) -> list[tuple[str, str]]:
        words = {"facing": " mirror  " if facing else " facing  ", "view": " view"}
        return [
            part
            for action, word in words.items()
            if self._keymap[action]
            for part in ((self.key(action), "bold"), (word, FAINT))
        ]

    def mirror_caption(self, width: int) -> Line:
        """Without this, a correct robot that faces its driver seems to turn the wrong way."""
        words = "A mirror image."
        with_key = f"{words} {self.key('facing')} swaps sides."
        if self._keymap["facing"] and len(with_key) <= width:
            words = with_key
        return line((words, FAINT))

    def footer(self, console: Console, width: int) -> list[Line]:
        if width not in self._footers:
            pairs: dict[str, str] = {}
            for actions, word, _ in (entry for group in self._groups.values() for entry in group):
                if isinstance(actions, str) or any(map(self._keymap.get, actions)):
                    keys = actions if isinstance(actions, str) else " ".join(map(self.key, actions))
                    pairs.setdefault(word.format(sideways=self._sideways), keys)
            texts = hints(((keys, word) for word, keys in pairs.items() if word), width)
            self._footers = {width: [from_text(console, text) for text in texts]}
        return self._footers[width]

    def groups(self, width: int) -> list[Line]:
        if width not in self._columns:
            lines = []
            for name in self._groups:
                lines += [line(), *self._group(name, width)]
            self._columns = {width: lines}
        return self._columns[width]

    def laid_over(
        self, lines: list[Line], listed: list[Line], console: Console, options: ConsoleOptions
    ) -> list[Line]:
        """The groups in a box at the left, and any more in a low one beside it, under the face.

        Groups that the screen has `listed` already are left out.
        """
        width, rows = options.max_width - BORDER[0], len(lines) - 1
        first_words = {text[0].text for text in listed if text}
        missing = [name for name in self._groups if name not in first_words]
        boxes: list[list[Line]] = [[], []]
        for name in sorted(missing, key=lambda name: name not in ("move", "stop and go")):
            group = self._group(name, _BOX - BORDER[0])
            boxes[len(boxes[0]) + len(group) > rows - BORDER[1]] += group
        words = (
            self.kind.value if missing else f"Every key is listed at the right. {self.kind.value}"
        )
        lines = [*lines[:-1], line((words[:width], FAINT))]
        for column, box in zip((0, _BOX), boxes, strict=True):
            if box and (room := min(_BOX, width - column)) > _BOX / 2:
                panel = Panel(Column(box), title=None if column else "help", border_style=FAINT)
                sheet = console.render_lines(panel, options.update(width=room, height=None))
                lines = lay_over(lines, sheet, column, rows)
        return lines

    def _group(self, name: str, width: int) -> list[Line]:
        lines, column = [title(width, name)], 13 if name == "gamepad" else 10
        for actions, _, words in self._groups[name]:
            keys = actions if isinstance(actions, str) else ", ".join(map(self._keys, actions))
            lines.append(
                line((f"{keys:<{column}} ", "bold"), words.format(sideways=self._sideways))
            )
        return lines + self._bound * (name == "poses and gestures")

    def _keys(self, action: str) -> str:
        return " ".join(map(key_label, self._keymap[action])) or "(none)"
