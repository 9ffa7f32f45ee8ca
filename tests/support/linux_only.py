"""Away from Linux, skips the tests that need it, and says why."""

import sys

import pytest

ON_LINUX = sys.platform == "linux"

# These cannot even be imported everywhere.
_FILES = {
    "outputs/test_kernel*.py": "the kernel's PWM files and Linux's locks",
    "outputs/test_watchdog_*.py": "/proc, and Linux's locks",
    "outputs/test_pca9685*.py": "Linux's locks",
    "outputs/test_custom.py": "a pseudo-terminal",
    "files/test_owner.py": "sudo's users",
    "test_endings.py": "signals, termios and /proc",
    "gamepad/test_*.py": "input devices",
    "test_socket.py": "Unix sockets and signals",
    "test_attaching.py": "Unix sockets, job control and /proc",
    "test_play_on_running_head.py": "Unix sockets and signals",
    "test_suspending.py": "job control",
    "test_run_script.py": "a Debian's shell commands",
    "test_setup_pi.py": "a Debian's shell commands",
}
_FIXTURES = {"terminal": "a Linux pseudo-terminal", "sysroot": "a stand-in for a Pi's /sys"}


class Skipped(pytest.Module):
    def collect(self):
        pytest.skip(f"needs Linux, for {_need_of(self.path)}", allow_module_level=True)


def _need_of(path):
    return next((need for pattern, need in _FILES.items() if path.match(pattern)), None)


def pytest_configure(config):
    config.addinivalue_line("markers", "linux(need): skipped elsewhere")


def pytest_pycollect_makemodule(module_path, parent):
    if not ON_LINUX and _need_of(module_path):
        return Skipped.from_parent(parent, path=module_path)
    return None


def pytest_runtest_setup(item):
    needs = [need for fixture, need in _FIXTURES.items() if fixture in item.fixturenames]
    needs += [marker.args[0] for marker in item.iter_markers("linux")]
    if needs and not ON_LINUX:
        pytest.skip(f"needs Linux, for {needs[0]}")
