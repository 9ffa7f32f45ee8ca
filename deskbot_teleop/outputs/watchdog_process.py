"""The watchdog process: it sends the pulses, and stops them when its requests end or fall silent.

The kernel's PWM and a PCA9685 go on pulsing after the program has crashed or frozen, so a second
process has to stop them. That process is also the only one to start a pulse. A program that checked
on its watchdog and then wrote for itself could be frozen between the two, and wake to move a servo
that was off, or was another copy's by then.

Its life has four steps:

1. The program takes the *driving lock*, which keeps other copies of deskbot away. It starts this
   process, which shares that lock and answers "ready".
2. The program sends *requests* to standard input. A request is a line of channels and values in
   pairs, such as "0 1500000 2 1664000", and an empty line is a heartbeat. Each is answered before
   the next is sent: with "0", or with an errno and the file at fault.
3. The process *fires* when the pipe closes, when no request has come for 0.55 s, or when
   `deskbot release` asks it to. It closes its pipes, which tells the program, and switches its
   channels off.
4. It lets go of the driving lock and ends. Another copy may now take the servos.

`deskbot release` asks by taking a second lock, the *firing lock*. Unlike a signal, that needs no
process id and works between users. The first argument says what is being driven:

                    sysfs (kernel PWM)               i2c (a PCA9685)
    a channel is    its place among the arguments    its number on the chip
    a value is      nanoseconds                      4096ths of the period
    driving lock    each channel's `duty_cycle`      one byte of the bus's device
    firing lock     each channel's `enable`          the next byte

This file is run by path and imports nothing of ours, so that it starts quickly and stays small.
That is why the helpers that it shares with the outputs are here. Start reading at `main`, at the
end, and then `_serve` and `requests`.
"""

import fcntl
import os
import re
import select
import signal
import struct
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

# The kernel names a PCA9685's device for its I2C bus and address, such as "1-0040".
PCA9685_DEVICE_PATTERN = r"(?P<bus>\d+)-00(?P<address>[4-7][0-9a-f])"
# This bit holds a PCA9685's channel steadily on in its ON_H register, and off in its OFF_H.
FULL_BIT = 0x10
READY = b"ready"

_STDIN = 0
_STDOUT = 1
_FIRST_OFF_REGISTER = 9  # This is the address of channel 0's OFF_H on a PCA9685.
_SWITCH_OFF_TRIES = 4
_SILENCE = 0.55  # seconds without a request, after which the watchdog fires
_POLL_INTERVAL = 0.05  # seconds between looks for a request to fire
_LAST_PULSE = 0.06  # seconds in which a pulse that has begun is surely over
_RETRY_PAUSE = 0.001  # seconds for a burst of noise on the I2C bus to pass


def put(path: Path, value: object) -> None:
    """Write one of the kernel's files, never creating it."""
    file = os.open(path, os.O_WRONLY | os.O_TRUNC)
    try:
        os.write(file, f"{value}\n".encode())
    finally:
        os.close(file)


def device_of(chip: Path) -> str:
    """The name of the device behind a `pwmchipN` folder, such as "1-0040"."""
    return Path(os.path.realpath(chip / "device")).name


def is_pca9685(chip: Path) -> bool:
    return bool(re.fullmatch(PCA9685_DEVICE_PATTERN, device_of(chip)))


def is_locked(path: Path) -> bool:
    """Whether anyone holds an exclusive lock on the file. False if it cannot be opened."""
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def switch_off(channels: Sequence[Path]) -> None:
    """Stop the pulses on these kernel PWM channels, as far as can be done. Never raises."""
    # Disabling a channel freezes its pin high or low, so we wait for the last pulse to be over. If
    # another program sets a width during that wait, we start again.
    for _ in range(_SWITCH_OFF_TRIES):
        _put_all(channels, "duty_cycle", 0)
        if not _any_set(channels, "enable"):
            break
        time.sleep(_LAST_PULSE)
        if not _any_set(channels, "duty_cycle"):
            break
    _put_all(channels, "enable", 0)
    # A PCA9685's driver hides failed writes, and the kernel skips any that would change nothing.
    # Each change to a disabled channel makes the driver send "off" again.
    on_pca9685 = [channel for channel in channels if is_pca9685(channel.parent)]
    _put_all(on_pca9685, "duty_cycle", 1)
    _put_all(channels, "duty_cycle", 0)


def _put_all(channels: Sequence[Path], name: str, value: int) -> None:
    """Write the file `name` of each channel, carrying on past any that fails."""
    for channel in channels:
        with suppress(OSError):
            put(channel / name, value)


def _any_set(channels: Sequence[Path], name: str) -> bool:
    """Whether any channel's file `name` is not 0. A file that cannot be read counts as set."""
    try:
        return any((channel / name).read_bytes().strip() != b"0" for channel in channels)
    except OSError:
        return True


def off_register(channel: int) -> int:
    """The address of a PCA9685 channel's OFF_H, the last of its ON_L, ON_H, OFF_L and OFF_H."""
    return _FIRST_OFF_REGISTER + 4 * channel


def with_retry(transfer: Callable[[], int | None]) -> int:
    """Make an I2C transfer, twice if need be, since one can fail as the servos draw current.

    Returns the byte that was read, or 0 for a write.
    """
    try:
        return transfer() or 0
    except OSError:
        time.sleep(_RETRY_PAUSE)
        return transfer() or 0


def lock_offsets(address: int) -> tuple[int, int]:
    """The offsets, in the bus's device, of the driving and firing locks for a chip's address."""
    return 2 * address, 2 * address + 1


def lock_byte(file: int, byte: int, held: bool = True) -> bool:
    """Take the lock on one byte of a file, or drop it. Returns False if someone else has it.

    The lock belongs to the open file and not to the process, so the watchdog can share it.
    """
    kind = fcntl.F_WRLCK if held else fcntl.F_UNLCK
    try:
        _lock_command(file, fcntl.F_OFD_SETLK, kind, byte)
    except BlockingIOError:
        return False
    return True


def is_byte_locked(path: str, byte: int) -> bool:
    with open(path, "rb", buffering=0) as file:
        return _lock_command(file.fileno(), fcntl.F_OFD_GETLK, fcntl.F_WRLCK, byte) != fcntl.F_UNLCK


def _lock_command(file: int, command: int, kind: int, byte: int) -> int:
    """Give fcntl a command about one byte's lock. Returns the kind of lock that it answers with."""
    flock = struct.Struct("hhqqi4x")  # C's struct flock holds type, whence, start, length and pid.
    answer = fcntl.fcntl(file, command, flock.pack(kind, os.SEEK_SET, byte, 1, 0))
    answered_kind, *_ = flock.unpack(answer)
    return int(answered_kind)


def _obey(request: bytes, send: Callable[[int, int], None]) -> bytes:
    """Call `send(channel, value)` for each pair in a request. Returns the answer to the program."""
    numbers = list(map(int, request.split()))
    try:
        for channel, value in zip(numbers[::2], numbers[1::2], strict=True):
            send(channel, value)
    except OSError as error:
        return os.fsencode(f"{error.errno} {error.filename or ''}")
    return b"0"


def requests(
    read: Callable[[], bytes | None], asked: Callable[[], bool], clock: Callable[[], float]
) -> Iterator[bytes]:
    """The requests to obey, which end when it is time to fire.

    `read()` gives a request, None if none came soon, or b"" once the pipe has closed. `asked()`
    says whether someone holds the firing lock, and `clock()` gives seconds.
    """
    last_request = clock()
    last_look = last_request
    while True:
        request = read()
        if request == b"":
            return
        now = clock()
        if now - last_request > _SILENCE:
            # Even a request in hand is dropped: we may have been frozen through a release.
            return
        if request:
            last_request = now
            yield request
        if now - last_look >= _POLL_INTERVAL:
            last_look = now
            if asked():
                return


def _read_request() -> bytes | None:
    """None if no request comes soon, and empty once the program has closed the pipe."""
    readable, _, _ = select.select([_STDIN], [], [], _POLL_INTERVAL)
    return os.read(_STDIN, 4096) if readable else None


def _serve(send: Callable[[int, int], None], asked: Callable[[], bool]) -> None:
    """Obey requests until it is time to fire. The caller then switches the channels off."""
    # These signals make the program park the head. It needs us for that, so we ignore them.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    with suppress(OSError):
        os.write(_STDOUT, READY)
        for request in requests(_read_request, asked, time.monotonic):
            os.write(_STDOUT, _obey(request, send))
    os.closerange(_STDIN, _STDOUT + 1)  # From now on requests fail, which tells the program.


def _watch_sysfs(*folders_and_locks: str) -> None:
    """Drive kernel PWM until firing. Each channel's folder is followed by its lock's descriptor."""
    channels = [Path(folder) for folder in folders_and_locks[::2]]
    locks = folders_and_locks[1::2]

    def send(index: int, nanoseconds: int) -> None:
        put(channels[index] / "duty_cycle", nanoseconds)

    def asked_to_fire() -> bool:
        return any(is_locked(channel / "enable") for channel in channels)

    _serve(send, asked_to_fire)
    switch_off(channels)
    for lock in locks:
        fcntl.flock(int(lock), fcntl.LOCK_UN)


def _watch_i2c(library: str, node: str, *numbers: str) -> None:
    """Drive a PCA9685 until firing.

    `library` is the folder that holds smbus2, since this process starts without site-packages.
    `node` is the bus's device. `numbers` are the driving lock's descriptor, the chip's address, and
    then the channels.
    """
    sys.path.append(library)
    from smbus2 import SMBus

    lock, address, *channels = map(int, numbers)
    bus = SMBus(node)
    driving, firing = lock_offsets(address)

    def send(channel: int, counts: int) -> None:
        off_high = off_register(channel)
        on_low = off_high - 3  # the first of the channel's four registers
        if counts:
            # The pulse is on from count 0 to `counts`. All four registers go in one write, since
            # the output changes at the end of each write.
            values = [0, 0, *counts.to_bytes(2, "little")]
            with_retry(partial(bus.write_i2c_block_data, address, on_low, values))
        else:
            with_retry(partial(bus.write_byte_data, address, off_high, FULL_BIT))

    _serve(send, lambda: is_byte_locked(node, firing))
    for pause in (0, _LAST_PULSE):  # "Off" is sent twice, since a noisy bus can drop a write.
        time.sleep(pause)
        for channel in channels:
            with suppress(OSError):
                send(channel, 0)
    lock_byte(lock, driving, held=False)


def main() -> None:
    _, kind, *arguments = sys.argv
    if kind == "i2c":
        _watch_i2c(*arguments)
    else:
        _watch_sysfs(*arguments)


if __name__ == "__main__":
    main()
