"""A Pi's /proc and /sys as a file tree, with a thread that answers exports as a kernel would."""

import os
import threading
from pathlib import Path

PI4, PI5 = "Raspberry Pi 4 Model B Rev 1.4", "Raspberry Pi 5 Model B Rev 1.0"
FAN, RP1, PCA9685 = "1f0009c000.pwm", "1f00098000.pwm", "1-0040"
PIO = ("pwm_pio@12", "pwm_pio@17", "pwm_pio@18", "pwm_pio@19")  # GPIO 18, 23, 24 and 25

# Runs a command so that file permissions bind it, which they do not for root.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


class Sysroot:
    def __init__(self):
        self.root = Path(os.environ["DESKBOT_SYSROOT"])
        self.chips = {}
        self.udev_delay = 0  # seconds for which a new channel's files are read-only
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ended.set()
        self._thread.join()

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
            self.chips = {**self.chips, device: chip}
        return self

    def export(self, device, channel=0, **values):
        draft = self.chips[device] / "draft"
        draft.mkdir()
        for name, value in {"period": 0, "duty_cycle": 0, "enable": 0, **values}.items():
            (draft / name).write_text(f"{value}\n")
            (draft / name).chmod(0o444 if self.udev_delay else 0o644)
        folder = draft.rename(draft.with_name(f"pwm{channel}"))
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
                    self.export(device, channel)
