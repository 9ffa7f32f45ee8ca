"""Drives a dry run on a pseudo-terminal, and puts its screen in the README's text block."""

import re
import tempfile
from pathlib import Path

from deskbot_teleop.files.text import write_atomically
from tests.support.terminal import UP, Terminal

readme = Path(__file__).parent.parent / "README.md"

with tempfile.TemporaryDirectory() as folder:
    defaults = Path(folder, "robot.toml")
    defaults.touch()
    with Terminal("--dry-run", "--config", defaults) as screen:
        screen.see("powered")
        for key in [UP] * 8 + ["w"] * 6:
            screen.send(key)
            screen.read(0.15)
        screen.settle()
        block = f"```text\n{screen.text}\n```"

text = re.sub(r"(?s)```text\n.*?```", lambda _: block, readme.read_text("utf-8"), count=1)
write_atomically(readme, text.encode())
