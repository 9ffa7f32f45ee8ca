"""What the watchdog promises on both of the outputs that have one."""

import itertools
import os
import signal
import sys
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from math import inf
from pathlib import Path
from types import SimpleNamespace

import pytest
from pytest import approx

from deskbot_teleop.errors import OutputError, SwitchedOff
from deskbot_teleop.outputs.base import Wire
from deskbot_teleop.outputs.kernel.output import KernelOutput
from deskbot_teleop.outputs.pca9685.output import Pca9685Output
from deskbot_teleop.outputs.pca9685.place import Place
from tests.support.board import Board
from tests.support.i2c import smbus2
from tests.support.slow import mostly_slow
from tests.support.sysroot import PI4, PI5, PIO

SYSTEM_CALLS = {"open", "read", "write", "pread", "pwrite", "poll"}


@pytest.fixture(params=["kernel-pwm", "pca9685"])
def servo(request, sysroot, monkeypatch):
    """One servo: `output()` makes a copy that can drive it, and `width()` reads its pin."""
    if request.param == "kernel-pwm":
        sysroot.become(PI5, *PIO)
        return SimpleNamespace(
            output=lambda: KernelOutput([Wire(18)]),
            width=lambda: sysroot.widths()[0],
            unplug=(sysroot.chips[PIO[0]] / "pwm0/duty_cycle").unlink,
            fault="pwm0/duty_cycle: No such file",
        )
    monkeypatch.setattr("deskbot_teleop.outputs.pca9685.output.smbus2", smbus2)
    monkeypatch.setattr("deskbot_teleop.outputs.pca9685.chip.SMBus", smbus2.SMBus)
    board = Board(sysroot.become(PI4).root / "dev/i2c-1")
    return SimpleNamespace(
        output=lambda: Pca9685Output([Wire(18, chip="pca9685")], Place(1, 0x40)),
        width=lambda: board.widths([0])[0],
        unplug=lambda: board.put(256, 0x41),
        fault="does not answer",
    )


@pytest.fixture
def copy(servo):
    """An output that is driving the servo, and a way to signal its watchdog."""
    others = children()
    with closing(driving(servo, 1500)) as output:
        [watchdog] = children() - others
        send = partial(os.kill, int(watchdog))
        yield SimpleNamespace(output=output, watchdog=watchdog, signal=send)
    if watchdog in children():
        send(signal.SIGKILL)


def driving(servo, width):
    output = servo.output()
    output.open()
    output.write((width,))
    return output


@contextmanager
def profiled(function):
    sys.setprofile(function)
    try:
        yield
    finally:
        sys.setprofile(None)


def write_frozen(output, width, call, meanwhile):
    """Write a frame, with `meanwhile` done before its nth system call. False if it has fewer."""
    calls = itertools.count()

    def profile(_, event, function):
        if event == "c_call" and function.__name__ in SYSTEM_CALLS and next(calls) == call:
            meanwhile()

    with profiled(profile), suppress(SwitchedOff):
        output.write((width,))
    return next(calls) > call


def children():
    return set(Path("/proc/thread-self/children").read_text().split())


@pytest.mark.slow
def test_a_copy_frozen_anywhere_in_a_frame_cannot_move_its_successors_servo(servo):
    def take_over():
        servo.output().switch_off(sweep=False)
        copies.enter_context(closing(driving(servo, 1200)))

    for call in itertools.count():
        with ExitStack() as copies:
            first = copies.enter_context(closing(driving(servo, 1500)))
            if not write_frozen(first, 1800, call, take_over):
                break
            assert servo.width() == approx(1200, abs=2.5), f"frozen before call {call}"
    assert call > 1


@pytest.mark.parametrize("width", mostly_slow([1500, 1800]), ids=["at rest", "moving"])
@pytest.mark.real_time
def test_a_frozen_watchdog_is_named_and_cannot_wake_to_send_a_pulse(servo, copy, width):
    copy.signal(signal.SIGSTOP)
    time.sleep(0.11)  # until a heartbeat is due
    with pytest.raises(OutputError, match=r"watchdog process.* stopped answering"):
        copy.output.write((width,))
    copy.output.close()
    assert (servo.width(), copy.watchdog in children()) == (0, False)


@pytest.mark.slow
@pytest.mark.real_time
def test_closing_leaves_no_frozen_watchdog_behind(servo, copy):
    copy.signal(signal.SIGSTOP)
    copy.output.close()
    assert (servo.width(), copy.watchdog in children()) == (0, False)


@pytest.mark.slow
@pytest.mark.real_time
def test_a_watchdog_that_froze_with_its_program_does_not_undo_a_release(servo, copy):
    def freeze_both(_, event, function):
        if event == "c_call" and function.__name__ == "poll":  # the order is on its way
            servo.output().switch_off(sweep=False)
            copy.signal(signal.SIGCONT)

    copy.signal(signal.SIGSTOP)
    with profiled(freeze_both), pytest.raises(SwitchedOff):
        copy.output.write((1800,))
    assert servo.width() == 0


@pytest.mark.slow
@pytest.mark.real_time
def test_a_frozen_watchdog_that_outlasts_a_release_is_named_and_the_cure_works(servo, copy):
    copy.signal(signal.SIGSTOP)
    servo.output().switch_off(sweep=False)
    with pytest.raises(OutputError, match=r"kill -9.* watchdog") as raised:  # it ignores SIGTERM
        servo.output().open()
    pattern = str(raised.value).partition("`pgrep -af ")[2].partition("`")[0]
    assert pattern
    assert pattern in Path(f"/proc/{copy.watchdog}/cmdline").read_text()
    copy.signal(signal.SIGKILL)
    copy.output.close()
    with closing(driving(servo, 1200)):
        assert servo.width() == approx(1200, abs=2.5)


def test_a_killed_watchdog_is_not_taken_for_one_that_fired(copy):
    copy.signal(signal.SIGKILL)
    with pytest.raises(OutputError, match=r"watchdog process.* killed") as raised:
        copy.output.write((1800,))
    assert not isinstance(raised.value, SwitchedOff)


def test_a_write_that_fails_in_the_watchdog_is_explained_in_that_frame(servo, copy, monkeypatch):
    monkeypatch.setattr("deskbot_teleop.outputs.base.HEARTBEAT", inf)  # which would notice too
    servo.unplug()
    with pytest.raises(OutputError, match=servo.fault):
        copy.output.write((1800,))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_it_outlives_a_signal_that_makes_the_program_park(servo, copy, number):
    copy.signal(number)
    copy.output.write((1800,))
    assert servo.width() == approx(1800, abs=2.5)


def test_heartbeats_go_on_when_the_date_is_set_back(copy, monkeypatch):
    earlier = SimpleNamespace(time=lambda: time.time() - 3600)
    monkeypatch.setattr("deskbot_teleop.outputs.base.time", earlier)
    copy.signal(signal.SIGKILL)  # which, at rest, only a heartbeat can find out
    with pytest.raises(OutputError, match="killed"):
        copy.output.write((1500,))
