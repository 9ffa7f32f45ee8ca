import numpy as np
import pytest

from tests.support.slow import mostly_slow
from tests.support.terminal import DESKBOT


def luminance(colour):
    """As WCAG defines it."""
    parts = np.array(list(bytes.fromhex(colour))) / 255
    linear = np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def colours(screen):
    """Of the text that stands on the terminal's own background."""
    cells = (cell for line in screen.screen.buffer.values() for cell in line.values())
    return {c.fg for c in cells if c.bg == "default" and not "\u2580" <= c.data <= "\u259f"}


@pytest.mark.parametrize(
    ("command", "keys", "shown"),
    mostly_slow(
        [
            ([], "+x", "released"),
            (["calibrate", "servos"], "\r", "The horns"),
            (["workspace"], "", "best"),
        ],
        spread=True,
    ),
)
def test_everything_is_legible_on_white_and_on_black(terminal, command, keys, shown):
    screen = terminal(command=[*DESKBOT, *command], size=(40, 100))
    screen.see("power|best")
    if keys:
        screen.send(keys)
    screen.see(shown)
    assert len(colours(screen)) > 1
    for colour in colours(screen) - {"default"}:
        level = luminance(colour) + 0.05
        assert min(1.05 / level, level / 0.05) >= 3.8, colour


def test_live_and_dry_run_have_colours_of_their_own(teleop, terminal):
    dry = terminal("--dry-run")
    badges = [s.screen.buffer[0][s.see("LIVE|DRY RUN").start()] for s in (teleop, dry)]
    assert len({badge.fg for badge in badges} - {"default"}) == 2
    assert all(badge.reverse for badge in badges)
