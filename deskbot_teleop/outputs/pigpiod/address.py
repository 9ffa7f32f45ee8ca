"""Where pigpiod listens. Choosing the output needs this, without loading the pigpio client."""

import socket
from typing import NamedTuple

LOOPBACK = ("::1", "127.0.0.1")


class Address(NamedTuple):
    """A host and a port."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def local(self) -> bool:
        """Whether the host is one of this computer's own names."""
        name = socket.gethostname().lower()
        return self.host.lower() in (*LOOPBACK, "localhost", name, f"{name}.local")
