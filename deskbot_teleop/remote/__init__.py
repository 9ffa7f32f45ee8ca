"""Letting other programs move the head, by lines of text on a Unix socket."""

# Each word of the protocol, with an example.
USAGE = {
    "pose": "pose rotate=20 tilt=10",
    "look": "look 300 100 80",
    "play": "play nod",
    "home": "home",
    "stop": "stop",
    "hold": "hold",
    "release": "release",
    "power": "power",
    "status": "status",
}
