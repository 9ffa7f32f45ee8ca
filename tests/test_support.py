"""What keeps a run of the tests going, tried on a run of its own."""

import subprocess
import sys
from pathlib import Path

import pytest

TESTS = """
import os, signal, subprocess, threading
import pytest

@pytest.mark.real_time
@pytest.mark.time_limit(0.5)
def test_hangs():
    try:
        threading.Event().wait()
    finally:
        threading.Event().wait()

@pytest.mark.parametrize("name", ["INT", "QUIT", "HUP"])
def test_only_the_run_ignores(name):
    number = signal.Signals["SIG" + name]
    os.kill(os.getpid(), number)
    assert subprocess.run(["sh", "-c", f"ulimit -c 0; kill -{name} $$"]).returncode == -number
"""


@pytest.mark.linux("signals")
@pytest.mark.slow
def test_under_nohup_a_test_that_hangs_fails_and_the_rest_pass(monkeypatch):
    Path("test_inner.py").write_text(TESTS)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    plugins = [f"-ptests.support.{name}" for name in ("pauses", "time_limit", "inherited_signals")]
    ignoring = ["sh", "-c", 'trap "" INT QUIT HUP; exec "$@"', "sh"]
    command = [*ignoring, sys.executable, "-m", "pytest", *plugins]
    said = subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
    assert "still running after its time limit of 0.5 s" in said
    assert "1 failed, 3 passed" in said
