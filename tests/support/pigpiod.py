"""A stand-in for pigpiod v79 on loopback, for the real pigpio client to talk to.

Its replies were checked byte for byte against recordings of the real daemon. It interprets stored
scripts, so the one under test is the text that a Pi would be given. Like the real one it cuts
widths down to its sample rate, is slow to wake a script, and leaves its pulses behind when it dies.

Without `real_time`, the clock that its scripts read stands still until a test moves it.
"""

import atexit
import socket
import struct
import sys
import threading
import time
from contextlib import suppress
from typing import NamedTuple

INITIALISING, HALTED, RUNNING = 0, 1, 2
SLOTS = 32
_ARGUMENTS = {"tick": 0, "ld": 2, "servo": 2, "hp": 3}  # every other instruction takes one
_PERIPHERAL_MODES = {12: 4, 13: 4, 18: 2, 19: 2}
_JUMPS = {
    "jmp": lambda flag: True,
    "jz": lambda flag: flag == 0,
    "jnz": lambda flag: flag != 0,
    "jm": lambda flag: flag < 0,
}
_reserved = []  # the newest sockets that hold a port


class Pulse(NamedTuple):
    time: float
    pin: int
    width: float
    by_script: bool
    frames: int  # that it stands for: a script that wakes late sees only the newest


class Script:
    def __init__(self, text):
        words = iter(text.split())
        self.code = [(op, *(next(words) for _ in range(_ARGUMENTS.get(op, 1)))) for op in words]
        self.ready_at = time.monotonic() + 0.002
        self.asked = self.running = False
        self.cells = {f"p{n}": 0 for n in range(10)}

    @property
    def state(self):
        if time.monotonic() < self.ready_at:
            return INITIALISING
        return RUNNING if self.running else HALTED

    def update(self, data):
        self.cells.update({f"p{n}": v for n, (v,) in enumerate(struct.iter_unpack("<i", data))})


def int32(number):
    return (number + 2**31) % 2**32 - 2**31


def close(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()


@atexit.register
def _free_ports():
    for holder in _reserved:
        holder.close()


def reserve_port():
    """A free port. On Linux no other test is given it, even after its server has died.

    It is held on 127.0.0.1 for a server on ::1 too, since our client tries both addresses.
    """
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    port = holder.getsockname()[1]
    _reserved.append(holder)
    if len(_reserved) > 20 or sys.platform != "linux":  # elsewhere it would shut out the server
        _reserved.pop(0).close()
    return port


class Pigpiod:
    def __init__(self, host="127.0.0.1", port=0, real_time=True):
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._listener = socket.create_server((host, port or reserve_port()), family=family)
        self.port = self._listener.getsockname()[1]
        self.log = []  # each change of what a pin carries
        self.scripts = {}
        self.servo, self.duty, self.hertz = {}, {}, {}  # what it believes, by pin
        self.orphans = {}  # widths that the peripheral still sends for an earlier daemon
        self.silenced = 0  # how often a script has timed out
        self.modes = {}  # those that other drivers have set, by pin
        self.forbidden = set()  # -x
        self.clock_is_pwm = False  # -t 0
        self.sample_rate = 5  # -s
        self.waking = 0.002  # seconds for a script's thread to start
        self.oversleep = 1.06  # how long a script's sleeps run; the real daemon's, on an idle core
        self.garbled_stores = 0  # how many scripts to refuse, as when two are stored at one instant
        self._frames = 1
        self.real_time = real_time
        self.microseconds = 0  # on its clock, besides any real time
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
        """What is really on the pin, in microseconds."""
        dma = self.servo.get(pin, 0) // self.sample_rate * self.sample_rate
        return dma or self.duty.get(pin, 0) / self.hertz.get(pin, 50) or self.orphans.get(pin, 0)

    def widths(self, pins=(18, 23, 24, 25)):
        with self._lock:
            return tuple(map(self.width, pins))

    def history(self, pin):
        return [pulse.width for pulse in self.log if pulse.pin == pin]

    def last_pulses(self, pins=(18, 23, 24, 25)):
        """Where each servo was left."""
        return tuple(next(filter(None, reversed(self.history(pin))), 0) for pin in pins)

    def tick(self):
        return int32(self.microseconds + self.real_time * time.monotonic_ns() // 1000)

    def run_out(self):
        """Move its clock on until every script has halted."""
        for _ in range(1500):
            if not any(script.asked for script in list(self.scripts.values())):
                return
            self.microseconds += 600_000
            time.sleep(0.01)
        raise AssertionError("a script is still running")

    def die(self):
        for script in list(self.scripts.values()):
            script.asked = False
        close(self._listener)
        self.drop_clients()
        self.answering.set()

    def restarted(self):
        """Its successor. Starting stops the DMA pulses, but not the peripheral's."""
        self.die()
        successor = Pigpiod(port=self.port, real_time=self.real_time)
        successor.orphans = {pin: self.width(pin) for pin in self.duty}
        return successor

    def drop_clients(self):
        while self._clients:
            close(self._clients.pop())

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._clients.append(client)
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with suppress(OSError, struct.error), client, client.makefile("rb") as requests:
            while True:
                request = requests.read(16)
                command, p1, p2, length = struct.unpack("<4I", request)
                data = requests.read(length)
                self.answering.wait()
                with self._lock:
                    result = self._answer(command, p1, p2, data)
                extra = result if isinstance(result, bytes) else b""
                client.sendall(request[:12] + struct.pack("<i", len(extra) or result) + extra)

    def _answer(self, command, p1, p2, data):
        match command:
            case 1:
                on_peripheral = p1 in self.duty or p1 in self.orphans
                return _PERIPHERAL_MODES[p1] if on_peripheral else self._plain_mode(p1)
            case 4:
                self.servo.pop(p1, None)
                self.duty.pop(p1, None)
            case 8:
                return self._set_servo(p1, p2)
            case 10 | 21 | 99:
                pass
            case 17:
                return 0xA02082
            case 22:
                return 1_000_000 if p1 in self.duty else 255
            case 23:
                return self.hertz.get(p1, 50) if p1 in self.duty else 4000 // self.sample_rate
            case 24:
                return 250
            case 26:
                return 79
            case 38 if self.garbled_stores:
                self.garbled_stores -= 1
                return -55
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

    def _plain_mode(self, pin):
        return 1 if pin in self.servo else self.modes.get(pin, 0)

    def _set_servo(self, pin, width, by_script=False):
        if pin > 27 or pin in self.forbidden:
            return -41
        if width and not 500 <= width <= 2500:
            return -7
        before = self.width(pin)
        self.servo[pin] = width
        self.duty.pop(pin, None)
        self.orphans.pop(pin, None)
        return self._note(pin, before, by_script)

    def _set_duty(self, pin, hertz, duty, by_script=False):
        if pin in self.forbidden:
            return -41
        if pin not in _PERIPHERAL_MODES:
            return -95
        if self.clock_is_pwm:
            return -100
        before = self.width(pin)
        if hertz:
            self.duty[pin], self.hertz[pin] = duty, hertz
            self.servo.pop(pin, None)
            self.orphans.pop(pin, None)
        else:  # which stops only what this daemon started on the peripheral
            self.duty.pop(pin, None)
        return self._note(pin, before, by_script)

    def _note(self, pin, before, by_script):
        if self.width(pin) != before:
            self.log.append(Pulse(time.monotonic(), pin, self.width(pin), by_script, self._frames))
        return 0

    def _script_command(self, command, slot, data):
        script = self.scripts[slot]
        if command == 45:
            return struct.pack("<11i", script.state, *(script.cells[f"p{n}"] for n in range(10)))
        if command == 40 and script.state == INITIALISING:
            return -62
        script.update(data)
        if command == 40 and not script.asked:
            script.asked = True
            threading.Thread(target=self._run, args=(script,), daemon=True).start()
        elif command in (39, 41):
            script.asked = False
        if command == 39:
            del self.scripts[slot]
        return 0

    def _run(self, script):
        time.sleep(self.waking)
        script.running, due, steps = True, time.monotonic(), self.interpret(script)
        while script.asked:
            with self._lock:
                milliseconds = script.asked and next(steps, None)
            if not milliseconds:
                break
            # Keep to its pace, however late Python wakes.
            due = max(due, time.monotonic() - 0.01) + self.oversleep * milliseconds / 1000
            time.sleep(max(0, due - time.monotonic()))
        script.asked = script.running = False

    def interpret(self, script):
        """Runs a script, yielding the length of each pause."""
        cells = script.cells
        tags = {line[1]: at for at, line in enumerate(script.code) if line[0] == "tag"}
        at = accumulator = flag = 0
        while at < len(script.code):
            op, *names = script.code[at]
            at += 1
            values = [cells.get(name, 0) if name[0] in "pv" else int(name) for name in names]
            match op:
                case "mils":
                    accumulator = flag = 0
                    yield values[0]
                case "lda":
                    accumulator = values[0]
                case "sta":
                    cells[names[0]] = accumulator
                    halted = cells["p7"] == cells["p8"]
                    self.silenced += names == ["p6"] and accumulator > 0 and not halted
                case "ld":
                    if names == ["v0", "p0"]:
                        self._frames = max(1, values[1] - values[0])
                    cells[names[0]] = values[1]
                case "cmp":
                    flag = int32(accumulator - values[0])
                case "mlt":
                    accumulator = flag = int32(accumulator * values[0])
                case "sub":
                    accumulator = flag = int32(accumulator - values[0])
                case "tick":
                    accumulator = flag = self.tick()
                case "servo":
                    accumulator = flag = self._set_servo(*values, by_script=True)
                case "hp":
                    accumulator = flag = self._set_duty(*values, by_script=True)
                case "tag":
                    pass
                case _:
                    at = tags[names[0]] if _JUMPS[op](flag) else at
