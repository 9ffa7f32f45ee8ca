"""Talking to the socket as any program would, with none of our own code."""

import json
import socket
import time


class Client:
    def __init__(self, path="socket"):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(30)
        self.socket.connect(path)
        self._replies = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._replies.close()
        self.socket.close()

    def send(self, *lines):
        self.socket.sendall("".join(f"{line}\n" for line in lines).encode())

    def reply(self):
        return json.loads(self._replies.readline())

    def ask(self, line):
        self.send(line)
        return self.reply()

    def settled(self, line):
        """The first reply to a `status ID` line that does not say "moving"."""
        while (reply := self.ask(line)).get("move") == "moving":
            time.sleep(0.02)
        return reply
