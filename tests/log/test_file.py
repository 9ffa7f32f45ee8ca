import logging
import multiprocessing
import os
import sys
from itertools import count

import pytest

from deskbot_teleop.cli.shared.logbook import keeping_log
from deskbot_teleop.log import LOGGER, Entry, write
from deskbot_teleop.log.file import LogFile, log_path, read_log


def write_lines(name, how_many):
    with keeping_log(name):
        for number in range(how_many):
            write(Entry.now(logging.INFO, f"{number} {'x' * 900}"))


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_two_writers_lose_no_line_when_the_file_is_rotated():
    writers = [
        multiprocessing.get_context("fork").Process(target=write_lines, args=(name, 900))
        for name in "ab"
    ]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert log_path().with_name("log.1").exists()
    for name in "ab":
        numbers = [int(line.split()[4]) for line in read_log() if f"[{name} " in line]
        assert sorted(numbers) == list(range(900))


@pytest.mark.parametrize("looks", [1, 2])
def test_a_line_is_kept_if_another_writer_rotates_the_file_meanwhile(monkeypatch, looks):
    log_path().parent.mkdir(parents=True)
    log_path().write_text("old\n" * 250_000)
    is_full = LogFile._is_full
    calls = count(1)

    def rotated_after_looking(file):
        answer = is_full(file)
        if next(calls) == looks:
            log_path().replace(log_path().with_name("log.1"))
        return answer

    monkeypatch.setattr(LogFile, "_is_full", rotated_after_looking)
    write_lines("a", 1)
    assert "[a " in read_log()[-1]


def test_the_files_stay_under_2_mb_and_keep_the_latest():
    write_lines("a", 4000)
    assert 900_000 < sum(path.stat().st_size for path in log_path().parent.iterdir()) < 2e6
    assert " 3999 " in read_log()[-1]


def test_a_users_text_stays_on_its_line_and_is_no_escape(in_process):
    with keeping_log("play"):
        write(Entry.now(logging.INFO, "a\n2020-01-01 00:00:00 [serve] \x1b[2J \udcff 100%s"))
    with log_path().open("ab") as file:
        file.write(b"\0\0\x1b[2J\xff\n")
    first, second, where = in_process("log").out.splitlines()
    assert first.endswith(r"] a\n2020-01-01 00:00:00 [serve] \x1b[2J \udcff 100%s")
    assert second.startswith(r"\x1b[2J")
    assert str(log_path()) in where


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("fault", ["full", "pipe", "no folder"])
def test_a_log_that_cannot_be_written_stops_nothing(in_process, tmp_path, fault):
    path = log_path()
    if fault == "no folder":
        (tmp_path / "state").write_text("")
    else:
        path.parent.mkdir(parents=True)
        path.symlink_to("/dev/full") if fault == "full" else os.mkfifo(path)
    (tmp_path / "a.csv").write_text("time,tilt\n0,0\n0.1,1")
    assert in_process("play", "a.csv", "--dry-run").err == ""
    assert "warn  log          Nothing can be logged" in in_process("doctor").out


def test_log_prints_as_many_lines_as_are_asked_for(in_process):
    write_lines("a", 5)
    *lines, _ = in_process("log", "--lines", "2").out.splitlines()
    assert [line.split()[4] for line in lines] == ["3", "4"]


def test_a_command_leaves_logging_as_it_found_it(in_process):
    in_process("play", "absent.csv", "--dry-run", status=1)
    assert "] The command failed: absent.csv is not a file" in read_log()[-1]
    assert [type(handler) for handler in LOGGER.handlers] == [logging.NullHandler]
    assert LOGGER.level == logging.NOTSET


@pytest.mark.parametrize(
    ("level", "syncs"), [(logging.INFO, 0), (logging.WARNING, 1), (logging.ERROR, 1)]
)
def test_a_warning_or_worse_is_synced_to_the_card(monkeypatch, level, syncs):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(read_log()))
    LogFile().handle(Entry.now(level, "It sagged.").as_record())
    assert synced == [["It sagged."]] * syncs
