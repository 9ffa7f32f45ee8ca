"""Which Raspberry Pi this is, if any, and reading the system's files that describe it."""

import os
import re
from pathlib import Path

FAN = "1f0009c000.pwm"  # This PWM block cools a Pi 5, so it must never be taken for a servo's.


def system_path(path: str) -> Path:
    """A path under /proc, /sys or /dev, or its stand-in under DESKBOT_SYSROOT."""
    return Path(os.environ.get("DESKBOT_SYSROOT") or "/") / path.lstrip("/")


def read_system(path: Path) -> str:
    """A small system file's text, or "" if it cannot be read."""
    try:
        return path.read_text(encoding="ascii", errors="replace").replace("\0", " ").strip()
    except OSError:
        return ""


def pi_model() -> str | None:
    """Such as "Raspberry Pi 4 Model B Rev 1.4"; None on any other computer."""
    for path in ("/proc/device-tree/model", "/sys/firmware/devicetree/base/model", "/proc/cpuinfo"):
        if found := re.search(r"Raspberry Pi.*", read_system(system_path(path))):
            return found[0]
    return None


def is_pi5(model: str | None) -> bool:
    """A Pi 5, 500 or Compute Module 5: their pins are on the RP1 chip, which pigpio cannot use."""
    return bool(model and re.match(r"Raspberry Pi (Compute Module )?5", model))
