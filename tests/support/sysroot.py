"""A Pi's /proc and /sys as a file tree, with a thread that answers exports as a kernel would."""

import os
import shutil
import threading
from pathlib import Path

PI4, PI5 = "Raspberry Pi 4 Model B Rev 1.4", "Raspberry Pi 5 Model B Rev 1.0"
FAN, RP1, PCA9685 = "1f0009c000.pwm", "1f00098000.pwm", "1-0040"
PIO = ("pwm_pio@12", "pwm_pio@17", "pwm_pio@18", "pwm_pio@19")  # GPIO 18, 23, 24 and 25

# Runs a command so that file permissions bind it, which they do not for root.
UNPRIVILEGED = (
    ["setpriv", "--bounding-set=-dac_override"] if os.name == "posix" and os.geteuid() == 0 else []
)


def on_chip(chip, channels):
    """A robot file that puts the four servos on these channels."""
    names = ("leg0", "leg1", "leg2", "head")
    return "".join(
        f"servos.{name} = {{chip = '{chip}', channel = {channel}}}\n"
        for name, channel in zip(names, channels, strict=True)
    )


class Pca9685:
    """The chip and its driver, as scripts/test-kernel finds them."""

    def __init__(self):
        self.plugged = True
        self.prescale = 0x1E
        self.pulses = {}  # microseconds by channel, whatever the kernel believes

    def exported(self):
        """A new channel counts as enabled. A failed read gives a prescaler of 0."""
        return {"period": 163_840 * (self.prescale * self.plugged + 1), "enable": 1}

    def send(self, channel, width):
        if self.plugged:  # the driver hides a failed write
            self.pulses[int(channel)] = width

    def apply(self, path, value):
        """Follow a write to one of a channel's files."""
        state = {n: int((path.parent / n).read_text()) for n in ("period", "duty_cycle", "enable")}
        if state[path.name] != value:  # the kernel skips a write that would change nothing
            state[path.name] = value
            self.send(path.parent.name[3:], state["enable"] * state["duty_cycle"] // 1000)


class Sysroot:
    def __init__(self):
        self.root = Path(os.environ["DESKBOT_SYSROOT"])
        self.chips = {}
        self.udev_delay = 0  # seconds for which a new channel's files are read-only
        self.pca9685 = Pca9685()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ended.set()
        self._thread.join()

    def report_voltage(self, is_low):
        """Have a Pi's two sensors, of which the second says whether its 5 V has sagged."""
        for number, name in enumerate(("cpu_thermal", "rpi_volt")):
            sensor = self.root / f"sys/class/hwmon/hwmon{number}"
            sensor.mkdir(parents=True, exist_ok=True)
            (sensor / "name").write_text(f"{name}\n")
        (sensor / "draft").write_text(f"{is_low:d}\n")
        (sensor / "draft").replace(sensor / "in0_lcrit_alarm")

    def become(self, model, *devices):
        """Be this board, with chips numbered in the order of `devices`."""
        (self.root / "proc/device-tree").mkdir(parents=True, exist_ok=True)
        (self.root / "proc/device-tree/model").write_text(model + "\0")
        for number, device in enumerate(devices):
            chip = self.root / f"sys/class/pwm/pwmchip{number * 3}"
            chip.mkdir(parents=True)
            (self.root / "sys/devices" / device).mkdir(parents=True)
            (chip / "device").symlink_to(f"../../../devices/{device}")
            (chip / "npwm").write_text(f"{1 if device in PIO else 17 if '-' in device else 4}\n")
            (chip / "export").touch()
            (chip / "unexport").touch()
            self.chips = {**self.chips, device: chip}
        return self

    def write(self, path, content):
        """Make a file under the root. Numbers become a device tree's 32-bit cells."""
        if not isinstance(content, str):
            content = b"".join(cell.to_bytes(4, "big") for cell in content).decode("latin-1")
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_bytes(content.encode("latin-1"))

    def route_rp1(self, pins):
        """Load an overlay that gives these pins to the Pi 5's own PWM block."""
        self.write("proc/device-tree/gpio/pwm_pins/phandle", [0x2A])
        self.write("proc/device-tree/gpio/pwm_pins/brcm,pins", pins)
        self.write("proc/device-tree/gpio/other_pins/phandle", [0x2B])
        self.write("proc/device-tree/gpio/other_pins/brcm,pins", [12, 13])
        self.write("proc/device-tree/pwm@98000/pinctrl-0", [0x2A])
        node = self.root / "proc/device-tree/pwm@98000"
        (self.chips[RP1] / "device/of_node").symlink_to(node)

    def export(self, device, channel=0, **values):
        draft = self.chips[device] / "draft"
        draft.mkdir()
        for name, value in {"period": 0, "duty_cycle": 0, "enable": 0, **values}.items():
            (draft / name).write_text(f"{value}\n")
            (draft / name).chmod(0o444 if self.udev_delay else 0o644)
        folder = draft.rename(draft.with_name(f"pwm{channel}"))
        if not self.udev_delay:
            return
        self._ended.wait(self.udev_delay)
        for path in folder.iterdir():
            path.chmod(0o644)

    def read(self, device, name, channel=0):
        path = self.chips[device] / f"pwm{channel}" / name
        for _ in range(10_000):  # unlike the kernel's, these files are empty in mid-write
            if text := path.read_text() if path.exists() else "0":
                return int(text)
        raise AssertionError(f"{path} was left empty")

    def widths(self, channels=tuple((device, 0) for device in PIO)):
        """The duty of each channel in microseconds, enabled or not."""
        return tuple(self.read(device, "duty_cycle", n) / 1000 for device, n in channels)

    def _serve(self):
        while not self._ended.wait(0.005):
            for device, chip in self.chips.items():
                if channel := (chip / "export").read_text().strip():
                    (chip / "export").write_text("")
                    values = self.pca9685.exported() if device == PCA9685 else {}
                    self.export(device, channel, **values)
                if channel := (chip / "unexport").read_text().strip():
                    (chip / "unexport").write_text("")
                    if device == PCA9685:
                        self.pca9685.send(channel, 0)
                    shutil.rmtree((chip / f"pwm{channel}").rename(chip / "gone"))
