"""The log, while a program floods the socket and while others meddle."""

import errno
import logging
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from deskbot_teleop.cli.shared.logbook import keeping_log
from deskbot_teleop.errors import OutputError
from deskbot_teleop.log import Entry
from deskbot_teleop.log.allowance import Allowance
from deskbot_teleop.log.file import log_path, read_log
from tests.support.terminal import DESKBOT, eventually


def name_number(number):
    """A name that differs from the others in more than its digits."""
    return "".join(chr(ord("a") + int(digit)) for digit in str(number))


def write_a_run(hands):
    with keeping_log("serve"), hands.controller.runner.journal:
        pass


def test_a_flood_that_outruns_the_log_pushes_out_no_failure_and_is_all_counted(hands, send):
    for number in range(12_000):
        send(name_number(number))
    hands.fail(OutputError("it broke."))
    write_a_run(hands)
    lines = read_log()
    written = sum("which was refused" in line and "Left out" not in line for line in lines)
    counted = sum(map(int, re.findall(r"Left out (\d+)", "\n".join(lines).replace(",", ""))))
    assert written in (199, 200)  # A line that counts is one of the 200.
    assert written + counted == 12_000
    assert any("it broke" in line for line in lines) and "Ended" in lines[-1]


def test_a_quiet_week_earns_a_flood_no_more_lines():
    allowance = Allowance()
    entry = Entry.now(logging.INFO, "It was refused.")._replace(is_programs=True)
    assert allowance.admits(entry, now=0)
    assert sum(allowance.admits(entry, now=7 * 24 * 3600) for _ in range(1000)) == 200


def test_failures_that_differ_only_in_their_numbers_are_counted_as_repeats(hands):
    for number in range(100):
        hands.fail(OutputError(f"no answer at {number / 7}, from 0x{number:x}."))
    hands.fail(OutputError("another cause."))
    write_a_run(hands)
    failures = [line for line in read_log() if "The output failed" in line]
    assert (len(failures), "another cause" in failures[-1]) == (12, True)


@pytest.mark.parametrize("torn", [b"2026-01-01 00:00:00 [serve 1] The ser", b"whole\n\0\0\0"])
def test_a_run_starts_a_line_after_one_that_was_torn(hands, torn):
    log_path().parent.mkdir(parents=True)
    log_path().write_bytes(torn)
    write_a_run(hands)
    assert re.fullmatch(r"[\d: -]+\[serve \d+\] The servos are powered\.", read_log()[1])


def test_a_line_is_appended_if_the_file_cannot_be_rotated(hands, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "it is open")

    log_path().parent.mkdir(parents=True)
    log_path().write_text("old\n" * 250_000)
    monkeypatch.setattr(Path, "replace", refuse)
    write_a_run(hands)
    assert "Ended" in read_log()[-1]


@pytest.mark.slow
def test_the_log_carries_on_after_a_users_module_configures_logging(deskbot):
    Path("mine.py").write_text(
        "import logging.config\n"
        "logging.config.dictConfig({'version': 1})\n"
        "logging.disable()\n"
        "def send(angles, pulses): pass\n"
    )
    deskbot("play", "nod", "--speed", "50", "--output", "mine:send")
    assert "Ended" in read_log()[-1]


@pytest.mark.linux("signals")
@pytest.mark.parametrize("flag", ["--follow", "-f"])
def test_following_prints_each_new_line_once_through_a_rotation(flag):
    path = log_path()
    path.parent.mkdir(parents=True)
    path.write_text("one\ntwo\nthr")
    with subprocess.Popen([*DESKBOT, "log", "-n", "1", flag], stdout=-1, stderr=-1) as follower:
        try:
            assert follower.stdout.readline() == b"two\n"
            assert b"The log is" in follower.stdout.readline()
            with path.open("a") as file:
                file.write("ee\nfour\n")
            path.replace(path.with_name("log.1"))
            path.write_text("five\x1b\n")
            lines = [follower.stdout.readline() for _ in range(3)]
            assert lines == [b"three\n", b"four\n", b"five\\x1b\n"]
            follower.send_signal(signal.SIGINT)
            assert follower.communicate(timeout=30) == (b"", b"")
        finally:
            follower.kill()


@pytest.mark.linux("a Unix socket")
@pytest.mark.parametrize("is_journal", [True, False])
def test_warnings_carry_their_level_to_the_journal_alone(robot_file, monkeypatch, is_journal):
    said = Path("said")
    with said.open("wb") as stream:
        facts = os.fstat(stream.fileno())
        monkeypatch.setenv("JOURNAL_STREAM", f"{facts.st_dev}:{facts.st_ino + (not is_journal)}")
        with subprocess.Popen([*DESKBOT, "serve", "--dry-run"], stderr=stream) as serve:
            try:
                eventually(lambda: "Listening" in said.read_text())
                robot_file("[broken")
                eventually(lambda: "is refused" in said.read_text() and "refused" in read_log()[-1])
            finally:
                serve.kill()
    marked = [line for line in said.read_text().splitlines() if line.startswith("<4>")]
    assert any("is refused" in line for line in marked) == bool(marked) == is_journal
    assert not any("Started" in line for line in marked) and "<4>" not in log_path().read_text()


def test_a_bug_reaches_the_log_whole():
    with pytest.raises(ZeroDivisionError), keeping_log("drive"):
        print(1 / 0)
    assert any("print(1 / 0)" in line for line in read_log())
