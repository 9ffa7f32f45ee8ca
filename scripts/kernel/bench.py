"""A PCA9685 on the kernel's stub I2C bus, and an ordinary user who runs deskbot on it."""

import fcntl
import os
import select
import struct
import subprocess
import sys
import time
from array import array
from pathlib import Path

from uinput import InputDevice

ADDRESS, ELSEWHERE = 0x40, 0x41
MODE1, MODE2, PRESCALE = 0x00, 0x01, 0xFE
ALL_CALL, TOTEM_POLE = 0x01, 0x04
SLEEP = FULL = 0x10
SERVOS = ("leg0", "leg1", "leg2", "head")
OFF = (0, 0, 0, 0)
ON_CHIP = "".join(
    f"servos.{s} = {{chip = 'pca9685', channel = {n}}}\n" for n, s in enumerate(SERVOS)
)

BUS = Path("/sys/bus/i2c/devices/i2c-0")
_I2C_SLAVE_FORCE, _I2C_SMBUS, _I2C_BLOCK = 0x0706, 0x0720, 8
_USER, INPUT, GPIO, I2C = 1000, 996, 997, 998  # the user and the groups: see init


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        time.sleep(0.02)


def watch(bench, process):
    """The head's widths until the process ends."""
    seen = []
    while process.poll() is None:
        if width := bench.chip.width(3):
            seen.append(width)
        time.sleep(0.02)
    return seen


def hear(process, words, seconds=30):
    """Read a running command's lines, up to the first that has these words."""
    said, deadline = b"", time.monotonic() + seconds
    while not (said.endswith(b"\n") and words.encode() in said):
        ready = select.select([process.stdout], [], [], max(0, deadline - time.monotonic()))[0]
        byte = ready and os.read(process.stdout.fileno(), 1)
        assert byte, f"no {words!r} in {said.decode()!r}"
        said += byte


class Chip:
    """The registers, read behind the back of whichever driver has the chip."""

    def __init__(self):
        self.plug()
        self.write(MODE1, SLEEP | ALL_CALL)  # these are its values at power-on
        self.write(MODE2, TOTEM_POLE)
        self.write(PRESCALE, 0x1E)
        for channel in range(16):
            for offset, value in enumerate((0, 0, 0, FULL)):
                self.write(6 + 4 * channel + offset, value)

    def plug(self):
        self._move(ADDRESS)

    def unplug(self):
        """Lose the bus. The chip keeps its registers, and so its pulses."""
        self._move(ELSEWHERE)

    def read(self, register):
        return self._transfer(1, register, [0])[0]

    def write(self, register, value):
        self._transfer(0, register, [value])

    def width(self, channel):
        """The pulse in microseconds, with the oscillator at 25 MHz."""
        # In one transfer, or a write in between would show as a width that was never sent.
        on_l, on_h, off_l, off_h = self._transfer(1, 6 + 4 * channel, [0] * 4)
        if off_h & FULL or self.read(MODE1) & SLEEP:
            return 0
        ticks = 4096 if on_h & FULL else ((off_h - on_h) * 256 + off_l - on_l) % 4096
        return round(ticks * (self.read(PRESCALE) + 1) / 25)

    def widths(self):
        return tuple(map(self.width, range(len(SERVOS))))

    def _move(self, address):
        Path("/sys/module/i2c_stub/parameters/chip_addr").write_text(str(address))
        self._address = address

    def _transfer(self, reading, register, values):
        data = array("B", bytes([len(values), *values]).ljust(34))
        request = struct.pack("BBIP", reading, register, _I2C_BLOCK, data.buffer_info()[0])
        with open("/dev/i2c-0", "r+b", buffering=0) as bus:
            fcntl.ioctl(bus, _I2C_SLAVE_FORCE, self._address)
            fcntl.ioctl(bus, _I2C_SMBUS, request)
        return data[1 : 1 + len(values)]


class Bench:
    def __enter__(self):
        self.chip = Chip()
        self.robot_file = Path("/tmp/robot.toml")
        self.flags = []  # for every command
        self.groups = [INPUT, GPIO, I2C]
        self._processes, self._devices = [], []
        return self

    def __exit__(self, _, failure, __):
        for process in self._processes:
            process.kill()
            if failure and process.stdout and not process.stdout.closed:
                failure.add_note(f"{process.args[3]} said: {process.communicate()[0]}")
            process.wait()
        for device in self._devices:
            device.unplug()
        self.chip.plug()
        if self._processes and any(self.chip.widths()):
            time.sleep(1)  # for a watchdog to finish before the next scenario
        self.unbind()

    def bind(self):
        """Give the chip to the kernel's driver, as the overlay does."""
        (BUS / "new_device").write_text(f"pca9685 {ADDRESS:#x}")
        subprocess.run(["udevadm", "settle"], check=True)

    def unbind(self):
        for channel in Path("/sys/class/pwm").glob("pwmchip*/pwm[0-9]*"):
            (channel.parent / "unexport").write_text(channel.name.removeprefix("pwm"))
        if (BUS / f"0-{ADDRESS:04x}").exists():
            (BUS / "delete_device").write_text(f"{ADDRESS:#x}")

    def plug(self, name):
        self._devices.append(device := InputDevice(name))
        return device

    def start(self, *arguments, terminal=None):
        """Given a `terminal`'s descriptor, the command reads and draws there."""
        command = [sys.executable, "-m", "deskbot_teleop", *arguments, *self.flags]
        command += ["--config", str(self.robot_file)]
        process = subprocess.Popen(
            command,
            stdin=terminal or subprocess.DEVNULL,
            stdout=terminal or subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            user=_USER,
            group=_USER,
            extra_groups=self.groups,
        )
        self._processes.append(process)
        return process

    def finish(self, process, status=0):
        """Wait for a command, check its exit status unless that is None, and return its words."""
        words = process.communicate(timeout=60)[0]
        assert status in (None, process.returncode), f"status {process.returncode}: {words}"
        assert "Traceback" not in words, words
        return words

    def run(self, *arguments, status=0):
        return self.finish(self.start(*arguments), status)

    def moving(self):
        """A copy that shakes its head until it is stopped, once it is well away from home."""
        process = self.start("play", "shake", "--loop")
        eventually(lambda: self.chip.width(3) > 1600 or process.poll() is not None)
        assert process.poll() is None
        return process
