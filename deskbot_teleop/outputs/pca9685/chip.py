"""A PCA9685's registers. The watchdog starts the pulses; here they are only read, or stopped.

The chip counts from 0 to 4095 in each period, at a rate that one prescaler sets for all 16
channels. Each channel has a count at which it goes on, and one at which it goes off. The names of
the registers are those of NXP's data sheet.
"""

import errno
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial

from smbus2 import SMBus

from ...errors import OutputAbsent, OutputError
from ...hints import command, setup_pi
from ..base import OFF, servo_width
from ..watchdog_process import FULL_BIT, off_register, with_retry
from .place import Place

CHANNELS = range(16)

# These are the addresses of registers.
_MODE1 = 0x00
_MODE2 = 0x01
_PRESCALE = 0xFE

# These are bits of MODE1.
_RESTART = 0x80
_AUTO_INCREMENT = 0x20
_SLEEP = 0x10
_ALL_CALL = 0x01

# These are bits of MODE2.
_INVERT = 0x10  # INVRT
_CHANGE_ON_ACK = 0x08  # OCH
_TOTEM_POLE = 0x04  # OUTDRV

_RESERVED = 0xE0  # These bits are always 0 in MODE2, and in each channel's ON_H and OFF_H.
_LEAST_PRESCALE = 3
# With _ALL_CALL set, the chip also takes writes to this address, where an LED matrix often is.
_ALL_CALL_ADDRESS = 0x70
_COUNTS_IN_PERIOD = 4096
_MEGAHERTZ = 25  # The real oscillator can be 8% off, which calibration absorbs.
_FIFTY_HERTZ = 121  # This prescaler gives 25 MHz / (4096 × 122).
# Other programs correct 50 Hz for their oscillator, so any of these prescalers is left as it is.
_SERVO_RATES = range(110, 134)


class Chip:
    """Opens the bus and identifies the chip. Every failure is an OutputError with its cure."""

    def __init__(self, place: Place) -> None:
        self.place = place
        with self.explaining_errors():
            self._bus = SMBus(str(place.node))
        try:
            self._prescale = self._identify()
        except OutputError:
            self.close()
            raise

    @property
    def step(self) -> float:
        """The microseconds in one count."""
        return (self._prescale + 1) / _MEGAHERTZ

    def width(self, channel: int) -> int:
        """The microseconds of the servo pulse on a channel, or OFF if it carries anything else."""
        is_asleep = self._read(_MODE1) & _SLEEP
        if is_asleep or self._prescale not in _SERVO_RATES:
            return OFF
        return servo_width(self._read_counts(channel) * self.step)

    def require_usable(self, ours: Collection[int]) -> None:
        """Raise OutputError if another program has set the chip up in a way that servos cannot use.

        It may have inverted the outputs, or run a channel that is not `ours` at another rate.
        """
        if self._read(_MODE2) & _INVERT:
            raise OutputError(
                f"another program has inverted the outputs of the {self.place}. "
                "Stop it, and switch the board off and on."
            )
        if self._prescale not in _SERVO_RATES and not self._is_stopped():
            for channel in CHANNELS:
                if channel not in ours and self._read_counts(channel):
                    hertz = 1e6 / (_COUNTS_IN_PERIOD * self.step)
                    raise OutputError(
                        f"a PCA9685 has one rate for all its channels, and channel {channel} is "
                        f"running at {hertz:.0f} Hz, where servos need 50. Switch that channel "
                        "off, or have its program use 50 Hz."
                    )

    def start(self, unwanted: Collection[int]) -> None:
        """Wake the chip at a servo's rate, with the `unwanted` channels off.

        If it was asleep, every channel is switched off, since waking restarts any that was left
        set.
        """
        stopped = self._is_stopped()
        mode = (self._read(_MODE1) & ~_RESTART) | _AUTO_INCREMENT
        # All-call stays on if it is how we reach the chip ourselves.
        if self.place.address != _ALL_CALL_ADDRESS:
            mode &= ~_ALL_CALL
        if stopped or self._prescale not in _SERVO_RATES:
            self._write(_MODE1, mode | _SLEEP)
        # The outputs must be totem poles, since an open drain gives a servo no pulse. They must
        # not change on ACK, since the chip would then ignore our one-byte "off".
        self._write(_MODE2, (self._read(_MODE2) & ~_CHANGE_ON_ACK) | _TOTEM_POLE)
        for channel in CHANNELS if stopped else unwanted:
            self.switch_off(channel)
        if self._prescale not in _SERVO_RATES:
            self._write(_PRESCALE, _FIFTY_HERTZ)  # The chip takes this only while it sleeps.
            self._prescale = _FIFTY_HERTZ
        self._write(_MODE1, mode & ~_SLEEP)
        time.sleep(0.001)  # The oscillator takes 500 µs to start.

    def require_running(self) -> None:
        """Raise OutputError unless the chip is still set up as `start` left it."""
        mode = self._read(_MODE1) & (_SLEEP | _AUTO_INCREMENT)
        if mode != _AUTO_INCREMENT or self._read(_PRESCALE) != self._prescale:
            raise OutputError(
                f"the {self.place} has been reset, by a dip in its supply or by another program. "
                "Check its VCC wire, and that nothing else is starting it."
            )

    def switch_off(self, channel: int) -> None:
        self._write(off_register(channel), FULL_BIT)

    def close(self) -> None:
        self._bus.close()

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Turn an OSError from the bus into an OutputError that gives the cause and the cure."""
        try:
            yield
        except OSError as error:
            kind = OutputAbsent if error.errno == errno.ENOENT else OutputError
            raise kind(_cause_and_cure(self.place, error)) from error

    def _identify(self) -> int:
        """Return the prescaler, or raise OutputError if the device is not a PCA9685.

        The chip has no ID to read, but some values are impossible for it.
        """
        registers = [_MODE2]
        for channel in CHANNELS:
            off_high = off_register(channel)
            on_high = off_high - 2
            registers += [on_high, off_high]
        if not any(self._read(register) & _RESERVED for register in registers):
            prescale = self._read(_PRESCALE)
            if prescale >= _LEAST_PRESCALE:
                return prescale
        bus, address = self.place
        raise OutputError(
            f"the device at {address:#x} on I2C bus {bus} is not a PCA9685, so it was left alone. "
            f"Find the board with `i2cdetect -y {bus}`, and correct address under [output]."
        )

    def _is_stopped(self) -> bool:
        """Whether the chip is asleep, or has woken and not yet restarted its channels.

        Once it is awake, setting any one channel restarts them all.
        """
        return bool(self._read(_MODE1) & (_SLEEP | _RESTART))

    def _read_counts(self, channel: int) -> int:
        """The length of a channel's pulse in counts, or 0 if it is steadily low or high."""
        last = off_register(channel)
        on_low, on_high, off_low, off_high = map(self._read, range(last - 3, last + 1))
        if (on_high | off_high) & FULL_BIT:
            return 0
        goes_on = on_high * 256 + on_low
        goes_off = off_high * 256 + off_low
        return (goes_off - goes_on) % _COUNTS_IN_PERIOD

    def _read(self, register: int) -> int:
        with self.explaining_errors():
            return with_retry(partial(self._bus.read_byte_data, self.place.address, register))

    def _write(self, register: int, value: int) -> None:
        with self.explaining_errors():
            with_retry(partial(self._bus.write_byte_data, self.place.address, register, value))


def _cause_and_cure(place: Place, error: OSError) -> str:
    if error.errno == errno.ENOENT:
        return (
            f"there is no {place.node}. Run {setup_pi('--i2c')} to add dtparam=i2c_arm=on, "
            "and reboot; or correct bus under [output]."
        )
    if error.errno in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to use {place.node}. Run `sudo usermod -aG i2c $USER` and log in again."
        )
    if error.errno == errno.EBUSY:
        return f"a kernel driver has the {place}. Use --output kernel-pwm, or remove its overlay."
    return (
        f"the {place} does not answer ({error.strerror}), so any servos on it may still be "
        "powered: cut their supply. Check its SDA, SCL, VCC and ground wires and its address "
        f"jumpers, then run {command('release')}."
    )
