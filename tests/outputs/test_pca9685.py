import os
import signal
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from deskbot_teleop import DeskbotError
from deskbot_teleop.outputs.base import OutputSettings, Wire
from deskbot_teleop.outputs.choose import choose_kind
from deskbot_teleop.outputs.pca9685 import chip, output
from deskbot_teleop.outputs.pca9685.place import Place
from tests.support.board import CHANNELS, Board
from tests.support.i2c import smbus2
from tests.support.i2c.smbus2 import MODE1, MODE2, NOISY, PRESCALE, SMBus
from tests.support.robots import HOME_WIDTHS, OFF, build
from tests.support.sysroot import PCA9685, PI4, on_chip
from tests.support.terminal import LEFT, eventually

HOME = approx(HOME_WIDTHS, abs=2.5)


@pytest.fixture
def board(sysroot, robot_file, monkeypatch):
    robot_file(on_chip("pca9685", CHANNELS))
    stand_in = Path(__file__).parent.parent / "support/i2c"
    monkeypatch.setenv("PYTHONPATH", str(stand_in), prepend=os.pathsep)
    return Board(sysroot.become(PI4).root / "dev/i2c-1")


@pytest.fixture
def teleop(terminal, board):
    screen = terminal()
    screen.see("LIVE +PCA9685 at 0x40 on I2C bus 1 . powered")
    screen.until(lambda: board.widths() == HOME)
    return screen


@pytest.fixture
def servo(board, monkeypatch):
    """An output for channel 0, in this process."""
    monkeypatch.setattr(chip, "SMBus", SMBus)
    monkeypatch.setattr(output, "smbus2", smbus2)
    with closing(output.Pca9685Output([Wire(0, chip="pca9685")], Place(1, 0x40))) as made:
        yield made


def test_auto_takes_it_unless_the_kernels_driver_has(sysroot):
    wires, auto = build(on_chip("pca9685", CHANNELS)).wires, OutputSettings()
    sysroot.become(PI4)
    assert choose_kind(wires, auto, auto) == "pca9685"
    sysroot.become(PI4, PCA9685)
    assert choose_kind(wires, auto, auto) == "kernel-pwm"
    assert choose_kind(wires, auto, OutputSettings(address=0x41)) == "pca9685"


@pytest.mark.real_time
def test_it_drives_at_50_hz_refuses_a_second_copy_and_ends_off(teleop, board, deskbot):
    assert board.path.read_bytes()[0xFE] == 121
    Path("other.toml").write_text(Path("config/deskbot/robot.toml").read_text())
    assert "another deskbot" in deskbot("play", "nod", "--config", "other.toml", status=1).stderr
    assert "in use by another" in deskbot("doctor").stdout
    teleop.send(LEFT)
    teleop.until(lambda: board.widths()[3] == approx(1553, abs=2.5))
    teleop.send("q")
    assert (teleop.finish(), board.widths()) == (0, OFF)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.real_time
def test_the_watchdog_switches_off(teleop, board, number):
    os.killpg(teleop.child.pid, number)
    eventually(lambda: board.widths() == OFF)


def test_release_stops_a_running_copy_and_a_sweep_spares_a_lamp(teleop, board, deskbot, robot_file):
    board.run_channel(5, 121, 300)
    board.run_channel(6, 121, 2000)
    deskbot("release")
    teleop.see("servos are released")
    assert (board.widths(), all(board.widths((5, 6)))) == (OFF, True)
    robot_file("not TOML")
    deskbot("release", "--output", "pca9685")
    assert board.widths((5, 6)) == (0, 9760)


def test_a_lost_bus_and_a_reset_are_reported_at_rest(teleop, board, deskbot):
    board.put(256, 0)
    teleop.see("does not answer")
    assert "may still be powered" in deskbot("release", status=1).stderr
    board.put(256, 0x40)
    teleop.send("\r")
    teleop.see("● powered")
    board.power_on()
    teleop.see("has been reset")


@pytest.mark.slow
def test_other_channels_keep_their_rate(board, deskbot):
    board.run_channel(5, 5, 2000)
    before = board.path.read_bytes()
    assert "channel 5 is running at 1017 Hz" in deskbot("play", "nod", status=1).stderr
    assert "channel 5" in deskbot("doctor", status=1).stdout
    assert board.path.read_bytes() == before
    board.run_channel(5, 122, 300)
    deskbot("play", "nod", "--speed", 9)
    assert board.widths((5,)) == (1476,)


@pytest.mark.slow
def test_the_bus_and_address_can_be_set(board, deskbot, robot_file):
    robot_file(on_chip("pca9685", CHANNELS) + "output = {bus = 3, address = 0x41}")
    assert "setup-pi --i2c" in deskbot("doctor", status=1).stdout
    board.put(256, 0x41)
    board.path.rename(board.path.with_name("i2c-3"))
    deskbot("doctor")
    robot_file(on_chip("3-0041", CHANNELS))
    deskbot("doctor")
    robot_file("")
    assert "a channel of its own" in deskbot("doctor", "--output", "pca9685", status=1).stdout


@pytest.mark.parametrize("head", ["", "servos.head = {chip = 'pca9685', channel = 16}"])
def test_release_reaches_the_chip_past_a_slip_in_the_file(board, deskbot, robot_file, head):
    robot_file("".join(on_chip("pca9685", CHANNELS).splitlines(keepends=True)[:3]) + head)
    assert head or "head = false" in deskbot("doctor", status=1).stdout
    board.run_channel(13, 121, 300)
    deskbot("release")
    assert board.widths() == OFF


def test_inverted_outputs_are_refused(board, deskbot):
    board.put(1, 0x14)
    before = board.path.read_bytes()
    assert "inverted the outputs" in deskbot("play", "nod", status=1).stderr
    assert board.path.read_bytes() == before


@pytest.mark.parametrize("mode2", [0x00, 0x0C], ids=["open drain", "changing on each byte"])
def test_it_is_left_deaf_to_the_all_call_address_and_driving_both_ways(board, servo, mode2):
    board.put(MODE2, mode2)
    servo.open()
    servo.write((1464,))
    assert board.widths([0]) == (1464,)
    servo.close()
    with closing(SMBus(board.path)) as bus, pytest.raises(OSError):
        bus.write_byte_data(0x70, MODE1, 0x10)
    assert board.path.read_bytes()[MODE2] == 0x04


def test_a_chip_that_is_reached_by_the_all_call_address_keeps_it(board, servo):
    with closing(output.Pca9685Output(servo.wires, Place(1, 0x70))) as called:
        called.open()
        called.write((1464,))
        assert board.widths([0]) == (1464,)


@pytest.mark.parametrize("prescale", [121, 30])
@pytest.mark.parametrize("mode1", [0x11, 0x91, 0xA1], ids=["asleep", "put to sleep", "half woken"])
def test_waking_it_starts_no_other_channel(board, servo, mode1, prescale):
    board.run_channel(5, prescale, 300)
    board.put(6 + 4 * 6, 0, 0x10, 0, 0)  # fully on
    board.put(MODE1, mode1)
    servo.open()
    servo.write((1464,))
    assert board.widths([0, 5]) == (1464, 0)
    assert board.path.read_bytes()[9 + 4 * 6] == 0x10


def test_a_transfer_that_fails_once_is_tried_again(board, servo):
    board.put(NOISY, 1)
    servo.open()
    servo.write((1464,))
    assert board.widths([0]) == (1464,)
    servo.write((0,))
    assert board.widths([0]) == (0,)
    servo.close()
    board.run_channel(0, 121, 300)
    servo.switch_off(sweep=False)
    assert board.widths([0]) == (0,)


@pytest.mark.parametrize(
    ("at", "values"),
    [(0, [0] * 256), (0, [0xFF] * 256), (PRESCALE, [2]), (MODE2, [0x24]), (9, [0x80])],
)
def test_another_device_is_named_and_never_written_to(board, servo, at, values):
    board.put(at, *values)
    before, words = board.path.read_bytes(), "at 0x40 on I2C bus 1 is not a PCA9685"
    for attempt in (servo.open, lambda: servo.switch_off(False), lambda: servo.switch_off(True)):
        with pytest.raises(DeskbotError, match=words):
            attempt()
    [finding] = servo.check()
    assert words in finding.message and not finding.fine
    assert board.path.read_bytes() == before
