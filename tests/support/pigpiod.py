"""A stand-in for pigpiod v79 on loopback, for the real pigpio client to talk to.

Its replies were checked byte for byte against a recording of the real daemon. It interprets
stored scripts, so the dead-man switch under test is the text that a Pi would be given.
"""

import socket
import struct
import threading
import time
from contextlib import suppress
from typing import NamedTuple

INITIALISING, HALTED, RUNNING = 0, 1, 2
SLOTS = 32
_ARGUMENTS = {"ld": 2, "servo": 2, "hp": 3}  # every other instruction takes one


class Pulse(NamedTuple):
    time: float
    pin: int
    width: float
    by_script: bool


class Script:
    def __init__(self, text):
        words = iter(text.split())
        self.code = [(op, *(next(words) for _ in range(_ARGUMENTS.get(op, 1)))) for op in words]
        self.ready_at = time.monotonic() + 0.01
        self.run = None  # a token for the present run
        self.cells = {f"p{n}": 0 for n in range(10)}

    @property
    def state(self):
        if time.monotonic() < self.ready_at:
            return INITIALISING
        return RUNNING if self.run else HALTED

    def update(self, data):
        self.cells.update({f"p{n}": v for n, (v,) in enumerate(struct.iter_unpack("<i", data))})


def _close(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()


class Pigpiod:
    def __init__(self, host="127.0.0.1", port=0):
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._listener = socket.create_server((host, port), family=family)
        self.port = self._listener.getsockname()[1]
        self.log = []
        self.scripts = {}
        self.servo, self.duty = {}, {}
        self.forbidden = set()
        self.pace = 1  # how many times faster than real time scripts run
        self.answering = threading.Event()
        self.answering.set()
        self._lock = threading.RLock()
        self._clients = []
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.die()

    @property
    def flags(self):
        return ["--host", "127.0.0.1", "--port", str(self.port)]

    def width(self, pin):
        return self.servo.get(pin, 0) or self.duty.get(pin, 0) / 50

    def widths(self, pins=(18, 23, 24, 25)):
        return tuple(map(self.width, pins))

    def history(self, pin):
        return [pulse.width for pulse in self.log if pulse.pin == pin]

    def last_pulses(self, pins=(18, 23, 24, 25)):
        """Where each servo was left."""
        return tuple(next(filter(None, reversed(self.history(pin))), 0) for pin in pins)

    def die(self):
        for script in self.scripts.values():
            script.run = None
        _close(self._listener)
        self.drop_clients()
        self.answering.set()

    def drop_clients(self):
        while self._clients:
            _close(self._clients.pop())

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._clients.append(client)
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with suppress(OSError, struct.error), client:
            while True:
                request = client.recv(16, socket.MSG_WAITALL)
                command, p1, p2, length = struct.unpack("<4I", request)
                data = client.recv(length, socket.MSG_WAITALL) if length else b""
                self.answering.wait()
                with self._lock:
                    result = self._answer(command, p1, p2, data)
                extra = result if isinstance(result, bytes) else b""
                client.sendall(request[:12] + struct.pack("<i", len(extra) or result) + extra)

    def _answer(self, command, p1, p2, data):
        match command:
            case 4:
                self.servo.pop(p1, None)
                self.duty.pop(p1, None)
            case 8:
                return self._set_servo(p1, p2)
            case 10 | 21 | 99:
                pass
            case 17:
                return 0xA02082
            case 26:
                return 79
            case 38:
                free = [slot for slot in range(SLOTS) if slot not in self.scripts]
                if not free:
                    return -57
                self.scripts[free[0]] = Script(data.decode())
                return free[0]
            case 39 | 40 | 41 | 45 | 117:
                return self._script_command(command, p1, data) if p1 in self.scripts else -48
            case 83:
                return self.duty.get(p1, -92)
            case 84:
                return self.servo.get(p1, -93)
            case 86:
                return self._set_duty(p1, p2, *struct.unpack("<I", data))
            case _:
                return -88
        return 0

    def _set_servo(self, pin, width, by_script=False):
        if pin > 27 or pin in self.forbidden:
            return -41
        if width and not 500 <= width <= 2500:
            return -7
        self.duty.pop(pin, None)
        self.servo[pin] = width
        self.log.append(Pulse(time.monotonic(), pin, width, by_script))
        return 0

    def _set_duty(self, pin, hertz, duty, by_script=False):
        if pin not in (12, 13, 18, 19):
            return -95
        self.servo.pop(pin, None)
        self.duty.pop(pin, None)
        if hertz:
            self.duty[pin] = duty
        self.log.append(Pulse(time.monotonic(), pin, hertz and duty / hertz, by_script))
        return 0

    def _script_command(self, command, slot, data):
        script = self.scripts[slot]
        if command == 45:
            return struct.pack("<11i", script.state, *(script.cells[f"p{n}"] for n in range(10)))
        if command == 40 and script.state == INITIALISING:
            return -62
        script.update(data)
        if command == 40:
            script.run = object()
            threading.Thread(target=self._run, args=(script, script.run), daemon=True).start()
        elif command in (39, 41):
            script.run = None
        if command == 39:
            del self.scripts[slot]
        return 0

    def _run(self, script, run):
        cells = script.cells
        tags = {line[1]: at for at, line in enumerate(script.code) if line[0] == "tag"}
        at = accumulator = flag = 0
        while at < len(script.code):
            op, *names = script.code[at]
            at += 1
            if op == "mils":
                time.sleep(int(names[0]) / 1000 / self.pace)
                continue
            with self._lock:
                if script.run is not run:
                    return
                values = [cells.get(name, 0) if name[0] in "pv" else int(name) for name in names]
                match op:
                    case "lda":
                        accumulator = values[0]
                    case "sta":
                        cells[names[0]] = accumulator
                    case "ld":
                        cells[names[0]] = values[1]
                    case "cmp":
                        flag = accumulator - values[0]
                    case "dcr":
                        flag = cells[names[0]] = values[0] - 1
                    case "jnz":
                        at = tags[names[0]] if flag else at
                    case "jp":
                        at = tags[names[0]] if flag >= 0 else at
                    case "servo":
                        self._set_servo(*values, by_script=True)
                    case "hp":
                        self._set_duty(*values, by_script=True)
                    case _:
                        assert op == "tag", op
        script.run = None
