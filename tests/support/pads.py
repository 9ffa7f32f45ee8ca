"""Real pads' layouts, and a stand-in for an event node. scripts/test-kernel uses the real thing.

The node is a named pipe. A file beside it holds what its ioctls would say.
"""

import fcntl
import json
import os
import struct
import sys
from pathlib import Path

X, Y, Z, RX, RY, RZ, GAS, BRAKE, HAT_X, HAT_Y = 0, 1, 2, 3, 4, 5, 9, 10, 16, 17
SIGNED, BYTE, WORD = (-32768, 32767), (0, 255), (0, 65535)
# These buttons have an Xbox pad's codes. A pad with no driver counts up from SOUTH, or from
# TRIGGER.
SOUTH, EAST, WEST, NORTH = 304, 305, 307, 308
LEFT_SHOULDER, RIGHT_SHOULDER, SELECT, START = 310, 311, 314, 315
BACK, TRIGGER = 158, 288
_FACE = [SOUTH, EAST, WEST, NORTH, LEFT_SHOULDER, RIGHT_SHOULDER, SELECT, START]

# The teleop and the rest, with the stand-in's ioctls.
WITH_PADS = [
    sys.executable,
    "-c",
    "import fcntl, sys; from tests.support import pads; from deskbot_teleop.cli import main;"
    "fcntl.ioctl = pads.ioctl; sys.exit(main())",
]


def _in_a_row(first, count):
    return list(range(first, first + count))


def _pad(vendor, right, span, triggers, keys=_FACE, hat=True):
    axes = dict.fromkeys((X, Y, *right), span) | dict.fromkeys(triggers, BYTE)
    axes |= dict.fromkeys((HAT_X, HAT_Y) * hat, (-1, 1))
    return {"vendor": vendor, "properties": [], "keys": keys, "axes": axes, "right": right}


PADS = {
    "Xbox by USB": _pad(0x045E, (RX, RY), SIGNED, (Z, RZ)),
    "F310 in X mode": _pad(0x046D, (RX, RY), SIGNED, (Z, RZ)),
    "Xbox by Bluetooth": _pad(0x045E, (Z, RZ), WORD, (BRAKE, GAS), [BACK, *_FACE[:6], START]),
    "DualSense": _pad(0x054C, (RX, RY), BYTE, (Z, RZ)),
    "Switch Pro": _pad(0x057E, (RX, RY), (-32767, 32767), ()),
    "F310 in D mode": _pad(0x046D, (Z, RZ), BYTE, (), _in_a_row(TRIGGER, 12)),
    "8BitDo in D mode": _pad(0x2DC8, (Z, RZ), BYTE, (BRAKE, GAS), _in_a_row(SOUTH, 16)),
    "PiHut": _pad(0x2563, (Z, RZ), BYTE, (BRAKE, GAS), _in_a_row(SOUTH, 15)),
    "F710 in D mode": _pad(0x046D, (Z, RZ), BYTE, (), _in_a_row(SOUTH, 12)),
    "PowerA for Switch": _pad(0x20D6, (Z, RZ), BYTE, (), _in_a_row(SOUTH, 14)),
    "Third-party PS4": _pad(0x0F0D, (Z, RZ), BYTE, (RX, RY), _in_a_row(SOUTH, 14)),
    "ShanWan": _pad(0x2563, (Z, RZ), BYTE, (), _in_a_row(SOUTH, 13)),
    "Early Xbox by Bluetooth": _pad(0x045E, (RX, RY), WORD, (Z, RZ), _in_a_row(SOUTH, 10)),
}
OTHERS = {
    "Motion Sensors": _pad(0x054C, (Z, RX, RY, RZ), SIGNED, (), [], False) | {"properties": [6]},
    "Touchpad": _pad(0x054C, (), (0, 1919), (), [272, 325, 330], False),
    "Keyboard": _pad(0x1532, (), BYTE, (), [*range(1, 120), TRIGGER]),
}


def described(name, **changes):
    """What the pad says of itself, for `Description`."""
    facts = (PADS | OTHERS)[name] | changes
    return {"name": name} | {key: value for key, value in facts.items() if key != "right"}


def at_rest(facts):
    """The triggers rest at their lowest, and the rest in the middle."""
    axes = facts["axes"]
    sprung = (X, Y, HAT_X, HAT_Y, *facts["right"])
    return {n: (low + high) // 2 if n in sprung else low for n, (low, high) in axes.items()}


def value_for(facts, axis, position):
    low, high = facts["axes"][axis]
    return round(low + (high - low) * (position + 1) / 2)


class Node:
    def __init__(self, name, number=0, **changes):
        self._facts = {**(PADS | OTHERS)[name], "name": name, **changes}
        self.path = Path(os.environ["DESKBOT_SYSROOT"]) / f"dev/input/event{number}"
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.values = at_rest(self._facts)
        self.save()
        os.mkfifo(draft := self.path.with_name("draft"))
        self._pipe = os.open(draft, os.O_RDWR)
        draft.rename(self.path)

    def save(self):
        facts = json.dumps({**self._facts, "values": self.values})
        self.path.with_name(f"{self.path.name}.json".replace("event", "facts")).write_text(facts)

    def send(self, *events):
        """Each is a kind, a code and a value. A report follows them."""
        packed = (struct.pack("llHHi", 0, 0, *event) for event in (*events, (0, 0, 0)))
        os.write(self._pipe, b"".join(packed))

    def move(self, axis, position):
        self.send((3, axis, value_for(self._facts, axis, position)))

    def tap(self, button):
        self.send((1, button, 1))
        self.send((1, button, 0))

    def unplug(self):
        self.path.unlink()
        os.close(self._pipe)


def ioctl(file, request, buffer=0, real=fcntl.ioctl):
    if request >> 8 & 255 != ord("E"):
        return real(file, request, buffer)
    node = Path(os.readlink(f"/proc/self/fd/{file}"))
    facts = json.loads(node.with_name(f"{node.name}.json".replace("event", "facts")).read_text())
    number, axes = request & 255, facts["axes"]
    bits = {0x09: facts["properties"], 0x18: [], 0x21: facts["keys"], 0x23: map(int, axes)}
    if number in bits:
        return sum(1 << bit for bit in bits[number]).to_bytes(len(buffer), "little")
    if axis := axes.get(str(number - 0x40)):
        return struct.pack(
            "6i", facts["values"][str(number - 0x40)], *axis, 0, facts.get("flat", 0), 0
        )
    answers = {
        0x02: struct.pack("4H", 3, facts["vendor"], facts.get("product", 0), 0),
        0x06: facts["name"].encode(),
    }
    return answers[number].ljust(len(buffer), b"\0")
