"""`deskbot serve` with pads that uinput makes, read through the kernel's evdev."""

import os
import select
import shutil
import subprocess
import tempfile
import termios
import time
from pathlib import Path

from bench import GPIO, I2C, OFF, ON_CHIP, eventually, hear
from pads import GAS, OTHERS, PADS, X, Y
from uinput import ABS, DROPPED, EVENT, KEY

HOME, FAR_LEFT = 1498, 2300  # the head's widths
SELECT, START = 314, 315


def prepare(bench):
    bench.robot_file.write_text(ON_CHIP + "output.bus = 0")
    bench.flags = ["--output", "pca9685"]


def serve(bench, *flags):
    copy = bench.start("serve", *flags)
    # Its news of a pad may come before "Listening", so we leave all that it says unread.
    eventually(lambda: all(bench.chip.widths()), seconds=120)
    return copy


def connect(bench, copy, name):
    pad = bench.plug(name)
    hear(copy, f"{name} is connected")
    return pad


def holds(bench, seconds=0.3):
    """The widths, which must all be on and stay as they are."""
    widths, deadline = bench.chip.widths(), time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(0.02)
        assert bench.chip.widths() == widths
    assert all(widths)
    return widths


def settle(pad):
    """Leave the sticks at their centres for long enough that they count."""
    pad.rest()
    time.sleep(1)


def turns_and_returns(bench, pad):
    settle(pad)
    pad.move(X, -0.4)
    eventually(lambda: bench.chip.width(3) > HOME + 100, seconds=2)
    pad.rest()
    eventually(lambda: bench.chip.width(3) == HOME, seconds=2)


def scenario_each_layout_drives_when_it_is_plugged_in_later(bench):
    copy = serve(bench)
    for name in PADS:
        pad = connect(bench, copy, name)
        turns_and_returns(bench, pad)
        pad.unplug()
        hear(copy, f"{name} was unplugged")


def scenario_unplugging_with_a_stick_held_over_holds_and_plugging_in_goes_on(bench):
    copy = serve(bench)
    pad = connect(bench, copy, "Xbox by USB")
    pad.move(X, -1)
    eventually(lambda: bench.chip.width(3) > HOME + 100)
    pad.unplug()
    hear(copy, "was unplugged")
    time.sleep(0.5)  # to brake
    held = holds(bench)
    assert HOME + 100 < held[3] < FAR_LEFT, held
    pad = bench.plug("Xbox by USB")
    pad.move(X, -1)
    hear(copy, "is connected")
    assert holds(bench) == held
    settle(pad)
    pad.move(X, 1)
    eventually(lambda: bench.chip.width(3) < HOME)
    pad.rest()
    eventually(lambda: bench.chip.widths() == held)


def scenario_an_unsigned_stick_does_nothing_before_its_first_report(bench):
    pad = bench.plug("DualSense")
    hear(serve(bench), "DualSense is connected")
    pad.press(SELECT)  # so reports are being read, with every stick still at 0
    eventually(lambda: bench.chip.widths() == OFF)
    pad.press(START)
    eventually(lambda: all(bench.chip.widths()))
    pad.send((ABS, X, 1))
    assert holds(bench)[3] == HOME
    turns_and_returns(bench, pad)


def scenario_sensors_are_passed_over_and_a_pad_can_take_their_node(bench):
    others = [bench.plug(name) for name in OTHERS]
    subprocess.run(["udevadm", "settle"], check=True)
    copy = serve(bench)
    for other in others:
        other.rest()
        other.move(X, -1)
    assert holds(bench, seconds=0.6)[3] == HOME
    others[0].unplug()
    pad = connect(bench, copy, "DualSense")
    assert pad.path == others[0].path
    turns_and_returns(bench, pad)


def scenario_after_an_overflow_the_head_goes_where_the_stick_is(bench):
    pad = connect(bench, serve(bench), "PiHut")
    turns_and_returns(bench, pad)
    # Select would release the servos, so their staying on shows that deskbot lost these too.
    lost = [(KEY, SELECT, 1), (KEY, SELECT, 0), (ABS, X, 0)]
    with pad.path.open("rb", buffering=0) as witness:
        pad.burst([*lost, *((ABS, GAS, 1 + n % 2) for n in range(1000))])
        queue = [event[2:] for event in EVENT.iter_unpack(witness.read(4096 * EVENT.size))]
    assert queue[0] == DROPPED and not set(lost) & set(queue), queue
    eventually(lambda: bench.chip.width(3) > FAR_LEFT, seconds=3)
    pad.rest()
    eventually(lambda: bench.chip.width(3) == HOME, seconds=3)


def scenario_a_pad_is_taught_with_its_first_stick_reversed_and_start_as_stop(bench):
    pad = bench.plug("DualSense")  # Its sticks read 0, which is hard over, until they are touched.
    subprocess.run(["udevadm", "settle"], check=True)
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    os.environ["TERM"] = "xterm"
    for_driving, bench.flags = bench.flags, []
    home = Path(tempfile.mkdtemp())  # The guide saves beside the file, as an ordinary user.
    home.chmod(0o777)
    bench.robot_file = Path(shutil.copy(bench.robot_file, home))
    bench.robot_file.chmod(0o666)
    guide = bench.start("calibrate", "gamepad", terminal=theirs)

    def see(words):
        shown = b""
        while words.encode() not in shown:
            os.write(ours, b"\x0c")  # Ctrl-L repaints the whole screen.
            time.sleep(0.5)
            assert select.select([ours], [], [], 120)[0], shown
            shown = (shown + os.read(ours, 65536))[-20_000:]

    select.select([ours], [], [], 120)
    see("Which")
    pad.press(SELECT)
    see("turns")
    for axis, way, next_words in ((X, 1, "tilts"), (Y, -1, "cants")):
        pad.move(axis, 0)
        time.sleep(0.1)
        pad.move(axis, way)
        time.sleep(0.3)
        pad.move(axis, 0)
        see(next_words)
    for next_words in ("raises", "lowest", "stops"):
        os.write(ours, b"\r")
        see(next_words)
    pad.press(START)
    for next_words in ("powers", "releases", "nod", "shake", "circle", "tour"):
        see(next_words)
        os.write(ours, b"\r")
    see("Review")
    os.write(ours, b"w")
    while guide.poll() is None:
        if select.select([ours], [], [], 0.5)[0]:
            os.read(ours, 65536)
    assert '[gamepad."054c:0000"]' in bench.robot_file.read_text()
    bench.flags = for_driving
    os.close(ours)
    os.close(theirs)

    copy = serve(bench)
    hear(copy, "DualSense has no button for release")  # That was skipped.
    settle(pad)
    pad.move(X, 0.4)
    eventually(lambda: bench.chip.width(3) > HOME + 100, seconds=2)
    pad.press(START)
    hear(copy, "put the head on hold")


def scenario_outside_the_input_group_the_cure_is_named_and_works(bench):
    pad = bench.plug("Switch Pro")
    subprocess.run(["udevadm", "settle"], check=True)
    usual, bench.groups = bench.groups, [GPIO, I2C]
    assert "usermod -aG input" in bench.run("doctor")
    bench.groups = usual
    words = bench.run("doctor")
    assert f"Switch Pro, at {pad.path}" in words and "usermod" not in words, words


def scenario_a_pad_is_taken_once_udev_lets_the_user_read_it(bench):
    subprocess.run(["udevadm", "control", "--stop-exec-queue"], check=True)
    try:
        pad = bench.plug("Switch Pro")
        copy = serve(bench, "--gamepad", str(pad.path))
        hear(copy, "usermod -aG input")
        pad.move(X, -1)
        assert holds(bench)[3] == HOME
    finally:
        subprocess.run(["udevadm", "control", "--start-exec-queue"], check=True)
    hear(copy, "Switch Pro is connected")
    turns_and_returns(bench, pad)
